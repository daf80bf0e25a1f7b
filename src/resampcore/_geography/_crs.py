"""Coordinate reference systems. They are kept as text: "EPSG:28992", or else WKT."""

import functools
import math
import re
import reprlib
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from resampcore._support import _extras
from resampcore.errors import InputError

WGS84 = "EPSG:4326"
_EPSG = re.compile(r"(?:urn:ogc:def:crs:)?EPSG:(?:[\d.]*:)?(\d{1,6})", re.IGNORECASE)


@functools.lru_cache
def parsed(text: str) -> Any:
    """As a ``pyproj.CRS``."""
    pyproj = _extras.need("pyproj", "geo", "a coordinate reference system")
    try:
        return pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(
            f"{reprlib.repr(text)} is no coordinate reference system, such as 'EPSG:28992'"
        ) from None


def text_of(crs: Any) -> str | None:
    if crs is None:
        return None
    text = crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)
    code = _EPSG.fullmatch(f"EPSG:{text}" if text.isdigit() else text)
    if text.upper().endswith("CRS84"):
        return WGS84
    if code and not find_spec("pyproj"):
        return f"EPSG:{code[1]}"
    system = parsed(text)
    if system.to_authority(min_confidence=100) == ("OGC", "CRS84"):
        return WGS84
    number = system.to_epsg(min_confidence=100)
    return f"EPSG:{number}" if number else str(system.to_wkt())


def of_file(crs: Any) -> str | None:
    """GDAL makes one up for a file that has none, and a local grid has no place on the globe."""
    if not crs:
        return None
    system = parsed(crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs))
    is_unplaced = system.is_engineering or system.name.startswith("Undefined")
    return None if is_unplaced else text_of(crs)


def is_geographic(crs: str) -> bool:
    """In degrees; other angles are an error. Without pyproj, only WGS 84 is known to be."""
    if crs == WGS84 or not (find_spec("pyproj") and parsed(crs).is_geographic):
        return crs == WGS84
    axis = parsed(crs).axis_info[0]
    if not math.isclose(axis.unit_conversion_factor, math.radians(1), rel_tol=1e-6):
        raise InputError(
            f"the angles of {shown(crs)} are in {axis.unit_name}, not in degrees; reproject the "
            "data, as with .to_crs(4326)"
        )
    return True


def in_degrees(crs: str | None) -> bool:
    return bool(crs and is_geographic(crs))


def unit_of(crs: str | None) -> str | None:
    if crs and is_geographic(crs):
        return "°"
    if not (crs and find_spec("pyproj") and parsed(crs).axis_info):
        return None
    name = str(parsed(crs).axis_info[0].unit_name)
    return {"metre": "m", "kilometre": "km"}.get(name, name)


def shown(crs: str) -> str:
    return crs if _EPSG.fullmatch(crs) else repr(parsed(crs).name)


def _are_same(one: Any, other: Any) -> bool:
    """Whatever the order of their axes, since here east always comes before north."""
    # WKT1 may add a shift to WGS 84, which is no part of the system itself.
    one, other = (each.source_crs if each.is_bound else each for each in (one, other))
    if one.equals(other, ignore_axis_order=True):  # which ignores only that of degrees
        return True
    directions = [sorted(axis.direction for axis in each.axis_info) for each in (one, other)]
    if not (one.is_projected and other.is_projected) or directions[0] != directions[1]:
        return False
    with suppress(RuntimeError):  # ESRI's dialect has no axes, but it cannot express every system
        texts = [each.to_wkt("WKT1_ESRI") for each in (one, other)]
        return all(texts) and bool(parsed(texts[0]).equals(parsed(texts[1])))
    return False


@functools.lru_cache
def differ(one: str | None, other: str | None) -> bool:
    """What has no CRS is taken to share the other's."""
    if not (one and other) or one == other:
        return False
    return not (find_spec("pyproj") and _are_same(parsed(one), parsed(other)))


def common(own: str | None, other: str | None, what: str, whose: str = "the sites'") -> str | None:
    """Of two that are to be the same: the sites', and that of `what`."""
    if own and other and differ(own, other):
        raise InputError(
            f"the CRS of {what} is {shown(other)}, but {whose} is {shown(own)}; leave it out"
        )
    return own or other
