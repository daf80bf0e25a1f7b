"""The points or blocks of a prediction, matched to the survey and handed to the core in chunks."""

import functools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._checks._legend import Legend
from resampcore._geography import _crs, _shapes
from resampcore._geography._column_names import name_and_unit
from resampcore._io.layer import Layer
from resampcore._sites.globe import check_degrees, could_be_degrees
from resampcore._sites.trend import as_covariates
from resampcore.blocks import Block, _blocks_in, _check_flat
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging._scale import Scale
from resampcore.kriging._survey import Survey

_KM_A_DEGREE = 111.195  # along a great circle


@dataclass(frozen=True)
class Locations:
    """Where a prediction is. A grid's points are made when needed, not kept."""

    source: Floats | Grid
    order: tuple[int, ...]  # the source's column for each of the survey's axes
    axes: tuple[Hashable, ...]
    index: pd.Index | None
    legend: Legend = field(default_factory=Legend)
    blocks: tuple[Block, ...] = ()

    def coordinates(self, rows: slice) -> Floats:
        block = self.source._points(rows) if isinstance(self.source, Grid) else self.source[rows]
        return block[:, self.order]

    @property
    def mask(self) -> NDArray[np.bool_] | None:
        image = self.source.mask if isinstance(self.source, Grid) else None
        return None if image is None else image.ravel()

    @property
    def n_masked(self) -> int:
        return 0 if self.mask is None else int((~self.mask).sum())

    def cell_areas(self) -> tuple[Floats | None, str | None]:
        """Those of a grid of two axes, and their unit if that is known."""
        grid = self.source
        if not isinstance(grid, Grid) or len(grid.axes) != 2 or min(grid.shape) < 2:
            return None, None
        areas = np.outer(*(np.abs(np.gradient(axis)) for axis in grid.axes[::-1])).ravel()
        if self.legend.in_degrees:
            latitudes = self.coordinates(slice(0, len(grid)))[:, 1]
            return areas * _KM_A_DEGREE**2 * np.cos(np.radians(latitudes)), "km²"
        unit = self.legend.axis_unit or name_and_unit(str(self.axes[0]))[1]
        return areas, unit and f"{unit}²"

    def one_or_each(self, name: str, given: Any) -> Floats:
        """An argument that is one number, or one for each target."""
        numbers = _inputs.floats(
            name, _inputs.aligned(name, given, self.index, "the targets"), np.inf
        )
        if numbers.shape not in ((), (len(self.source),)):
            raise InputError(
                f"{name} must be one number, or one for each of the {len(self.source)} targets, "
                f"but its shape is {numbers.shape}"
            )
        return numbers

    def layer(self, columns: Mapping[str, Floats]) -> Layer:
        grid = self.source if isinstance(self.source, Grid) else None
        if grid is not None:
            names = [self.axes[self.order.index(k)] for k in range(len(self.axes))]
            grid = Grid(*grid.axes, names=names, mask=grid.mask)
        return Layer(
            columns=pd.DataFrame(columns, self.index),
            points=self.coordinates(slice(0, len(self.source))),
            axes=self.axes,
            legend=self.legend,
            grid=grid,
            blocks=self.blocks,
        )


@dataclass(frozen=True)
class Chunk:
    """The targets in a range of rows that have no missing coordinate or covariate."""

    rows: Indices
    places: Floats  # empty for blocks
    basis: Floats
    share: tuple[float, float] = (0, 1)  # of all targets, before and after it
    quadratures: tuple[_core.Quadrature, ...] = ()
    off_sites: bool = False  # such as a block's cells: one on a site is not that site's datum

    def core(self) -> _core.Targets:
        return _core.Targets(self.places, self.basis, self.off_sites)


