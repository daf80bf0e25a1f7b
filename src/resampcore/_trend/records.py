"""A user's series, tables and arrays with their time last, and the way back to their labels."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _frames, _inputs
from resampcore.errors import InputError


@dataclass(frozen=True)
class Records:
    array: Any  # of NumPy or Dask
    index: pd.Index | None  # along the time
    label: Callable[[Any], Any]  # of an array with a number for each series
    name: str = "value"
    unit: str | None = None

    @property
    def is_lazy(self) -> bool:
        return is_lazy(self.array)


def is_lazy(array: Any) -> bool:
    return _frames.is_from("dask.array", array, "Array")


def variable_of(dataset: Any, how_to_choose: str) -> Any:
    """The only one that holds measurements."""
    names = [
        name
        for name, each in dataset.data_vars.items()
        if each.dtype.kind in "iuf" and each.ndim and not _is_bounds(name)
    ]
    if len(names) != 1:
        raise InputError(f"choose one of the variables {_inputs.listing(names)}, {how_to_choose}")
    return dataset[names[0]]


def _is_bounds(name: Hashable) -> bool:
    return not {"bounds", "bnds"}.isdisjoint(str(name).casefold().split("_"))


def _time_dimension(array: Any, dim: Hashable | None) -> Hashable:
    dated = [name for name in array.dims if array[name].dtype.kind == "M"]
    named = [name for name in array.dims if str(name).casefold() in ("time", "year")]
    likely = [dim] if dim is not None else dated or named or array.dims
    if len(likely) != 1 or likely[0] not in array.dims:
        raise InputError(
            f"dim must name the time among the dimensions {_inputs.listing(array.dims)}"
        )
    return likely[0]


def _of_xarray(array: Any, dim: Hashable | None) -> Records:
    dim = _time_dimension(array, dim)
    array = array.transpose(..., dim)
    coords = {name: each for name, each in array.coords.items() if dim not in each.dims}
    kind, dims = type(array), array.dims[:-1]
    return Records(
        array.data,
        array.indexes[dim].rename(dim) if dim in array.indexes else None,
        lambda numbers: kind(numbers, coords, dims),
        str(array.name or "value"),
        array.attrs.get("units"),
    )


def _of_pandas(values: pd.Series | pd.DataFrame) -> Records:
    if isinstance(values, pd.Series):
        name, unit = values.name, _inputs.unit_of(values, values.name)
        array = _inputs.floats("values", values)
        return Records(array, values.index, _plain, "value" if name is None else str(name), unit)
    if dated := [name for name, dtype in values.dtypes.items() if dtype.kind == "M"]:
        raise InputError(f"the column {dated[0]!r} holds dates; pass time={dated[0]!r}")
    for name, column in values.items():
        if column.dtype.kind == "O":
            _inputs.floats(f"the column {name!r}", column)
    columns = values.columns
    return Records(
        _inputs.floats("values", values).T,
        values.index,
        lambda numbers: pd.Series(numbers, columns),
    )


def _plain(numbers: Any) -> Any:
    return numbers if is_lazy(numbers) else numbers[()]


def records_of(values: Any, dim: Hashable | None) -> Records:
    if _frames.is_from("xarray", values, "Dataset"):
        values = variable_of(values, "as in dataset[name]")
    if _frames.is_from("xarray", values, "DataArray"):
        return _of_xarray(values, dim)
    values = _frames.by_date(values)
    if isinstance(values, pd.Series | pd.DataFrame):
        if dim is not None:
            raise InputError("dim is for arrays; a table has one row a time")
        return _of_pandas(values)
    # A plain array is converted a part at a time, so that a large one is never held twice.
    is_ready = is_lazy(values) or type(values) is np.ndarray
    array = values if is_ready else _inputs.floats("values", values)
    axis = 0 if dim is None else dim
    if array.ndim == 0:
        raise InputError("values must be a series, or an array with an axis of time")
    if not isinstance(axis, int | np.integer) or not -array.ndim <= axis < array.ndim:
        raise InputError(f"dim must be the number of one of the {array.ndim} axes, not {dim!r}")
    return Records(np.moveaxis(array, axis, -1), None, _plain)
