"""Where the targets of a prediction are, and how they are matched to the survey's coordinates."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._legend import Legend
from resampcore._geography import _crs, _shapes
from resampcore._geography._column_names import name_and_unit
from resampcore._geography._reprojection import Reprojection
from resampcore._io.layer import Layer
from resampcore._plot.sites import ShownSites
from resampcore._sites.globe import KM_A_DEGREE, could_be_degrees
from resampcore.blocks import Block, _blocks_in, _check_flat
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging._survey import Survey
from resampcore.kriging._target_times import TargetTimes


@dataclass(frozen=True)
class Locations:
    """Where a prediction is, in the targets' own system. A grid's points are made when needed."""

    source: Floats | Grid
    order: tuple[int, ...]  # the source's column for each of the survey's axes
    axes: tuple[Hashable, ...]
    index: pd.Index | None
    legend: Legend = field(default_factory=Legend)
    blocks: tuple[Block, ...] = ()
    onto_sites: Reprojection = field(default_factory=Reprojection)
    sides: Floats | None = None  # if the points are the centres of boxes: a row for each, or one
    times: TargetTimes | None = None
    notes: tuple[str, ...] = ()  # warnings that were given when the targets were read

    @property
    def maps(self) -> int:
        """How often the source is repeated: once for each time at which a grid is mapped."""
        return self.times.maps if self.times else 1

    def __len__(self) -> int:
        return len(self.source) * self.maps

    def coordinates(self, rows: slice) -> Floats:
        if not isinstance(self.source, Grid):
            block = self.source[rows]
        elif self.maps > 1:
            block = self.source.points[np.arange(*rows.indices(len(self))) % len(self.source)]
        else:
            block = self.source._points(rows)
        return np.take(block, self.order, axis=1)

    @functools.cached_property
    def mask(self) -> NDArray[np.bool_] | None:
        image = self.source.mask if isinstance(self.source, Grid) else None
        return None if image is None else np.tile(image.ravel(), self.maps)

    @property
    def n_masked(self) -> int:
        return 0 if self.mask is None else int((~self.mask).sum())

    def tell(self, notes: _Notes) -> None:
        for message in self.source._notes if isinstance(self.source, Grid) else self.notes:
            notes.add(message)
        for message in self.times.notes if self.times else ():
            notes.add(message)
        self.onto_sites.tell(
            "the targets", "the sites (the results are in the targets' own)", notes
        )

    def sites_of(self, survey: Survey) -> ShownSites:
        """For a picture of these targets."""
        return ShownSites(
            self.onto_sites.inverse(survey.on_the_map), survey.observed, survey.sides, survey.times
        )

    def cell_areas(self) -> tuple[Floats | None, str | None]:
        """Those of a grid of two axes, and their unit if that is known."""
        grid = self.source
        if (
            not isinstance(grid, Grid)
            or len(grid.axes) != 2
            or min(grid.shape) < 2
            or self.maps > 1
        ):
            return None, None
        areas = np.outer(*(np.abs(np.gradient(axis)) for axis in grid.axes[::-1])).ravel()
        if self.legend.in_degrees:
            latitudes = self.coordinates(slice(0, len(grid)))[:, 1]
            return areas * KM_A_DEGREE**2 * np.cos(np.radians(latitudes)), "km²"
        unit = self.legend.axis_unit or name_and_unit(str(self.axes[0]))[1]
        return areas, unit and f"{unit}²"

    def one_or_each(self, name: str, given: Any) -> Floats:
        """An argument that is one number, or one for each target."""
        numbers = _inputs.floats(
            name, _inputs.aligned(name, given, self.index, "the targets"), np.inf
        )
        if numbers.shape not in ((), (len(self),)):
            raise InputError(
                f"{name} must be one number, or one for each of the {len(self)} targets, "
                f"but its shape is {numbers.shape}"
            )
        return numbers

    def layers(self, columns: Mapping[str, Floats]) -> tuple[list[Layer], pd.Index | None]:
        """One layer and None; or on a grid with times, a layer for each, and their labels."""
        grid, count = self.source if isinstance(self.source, Grid) else None, len(self.source)
        labels = self.times.labels() if self.times else None
        if grid is not None:
            names = [self.axes[self.order.index(k)] for k in range(len(self.axes))]
            grid = grid._with(names=tuple(names))
        elif labels is not None and len(labels) != count:
            labels = labels.repeat(count)
        points = self.coordinates(slice(0, count))
        layers = [
            Layer(
                columns=pd.DataFrame(
                    {name: column[k * count :][:count] for name, column in columns.items()},
                    self.index,
                ),
                points=points,
                axes=self.axes,
                legend=self.legend,
                grid=grid,
                blocks=self.blocks,
                sides=self.sides,
                times=labels if grid is None else None,
            )
            for k in range(self.maps)
        ]
        return layers, None if grid is None else labels

    def layer(self, columns: Mapping[str, Floats]) -> Layer:
        """The first, if there are several."""
        return self.layers(columns)[0][0]


def _order_by_name(names: tuple[Hashable, ...], wanted: tuple[Hashable, ...]) -> tuple[int, ...]:
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"targets has no column {listing(missing)}; its columns are {listing(names, 12)}. "
            "Rename them as in the data, or pass an array to match them by position"
        )
    return tuple(names.index(name) for name in wanted)


def _locate_points(targets: Any, survey: Survey, has_other_system: bool) -> Locations:
    dimension = survey.coordinates.shape[1]
    order, index = tuple(range(dimension)), _inputs.index_of(targets)
    if (geometry := _shapes.geometry_of(targets)) is not None:
        targets = _shapes.coordinates_of("targets", geometry)
    elif has_other_system and isinstance(targets, pd.DataFrame):
        further = [name for name in survey.axes[2:] if name in targets]
        targets = targets[[*targets.attrs["coordinates"][:2], *further]].to_numpy()
    source: Floats | Grid
    if isinstance(targets, Grid):
        source, found = targets, len(targets.axes)
        is_named_alike = not has_other_system or {*(targets.names or ())} == {*survey.axes}
        if survey.names and targets.names and is_named_alike:
            order = _order_by_name(targets.names, survey.names)
    else:
        if isinstance(targets, pd.Series) and dimension > 1:
            targets = targets.to_frame().T  # one row of a table
            index = targets.index
        if {*survey.axes} <= {*(_frames.polars_names(targets) or ())}:
            targets = targets[list(survey.axes)]
        names = _inputs.column_names(targets)
        named = names and (survey.names or {*survey.axes} <= {*names})
        if isinstance(targets, pd.DataFrame) and names and named:
            _order_by_name(names, survey.axes)
            targets = targets[list(survey.axes)]
        source = _inputs.floats("targets", targets)
        if source.ndim < 2 and (dimension == 1 or source.size in (0, dimension)):
            source = source.reshape(-1, dimension)
        found = source.shape[1] if source.ndim == 2 else -1
        _check_target_count(source.size // dimension)
    if found != dimension:
        is_transposed = isinstance(source, np.ndarray) and source.shape[:1] == (dimension,)
        raise InputError(
            f"the data have {dimension} coordinate(s), so targets needs one row a point and "
            f"{dimension} column(s), but it has "
            + (f"{found} axes" if isinstance(source, Grid) else f"the shape {source.shape}")
            + ("; join one array a coordinate with np.column_stack" if is_transposed else "")
        )
    sides = source._sides if isinstance(source, Grid) else None
    return Locations(
        source, order, survey.axes, index, sides=None if sides is None else sides[list(order)]
    )


def _locate_blocks(blocks: tuple[Block, ...], index: pd.Index | None, survey: Survey) -> Locations:
    for dimension in {len(block.centroid) for block in blocks} - {len(survey.axes)}:
        cure = "boxes, as from Block.box" if len(survey.axes) == 3 else "at points instead"
        raise InputError(
            f"{'a box has three' if dimension == 3 else 'a block has two'} dimensions, but the "
            f"data have {len(survey.axes)} coordinate(s); predict {cure}"
        )
    centroids = np.array([block.centroid for block in blocks])
    if len(survey.axes) == 2:
        return Locations(centroids, (0, 1), survey.axes, index, blocks=blocks)
    bounds = np.array([block.bounds for block in blocks])
    return Locations(centroids, (0, 1, 2), survey.axes, index, sides=bounds[:, 3:] - bounds[:, :3])


def locate(targets: Any, survey: Survey, raster_systems: Sequence[str | None]) -> Locations:
    """Targets without a CRS share the sites', or if those have none either, the rasters'."""
    own = targets.crs if isinstance(targets, Grid) else _shapes.crs_of(targets)
    sites_crs = survey.legend.crs
    if (
        own
        and not sites_crs
        and _crs.is_geographic(own)
        and not could_be_degrees(survey.coordinates)
    ):
        raise InputError(
            f"the targets are in degrees ({_crs.shown(own)}), but the sites are projected and have "
            "no CRS; give them theirs, or convert the targets with .to_crs()"
        )
    onto_sites = Reprojection.between(own, sites_crs)
    if onto_sites and len(survey.axes) == 1:
        raise InputError("the targets are in another CRS, but one coordinate cannot be reprojected")
    blocks, index = _blocks_in(targets)
    if not blocks:
        locations = _locate_points(targets, survey, bool(onto_sites))
    else:
        notes = _Notes()
        if isinstance(targets, pd.DataFrame) and not blocks[0]._is_box:
            _check_flat({*targets.columns} - {*survey.trend.columns.covariates}, "targets", notes)
        locations = replace(_locate_blocks(blocks, index, survey), notes=notes.messages)
    if locations.sides is not None and (onto_sites or survey.covariance._weights):
        raise InputError(
            "boxes cannot be reprojected; give them in the sites' CRS"
            if onto_sites
            else "boxes are not supported by SpaceTime or Cokriging; predict at points instead"
        )
    if not onto_sites:
        crs = sites_crs or own or next(filter(None, raster_systems), None)
        return replace(locations, legend=replace(survey.legend, crs=crs))
    plane = ("longitude", "latitude") if _crs.in_degrees(own) else ("x", "y")
    legend = replace(survey.legend, crs=own, axis_unit=_crs.unit_of(own))
    return replace(locations, axes=(*plane, *survey.axes[2:]), legend=legend, onto_sites=onto_sites)
