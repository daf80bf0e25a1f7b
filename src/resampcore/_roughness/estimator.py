"""Rister's fit to the mean squared increments, and the two ways of resampling it."""

import math
from dataclasses import dataclass

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._roughness.lines import Lines
from resampcore._roughness.model import Model
from resampcore._runtime._engine import Run
from resampcore.errors import InputError
from resampcore.resampling._estimators import Influence, Replicates, Smooth
from resampcore.resampling._series import positions_in, starts_of

# The core's outputs. The mean squared increments follow them.
VARIANCE, LENGTH, EXPONENT, NOISE, FITTED_VARIANCE, INCREMENTS = range(6)
FEWEST_LAGS, MOST_LAGS = 4, 48
MODEL = [FITTED_VARIANCE, LENGTH, EXPONENT, NOISE]  # in the order of a Model's fields
PAIRS, SQUARES = slice(2, None, 2), slice(3, None, 2)  # the features of the increments
SHORTEST, ROUGHEST, SMOOTHEST = 0.25, 0.05, 1  # the core's bounds on the length and the exponent
_REACH = 3  # of the fit, in correlation lengths


def _lags_up_to(longest: int) -> list[int]:
    """All of them, or else the first ones and then steps of one ratio."""
    lags = [1]
    while lags[-1] < longest:
        ratio = (longest / lags[-1]) ** (1 / (MOST_LAGS - len(lags)))
        lags.append(max(lags[-1] + 1, round(lags[-1] * ratio)))
    return lags


def _with_pairs(lines: Lines, lags: list[int]) -> dict[int, float]:
    """The mean squared increment at each lag that has enough pairs to weigh it."""
    found = {}
    for lag in lags:
        squares = lines.squared_increments(lag)
        if np.count_nonzero(~np.isnan(squares)) >= 4:
            found[lag] = float(np.nanmean(squares))
    if len(found) < FEWEST_LAGS:
        raise InputError(
            f"only {len(found)} of the lags up to {lags[-1]} points have pairs of measured points, "
            f"and the fit needs {FEWEST_LAGS}; raise max_lag, or fill fewer gaps with NaN"
        )
    return found


