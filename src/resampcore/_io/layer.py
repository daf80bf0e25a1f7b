"""Results with their places, in the shapes that maps and GIS formats need."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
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

CORNERS = ["xmin", "ymin", "xmax", "ymax"]  # the columns of a table of rectangles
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
    units: Mapping[Hashable, str | None] | None = None  # if the columns are of several quantities
    sides: Floats | None = None  # of boxes: a row for each, or one for all
    times: pd.Index | None = None  # one for each row; a grid's maps are a stack of layers instead

    @property
    def shown(self) -> NDArray[np.bool_] | slice:
        """The rows inside a grid's mask."""
        return (
            slice(None) if self.grid is None or self.grid.mask is None else self.grid.mask.ravel()
        )

    def _free_name(self, axis: Hashable) -> Hashable:
        return f"{axis}_coordinate" if axis in self.columns else axis

    def cell_sides(self) -> Floats | None:
        """Those of its boxes, or of the cells of an even grid."""
        if self.sides is not None or self.grid is None or (steps := self.grid._steps) is None:
            return self.sides
        return steps[[list(self.grid.names or ()).index(axis) for axis in self.axes]]

    def _times(self) -> pd.DataFrame:
        """A table with one column, or with none."""
        column = {} if self.times is None else {self.times.name: self.times.array}
        return pd.DataFrame(column, self.columns.index)

    def _places(self) -> pd.DataFrame:
        return pd.DataFrame(self.points, self.columns.index, self.axis_names)

    def to_frame(self) -> pd.DataFrame:
        return pd.concat([self._places(), self._times(), self.columns], axis=1)

    def with_labels(self, labels: pd.DataFrame) -> "Layer":
        prefix, taken = "block" if self.blocks else "target", {*self.columns, *self.axes}
        names = []
        for name in labels:
            if name in taken:
                while name in taken or name in labels:
                    name = f"{prefix}_{name}"
            names.append(name)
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

    def block_names(self) -> list[str]:
        """From the first label that tells them all apart, with words before numbers; or none."""
        if not self.blocks or self.labels is None:
            return []
        labels = [column for name, column in self.labels.items() if name not in CORNERS]
        labels.sort(key=lambda column: column.astype(str).str.isdigit().all())
        distinct = (column for column in labels if column.is_unique and column.dtype.kind != "f")
        return next((column.astype(str).tolist() for column in distinct), [])

    def attributes(self, places: pd.DataFrame | None = None) -> pd.DataFrame:
        """The labels and results of the rows that are shown."""
        parts = (
            part for part in (self.labels, places, self._times(), self.columns) if part is not None
        )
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
        columns = pd.concat([self._times(), self.columns], axis=1)
        return geopandas.GeoDataFrame(columns[self.shown], geometry=geometry, crs=self.legend.crs)

    def unit_of(self, column: Hashable) -> str | None:
        if self.units is not None:
            return self.units[column]
        is_share = str(column).startswith(("plugin_coverage", "exceedance"))
        return None if is_share else self.legend.unit

    def cf_attributes(self, column: Hashable) -> dict[str, str]:
        found = {"units": self.unit_of(column), "grid_mapping": self.legend.crs and "spatial_ref"}
        return {name: text for name, text in found.items() if text}

    @property
    def axis_names(self) -> list[Hashable]:
        return [self._free_name(axis) for axis in self.axes]

    def coordinates_and_dims(self) -> tuple[Any, list[Hashable]]:
        """A Dataset without variables, and the dimensions that those are to have."""
        if self.grid is not None:
            given = dict(zip(self.grid.names or (), self.grid.axes, strict=True))
            axes = {self._free_name(axis): given[axis] for axis in self.axes}
            return cf_coordinates(axes, self.legend), self.axis_names[::-1]  # GDAL wants x last
        places = zip(self.axis_names, self.points.T, strict=True)
        dataset = cf_coordinates({name: ("target", along) for name, along in places}, self.legend)
        if self.labels is None:
            labels: dict[Hashable, Any] = {
                "target": self.columns.index.to_flat_index().rename("target")
            }
        else:
            labels = {"target": np.arange(len(self.points))}
            for name, column in self.labels.items():
                cells = column if column.dtype.kind in "iuf" else column.fillna("").map(str)
                labels["label" if name == "target" else name] = "target", np.array(cells.tolist())
        if self.times is not None:
            labels[self.times.name] = "target", as_coordinate(self.times)
        return dataset.assign_coords(labels), ["target"]

    def shaped(self, values: Floats) -> Floats:
        """A column along those dimensions."""
        if self.grid is None:
            return values
        own = list(self.grid.names or ())[::-1]
        return values.reshape(self.grid.shape).transpose([own.index(a) for a in self.axes[::-1]])

    def to_xarray(self) -> Any:
        dataset, dims = self.coordinates_and_dims()
        variables = {
            name: (dims, self.shaped(column.to_numpy()), self.cf_attributes(name))
            for name, column in self.columns.items()
        }
        return dataset.assign(variables)


def stacked_dataset(layers: Sequence[Layer], labels: pd.Index) -> Any:
    """Of layers on one grid, with a first dimension for their labels."""
    dataset, dims = layers[0].coordinates_and_dims()
    variables = {
        name: (
            [labels.name, *dims],
            np.array([layer.shaped(layer.columns[name].to_numpy()) for layer in layers]),
            layers[0].cf_attributes(name),
        )
        for name in layers[0].columns
    }
    return dataset.assign_coords({labels.name: as_coordinate(labels)}).assign(variables)


def as_coordinate(labels: pd.Index) -> NDArray[Any]:
    """As netCDF can hold them. Dates with a zone are in UTC."""
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert(None)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        with suppress(ValueError):  # older xarray wants nanoseconds, which span only 584 years
            labels = labels.as_unit("ns")
    return labels.to_numpy() if labels.dtype.kind in "iufmM" else labels.to_numpy(object)


def cf_coordinates(axes: Mapping[Hashable, Any], legend: Legend) -> Any:
    """A Dataset with these, described so that GDAL and rioxarray find the axes and the CRS."""
    xarray = _extras.need("xarray", "geo", "a Dataset")
    dataset = xarray.Dataset(
        coords=dict(reversed(list(axes.items()))), attrs={"title": legend.name}
    )
    unit = _UDUNITS.get(legend.axis_unit or "", legend.axis_unit)
    for name, letter in zip(axes, "XYZ", strict=False):
        dataset[name].attrs = {"axis": letter} | ({"units": unit} if unit else {})
    if legend.crs:
        mapping = _crs.parsed(legend.crs).to_cf()
        kind = "degrees" if legend.in_degrees else "projected"
        described = _CF_AXES.get(mapping.get("grid_mapping_name", ""), _CF_AXES[kind])
        for name, (standard, own) in zip(axes, described, strict=False):
            dataset[name].attrs |= {"standard_name": standard} | ({"units": own} if own else {})
        dataset.coords["spatial_ref"] = ((), 0, mapping)
    return dataset
