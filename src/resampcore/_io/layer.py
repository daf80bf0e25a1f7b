"""Results with their places, in the shapes that maps and GIS formats need."""

import dataclasses
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import Legend
from resampcore._geography import _crs
from resampcore._support import _extras
from resampcore.blocks import Block
from resampcore.geometry import Grid

_UDUNITS = {"US survey foot": "US_survey_foot"}  # in which a blank multiplies
_CF_AXES = {  # the standard names and units of x and y
    "projected": [("projection_x_coordinate", ""), ("projection_y_coordinate", "")],
    "degrees": [("longitude", "degrees_east"), ("latitude", "degrees_north")],
    "rotated_latitude_longitude": [("grid_longitude", "degrees"), ("grid_latitude", "degrees")],
}


@dataclass(frozen=True, kw_only=True)
class Layer:
    columns: pd.DataFrame  # with the index of the targets
    points: Floats  # of a block, its centroid
    axes: tuple[Hashable, ...]
    legend: Legend
    grid: Grid | None = None  # with a name for each axis
    blocks: tuple[Block, ...] = ()
    labels: pd.DataFrame | None = None  # what names each row, from the user's file

    @property
    def shown(self) -> NDArray[np.bool_] | slice:
        """The rows inside a grid's mask."""
        return (
            slice(None) if self.grid is None or self.grid.mask is None else self.grid.mask.ravel()
        )

    def _free_name(self, axis: Hashable) -> Hashable:
        return f"{axis}_coordinate" if axis in self.columns else axis

    def _places(self) -> pd.DataFrame:
        return pd.DataFrame(self.points, self.columns.index, [*map(self._free_name, self.axes)])

    def to_frame(self) -> pd.DataFrame:
        return pd.concat([self._places(), self.columns], axis=1)

    def with_labels(self, labels: pd.DataFrame) -> "Layer":
        prefix, taken = "block" if self.blocks else "target", {*self.columns, *self.axes}
        names = [f"{prefix}_{name}" if name in taken else name for name in labels]
        return dataclasses.replace(self, labels=labels.set_axis(names, axis=1))

    def with_its_index(self) -> "Layer":
        index = self.columns.index
        if index.dtype.kind in "iu" and index.name is None:
            return self
        labels = index.to_frame(index=False).rename(columns={0: "label"})
        return self.with_labels(
            labels.astype(object).map(
                lambda cell: cell if isinstance(cell, int | float) else str(cell), "ignore"
            )
        )

    def attributes(self, places: pd.DataFrame | None = None) -> pd.DataFrame:
        """The labels and results of the rows that are shown."""
        parts = (part for part in (self.labels, places, self.columns) if part is not None)
        return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)[self.shown]

    def to_table(self) -> pd.DataFrame:
        """For a file. Blocks that have labels need no centroids."""
        is_named = self.blocks and self.labels is not None
        return self.attributes(None if is_named else self._places())

    def to_geodataframe(self) -> Any:
        geopandas = _extras.need("geopandas", "geo", "a GeoDataFrame")
        from shapely.geometry import shape

        if self.blocks:
            geometry = [shape(block) for block in self.blocks]
        else:
            points = np.pad(self.points, ((0, 0), (0, len(self.axes) == 1)))[self.shown]
            geometry = geopandas.points_from_xy(*points.T)
            geometry[np.isnan(points).any(axis=1)] = None
        return geopandas.GeoDataFrame(
            self.columns[self.shown], geometry=geometry, crs=self.legend.crs
        )

    def to_xarray(self) -> Any:
        xarray = _extras.need("xarray", "geo", "a Dataset")
        names = [self._free_name(axis) for axis in self.axes]
        coords: dict[Hashable, Any]
        if self.grid is None:
            dims, shape = ["target"], (len(self.points),)
            coords = {name: ("target", c) for name, c in zip(names, self.points.T, strict=True)}
            coords["target"] = self.columns.index.to_flat_index().rename("target")
        else:
            own = [self._free_name(name) for name in self.grid.names or ()]
            dims, shape = own[::-1], self.grid.shape  # type: ignore[assignment]
            coords = dict(zip(own, self.grid.axes, strict=True))
        variables = {name: (dims, c.to_numpy().reshape(shape)) for name, c in self.columns.items()}
        dataset = xarray.Dataset(variables, coords, {"title": self.legend.name})
        if self.grid is not None:
            dataset = dataset.transpose(*names[::-1])  # GDAL takes the last dimension for x
        self._describe(dataset, names)
        return dataset

    def _describe(self, dataset: Any, axes: list[Hashable]) -> None:
        """By the CF conventions, from which GDAL and rioxarray find the axes and the CRS."""
        legend, unit = self.legend, self.legend.axis_unit
        mapping = _crs.parsed(legend.crs).to_cf() if legend.crs else {}
        unit = _UDUNITS.get(unit or "", unit)
        for name, letter in zip(axes, "XYZ", strict=False):
            dataset[name].attrs = {"axis": letter} | ({"units": unit} if unit else {})
        if legend.crs:
            kind = "degrees" if legend.in_degrees else "projected"
            described = _CF_AXES.get(mapping.get("grid_mapping_name", ""), _CF_AXES[kind])
            for name, (standard, own) in zip(axes, described, strict=False):
                dataset[name].attrs |= {"standard_name": standard} | ({"units": own} if own else {})
        for name in self.columns:
            if legend.unit and not str(name).startswith(("plugin_coverage", "exceedance")):
                dataset[name].attrs["units"] = legend.unit
            if legend.crs:
                dataset[name].attrs["grid_mapping"] = "spatial_ref"
        if legend.crs:
            dataset.coords["spatial_ref"] = ((), 0, mapping)
