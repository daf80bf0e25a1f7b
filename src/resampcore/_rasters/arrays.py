"""xarray's arrays as rasters, by the CF conventions and rioxarray's."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats, listing
from resampcore._geography import _crs
from resampcore._geography._column_names import are_longitude_and_latitude
from resampcore._rasters.frame import Frame
from resampcore._rasters.raster import Raster
from resampcore._support import _extras
from resampcore.errors import InputError

# An axis is told by its name, or by its attribute axis or standard_name.
_WORDS = {
    "x": {"x", "lon", "long", "longitude", "east", "easting", "e", "projection_x_coordinate"},
    "y": {"y", "lat", "latitude", "north", "northing", "n", "projection_y_coordinate"},
}
_HUGE = 1e30
_UNEVENNESS = 0.05  # of a cell, which allows for float32 coordinates and Gaussian latitudes


def is_array(data: Any) -> bool:
    xarray = sys.modules.get("xarray")  # whoever has an array has imported it
    return xarray is not None and isinstance(data, xarray.DataArray)


def is_raster(data: Any) -> bool:
    """An array of one dimension is a plain column."""
    return isinstance(data, Raster) or (is_array(data) and data.ndim > 1)


def plane_of(array: Any) -> tuple[Hashable, Hashable] | None:
    """The dimensions that run east and north."""

    def words(name: Hashable) -> set[str]:
        said = (array[name].attrs.get(key) for key in ("axis", "standard_name"))
        return {str(word).casefold() for word in (name, *said)}

    east, north = (
        [name for name in array.dims if name in array.coords and words(name) & known]
        for known in _WORDS.values()
    )
    return (east[0], north[0]) if len(east) == len(north) == 1 and east != north else None


def _crs_of(array: Any, x: Hashable, y: Hashable, origin: str) -> str | None:
    named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    for name in (str(named).partition(":")[0], "spatial_ref", "crs"):
        if name in array.coords and (attributes := array.coords[name].attrs):
            pyproj = _extras.need("pyproj", "geo", f"the CRS of {origin}")
            try:
                return _crs.text_of(pyproj.CRS.from_cf(attributes))
            except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError) as error:
                raise InputError(f"the CRS of {origin} cannot be read ({error})") from None
    if array.attrs.get("crs"):
        return _crs.text_of(array.attrs["crs"])
    is_east = str(array[x].attrs.get("units")).casefold() in ("degrees_east", "degree_east")
    return _crs.WGS84 if is_east or are_longitude_and_latitude(x, y) else None


def _axis(array: Any, name: Hashable, crs: str | None, origin: str) -> tuple[Floats, float]:
    """The cells' centres, and their spacing, which is NaN for a single cell."""
    if array[name].dtype.kind not in "iuf":
        raise InputError(f"the axis {name!r} of {origin} holds no numbers")
    centres = np.array(array[name], float)
    if array[name].attrs.get("units") == "km" and _crs.unit_of(crs) == "m":
        centres *= 1000  # as weather models write their axes
    if len(centres) < 2:
        return centres, np.nan
    even, step = np.linspace(centres[0], centres[-1], len(centres), retstep=True)
    if not (step and np.abs(centres - even).max() <= _UNEVENNESS * abs(step)):
        raise InputError(
            f"the axis {name!r} of {origin} is not evenly spaced; sort it, or put the array on "
            "even axes with .interp()"
        )
    return centres, float(step)


@dataclass(frozen=True)
class _ArrayReader:
    array: Any  # rows x columns
    missing: tuple[float, ...]

    def __call__(self, rows: slice, columns: slice) -> Floats:
        stored, attributes = self.array[rows, columns].to_numpy(), self.array.attrs
        # xarray moves these out of the attributes once it has applied them.
        fills = [attributes.get(key, ()) for key in ("_FillValue", "missing_value", "nodata")]
        codes = [
            *self.missing,
            *(code for fill in fills for code in np.ravel(fill) if fill is not None),
        ]
        return decoded(
            stored, codes, attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        )


def decoded(stored: Any, codes: list[float], scale: float, offset: float) -> Floats:
    """A band's numbers as what they stand for, with NaN for the `codes` of no data."""
    values = stored.astype(float)
    with np.errstate(over="ignore"):
        rounded = np.array(codes, stored.dtype if stored.dtype.kind == "f" else float)
    for code in rounded:
        # A file's code may have fewer digits than its cells, as -3.40282e38 for the least float32.
        is_code = np.isclose(values, code, 1e-5) if abs(code) > _HUGE else stored == code
        values[is_code] = np.nan
    values[np.isinf(values)] = np.nan
    return np.asarray(values * scale + offset if (scale, offset) != (1, 0) else values)


def from_array(
    array: Any, origin: str, crs: str | None = None, missing: tuple[float, ...] = ()
) -> Raster:
    """`crs` is for an array that names none."""
    if (plane := plane_of(array)) is None:
        raise InputError(
            f"cannot tell which dimensions of {origin} run east and north, among "
            f"{listing(array.dims)}; name them x and y, and give each its coordinates"
        )
    if many := [name for name in array.dims if name not in plane and array.sizes[name] != 1]:
        raise InputError(
            f"{origin} has {array.sizes[many[0]]} layers along {many[0]!r}, but a raster has one; "
            f"choose it with xarray, as in .isel({many[0]}=0), or write it to a file of its own"
        )
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise InputError(f"{origin} holds no numbers; a raster gives categories as whole numbers")
    crs = _crs.common(_crs_of(array, *plane, origin), crs, "crs=", f"{origin}'s")
    (x, width), (y, height) = (_axis(array, name, crs, origin) for name in plane)
    if np.isnan(width) and np.isnan(height):
        raise InputError(f"{origin} has a single cell, whose size is unknown")
    width, height = np.nan_to_num([width, height], nan=np.nanmax(np.abs([width, height])))
    matrix = np.array([[width, 0, x[0] - width / 2], [0, height, y[0] - height / 2]])
    image = array.squeeze([name for name in array.dims if name not in plane]).transpose(
        *plane[::-1]
    )
    frame = Frame(matrix, (len(y), len(x)), crs, (x, y))
    return Raster._of(frame, _ArrayReader(image, missing), origin)


def as_raster(data: Any, origin: str) -> Raster:
    if isinstance(data, Raster):
        return data
    if not is_array(data):
        raise InputError(
            f"{origin} must come from rc.read_raster or be an xarray.DataArray, not be a "
            f"{type(data).__name__}"
        )
    return from_array(data, origin)
