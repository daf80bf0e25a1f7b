"""The points or blocks of a prediction, matched to the survey and handed to the core in chunks."""

import functools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._rasters.raster import Raster
from resampcore._sites.clock import TIME
from resampcore._sites.globe import Globe, check_degrees
from resampcore._sites.rasters import PlacedRaster, split_covariates
from resampcore._sites.target_covariates import Findings, TargetCovariates
from resampcore._sites.trend import as_covariates
from resampcore.blocks import Block, _reprojected
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging._locations import Locations, locate
from resampcore.kriging._raster_trend import BlockTrend, block_trend
from resampcore.kriging._scale import Scale
from resampcore.kriging._survey import Survey
from resampcore.kriging._target_times import TargetTimes

_POINTS_A_READ = 2**20
_MOST_BLOCKS_ON_RASTERS = 256  # in a chunk, which holds the patches of each


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Chunk:
    """The targets in a range of rows that have no missing coordinate or covariate."""

    rows: Indices
    places: Floats  # the core's points, with any time or labels; empty for blocks
    basis: Floats
    share: tuple[float, float] = (0, 1)  # of all targets, before and after it
    quadratures: tuple[_core.Quadrature, ...] = ()
    off_sites: bool = False  # such as a block's cells: one on a site is not that site's datum
    trends: tuple[BlockTrend, ...] = ()  # of the blocks, if it varies within them with a raster
    further: Floats = field(default_factory=_nothing)  # of areas: their times or labels
    box: _core.BoxRules | None = None  # if the targets are boxes, all of one size
    centres: Floats = field(default_factory=_nothing)  # of those
    times: int = 0  # in a period, if each target is one; it then has so many places

    def core(self) -> _core.Targets:
        return _core.Targets(self.places, self.basis, self.off_sites, None)

    def core_blocks(self) -> _core.Blocks:
        return _core.Blocks(self.quadratures, self.further, self.box, self.centres)


