"""Where the rows of spatial data lie: on a lattice, or scattered."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resampcore._inputs import SMALLEST_SPREAD, Floats
from resampcore.errors import InputError

Indices = NDArray[np.intp]

MOST_CELLS = 16_000_000
_LEAST_FILLED = (
    0.05  # of a lattice; sparser sites are scattered ones whose coordinates were rounded
)


def share_cells(total: int, lengths: Floats) -> list[int]:
    """Counts in proportion to the lengths. The shortest axis goes first, as it rounds worst."""
    counts = [1] * len(lengths)
    waiting = [axis for axis in np.argsort(lengths) if lengths[axis] > 0]
    remaining = float(total)
    while waiting:
        side = (lengths[waiting].prod() / remaining) ** (1 / len(waiting))
        axis = waiting.pop(0)
        counts[axis] = max(1, round(lengths[axis] / side))
        remaining /= counts[axis]
    return counts


def _steps_of(coordinates: Floats) -> Floats | None:
    """Those of the lattice that the sites lie on, measured from their lowest coordinates."""
    steps = []
    for axis in coordinates.T:
        levels = np.unique(axis)
        gaps = np.diff(levels)
        gaps = gaps[gaps > 1e-9 * levels[-1]]
        step = levels[-1] / round(levels[-1] / gaps.min()) if len(gaps) else math.nan
        if np.abs(levels / step - np.round(levels / step)).max() > 1e-6:
            return None
        steps.append(step)
    return np.where(np.isnan(steps), np.nanmin(steps), steps)


@dataclass(frozen=True, eq=False)
class Places:
    """The coordinates run from zero to the extent. A lattice's rows lie in the middle of cells."""

    coordinates: Floats
    origin: Floats  # in the user's coordinates
    extent: Floats
    steps: Floats | None  # of a lattice

    @classmethod
    def of(cls, coordinates: Floats) -> "Places":
        origin, extent = coordinates.min(axis=0), np.ptp(coordinates, axis=0)
        if extent.max() < SMALLEST_SPREAD:
            raise InputError("all the sites are at one place")
        shifted = coordinates - origin
        if (steps := _steps_of(shifted)) is not None:
            shape = np.round(extent / steps) + 1
            if shape.prod() <= min(len(shifted) / _LEAST_FILLED, MOST_CELLS):
                cells = np.round(shifted / steps).astype(np.intp)
                return cls.on_lattice(cells, shape, steps, origin)
        return cls(shifted, origin, extent, None)

    @classmethod
    def on_lattice(
        cls, cells: Indices, shape: Floats, steps: Floats, first: Floats | float = 0
    ) -> "Places":
        """`first` is the user's coordinates of the first cell."""
        return cls((cells + 0.5) * steps, first - steps / 2, shape * steps, steps)

    @classmethod
    def of_image(cls, present: NDArray[np.bool_], steps: Floats) -> "Places":
        return cls.on_lattice(np.argwhere(present), np.array(present.shape, float), steps)

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a lattice."""
        assert self.steps is not None
        return tuple(np.round(self.extent / self.steps).astype(int).tolist())

    @functools.cached_property
    def cells(self) -> Indices:
        """Of a lattice."""
        assert self.steps is not None
        return self.cells_in(self.steps, self.shape)

    @property
    def spans(self) -> Floats:
        """The extent, but zero along an axis on which all rows agree."""
        return np.where(
            self.extent > (0 if self.steps is None else 1.5 * self.steps), self.extent, 0
        )

    @property
    def spacing(self) -> float:
        """The side of the box that each row would have to itself."""
        spans = np.sort(self.spans[self.spans > 0])
        count = len(self) if self.steps is None else min(len(self), math.prod(self.shape))
        sides = ((spans[k:].prod() / count) ** (1 / len(spans[k:])) for k in range(len(spans)))
        return float(max(sides))  # the later ones count for a strip that is thinner than that

    def cells_in(self, widths: Floats, shape: tuple[int, ...]) -> Indices:
        """The number of each row's cell in a raster."""
        along = (self.coordinates / widths + 1e-9).astype(np.intp)
        return np.asarray(np.ravel_multi_index(tuple(along.T), shape, mode="clip"))

    def pooled(self, count: int) -> tuple[Indices, "Places"]:
        """A lattice of about `count` cells, without its empty ones, and each row's place in it."""
        shape = np.array(share_cells(count, self.spans), float)
        widths = np.where(self.extent > 0, self.extent / shape, self.extent.max())
        if self.steps is not None:
            widths = self.steps * np.ceil(widths / self.steps - 0.25).clip(1)
            shape = np.ceil(self.extent / widths - 1e-9)
        whole = tuple(shape.astype(int).tolist())
        cells = self.cells_in(widths, whole)
        filled = np.bincount(cells, minlength=math.prod(whole)) > 0
        return (filled.cumsum() - 1)[cells], Places.of_image(filled.reshape(whole), widths)
