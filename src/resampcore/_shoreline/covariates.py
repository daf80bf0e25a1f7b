"""Covariates day by day: those that are known, and futures made from past years."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing
from resampcore._shoreline.tables import dated_table
from resampcore.errors import InputError, _Notes

MOST_COLUMNS, MOST_DAYS = 30, 100_000
_SLACK = 7  # days at an end that may lack values


def whole_days(days: Floats) -> Any:
    return np.floor(days + 1e-9).astype(np.intp)


def _day_shown(day: float) -> str:
    return _dates.shown(_dates.date_of(math.floor(day)))


def _by_day(given: Any, notes: _Notes) -> pd.DataFrame:
    table = dated_table("covariates", given, notes)
    return table.groupby(whole_days(_dates.days_of(pd.DatetimeIndex(table.index)))).mean()


@dataclass(frozen=True, eq=False)
class Record:
    """A row stands for the days since the row before it."""

    table: pd.DataFrame  # by the day's number, as given
    usual: pd.Series  # the means up to the last survey, which stand in across long gaps

    @classmethod
    def of(cls, given: Any, surveys: Floats, notes: _Notes) -> "Record":
        table, (first, last) = _by_day(given, notes), whole_days(surveys[[0, -1]])
        if table.shape[1] > MOST_COLUMNS or np.ptp(table.index) > MOST_DAYS:
            raise InputError(
                f"covariates are limited to {MOST_COLUMNS} columns and {MOST_DAYS:,} days"
            )
        record = cls(table, table.loc[:last].mean())
        if table.index[0] > whole_days(surveys[1]):
            raise InputError(
                f"the covariates begin on {_day_shown(table.index[0])}, but the surveys on "
                f"{_day_shown(first)}; extend them, or leave the earlier surveys out"
            )
        record._require(last, "last survey")
        if len(flat := table.columns[~(table.loc[:last].std() > 0)]):
            raise InputError(
                f"the covariate {listing(flat)} does not vary up to the last survey; drop it"
            )
        record._note_gaps(first, last, notes)
        return record

    def _require(self, day: int, what: str) -> None:
        ends: list[Any] = [column.last_valid_index() for _, column in self.table.items()]
        for name, end in zip(self.table.columns, ends, strict=True):
            if end is None or self.last < day or end < day - _SLACK:
                stop = "has no values" if end is None else f"stops on {_day_shown(end)}"
                raise InputError(
                    f"the covariates stop short of the {what}, {_day_shown(day)}: {name!r} {stop}"
                    + (
                        "; extend them, or leave them out to have them resampled"
                        * ("forecast" in what)
                    )
                )

    def _filled(self, first: int, last: int) -> pd.DataFrame:
        step = np.quantile(np.diff(self.table.index), 0.99)
        days = range(min(first, self.table.index[0]), max(last, self.last) + 1)
        return self.table.reindex(days).bfill(limit=math.ceil(2 * step) + _SLACK).loc[first:last]

    def _note_gaps(self, first: int, last: int, notes: _Notes) -> None:
        if gaps := int(self.table.loc[first:last].isna().to_numpy().sum()):
            notes.add(f"{gaps:,} missing value(s) of the covariates take the next one")
        if blank := int(self._filled(first, last).isna().any(axis=1).sum()):
            tell = notes.warn if blank > 0.05 * (last - first) else notes.add
            tell(f"on {blank:,} day(s) a covariate has no value nearby, and takes its mean")

    @property
    def last(self) -> int:
        return int(self.table.index[-1])

    def daily(self, first: int, last: int) -> Floats:
        return np.asarray(self._filled(first, last).fillna(self.usual).to_numpy())

    def extended(self, given: Any, last_survey: float, last_date: float, notes: _Notes) -> "Record":
        """What the fit saw stays as it was."""
        later, (start, end) = _by_day(given, notes), whole_days(np.array([last_survey, last_date]))
        if len(absent := self.table.columns.difference(later.columns, sort=False)):
            raise InputError(f"the covariates lack the column {listing(absent)}, which the fit has")
        later = later.loc[start + 1 :, self.table.columns]
        before = self.table.loc[: later.index[0] - 1 if len(later) else start]
        record = Record(pd.concat([before, later]) if len(later) else before, self.usual)
        record._require(end, "last forecast date")
        record._note_gaps(start, end, notes)
        return record

    def until(self, day: float) -> pd.DataFrame:
        """As a user would give it."""
        rows = self.table.iloc[: int(self.table.index.searchsorted(math.floor(day))) + 1]
        days = np.minimum(rows.index.to_numpy(), math.floor(day))
        return rows.set_axis(pd.DatetimeIndex(days.astype("datetime64[D]")))

    def continued(
        self, first: int, last: int, count: int, rng: np.random.Generator | None
    ) -> Floats:
        """Futures x days x columns. Each further year is a past one, from the same day of the year.

        Without `rng` there is one future, in which the whole record repeats.
        """
        known = self.daily(first, min(self.last, last))
        if self.last >= last:
            return known[None]
        years = int((len(known) - 1) // _dates.YEAR)
        if years < (2 if rng else 1):
            raise InputError(
                "the covariates' record is too short to resample its years; give future values"
            )
        ahead = np.arange(last - self.last)
        pieces = (ahead // _dates.YEAR).astype(np.intp)
        shape = count, pieces[-1] + 1
        back = (
            rng.integers(1, years + 1, shape) if rng else years - np.arange(shape[1])[None] % years
        )
        shifts = np.round((pieces + back[:, pieces]) * _dates.YEAR).astype(np.intp)
        rows = np.clip(len(known) + ahead - shifts, 0, len(known) - 1)
        return known[np.hstack([np.tile(np.arange(len(known)), (len(rows), 1)), rows])]
