"""Writes layers for a GIS."""

import itertools
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._geography import _crs
from resampcore._io import write
from resampcore._io.layer import Layer
from resampcore._io.raster import Raster
from resampcore._support import _extras
from resampcore._support._files import replacing
from resampcore.blocks import Block
from resampcore.errors import InputError, _Notes

_RASTERS = [".tif", ".tiff"]
EXTENSIONS = [*write.EXTENSIONS, ".geojson", *_RASTERS]
NO_CRS = "gets no CRS, so other programs will take its coordinates as longitude and latitude"
# GDAL keeps a raster's overviews, statistics and mask in files with these further endings.
_SIDECARS = [".ovr", ".aux.xml", ".aux", ".msk", ".ovr.aux.xml", ".msk.ovr", ".msk.aux.xml"]


def is_spatial(path: Path) -> bool:
    return path.suffix.lower() in EXTENSIONS[len(write.EXTENSIONS) :]


def is_raster(path: Path) -> bool:
    return path.suffix.lower() in _RASTERS


def check_layer(path: Path, rows: int, dimension: int) -> None:
    """Finds out before the work is done that its result has no place in this format."""
    write.check_rows(path, rows)
    if is_spatial(path) and dimension == 1:
        raise InputError(f"{path} needs two coordinates, but the data have one; write a CSV file")
    if is_raster(path):
        _extras.need("rasterio", "geo", f"writing {path}")


def raster_for(path: Path, points: Floats, has_blocks: bool) -> Raster:
    if has_blocks or (raster := Raster.of(points)) is None:
        raise InputError(
            f"{path} needs points on an evenly spaced grid in the plane; write a .geojson file"
        )
    return raster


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


def _geotiff(layer: Layer, raster: Raster) -> bytes:
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    bands = layer.columns
    west, south, east, north = raster.bounds
    width, height = len(raster.x), len(raster.y)
    profile = {"width": width, "height": height, "count": bands.shape[1], "dtype": "float64"}
    placing = Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            crs=layer.legend.crs,
            transform=placing,
            nodata=np.nan,
            compress="deflate",
            interleave="band",
            bigtiff="if_safer",
            geotiff_keys_flavor=_flavor_for(layer.legend.crs),
            **profile,
        ) as file:
            for band, (name, values) in enumerate(bands.items(), 1):
                file.write(raster.image(values.to_numpy(float))[::-1], band)
                file.set_band_description(band, str(name))
        return bytes(memory.read())


def _turned(rings: list[Any]) -> list[Any]:
    """With its middle within 180 degrees of Greenwich."""
    longitudes = [x for x, _ in rings[0]]
    turns = round((min(longitudes) + max(longitudes)) / 720)
    return [[[x - 360 * turns, y] for x, y in ring] for ring in rings]


def _cut(rings: list[Any]) -> list[Any]:
    """Its pieces on either side of the date line, as RFC 7946 recommends in section 3.1.9."""
    if all(abs(x) <= 180 for x, _ in rings[0]):
        return [rings]
    try:
        geometry = _extras.need("shapely.geometry", "geo", "cutting a polygon at the date line")
    except _extras.MissingExtra as error:
        _Notes().warn(f"a longitude beyond 180 degrees is written as it is: {error}")
        return [rings]
    whole = geometry.Polygon(rings[0], rings[1:])
    sides = (whole & geometry.box(west, -360, west + 360, 360) for west in (-540, -180, 180))
    return [
        _turned(geometry.mapping(geometry.polygon.orient(piece))["coordinates"])
        for side in sides
        for piece in getattr(side, "geoms", [side])
        if piece.area > 0  # an edge along the line also touches the other side
    ]


def _outline(block: Block, in_degrees: bool) -> dict[str, Any]:
    geometry = block.__geo_interface__
    if not in_degrees:
        return geometry
    parts = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    pieces = [piece for rings in parts for piece in _cut(_turned(rings))]
    if len(pieces) == 1:
        return {"type": "Polygon", "coordinates": pieces[0]}
    return {"type": "MultiPolygon", "coordinates": pieces}


def _geojson(layer: Layer) -> bytes:
    points = layer.points[layer.shown]
    if in_degrees := layer.legend.in_degrees:
        points = points - (np.abs(points[:, :1]) > 180) * np.round(points[:, :1] / 360) * [360, 0]
    geometries: list[Any] = [_outline(block, in_degrees) for block in layer.blocks] or [
        None if np.isnan(sum(point)) else {"type": "Point", "coordinates": point}
        for point in points.tolist()
    ]
    document: dict[str, Any] = {"type": "FeatureCollection"}
    # Only WGS 84 is standard, but GDAL still reads and writes this member for all others.
    if (crs := layer.legend.crs) and crs != _crs.WGS84:
        name = "urn:ogc:def:crs:EPSG::" + crs[5:] if crs.startswith("EPSG:") else crs
        document["crs"] = {"type": "name", "properties": {"name": name}}
    document["features"] = [
        {"type": "Feature", "geometry": geometry, "properties": row}
        for geometry, row in zip(geometries, write.records(layer.attributes()), strict=True)
    ]
    return json.dumps(document, allow_nan=False).encode()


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


def write_layer(layer: Layer, path: Path, warn_of_no_crs: bool = True) -> None:
    check_layer(path, len(layer.points[layer.shown]), len(layer.axes))
    if not is_spatial(path):
        return write.write_table(layer.to_table(), path)
    if is_raster(path):
        content = _geotiff(layer, raster_for(path, layer.points, bool(layer.blocks)))
    else:
        content = _geojson(layer)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    if is_raster(path):
        _remove_sidecars(path)
    elif warn_of_no_crs and not layer.legend.crs:
        _Notes().warn(
            f"{path} {NO_CRS}; to place it, give the sites or the targets a CRS, as with the "
            "option crs of read_table or of Grid"
        )