@dataclass(frozen=True)
class Targets:
    locations: Locations
    covariates: pd.DataFrame | None
    survey: Survey
    covariance: Covariance
    blocks: tuple[Block, ...] = ()  # in the plane in which they are kriged
    of_covariates: TargetCovariates | None = None
    off_sites: bool = False
    flattened_from: Globe | None = None  # if that plane is a projection of the sites' globe

    def __len__(self) -> int:
        return len(self.locations)

    @property
    def are_averages(self) -> bool:
        """Over areas or boxes."""
        return bool(self.blocks) or self.locations.sides is not None

    @property
    def kind(self) -> _core.TargetKind:
        if self.locations.times and self.locations.times.kind == "period":
            return _core.TargetKind.periods
        if self.locations.sides is not None and all(box.is_small for box, _ in self._boxes):
            return _core.TargetKind.small_boxes
        return _core.TargetKind.blocks if self.are_averages else _core.TargetKind.points

    @functools.cached_property
    def _boxes(self) -> list[tuple[_core.BoxRules, Indices]]:
        """The rules of each size, with the targets that have it."""
        assert self.locations.sides is not None
        mask = self.locations.mask
        rows = np.arange(len(self)) if mask is None else np.flatnonzero(mask)
        sizes, codes = np.unique(np.atleast_2d(self.locations.sides), axis=0, return_inverse=True)
        sizes, merged = np.unique(
            [_core.rounded_sides(each) for each in sizes], axis=0, return_inverse=True
        )
        codes = np.broadcast_to(merged.ravel()[codes.ravel()], len(self))[rows]
        groups = np.split(
            rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1]
        )
        fitted = self.covariance._core_spec(), self.covariance._core_parameters()
        return [
            (_core.BoxRules(sides, len(group), *fitted, self.survey.coordinates), group)
            for sides, group in zip(sizes, groups, strict=True)
        ]

    def coordinates(self, rows: slice) -> Floats:
        """In the sites' system."""
        return self.locations.onto_sites(self.locations.coordinates(rows))

    @property
    def findings(self) -> Findings:
        """For blocks they are complete only once the chunks have been made."""
        return self.of_covariates.findings if self.of_covariates else Findings()

    def tell(self, findings: Findings, n_missing: int, notes: _Notes) -> None:
        """The counts are those of the whole map, of which these targets may be a part."""
        self.locations.tell(notes)
        findings.tell(self.locations.onto_sites, notes)
        if n_missing:
            notes.add(f"{n_missing} target(s) with a missing coordinate or covariate are NaN")

    def _times(self, rows: Indices) -> Floats | None:
        times = self.locations.times
        return times.at(rows, len(self.locations.source)) if times else None

    def _basis(
        self, coordinates: Floats, rows: slice | Indices, times: Floats | None = None
    ) -> Floats:
        """By default the times are those of the rows."""
        covariates = None if self.covariates is None else self.covariates.iloc[rows]
        trend = self.survey.trend
        if covariates is not None and self.locations.times and TIME in trend.columns.covariates:
            if times is None:
                times = self._times(np.arange(len(self))[rows])
            covariates = covariates.assign(**{TIME: times})
        return trend.basis(trend.columns.at(coordinates, covariates))

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Each has at most `size` targets, or for periods about so many points."""
        if self.locations.sides is not None:
            return self._box_chunks(size)
        return self._block_chunks(size) if self.blocks else self._point_chunks(size)

    def _point_chunks(self, size: int) -> Iterator[Chunk]:
        total = max(len(self), 1)  # no targets give one empty chunk
        is_period = self.kind == _core.TargetKind.periods
        each = self.locations.times.a_target if self.locations.times else 1
        for start in range(0, total, size := -(-size // each)):
            rows = slice(start, min(start + size, len(self)))
            coordinates, numbers = self.coordinates(rows), np.arange(rows.start, rows.stop)
            if self.survey.globe:
                check_degrees("targets", coordinates)
            times = self._times(numbers)
            if is_period:
                coordinates = np.repeat(coordinates, each, axis=0)
            basis = self._basis(coordinates, np.repeat(numbers, each) if is_period else rows, times)
            further = self.survey.further(len(coordinates), times)
            if self.survey.joint and self.off_sites:
                further[:, 1] = self.survey.samples_at(coordinates)
            # This is quicker than a search along short rows.
            complete = ~np.isnan(sum([*coordinates.T, *further.T, *basis.T]))
            complete = complete.reshape(-1, each).all(axis=1) if is_period else complete
            if self.locations.mask is not None:
                complete &= self.locations.mask[rows]
            if not complete.all():
                keep = np.repeat(complete, each)
                coordinates, further, basis = coordinates[keep], further[keep], basis[keep]
            places = self.survey.places(coordinates)
            yield Chunk(
                numbers[complete],
                np.hstack([places, further]) if further.shape[1] else places,
                basis,
                (rows.start / total, rows.stop / total),
                off_sites=self.off_sites,
                times=each if is_period else 0,
            )

    def _box_chunks(self, size: int) -> Iterator[Chunk]:
        centres, done = self.coordinates(slice(0, len(self))), 0
        total = sum(len(group) for _, group in self._boxes)
        for box, group in self._boxes:
            for rows in np.split(group, range(size, len(group), size)):
                if self.survey.trend.columns.uses_coordinates:
                    boxes = _core.Blocks((), _nothing(), box, centres[rows])
                    in_boxes = functools.partial(self._basis_in_blocks, rows)
                    basis = _core.average_trend(boxes, in_boxes).reshape(len(rows), -1)
                else:
                    basis = self._basis(centres[rows], rows)
                keep = ~np.isnan(basis.sum(axis=1))
                share = done / total, (done := done + len(rows)) / total
                yield Chunk(
                    rows[keep], _nothing(), basis[keep], share, box=box, centres=centres[rows[keep]]
                )

    def _block_chunks(self, size: int) -> Iterator[Chunk]:
        waiting: list[_core.Quadrature] = []
        raster_cells = 0
        size = min(size, _MOST_BLOCKS_ON_RASTERS) if self.findings.rasters else size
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

    def _raster_trend(self, row: int) -> BlockTrend | None:
        onto_sites, trend = self.locations.onto_sites, self.survey.trend

        def basis_at(points: Floats, sampled: pd.DataFrame) -> Floats:
            assert self.covariates is not None
            own = self.covariates.iloc[np.full(len(points), row)].reset_index(drop=True)
            if (times := self._times(np.array([row]))) is not None:
                own[TIME] = times[0]
            table = pd.concat([own, sampled], axis=1)
            return trend.basis(trend.columns.at(onto_sites(points), table))

        assert self.of_covariates
        if (found := block_trend(self.locations.blocks[row], self.of_covariates, basis_at)) is None:
            return None
        points, globe = onto_sites(found.points), self.flattened_from
        return replace(found, points=globe.projected(points) if globe else points)

    def _block_chunk(self, rows: Indices, quadratures: list[_core.Quadrature]) -> Chunk:
        trends: list[BlockTrend | None] = []
        if self.findings.rasters:
            trends, unknown = list(map(self._raster_trend, rows)), np.nan * self.survey.basis[0]
            basis = np.array([each.mean if each else unknown for each in trends])
        elif self.survey.trend.columns.uses_coordinates:
            in_blocks = functools.partial(self._basis_in_blocks, rows)
            basis = _core.average_trend(
                _core.Blocks(quadratures, _nothing(), None, _nothing()), in_blocks
            ).reshape(len(rows), -1)
        else:
            basis = self._basis(self.coordinates(slice(rows[0], rows[-1] + 1)), rows)
        further = self.survey.further(len(rows), self._times(rows))
        keep = np.flatnonzero(~np.isnan(basis.sum(axis=1) + further.sum(axis=1)))
        share = rows[0] / len(self), (rows[-1] + 1) / len(self)
        kept, known = tuple(quadratures[i] for i in keep), tuple(filter(None, trends))
        return Chunk(
            rows[keep], _nothing(), basis[keep], share, kept, trends=known, further=further[keep]
        )

    def _basis_in_blocks(self, rows: Indices, points: Floats, owners: Indices, _: Floats) -> Floats:
        return self._basis(points, rows[owners])

    def basis_in_cells(
        self, chunk: Chunk, centres: Floats, owners: Indices, shares: Floats
    ) -> Floats:
        """In the cells of the chunk's blocks. Each has its block, and its share of that."""
        if not chunk.trends:
            return self._basis_in_blocks(chunk.rows, centres, owners, shares)
        of_each = np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1)
        return np.vstack(
            [chunk.trends[owners[c[0]]].in_cells(centres[c], shares[c]) for c in of_each]
        )


