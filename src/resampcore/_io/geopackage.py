"""Writes a GeoPackage of points or polygons, through pyogrio."""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from resampcore._checks._inputs import listing
from resampcore._io import vector
from resampcore._io.layer import Layer
from resampcore._support._files import replacing
from resampcore.errors import InputError


def check_replaceable(path: Path) -> None:
    """A GeoPackage may be a whole project, of which one map must not take the place."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        if not vector.GEOPACKAGE.match(file.read(100)):
            return
    if path.with_name(f"{path.name}-wal").exists():
        raise InputError(f"{path} is open in another program; close it, or choose another name")
    layers, _, rasters = vector.layers_of_geopackage(path, str(path))
    if rasters:
        raise InputError(
            f"{path} holds the raster {listing(rasters)}, which would be lost; choose another name"
        )
    if len(layers) != 1:
        held = f"the layers {listing(layers)}" if layers else "other data than one layer"
        raise InputError(f"{path} holds {held}, which would be lost; choose another name")


def _distinct(names: Iterable[str]) -> list[str]:
    """SQLite does not tell Cd from CD."""
    found: list[str] = []
    for name in names:
        while name.casefold() in map(str.casefold, found):
            name += "_"
        found.append(name)
    return found


def write(layer: Layer, table: pd.DataFrame, path: Path) -> None:
    """`table` has the rows that `layer` shows, once or several times over."""
    import shapely
    from pyogrio.raw import write as write_features

    if layer.blocks:
        shapes = np.array([shapely.geometry.shape(block) for block in layer.blocks])
        has_parts = any(shape.geom_type == "MultiPolygon" for shape in shapes)
        kind = "MultiPolygon" if has_parts else "Polygon"
    else:
        points = layer.points[layer.shown]
        shapes = shapely.points(points)
        shapes[np.isnan(points).any(axis=1)] = None
        kind, has_parts = "Point" + " Z" * (points.shape[1] == 3), False
    *names, key, geometry = _distinct([*map(str, table), "fid", "geom"])
    columns = [
        column.to_numpy()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM"
        else np.array([None if pd.isna(cell) else str(cell) for cell in column], object)
        for _, column in table.items()
    ]
    name = path.stem if not path.stem.lower().startswith(("gpkg", "sqlite")) else f"map_{path.stem}"
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        # On the disk GDAL makes the file anew, which drops the scratch file's permissions, and it
        # does not tell why a write fails.
        write_features(
            content := io.BytesIO(),
            np.tile(shapely.to_wkb(shapes), len(table) // max(len(shapes), 1)),
            columns,
            names,
            layer=name if name[:1].isalpha() else f"map_{name}",
            driver="GPKG",
            geometry_type=kind,
            crs=layer.legend.crs,
            promote_to_multi=has_parts,
            dataset_options={"VERSION": "1.2"},  # an older GDAL warns of later ones
            layer_options={"FID": key, "GEOMETRY_NAME": geometry},
        )
        scratch.write_bytes(content.getbuffer())
