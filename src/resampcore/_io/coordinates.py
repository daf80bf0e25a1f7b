"""Tells the columns of coordinates, by their names or by how their cells are written."""

import difflib
import itertools
import re
from collections.abc import Sequence

from resampcore._geography import _crs
from resampcore._geography._column_names import (
    LATITUDE,
    LONGITUDE,
    are_longitude_and_latitude,
    names_axis,
)
from resampcore._io.angles import Angle, angle_of
from resampcore._io.dialect import is_number
from resampcore._io.table import Table

_COMPASS = [("easting", "northing"), ("rechtswert", "hochwert")]
_PLANAR = [("x", "y"), ("east", "north")]
_DEGREES = [(LONGITUDE, LATITUDE)]
_INITIALS = [("e", "n")]
_LENGTHS = {"mm": "millimet(?:er|re)s?", "cm": "centimet(?:er|re)s?", "m": "met(?:er|re)s?"}
_LENGTHS |= {"km": "kilomet(?:er|re)s?", "ft": "f(?:oo|ee)t", "mi": "miles?"}
_FIRST_ROWS = slice(0, 20)
_MOST_SEARCHED, _MOST_LETTERED = 1000, 50  # columns
_Y_AS_X = str.maketrans("yY", "xX")


def _unlikeness(pair: tuple[str, str]) -> tuple[float, int]:
    """R calls its row numbers X, and Y is yttrium, so the two must be spelt alike."""
    east, north = pair
    return -difflib.SequenceMatcher(None, east, north.translate(_Y_AS_X)).ratio(), len(east)


def _named(table: Table, pairs: list[tuple[str, str]]) -> list[str]:
    for pair in pairs:
        found = [[name for name in table.names if names_axis(name, axis)][:9] for axis in pair]
        if all(found):
            return list(min(itertools.product(*found), key=_unlikeness))  # type: ignore[arg-type]
    return []


def _positions(table: Table, name: str) -> list[Angle]:
    """Those of the first cells that have a degree sign, minutes or a hemisphere."""
    words = (cell for cell in table.written(name, _FIRST_ROWS) if not is_number(cell))
    return [angle for angle in map(angle_of, words) if angle and angle.is_position_in(name)]


def _hemispheres(table: Table, name: str) -> set[str]:
    """The letters of the first cells, if those are written as positions such as 61°59'N."""
    return {angle.hemisphere for angle in _positions(table, name)} - {""}


def _are_lettered(table: Table, east: str, north: str) -> bool:
    return bool(_hemispheres(table, east) & {"E", "W"} and _hemispheres(table, north) & {"N", "S"})


def _stays_within(table: Table, name: str, limit: float) -> bool:
    """Whether the first cells are angles up to the limit. One wild value does not count."""
    cells = [
        cell for cell in table.written(name, _FIRST_ROWS) if not table.dialect.is_missing(cell)
    ]
    angles = list(map(angle_of, cells))
    return 2 * sum(bool(angle and abs(angle.degrees) <= limit) for angle in angles) > len(angles)


def _degrees_by_other_signs(table: Table) -> list[str]:
    """Columns with "lon" and "lat" anywhere in their names, or with hemispheres in their cells."""
    repeated = {name for names in table.repeats.values() for name in names}
    names = [name for name in table.names[:_MOST_SEARCHED] if name and name not in repeated]
    easts = [name for name in names if re.search("l(on|ng|ä|ae)", name, re.IGNORECASE)]
    norths = [name for name in names if re.search("lat|breite", name, re.IGNORECASE)]
    pairs = [
        (east, north)
        for east, north in itertools.product(easts[:20], norths[:20])
        if are_longitude_and_latitude(east, north)
        and _stays_within(table, east, 360)
        and _stays_within(table, north, 90)
    ]
    if pairs:
        return list(min(pairs, key=lambda pair: _unlikeness(pair)[0]))
    lettered = [name for name in names[:_MOST_LETTERED] if _hemispheres(table, name)]
    pairs = [
        pair for pair in itertools.permutations(lettered[:9], 2) if _are_lettered(table, *pair)
    ]
    return list(pairs[0]) if len(pairs) == 1 else []


def guess(table: Table, prefer_degrees: bool = False) -> list[str]:
    """The east and the north column; none if no names say so."""
    if table.axes:
        return list(table.axes)
    planar, usual = _named(table, _COMPASS + _PLANAR), _named(table, _DEGREES)
    degrees = usual or _degrees_by_other_signs(table)
    are_copies = (
        planar
        and degrees
        and table.written(planar[0], _FIRST_ROWS).tolist()
        == table.written(degrees[0], _FIRST_ROWS).tolist()
    )
    if degrees and (prefer_degrees or are_copies):
        return degrees
    if are_swapped(table, planar):
        return planar[::-1]
    return planar or usual or _named(table, _INITIALS) or degrees


def are_swapped(table: Table, names: Sequence[str]) -> bool:
    """The names x and y do not tell, as some grids call their northing x."""
    if len(names) < 2:
        return False
    first, second = names[:2]
    return (
        are_longitude_and_latitude(second, first)
        or _are_lettered(table, second, first)
        or any(
            names_axis(first, north) and names_axis(second, east)
            for east, north in _COMPASS + _INITIALS + _PLANAR[1:]
        )
    )


def are_degrees(table: Table, names: Sequence[str]) -> bool:
    if table.crs and tuple(names) == table.axes:
        return _crs.is_geographic(table.crs)
    if len(names) != 2:
        return False
    units = [table.stated_unit(name) or "" for name in names]
    return (
        all(re.fullmatch(r"°[EN]?|deg(rees?)?", unit, re.IGNORECASE) for unit in units)
        or are_longitude_and_latitude(*names)
        or all(_positions(table, name) for name in names)
    )


def length_unit(unit: str | None) -> str | None:
    """Its symbol, however it is spelt; None for anything but a usual unit of length."""
    spelt = (unit or "").strip().casefold()
    symbols = (short for short, name in _LENGTHS.items() if re.fullmatch(f"{short}|{name}", spelt))
    return next(symbols, None)
