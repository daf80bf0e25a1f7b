"""Cross-validation."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from resampcore._checks._inputs import Floats, choice, listing, read_only
from resampcore._checks._level import Level
from resampcore._core import Scale
from resampcore._plot import canvas, checks
from resampcore._runtime._engine import Run
from resampcore._sites.rows import Rows
from resampcore._support._notebook import Shown
from resampcore.errors import FitError, InputError, _Notes
from resampcore.intervals import Interval
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._censored import Held
from resampcore.kriging._folds import Numbers, folds_of
from resampcore.kriging._kriging_job import KrigingJob
from resampcore.kriging._predictive import Columns
from resampcore.kriging._state import FitState, fit_survey
from resampcore.kriging._survey import Survey, without
from resampcore.kriging._targets import Fit, Targets, prepare_targets

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_REACH = 7.0  # in probits, of the integral that is the CRPS
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossValidation(Shown):
    """Each site's value against its prediction from the other folds, on the data's scale.

    Attributes
    ----------
    observed, fold
        Each site's datum, and the number of the fold that it was left out with.
    censored
        Whether the datum is only a limit, as a non-detect is. The scores and the standardised
        residual then use a value from the part of its predicted distribution beyond the limit,
        which leaves the coverage fair.
    value, interval
        The conditional mean of the datum, and its interval. Both include its measurement error.
    standardized_residual
        The miss over its standard error, on the transformed scale: normal if the model is right.
        For an ensemble it is the normal score of the datum in its predicted distribution.
    rmse, coverage
        Of the values, and of the intervals.
    interval_score
        The mean width, plus each miss over the tail's probability (40 times, at 95%).
    crps
        The mean continuous ranked probability score. For both scores, lower is better.
    seed
        Passed as ``rng``, it repeats the result; None if nothing was random.
    """

    observed: Floats
    censored: NDArray[np.bool_]
    value: Floats
    interval: Interval
    standardized_residual: Floats
    fold: NDArray[np.int32]
    rmse: float
    coverage: float
    interval_score: float
    crps: float
    method: str
    confidence_level: float
    seed: int | None
    notes: tuple[str, ...]
    _labels: pd.Index
    _label: str  # of the values
    _truth: Floats  # each datum, or what stands for one that is censored

    @property
    def residual(self) -> Floats:
        """Each datum, or what stands for a censored one, less its prediction."""
        return self._truth - self.value

    def to_frame(self) -> pd.DataFrame:
        """One row a site, with the index that the data had."""
        names = ["residual", "standardized_residual", "fold"] + ["censored"] * bool(
            self.censored.any()
        )
        columns = {"observed": self.observed, "value": self.value, **self.interval._asdict()}
        return pd.DataFrame(columns | {name: getattr(self, name) for name in names}, self._labels)

    def plot(self, ax: "Axes | None" = None, *, what: str = "predictions") -> "Axes":
        """Draw the data against their ``"predictions"``, or the ``"calibration"`` at each level."""
        if choice("what", what, ["predictions", "calibration"]) == "calibration":
            return checks.draw_calibration(canvas.axes_of(ax), self.standardized_residual)
        held_out = self.observed, self.value, self.interval, self.confidence_level
        return checks.draw_held_out(canvas.axes_of(ax), *held_out, self._label, self.censored)

    def __repr__(self) -> str:
        z = self.standardized_residual
        lines = [
            f"Cross-validation of {len(z):,} sites in {self.fold.max() + 1:,} folds, {self.method}",
            f"RMSE {self.rmse:.4g}, CRPS {self.crps:.4g}",
            f"{100 * self.confidence_level:g}% intervals: coverage {self.coverage:.3f}, "
            f"interval score {self.interval_score:.4g}",
            f"standardised residuals: mean {np.nanmean(z):.2f}, deviation {np.nanstd(z):.2f}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)


def _crps(scale: Scale, centre: Floats, deviation: Floats, observed: Floats, z: Floats) -> Floats:
    """Twice the integral of the quantiles' pinball loss, in two pieces that meet at its kink."""
    kink, total = np.clip(z, -_REACH, _REACH), np.zeros_like(z)
    for end in (-_REACH, _REACH):
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            u = kink + (end - kink) * (node + 1) / 2
            excess = scale.within_limits(scale.capped(centre + deviation * u)) - observed
            loss = excess * ((excess > 0) - ndtr(u))
            total += weight * np.abs(end - kink) * loss * np.exp(-(u**2) / 2)
    return np.asarray(total / np.sqrt(2 * np.pi))


