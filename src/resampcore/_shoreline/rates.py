"""Each transect's rate of change.

A record of a few memories hides how far its level wanders, from resampled blocks as from any one
fit. So the slope's error is averaged over memories and noise shares, by their likelihoods. One
transect says little about those, so the others have a say too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from scipy.special import softmax, stdtr, stdtrit

from resampcore import _core
from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore._shoreline.dynamics import NOISE_SHARES
from resampcore._shoreline.surveys import Surveys, season, shows_season

_MEMORIES, _LONGEST_IN_SPANS = 12, 8
# One transect may differ from the rest of its coast. So the others count for so many transects at
# most, and give odds of no more than 20 to 1, which its own surveys can overturn.
_MOST_BORROWED, _MOST_DEVIANCE = 1.5, 6


def _variance_of_sum(shares: Floats, years: Floats, memory: float) -> float:
    """For a level of variance one. Each survey passes a fading part of its sum on to the next."""
    bands = np.array([np.ones(len(years)), -np.exp(-np.diff(years, append=np.inf) / memory)])
    return float(shares @ (2 * solve_banded((1, 0), bands, shares) - shares))


def _plausible_errors(
    years: Floats, table: Floats, shares: Floats, memories: Floats
) -> tuple[Floats, Floats]:
    """The slope's standard errors, with deviances. `table` is the design and the residuals."""
    freedom, errors, deviances = len(table) - table.shape[1] + 1, [], []
    for memory in memories:
        of_level = _variance_of_sum(shares, years, memory)
        for noise in NOISE_SHARES:
            white, *_, log_determinant = _core.filter_levels(years, table, memory, noise)
            pivots = np.linalg.cholesky(white.T @ white).diagonal()
            variance = noise * shares @ shares + (1 - noise) * of_level
            errors.append(pivots[-1] * np.sqrt(variance / freedom))
            deviances.append(
                log_determinant + 2 * (np.log(pivots[:-1]).sum() + freedom * np.log(pivots[-1]))
            )
    return np.array(errors), np.array(deviances) - min(deviances)


@dataclass(frozen=True)
class _Slope:
    """Its errors and deviances have an entry for each memory and noise share."""

    value: float
    errors: Floats
    deviances: Floats
    freedom: int
    residuals: Floats  # at each survey, zero in a gap, and of length one unless the line is exact

    @classmethod
    def of(cls, days: Floats, positions: Floats, seasonal: bool, memories: Floats) -> "_Slope":
        kept, spread_out = ~np.isnan(positions), np.zeros(len(days))
        days, positions = days[kept], positions[kept]
        years = (days - days.mean()) / _dates.YEAR
        design = np.column_stack([np.ones(len(days)), years])
        if seasonal and shows_season(days):
            design = np.hstack([design, season(days)])
        solver, centred = np.linalg.pinv(design), positions - positions.mean()
        value, residuals = solver[1] @ centred, centred - design @ (solver @ centred)
        freedom = len(days) - design.shape[1]
        if (unit := np.abs(residuals).max()) <= 1e-13 * np.abs(positions).max():
            nothing = np.zeros(len(memories) * len(NOISE_SHARES))
            return cls(value, nothing, nothing, freedom, spread_out)
        table = np.column_stack([design, residuals / unit])
        errors, deviances = _plausible_errors(years, table, solver[1], memories)
        spread_out[kept] = table[:, -1] / np.linalg.norm(table[:, -1])
        return cls(value, unit * errors, deviances, freedom, spread_out)

    def row(self, prior_deviances: Floats, level: Level) -> list[float]:
        if (unit := self.errors.max()) == 0:
            return [self.value, 0, self.value, self.value]
        weights, errors = softmax(-(self.deviances + prior_deviances) / 2), self.errors / unit

        def excess(margin: float) -> float:
            return float(weights @ stdtr(self.freedom, -margin / errors) - level.tail)

        margin = unit * brentq(excess, 0, -2 * stdtrit(self.freedom, level.tail), xtol=1e-12)
        error = unit * np.sqrt(weights @ errors**2)
        return [self.value, error, self.value - margin, self.value + margin]


def _borrowed(slopes: list[_Slope]) -> Floats:
    """For each transect the others' mean deviances, times as many of them as are independent."""
    residuals = np.array([slope.residuals for slope in slopes])
    deviances = np.array([slope.deviances for slope in slopes])
    if (count := int(residuals.any(axis=1).sum())) < 2:
        return np.zeros_like(deviances)
    # Either product has the squared correlations' sum, and one of them is small.
    products = residuals @ residuals.T if count < residuals.shape[1] else residuals.T @ residuals
    others = min(count**2 / (products**2).sum() - 1, _MOST_BORROWED)
    borrowed = others * (deviances.sum(axis=0) - deviances) / (count - 1)
    return np.asarray(np.minimum(borrowed - borrowed.min(axis=1, keepdims=True), _MOST_DEVIANCE))


def rates_of(surveys: Surveys, seasonal: bool, level: Level, run: Run) -> pd.DataFrame:
    days, slopes = surveys.days, []
    span = (days[-1] - days[0]) / _dates.YEAR
    memories = np.geomspace(span / len(days) / 4, _LONGEST_IN_SPANS * span, _MEMORIES)
    for positions in surveys.table.to_numpy().T:
        slopes.append(_Slope.of(days, positions, seasonal, memories))
        run.report(len(slopes) / surveys.table.shape[1])
    # The prior is flat in the log of the memory, up to the span.
    priors = np.repeat(2 * np.log1p(memories / span), len(NOISE_SHARES)) + _borrowed(slopes)
    rows = [slope.row(prior, level) for slope, prior in zip(slopes, priors, strict=True)]
    return pd.DataFrame(rows, surveys.table.columns, ["value", "standard_error", "low", "high"])
