"""Where ``map`` and ``krige`` predict: at points, over blocks, or on a grid."""

import dataclasses
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._cli.rasters import Windows
from resampcore._geography import _crs
from resampcore._io.layer import Layer
from resampcore._io.numbers import Measurements
from resampcore._rasters.raster import Raster
from resampcore._sites.globe import Globe
from resampcore.blocks import Block
from resampcore.geometry import Grid

_MOST_CELLS_OVER_BLOCKS = 250_000


@dataclass(frozen=True, kw_only=True)
class Targets:
    where: pd.DataFrame | Grid | list[Block]  # of a large raster, its overview
    crs: str | None  # theirs and the output's
    is_reprojected: bool = False  # whether the sites have another
    columns: pd.DataFrame | None = None  # the covariates that their file gives
    rasters: Mapping[Hashable, Raster] = field(default_factory=dict)  # the other covariates
    labels: pd.DataFrame | None = None  # the file's columns that go to the output
    truths: Mapping[str, Measurements] = field(default_factory=dict)  # by the column of values
    windows: Windows | None = None
    times: pd.Index | None = None  # of each target, or of each map of a grid
    period: Any = None

    @property
    def has_boxes(self) -> bool:
        if isinstance(self.where, Grid):
            return self.where._sides is not None
        return isinstance(self.where, list) and self.where[0]._is_box

    @property
    def has_blocks(self) -> bool:
        """Whether they are areas."""
        return isinstance(self.where, list) and not self.has_boxes

    @property
    def when(self) -> dict[str, Any]:
        """The arguments of `predict` that say so."""
        given = {"times": self.times, "period": self.period}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def for_a_fit(self) -> Any:
        """`where`, in a form that tells its CRS if that matters."""
        if isinstance(self.where, Grid) or not self.is_reprojected:
            return self.where
        if isinstance(self.where, list):
            table, axes = pd.DataFrame({"geometry": self.where}), []
        else:
            table, axes = self.where.copy(), list(self.where.columns)
        table.attrs = {"crs": self.crs, "coordinates": axes}
        return table

    @property
    def covariates(self) -> dict[Hashable, Any] | None:
        columns = {} if self.columns is None else dict(self.columns.items())
        return {name: column.array for name, column in columns.items()} | {**self.rasters} or None

    @property
    def n_rows(self) -> int:
        """Of the output, which leaves out masked cells; of a large raster, at most."""
        if self.windows is not None:
            return self.windows.raster._frame.size
        if not isinstance(grid := self.where, Grid):
            return len(self.where)
        cells = len(grid) if grid.mask is None else int(grid.mask.sum())
        return cells * (1 if self.times is None else len(self.times))

    @property
    def points(self) -> Floats:
        if isinstance(self.where, list):
            return np.array([block.centroid for block in self.where])
        return self.where.points if isinstance(self.where, Grid) else self.where.to_numpy()

    def points_within(self, geographic: bool, cells_in_blocks: int) -> Any:
        """The targets for a fit, or for blocks a grid with about so many cells inside them."""
        if not isinstance(blocks := self.where, list):
            return self.for_a_fit
        corners = np.reshape([block.bounds for block in blocks], (-1, 2))
        if in_degrees := _crs.in_degrees(self.crs) if self.is_reprojected else geographic:
            corners = Globe.of(corners).unwrapped(corners)
        filled = sum(block.area for block in blocks) / np.ptp(corners, axis=0).prod()
        cells = int(min(cells_in_blocks / min(filled, 1), _MOST_CELLS_OVER_BLOCKS))
        grid = Grid.covering(corners, cells=cells, mask=blocks, geographic=in_degrees)
        if min(grid.shape) >= 3:
            # Its points become the corners of the cells, which then do not reach beyond the blocks.
            grid = Grid(*((axis[1:] + axis[:-1]) / 2 for axis in grid.axes), mask=grid._outlines)
        return grid._with(crs=self.crs) if self.is_reprojected else grid

    def labelled(self, layer: Layer) -> Layer:
        layer = dataclasses.replace(layer, legend=dataclasses.replace(layer.legend, crs=self.crs))
        return layer if self.labels is None or self.labels.empty else layer.with_labels(self.labels)
