"""GeoJSON's points and polygons, with their properties."""

import json
from typing import Any

import numpy as np

from resampcore._geography import _crs
from resampcore._io import typed
from resampcore._io.dialect import Dialect
from resampcore._io.table import Table
from resampcore.blocks import Block
from resampcore.errors import InputError, _Notes

_MOST_BYTES = 250_000_000


def _document(text: bytes, path: str) -> Any:
    if len(text) > _MOST_BYTES:
        raise InputError(f"{path} is larger than JSON's limit of {_MOST_BYTES // 10**6} MB")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def _features(document: Any, path: str) -> list[Any]:
    if isinstance(document, list):  # plain records
        return [{"properties": record} for record in document]
    if document.get("type") == "Feature":
        return [document]
    if "coordinates" in document:
        return [{"geometry": document}]
    if not isinstance(features := document.get("features"), list):
        raise InputError(f"{path} is JSON, but holds neither GeoJSON features nor a list of rows")
    return features


def _place(geometry: Any) -> list[object] | Block:
    """A point's coordinates, which are none without a geometry; or a block."""
    if geometry is None:
        return []
    kind, coordinates = geometry["type"], geometry.get("coordinates")
    if kind in ("Polygon", "MultiPolygon"):
        return Block.polygon(geometry)
    if kind == "MultiPoint" and len(coordinates) == 1:
        kind, [coordinates] = "Point", coordinates
    if kind != "Point":
        raise InputError(f"a {kind} is neither a point nor a polygon")
    if not isinstance(coordinates, list) or len(coordinates) == 1:
        raise InputError("a point needs a list of two or three coordinates")
    return coordinates[:3]


def _crs_of(document: Any, path: str) -> str | None:
    if not isinstance(document, dict) or not (member := document.get("crs")):
        return None
    try:
        return _crs.text_of(member["properties"]["name"])
    except (KeyError, TypeError, InputError) as error:
        raise InputError(f"{path} has a crs that cannot be used: {error}") from None


def table_of(text: bytes, path: str, dialect: Dialect, notes: _Notes) -> Table:
    document, places, properties = _document(text, path), [], []
    for number, feature in enumerate(_features(document, path), 1):
        try:
            places.append(_place(feature.get("geometry")))
            # A result for a polygon has nothing but such columns to say whose it is.
            is_named = isinstance(places[-1], Block) and "id" in feature
            name = {"id": feature["id"]} if is_named else {}
            properties.append({**name, **(feature.get("properties") or {})})
        except InputError as error:
            raise InputError(f"{path}, feature {number}: {error}") from None
        except (AttributeError, LookupError, TypeError):
            raise InputError(f"{path}, feature {number}: not laid out as GeoJSON is") from None
    if not places:
        raise InputError(f"{path} has no features")
    blocks = tuple(place for place in places if isinstance(place, Block))
    if 0 < len(blocks) < len(places):
        other = next(k for k, place in enumerate(places, 1) if not isinstance(place, Block))
        raise InputError(f"{path}, feature {other}: it is no polygon, but others are")

    points = [place if isinstance(place, list) else [] for place in places]
    keys = list(dict.fromkeys(key for own in properties for key in own))
    typed.check_size(path, len(keys) * len(places))
    axes = list("xyz"[: max(map(len, points))])
    if {key.casefold() for key in keys} & set(axes):
        axes = [f"geometry_{axis}" for axis in axes]
    # The closing mark keeps a feature that has nothing else.
    rows = [
        [*point, *[None] * (len(axes) - len(point)), *map(own.get, keys), "."]
        for point, own in zip(points, properties, strict=True)
    ]
    cells, is_typed = typed.cells_of(rows, path)
    return Table(
        path=path,
        names=axes + keys,
        cells=cells,
        rows=np.arange(len(rows)),
        dialect=dialect,
        notes=notes,
        row_word="feature",
        usual_mark=".",
        is_typed=is_typed,
        axes=tuple(axes[:2]),
        blocks=blocks,
        crs=_crs_of(document, path),
    )
