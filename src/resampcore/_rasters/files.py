"""``read_raster``"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from resampcore._checks._inputs import floats, listing
from resampcore._geography import _crs
from resampcore._rasters import arrays, gdal
from resampcore._rasters.raster import CELLS_A_READ, Raster
from resampcore._support import _extras
from resampcore._support._files import path_of
from resampcore.errors import InputError

_SIGNATURES = {
    "GTiff": rb"II[*+]\0|MM\0[*+]",
    "AAIGrid": rb"(?i)\s*(ncols|nrows|[xy]ll(corner|center)|cellsize)\s",
    "netCDF": rb"CDF[\x01\x02\x05]|\x89HDF\r\n",
}
_MOST_CELLS_A_SIDE = CELLS_A_READ


def _format_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(256) if path.is_file() else b""
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    raise InputError(
        f"{path} is no GeoTIFF, ESRI ASCII grid or netCDF file; if it is another raster that you "
        "trust, convert it with gdal_translate"
    )


def _variable(dataset: Any, band: int | str | None, origin: str, how_to_choose: str) -> Any:
    names = [name for name, each in dataset.data_vars.items() if arrays.plane_of(each)]
    if not names:
        raise InputError(
            f"{origin} has no variable along x and y, or along longitude and latitude; its "
            f"dimensions are {listing(dataset.dims, 12)}"
        )
    if band not in names and (band is not None or len(names) > 1):
        problem = f"has {len(names)} variables" if band is None else f"has no variable {band!r}"
        raise InputError(f"{origin} {problem}; choose among {listing(names, 12)}, {how_to_choose}")
    return dataset[band or names[0]]


@contextmanager
def opened_netcdf(path: Path, origin: str = "", decode_times: bool = False) -> Iterator[Any]:
    """A dataset, whose damage is an InputError whenever it shows."""
    origin = origin or str(path)
    if _format_of(path) != "netCDF":
        raise InputError(f"{origin} is no netCDF file")
    xarray = _extras.need("xarray", "geo", f"reading {origin}")
    _extras.need("netCDF4", "geo", f"reading {origin}")
    options = {"cache": False, "decode_times": decode_times, "decode_timedelta": False}
    try:
        with xarray.open_dataset(path.absolute(), engine="netcdf4", **options) as dataset:
            mappings = {each.attrs.get("grid_mapping") for each in dataset.data_vars.values()}
            yield dataset.set_coords(mappings & {*dataset.data_vars})
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{origin} is damaged or incomplete ({error})") from None


def open_raster(
    path: Path,
    band: int | str | None,
    how_to_choose: str,
    crs: str | None,
    missing: Any,
    *,
    takes_first_layer: bool = False,
) -> Raster:
    """With `takes_first_layer`, a netCDF variable may have further dimensions, such as a time."""
    kind, origin = _format_of(path), str(path)
    codes = tuple(np.ravel(floats("missing", () if missing is None else missing)).tolist())
    # As an absolute path of a file that exists, no library takes it for an address.
    path = path.absolute()
    if kind != "netCDF":
        raster = gdal.read_band(path, kind, origin, band, how_to_choose, crs, codes)
    else:
        # Once closed, the dataset opens its file again for each read.
        with opened_netcdf(path, origin=origin) as dataset:
            array = _variable(dataset, band, origin, how_to_choose)
            if takes_first_layer:
                further = {*array.dims} - {*(arrays.plane_of(array) or ())}
                array = array.isel(dict.fromkeys(further, slice(1)))
            raster = arrays.from_array(array, origin, crs, codes)
    if max(raster.shape) > _MOST_CELLS_A_SIDE:
        raise InputError(f"{origin} has more than the limit of {_MOST_CELLS_A_SIDE:,} cells a side")
    return raster


def read_raster(
    path: str | os.PathLike[str],
    *,
    band: int | str | None = None,
    crs: Any = None,
    missing: float | Iterable[float] | None = None,
) -> Raster:
    """Open a GeoTIFF, an ESRI ASCII grid or a netCDF file, as a covariate or for `Grid.like`.

    It is read as a local file: nothing that it names is opened, and nothing in it is run. Its cells
    without data are NaN, and any scale and offset that it states are applied.

    Parameters
    ----------
    band
        If there are several: a band's name or its number, counted from 1; or a netCDF variable.
    crs
        The reference system, if the file names none. Without one it is taken to share the sites'.
    missing
        Further numbers that stand for no data, such as -9999.
    """
    return open_raster(path_of(path), band, "with band=", _crs.text_of(crs), missing)
