"""Regular grids of targets."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from resampcore._inputs import Floats, points, read_only, vector, whole_number
from resampcore._sites.places import share_cells
from resampcore.errors import InputError

__all__ = ["Grid"]

_MOST_TARGETS = 25_000_000


def _check_target_count(count: int) -> None:
    if count > _MOST_TARGETS:
        raise InputError(
            f"{count:,} targets are more than the limit of {_MOST_TARGETS:,}; use a coarser grid, "
            "or predict in parts with the same rng"
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Grid:
    """The points at every combination of the given coordinates, the first axis varying fastest.

    A prediction on a grid is flat; ``prediction.value.reshape(grid.shape)`` is its image.

    >>> Grid([0, 1, 2], [10, 20]).shape
    (2, 3)
    """

    axes: tuple[Floats, ...]
    names: tuple[Hashable, ...] | None

    def __init__(self, *axes: ArrayLike, names: Sequence[Hashable] | None = None) -> None:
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

    @classmethod
    def covering(cls, coords: ArrayLike, *, cells: int | Sequence[int] = 10_000) -> "Grid":
        """A grid whose cell centres span the bounding box of `coords`.

        `cells` is the total number, met as nearly as square cells allow, or a number for each axis.
        """
        sites = points("coords", coords)
        complete = sites.array[~np.isnan(sites.array).any(axis=1)]
        if len(complete) == 0:
            raise InputError("coords has no complete row for a grid to cover")
        low, high = complete.min(axis=0), complete.max(axis=0)
        if isinstance(cells, tuple | list | np.ndarray):
            counts = [whole_number("cells", count, 1) for count in cells]
            if len(counts) != len(low):
                raise InputError(f"cells has {len(counts)} entries, but coords {len(low)} columns")
        else:
            total = whole_number("cells", cells, 1)
            _check_target_count(total)
            counts = share_cells(total, high - low)
        _check_target_count(math.prod(counts))
        axes = [
            np.linspace(start, stop, count) if count > 1 else [(start + stop) / 2]
            for start, stop, count in zip(low, high, counts, strict=True)
        ]
        return cls(*axes, names=sites.names)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an image of the grid: ``(ny, nx)`` in two dimensions."""
        return tuple(len(axis) for axis in reversed(self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.size

    @property
    def points(self) -> Floats:
        """The cell centres, one a row."""
        return self._points(slice(0, self.size))

    def _points(self, rows: slice) -> Floats:
        indices = np.unravel_index(np.arange(rows.start, rows.stop), self.shape)
        return np.column_stack([a[i] for a, i in zip(self.axes, reversed(indices), strict=True)])

    def __repr__(self) -> str:
        spans = " x ".join(f"{len(a)} from {a[0]:.6g} to {a[-1]:.6g}" for a in self.axes)
        return f"Grid({spans})"
