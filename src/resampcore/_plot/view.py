"""The part of the plane that a map shows, and its proportions on the page."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats
from resampcore._io.lattice import Lattice
from resampcore._io.layer import Layer
from resampcore._plot.sites import ShownSites
from resampcore._sites.globe import Globe
from resampcore.blocks import Block

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A map that is longer than this for its breadth is stretched across, to about the second figure.
_LONGEST, _STRETCHED = 8, 3.2
# In shares of the map's longer side: its margin, and the room for the scale bar or a row of legend.
_MARGIN, _BAR, _ROW = 0.02, 0.07, 0.04
_FEWEST_CELLS = 9  # fewer points lie on a lattice by chance, and do not stand for the land between


def in_the_turn_of(longitudes: ArrayLike, degrees: Floats) -> Floats:
    """With each longitude of `degrees` within 180 of the middle of those `longitudes`."""
    middle = (np.min(longitudes) + np.max(longitudes)) / 2
    return np.asarray(degrees - np.round((degrees[:, :1] - middle) / 360) * [360, 0])


@dataclass(frozen=True)
class View:
    placed: Callable[[Floats], Floats]  # which takes longitudes across the date line
    on_globe: bool
    lattice: Lattice | None  # of the placed targets, if they are drawn as the cells of an image
    low: Floats
    high: Floats
    rise: float  # the length on the page of a step in y, over that of a step in x
    stretch: float  # the factor in `rise` that is there only to make a narrow site visible
    n_entries: int  # of the legend

    @classmethod
    def of(cls, layer: Layer, sites: ShownSites | None, outlines: Sequence[Block]) -> "View":
        corners = [np.reshape(block.bounds, (2, 2)) for block in (*layer.blocks, *outlines)]
        known = np.vstack([layer.points[layer.shown], *corners])
        known = known[~np.isnan(known).any(axis=1)]
        if len(known) == 0 and sites is not None:
            known = sites.points[~np.isnan(sites.points).any(axis=1)]
        placed: Callable[[Floats], Floats] = np.asarray
        if on_globe := layer.legend.in_degrees and len(known) > 0:
            unwrapped = Globe.of(known[:: len(known) // 10_000 + 1]).unwrapped
            if layer.grid is None or np.ptp(unwrapped(known)[:, 0]) < 180:
                placed = unwrapped
        shown, n_entries = placed(known) if len(known) else np.zeros((1, 2)), 0
        is_image = not layer.blocks and len(layer.points) >= (2 if layer.grid else _FEWEST_CELLS)
        lattice = Lattice.of(placed(layer.points)) if is_image else None
        if lattice and len(centres := layer.points[layer.shown]):
            # Coarse cells reach well beyond their centres, and must leave the scale bar clear.
            half = np.array([lattice.x[0], lattice.y[0]]) - lattice.bounds[:2]
            centres = placed(centres)
            shown = np.vstack([shown, centres.min(axis=0) - half, centres.max(axis=0) + half])
        if sites is not None:
            # Far sites would shrink the map, but a few targets need the sites about them.
            points = in_the_turn_of(shown[:, 0], sites.points) if on_globe else sites.points
            reach = np.ptp(shown, axis=0).max()
            gaps = np.maximum(shown.min(axis=0) - points, points - shown.max(axis=0)).max(axis=1)
            is_near = gaps <= (reach / 4 if layer.grid or len(known) > 100 else np.inf)
            shown = np.vstack([shown, points[is_near]])
            n_entries = len(np.unique(sites.sides)) if sites.sides.any() else 0
        low, high = shown.min(axis=0), shown.max(axis=0)
        rise = 1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.1) if on_globe else 1
        width, height = (high - low) * [1, rise]
        if not (width and height):
            margin = np.where(high > low, 0, (max(width, height) or 1) / 8)
            return cls(placed, on_globe, lattice, low - margin, high + margin, rise, 1, n_entries)
        length = max(width / height, height / width)
        factor = float(f"{length / _STRETCHED:.1g}") if length > _LONGEST else 1
        stretch = factor if width > height else 1 / factor
        return cls(placed, on_globe, lattice, low, high, rise * stretch, stretch, n_entries)

    def of_sites(self, points: Floats) -> Floats:
        """Their places on the map, whose longitudes may run from 0 to 360 where theirs do not."""
        return in_the_turn_of([self.low[0], self.high[0]], points) if self.on_globe else points

    @property
    def _sides(self) -> Floats:
        return np.asarray((self.high - self.low) * [1, self.rise])

    @property
    def legend_columns(self) -> int:
        return 3 if self._sides[0] > 0.9 * self._sides[1] else 1

    @property
    def _limits(self) -> tuple[Floats, Floats]:
        """With room for the scale bar below and any legend above, so that they hide nothing."""
        rows, longer = math.ceil(self.n_entries / self.legend_columns), self._sides.max()
        step = longer / np.array([1, self.rise])
        return self.low - step * [_MARGIN, _MARGIN + _BAR], self.high + step * [
            _MARGIN,
            _MARGIN + rows * _ROW,
        ]

    @property
    def proportion(self) -> float:
        """Of the axes: their width over their height."""
        width, height = np.ptp(self._limits, axis=0)
        return float(width / (height * self.rise))

    def frame(self, ax: "Axes") -> None:
        (west, south), (east, north) = self._limits
        ax.set(xlim=(west, east), ylim=(south, north), aspect=self.rise)