class Fit(Protocol):
    """All that a job needs of a fit, which is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def survey(self) -> Survey: ...
    @property
    def scale(self) -> Scale: ...
    @property
    def sides(self) -> Floats: ...
    @property
    def target_covariance(self) -> Covariance:
        """By which the quadrature of a block is chosen."""

    def limits_at(self, places: Floats) -> Floats:
        """A row a point: the least and the greatest value that a sample there allows."""

    def targets(self, targets: Any, covariates: Any) -> Targets: ...


def _rasters_at(
    locations: Locations, covariates: TargetCovariates, table: pd.DataFrame
) -> pd.DataFrame:
    """The table with a column for each raster. Masked cells are not read."""
    parts, count = [], len(locations)
    for start in range(0, max(count, 1), _POINTS_A_READ):
        rows = slice(start, min(start + _POINTS_A_READ, count))
        points = locations.coordinates(rows)
        if locations.mask is not None:
            points[~locations.mask[rows]] = np.nan
        parts.append(pd.DataFrame(covariates.at(points)))
    return pd.concat([table, pd.concat(parts, ignore_index=True)], axis=1)


def _covariates_of(
    given: Any, locations: Locations, rasters: Mapping[Hashable, Raster], survey: Survey
) -> tuple[pd.DataFrame, TargetCovariates]:
    """`given` are those that are no rasters. For blocks, the table leaves the rasters out."""
    columns, count = survey.trend.columns, len(locations.source)
    table = as_covariates(given, locations.index, "targets")
    table = pd.DataFrame(index=range(count)) if table is None else table
    implied = {*rasters, *([TIME] if locations.times else [])}
    if missing := [name for name in columns.covariates if name not in {*table, *implied}]:
        raise InputError(
            f"the trend needs {listing(missing)} at the targets; pass it in covariates="
        )
    _inputs.require_length("covariates", len(table), count, "targets")
    table = table.loc[:, ~table.columns.isin(list(implied))]
    table = table.iloc[np.tile(np.arange(count), locations.maps)] if locations.maps > 1 else table
    table = table.reset_index(drop=True)
    crs, sites_crs = locations.legend.crs, survey.legend.crs
    placed = {name: PlacedRaster.of(raster, crs, sites_crs) for name, raster in rasters.items()}
    assert survey.source.covariates is not None
    covariates = TargetCovariates.of(columns, survey.source.covariates, placed)
    if rasters and not locations.blocks:
        table = _rasters_at(locations, covariates, table)
    covariates.compare_with_sites(table if locations.mask is None else table[locations.mask])
    return table, covariates


def prepare_targets(
    targets: Any,
    covariates: Any,
    survey: Survey,
    covariance: Covariance,
    times: Any = None,
    period: Any = None,
) -> Targets:
    needed = survey.trend.columns.covariates
    if covariates is not None and not needed:
        raise InputError("covariates were given, but the fitted trend does not use any")
    rasters, others = split_covariates(covariates)
    rasters = {name: raster for name, raster in rasters.items() if name in needed}
    locations = locate(targets, survey, [raster.crs for raster in rasters.values()])
    count = None if isinstance(locations.source, Grid) else len(locations)
    if when := TargetTimes.of(times, period, survey, count, locations.index):
        if when.kind == "period" and locations.blocks:
            raise InputError("the mean over a period is predicted at points, not over blocks")
        _check_target_count(len(locations := replace(locations, times=when)))
    blocks = tuple(_reprojected(block, locations.onto_sites) for block in locations.blocks)
    if not needed:
        return Targets(locations, None, survey, covariance, blocks)
    if others is None and (isinstance(targets, pd.DataFrame) or _frames.polars_names(targets)):
        others = targets
    table, found = _covariates_of(others, locations, rasters, survey)
    return Targets(locations, table, survey, covariance, blocks, found)
