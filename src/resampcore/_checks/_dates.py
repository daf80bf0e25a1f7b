"""Dates, as they come from pandas or from text. What can be read in two ways is an error."""

import datetime
import re
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from resampcore._checks._inputs import Floats
from resampcore.errors import InputError

YEAR = 365.25  # days
_SAMPLE = 200  # texts, by which their format is chosen
_ZONE = re.compile(r"((?::\d\d|T\d{2,6})(?:\.\d+)?)\s*(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)$")
_CLOCK_WORDS = ("now", "today")  # pandas reads them as the present, whatever the format
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4})($|[ T])",
    re.IGNORECASE,
)
_YEAR_TEXT, _MONTH_TEXT = r"(1[6-9]|2[01])\d\d", r"(0[1-9]|1[0-2]|[a-z]{3,9})"
_MONTH = re.compile(  # such as 1850-01, 1850M01 or Jan 1850
    f"{_YEAR_TEXT}[-/ M]{_MONTH_TEXT}|{_MONTH_TEXT}[-/ ]{_YEAR_TEXT}", re.IGNORECASE
)
_MONTH_FORMATS = ["%b %Y", "%B %Y", "%b-%Y", "%Y-%b", "%Y %b", "%m/%Y", "%m-%Y", "%YM%m"]
_DIGITS_DATE = re.compile(  # such as 202002, 20200229 or 202002291530
    rf"{_YEAR_TEXT}(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(T?([01]\d|2[0-3])([0-5]\d){{0,2}})?)?"
)
_DIGITS_FORMATS = {  # by the number of digits
    6: ["%Y%m", "%y%m%d"],
    8: ["%Y%m%d", "%d%m%Y", "%m%d%Y"],
    10: ["%Y%m%d%H"],
    12: ["%Y%m%d%H%M"],
    14: ["%Y%m%d%H%M%S"],
}
_QUARTER = re.compile(r"\d{4}\W?Q[1-4]|Q[1-4]\W?\d{4}", re.IGNORECASE)
_WEEK = re.compile(r"\d{4}-?W\d\d")
_CLOCK = re.compile(r"^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([AP]M)?$", re.IGNORECASE)


def _without_zones(texts: pd.Index) -> pd.Index:
    return texts.str.replace(_ZONE, r"\1", regex=True)


def _parsed(texts: pd.Index, form: str) -> pd.DatetimeIndex:
    texts = texts.where(~texts.isin(_CLOCK_WORDS), "")
    try:
        return pd.DatetimeIndex(pd.to_datetime(texts, format=form, errors="coerce", utc=True))
    except (ValueError, re.error) as error:
        raise InputError(f"{form!r} is not a format for dates ({error})") from None


def _likely_formats(texts: pd.Index) -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a day cannot come first
        guesses = [
            guess_datetime_format(text, first) for text in texts[:3] for first in (True, False)
        ]
    short = [f"%{a}{mark}%{b}{mark}%y" for mark in "/.-" for a, b in ("dm", "md")]
    short += ["%y-%m-%d", "%d-%b-%y", "%d %b %y"]
    short += [f"%{a}/%{b}/%Y %I:%M{s} %p" for a, b in ("dm", "md") for s in ("", ":%S")]
    known = [form for form in guesses if form and not (form.startswith("%Y") and form[3:5] == "%d")]
    return ["ISO8601", *dict.fromkeys(known), *short, *_MONTH_FORMATS]


def _only_resemble_months(texts: list[str]) -> bool:
    """Whether they number a year's samples, as 2009-13 does, or are winters such as 2009-10."""
    pairs = [re.fullmatch(r"(\d{4})[-/](\d\d)", text) for text in texts]
    return any(pair and not 1 <= int(pair[2]) <= 12 for pair in pairs) or all(
        pair and (int(pair[1]) + 1) % 100 == int(pair[2]) for pair in pairs
    )


def look_like_dates(texts: list[str], form: str | None) -> bool:
    """Without a format, plain numbers do not."""
    index = pd.Index(texts, dtype=object)
    if form and texts and not _parsed(index, form).hasnans:
        return True
    matching = sum(bool(_DATE.match(text) or _MONTH.fullmatch(text)) for text in texts)
    if 2 * matching <= len(texts) or _only_resemble_months(texts):
        return False
    bare = _without_zones(index)
    return any(np.mean(_parsed(bare, each).isna()) < 0.5 for each in _likely_formats(bare))


def _mostly_match(pattern: re.Pattern[str], texts: Collection[str], share: float = 0.5) -> bool:
    return sum(bool(pattern.fullmatch(text)) for text in texts) > share * len(texts)


def look_like_date_codes(texts: list[str]) -> bool:
    """Such as 20200229, 2020Q1 or 2020-W09, which a table keeps as numbers or as text."""
    return any(_mostly_match(pattern, texts, 0.9) for pattern in (_DIGITS_DATE, _QUARTER, _WEEK))


def look_like_clock(texts: list[str]) -> bool:
    return _mostly_match(_CLOCK, texts)