def _rough_length(lines: Lines) -> int:
    """The lag by which the increments have made 1 - 1/e of their rise, whatever the noise."""
    increments = _with_pairs(lines, _lags_up_to(max(lines.lengths) // 2))
    first = next(iter(increments.values()))
    level = 2 - (2 - first) / math.e
    return next((lag for lag, mean in increments.items() if mean >= level), max(increments))


def _without_gaps(squares: Floats, lines: Lines) -> tuple[Floats, list[int]]:
    present = ~np.isnan(squares)
    counts = np.add.reduceat(present, starts_of(lines.lengths), dtype=np.intp)
    return squares[present], counts[counts > 0].tolist()


def subsampling_variance(squares: Floats, lengths: list[int], window: int) -> float:
    """Of their mean, from the means of all runs of `window` of them inside a line."""
    window = min(window, max(max(lengths) // 2, 1))
    totals = np.concatenate([[0], np.cumsum(squares - squares.mean())])
    means = (totals[window:] - totals[:-window]) / window
    inside = positions_in(lengths)[window - 1 :] >= window - 1
    return float(window / len(squares) * means[inside].var())


def _features(lines: Lines, lags: list[int]) -> Floats:
    """For a point and each increment that starts at it: whether it is there, and its square."""
    table = np.empty((sum(lines.drawn_lengths), 2 + 2 * len(lags)))
    for k, lag in enumerate([0, *lags]):
        squares = lines.squared_increments(lag) if lag else lines.residuals**2
        squares = squares.reshape(lines.sides, -1).mean(axis=0)
        table[:, 2 * k], table[:, 2 * k + 1] = ~np.isnan(squares), np.nan_to_num(squares)
    return table


@dataclass(frozen=True)
class Design:
    """What is chosen from the data once, and kept in every replicate."""

    lines: Lines
    lags: list[int]
    weights: Floats
    features: Floats

    @classmethod
    def of(cls, lines: Lines, longest_lag: int | None) -> "Design":
        rough = _rough_length(lines)
        if longest_lag is None:
            longest_lag = min(max(_REACH * rough, 3 * FEWEST_LAGS), max(lines.lengths) // 2)
        lags = list(_with_pairs(lines, _lags_up_to(longest_lag)))
        window = _core.circular_block_length(*_without_gaps(lines.squared_increments(rough), lines))
        variances = [
            subsampling_variance(*_without_gaps(squares, lines), math.ceil(window))
            for squares in map(lines.squared_increments, lags)
        ]
        weights = 1 / np.maximum(variances, 1e-12 * max(*variances, 1e-12))
        return cls(lines, lags, weights, _features(lines, lags))

    @property
    def shows_correlation(self) -> bool:
        """At the first lag, by three standard errors of white noise."""
        pairs, squares = self.features[:, 2:4].sum(axis=0)
        return bool(1 - squares / pairs / 2 > 3 / math.sqrt(pairs))

    def statistic(self, noise: float | None) -> _core.SmoothStatistic:
        """It counts distances in points, and variances in the lines' `unit` squared."""
        return _core.roughness_statistic(
            self.lags,
            self.weights.tolist(),
            self.lines.trends.shares.tolist(),
            None if noise is None else noise / self.lines.unit**2,
            self.features.mean(axis=0),
        )

    def increment_errors(self) -> Floats:
        """Rows x lags: each row's influence on the mean squared increments."""
        means = self.features.mean(axis=0)
        errors: Floats = self.features[:, PAIRS] * (-means[SQUARES] / means[PAIRS])
        errors += self.features[:, SQUARES]  # in place, as this can be 200 MB
        errors /= means[PAIRS]
        return errors

    def sensitivity(self, model: Model, fits_noise: bool) -> Floats:
        """Lags x parameters: the Gauss-Newton derivatives of the fit by the increments.

        Differences of fits would not do: their step is below the tolerance of the search.
        """
        correlation, *slopes = model.correlation_slopes(np.array(self.lags, float))
        curve = [1 - correlation, *(-model.variance * np.array(slopes)), np.ones(len(self.lags))]
        inside = ROUGHEST * 1.001 < model.exponent < SMOOTHEST * 0.999
        free = np.array([True, True, inside, fits_noise and model.noise > 0])
        roots = np.sqrt(self.weights)[:, None]
        weighted = 2 * roots * np.transpose(curve) * free
        sizes = np.maximum(np.linalg.norm(weighted, axis=0), 1e-100)
        return np.asarray(roots * np.linalg.pinv(weighted / sizes, 1e-8).T / sizes * free)


class Increments(Smooth):
    """Each point is drawn together with the increments that start at it, so there are no seams."""

    def __init__(self, design: Design, spacing: float, noise: float | None) -> None:
        lines, area, statistic = design.lines, design.lines.unit**2, design.statistic(noise)
        units, highest = (np.full(INCREMENTS + len(design.lags), each) for each in (area, np.inf))
        units[LENGTH], units[EXPONENT], highest[EXPONENT] = spacing, 1, 1
        self.design, self._units, self.fits_noise = design, units, noise is None
        super().__init__(
            lambda: statistic,
            lambda: design.features,
            lines.drawn_lengths,
            factor=units,
            limits=(0, highest),
        )

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        # A Jacobian would cost each replicate hundreds of fits; the sample's serves them all.
        return super().replicates(resampler, False, run)

    def influence(self, run: Run) -> Influence:
        design, fit = self.design, self.estimate / self._units
        model, shares = Model(*fit[MODEL]), design.lines.trends.shares
        terms = np.empty((len(design.features), len(fit)))
        terms[:, INCREMENTS:] = design.increment_errors()
        terms[:, MODEL] = terms[:, INCREMENTS:] @ design.sensitivity(model, self.fits_noise)
        # The variance is (mean square - noise (1 - shares[0])) / (1 - lost).
        present, squares = design.features[:, :2].T
        lost, *slopes = model.correlation_slopes(np.arange(len(shares), dtype=float)) @ shares
        terms[:, VARIANCE] = (
            (squares - present * squares.sum() / present.sum()) / present.mean()
            - (1 - shares[0]) * terms[:, NOISE]
            + fit[VARIANCE] * terms[:, [LENGTH, EXPONENT]] @ slopes
        ) / max(1 - lost, 1e-6)
        terms *= self._units
        return Influence(terms)


def identifiable_noise(design: Design) -> Increments | None:
    """The fit with a noise floor, if the correlation spans enough points to tell the two apart."""
    if not design.shows_correlation:
        return None
    fit = Increments(design, 1, None)
    return fit if fit.estimate[LENGTH] > 2 and fit.estimate[VARIANCE] > 0 else None


def evident_noise(design: Design, run: Run) -> float:
    """The estimate of the noise floor if it is four standard errors from zero, and else zero."""
    if (fit := identifiable_noise(design)) is None:
        return 0.0
    error = _core.long_run_error(fit.influence(run).terms[:, NOISE], fit.lengths)
    return float(fit.estimate[NOISE]) if fit.estimate[NOISE] > 4 * error > 0 else 0.0


class Glued(Increments):
    """Rister's replicates: blocks of residuals are joined into lines, and measured again."""

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        assert isinstance(resampler, _core.BlockResampler)
        lines = self.design.lines
        samples = _core.Samples.of_blocks(lines.residuals, resampler, False)
        step, rows, starts = max(2**16 // resampler.rows, 1), [], starts_of(lines.lengths)
        for first in range(0, resampler.count, step):
            x = samples.stack(first, min(step, resampler.count - first))[..., 0]
            totals, counts = (
                np.add.reduceat(a, starts, 1) for a in (np.nan_to_num(x), 1.0 * (x == x))
            )
            x -= np.repeat(totals / np.maximum(counts, 1), lines.lengths, axis=1)
            sums = []
            for lag in [0, *self.design.lags]:
                squares = lines.squared_increments(lag, x) if lag else x**2
                present = ~np.isnan(squares)
                sums += [present.sum(axis=1), squares.sum(axis=1, where=present)]
            rows.append(np.column_stack(sums) / resampler.rows)
            run.report(first / resampler.count)
        return Replicates(self.at(np.vstack(rows), run.workers))