@dataclass(frozen=True)
class Targets:
    locations: Locations
    covariates: pd.DataFrame | None
    survey: Survey
    covariance: Covariance
    off_sites: bool = False

    def __len__(self) -> int:
        return len(self.locations.source)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.locations.blocks

    def _basis(self, coordinates: Floats, rows: slice | Indices) -> Floats:
        covariates = None if self.covariates is None else self.covariates.iloc[rows]
        trend = self.survey.trend
        return trend.basis(trend.columns.at(coordinates, covariates))

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Each has at most `size` targets."""
        return self._block_chunks(size) if self.blocks else self._point_chunks(size)

    def _point_chunks(self, size: int) -> Iterator[Chunk]:
        total = max(len(self), 1)  # no targets give one empty chunk
        for start in range(0, total, size):
            rows = slice(start, min(start + size, len(self)))
            coordinates = self.locations.coordinates(rows)
            if self.survey.globe:
                check_degrees("targets", coordinates)
            basis = self._basis(coordinates, rows)
            complete = ~np.isnan(coordinates.sum(axis=1) + basis.sum(axis=1))
            mask = self.locations.mask
            keep = np.flatnonzero(complete if mask is None else complete & mask[rows])
            share = rows.start / total, rows.stop / total
            places = self.survey.places(coordinates[keep])
            yield Chunk(start + keep, places, basis[keep], share, (), self.off_sites)

    def _block_chunks(self, size: int) -> Iterator[Chunk]:
        waiting: list[_core.Quadrature] = []
        raster_cells = 0
        fitted = self.covariance._core_spec(), self.covariance._core_parameters()
        for stop, block in enumerate(self.blocks, 1):
            waiting.append(block._quadrature(*fitted, self.survey.coordinates))
            raster_cells += waiting[-1].size
            if (
                len(waiting) == size
                or raster_cells > _core.RASTER_CELLS_A_CHUNK
                or stop == len(self)
            ):
                yield self._block_chunk(np.arange(stop - len(waiting), stop), waiting)
                waiting, raster_cells = [], 0

    def _block_chunk(self, rows: Indices, quadratures: list[_core.Quadrature]) -> Chunk:
        if self.survey.trend.columns.uses_coordinates:
            in_blocks = functools.partial(self.basis_in_blocks, rows)
            basis = _core.average_trend(quadratures, in_blocks).reshape(len(rows), -1)
        else:
            basis = self._basis(self.locations.coordinates(slice(rows[0], rows[-1] + 1)), rows)
        keep = np.flatnonzero(~np.isnan(basis.sum(axis=1)))
        share = rows[0] / len(self), (rows[-1] + 1) / len(self)
        kept = tuple(quadratures[i] for i in keep)
        return Chunk(rows[keep], np.empty(0), basis[keep], share, kept)

    def basis_in_blocks(self, rows: Indices, points: Floats, owners: Indices) -> Floats:
        """At points, each of which lies in the block of `rows` that `owners` picks."""
        return self._basis(points, rows[owners])


class Fit(Protocol):
    """All that a job needs of a fit, which is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def survey(self) -> Survey: ...
    @property
    def scale(self) -> Scale: ...
    @property
    def sides(self) -> Floats: ...
    def limits_at(self, places: Floats) -> Floats:
        """A row a point: the least and the greatest value that a sample there allows."""

    def targets(self, targets: Any, covariates: Any) -> Targets: ...


def _order_by_name(names: tuple[Hashable, ...], wanted: tuple[Hashable, ...]) -> tuple[int, ...]:
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"targets has no column {listing(missing)}; its columns are {listing(names, 12)}. "
            "Rename them as in the data, or pass an array to match them by position"
        )
    return tuple(names.index(name) for name in wanted)


def _locate(targets: Any, survey: Survey) -> Locations:
    dimension = survey.coordinates.shape[1]
    order, index = tuple(range(dimension)), _inputs.index_of(targets)
    if (geometry := _shapes.geometry_of(targets)) is not None:
        targets = _shapes.coordinates_of("targets", geometry)
    source: Floats | Grid
    if isinstance(targets, Grid):
        source, found = targets, len(targets.axes)
        if survey.names and targets.names:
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
    return Locations(source, order, survey.axes, index)


def _locate_blocks(blocks: tuple[Block, ...], index: pd.Index | None, survey: Survey) -> Locations:
    if len(survey.axes) != 2:
        raise InputError(
            f"a block has two dimensions, but the data have {len(survey.axes)} coordinate(s); "
            "predict at points instead"
        )
    centroids = np.array([block.centroid for block in blocks])
    return Locations(centroids, (0, 1), survey.axes, index, blocks=blocks)


def prepare_targets(
    targets: Any, covariates: Any, survey: Survey, covariance: Covariance
) -> Targets:
    crs = targets.crs if isinstance(targets, Grid) else _shapes.crs_of(targets)
    crs = _crs.common(survey.legend.crs, crs, "the targets", "convert them with .to_crs()")
    if (
        crs
        and not survey.legend.crs
        and _crs.is_geographic(crs)
        and not could_be_degrees(survey.coordinates)
    ):
        raise InputError(
            f"the targets are in degrees ({_crs.shown(crs)}), but the sites are projected; convert "
            "the targets with .to_crs()"
        )
    blocks, index = _blocks_in(targets)
    if blocks and isinstance(targets, pd.DataFrame):
        _check_flat({*targets.columns} - {*survey.trend.columns.covariates}, "targets", _Notes())
    locations = _locate_blocks(blocks, index, survey) if blocks else _locate(targets, survey)
    locations = replace(locations, legend=replace(survey.legend, crs=crs))
    needed = survey.trend.columns.covariates
    if not needed:
        if covariates is not None:
            raise InputError("covariates were given, but the fitted trend does not use any")
        return Targets(locations, None, survey, covariance)
    if covariates is None and (isinstance(targets, pd.DataFrame) or _frames.polars_names(targets)):
        covariates = targets
    table = as_covariates(covariates, locations.index, "targets")
    missing = [name for name in needed if table is None or name not in table.columns]
    if table is None or missing:
        raise InputError(
            f"the trend needs {listing(missing)} at the targets; pass it in covariates="
        )
    _inputs.require_length("covariates", len(table), len(locations.source), "targets")
    return Targets(locations, table, survey, covariance)
