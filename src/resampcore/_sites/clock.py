"""The times of readings and targets as numbers: days since 1970 for dates, or the user's own."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats
from resampcore.errors import InputError, _Notes

TIME = "time"  # the name by which a trend's formula knows the times
KINDS = ("dates", "durations", "numbers")
_NUMERIC = ("integer", "floating", "mixed-integer-float", "integer-na", "decimal", "empty")
_MONTHS_A_STEP = {(28, 31): 1, (89, 92): 3, (365, 366): 12}  # by the range of its days
_SLACK = 1e-6  # of a step, by which a time may miss the end of a period
_PERIOD_TEXT = re.compile(r"\d{4}(-\d\d(-\d\d)?|Q[1-4])?")


def _as_index(name: str, given: Any) -> pd.Index:
    given = _frames.as_pandas(given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if np.ndim(given) > 1:
        raise InputError(f"{name} must be a list of dates or of numbers, not a table")
    given = given[()] if isinstance(given, np.ndarray) else given
    index = pd.Index(
        [given] if np.ndim(given) == 0 else list(given) if isinstance(given, tuple) else given
    )
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _dates_of(name: str, index: pd.Index, notes: _Notes) -> pd.DatetimeIndex:
    """From text or from objects, of which none is missing. Dates with zones come in UTC."""
    texts = pd.Index(
        [
            each.isoformat() if isinstance(each, datetime.date) else str(each).strip()
            for each in index
        ]
    )
    zones = [_dates.zone_of(text) for text in texts]
    if None in zones and any(zone is not None for zone in zones):
        with_zone, without = (
            texts[[zone is None for zone in zones].index(k)] for k in (False, True)
        )
        raise InputError(
            f"some of the {name} have a zone, as {with_zone!r} has, and some have none, as "
            f"{without!r}; give each its zone, or write them all in one"
        )
    if len({*zones}) > 1:
        notes.add(f"the {name} are in several zones, so they are all taken in UTC")
    cure = "convert the dates with pd.to_datetime and their format"
    return _dates.in_utc(_dates.from_text(texts, None, lambda _: name, cure), texts)


@dataclass(frozen=True)
class Clock:
    """What a survey's times stand for."""

    kind: str  # one of KINDS
    zone: str | None = None  # of dates that have one; their numbers are then in UTC

    @classmethod
    def read(cls, name: str, given: Any, notes: _Notes) -> tuple["Clock", Floats]:
        """A missing time is NaN."""
        index = _as_index(name, given)
        if index.dtype.kind == "m":
            return cls("durations"), np.asarray(pd.TimedeltaIndex(index).total_seconds() / 86_400)
        if index.dtype.kind in "iuf" or index.dropna().inferred_type in _NUMERIC:
            return cls("numbers"), _inputs.floats(name, index)
        codes, distinct = pd.factorize(index)
        dates = (
            distinct if isinstance(distinct, pd.DatetimeIndex) else _dates_of(name, distinct, notes)
        )
        days = _dates.days_of(dates if dates.tz is None else dates.tz_convert(None))
        zone = None if dates.tz is None else _dates.zone_name(dates.tz)
        return cls("dates", zone), np.append(days, np.nan)[codes]

    def numbers_of(self, name: str, given: Any, notes: _Notes) -> Floats:
        """For times that are to be compared with the survey's."""
        own, numbers = Clock.read(name, given, notes)
        if own.kind != self.kind and not np.isnan(numbers).all():
            raise InputError(f"the fit's times are {self.kind}, but {name} holds {own.kind}")
        if own.zone and not self.zone:
            raise InputError(
                f"the {name} have a zone, but the fit's times have none; remove it, as with "
                ".tz_localize(None)"
            )
        if self.zone and not own.zone:
            notes.add(f"the {name} have no zone, so they are taken in the fit's, {self.zone}")
            try:
                dates = own.shown(numbers).tz_localize(self.zone)  # type: ignore[attr-defined]
            except Exception as error:  # pandas raises those of whichever library holds the zones
                raise InputError(f"{name}: {error}; give the times their zone") from None
            return Clock.read(name, dates, notes)[1]
        return numbers

    def shown(self, numbers: Floats) -> pd.Index:
        """As the user knows them."""
        if self.kind == "numbers":
            return pd.Index(numbers, name="time")
        spans = pd.to_timedelta(np.round(numbers * 86_400_000), "ms")
        if self.kind == "durations":
            return spans.rename("time")
        dates = pd.DatetimeIndex(spans + pd.Timestamp(0), name="time")
        return dates.tz_localize("UTC").tz_convert(self.zone) if self.zone else dates

    def _ends_of(self, period: Any, notes: _Notes) -> tuple[float, float]:
        if isinstance(period, str) and self.kind == "dates" and _PERIOD_TEXT.fullmatch(period):
            try:
                period = pd.Period(period)
            except ValueError as error:
                raise InputError(f"period={period!r} is no year, month or day ({error})") from None
        if isinstance(period, pd.Period):
            period = period.start_time, period.end_time.floor("s")
        if not isinstance(period, tuple | list) or len(period) != 2:
            raise InputError(
                f"period must be a pair (first, last) of times, or a month or a year such as "
                f'"2006-01", not {period!r}'
            )
        first, last = self.numbers_of("ends of the period", period, notes)
        if not first <= last:
            raise InputError(f"period must have its first time first, but is {period!r}")
        return first, last

    def times_in(self, period: Any, readings: Floats, notes: _Notes) -> Floats:
        """Those at which the record has a reading, or would have one at its usual step."""
        first, last = self._ends_of(period, notes)
        recorded = np.unique(readings)
        if len(recorded) < 2:
            raise InputError("the record has a single time, so it has no step to fill a period")
        step = float(np.quantile(np.diff(recorded), 0.5, method="lower"))
        if (last - first) / step > _core.MOST_TIMES_IN_A_PERIOD:
            raise InputError(
                f"the period has {(last - first) / step:,.0f} of the record's steps, more than the "
                f"limit of {_core.MOST_TIMES_IN_A_PERIOD:,}; average shorter periods"
            )
        slack = _SLACK * step
        inside = recorded[(recorded >= first - slack) & (recorded <= last + slack)]
        anchor = recorded[np.abs(recorded - first).argmin()]
        usual = self._steps_around(anchor, step, first, last)
        usual = usual[(usual >= first - slack) & (usual <= last + slack)]
        if len(inside):
            nearest = _core.nearest_rows(inside[:, None], usual[:, None], 1, 1).ravel()
            usual = usual[np.abs(inside[nearest] - usual) > step / 2]
        if len(times := np.union1d(inside, usual)) == 0:
            raise InputError("the period is shorter than the record's step; give times= instead")
        return times

    def _steps_around(self, anchor: float, step: float, first: float, last: float) -> Floats:
        """From before `first` to after `last`. Months go by the calendar, as they differ."""
        counts = np.arange(np.floor((first - anchor) / step) - 1, (last - anchor) / step + 2)
        for (least, most), months in _MONTHS_A_STEP.items():
            if self.kind == "dates" and least <= round(step) <= most:
                length = months * _dates.YEAR / 12
                counts = np.arange((first - anchor) // length - 1, (last - anchor) / length + 2)
                start = self.shown(np.array([anchor]))[0]
                dates = [start + pd.DateOffset(months=months * int(k)) for k in counts]
                if start.is_month_end:
                    dates = [date + pd.offsets.MonthEnd(0) for date in dates]
                return Clock.read("times", dates, _Notes())[1]
        return np.asarray(anchor + step * counts)
