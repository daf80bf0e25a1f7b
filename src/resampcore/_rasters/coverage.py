"""The cells of a raster under a polygon, each with its exact share of the polygon."""

import math
from collections.abc import Iterator

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._geography import _polygon
from resampcore._rasters.frame import Frame

_FEWEST_CELLS = 48  # across the polygon; coarser cells are split, so that other rasters show too
_CELLS_A_STRIP = 2**18


def _cut_at_whole_numbers(edges: Floats, axis: int) -> Floats:
    """The pieces of the edges between the lines on which that coordinate is a whole number."""
    start, end = edges[:, :2], edges[:, 2:]
    low, high = np.sort(edges[:, axis::2], axis=1).T
    counts = np.maximum(np.ceil(high) - np.floor(low), 1).astype(int)
    edge, line = _polygon.each_of(np.floor(low), counts)
    origin, run = start[edge, axis], (end - start)[edge, axis]
    ends = np.column_stack([np.maximum(line, low[edge]), np.minimum(line + 1, high[edge])])
    shares = np.tile([0.0, 1.0], (len(edge), 1))
    np.divide(ends - origin[:, None], run[:, None], out=shares, where=run[:, None] != 0)
    shares.sort(axis=1)
    return np.hstack([start[edge] + share[:, None] * (end - start)[edge] for share in shares.T])


def covered_cells(edges: Floats, frame: Frame) -> Iterator[tuple[Floats, Floats]]:
    """In strips: the centres of the cells, and the polygon's share in each, which add up to one.

    The `edges` are in the frame's system. Beyond the frame its cells are thought to go on.
    """
    # The polygon moves as a whole, so that the seam of a global raster does not tear it.
    corners = edges.reshape(-1, 2)
    anchor = frame.positions(corners[:1])
    cells = anchor + (corners - corners[:1]) @ np.linalg.inv(frame.matrix[:, :2]).T
    splits = np.array([math.ceil(_FEWEST_CELLS / span) for span in np.ptp(cells, axis=0)])
    first = np.floor(cells.min(axis=0) * splits)
    outline = (cells * splits - first).reshape(-1, 4)
    x0, y0, x1, y1 = _cut_at_whole_numbers(_cut_at_whole_numbers(outline, 0), 1).T

    # Each piece covers its own cell to its right, and all later cells of its row over its height.
    middle, rise = (x0 + x1) / 2, y1 - y0
    row, column = ((y0 + y1) / 2).astype(int), middle.astype(int)
    within = rise * (column + 1 - middle)
    area, width = -(rise @ middle), column.max() + 2
    height = max(_CELLS_A_STRIP // width, 1)
    for top in range(0, row.max() + 1, height):
        some = (row >= top) & (row < top + height)
        places = (row[some] - top) * width + column[some]
        size = min(height, row.max() + 1 - top) * width
        steps = np.bincount(places, within[some], size)
        steps = steps + np.bincount(places + 1, (rise - within)[some], size)
        covered = steps.reshape(-1, width).cumsum(axis=1) * np.sign(area)
        rows, columns = np.nonzero(covered > 1e-9)
        if len(rows):
            centres = (np.column_stack([columns, rows + top]) + first + 0.5) / splits
            yield frame.points(centres), covered[rows, columns] / abs(area)