def _on_data_scale(
    scale: Scale, centre: Floats, deviation: Floats, held: Held, level: Level
) -> Columns:
    """Of data that are normal on the transformed scale."""
    with np.errstate(all="ignore"):
        z = held.probits((scale.to_gaussian(held.observed) - centre) / deviation)
    observed = np.where(
        held.sides == 0, held.observed, scale.within_limits(scale.to_data(centre + z * deviation))
    )
    low, high = (
        scale.to_data(centre + end * deviation) for end in ndtri([level.tail, 1 - level.tail])
    )
    mean = scale.mean(centre, deviation)
    ends = {"value": mean, "low": low, "high": high}
    crps = _crps(scale, centre, deviation, observed, z)
    gaussian = {"centre": centre, "deviation": deviation, "z": z, "crps": crps, "truth": observed}
    return {name: scale.within_limits(end) for name, end in ends.items()} | gaussian


def _noise(fit: FitState, error_variance: Floats) -> Floats:
    """What a datum has beyond the target that is predicted."""
    return error_variance + fit.model.measurement_error * (fit.covariance.nugget or 0)


class Others(Protocol):
    """What becomes of the other variables, where one of several is left out."""

    def folds_of_all(self, folds: Numbers) -> Numbers:
        """For every site that is kriged, from the folds of this variable's sites."""

    def refitted(self, inside: NDArray[np.bool_], run: Run) -> tuple[FitState, Rows]:
        """The fit without some sites, and their rows."""


@dataclass(frozen=True)
class _Alone:
    whole: FitState

    def folds_of_all(self, folds: Numbers) -> Numbers:
        return folds

    def refitted(self, inside: NDArray[np.bool_], run: Run) -> tuple[FitState, Rows]:
        training, held = without(self.whole.model, self.whole.survey, inside, run.part(0, 0))
        return fit_survey(self.whole.model, training, run, _Notes(quiet=True)), held


def _under_one_fit(fit: FitState, folds: Numbers, level: Level, run: Run) -> Columns:
    """`folds` are those of all the sites that are kriged."""
    own = fit.survey.own_rows
    error, deviation = (each[own] for each in fit.gaussian.held_out(folds, run.workers, run.report))
    # That is the error of a censored value's stand-in, which has a noise of its own.
    noise = np.where(
        fit.survey.sides == 0, 0, fit.gaussian.error_variance[own] - fit.survey.error_variance
    )
    deviation = np.where(noise > 0, np.sqrt(np.maximum(deviation**2 - noise, 0)), deviation)
    held = Held.of(fit.survey.coordinates, fit.survey.observed, fit.survey.sides)
    return _on_data_scale(fit.core.scale, fit.gaussian.values[own] - error, deviation, held, level)


def held_out_targets(fit: Fit, held: Rows) -> Targets:
    """One that repeats a site of the fit is a new measurement there, and not that site's datum."""
    covariates = held.covariates if fit.survey.trend.columns.covariates else None
    times = held.clock.shown(held.times) if held.clock and held.times is not None else None
    found = prepare_targets(held.coordinates, covariates, fit.survey, fit.target_covariance, times)
    return dataclasses.replace(found, off_sites=True)


def _one_fold_refitted(
    whole: FitState, others: Others, level: Level, plan: Plan, inside: NDArray[np.bool_], run: Run
) -> Columns:
    quiet = _Notes(quiet=True)
    fit, held = others.refitted(inside, run.part(0, 0.2))
    job = KrigingJob(fit, "calibrated", level, "none", plan)
    predictive = job.predict(held_out_targets(fit, held), run.part(0.2, 1), quiet)._predictive
    centre, error = predictive.as_normal()
    deviation = np.sqrt(error**2 + _noise(fit, held.error_variance))
    return _on_data_scale(
        fit.core.scale,
        centre,
        deviation,
        Held.of(whole.survey.coordinates, whole.survey.observed, whole.survey.sides)[inside],
        level,
    )


