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
# By how much a time may miss the end of a period: in steps, or for dates in days.
_SLACK = 1e-6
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


def warn_of_packed_dates(numbers: Floats, notes: _Notes) -> None:
    """As numbers, 20200131 and 20200201 are 70 apart."""
    known = np.unique(numbers[~np.isnan(numbers)])
    for digits, form in {8: "%Y%m%d", 6: "%Y%m"}.items():
        years = known / 10 ** (digits - 4)
        if len(known) < 2 or (known % 1).any() or not 1700 < years[0] <= years[-1] < 2200:
            continue
        if (
            pd.to_datetime(known.astype(int).astype(str), format=form, errors="coerce")
            .notna()
            .all()
        ):
            notes.warn(
                f"times such as {known[0]:.0f} are taken as plain numbers; if they are dates, read "
                f"them with the format {form}, as by pd.to_datetime or --date-format"
            )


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
        spans = np.round(numbers * 86_400_000).astype("timedelta64[ms]")
        if self.kind == "durations":
            return pd.TimedeltaIndex(spans, name="time")
        dates = pd.DatetimeIndex(np.datetime64(0, "ms") + spans, name="time")
        return dates.tz_localize("UTC").tz_convert(self.zone) if self.zone else dates

    def _span_of(self, given: Any) -> tuple[Any, Any]:
        """A day, a month or a year runs from its start to its last second."""
        if isinstance(given, str) and self.kind == "dates" and _PERIOD_TEXT.fullmatch(given):
            try:
                given = pd.Period(given)
            except ValueError as error:
                raise InputError(f"period: {given!r} is no year, month or day ({error})") from None
        if not isinstance(given, pd.Period):
            return given, given
        first, last = (given.asfreq("s", end).ordinal for end in ("S", "E"))
        return np.datetime64(first, "s"), np.datetime64(last, "s")

    def _ends_of(self, period: Any, notes: _Notes) -> tuple[float, float]:
        is_pair = isinstance(period, tuple | list) and len(period) == 2
        if not is_pair and not isinstance(self._span_of(period)[0], np.datetime64):
            named = ', or a month or a year such as "2006-01"' * (self.kind == "dates")
            raise InputError(f"period must be a first and a last time{named}, not {period!r}")
        first, last = (
            self.numbers_of("ends of the period", np.array([self._span_of(end)[k]]), notes)[0]
            for k, end in enumerate(period if is_pair else [period] * 2)
        )
        if not first <= last:
            problem = "lacks an end" if np.isnan(first + last) else "must have its first time first"
            raise InputError(f"the period {period!r} {problem}")
        return first, last

    def times_in(self, period: Any, readings: Floats, notes: _Notes) -> Floats:
        first, last = self._ends_of(period, notes)
        times = self.times_between(first, last, readings, _core.MOST_TIMES_IN_A_PERIOD)
        if len(times) == 0:
            raise InputError("the period is shorter than the record's step; give times= instead")
        return times

    def times_between(self, first: float, last: float, readings: Floats, most: int) -> Floats:
        """Those at which the record has a reading, or would have one at its usual step."""
        recorded = np.unique(readings)
        if len(recorded) < 2:
            raise InputError("the record has a single time, so it has no step to fill a period")
        step = float(np.quantile(np.diff(recorded), 0.5, method="lower"))
        if (last - first) / step > most:
            raise InputError(
                f"the period has {(last - first) / step:,.0f} of the record's steps, more than the "
                f"limit of {most:,}; take shorter periods"
            )
        slack = _SLACK * (min(step, 1) if self.kind == "dates" else step)
        inside = recorded[(recorded >= first - slack) & (recorded <= last + slack)]
        anchor = recorded[np.abs(recorded - first).argmin()]
        usual = self._steps_around(anchor, step, first, last)
        usual = usual[(usual >= first - slack) & (usual <= last + slack)]
        nearest = _core.nearest_rows(recorded[:, None], usual[:, None], 1, 1).ravel()
        return np.union1d(inside, usual[np.abs(recorded[nearest] - usual) > step / 2])

    def _steps_around(self, anchor: float, step: float, first: float, last: float) -> Floats:
        """From before `first` to after `last`. Months and local days go by the calendar."""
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
        if self.zone and step >= 23 / 24 and abs(step - round(step)) <= 1 / 24 + _SLACK:
            start = self.shown(np.array([anchor]))[0].tz_localize(None)
            local = (start + pd.to_timedelta(round(step) * counts, "D")).tz_localize(
                self.zone, ambiguous=np.ones(len(counts), bool), nonexistent="shift_forward"
            )
            return Clock.read("times", local, _Notes())[1]
        return np.asarray(anchor + step * counts)
