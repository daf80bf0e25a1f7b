"""Where the cells of a raster lie."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._geography import _crs


@dataclass(frozen=True, eq=False)
class Frame:
    """The corner of the cell in a column and a row is ``matrix @ (column, row, 1)``."""

    matrix: Floats  # 2 x 3: the first two rows of rasterio's affine transform
    shape: tuple[int, int]  # rows, columns
    crs: str | None = None
    stated_axes: tuple[Floats, Floats] | None = None  # the centres, where a source lists them

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def is_rotated(self) -> bool:
        return bool(self.matrix[0, 1] or self.matrix[1, 0])

    @property
    def to_the_southeast(self) -> Floats:
        """The signs of the steps (column, row) into the cell that owns a point on its edge.

        It is the cell to the east and south, as in a usual GeoTIFF, in whichever order a file
        stores its cells.
        """
        return np.ones(2) if self.is_rotated else np.sign(self.matrix.diagonal()) * [1, -1]

    @functools.cached_property
    def in_degrees(self) -> bool:
        return _crs.in_degrees(self.crs)

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The x of each column's centre and the y of each row's, if the frame is not rotated."""
        if self.stated_axes:
            return self.stated_axes
        (width, _, left), (_, height, top) = self.matrix
        rows, columns = (np.arange(count) + 0.5 for count in self.shape)
        return left + width * columns, top + height * rows

    @functools.cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        rows, columns = self.shape
        corners = self.points(np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]]))
        (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return west, south, east, north

    def points(self, positions: Floats) -> Floats:
        """Of positions (column, row), counted in cells from the first corner."""
        return np.asarray(positions @ self.matrix[:, :2].T + self.matrix[:, 2])

    def positions(self, points: Floats) -> Floats:
        """The inverse of `points`. A longitude is taken in the frame's own turn of the globe."""
        if self.in_degrees:
            middle = (self.bounds[0] + self.bounds[2]) / 2
            points = points - np.round((points[:, :1] - middle) / 360) * [360, 0]
        offsets = points - self.matrix[:, 2]
        if self.is_rotated:
            return np.asarray(offsets @ np.linalg.inv(self.matrix[:, :2]).T)
        return np.asarray(offsets / self.matrix.diagonal())

    def part(self, rows: range, columns: range) -> "Frame":
        """With a step, it has larger cells about the centres of those that are picked."""
        steps = np.array([columns.step, rows.step])
        corner = self.points(np.array([[columns.start, rows.start]]) + (1 - steps) / 2)
        x, y = self.axes
        return replace(
            self,
            matrix=np.hstack([self.matrix[:, :2] * steps, corner.T]),
            shape=(len(rows), len(columns)),
            stated_axes=(x[columns], y[rows]),
        )
