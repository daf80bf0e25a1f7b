"""From an estimator's replicates to its intervals."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import ndtr, ndtri

from resampcore import _inputs
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level, quantiles
from resampcore.errors import FitError
from resampcore.resampling._calibration import LinearPart
from resampcore.resampling._draws import Draws
from resampcore.resampling._estimators import Estimator
from resampcore.resampling._schemes import BlockDraws
from resampcore.resampling._series import batches_of
from resampcore.resampling._tile_draws import TileDraws

FROM_INFLUENCE = ("calibrated", "studentized", "symmetric")
METHODS = (*FROM_INFLUENCE, "percentile", "basic", "normal", "bca")
_MOST_DELETIONS = 1000


def checked_method(method: str) -> str:
    return _inputs.choice("method", "bca" if method == "BCa" else method, METHODS)  # SciPy's name


@dataclass(frozen=True)
class Request:
    method: str
    level: Level
    draws: Draws
    trust_blocks: bool  # their length is the user's, so no interval is narrower than they imply


@dataclass(frozen=True)
class Summary:
    """The last axis runs over the outputs."""

    estimate: Floats
    replicates: Floats
    low: Floats
    high: Floats
    bias: Floats
    standard_error: Floats
    widening: Floats  # of the standard error; from here on, NaN unless the method finds them
    freedom: Floats
    levels_differ: Floats
    has_linear_part: Floats
    leading_share: Floats

    @classmethod
    def joined(cls, parts: list["Summary"]) -> "Summary":
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(np.concatenate(column, axis=-1) for column in columns))


def _jackknife(estimator: Estimator, draws: Draws, run: Run) -> Floats:
    if isinstance(draws, TileDraws):
        influence = estimator.influence(run)
        return -draws.of_batches(influence.batch).totals_by_tile(influence.terms)
    assert isinstance(draws, BlockDraws)
    size = max(math.ceil(draws.length), math.ceil(draws.rows / _MOST_DELETIONS))
    return estimator.jackknife(batches_of(draws.lengths, min(size, draws.rows // 2))[0], run)


def _accelerations(estimator: Estimator, draws: Draws, run: Run) -> Floats:
    """Efron's, from a jackknife that deletes a block or tile at a time."""
    without = np.ma.masked_invalid(_jackknife(estimator, draws, run))
    changes = without.mean(axis=0) - without
    changes /= np.abs(changes).max(axis=0)
    return np.asarray(((changes**3).sum(axis=0) / (changes**2).sum(axis=0) ** 1.5 / 6).filled(0))


def _bca_levels(errors: Floats, acceleration: float, tails: Floats) -> Floats:
    errors = errors[~np.isnan(errors)]
    below = (1 - np.sign(errors).mean()) / 2
    shift = ndtri(np.clip(below, 0.5 / len(errors), 1 - 0.5 / len(errors)))
    z = shift + ndtri(tails)
    return np.asarray(ndtr(shift + z / np.maximum(1 - acceleration * z, 1e-9)))


def _studentized(roots: Floats, method: str, level: Level, tails: Floats) -> Floats:
    if method == "studentized":
        return -quantiles(roots[:, None], 1 - tails).ravel()
    sizes = quantiles(np.abs(roots)[:, None], np.abs(2 * tails - 1))[0]
    return np.asarray(np.sign(tails - 0.5) * sizes)


def summarise(estimator: Estimator, request: Request, run: Run) -> Summary:
    method, level, draws = request.method, request.level, request.draws
    share = 0.5 if method in (*FROM_INFLUENCE, "bca") else 1
    studentize = method in ("studentized", "symmetric")
    drawn = estimator.replicates(draws, studentize, run.part(0, share))
    values = np.where(np.isfinite(drawn.values), drawn.values, np.nan)
    if np.isnan(values).all(axis=0).any():
        raise FitError("the statistic is NaN or infinite on every replicate")
    errors, tails = values - estimator.estimate, np.array([level.tail, 1 - level.tail])
    counts = (~np.isnan(errors)).sum(axis=0)
    spread = np.nanstd(errors, axis=0) * np.sqrt(counts / np.maximum(counts - 1, 1))

    ends, found = quantiles(errors, tails), np.full((len(spread), 5), np.nan)
    if method == "basic":
        ends = -ends[:, ::-1]
    elif method == "normal":
        ends = np.outer(spread, ndtri(tails))
    elif method == "bca":
        for k, acceleration in enumerate(_accelerations(estimator, draws, run.part(share, 1))):
            ends[k] = quantiles(errors[:, [k]], _bca_levels(errors[:, k], acceleration, tails))
    elif method in FROM_INFLUENCE:
        influence, quiet = estimator.influence(run.part(share, 1)), run.part(1, 1)
        for k, own in enumerate(errors.T):
            known = own if estimator.is_linear else None
            linear = LinearPart.of(influence, k, draws, known, request.trust_blocks, quiet)
            found[k, :3] = linear.widening, linear.long_run.freedom, linear.long_run.levels_differ
            found[k, 3:] = linear.is_usable, linear.leading_share
            if studentize:
                given = None if drawn.standard_errors is None else drawn.standard_errors[:, k]
                roots = linear.widening * own / linear.relative_errors(draws, given, quiet)
                ends[k] = _studentized(roots, method, level, tails)
            elif linear.is_usable:
                ends[k] = linear.calibrated(own, level, draws, quiet)

    low, high = estimator.estimate + ends.T
    if level.alternative == "less":
        low[:] = -np.inf
    elif level.alternative == "greater":
        high[:] = np.inf
    low, high = np.clip([low, high], *estimator.limits)
    return Summary(estimator.estimate, values, low, high, np.nanmean(errors, 0), spread, *found.T)
