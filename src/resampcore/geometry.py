"""Regular grids of targets."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from resampcore._checks._inputs import (
    Floats,
    Points,
    choice,
    flag,
    number,
    points,
    read_only,
    vector,
    whole_number,
)
from resampcore._core import share_cells
from resampcore._geography import _crs, _polygon, _shapes
from resampcore._geography._column_names import are_longitude_and_latitude
from resampcore._sites.globe import Globe, check_degrees, could_be_degrees
from resampcore.blocks import Block, _blocks_in
from resampcore.errors import InputError, _Notes

__all__ = ["Grid"]

_MOST_TARGETS = 25_000_000


def _check_target_count(count: int, most: int = _MOST_TARGETS) -> None:
    if count > most:
        raise InputError(
            f"{count:,} targets are more than the limit of {most:,}; use a coarser grid, "
            "or predict in parts with the same rng"
        )


def _hull(sites: Floats) -> Block:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return Block.polygon(sites[ConvexHull(sites - sites.mean(axis=0)).vertices])
    except QhullError:
        raise InputError("the sites lie on a line, so they have no hull") from None


def _areas(
    mask: Any, crs: str | None, names: Sequence[Hashable] | None
) -> tuple[tuple[Block, ...], str | None]:
    """`names` are those of the grid's axes, to which a table of vertices is matched."""
    crs = _crs.common(crs, _shapes.crs_of(mask), "the mask", "convert it with .to_crs()")
    if not (isinstance(mask, dict) and "coordinates" in mask) and (blocks := _blocks_in(mask)[0]):
        return blocks, crs
    if isinstance(mask, pd.DataFrame) and mask.shape[1] == 2:
        orders = [list(names or ())[:2], mask.attrs.get("coordinates") or []]
        mask = next((mask[order] for order in orders if {*order} == {*mask.columns}), mask)
    return (Block.polygon(mask),), crs


def _crosses_a_seam(degrees: Floats) -> bool:
    """Whether the longitudes jump by 360 inside the region, at 180 degrees or at 0."""
    if not could_be_degrees(degrees) or (span := np.ptp(degrees[:, 0])) <= 180:
        return False
    return bool(np.ptp(Globe.of(degrees).unwrapped(degrees)[:, 0]) < 0.75 * span)


def _spans_the_date_line(sites: Points, areas: tuple[Block, ...], crs: str | None) -> bool:
    """For sites of which nobody has said whether they are degrees."""
    if sites.array.shape[1] != 2:
        return False
    covered = np.vstack([sites.array, *(area._edges[:, :2] for area in areas)])
    if not _crosses_a_seam(covered := covered[~np.isnan(covered).any(axis=1)]):
        return False
    if crs and not _crs.is_geographic(crs):
        return False
    # A polygon that is drawn the long way round, as a box about the world is, means that way.
    if any(np.abs(area._edges[:, 0] - area._edges[:, 2]).max() > 180 for area in areas):
        return False
    if crs or (sites.names and are_longitude_and_latitude(*sites.names)):
        return True
    # Planar points seldom lie in two groups that are nearly 360 apart, with nothing between.
    if np.ptp(covered[:, 0]) > 300 and np.diff(np.sort(covered[:, 0])).max() > 240:
        _Notes().warn(
            "if these are longitudes on both sides of the date line or of Greenwich, the grid goes "
            "the long way round the globe; pass geographic=True for the short way, or "
            "geographic=False if they are planar"
        )
    return False


def _unwrapped(area: Block, globe: Globe) -> Block:
    edges = globe.unwrapped(area._edges.reshape(-1, 2)).reshape(-1, 4)
    return Block._of(edges, None, area._ring_sizes)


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
            areas, vars(self)["crs"] = _areas(mask, self.crs, self.names)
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
        geographic: bool | None = None,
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
        geographic
            Whether `coords` are longitude and latitude, so that the grid may cross the date line.
            By default their CRS or their names tell.
        """
        sites = points("coords", coords)
        complete, crs = sites.array[~np.isnan(sites.array).any(axis=1)], sites.crs
        if len(complete) == 0:
            raise InputError("coords has no complete row for a grid to cover")
        areas: tuple[Block, ...] = ()
        if isinstance(mask, str):
            choice("mask, if not a polygon,", mask, ["hull"])
        elif mask is not None and complete.shape[1] > 1:
            areas, crs = _areas(mask, crs, sites.names)
        if geographic is None:
            geographic = _spans_the_date_line(sites, areas, crs)
        elif flag("geographic", geographic):
            check_degrees("coords", complete, sites.names)
        if geographic:
            complete = (globe := Globe.of(complete)).unwrapped(complete)
            areas = tuple(_unwrapped(area, globe) for area in areas)
        if isinstance(mask, str) and complete.shape[1] > 1:
            areas = (_hull(complete[:, :2]),)
        low, high = complete.min(axis=0), complete.max(axis=0)
        if areas:
            mask, corners = areas, np.reshape([area.bounds for area in areas], (-1, 2))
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
