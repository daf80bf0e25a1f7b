"""The table of a GIS layer, from its columns and its geometries."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from resampcore._geography import _crs
from resampcore._io import typed
from resampcore._io.dialect import Dialect
from resampcore._io.table import Table
from resampcore._support import _extras
from resampcore.blocks import Block
from resampcore.errors import InputError, _Notes

Places = Sequence[list[Any] | Block]  # each point's coordinates, or each polygon

# shapely's numbers for the types
_MISSING, _POINT, _POLYGON, _MULTIPOINT, _MULTIPOLYGON, _COLLECTION = -1, 0, 3, 4, 6, 7


def table_of_features(
    places: Places,
    columns: Mapping[str, list[object]],
    path: str,
    dialect: Dialect,
    notes: _Notes,
    **details: Any,
) -> Table:
    """`details` are further fields of the table. A feature without a geometry has no place."""
    if not places:
        raise InputError(f"{path} has no features")
    typed.check_size(path, len(columns) * len(places))
    points = [place if isinstance(place, list) else [] for place in places]
    axes = list("xyz"[: max(map(len, points))])
    if {name.casefold() for name in columns} & set(axes):
        axes = [f"geometry_{axis}" for axis in axes]
    # The closing mark keeps a feature that has nothing else.
    rows = [
        [*point, *[None] * (len(axes) - len(point)), *cells, "."]
        for point, *cells in zip(points, *columns.values(), strict=True)
    ]
    cells, is_typed = typed.cells_of(rows, path)
    return Table(
        path=path,
        names=[*axes, *map(typed.as_text, columns)],
        cells=cells,
        rows=np.arange(len(rows)),
        dialect=dialect,
        notes=notes,
        usual_mark=".",
        is_typed=is_typed,
        axes=tuple(axes[:2]),
        blocks=tuple(place for place in places if isinstance(place, Block)),
        **{"row_word": "feature", **details},
    )


def _points(shapely: Any, shapes: Any, is_present: Any) -> list[list[object]]:
    places: list[list[object]] = [[] for _ in shapes]
    found = shapely.get_coordinates(shapes[is_present], include_z=shapely.has_z(shapes).any())
    for row, point in zip(np.flatnonzero(is_present), found.tolist(), strict=True):
        places[row] = point
    return places


def _block(shapely: Any, shape: Any, where: str) -> Block:
    try:
        if shape is None or shape.is_empty:
            raise InputError("it has no polygon, but others have; delete the feature")
        return Block.polygon(shape)
    except InputError as error:
        if shape is None or shape.is_valid:
            raise InputError(f"{where}: {error}") from None
        raise InputError(
            f"{where}: the polygon is invalid ({shapely.is_valid_reason(shape)}); repair it, as "
            "with QGIS's Fix Geometries or ogr2ogr -makevalid"
        ) from None


def places_of(binary_geometries: Any, path: str) -> Places:
    """Of geometries in the well-known binary form."""
    shapely = _extras.need("shapely", "geo", f"reading {path}")
    shapes = shapely.from_wkb(binary_geometries, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        if binary_geometries[row] is not None:
            raise InputError(
                f"{path}, feature {row + 1}: the geometry is damaged, as by a ring that is not "
                "closed or has too few vertices; repair it, as with ogr2ogr -makevalid"
            )
    # Clipping or repairing a polygon can leave stray lines and points, which have no area.
    for row in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        if len(polygons := parts[shapely.get_type_id(parts) == _POLYGON]):
            shapes[row] = shapely.multipolygons(polygons)
    kinds = np.where(shapely.is_empty(shapes), _MISSING, shapely.get_type_id(shapes))
    kinds[(kinds == _MULTIPOINT) & (shapely.get_num_geometries(shapes) == 1)] = _POINT
    has_polygons = np.isin(kinds, [_POLYGON, _MULTIPOLYGON]).any()
    allowed = [_MISSING, _POLYGON, _MULTIPOLYGON] if has_polygons else [_MISSING, _POINT]
    if len(odd := np.flatnonzero(~np.isin(kinds, allowed))):
        problem = "is no polygon, but others are" if has_polygons else "is no single point"
        raise InputError(f"{path}, feature {odd[0] + 1}: a {shapes[odd[0]].geom_type} {problem}")
    if not has_polygons:
        return _points(shapely, shapes, kinds == _POINT)
    return [_block(shapely, shape, f"{path}, feature {k}") for k, shape in enumerate(shapes, 1)]


def cells_of(values: Any) -> list[object]:
    """Of a NumPy column. A float32 is the decimal that a GIS shows, not its binary value."""
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)
    cells = values.tolist()
    if values.dtype.kind != "f":
        return [None if isinstance(cell, bytes) else cell for cell in cells]
    known = values[~np.isnan(values)]
    is_whole = (np.abs(known) < 2**53).all() and (known == known.round()).all()
    return [None if cell != cell else int(cell) if is_whole else cell for cell in cells]


def crs_of(text: Any, path: str) -> str | None:
    try:
        return _crs.of_file(text)
    except InputError as error:
        raise InputError(f"{path} has a CRS that cannot be used: {error}") from None
