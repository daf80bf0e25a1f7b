"""Turns what users pass into checked numbers, without changing the original."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks import _frames
from resampcore._geography import _fingerprints, _shapes
from resampcore.errors import InputError

Indices = NDArray[np.intp]
Floats = NDArray[np.float64]
_Array = TypeVar("_Array", bound=NDArray[Any])

# Within these, squares and their reciprocals stay far from overflow.
LARGEST_MAGNITUDE = 1e60
SMALLEST_SPREAD = 1e-60


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def listing(items: Iterable[object], most: int = 6) -> str:
    shown = [repr(item.item() if isinstance(item, np.generic) else item) for item in items]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def suggestion(word: object, known: Iterable[object]) -> str:
    by_folded = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(
            f"{name} must be one of {listing(allowed, len(allowed))}, "
            f"not {reprlib.repr(value)}.{suggestion(value, allowed)}"
        )
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def number(name: str, value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        # Converted first, as the limit overflows a narrow type such as float32.
        with suppress(OverflowError):
            if abs(wide := float(value)) <= LARGEST_MAGNITUDE**2:  # a variance is a square
                return wide
    raise InputError(f"{name} must be a finite number, not {reprlib.repr(value)}")


def limits(name: str, value: Any) -> tuple[float, float]:
    """A pair ``(low, high)``, in which None or infinity is an open end."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a pair (low, high), such as (0, None), not {reprlib.repr(value)}"
        ) from None

    def end(given: object, open_end: float) -> float:
        is_open = given is None or (isinstance(given, numbers.Real) and given == open_end)
        return open_end if is_open else number(f"each end of {name}, if not None,", given)

    ends = end(low, -math.inf), end(high, math.inf)
    if ends[0] >= ends[1]:
        raise InputError(f"{name} must have its lower end first, and below the upper, not {ends}")
    return ends


def whole_number(name: str, value: object, least: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(
            f"{name} must be a whole number of at least {least}, not {reprlib.repr(value)}"
        )
    return int(value)


def floats(name: str, data: Any, largest: float = LARGEST_MAGNITUDE) -> Floats:
    """A new float64 array, in which whatever was masked or missing is NaN."""
    if data is None or isinstance(data, str | bytes):
        raise InputError(f"{name} must be an array of numbers, not {reprlib.repr(data)}")
    try:
        data = _frames.as_pandas(data)
        if isinstance(data, pd.DataFrame | pd.Series | pd.Index):
            dtypes = data.dtypes if isinstance(data, pd.DataFrame) else [data.dtype]
            if any(dtype.kind in "cmM" for dtype in dtypes):
                raise TypeError("dates and complex numbers have no single real value")
            # Beside other integers, pandas turns a missing category of integers into -2**63.
            has_categories = any(isinstance(dtype, pd.CategoricalDtype) for dtype in dtypes)
            data = (data.astype(object) if has_categories else data).to_numpy()
        elif isinstance(data, list | tuple) and any(
            issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, data))
        ):
            data = np.ma.stack(data)  # np.asarray would drop their masks
        array = np.asarray(data)
        if array.dtype.kind in "cmMV":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        elif array.dtype.kind in "US":
            array = array.astype(object)
        array = array.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of real numbers ({error})") from None
    if np.ma.isMaskedArray(data):
        array[np.ma.getmaskarray(data)] = np.nan
    too_large = (array > largest) | (array < -largest)
    if too_large.any():
        position = np.argwhere(np.atleast_1d(too_large))[0]
        found = np.atleast_1d(array)[tuple(position)]
        cause = "infinity" if np.isinf(found) else f"{found:g}, beyond the limit of {largest:g},"
        raise InputError(
            f"{name} holds {cause} at position {position[0]}; correct it, or mark it as missing "
            "with NaN"
        )
    return array


def vector(name: str, data: Any, largest: float = LARGEST_MAGNITUDE) -> Floats:
    array = floats(name, data, largest)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    return array


def edges(data: Any) -> tuple[float, ...]:
    """Those of a variogram's bins."""
    given = vector("edges", data)
    if not (2 <= len(given) <= 1001 and given[0] >= 0 and (np.diff(given) > 0).all()):
        raise InputError("edges must be 2 to 1,001 increasing distances, from 0 or above")
    return tuple(given.tolist())


@dataclass(frozen=True)
class Points:
    """Coordinates, one row a point, with the labels that pandas gave them."""

    array: Floats
    names: tuple[Hashable, ...] | None
    index: pd.Index | None
    crs: str | None = None
    unit: str | None = None


def points(name: str, data: Any) -> Points:
    crs = _shapes.crs_of(data)
    if (geometry := _shapes.geometry_of(data)) is not None:
        return Points(floats(name, _shapes.coordinates_of(name, geometry)), None, data.index, crs)
    array = floats(name, data)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or not 1 <= array.shape[1] <= 3:
        raise InputError(
            f"{name} needs one row a point and one, two or three columns, but its shape is "
            f"{array.shape}"
        )
    names = column_names(data) or _frames.polars_names(data)
    if names is not None and len(set(names)) < len(names):
        raise InputError(f"{name} repeats a column: {listing(names)}")
    return Points(array, names, index_of(data), crs, unit_of(data, names and names[0]))


def unit_of(data: Any, name: object) -> str | None:
    """That of a column, as `read_table` records it, while its numbers are those that were read."""
    units = data.attrs.get("units") if isinstance(data, pd.DataFrame | pd.Series) else None
    if not (isinstance(units, dict) and (unit := units.get(name))):
        return None
    return None if _fingerprints.is_outdated(data, name, "unit", unit) else str(unit)


def column_names(data: Any) -> tuple[Hashable, ...] | None:
    """The names, unless they are only pandas' default numbering."""
    if isinstance(data, pd.DataFrame) and not data.columns.equals(pd.RangeIndex(data.shape[1])):
        return tuple(data.columns)
    if isinstance(data, pd.Series) and isinstance(data.name, str):
        return (data.name,)
    return None


def default_names(dimension: int) -> tuple[Hashable, ...]:
    return ("x", "y", "z")[:dimension]


def index_of(data: Any) -> pd.Index | None:
    return data.index if isinstance(data, pd.DataFrame | pd.Series) else None


def aligned(name: str, data: Any, index: pd.Index | None, other: str) -> Any:
    """Puts pandas rows in the order of `index`; anything else is matched by position."""
    own = index_of(data)
    if own is None or index is None or own.equals(index) or len(own) != len(index):
        return data
    if own.is_unique and index.is_unique and own.isin(index).all():
        return data.reindex(index)
    raise InputError(
        f"the index of {name} does not match that of {other}; give them the same rows, or use "
        ".to_numpy() or .reset_index(drop=True) to match them by position"
    )


def require_length(name: str, length: int, expected: int, other: str) -> None:
    if length != expected:
        raise InputError(f"{name} has {length} rows, but {other} has {expected}")
