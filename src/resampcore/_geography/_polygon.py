"""Planar polygons as arrays of directed edges ``(x0, y0, x1, y1)``, with the inside on the left."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SLACK = 1e-9  # of the polygon's size: nearer than this, a vertex is on an edge


def edges_of(ring: Floats) -> Floats:
    return np.hstack([ring, np.roll(ring, -1, axis=0)])


def each_of(first: Any, counts: Any) -> tuple[NDArray[np.intp], Any]:
    """For runs of numbers that count up from `first`: the run of each, and the number."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, first[owner] + np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def subdivided(edges: Floats, longest: float) -> Floats:
    start, end = edges[:, :2], edges[:, 2:]
    counts = np.ceil(np.abs(end - start).max(axis=1) / longest).astype(int)
    edge, step = each_of(np.zeros(len(edges)), counts)
    shares = ((step + k)[:, None] / counts[edge, None] for k in (0, 1))
    return np.hstack([(1 - t) * start[edge] + t * end[edge] for t in shares])


def contains(edges: Floats, x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Rows x columns: whether each point of a lattice with rising axes is inside, or on an edge."""
    slack = _SLACK * np.ptp(edges[:, :2], axis=0).max()
    inside = np.zeros((len(y), len(x)), bool)
    for level in (y - slack, y + slack):
        first, last = np.sort(level.searchsorted(edges[:, 1::2]), axis=1).T
        edge, row = each_of(first, last - first)
        x0, y0, x1, y1 = edges[edge].T
        falls = np.where(y1 < y0, 1, -1)  # the inside lies east of such an edge
        crossing = x0 + (level[row] - y0) / (y1 - y0) * (x1 - x0) - falls * slack
        winding = np.zeros((len(y), len(x) + 1), np.int16)
        np.add.at(winding, (row, x.searchsorted(crossing)), falls)
        inside |= winding.cumsum(axis=1, dtype=np.int16)[:, :-1] > 0
    return inside
