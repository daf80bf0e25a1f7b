"""Checks a series' rows against a column of times, which the analysis itself does not use."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._geography._column_names import name_and_unit
from resampcore._io.numbers import Rows
from resampcore._io.table import Table
from resampcore.errors import InputError

_ELAPSED_NAME = re.compile(r"t|time|year", re.IGNORECASE)
_DATE_NAME = re.compile(r"date|datetime|timestamp", re.IGNORECASE)
_MONTH_NAME = re.compile(r"(year[\W_]?)?month|period", re.IGNORECASE)
_MOST_COLUMNS = 20


def _readable_numbers(table: Table, name: str) -> Floats:
    try:
        return table.numbers(name)
    except InputError:  # one odd cell must not hide the order of the others
        texts = pd.Series(table.text(name), dtype=object).str.replace(",", ".")
        return np.asarray(pd.to_numeric(texts, errors="coerce"), float)


def _readings(table: Table, name: str) -> list[Floats]:
    """Each way to read a column as times, with NaN for odd cells; none if it holds no times."""
    bare_name = name_and_unit(name)[0]
    if table.is_dates(name) or _DATE_NAME.fullmatch(bare_name) or _MONTH_NAME.fullmatch(bare_name):
        texts = pd.Index(table.text(name), dtype=object).fillna("")
        if readings := _dates.possible_days(texts, table.dialect.date_format):
            return readings
    if _ELAPSED_NAME.fullmatch(bare_name) or _DATE_NAME.fullmatch(bare_name):
        numbers = _readable_numbers(table, name)
        if np.isnan(numbers).mean() < 0.5:
            return [numbers]
    return []


def _rises(times: Floats) -> bool:
    return bool((np.diff(times[~np.isnan(times)]) >= 0).all())


def _is_uneven(times: Floats, runs: Sequence[Rows]) -> bool:
    steps = np.concatenate([_dates.steps_of(times[rows]) for rows in runs])
    # Where many rows share a time, another column has the finer part, as months beside years.
    return _dates.are_uneven(steps) and bool(np.mean(steps == 0) < 1 / 3)


def warn_of_disorder(table: Table, runs: Sequence[Rows], needs_even_steps: bool) -> None:
    """Dates that can be read in several ways are in order if any reading is."""
    for name in filter(None, table.names[:_MOST_COLUMNS]):
        if table.names.count(name) > 1 or not (readings := _readings(table, name)):
            continue
        rising = [times for times in readings if all(_rises(times[rows]) for rows in runs)]
        if not rising:
            table.notes.warn(f"the rows are taken in order, but {name!r} does not rise; sort them")
        if needs_even_steps and all(_is_uneven(times, runs) for times in rising or readings):
            table.notes.warn(
                f"{name!r} is unevenly spaced, but the slope is for each row; name that column "
                "with --on for the slope in time"
            )
        return
