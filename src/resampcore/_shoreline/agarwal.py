"""Agarwal's forecast, from chapter 4 of *Bootstrapping of Spatially Correlated Data*.

The time effect is regressed on that of the survey before, the season and the covariates, and the
place effect on a polynomial. Blocks of the residuals are added to the forecast of those. The
surveys are taken as evenly spaced, and the coefficients as known.
"""

import math

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore._shoreline.covariates import Record, whole_days
from resampcore._shoreline.forecaster import Forecaster, coefficient_table
from resampcore._shoreline.season import season
from resampcore._shoreline.surveys import Surveys, nearest_along_shore
from resampcore.errors import InputError
from resampcore.resampling._schemes import MovingBlocks

_DEGREE, _BLOCK = 5, 6


class Agarwal(Forecaster):
    def __init__(
        self, surveys: Surveys, record: Record | None, seasonal: bool, block_length: int | None
    ) -> None:
        self._surveys, self._seasonal = surveys, seasonal
        days, polish = surveys.days, surveys.polish
        self._first = int(whole_days(days[0]))
        daily = record.daily(self._first, whole_days(days[-1])) if record else None
        design = np.column_stack([polish.time[:-1], self._columns(days[1:], daily)])
        if len(design) < design.shape[1] + 2:
            raise InputError(
                f"too few surveys: a regression on {design.shape[1]} terms needs "
                f"{design.shape[1] + 3}, but there are {len(days)}; drop some covariates"
            )
        units = np.linalg.norm(design, axis=0).clip(1e-300)
        inverse = np.linalg.pinv(design / units) / units[:, None]
        self._weights = inverse @ polish.time[1:]
        fitted = design @ self._weights
        variance = np.sum((polish.time[1:] - fitted) ** 2) / (len(design) - design.shape[1])
        names = [
            "previous",
            "Intercept",
            *["sine", "cosine"] * seasonal,
            *(record.table.columns if record else []),
        ]
        errors = np.sqrt(variance * (inverse**2).sum(axis=1))
        self.coefficients = coefficient_table(names, self._weights, errors)

        self.trends = np.zeros(len(polish.place))

        along = np.linspace(-1, 1, len(polish.place))
        basis = np.polynomial.legendre.legvander(along, min(_DEGREE, len(along) - 1))
        self._levels = polish.overall + basis @ np.linalg.lstsq(basis, polish.place, rcond=None)[0]
        self._residuals = nearest_along_shore(
            surveys.table.to_numpy()[1:] - self._levels - fitted[:, None]
        )
        self.scheme = MovingBlocks(block_length or _BLOCK)

    def _columns(self, days: Floats, daily: Floats | None) -> Floats:
        covariates = (
            []
            if daily is None
            else [daily[np.minimum(whole_days(days) - self._first, len(daily) - 1)]]
        )
        return np.column_stack([np.ones(len(days)), *[season(days)] * self._seasonal, *covariates])

    def forecast(
        self, days: Floats, record: Record | None, seed: int, count: int, run: Run
    ) -> tuple[Floats, Floats]:
        surveys = self._surveys
        steps = (days - surveys.days[-1]) / surveys.interval
        grid = np.arange(math.ceil(steps[-1]) + 1)
        daily = record.continued(self._first, whole_days(days[-1]), 1, None)[0] if record else None
        effects = (
            self._columns(surveys.days[-1] + surveys.interval * grid, daily) @ self._weights[1:]
        )
        effects[0] = surveys.polish.time[-1]
        for k in grid[1:]:
            effects[k] += self._weights[0] * effects[k - 1]
        values = np.interp(steps, grid, effects)[:, None] + self._levels
        rows = self._drawn_rows(len(self._residuals), len(grid), seed, count, run)
        return values, values + self._residuals[rows[:, (steps.round().astype(int) - 1).clip(0)]]
