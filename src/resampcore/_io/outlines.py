"""Polygons that a table lists vertex by vertex."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._geography import _polygon
from resampcore._geography._column_names import is_label, words_of
from resampcore._io.table import Table
from resampcore.blocks import Block
from resampcore.errors import InputError

_AREA_WORD = re.compile(
    r"(poly(gon)?|part|ring|group|area|parcel|field|block|zone|region|shape|feature|object|plot"
    r"|site|stand|unit|district|county)(id)?|fid"
)
_IDENTIFIER_WORD = re.compile(r"id|name|label|no|nr|num(ber)?")


class NoOutline(InputError):
    """The points are readable, but they are not the vertices of a polygon in order."""


def _names_areas(name: str) -> bool:
    """As "id", "plot" and "field_name" do, but not "surveyor_name" or "field_crew"."""
    words = words_of(name)
    if words[1:] and words[-1] in ("code", "key"):
        words.pop()
    is_known = (_AREA_WORD.fullmatch(word) or _IDENTIFIER_WORD.fullmatch(word) for word in words)
    return bool(words) and all(is_known)


def _areas(
    table: Table, axes: Sequence[str], points: Floats, rows: Indices, is_apart: NDArray[np.bool_]
) -> list[Indices]:
    """The rows of each area, as the first column that names areas parts them.

    Any other column of labels may describe stretches of one outline, so it parts only rings that
    are closed or stand apart anyway.
    """

    def is_closed(ring: Indices) -> bool:
        return any((points[ring[:-2]] == points[ring[-1]]).all(axis=1))

    doubtful = []
    for name in table.names:
        names_areas = _names_areas(name)
        if name and name not in axes and (names_areas or is_label(name) or table.is_text(name)):
            labels = pd.factorize(table.written(name, rows))[0]
            runs = np.split(rows, np.flatnonzero(np.diff(labels)) + 1)
            if len(runs) == 1 or min(map(len, runs)) < 3:
                continue
            pairs = itertools.pairwise(runs)
            if names_areas or all(is_closed(run) or is_apart[after[0]] for run, after in pairs):
                return runs
            doubtful.append(name)
    if doubtful and not is_closed(rows):
        table.notes.warn(
            f"{listing(doubtful)} of {table.path} changes along an outline, and does not split it; "
            "if it names separate areas, call the column 'polygon', or end each ring with its "
            "first vertex"
        )
    return [rows]


def _runs(points: Floats, rows: Indices, is_apart: NDArray[np.bool_]) -> list[Indices]:
    """The rows between the gaps in the file, unless a gap lies within what must be one ring."""
    first, *others = np.split(rows, np.flatnonzero(is_apart[rows[1:]]) + 1)
    runs = [first]
    for run in others:
        start, is_short = points[runs[-1][0]].tolist(), min(len(runs[-1]), len(run)) < 3
        is_open = len(runs[-1]) < 3 or points[runs[-1][-1]].tolist() != start
        closes_it = points[run[-1]].tolist() == start != points[run[0]].tolist()
        if is_open and (is_short or closes_it):
            runs[-1] = np.append(runs[-1], run)
        else:
            runs.append(run)
    return runs


def _rings(points: Floats, rows: Indices) -> Iterator[Indices]:
    """A ring ends where it comes back to its first vertex."""
    start, vertices = 0, points[rows].tolist()
    for k in range(len(rows)):
        if k + 1 == len(rows) or (k - start >= 3 and vertices[k] == vertices[start]):
            # Some programs write the closing vertex twice, which starts no new ring.
            if start == 0 or any(each != vertices[start - 1] for each in vertices[start : k + 1]):
                yield rows[start : k + 1]
            start = k + 1


def _lies_in(ring: Floats, outer: Block) -> bool:
    west, south, east, north = outer.bounds
    if (ring < [west, south]).any() or (ring > [east, north]).any():
        return False
    # Neighbours share vertices, so the middle of the ring must be inside too.
    probes = np.vstack([ring[:: len(ring) // 8 + 1], Block.polygon(ring).centroid])
    return all(_polygon.contains(outer._edges, point[:1], point[1:])[0, 0] for point in probes)


def _parts(points: Floats, rings: list[Indices]) -> list[list[Indices]]:
    """Each outer ring with its holes, which are the rings after it that lie inside it."""
    parts, outer = [[rings[0]]], Block.polygon(points[rings[0]])
    for ring in rings[1:]:
        if _lies_in(points[ring], outer):
            parts[-1].append(ring)
        else:
            parts.append([ring])
            outer = Block.polygon(points[ring])
    return parts


def polygons_in(table: Table, axes: Sequence[str]) -> Table:
    """A table with a row and a block for each area, and the columns that are constant in each.

    If no column names the areas, each outer ring is one.
    """
    points = np.column_stack([table.numbers(axis) for axis in axes])
    is_missing = np.isnan(points)
    if (half := is_missing.any(axis=1) & ~is_missing.all(axis=1)).any():
        raise InputError(
            f"{table.where(int(half.argmax()))}: a coordinate of the vertex is missing"
        )
    if len(rows := np.flatnonzero(~is_missing[:, 0])) < 3:
        raise NoOutline(f"{table.path} has fewer than three vertices")
    # An empty line parts two rings, and so does a row of missing values, as R and MATLAB write.
    steps, is_apart = np.diff(table.lines[rows]), np.zeros(len(table), bool)
    is_apart[rows[1:]] = steps > steps.min()
    areas, blocks, members = _areas(table, axes, points, rows, is_apart), [], []
    for area in areas:
        try:
            runs = _runs(points, area, is_apart)
            parts = _parts(points, [ring for run in runs for ring in _rings(points, run)])
            for polygons in [parts] if len(areas) > 1 else [[part] for part in parts]:
                rings = [[points[ring] for ring in part] for part in polygons]
                blocks.append(Block.polygon({"type": "MultiPolygon", "coordinates": rings}))
                members.append(np.concatenate([ring for part in polygons for ring in part]))
        except InputError as error:
            raise NoOutline(f"{table.where(area[0])}: as an outline from here, {error}") from None

    def describes_areas(name: str) -> bool:
        return all(len(set(table.written(name, vertices))) == 1 for vertices in members)

    names = [name if name and describes_areas(name) else "" for name in table.names]
    first_rows = table.subset(np.array([vertices[0] for vertices in members]))
    return dataclasses.replace(first_rows, names=names, repeats={}, axes=(), blocks=tuple(blocks))
