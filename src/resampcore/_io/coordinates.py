"""Tells the columns of coordinates by their names."""

import re
from collections.abc import Sequence

from resampcore import _crs
from resampcore._io.table import Table, name_and_unit

_PLANAR = [("x", "y"), ("easting", "northing"), ("east", "north"), ("rechtswert", "hochwert")]
_DEGREES = [("longitude|long|lon|lng", "latitude|lat")]
_INITIALS = [("e", "n")]
_AFFIX = "(?:utm|coord(?:inate)?s?|loc(?:ation)?|pos(?:ition)?|point|site|gps|decimal|wgs84|k?m|dd"
_AFFIX += "|deg(?:rees)?){0,2}"


def _is(name: str, axis: str) -> bool:
    letters = re.sub(r"[\W_]", "", name_and_unit(name)[0].casefold())
    return bool(re.fullmatch(f"{_AFFIX}(?:{axis}){_AFFIX}", letters))


def guess(table: Table, prefer_degrees: bool = False) -> list[str]:
    """The east and the north column; none if no names say so."""
    if table.axes:
        return list(table.axes)
    for pair in _DEGREES * prefer_degrees + _PLANAR + _DEGREES + _INITIALS:
        found = [[name for name in table.names if _is(name, axis)] for axis in pair]
        if all(found):
            return [min(names, key=len) for names in found]
    return []


def are_degrees(table: Table, names: Sequence[str]) -> bool:
    if table.crs and tuple(names) == table.axes:
        return _crs.is_geographic(table.crs)
    units = [table.unit(name) or name_and_unit(name)[1] or "" for name in names]
    by_unit = all(re.fullmatch(r"°[EN]?|deg(rees?)?", unit, re.IGNORECASE) for unit in units)
    by_name = all(_is(name, "|".join(_DEGREES[0])) for name in names)
    return len(names) == 2 and (by_name or by_unit)
