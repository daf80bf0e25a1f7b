"""Regular grids of targets."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from resampcore import _crs, _polygon, _shapes
from resampcore._core import share_cells
from resampcore._inputs import Floats, choice, number, points, read_only, vector, whole_number
from resampcore.blocks import Block, _blocks_in
from resampcore.errors import InputError

__all__ = ["Grid"]

_MOST_TARGETS = 25_000_000


def _check_target_count(count: int) -> None:
    if count > _MOST_TARGETS:
        raise InputError(
            f"{count:,} targets are more than the limit of {_MOST_TARGETS:,}; use a coarser grid, "
            "or predict in parts with the same rng"
        )


def _hull(sites: Floats) -> Block:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return Block.polygon(sites[ConvexHull(sites - sites.mean(axis=0)).vertices])
    except QhullError:
        raise InputError("the sites lie on a line, so they have no hull") from None


def _areas(mask: Any, crs: str | None) -> tuple[tuple[Block, ...], str | None]:
    crs = _crs.common(crs, _shapes.crs_of(mask), "the mask", "convert it with .to_crs()")
    is_geojson = isinstance(mask, dict) and "coordinates" in mask
    return (not is_geojson and _blocks_in(mask)[0]) or (Block.polygon(mask),), crs


def _inside(areas: tuple[Block, ...], axes: tuple[Floats, ...]) -> NDArray[np.bool_]:
    """The image of the first two axes."""
    (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in axes[:2])
    inside = np.zeros((len(y), len(x)), bool)
    for area in areas:
        west, south, east, north = area.bounds
        rows, columns = (
            slice(max(axis.searchsorted(low) - 1, 0), axis.searchsorted(high, "right") + 1)
            for axis, low, high in ((y, south, north), (x, west, east))
        )
        inside[rows, columns] |= _polygon.contains(area._edges, x[columns], y[rows])
    return inside[np.ix_(row, column)]


def _even_axes(low: Floats, high: Floats, cells: Any, cell_size: float | None) -> list[Floats]:
    if cell_size is not None:
        if cells is not None or not (side := number("cell_size", cell_size)) > 0:
            raise InputError("cell_size must be positive, and takes the place of cells")
        counts = [math.ceil(min(span / side, 1e15) - 1e-9) + 1 for span in high - low]
        high = low + side * np.subtract(counts, 1)
    elif isinstance(cells, tuple | list | np.ndarray):
        counts = [whole_number("cells", count, 1) for count in cells]
        if len(counts) != len(low):
            raise InputError(f"cells has {len(counts)} entries, but coords {len(low)} columns")
    else:
        _check_target_count(total := whole_number("cells", 10_000 if cells is None else cells, 1))
        counts = share_cells(total, high - low)
    _check_target_count(math.prod(counts))
    return [
        np.linspace(start, stop, count) if count > 1 else np.array([(start + stop) / 2])
        for start, stop, count in zip(low, high, counts, strict=True)
    ]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Grid:
    """The points at every combination of the given coordinates, the first axis varying fastest.

    A prediction on a grid is flat; ``prediction.value.reshape(grid.shape)`` is its image.

    Parameters
    ----------
    *axes
        The cells' centres along each of one to three axes.
    names
        Of the axes, by which they are matched to the data's columns; else they go by position.
    mask
        Polygons, or an image of the grid that is True inside. Results outside it are NaN.
    crs
        The reference system, such as ``"EPSG:28992"``, which must be that of the data.

    Examples
    --------
    >>> Grid([0, 1, 2], [10, 20]).shape
    (2, 3)
    """

    axes: tuple[Floats, ...]
    names: tuple[Hashable, ...] | None
    mask: NDArray[np.bool_] | None
    crs: str | None

    def __init__(
        self,
        *axes: ArrayLike,
        names: Sequence[Hashable] | None = None,
        mask: Any = None,
        crs: Any = None,
    ) -> None:
        if not 1 <= len(axes) <= 3:
            raise InputError(f"a grid has one, two or three axes, not {len(axes)}")
        arrays = tuple(read_only(vector("a grid's axis", axis)) for axis in axes)
        if any(len(axis) == 0 or np.isnan(axis).any() for axis in arrays):
            raise InputError("a grid's axis cannot be empty, or hold NaN")
        if names is not None and (isinstance(names, str) or len(set(names)) != len(axes)):
            raise InputError(f"a grid with {len(axes)} axes needs a list of as many names")
        object.__setattr__(self, "axes", arrays)
        object.__setattr__(self, "names", None if names is None else tuple(names))
        _check_target_count(self.size)
        vars(self).update(mask=None, crs=_crs.text_of(crs))
        if mask is not None:
            self._set_mask(mask)

    def _set_mask(self, mask: Any) -> None:
        if isinstance(mask, np.ndarray) and mask.dtype == bool:
            if mask.shape != self.shape:
                raise InputError(f"the mask has the shape {mask.shape}, but the grid {self.shape}")
        elif len(self.axes) == 1:
            raise InputError("a polygon masks a grid of two or three axes, not of one")
        else:
            areas, vars(self)["crs"] = _areas(mask, self.crs)
            mask = np.broadcast_to(_inside(areas, self.axes), self.shape)
        if not mask.any():
            raise InputError("the mask holds no cell's centre; check its place, or use more cells")
        vars(self)["mask"] = read_only(mask.copy())

    @classmethod
    def covering(
        cls,
        coords: ArrayLike,
        *,
        cells: int | Sequence[int] | None = None,
        cell_size: float | None = None,
        mask: Any = None,
    ) -> "Grid":
        """A grid whose cell centres span the bounding box of `coords`, or that of the `mask`.

        Parameters
        ----------
        cells
            The total number, met as nearly as square cells allow, or a number for each axis. By
            default 10,000.
        cell_size
            In place of `cells`: their side.
        mask
            ``"hull"``, the convex hull of `coords`; or polygons, in any form that blocks take.
        """
        sites = points("coords", coords)
        complete, crs = sites.array[~np.isnan(sites.array).any(axis=1)], sites.crs
        if len(complete) == 0:
            raise InputError("coords has no complete row for a grid to cover")
        low, high = complete.min(axis=0), complete.max(axis=0)
        if isinstance(mask, str):
            choice("mask, if not a polygon,", mask, ["hull"])
            mask = _hull(complete[:, :2]) if len(low) > 1 else mask
        if mask is not None and len(low) > 1:
            mask, crs = _areas(mask, crs)
            corners = np.reshape([area.bounds for area in mask], (-1, 2))
            low[:2], high[:2] = corners.min(axis=0), corners.max(axis=0)
        return cls(*_even_axes(low, high, cells, cell_size), names=sites.names, mask=mask, crs=crs)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an image of the grid: ``(ny, nx)`` in two dimensions."""
        return tuple(len(axis) for axis in reversed(self.axes))

    @property
    def size(self) -> int:
        """The number of cells, the masked ones too."""
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.size

    @property
    def points(self) -> Floats:
        """The cell centres, one a row."""
        return self._points(slice(0, self.size))

    def _points(self, rows: slice) -> Floats:
        indices = np.unravel_index(np.arange(rows.start, rows.stop, rows.step or 1), self.shape)
        return np.column_stack([a[i] for a, i in zip(self.axes, reversed(indices), strict=True)])

    def __repr__(self) -> str:
        spans = " x ".join(f"{len(a)} from {a[0]:.6g} to {a[-1]:.6g}" for a in self.axes)
        masked = "" if self.mask is None else f", {self.mask.sum():,} inside its mask"
        return f"Grid({spans}{masked})"
