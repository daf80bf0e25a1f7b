"""Each transect's rate of change.

A record of a few memories hides how far its level wanders, from resampled blocks as from any one
fit. So the slope's error is averaged over memories and noise shares, by their likelihoods.
"""

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from resampcore import _core, _dates
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore._shoreline.dynamics import NOISE_SHARES
from resampcore._shoreline.surveys import Surveys, season, shows_season

_MEMORIES, _LONGEST_IN_SPANS = 12, 8


def _variance_of_sum(shares: Floats, years: Floats, memory: float) -> float:
    """For a level of variance one. Each survey passes a fading part of its sum on to the next."""
    bands = np.array([np.ones(len(years)), -np.exp(-np.diff(years, append=np.inf) / memory)])
    return float(shares @ (2 * solve_banded((1, 0), bands, shares) - shares))


def _plausible_errors(years: Floats, table: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The slope's standard errors, with their weights. `table` is the design and the residuals."""
    span, freedom = years[-1] - years[0], len(table) - table.shape[1] + 1
    errors, deviances = [], []
    for memory in np.geomspace(span / len(years) / 4, _LONGEST_IN_SPANS * span, _MEMORIES):
        of_level = _variance_of_sum(shares, years, memory)
        for noise in NOISE_SHARES:
            white, *_, log_determinant = _core.filter_levels(years, table, memory, noise)
            pivots = np.linalg.cholesky(white.T @ white).diagonal()
            variance = noise * shares @ shares + (1 - noise) * of_level
            errors.append(pivots[-1] * np.sqrt(variance / freedom))
            deviances.append(
                log_determinant
                + 2 * (np.log(pivots[:-1]).sum() + freedom * np.log(pivots[-1]))
                + 2 * np.log1p(memory / span)  # the prior is flat in its log, up to the span
            )
    weights = np.exp((min(deviances) - np.array(deviances)) / 2)
    return np.array(errors), weights / weights.sum()


def _rate(days: Floats, positions: Floats, seasonal: bool, level: Level) -> list[float]:
    years = (days - days.mean()) / _dates.YEAR
    design = np.column_stack([np.ones(len(days)), years])
    if seasonal and shows_season(days):
        design = np.hstack([design, season(days)])
    solver, centred = np.linalg.pinv(design), positions - positions.mean()
    value, residuals = solver[1] @ centred, centred - design @ (solver @ centred)
    if (unit := np.abs(residuals).max()) <= 1e-13 * np.abs(positions).max():
        return [value, 0, value, value]
    table, freedom = np.column_stack([design, residuals / unit]), len(days) - design.shape[1]
    errors, weights = _plausible_errors(years, table, solver[1])

    def excess(margin: float) -> float:
        return float(weights @ stdtr(freedom, -margin / errors) - level.tail)

    most = -2 * stdtrit(freedom, level.tail) * errors.max()
    margin = unit * brentq(excess, 0, most, xtol=1e-12 * most)
    return [value, unit * np.sqrt(weights @ errors**2), value - margin, value + margin]


def rates_of(surveys: Surveys, seasonal: bool, level: Level, run: Run) -> pd.DataFrame:
    rows = []
    for positions in surveys.table.to_numpy().T:
        kept = ~np.isnan(positions)
        rows.append(_rate(surveys.days[kept], positions[kept], seasonal, level))
        run.report(len(rows) / surveys.table.shape[1])
    return pd.DataFrame(rows, surveys.table.columns, ["value", "standard_error", "low", "high"])