def times_of_day(texts: pd.Index) -> Floats:
    """In days, from such texts as 15:30 or 3:30:00 PM. What cannot be read is NaN."""
    parts = pd.Series(texts, dtype=object).str.upper().str.extract(_CLOCK)
    hours, minutes, seconds = (parts[k].astype(float) for k in range(3))
    hours = hours.where(parts[3].isna(), hours % 12 + 12 * (parts[3] == "PM"))
    return np.asarray((3600 * hours + 60 * minutes + seconds.fillna(0)) / 86_400, float)


def first_days(years: Floats, months: Floats) -> Floats:
    """Of those months, in days since 1970."""
    elapsed = 12 * (years - 1970) + months - 1
    starts = np.nan_to_num(elapsed).astype(np.int64).astype("datetime64[M]")
    return np.where(np.isnan(elapsed), np.nan, starts.astype("datetime64[D]").astype(np.int64))


def _days_of_quarters(texts: pd.Index) -> Floats:
    cells = pd.Series(texts, dtype=object)
    quarters = cells.str.extract(r"[Qq]([1-4])")[0].to_numpy(float)
    years = cells.str.replace(r"[Qq][1-4]", "", regex=True).str.extract(r"(\d{4})")[0]
    return first_days(years.to_numpy(float), 3 * quarters - 2)


