"""The image in which points lie, for a GeoTIFF or a picture.

The core's `Places` finds lattices too, but computes on them, so it takes only exact ones. Here a
point may be 2% of a cell off, as in a file of rounded coordinates.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats
from resampcore._rasters.frame import Frame

_MOST_CELLS_A_POINT = 10  # of a lattice that points lie on


def _even_steps(values: Floats) -> tuple[Floats, NDArray[np.intp]] | None:
    """The evenly spaced axis on which the values lie, and the place of each on it."""
    distinct = np.sort(pd.unique(values))
    gaps, span = np.diff(distinct), distinct[-1] - distinct[0]
    if span == 0:
        return distinct, np.zeros(len(values), np.intp)
    count = np.round(gaps / gaps[gaps >= min(1e-7 * span, gaps.max())].min()).sum()
    places = (values - distinct[0]) * (count / span)
    if count > _MOST_CELLS_A_POINT * len(values) or np.abs(places - places.round()).max() > 0.02:
        return None
    return np.linspace(distinct[0], distinct[-1], int(count) + 1), places.round().astype(np.intp)


@dataclass(frozen=True)
class Lattice:
    """An evenly spaced lattice in the plane, with rising axes."""

    x: Floats
    y: Floats
    cells: NDArray[np.intp]  # of the points

    @classmethod
    def of(cls, points: Floats) -> "Lattice | None":
        if points.shape[1] != 2 or len(points) == 0 or np.isnan(points).any():
            return None
        along_x, along_y = map(_even_steps, points.T)
        if along_x is None or along_y is None:
            return None
        (x, column), (y, row) = along_x, along_y
        cells = row * len(x) + column
        if len(x) * len(y) > _MOST_CELLS_A_POINT * len(points) or np.bincount(cells).max() > 1:
            return None
        return cls(x, y, cells)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Of the cells' outer edges. Those of a single row or column are square."""
        steps = [np.ptp(axis) / max(len(axis) - 1, 1) for axis in (self.x, self.y)]
        dx, dy = (step or max(steps) or 1 for step in steps)
        return self.x[0] - dx / 2, self.y[0] - dy / 2, self.x[-1] + dx / 2, self.y[-1] + dy / 2

    @property
    def frame(self) -> Frame:
        """With north up, so that its rows run the other way."""
        (west, south, east, north), width, height = self.bounds, len(self.x), len(self.y)
        matrix = np.array([[(east - west) / width, 0, west], [0, (south - north) / height, north]])
        return Frame(matrix, (height, width))

    def image(self, values: Floats) -> Floats:
        """Its rows run south to north."""
        image = np.full(len(self.x) * len(self.y), np.nan)
        image[self.cells] = values
        return image.reshape(len(self.y), len(self.x))
