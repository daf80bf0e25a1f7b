"""Writes one map, or a stack of them, in the format that the file's name asks for.

A stack has a map for each group, such as a date: rows of a table, bands of a GeoTIFF, or a
dimension of a netCDF file. Its maps come one after another, each whole or in strips of rows, and
only the formats that cannot be written in parts keep them in memory.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._io import geojson, geopackage, geotiff, netcdf, vtk, write
from resampcore._io.lattice import Lattice
from resampcore._io.layer import Layer, as_coordinate, cf_coordinates
from resampcore._rasters.frame import Frame
from resampcore._support import _extras
from resampcore.errors import InputError, _Notes

_GEOTIFF = [".tif", ".tiff"]
_PACKAGES = {".gpkg": ["pyogrio", "shapely"], ".nc": ["xarray", "netCDF4"]}
_PACKAGES |= {ending: ["rasterio"] for ending in _GEOTIFF}
EXTENSIONS = [*write.EXTENSIONS, ".geojson", ".gpkg", *_GEOTIFF, ".nc", vtk.EXTENSION]
NO_CRS = "gets no CRS, so other programs will take its coordinates as longitude and latitude"
_WRITTEN_IN_PARTS = ["", ".csv", ".tsv", *_GEOTIFF, ".nc"]  # the first is standard output
_MOST_GATHERED_ROWS = 5_000_000


@dataclass(frozen=True)
class Part:
    layer: Layer
    group: int = 0
    first_row: int = 0  # of the whole raster, if the layer is a strip of it


def is_spatial(path: Path) -> bool:
    return path.suffix.lower() in EXTENSIONS[len(write.EXTENSIONS) :]


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in _GEOTIFF


def is_written_in_parts(path: Path) -> bool:
    return path.suffix.lower() in _WRITTEN_IN_PARTS


def check_layer(path: Path, rows: int, dimension: int) -> None:
    """Finds out before the work is done that its result has no place in this format."""
    write.check_rows(path, rows)
    suffix = path.suffix.lower()
    if suffix == vtk.EXTENSION:
        vtk.check(path, dimension)
    if is_spatial(path) and dimension == 1 and suffix != ".nc":
        raise InputError(f"{path} needs two coordinates, but the data have one; write a CSV file")
    for package in _PACKAGES.get(suffix, ()):
        _extras.need(package, "geo", f"writing {path}")
    if suffix == ".gpkg":
        geopackage.check_replaceable(path)


def check_stack(path: Path, rows: int) -> None:
    """The same for many maps, with so many rows in all."""
    if not is_written_in_parts(path) and rows > _MOST_GATHERED_ROWS:
        raise InputError(
            f"{rows:,} rows are more than the limit of {_MOST_GATHERED_ROWS:,} for {path}; write a "
            ".tif, .nc or .csv file"
        )


def check_holds_layers(path: Path) -> None:
    """For maps of several groups, or at given times."""
    if path.suffix.lower() == vtk.EXTENSION:
        raise InputError(f"{path} holds one map without a time; write a .nc or a .csv file")


def lattice_for(path: Path, points: Floats, has_blocks: bool) -> Lattice:
    if has_blocks or (lattice := Lattice.of(points)) is None:
        raise InputError(
            f"{path} needs points on an evenly spaced grid in the plane; write a .geojson or "
            ".gpkg file"
        )
    return lattice


def _frame_of(layer: Layer) -> Frame | None:
    """That of the raster which its grid is like, unless the data have north before east."""
    grid = layer.grid
    return grid._frame if grid is not None and grid.names == layer.axes else None


def group_names(groups: pd.Index) -> list[str]:
    return [_dates.shown(group) for group in groups]


def _write_geotiff(
    first: Layer, parts: Iterable[Part], path: Path, groups: pd.Index | None, frame: Frame | None
) -> None:
    lattice = None
    if frame is None:
        lattice = lattice_for(path, first.points, bool(first.blocks))
        frame = lattice.frame
    frame, names = dataclasses.replace(frame, crs=first.legend.crs), list(map(str, first.columns))
    prefixes = [""] if groups is None else [f"{name}_" for name in group_names(groups)]
    bands = [prefix + name for prefix in prefixes for name in names]
    if len(bands) > geotiff.MOST_BANDS:
        raise InputError(f"{len(bands):,} bands are more than {path} can hold; write a .nc file")
    units = [*map(first.unit_of, names)] * len(prefixes)
    has_gaps = bool(lattice and len(lattice.cells) < frame.size) or first.columns.isna().any(
        axis=None
    )
    with geotiff.writing(path, frame, bands, units, bool(has_gaps)) as put:
        for part in parts:
            columns = np.ascontiguousarray(part.layer.columns.to_numpy(float).T)
            if lattice:
                images = np.array([lattice.image(column)[::-1] for column in columns])
            else:
                images = columns.reshape(len(names), -1, frame.shape[1])
            put(part.group * len(names), part.first_row, images)


def _write_netcdf(
    first: Layer, parts: Iterable[Part], path: Path, groups: pd.Index | None, frame: Frame | None
) -> None:
    is_scattered = (
        first.grid is None and not first.blocks and first.labels is None and first.times is None
    )
    lattice = Lattice.of(first.points) if is_scattered else None
    axes = frame.axes if frame else (lattice.x, lattice.y) if lattice else None
    if axes:
        coordinates = cf_coordinates(dict(zip(first.axis_names, axes, strict=True)), first.legend)
        dims = first.axis_names[::-1]
    else:
        coordinates, dims = first.coordinates_and_dims()
    if groups is not None:
        taken = {*coordinates.coords, *first.columns}
        dims = [f"{groups.name}_group" if groups.name in taken else groups.name, *dims]
        coordinates = coordinates.assign_coords({dims[0]: as_coordinate(groups)})
    variables = {str(name): first.cf_attributes(name) for name in first.columns}
    with netcdf.writing(path, coordinates, dims, variables) as put:
        for part in parts:
            for name, column in part.layer.columns.items():
                values = column.to_numpy(float)
                image = lattice.image(values) if lattice else part.layer.shaped(values)
                rows = slice(part.first_row, part.first_row + len(image))
                put(str(name), (*[part.group] * (groups is not None), rows), image)


def tables_of(parts: Iterable[Part], groups: pd.Index | None, places: bool) -> Iterator[Any]:
    """With a column for the group, and unless the format has geometries, with the `places`."""
    for part in parts:
        table = part.layer.to_table() if places else part.layer.attributes()
        if groups is not None:
            name = f"{groups.name}_group" if groups.name in table else groups.name
            table.insert(0, name, groups[part.group])
        yield table


def write_stack(
    parts: Iterable[Part], path: Path, groups: pd.Index | None, frame: Frame | None = None
) -> None:
    """`frame` is that of the whole raster, if the parts are strips of it."""
    parts = iter(parts)
    first = (head := next(parts)).layer
    parts, suffix, frame = chain([head], parts), path.suffix.lower(), frame or _frame_of(first)
    if groups is not None or first.times is not None:
        check_holds_layers(path)
    if suffix == vtk.EXTENSION:
        return vtk.write(first, path)
    if is_geotiff(path):
        return _write_geotiff(first, parts, path, groups, frame)
    if suffix == ".nc":
        return _write_netcdf(first, parts, path, groups, frame)
    if not is_spatial(path):
        return write.write_tables(tables_of(parts, groups, places=True), path)
    table = pd.concat(tables_of(parts, groups, places=False), ignore_index=True)
    (geopackage if suffix == ".gpkg" else geojson).write(first, table, path)


def write_layers(layers: Sequence[Layer], path: Path, groups: pd.Index | None) -> None:
    """One layer, or one for each of the groups."""
    layer = layers[0]
    check_layer(path, len(layers) * len(layer.points[layer.shown]), len(layer.axes))
    write_stack((Part(each, k) for k, each in enumerate(layers)), path, groups)
    if path.suffix.lower() == ".geojson" and not layer.legend.crs:
        _Notes().warn(
            f"{path} {NO_CRS}; to place it, give the sites or the targets a CRS, as with the "
            "option crs of read_table or of Grid"
        )
