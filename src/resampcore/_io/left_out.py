"""What a file's coordinates leave unsaid: a depth or a time, their minutes, or their system."""

import dataclasses
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Indices
from resampcore._geography._column_names import is_depth, is_label, is_time, names_degrees, words_of
from resampcore._io.numbers import Spelling
from resampcore._io.table import Table
from resampcore._sites.globe import could_be_degrees
from resampcore._sites.places import (
    differ_as_coordinates,
    runs_down_holes,
    runs_one_way,
    shared_places,
    steps_down_holes,
)
from resampcore.errors import InputError, _Notes

_MOST_COLUMNS = 200  # that are searched
_OPEN_SEA = 4  # degrees east and north of the origin
_REPLICATE_WORD = re.compile(
    r"rep(l(icate)?|eat|etition)?|dup(l(icate)?)?|(sub)?sample|run|trial|core"
)


def _numbers(table: Table, name: str, rows: Indices) -> Floats:
    """As far as they are plain numbers, as a column that is not used must stop nothing."""
    column = table.first_column + table.place(name)
    values, spellings = table.cells.numbers(table.rows[rows], column, table.dialect.codes, 1)
    return np.where(spellings > Spelling.WORD, values, np.nan)


def _levels(table: Table, names: list[str], later: Indices, first: Indices) -> list[str]:
    """The column, whatever its name, that starts alike at most places and runs one way at each.

    A depth or a time does so, and a measurement or a row's number does not.
    """
    starts, found = np.unique(first), {}
    for name in names:
        if is_label(name) or any(map(_REPLICATE_WORD.fullmatch, words_of(name))):
            continue
        values = _numbers(table, name, later)
        starts_alike = 2 * len(np.unique(_numbers(table, name, starts))) <= len(starts)
        if starts_alike and runs_one_way(values, _numbers(table, name, first)):
            found[name] = len(np.unique(values))
    return sorted(found, key=found.__getitem__)[:1]


def depths_down_holes(table: Table, points: Floats, used: Collection[str]) -> list[str]:
    """The columns of depth, besides those `used`, that run down holes which drift a little."""
    names = [name for name in table.names[:_MOST_COLUMNS] if is_depth(name) and name not in used]
    if not names:
        return []
    later, earlier = steps_down_holes(points)
    if len(later) == 0:
        return []
    rows = np.arange(later.max() + 1)
    return [name for name in names if runs_down_holes(_numbers(table, name, rows), later, earlier)]


def depths_and_times(table: Table, points: Floats, used: Collection[str]) -> list[str]:
    """The columns of depth or time, besides those `used`, in which rows at one place differ."""
    later, first = shared_places(points)
    if len(later) == 0:
        return []
    pairs = dataclasses.replace(table.subset(np.append(later, first)), notes=_Notes(quiet=True))

    def varies(name: str) -> bool:
        cells: NDArray[Any] = pairs.text(name)
        if not pairs.is_text(name):  # 5 and 5.0 are one depth
            with suppress(InputError):
                cells = pairs.numbers(name)
        return differ_as_coordinates(name, cells[: len(later)], cells[len(later) :], len(table))

    others = [name for name in table.names[:_MOST_COLUMNS] if name and name not in used]
    named = (name for name in others if is_depth(name) or is_time(name) or pairs.is_dates(name))
    found = list(filter(varies, named))
    if found or points.shape[1] > 2 or 3 * len(later) < len(table):
        return found
    return _levels(table, others, later, first)


def _warn_of_minutes(table: Table, axes: Sequence[str], points: Floats) -> None:
    """Degrees and minutes may each have a column, as "lat_deg" and "lat_min" do."""
    stems = [[word for word in words_of(axis) if word[:3] != "deg"] for axis in axes[:2]]
    minutes = [
        name
        for name in table.names[:_MOST_COLUMNS]
        for *stem, last in [words_of(name) or [""]]
        if stem and stem in stems and re.fullmatch("min(ute)?s?", last)
    ]
    if len(minutes) == 2 and not (points[:, :2] % 1 > 0).any():
        table.notes.warn(
            f"{table.path} has whole degrees in {axes[0]!r} and {axes[1]!r}, and their minutes in "
            f"{minutes[0]!r} and {minutes[1]!r}, which are not added; join each pair in one "
            "column, as in 61 59.88"
        )


def _warn_of_hemisphere(table: Table, axis: str, degrees: Floats) -> None:
    """The letter may have the next column, as in the records of a GPS receiver."""
    following = table.place(axis) + 1
    if following == len(table.names) or not names_degrees(axis) or (degrees < 0).any():
        return
    if {cell.upper() for cell in table.written(following, slice(20))} - {*"NSEW", ""}:
        return
    if {cell.upper() for cell in set(table.written(following))} & {"S", "W"}:
        table.notes.warn(
            f"{table.path} has the hemisphere of {axis!r} in the next column, which is not "
            "applied; write the south and the west with a minus sign, or join the two columns, as "
            "in 33.9 S"
        )


def warn_of_split_degrees(table: Table, axes: Sequence[str], points: Floats) -> None:
    """Of positions that are spread over more columns than those which were read."""
    _warn_of_minutes(table, axes, points)
    for axis, degrees in zip(axes, points.T, strict=True):
        _warn_of_hemisphere(table, axis, degrees)


def tell_of_no_crs(table: Table, points: Floats, cure: str) -> None:
    """For a layer. Many programs write GeoJSON without a `crs` member for planar data too."""
    start = f"{table.path} {table.why_no_crs}"
    if len(points := points[~np.isnan(points).any(axis=1)]) == 0:
        return
    if not could_be_degrees(points):
        return table.notes.add(
            f"{start}; its numbers are too large for degrees, so they are planar"
        )
    # A local grid starts near its origin. Degrees do so only in the Gulf of Guinea.
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    is_local = ((low >= 0) & (low <= np.maximum(span / 4, _OPEN_SEA))).all()
    tell = table.notes.add if is_local else table.notes.warn
    tell(f"{start}, but it is taken as planar; if it is in degrees, pass {cure}")
