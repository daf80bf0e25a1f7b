"""A raster, whose cells are read as they are needed."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._geography import _crs
from resampcore._geography._reprojection import Reprojection
from resampcore._rasters.frame import Frame
from resampcore.errors import InputError

Reader = Callable[[slice, slice], Floats]  # of rows and columns; NaN where there are no data

CELLS_A_READ = 2**22
_TILE_SIDE = 2**10
_MOST_CELLS_AT_ONCE = 250_000_000
_ROUNDING = 1e-8  # of a cell; a point so near to its edge is on it


@dataclass(frozen=True)
class _InMemory:
    values: Floats

    def __call__(self, rows: slice, columns: slice) -> Floats:
        return self.values[rows, columns]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Raster:
    """One band of a raster, as `read_raster` gives it: a covariate, or the model of a `Grid`.

    One of more than four million cells stays in its file, and only what is needed is read.
    """

    _frame: Frame
    _read: Reader
    _origin: str  # what messages call it

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError("get a raster from rc.read_raster(...), or use an xarray.DataArray")

    @classmethod
    def _of(cls, frame: Frame, read: Reader, origin: str) -> "Raster":
        if frame.size <= CELLS_A_READ:
            read = _InMemory(_inputs.read_only(read(*(slice(0, n) for n in frame.shape))))
        raster = object.__new__(cls)
        vars(raster).update(_frame=frame, _read=read, _origin=origin)
        return raster

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows, and that of columns."""
        return self._frame.shape

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """``(xmin, ymin, xmax, ymax)`` of the cells' outer edges."""
        return self._frame.bounds

    @property
    def crs(self) -> str | None:
        """The reference system, such as ``"EPSG:28992"``; None if the file names none."""
        return self._frame.crs

    @property
    def values(self) -> Floats:
        """The whole image, with the file's order of rows, and NaN where it has no data."""
        if self._frame.size > _MOST_CELLS_AT_ONCE:
            raise InputError(
                f"{self._origin} has {self._frame.size:,} cells, more than the limit of "
                f"{_MOST_CELLS_AT_ONCE:,} for one array; sample it at points instead"
            )
        return self._read(*(slice(0, count) for count in self.shape))

    def sample(self, coords: ArrayLike) -> Floats:
        """The value of the cell that holds each point; NaN outside, and where there are no data.

        A point on the edge between two cells gets the one to its east or south.
        Points that have another CRS, as a GeoDataFrame may, are reprojected first.
        """
        points = _inputs.points("coords", coords)
        if points.array.shape[1] < 2:
            raise InputError("coords needs one row (x, y) a point")
        return self._sampled(Reprojection.between(points.crs, self.crs)(points.array))[0]

    def _sampled(self, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """At points in its own system, with whether each lies inside."""
        (across, down), (height, width) = self._frame.positions(points[:, :2]).T, self.shape
        is_inside = (across >= -_ROUNDING) & (across <= width + _ROUNDING)
        is_inside &= (down >= -_ROUNDING) & (down <= height + _ROUNDING)
        east, south = _ROUNDING * self._frame.to_the_southeast
        rows = np.minimum((down[is_inside] + south).astype(np.intp), height - 1)
        columns = np.minimum((across[is_inside] + east).astype(np.intp), width - 1)
        values = np.full(len(points), np.nan)
        if len(rows):
            values[is_inside] = self._cells(rows, columns)
        return values, is_inside

    def _cells(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Floats:
        """From one window if they lie close together, and else tile by tile."""
        top, left, bottom, right = rows.min(), columns.min(), rows.max() + 1, columns.max() + 1
        if (bottom - top) * (right - left) <= CELLS_A_READ:
            window = self._read(slice(int(top), int(bottom)), slice(int(left), int(right)))
            return np.asarray(window[rows - top, columns - left])
        tiles = rows // _TILE_SIDE * self.shape[1] + columns // _TILE_SIDE
        order, values = np.argsort(tiles, kind="stable"), np.empty(len(rows))
        starts = [0, *np.flatnonzero(np.diff(tiles[order])) + 1, len(rows)]
        for start, stop in itertools.pairwise(starts):
            some = order[start:stop]
            values[some] = self._cells(rows[some], columns[some])
        return values

    def _has_data(self, rows: range, columns: range) -> NDArray[np.bool_]:
        """Of those cells, which are read a strip at a time."""
        span, strips = slice(columns.start, columns[-1] + 1), []
        count = max(CELLS_A_READ // (self.shape[1] * rows.step), 1)
        for first in range(0, len(rows), count):
            some = rows[first : first + count]
            strip = self._read(slice(some.start, some[-1] + 1), span)
            strips.append(~np.isnan(strip[:: rows.step, :: columns.step]))
        return np.vstack(strips)

    def _extent(self) -> str:
        return "x {:.7g} to {:.7g}, y {:.7g} to {:.7g}".format(*np.take(self.bounds, [0, 2, 1, 3]))

    def __repr__(self) -> str:
        system = _crs.shown(self.crs) if self.crs else "no CRS"
        rows, columns = self.shape
        return f"Raster({self._origin}: {rows:,} x {columns:,} cells, {self._extent()}, {system})"
