"""Writes GeoJSON."""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resampcore._geography import _crs
from resampcore._io.layer import Layer
from resampcore._io.write import records
from resampcore._support import _extras
from resampcore._support._files import replacing
from resampcore.blocks import Block
from resampcore.errors import _Notes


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


def write(layer: Layer, table: pd.DataFrame, path: Path) -> None:
    """`table` has the rows that `layer` shows, once or several times over."""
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
        for geometry, row in zip(itertools.cycle(geometries), records(table))
    ]
    with replacing(path) as scratch:
        scratch.write_bytes(json.dumps(document, allow_nan=False).encode())
