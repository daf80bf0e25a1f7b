"""Plane slices through a layer in three dimensions."""

import dataclasses
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats, Indices, listing, number
from resampcore._io.layer import Layer
from resampcore._plot.sites import ShownSites
from resampcore.blocks import Block
from resampcore.errors import InputError

_MOST_OUTLINED_BOXES = 1500  # more of one size are drawn as the cells of an image


def _plane_of(at: Any, axes: tuple[Hashable, ...]) -> tuple[int, float | None]:
    """Its axis, and its coordinate if one is given."""
    if not isinstance(at, Mapping):
        return 2, None if at is None else number("at", at)
    if len(at) != 1 or (name := next(iter(at))) not in axes:
        raise InputError(
            f"a slice gives one of the axes {listing(axes)} a value, not {listing(at)}"
        )
    return axes.index(name), number(f"at[{name!r}]", at[name])


def check_levels(heights: Floats) -> None:
    if 2 * len(np.unique(heights)) > len(heights) > 1:
        raise InputError("a slice needs a grid, boxes, or points that lie on a few levels")


@dataclass(frozen=True)
class Slice:
    layer: Layer  # in two dimensions
    rows: Indices  # of the whole layer
    sites: ShownSites  # those within it
    title: str

    @classmethod
    def of(cls, layer: Layer, sites: ShownSites, at: Any) -> "Slice":
        """Through the targets that are nearest to `at`, or by default to the middle height."""
        axis, wanted = _plane_of(at, layer.axes)
        heights, sides = layer.points[:, axis], layer.cell_sides()
        levels = np.unique(heights[~np.isnan(heights) & layer.columns.notna().any(axis=1)])
        if len(levels) == 0:
            raise InputError("no target has a result, so there is nothing to draw")
        if sides is None:
            check_levels(heights)
        wanted = levels[len(levels) // 2] if wanted is None else wanted
        level = levels[np.abs(levels - wanted).argmin()]
        if sides is None:
            half = np.full(len(heights), np.diff(levels).min() / 2 if levels[1:].size else 0)
        else:
            half = np.broadcast_to(sides, layer.points.shape)[:, axis] / 2
        if not np.nanmin(heights - half) <= wanted <= np.nanmax(heights + half):
            raise InputError(
                f"{layer.axes[axis]} = {wanted:g} is outside the targets, which run from "
                f"{levels[0]:g} to {levels[-1]:g}"
            )
        rows = np.flatnonzero(np.abs(heights - level) <= half * (1 - 1e-6))
        plane = [k for k in range(3) if k != axis]
        near = np.abs(sites.points[:, axis] - level) <= half[rows].max()
        return cls(
            _in_plane(layer, rows, plane, sides),
            rows,
            dataclasses.replace(sites[near], points=sites.points[near][:, plane]),
            f"at {layer.axes[axis]} = {level:g}",
        )


def _in_plane(layer: Layer, rows: Indices, plane: list[int], sides: Floats | None) -> Layer:
    points, blocks = layer.points[rows][:, plane], []
    if layer.grid is None and sides is not None:
        halves = np.broadcast_to(sides, layer.points.shape)[rows][:, plane] / 2
        if len(rows) <= _MOST_OUTLINED_BOXES or np.ptp(halves, axis=0).any():
            blocks = [
                Block.rectangle(*corners)
                for corners in np.hstack([points - halves, points + halves])
            ]
    return Layer(
        columns=layer.columns.iloc[rows],
        points=points,
        axes=tuple(layer.axes[k] for k in plane),
        legend=layer.legend if plane == [0, 1] else dataclasses.replace(layer.legend, crs=None),
        blocks=tuple(blocks),
    )
