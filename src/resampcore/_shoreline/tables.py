"""Tables by date, from the forms in which users have them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import listing
from resampcore.errors import InputError, _Notes

DATE_NAMES = ["date|datetime|datum", ".*date.*", "time.*|day"]  # the likeliest first
_YEARS = range(1700, 2200)
_SOURCE_NAME = re.compile(r"satname|satellite|sensor|source", re.IGNORECASE)


def _with_dates_as_index(table: pd.DataFrame) -> pd.DataFrame:
    """If its index only numbers the rows, as after ``pd.read_csv``, and a column has the dates."""
    if table.index.dtype.kind not in "iu":
        return table
    named = [
        label
        for form in DATE_NAMES
        for label, dtype in table.dtypes.items()
        if dtype.kind not in "biuf" and re.fullmatch(form, str(label).lower())
    ]
    typed = [label for label, dtype in table.dtypes.items() if dtype.kind == "M"]
    found = typed if len(typed) == 1 else named
    return table.set_index(found[0]) if found else table


def are_years(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and len(index) > 0 and index.isin(_YEARS).all().item()


def _as_surveyors_write_it(table: pd.DataFrame, notes: _Notes) -> pd.DataFrame:
    """Without the names of satellites or sources, and with bare years turned into dates."""
    sources = [
        label
        for label, dtype in table.dtypes.items()
        if dtype.kind not in "iuf" and _SOURCE_NAME.fullmatch(str(label))
    ]
    if sources:
        notes.add(f"left out the column(s) {listing(sources)}, which hold words")
        table = table.drop(columns=sources)
    if are_years(table.index):
        notes.add("the dates are whole years, and each is taken as its 1 January")
        table = table.set_axis(table.index.astype(str))
    return table


def read_dated(name: str, given: Any, notes: _Notes | None = None) -> pd.DataFrame:
    """Of floats, with the rows in the order given. A date may be repeated.

    With `notes`, it is a table of surveys, which may have years for dates and a column of sources.
    """
    given = _frames.by_date(given)
    if isinstance(given, pd.Series):
        given = given.to_frame(name if given.name is None else given.name)
    if isinstance(given, pd.DataFrame):
        if given.columns.has_duplicates:
            repeated = given.columns[given.columns.duplicated()]
            raise InputError(f"{name} repeats the column {listing(repeated)}")
        given = _with_dates_as_index(given)
        if notes is not None:
            given = _as_surveyors_write_it(given, notes)
    if not isinstance(given, pd.DataFrame) or given.shape[1] == 0:
        raise InputError(f"{name} must be a DataFrame with dates as its index, and some columns")
    dates = _dates.dates_of(f"the index of {name}", given.index, may_repeat=True)
    columns = [
        _inputs.floats(f"column {label!r} of {name}", column) for label, column in given.items()
    ]
    return pd.DataFrame(np.column_stack(columns), dates, given.columns)


def check_size(positions: Any, most_dates: int, most_transects: int) -> None:
    """Before any of it is copied."""
    rows, columns = (*np.shape(positions), 1, 1)[:2] if hasattr(positions, "shape") else (0, 0)
    if rows > most_dates or columns > most_transects:
        raise InputError(
            f"positions has {rows:,} dates and {columns:,} transects, past the limit of "
            f"{most_dates:,} and {most_transects:,}; thin them, or fit the coast in parts"
        )


def mostly_repeats(table: pd.DataFrame) -> bool:
    """Whether most dates have rows that differ, as when each row is one transect's."""
    by_date = table.groupby(level=0)
    return bool((by_date.max() > by_date.min()).any(axis=1).mean() > 0.5)


def by_unique_date(name: str, table: pd.DataFrame, notes: _Notes) -> pd.DataFrame:
    """In order of date, with the rows of a repeated date averaged."""
    table = table.sort_index(kind="stable")
    if table.index.is_unique:
        return table
    first = _dates.shown(table.index[table.index.duplicated()][0])
    if mostly_repeats(table):
        raise InputError(
            f"most dates of {name} have several rows that differ, as {first} has; if each row is "
            "one transect's, give each transect its own column, and else average the rows"
        )
    by_date = table.groupby(level=0)
    notes.warn(
        f"{(by_date.size() > 1).sum():,} date(s) of {name} are repeated, first {first}, and their "
        "rows are averaged"
    )
    return by_date.mean()


def dated_table(name: str, given: Any, notes: _Notes) -> pd.DataFrame:
    """Of floats, with one row a date, in their order."""
    return by_unique_date(name, read_dated(name, given), notes)