def possible_days(texts: pd.Index, form: str | None) -> list[Floats]:
    """The days since 1970 under each format that reads the most texts, and over half of them.

    It refuses nothing, so it suits dates that are only checked. What cannot be read is NaN.
    """
    if _mostly_match(_QUARTER, texts[:_SAMPLE]):
        return [_days_of_quarters(texts)]
    if _mostly_match(_WEEK, texts[:_SAMPLE]):
        texts, form = texts.str.replace("-", "") + "1", "%GW%V%u"
    sample = _without_zones(texts[:: max(len(texts) // _SAMPLE, 1)])
    likely = [*_likely_formats(sample[len(sample) // 2 :]), "%b-%y"]
    if sample.str.fullmatch(r"\d*").all():
        likely = _DIGITS_FORMATS.get(len(sample[len(sample) // 2]), likely)
    # Without a year, as with the names of months, a time starts again and shows no order.
    forms = [form] if form else [each for each in likely if re.search("ISO|%[Yy]", each)]
    counts = {
        each: np.count_nonzero(_parsed(sample, each.removesuffix("%z")).notna()) for each in forms
    }
    best = [each for each in forms if len(sample) / 2 < counts[each] == max(counts.values())]
    readings = []
    for each in ["ISO8601"] if "ISO8601" in best else best:
        has_zones = each == "ISO8601" or each.endswith("%z")
        dates = _parsed(texts if has_zones else _without_zones(texts), each).tz_localize(None)
        days = np.where(dates.isna(), np.nan, days_of(dates))
        if "%y" in each:  # pandas puts the years up to 68 into this century
            days[dates.year > pd.Timestamp.now().year] -= 100 * YEAR
        readings.append(days)
    fewest = min((np.isnan(days).sum() for days in readings), default=0)
    return [days for days in readings if np.isnan(days).sum() == fewest]


def steps_of(times: Floats) -> Floats:
    """The time that passes in a row. Rows without a time share the step across them."""
    known = np.flatnonzero(~np.isnan(times))
    return np.asarray(np.diff(times[known]) / np.diff(known))


def are_uneven(steps: Floats) -> bool:
    """Whether steps in time differ by more than the lengths of months do."""
    return len(steps) > 0 and bool(np.ptp(steps) > 0.2 * np.abs(steps).max())


def direction_of(steps: Floats) -> int:
    """1 if the steps are those of a rising time, -1 if of a falling one, and else 0.

    Nearly all go one way; or most are equal, as in a short cycle such as the quarters of a year.
    """
    moves = steps[steps != 0]
    if len(moves) == 0 or (usual := np.median(moves)) == 0:
        return 0
    ratios = moves / usual
    is_steady = np.mean(ratios > 0) > 0.9 or np.mean(np.abs(ratios - 1) < 0.2) > 0.7
    return int(np.sign(usual)) if is_steady else 0


def without_restarts(steps: Floats) -> Floats:
    """Where a time with a direction starts again, as at midnight, it takes its usual step."""
    usual = np.median(steps[steps != 0])
    return np.where(steps * usual < 0, usual, steps)


def from_iso(texts: Any) -> pd.DatetimeIndex:
    """In UTC if they have zones. A ValueError if they are not all ISO dates."""
    first = next(filter(None, texts), "")
    if not re.match(r"\d{4}-", first):
        raise ValueError(f"{first!r} does not start with its year")
    zoned = bool(_ZONE.search(first))
    # To a time without a zone, pandas gives UTC or that of the row above, by its version.
    if zoned and not all(map(_ZONE.search, filter(None, texts))):
        raise ValueError("only some have zones")
    if any(word in texts for word in _CLOCK_WORDS):
        raise ValueError("some are words")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # of mixed zones, which the index refuses
        return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", utc=zoned, cache=False))


def zone_of(text: str) -> int | None:
    """In minutes east of UTC, if the text of a time has one."""
    if not (zone := _ZONE.search(text)):
        return None
    return (60 * int(zone[3] or 0) + int(zone[4] or 0)) * (-1 if zone[2] == "-" else 1)


def zone_name(zone: datetime.tzinfo) -> str:
    """One that pandas can look up, as it cannot those of dateutil. At worst, UTC."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return str(name or datetime.timezone(zone.utcoffset(None) or datetime.timedelta()))


def in_utc(dates: pd.DatetimeIndex, texts: pd.Index) -> pd.DatetimeIndex:
    """The dates that `from_text` made of the texts; unchanged unless all those have zones."""
    if None in (minutes := [zone_of(text) for text in texts]):
        return dates
    return pd.DatetimeIndex(dates - np.array(minutes, "timedelta64[m]"), tz="UTC")


def from_text(
    texts: pd.Index, form: str | None, where: Callable[[int], str], cure: str
) -> pd.DatetimeIndex:
    """`where` names a row, and `cure` says how to give the format. ISO dates need none."""
    if (decimal := texts.str.fullmatch(r"\d{4}[.,]\d+")).any():
        row = int(decimal.argmax())
        raise InputError(f"{where(row)}: {texts[row]!r} is a decimal year; write it as a date")
    if form is None and len(texts) and texts.str.fullmatch(r"\d{5}([.,]\d+)?").all():
        raise InputError(
            f"{where(0)}: {texts[0]!r} looks like a spreadsheet's serial day; format those cells "
            "as dates, such as 2030-12-31, and save them again"
        )
    bare = texts if form and not form.endswith("%z") else _without_zones(texts)
    form = form and form.removesuffix("%z").rstrip()
    forms = [form, "ISO8601"] if form else _likely_formats(bare)
    promising = [each for each in forms if not _parsed(bare[:20], each).hasnans]
    readings = {each: _parsed(bare, each) for each in promising or forms}
    whole = [each for each, reading in readings.items() if not reading.hasnans]
    if not whole:
        row = int(
            min(readings.values(), key=lambda reading: np.sum(reading.isna())).isna().argmax()
        )
        raise InputError(
            f"{where(row)}: {texts[row]!r} cannot be read as a date; correct it, or {cure}"
        )
    dates = readings[whole[0]]
    for other in () if "ISO8601" in whole else map(readings.__getitem__, whole[1:]):
        if (differs := other != dates).any():
            row = int(differs.argmax())
            raise InputError(
                f"{where(row)}: {texts[row]!r} can be {dates[row]:%d %B %Y} or "
                f"{other[row]:%d %B %Y}; {cure}"
            )
    if "%y" in whole[0] and dates.max().year > pd.Timestamp.now().year:
        row = int(dates.argmax())
        raise InputError(
            f"{where(row)}: the century of {texts[row]!r} is in doubt; write years in full"
        )
    return dates.tz_localize(None)


def dates_of(name: str, given: Any, *, may_repeat: bool = False) -> pd.DatetimeIndex:
    """In the order given. They keep their own clock, so a day stays that day."""
    if getattr(given, "ndim", 1) > 1:
        raise InputError(f"{name} must be a list of dates, such as a table's .index, not a table")
    index: pd.Index = pd.Index(
        [given]
        if isinstance(given, str) or not np.iterable(given)
        else list(given)
        if isinstance(given, tuple)
        else given
    )
    if len(index) == 0:
        raise InputError(f"{name} holds no dates")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind in "biufcm":
        raise InputError(
            f"{name} holds numbers such as {index[0]}, not dates; a table needs its dates as the "
            'index, as from .set_index("date")'
        )
    if index.hasnans:
        raise InputError(f"{name}, position {index.isna().argmax()}: the date is missing")
    if isinstance(index, pd.DatetimeIndex):
        dates = index.tz_localize(None)
        if index.is_unique and dates.has_duplicates:  # the hour that a clock repeats in autumn
            dates += pd.to_timedelta(dates.duplicated().astype(int), "s")
    else:
        cure = "convert the dates with pd.to_datetime and their format"
        dates = from_text(
            index.astype(str).str.strip(), None, lambda row: f"{name}, position {row}", cure
        )
    if dates.has_duplicates and not may_repeat:
        raise InputError(
            f"{name} repeats the date {shown(dates[dates.duplicated()][0])}; give each date once"
        )
    return dates


def shown(date: object) -> str:
    return str(date).removesuffix(" 00:00:00")


def days_of(dates: pd.DatetimeIndex) -> Floats:
    """Since 1970."""
    return np.asarray(dates.to_numpy("datetime64[ms]").astype(np.int64) / 86_400_000)


def years_of(dates: pd.DatetimeIndex) -> Floats:
    """The dates as years with a fraction, such as 1999.5; NaN where a date is missing."""
    return np.where(dates.isna(), np.nan, 1970 + days_of(dates) / YEAR)


def date_of(day: float) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(round(day * 86_400), "s"))
