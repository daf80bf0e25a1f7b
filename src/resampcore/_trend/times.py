"""The times of a trend as numbers, and the terms of its season."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats
from resampcore.errors import InputError, _Notes

NO_SEASON: Floats = np.empty((0, 0))
_PERIODS = {"year": 1.0, "week": 7 / _dates.YEAR, "day": 1 / _dates.YEAR}  # in years
_MOST_HARMONICS, _TIMES_A_HARMONIC = 6, 6
_DAYS_OF_A_MODEL_YEAR = {"360_day": 360, "noleap": 365, "all_leap": 366}


@dataclass(frozen=True)
class Times:
    numbers: Floats  # NaN where a row has no time
    unit: str  # the slope is per this
    name: str = "time"
    dates: pd.DatetimeIndex | None = None
    is_of_a_model: bool = False  # dates of a climate model's calendar, which pandas cannot hold

    @classmethod
    def of_rows(cls, count: int) -> "Times":
        return cls(np.arange(count, dtype=float), "row", "row")

    @classmethod
    def of_index(cls, index: pd.Index | None, count: int, notes: _Notes) -> "Times":
        """The labels of the rows, if they are times, and else the rows' count."""
        if index is None or index.equals(pd.RangeIndex(count)):
            return cls.of_rows(count)
        if isinstance(index, pd.MultiIndex):
            raise InputError("the index has several levels; give the times with time=")
        if index.dtype.kind in "iuf":
            # Sorting a table leaves it with such an index.
            is_time = index.name is not None or index.is_monotonic_increasing
        elif index.inferred_type in ("string", "categorical"):
            is_time = _dates.look_like_dates([str(label) for label in index[:20]], None)
        else:
            is_time = True
        if is_time:
            return cls.of("the index", index)
        notes.warn("the index does not look like times, so the slope is per row; pass time=")
        return cls.of_rows(count)

    @classmethod
    def of(cls, argument: str, given: Any) -> "Times":
        if np.ndim(given) != 1 or len(given) == 0:
            raise InputError(f"{argument} must be a list of dates or of numbers, one for each row")
        index = pd.Index(_frames.as_pandas(given))
        name = argument if index.name is None else str(index.name)
        if index.inferred_type in ("integer", "floating", "mixed-integer-float", "integer-na"):
            numbers = _inputs.floats(argument, index)
            is_year = name.casefold() == "year"
            return cls(numbers, "year" if is_year else f"unit of {name}", name)
        if index.dtype.kind == "m":
            return cls(np.asarray(index / pd.Timedelta(days=1), float), "day", f"{name} in days")
        if calendar := getattr(index[0], "calendar", None):  # that of a climate model
            days = np.array([(each - index[0]).total_seconds() / 86_400 for each in index])
            days += index[0].dayofyr - 1
            years = index[0].year + days / _DAYS_OF_A_MODEL_YEAR.get(calendar, _dates.YEAR)
            return cls(years, "year", "year", is_of_a_model=True)
        known = ~index.isna()
        dates = _dates.dates_of(argument, index[known], may_repeat=True)
        stamps = np.full(len(index), "NaT", "datetime64[ms]")
        stamps[known] = dates.to_numpy("datetime64[ms]")
        dates = pd.DatetimeIndex(stamps)
        return cls(_dates.years_of(dates), "year", name, dates)

    def rows(self, rows: Any) -> "Times":
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, numbers=self.numbers[rows], dates=dates)

    @property
    def step(self) -> float:
        return float(np.median(np.diff(np.unique(self.numbers))))

    def _period(self, season: object) -> float:
        if isinstance(season, str):
            period = _PERIODS[_inputs.choice("season", season, list(_PERIODS))]
            if self.unit != "year":
                raise InputError(
                    f"season={season!r} needs dates; with numbers as times, give the period in "
                    "their unit, such as 12 for a count of months"
                )
            return period
        period = _inputs.number("season", season)
        if self.dates is None and not self.is_of_a_model:
            return period
        # Twelve months of the median length are not quite a year.
        years = period * self.step
        return next((each for each in _PERIODS.values() if abs(years / each - 1) < 0.03), years)

    def season_terms(self, season: object) -> Floats:
        """Times x harmonics. Six of them give each month a level of its own."""
        if season is None:
            return NO_SEASON
        period = self._period(season)
        steps = period / self.step
        if not steps > 1.9:
            raise InputError(
                f"season={season!r} spans {steps:.2g} steps between the times, but needs at least "
                "two; beside dates, a number counts such steps, and 'year' is a year"
            )
        if np.ptp(self.numbers) + self.step < 1.9 * period:
            raise InputError(
                f"the record is shorter than two periods of season={season!r}, so that season "
                "cannot be told from a trend"
            )
        phases = (self.numbers - self.numbers[0]) / period
        if self.dates is not None and period == 1 and steps < 13.5 and self.dates.day.nunique() < 5:
            phases = self.dates.month.to_numpy() / 12
        count = min(round(steps) // 2, _MOST_HARMONICS, max(len(phases) // _TIMES_A_HARMONIC, 1))
        angles = 2 * np.pi * np.outer(phases % 1, np.arange(1, count + 1))
        return np.hstack([np.cos(angles), np.sin(angles)])
