"""Regular grids of targets."""

import copy
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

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
from resampcore._geography._reprojection import Reprojection
from resampcore._rasters.arrays import as_raster
from resampcore._rasters.frame import Frame
from resampcore._rasters.raster import Raster
from resampcore._sites.globe import Globe, check_degrees, could_be_degrees
from resampcore.blocks import Block, _blocks_in, _reprojected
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
    mask: Any, crs: str | None, names: Sequence[Hashable] | None, notes: _Notes
) -> tuple[tuple[Block, ...], str | None]:
    """In the grid's system, which they give it if it has none."""
    own = _shapes.crs_of(mask)
    onto_grid = Reprojection.between(own, crs)
    onto_grid.tell("the mask", "the grid", notes)
    return tuple(_reprojected(area, onto_grid) for area in _polygons(mask, names)), crs or own


def _polygons(mask: Any, names: Sequence[Hashable] | None) -> tuple[Block, ...]:
    """`names` are those of the grid's axes, to which a table of vertices is matched."""
    if not (isinstance(mask, dict) and "coordinates" in mask) and (blocks := _blocks_in(mask)[0]):
        if any(block._is_box for block in blocks):
            raise InputError("a mask or an outline is made of areas, not of boxes")
        return blocks
    if isinstance(mask, pd.DataFrame) and mask.shape[1] == 2:
        orders = [list(names or ())[:2], mask.attrs.get("coordinates") or []]
        mask = next((mask[order] for order in orders if {*order} == {*mask.columns}), mask)
    return (Block.polygon(mask),)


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
        The reference system, such as ``"EPSG:28992"``. If the data have another, the cells' centres
        are reprojected to be kriged, and the results stay on the grid.

    Examples
    --------
    >>> Grid([0, 1, 2], [10, 20]).shape
    (2, 3)
    """

    axes: tuple[Floats, ...]
    names: tuple[Hashable, ...] | None
    mask: NDArray[np.bool_] | None
    crs: str | None

    # Defaults of what only some grids have, which are no fields because the constructor lacks them.
    _frame: ClassVar[Frame | None] = None  # of the raster that it is like
    _outlines: ClassVar[tuple[Block, ...]] = ()  # of its mask, for pictures
    _sides: ClassVar[Floats | None] = None  # of the box that each cell stands for
    _notes: ClassVar[tuple[str, ...]] = ()  # for the results on it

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
            areas, crs = _areas(mask, self.crs, self.names, notes := _Notes())
            vars(self).update(crs=crs, _outlines=areas, _notes=notes.messages)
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
        notes, is_hull = _Notes(), isinstance(mask, str)
        if is_hull:
            choice("mask, if not a polygon,", mask, ["hull"])
        elif mask is not None and complete.shape[1] > 1:
            areas, crs = _areas(mask, crs, sites.names, notes)
        if geographic is None:
            geographic = _spans_the_date_line(sites, areas, crs)
        elif flag("geographic", geographic):
            check_degrees("coords", complete, sites.names)
        if geographic:
            complete = (globe := Globe.of(complete)).unwrapped(complete)
            areas = tuple(_unwrapped(area, globe) for area in areas)
        if is_hull and complete.shape[1] > 1:
            areas = (_hull(complete[:, :2]),)
        low, high = complete.min(axis=0), complete.max(axis=0)
        if areas:
            mask, corners = areas, np.reshape([area.bounds for area in areas], (-1, 2))
            low[:2], high[:2] = corners.min(axis=0), corners.max(axis=0)
        grid = cls(*_even_axes(low, high, cells, cell_size), names=sites.names, mask=mask, crs=crs)
        vars(grid).update(_outlines=() if is_hull else areas, _notes=notes.messages)
        return grid

    @classmethod
    def like(cls, raster: Any, *, mask: Any = None) -> "Grid":
        """The grid of a raster, in its order of rows, with its cells without data masked.

        A GeoTIFF of a prediction on it has exactly the raster's cells and CRS.

        Parameters
        ----------
        raster
            From `read_raster`, or an ``xarray.DataArray``.
        mask
            Polygons, or an image that is True inside, which mask it further.
        """
        raster = as_raster(raster, "the raster")
        if (size := raster._frame.size) > _MOST_TARGETS:
            raise InputError(
                f"{raster._origin} has {size:,} cells, more than the limit of {_MOST_TARGETS:,} "
                "targets in memory; resampcore map --like writes such a map window by window, and "
                "also takes a saved fit"
            )
        notes, (rows, columns) = _Notes(), map(range, raster.shape)
        if mask is None or (isinstance(mask, np.ndarray) and mask.dtype == bool):
            grid = cls._on(raster, rows, columns, ())
            if mask is not None:
                inside = np.asarray(cls(*grid.axes, mask=mask).mask)
                grid = grid._with(
                    mask=read_only(inside & (True if grid.mask is None else grid.mask))
                )
        else:
            areas, crs = _areas(mask, raster.crs, None, notes)
            grid = cls._on(raster, rows, columns, areas)._with(crs=crs, _notes=notes.messages)
        if grid.mask is not None and not grid.mask.any():
            raise InputError(f"{raster._origin} has no data" + (mask is not None) * " in the mask")
        return grid

    @classmethod
    def _on(cls, raster: Raster, rows: range, columns: range, areas: Sequence[Block]) -> "Grid":
        """Some of a raster's cells, within any `areas`. All of them may be masked."""
        if raster._frame.is_rotated:
            raise InputError(
                f"{raster._origin} is rotated, but a grid runs along the axes; it serves as a "
                "covariate, or straighten it with gdalwarp"
            )
        frame = raster._frame.part(rows, columns)
        grid, mask = cls(*frame.axes), raster._has_data(rows, columns)
        if areas:
            x, y = grid.axes
            turns = (-360, 0, 360) if frame.in_degrees else (0,)  # longitudes may run from 0 to 360
            mask &= np.any([_inside(tuple(areas), (x + turn, y)) for turn in turns], axis=0)
        vars(grid).update(crs=frame.crs, _frame=frame, _outlines=tuple(areas))
        vars(grid)["mask"] = None if mask.all() else read_only(mask)
        return grid

    def blocks(self, size: ArrayLike | None = None) -> "Grid":
        """The same grid as a block model: each target is the average over the box around a centre.

        Parameters
        ----------
        size
            The box's three sides. By default the steps of the axes, so that the boxes touch.
        """
        if len(self.axes) != 3:
            raise InputError("a block model has three axes; in the plane, use Block.rectangle")
        sides = (
            self._steps
            if size is None
            else vector("size", np.broadcast_to(size, np.shape(size) or 3))
        )
        if sides is None:
            raise InputError("an axis has one entry or uneven steps, so give the blocks' size")
        if len(sides) != 3 or not (sides > 0).all():
            raise InputError("size must be three positive lengths, or one for all the sides")
        return self._with(_sides=read_only(sides))

    @property
    def _steps(self) -> Floats | None:
        """Those of its axes, if all have even ones."""
        steps = [np.abs(np.diff(axis)) for axis in self.axes]
        is_even = all(len(each) and np.ptp(each) < 1e-6 * each.mean() for each in steps)
        return np.array([each.mean() for each in steps]) if is_even else None

    def _with(self, **attributes: Any) -> "Grid":
        grid = copy.copy(self)
        vars(grid).update(attributes)
        return grid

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
        if rows.step or len(self.axes) != 2:
            indices = np.unravel_index(np.arange(rows.start, rows.stop, rows.step or 1), self.shape)
            return np.column_stack([a[i] for a, i in zip(self.axes, indices[::-1], strict=True)])
        # Whole rows of the image are filled ten times as fast as single cells are looked up.
        (x, y), (top, skipped) = self.axes, divmod(rows.start, len(self.axes[0]))
        y = y[top : -(-rows.stop // len(x))]
        image = np.empty((len(y), len(x), 2))
        image[..., 0], image[..., 1] = x, y[:, None]
        return image.reshape(-1, 2)[skipped : skipped + rows.stop - rows.start]

    def __repr__(self) -> str:
        spans = " x ".join(f"{len(a)} from {a[0]:.6g} to {a[-1]:.6g}" for a in self.axes)
        masked = "" if self.mask is None else f", {self.mask.sum():,} inside its mask"
        boxes = (
            ""
            if self._sides is None
            else f", blocks of {' x '.join(map('{:.6g}'.format, self._sides))}"
        )
        return f"Grid({spans}{masked}{boxes})"
