"""Tells the columns of coordinates by their names."""

import difflib
import itertools
import re
from collections.abc import Sequence

from resampcore import _crs
from resampcore._io.table import Table, name_and_unit

_COMPASS = [("easting", "northing"), ("rechtswert", "hochwert")]
_PLANAR = [("x", "y"), ("east", "north")]
_DEGREES = [("longitude|long|lon|lng", "latitude|lat")]
_INITIALS = [("e", "n")]
_AFFIX = "(?:utm|coord(?:inate)?s?|loc(?:ation)?|pos(?:ition)?|point|site|gps|decimal|wgs84|k?m|dd"
_AFFIX += "|deg(?:rees)?){0,2}"
_LENGTHS = {"mm": "millimet(?:er|re)s?", "cm": "centimet(?:er|re)s?", "m": "met(?:er|re)s?"}
_LENGTHS |= {"km": "kilomet(?:er|re)s?", "ft": "f(?:oo|ee)t", "mi": "miles?"}
_Y_AS_X = str.maketrans("yY", "xX")


def _is(name: str, axis: str) -> bool:
    letters = re.sub(r"[\W_]", "", name_and_unit(name)[0].casefold())
    return bool(re.fullmatch(f"{_AFFIX}(?:{axis}){_AFFIX}", letters))


def _unlikeness(pair: tuple[str, str]) -> tuple[float, int]:
    """R calls its row numbers X, and Y is yttrium, so the two must be spelt alike."""
    east, north = pair
    return -difflib.SequenceMatcher(None, east, north.translate(_Y_AS_X)).ratio(), len(east)


def _named(table: Table, pairs: list[tuple[str, str]]) -> list[str]:
    for pair in pairs:
        found = [[name for name in table.names if _is(name, axis)][:9] for axis in pair]
        if all(found):
            return list(min(itertools.product(*found), key=_unlikeness))  # type: ignore[arg-type]
    return []


def guess(table: Table, prefer_degrees: bool = False) -> list[str]:
    """The east and the north column; none if no names say so."""
    if table.axes:
        return list(table.axes)
    planar, degrees = _named(table, _COMPASS + _PLANAR), _named(table, _DEGREES)
    first = slice(0, 20)
    are_copies = (
        planar
        and degrees
        and table.written(planar[0], first).tolist() == table.written(degrees[0], first).tolist()
    )
    if degrees and (prefer_degrees or are_copies):
        return degrees
    return planar or degrees or _named(table, _INITIALS)


def are_swapped(names: Sequence[str]) -> bool:
    """Not for x and y, as some grids call their northing x."""
    pairs = _COMPASS + _DEGREES + _INITIALS + _PLANAR[1:]
    return len(names) > 1 and any(
        _is(names[0], north) and _is(names[1], east) for east, north in pairs
    )


def are_degrees(table: Table, names: Sequence[str]) -> bool:
    if table.crs and tuple(names) == table.axes:
        return _crs.is_geographic(table.crs)
    units = [table.stated_unit(name) or "" for name in names]
    by_unit = all(re.fullmatch(r"°[EN]?|deg(rees?)?", unit, re.IGNORECASE) for unit in units)
    by_name = all(_is(name, "|".join(_DEGREES[0])) for name in names)
    return len(names) == 2 and (by_name or by_unit)


def length_unit(unit: str | None) -> str | None:
    """Its symbol, however it is spelt; None for anything but a usual unit of length."""
    spelt = (unit or "").strip().casefold()
    return next(
        (own for own, name in _LENGTHS.items() if re.fullmatch(f"{own}|{name}", spelt)), None
    )
