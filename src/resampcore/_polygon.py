"""Planar polygons as arrays of directed edges ``(x0, y0, x1, y1)``, with the inside on the left."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore._inputs import Floats

_CHUNK = 64
_SLACK = 1e-9  # of the polygon's size: nearer than this, a vertex is on an edge


def edges_of(ring: Floats) -> Floats:
    return np.hstack([ring, np.roll(ring, -1, axis=0)])


def _each_of(first: Any, counts: Any) -> tuple[NDArray[np.intp], Any]:
    """For runs of numbers that count up from `first`: the run of each, and the number."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, first[owner] + np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def subdivided(edges: Floats, longest: float) -> Floats:
    start, end = edges[:, :2], edges[:, 2:]
    counts = np.ceil(np.abs(end - start).max(axis=1) / longest).astype(int)
    edge, step = _each_of(np.zeros(len(edges)), counts)
    shares = ((step + k)[:, None] / counts[edge, None] for k in (0, 1))
    return np.hstack([(1 - t) * start[edge] + t * end[edge] for t in shares])


def _crosses(edges: Floats) -> Floats:
    return edges[:, 0] * edges[:, 3] - edges[:, 2] * edges[:, 1]


def signed_area(edges: Floats) -> float:
    return float(_crosses(edges - np.tile(edges[0, :2], 2)).sum() / 2)


def centroid(edges: Floats) -> Floats:
    local = edges - np.tile(edges[0, :2], 2)
    crosses = _crosses(local)
    return np.asarray(edges[0, :2] + crosses @ (local[:, :2] + local[:, 2:]) / (3 * crosses.sum()))


def _side(edges: Floats, points: Floats) -> Floats:
    """Points x edges: the distance to the left of each edge's line."""
    dx, dy = (edges[:, 2:] - edges[:, :2]).T
    x, y = points[:, :1] - edges[:, 0], points[:, 1:] - edges[:, 1]
    return np.asarray((dx * y - dy * x) / np.hypot(dx, dy))


def _with_level_edges(edges: Floats, slack: float) -> Iterator[tuple[Floats, Floats]]:
    """Runs of edges, each with all the edges that share some of its heights."""
    bottom, top = np.sort(edges[:, 1::2], axis=1).T
    for start in range(0, len(edges), _CHUNK):
        run = slice(start, start + _CHUNK)
        level = (top >= bottom[run].min() - slack) & (bottom <= top[run].max() + slack)
        yield edges[run], edges[level]


def _straddles(lines: Floats, edges: Floats, slack: float) -> Floats:
    first, last = _side(lines, edges[:, :2]), _side(lines, edges[:, 2:])
    return np.asarray((np.minimum(first, last) < -slack) & (np.maximum(first, last) > slack))


def find_fault(edges: Floats) -> Floats | None:
    """A place where edges cross, or where the outline encloses an area other than once."""
    slack = _SLACK * np.ptp(edges[:, :2], axis=0).max() + 4 * np.spacing(np.abs(edges).max())
    for run, others in _with_level_edges(edges, 2 * slack):
        crossing = np.logical_and(_straddles(others, run, slack), _straddles(run, others, slack).T)
        if crossing.any():
            one, other = np.argwhere(crossing)[0]
            start, end = run[one].reshape(2, 2)
            before, after = _side(others[other : other + 1], np.array([start, end]))[:, 0]
            return np.asarray(start + (end - start) * before / (before - after))
        # Rings can also cross at a vertex, or be nested wrongly. The winding number tells.
        along = run[:, 2:] - run[:, :2]
        normal = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
        middle = (run[:, :2] + run[:, 2:]) / 2
        for probes in (middle + 2 * slack * normal, middle - 2 * slack * normal):
            direction = (others[:, 1] <= probes[:, 1:]) * 1 - (others[:, 3] <= probes[:, 1:])
            winding = (direction * (direction * _side(others, probes) > 0)).sum(axis=1)
            if (wrong := (winding < 0) | (winding > 1)).any():
                return np.asarray(middle[wrong.argmax()])
    return None


def contains(edges: Floats, x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Rows x columns: whether each point of a lattice with rising axes is inside, or on an edge."""
    slack = _SLACK * np.ptp(edges[:, :2], axis=0).max()
    inside = np.zeros((len(y), len(x)), bool)
    for level in (y - slack, y + slack):
        first, last = np.sort(level.searchsorted(edges[:, 1::2]), axis=1).T
        edge, row = _each_of(first, last - first)
        x0, y0, x1, y1 = edges[edge].T
        falls = np.where(y1 < y0, 1, -1)  # the inside lies east of such an edge
        crossing = x0 + (level[row] - y0) / (y1 - y0) * (x1 - x0) - falls * slack
        winding = np.zeros((len(y), len(x) + 1), np.int16)
        np.add.at(winding, (row, x.searchsorted(crossing)), falls)
        inside |= winding.cumsum(axis=1, dtype=np.int16)[:, :-1] > 0
    return inside


def coverage(edges: Floats, columns: int, rows: int) -> Floats:
    """Rows x columns: the exact share of each unit cell that is inside. Edges are in cell units.

    Each edge is cut at the grid lines. A piece adds its height to every cell on its right, and the
    trapezium beside it to its own cell.
    """
    start, step = edges[:, :2], edges[:, 2:] - edges[:, :2]
    every = np.arange(len(edges))
    owners, times = [every, every], [np.zeros(len(edges)), np.ones(len(edges))]
    for axis in (0, 1):
        low, high = np.sort(edges[:, axis::2], axis=1).T
        counts = np.maximum(np.ceil(high) - np.floor(low) - 1, 0).astype(int)
        owner, line = _each_of(np.floor(low) + 1, counts)
        owners.append(owner)
        times.append((line - start[owner, axis]) / step[owner, axis])
    owner, time = np.concatenate(owners), np.concatenate(times)
    order = np.lexsort((time, owner))
    owner, time = owner[order], time[order]
    cuts = start[owner] + time[:, None] * step[owner]
    piece = owner[1:] == owner[:-1]
    x, y = ((cuts[1:] + cuts[:-1])[piece] / 2).T
    height = -np.diff(cuts[:, 1])[piece]
    column, row = np.clip(x.astype(int), 0, columns - 1), np.clip(y.astype(int), 0, rows - 1)
    cell, size = row * (columns + 1) + column, rows * (columns + 1)
    rises = np.bincount(cell, height * (column + 1 - x), size)
    rises = rises + np.bincount(cell + 1, height * (x - column), size)
    shares = rises.reshape(rows, columns + 1).cumsum(axis=1)[:, :-1]
    return np.where(shares > 1e-11, shares, 0.0)
