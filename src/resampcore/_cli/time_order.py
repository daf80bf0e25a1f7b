"""Finds a table's times: for a trend, and to check the order of a series' rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing
from resampcore._geography import _column_names
from resampcore._io.numbers import Rows
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes

# A column with just such a name is the time, whatever it holds.
_YEAR_NAME = re.compile(r"year|yr|yyyy|jahr")
_ELAPSED_NAME = re.compile(rf"t|time|{_YEAR_NAME.pattern}")
_DATE_NAME = re.compile(r"date|datetime|timestamp")
_MONTH_NAME = re.compile(r"(year ?)?month|period")
# The columns that continue a year, and those that continue a day, with their number in a day.
_QUARTER_PART, _MONTH_PART = "quarter|qtr", "month|mon?|mm|monat"
_DAY_PART = "day|dd|dy|tag|doy|day of year"
_CLOCK_PARTS = {"hour|hr|hh": 24, "minute|min": 24 * 60, "second|sec": 24 * 60 * 60}
_AGE_WORDS = {"age", "ago", "bp"}  # an age falls as time passes
_LONGEST_CYCLE = 366  # numbers up to this may start again, as days of the year and hours do
_MOST_COLUMNS, _SAMPLE = 20, 20


@dataclass(frozen=True)
class _Column:
    table: Table
    place: int

    @property
    def name(self) -> str:
        return self.table.names[self.place]

    @property
    def words(self) -> str:
        """In lower case, without a unit. Digits stay, since "T1" is a sensor and no time."""
        bare_name = _column_names.name_and_unit(self.name)[0]
        return re.sub(r"[\W_]+", " ", bare_name).strip().casefold()

    @property
    def label(self) -> str:
        return repr(self.name) if self.name else f"column {self.place + 1}"

    def texts(self) -> pd.Index:
        return pd.Index(self.table.text(self.place), dtype=object).fillna("")

    def first_texts(self) -> list[str]:
        return list(filter(None, self.table.written(self.place, slice(_SAMPLE))))

    def numbers(self) -> Floats | None:
        """NaN for odd cells, and None if most are."""
        if self.table.is_text(self.place):
            return None
        try:
            numbers = self.table.numbers(self.place)
        except InputError:  # one odd cell must not hide the order of the others
            texts = pd.Series(self.texts()).str.replace(",", ".")
            numbers = np.asarray(pd.to_numeric(texts, errors="coerce"), float)
        numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        return numbers if np.isnan(numbers).mean() < 0.5 else None

    def days(self) -> list[Floats]:
        """Each way to read it as dates; none if it holds no dates."""
        first = self.first_texts()
        # Other numbers can pass for years, so under a longer name they need six digits or more.
        is_named = _column_names.is_time(self.name) and not any(
            re.fullmatch(r"[-+]?\d{1,5}([.,]\d*)?", text) for text in first
        )
        if (
            is_named
            or _DATE_NAME.fullmatch(self.words)
            or _MONTH_NAME.fullmatch(self.words)
            or self.table.is_dates(self.place)
            or _dates.look_like_date_codes(first)
        ):
            return _dates.possible_days(self.texts(), self.table.dialect.date_format)
        return []

    def clock(self) -> Floats | None:
        return (
            _dates.times_of_day(self.texts())
            if _dates.look_like_clock(self.first_texts())
            else None
        )

    def months(self) -> Floats | None:
        """From their numbers or their English names."""
        if (numbers := self.numbers()) is not None:
            return numbers
        named = pd.to_datetime(self.texts().str[:3], format="%b", errors="coerce")
        return None if named.hasnans else named.month.to_numpy(float)


@dataclass(frozen=True)
class _Time:
    label: str
    readings: list[Floats]  # its steps under each reading, as dates can be day or month first
    is_guess: bool = False  # it may be something else, so the advice has a condition


def _named(columns: Sequence[_Column], pattern: str) -> _Column | None:
    return next((column for column in columns if re.fullmatch(pattern, column.words)), None)


def _part(columns: Sequence[_Column], pattern: str, most: int) -> Floats | None:
    """The numbers in the column of that name, if they can be such a part of a date."""
    if (column := _named(columns, pattern)) is None:
        return None
    numbers = column.months() if pattern == _MONTH_PART else column.numbers()
    return None if numbers is None or (numbers < 0).any() or (numbers > most).any() else numbers


def _with_time_of_day(days: Floats, columns: Sequence[_Column]) -> Floats:
    if (days % 1 > 0).any() or not (np.diff(days) == 0).any():
        return days
    for column in columns:
        if (clock := column.clock()) is not None:
            return days + clock
    for pattern, in_a_day in _CLOCK_PARTS.items():
        if (part := _part(columns, pattern, min(in_a_day, 60))) is None:
            break
        days = days + part / in_a_day
    return days


def _with_month_and_day(years: Floats, columns: Sequence[_Column]) -> Floats:
    """The days since 1970, or the years unchanged if no column continues them."""
    if (years % 1 > 0).any() or (np.abs(years) > 9999).any():
        return years
    months, days = _part(columns, _MONTH_PART, 12), _part(columns, _DAY_PART, _LONGEST_CYCLE)
    if days is not None and (months is None or (days > 31).any()):  # days of the year
        months = np.ones(len(years))
    if months is None:
        if (quarters := _part(columns, _QUARTER_PART, 4)) is None:
            return years
        months = 3 * quarters - 2
    starts = _dates.first_days(years, months)
    return starts if days is None else _with_time_of_day(starts + days - 1, columns)


def _steps(times: Floats, runs: Sequence[Rows]) -> Floats:
    return np.concatenate([_dates.steps_of(times[rows]) for rows in runs])


def _refined(coarse: Floats, fine: Floats) -> Floats:
    """The finer steps, unless they only fall back now and then, as in a year from October."""
    return coarse if (fine < 0).any() and _dates.direction_of(fine) > 0 else fine


def _plain_times(columns: Sequence[_Column], runs: Sequence[Rows]) -> Iterator[_Time]:
    """The columns that can only be times, with the finer parts that other columns hold."""
    for column in columns:
        if coarse := column.days():
            fine = [_with_time_of_day(days, columns) for days in coarse]
        elif (_ELAPSED_NAME.fullmatch(column.words) or _DATE_NAME.fullmatch(column.words)) and (
            numbers := column.numbers()
        ) is not None:
            is_year = _YEAR_NAME.fullmatch(column.words)
            coarse, fine = (
                [numbers],
                [_with_month_and_day(numbers, columns) if is_year else numbers],
            )
        else:
            continue
        alone = [_steps(times, runs) for times in coarse]
        joined = [_refined(a, _steps(b, runs)) for a, b in zip(alone, fine, strict=True)]
        # The message must not blame a column that is in order by itself.
        is_continued = (alone[0] >= 0).all() and not np.array_equal(alone[0], joined[0])
        yield _Time(
            column.label + bool(is_continued) * " with the columns that continue it", joined
        )


def _likely_times(columns: Sequence[_Column], runs: Sequence[Rows]) -> Iterator[_Time]:
    """A name such as "travel_time", or cells such as 12:30, can be data, so the order decides."""
    for column in columns:
        times = column.clock()
        if times is None and (
            _column_names.is_time(column.name) or re.fullmatch(_QUARTER_PART, column.words)
        ):
            times = column.months()
        if times is None:
            continue
        steps = _steps(times, runs)
        if _dates.direction_of(steps):
            if np.nanmax(times) <= _LONGEST_CYCLE:
                steps = _dates.without_restarts(steps)
            # Uneven times cannot be told from durations that were sorted.
            yield _Time(column.label, [steps], is_guess=_is_uneven(steps))
        elif _rises_evenly(np.concatenate([np.diff(np.sort(times[rows])) for rows in runs])):
            yield _Time(column.label, [steps])  # a time whose rows were shuffled


def _rises_evenly(steps: Floats) -> bool:
    steps = steps[~np.isnan(steps)]
    return len(steps) > 2 and bool((steps > 0).all()) and not _dates.are_uneven(steps)


def _guessed_times(columns: Sequence[_Column], runs: Sequence[Rows]) -> Iterator[_Time]:
    """The columns that fall in even steps, as no measured quantity does, even when sorted."""
    for column in columns:
        is_position = _column_names.is_depth(column.name) or (
            _column_names.is_coordinate(column.name) and column.words != "x"
        )
        numbers = None if is_position else column.numbers()
        if numbers is not None and _rises_evenly(-(steps := _steps(numbers, runs))):
            yield _Time(column.label, [steps], is_guess=True)


def _is_uneven(steps: Floats) -> bool:
    # Where many rows share a time, its finer part is not known, as with months that have no year.
    return _dates.are_uneven(steps) and bool(np.mean(steps == 0) < 1 / 3)


def warn_of_disorder(
    table: Table, runs: Sequence[Rows], values: Sequence[str], is_slope_by_row: bool
) -> None:
    """The surest time that is not among the analysed `values` decides.

    Dates that can be read in several ways are in order if any reading is.
    """
    # What is odd in a column that is not analysed needs no warning.
    quiet = replace(table, notes=_Notes(quiet=True))
    columns = [_Column(quiet, place) for place in range(min(len(table.names), _MOST_COLUMNS))]
    columns = [
        column
        for column in columns
        if column.name not in values and _AGE_WORDS.isdisjoint(_column_names.words_of(column.name))
    ]
    # Only a slope changes when the rows are reversed, so only there is a guess worth a warning.
    searches = [_plain_times, _likely_times] + [_guessed_times] * is_slope_by_row
    for time in (found for search in searches for found in search(columns, runs)):
        readings = time.readings
        if not readings[0].any():  # one year or one day throughout shows no order
            continue
        rising = [steps for steps in readings if (steps >= 0).all()]
        if not rising:
            table.notes.warn(
                f"the rows are taken in order, but {time.label} does not rise; sort them"
                + time.is_guess * " if that is the time"
            )
        if is_slope_by_row and all(map(_is_uneven, rising or readings)):
            table.notes.warn(
                f"{time.label} is unevenly spaced, but the slope is for each row; for the slope "
                "in time, name with --on one column that holds the whole time, as dates or numbers"
            )
        return


def _time_column(columns: Sequence[_Column], table: Table) -> _Column:
    """Dates come before a column that is only named as a time."""
    dated = (each for each in columns if table.is_dates(each.place))
    named = (
        each
        for each in columns
        if _ELAPSED_NAME.fullmatch(each.words) or _DATE_NAME.fullmatch(each.words) or each.days()
    )
    if column := next(dated, None) or next(named, None):
        return column
    raise InputError(
        f"cannot tell which of {listing(table.names, 20)} is the time; name it with --time"
    )


def _days_in(column: _Column) -> Floats | None:
    """Since 1970; None if it holds plain numbers."""
    if column.table.is_dates(column.place):
        dates = column.table.dates(column.place)
        return np.where(dates.isna(), np.nan, _dates.days_of(dates))
    readings = [] if _YEAR_NAME.fullmatch(column.words) else column.days()
    if len(readings) > 1 and not _dates.look_like_date_codes(column.first_texts()):
        raise InputError(
            f"the dates in {column.label} can be read in several ways; give --date-format"
        )
    return readings[0] if readings else None


def times_of(
    table: Table, name: str | None, others: Sequence[str | None]
) -> tuple[pd.Index, list[str]]:
    """The dates or numbers of the column `name`, or else of the first that can only be a time.

    Also the names of that column and of those that continue it, such as a year's month.
    """
    places = [k for k, each in enumerate(table.names) if each not in others][:_MOST_COLUMNS]
    columns = [_Column(table, place) for place in places]
    column = _time_column(columns, table) if name is None else _Column(table, table.place(name))
    if not _AGE_WORDS.isdisjoint(_column_names.words_of(column.name)):
        table.notes.warn(f"{column.label} may count backwards, which reverses the slope's sign")
    days = _days_in(column)
    coarse = table.numbers(column.place) if days is None else days

    def continued(by: Sequence[_Column]) -> Floats:
        if days is not None:
            return _with_time_of_day(days, by)
        return _with_month_and_day(coarse, by) if _YEAR_NAME.fullmatch(column.words) else coarse

    # Beside years that do not repeat, a column such as "mm" is rain and no month.
    parts = columns if len(np.unique(coarse)) < len(coarse) else []
    if (fine := continued(parts)) is coarse and days is None:
        return pd.Index(coarse, name=column.name), [column.name]
    used = [
        part.name
        for part in parts
        if not np.array_equal(continued([p for p in parts if p is not part]), fine, equal_nan=True)
    ]
    stamps = np.round(np.nan_to_num(fine) * 86_400_000).astype("datetime64[ms]")
    stamps[np.isnan(fine)] = "NaT"
    return pd.DatetimeIndex(stamps, name=column.name), [column.name, *used]
