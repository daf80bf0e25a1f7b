"""The labelled data of polars and xarray, neither of which is imported unless the user has."""

import sys
from typing import Any

import pandas as pd


def is_from(package: str, data: Any, *classes: str) -> bool:
    module = sys.modules.get(package)
    return module is not None and isinstance(data, tuple(getattr(module, c) for c in classes))


def _from_polars(column: Any) -> pd.Series:
    # Column by column, because polars turns dates into numbers when it makes one array of several
    # types, and its own conversion to pandas needs pyarrow.
    return pd.Series(column.to_numpy(), name=column.name or None)


def as_pandas(data: Any) -> Any:
    """A polars or xarray series or table as that of pandas, and anything else unchanged."""
    if is_from("polars", data, "DataFrame") and not any(t.is_nested() for t in data.dtypes):
        return pd.DataFrame({column.name: _from_polars(column) for column in data.iter_columns()})
    if is_from("polars", data, "Series") and not data.dtype.is_nested():
        return _from_polars(data)
    if is_from("xarray", data, "DataArray") and data.ndim in (1, 2):
        return data.to_pandas()
    if is_from("xarray", data, "Dataset") and len(data.sizes) == 1:
        return data.reset_coords(drop=True).to_pandas()
    return data


def polars_names(data: Any) -> tuple[str, ...] | None:
    """The columns of a polars table, unless they are only its default numbering."""
    if not is_from("polars", data, "DataFrame") or data.columns[:1] == ["column_0"]:
        return None
    return tuple(data.columns)


def by_date(data: Any) -> Any:
    """As `as_pandas`. A polars table has no index, so its only column of dates becomes that."""
    converted = as_pandas(data)
    if is_from("polars", data, "DataFrame") and isinstance(converted, pd.DataFrame):
        dated = [name for name, dtype in converted.dtypes.items() if dtype.kind == "M"]
        if len(dated) == 1:
            # NumPy would get the times in UTC, but a survey's day is that of its own clock.
            dates = data[dated[0]]
            if getattr(dates.dtype, "time_zone", None):
                converted[dated[0]] = _from_polars(dates.dt.replace_time_zone(None))
            return converted.set_index(dated[0])
    return converted
