"""GeoTIFF and ESRI ASCII grids, through rasterio.

Left to itself GDAL follows what a file names, and opens the files beside it in any format, some of
which hold network addresses or code. So here it gets one driver, and sees a raster's neighbours
only while it reads the header.
"""

import functools
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats, listing
from resampcore._geography import _crs
from resampcore._rasters.arrays import decoded
from resampcore._rasters.frame import Frame
from resampcore._rasters.raster import Raster
from resampcore._support import _extras
from resampcore.errors import InputError

CACHE_BYTES = 2**26  # GDAL's default is a twentieth of the machine's memory
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


@contextmanager
def _gdal(origin: str, **settings: str) -> Iterator[Any]:
    rasterio = _extras.need("rasterio", "geo", f"reading {origin}")
    try:
        with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, AAIGRID_DATATYPE="Float64", **settings):
            yield rasterio
    except (
        rasterio.errors.RasterioError,
        rasterio.errors.CRSError,
        rasterio._err.CPLE_BaseError,  # GDAL's own, which rasterio passes on at times
        UnicodeError,
    ) as error:
        reason = error.__cause__ or error
        raise InputError(
            f"{origin}, or a file beside it, is damaged or incomplete ({reason})"
        ) from None


def _opened(rasterio: Any, path: Path, driver: str, origin: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        file = rasterio.open(path, driver=driver)
    if file.tags(ns="OVERVIEWS"):
        file.close()
        raise InputError(
            f"{origin} refers to another file for its overviews, which is not followed; if you "
            "trust it, write a plain copy with gdal_translate"
        )
    return file


@dataclass
class _BandReader:
    """It can be pickled, and opens its files on the first read."""

    path: Path
    driver: str
    origin: str
    band: int
    codes: list[float]
    scale: float
    offset: float
    _files: list[Any] = field(default_factory=list)  # the raster's, and any of its mask
    _lock: Any = field(default_factory=threading.Lock)

    def __reduce__(self) -> tuple[Any, ...]:
        public = (value for name, value in vars(self).items() if not name.startswith("_"))
        return type(self), tuple(public)

    def __call__(self, rows: slice, columns: slice) -> Floats:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with self._lock, _gdal(self.origin, **_ALONE) as rasterio:
            if not self._files:
                open_file = functools.partial(_opened, rasterio, origin=self.origin)
                mask = self.path.with_name(f"{self.path.name}.msk")
                masks = [open_file(mask, "GTiff")] if mask.is_file() else []
                self._files = [open_file(self.path, self.driver), *masks]
            file, *masks = self._files
            stored = file.read(self.band, window=window)
            values = decoded(stored, self.codes, self.scale, self.offset)
            if rasterio.enums.MaskFlags.per_dataset in file.mask_flag_enums[self.band - 1]:
                values[file.read_masks(self.band, window=window) == 0] = np.nan
            for mask in masks:
                values[mask.read(min(self.band, mask.count), window=window) == 0] = np.nan
        return values


def _band_number(file: Any, band: int | str | None, origin: str, how_to_choose: str) -> int:
    names = [name or str(number) for number, name in enumerate(file.descriptions, 1)]
    is_alpha = [kind.name == "alpha" for kind in file.colorinterp]
    if band is None and is_alpha[1:] in ([], [True]):
        return 1
    if band in names:
        return names.index(str(band)) + 1
    if re.fullmatch(r"[0-9]{1,5}", str(band)) and 1 <= int(str(band)) <= len(names):
        return int(str(band))
    problem = f"has {len(names)} bands" if band is None else f"has no band {band!r}"
    raise InputError(f"{origin} {problem}; choose among {listing(names, 12)}, {how_to_choose}")


def _has_erdas_sidecar(path: Path) -> bool:
    """GDAL would try every driver on it."""
    names = (f"{stem}.{end}" for stem in (path.stem, path.name) for end in ("aux", "AUX"))
    return any(path.with_name(name).exists() for name in names)


def read_band(
    path: Path,
    driver: str,
    origin: str,
    band: int | str | None,
    how_to_choose: str,
    crs: str | None,
    missing: tuple[float, ...],
) -> Raster:
    """A world file, a .prj or an .aux.xml file may give its place, its CRS and its no-data code."""
    settings = {"GDAL_PAM_ENABLED": "NO"} if _has_erdas_sidecar(path) else {}
    with _gdal(origin, **settings) as rasterio, _opened(rasterio, path, driver, origin) as file:
        index = _band_number(file, band, origin, how_to_choose) - 1
        if file.dtypes[index].startswith("complex"):
            raise InputError(f"{origin} holds complex numbers")
        matrix, shape = np.reshape(file.transform[:6], (2, 3)), file.shape
        if file.transform.is_identity or not abs(file.transform.determinant) > 0:
            raise InputError(
                f"{origin} does not say where its cells lie; is its world file, such as "
                f"{path.with_suffix('.tfw').name}, missing?"
            )
        own = _crs.of_file(file.crs)
        codes = [code for code in (file.nodatavals[index], *missing) if code is not None]
        scaling = file.scales[index], file.offsets[index]
    frame = Frame(matrix, shape, _crs.common(own, crs, "crs=", f"{origin}'s"))
    return Raster._of(frame, _BandReader(path, driver, origin, index + 1, codes, *scaling), origin)
