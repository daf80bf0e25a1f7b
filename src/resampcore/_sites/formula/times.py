"""Dates and durations in a formula, which count in days whatever unit pandas inferred."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from resampcore.errors import InputError


def _kind(dtype: Any) -> str | None:
    if dtype.kind == "M":
        return "dates with a time zone" if isinstance(dtype, pd.DatetimeTZDtype) else "dates"
    return "durations" if dtype.kind == "m" else None


def time_types(table: pd.DataFrame) -> dict[str, Any]:
    """The types of the columns that hold dates or durations."""
    return {str(name): dtype for name, dtype in table.dtypes.items() if _kind(dtype)}


def in_days(values: Any) -> Any:
    """Durations in days, dates in days since 1970 in UTC, and anything else unchanged."""
    # formulaic wraps the result of C(), which stays a category.
    if type(values) not in (pd.Series, np.ndarray) or values.dtype.kind not in "mM":
        return values
    column: Any = pd.Series(values)
    if column.dtype.kind == "M":
        epoch = pd.Timestamp(0, tz=None if column.dt.tz is None else "UTC")
        column = column - epoch.as_unit("s")
    return column / pd.Timedelta(days=1).as_unit("s")


def with_types_of_data(table: pd.DataFrame, types: dict[str, Any]) -> pd.DataFrame:
    """The targets' times in the data's unit and time zone, on which code in a formula can rely."""
    table = table.copy(deep=False)
    for name, wanted in types.items():
        column = table[name]
        if _kind(column.dtype) != _kind(wanted):
            found = _kind(column.dtype) or f"values of the type {column.dtype}"
            raise InputError(
                f"the covariate {name!r} holds {_kind(wanted)} in the data, but {found} at the "
                "targets; convert it with pandas' to_datetime, to_timedelta or tz_localize"
            )
        if isinstance(wanted, pd.DatetimeTZDtype):
            table[name] = column = column.dt.tz_convert(wanted.tz)
        # A time that the data's unit cannot hold keeps its own unit.
        with suppress(pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
            if ((converted := column.astype(wanted)) == column).all():
                table[name] = converted
    return table
