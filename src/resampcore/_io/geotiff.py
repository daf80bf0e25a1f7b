"""Writes a GeoTIFF with named bands, a strip of rows at a time."""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._geography import _crs
from resampcore._rasters.frame import Frame
from resampcore._rasters.gdal import CACHE_BYTES
from resampcore._support._files import replacing
from resampcore.errors import InputError, _Notes

MOST_BANDS = 2**16 - 1
_MOST_CELLS_IN_MEMORY = 2**22  # of all bands
_CELLS_A_BLOCK = 2**15
# GDAL keeps a raster's overviews, statistics and mask in files with these further endings.
_SIDECARS = [".ovr", ".aux.xml", ".aux", ".msk", ".ovr.aux.xml", ".msk.ovr", ".msk.aux.xml"]


def _flavor_for(crs: str | None) -> str:
    """Of GeoTIFF's keys. GDAL puts a CRS that they cannot hold in a second file, without a word."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    if crs is None:
        return "standard"
    cell = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": Affine.scale(2)}
    for flavor in ("standard", "esri_pe"):
        with MemoryFile() as memory:
            memory.open(driver="GTiff", crs=crs, geotiff_keys_flavor=flavor, **cell).close()
            with MemoryFile(memory.read()) as alone, alone.open() as file:
                if file.crs:
                    return flavor
    raise InputError(f"a GeoTIFF cannot hold the CRS {_crs.shown(crs)}; write a .geojson file")


def _remove_sidecars(path: Path) -> None:
    """They describe the raster that was there before, and a GIS would show that when zoomed out."""
    endings = _SIDECARS + [ending.upper() for ending in _SIDECARS]
    for raster, ending in itertools.product({path, path.resolve()}, endings):
        sidecar = raster.with_name(raster.name + ending)
        try:
            if os.path.isfile(sidecar):
                sidecar.unlink()
        except OSError as error:
            _Notes().warn(f"{sidecar} shows the old map, but cannot be removed: {error.strerror}")


def _check_complete(path: Path) -> None:
    """rasterio does not tell of a write that fails as it closes the file."""
    import rasterio

    with rasterio.open(path, driver="GTiff") as file:
        strips = range(-(-file.height // file.block_shapes[0][0]))
        for band, strip in itertools.product(file.indexes, strips):
            start, size = (
                int(file.get_tag_item(f"BLOCK_{item}_0_{strip}", "TIFF", band) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not start < start + size <= path.stat().st_size:
                raise OSError("it came out incomplete; is the disk full?")


@contextmanager
def writing(
    path: Path, frame: Frame, bands: Sequence[str], units: Sequence[str | None], has_gaps: bool
) -> Iterator[Callable[[int, int, Floats], None]]:
    """Gives a function of the first band, the first row, and images of bands x rows x columns."""
    import rasterio

    (height, width), is_small = frame.shape, frame.size * len(bands) <= _MOST_CELLS_IN_MEMORY
    profile = {
        "driver": "GTiff",
        "width": width,
        "height": height,
        "count": len(bands),
        "dtype": "float64",
        "crs": frame.crs,
        "transform": rasterio.Affine(*frame.matrix.ravel()),
        "nodata": np.nan,
        # The digits of predictions shrink by under a tenth, which takes as long as kriging them.
        **({"compress": "deflate", "zlevel": 1} if is_small or has_gaps else {}),
        "interleave": "band",
        "blockysize": min(max(_CELLS_A_BLOCK // width, 1), height),
        "bigtiff": "if_safer",
        "geotiff_keys_flavor": _flavor_for(frame.crs),
    }
    with replacing(path) as scratch, ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, GDAL_PAM_ENABLED="NO"))
        # Python tells the cause of a failed write more clearly than GDAL does.
        memory = stack.enter_context(rasterio.MemoryFile()) if is_small else None
        with memory.open(**profile) if is_small else rasterio.open(scratch, "w", **profile) as file:  # type: ignore[union-attr]
            file.descriptions, file.units = bands, [unit or "" for unit in units]

            def write(band: int, row: int, images: Floats) -> None:
                window = (row, row + images.shape[1]), (0, width)
                file.write(images, list(range(band + 1, band + 1 + len(images))), window=window)

            yield write
        if memory is None:
            _check_complete(scratch)
        else:
            scratch.write_bytes(memory.read())
    _remove_sidecars(path)