def fold_by_fold(
    survey: Survey, folds: Numbers, predict: Callable[[NDArray[np.bool_], Run], Columns], run: Run
) -> Columns:
    """`predict` is given the sites of one fold, and fits anew without them."""
    count = int(folds.max()) + 1
    columns: Columns = {}
    for fold in range(count):
        inside, part = folds == fold, run.part(fold / count, (fold + 1) / count)
        try:
            found = predict(inside, part)
        except (InputError, FitError) as error:
            rows = listing(survey.labels[inside])
            raise type(error)(f"without the fold of row {rows}: {error}") from error
        for name, column in found.items():
            columns.setdefault(name, np.empty(len(folds)))[inside] = column
        part.report(1)
    return columns


def _warn_if_unsupported(fit: FitState, columns: Columns, level: Level, notes: _Notes) -> None:
    known = ~np.isnan(columns["value"])
    basis = fit.survey.basis[known]
    # A site of leverage h has the leverage h / (1 - h) among the other sites.
    among_others = basis / np.sqrt(np.maximum(1 - (basis**2).sum(axis=1, keepdims=True), 1e-12))
    margins = -ndtri(level.tail) * columns["deviation"][known]
    notes.extend(fit.core.note_unsupported(columns["centre"][known], margins, among_others))


def cross_validate(
    fit: FitState,
    folds: Any,
    block_size: float | None,
    method: str,
    level: Level,
    plan: Plan,
    run: Run,
    others: Others | None = None,
) -> CrossValidation:
    survey, notes, others = fit.survey, _Notes(), others or _Alone(fit)
    numbers, random = folds_of(folds, block_size, survey, plan.seed)
    if method == "plugin":
        columns = _under_one_fit(fit, others.folds_of_all(numbers), level, run)
    else:
        plan.check_size(fit.core, level, notes)
        columns = fold_by_fold(
            survey, numbers, functools.partial(_one_fold_refitted, fit, others, level, plan), run
        )
    _warn_if_unsupported(fit, columns, level, notes)
    seed = plan.seed if random or method != "plugin" else None
    return scored(survey, columns, numbers, method, level, seed, notes)


def leave_one_out(fit: FitState, level: Level, run: Run) -> CrossValidation:
    folds = np.arange(fit.n_sites, dtype=np.int32)
    columns = _under_one_fit(fit, folds, level, run)
    return scored(fit.survey, columns, folds, "plugin", level, None, _Notes(quiet=True))


def scored(
    survey: Survey,
    columns: Columns,
    folds: Numbers,
    method: str,
    level: Level,
    seed: int | None,
    notes: _Notes,
) -> CrossValidation:
    order = np.argsort(survey.rows)
    columns = {name: read_only(column[order]) for name, column in columns.items()}
    observed, low, high = read_only(survey.observed[order]), columns["low"], columns["high"]
    known, labels = ~np.isnan(columns["value"]), survey.labels[order]
    if not known.any():
        raise InputError("without any one fold the trend cannot be estimated; use more folds")
    if not known.all():
        notes.warn(
            f"without its fold the trend cannot be estimated, so row {listing(labels[~known])} is "
            "NaN, and left out of the scores"
        )
    truth = columns["truth"]
    covers, scores = level.scored(low, high, truth)
    return CrossValidation(
        observed=observed,
        censored=read_only(survey.sides[order] != 0),
        value=columns["value"],
        interval=Interval(low, high),
        standardized_residual=columns["z"],
        fold=read_only(folds[order]),
        rmse=float(np.sqrt(np.mean((truth - columns["value"])[known] ** 2))),
        coverage=float(covers[known].mean()),
        interval_score=float(scores[known].mean()),
        crps=float(columns["crps"][known].mean()),
        method=method,
        confidence_level=level.confidence_level,
        seed=seed,
        notes=notes.messages,
        _labels=labels,
        _label=survey.legend.label,
        _truth=truth,
    )
