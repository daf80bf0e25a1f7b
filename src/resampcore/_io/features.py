"""GeoJSON's points and polygons, with their properties."""

import json
from typing import Any

from resampcore._geography import _crs
from resampcore._io import typed
from resampcore._io.dialect import Dialect
from resampcore._io.geometries import table_of_features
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
    document, properties = _document(text, path), []
    places: list[Any] = []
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
    is_block = [isinstance(place, Block) for place in places]
    if any(is_block) and not all(is_block):
        other = is_block.index(False) + 1
        raise InputError(f"{path}, feature {other}: it is no polygon, but others are")
    keys = list(dict.fromkeys(key for own in properties for key in own))
    typed.check_size(path, len(keys) * len(places))
    columns = {key: [own.get(key) for own in properties] for key in keys}
    return table_of_features(places, columns, path, dialect, notes, crs=_crs_of(document, path))
