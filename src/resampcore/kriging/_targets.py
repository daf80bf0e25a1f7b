"""The points or blocks of a prediction, matched to the survey and handed to the core in chunks."""

import functools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._rasters.raster import Raster
from resampcore._sites.globe import Globe, check_degrees
from resampcore._sites.rasters import PlacedRaster, split_covariates
from resampcore._sites.target_covariates import Findings, TargetCovariates
from resampcore._sites.trend import as_covariates
from resampcore.blocks import Block, _reprojected
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._locations import Locations, locate
from resampcore.kriging._raster_trend import BlockTrend, block_trend
from resampcore.kriging._scale import Scale
from resampcore.kriging._survey import Survey

_POINTS_A_READ = 2**20
_MOST_BLOCKS_ON_RASTERS = 256  # in a chunk, which holds the patches of each


@dataclass(frozen=True)
class Chunk:
    """The targets in a range of rows that have no missing coordinate or covariate."""

    rows: Indices
    places: Floats  # empty for blocks
    basis: Floats
    share: tuple[float, float] = (0, 1)  # of all targets, before and after it
    quadratures: tuple[_core.Quadrature, ...] = ()
    off_sites: bool = False  # such as a block's cells: one on a site is not that site's datum
    trends: tuple[BlockTrend, ...] = ()  # of the blocks, if it varies within them with a raster

    def core(self) -> _core.Targets:
        return _core.Targets(self.places, self.basis, self.off_sites)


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
        return len(self.locations.source)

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
            coordinates = self.coordinates(rows)
            if self.survey.globe:
                check_degrees("targets", coordinates)
            basis = self._basis(coordinates, rows)
            complete = ~np.isnan(sum([*coordinates.T, *basis.T]))  # quicker than along short rows
            mask = self.locations.mask
            keep = np.flatnonzero(complete if mask is None else complete & mask[rows])
            share = rows.start / total, rows.stop / total
            if len(keep) < len(basis):
                coordinates, basis = coordinates[keep], basis[keep]
            yield Chunk(
                start + keep, self.survey.places(coordinates), basis, share, (), self.off_sites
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
            basis = _core.average_trend(quadratures, in_blocks).reshape(len(rows), -1)
        else:
            basis = self._basis(self.coordinates(slice(rows[0], rows[-1] + 1)), rows)
        keep = np.flatnonzero(~np.isnan(basis.sum(axis=1)))
        share = rows[0] / len(self), (rows[-1] + 1) / len(self)
        kept, known = tuple(quadratures[i] for i in keep), tuple(filter(None, trends))
        return Chunk(rows[keep], np.empty(0), basis[keep], share, kept, trends=known)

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
    parts, count = [], len(locations.source)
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
    if missing := [name for name in columns.covariates if name not in {*table, *rasters}]:
        raise InputError(
            f"the trend needs {listing(missing)} at the targets; pass it in covariates="
        )
    _inputs.require_length("covariates", len(table), count, "targets")
    table = table.loc[:, ~table.columns.isin(list(rasters))].reset_index(drop=True)
    crs, sites_crs = locations.legend.crs, survey.legend.crs
    placed = {name: PlacedRaster.of(raster, crs, sites_crs) for name, raster in rasters.items()}
    assert survey.source.covariates is not None
    covariates = TargetCovariates.of(columns, survey.source.covariates, placed)
    if rasters and not locations.blocks:
        table = _rasters_at(locations, covariates, table)
    covariates.compare_with_sites(table if locations.mask is None else table[locations.mask])
    return table, covariates


def prepare_targets(
    targets: Any, covariates: Any, survey: Survey, covariance: Covariance
) -> Targets:
    needed = survey.trend.columns.covariates
    if covariates is not None and not needed:
        raise InputError("covariates were given, but the fitted trend does not use any")
    rasters, others = split_covariates(covariates)
    rasters = {name: raster for name, raster in rasters.items() if name in needed}
    locations = locate(targets, survey, [raster.crs for raster in rasters.values()])
    blocks = tuple(_reprojected(block, locations.onto_sites) for block in locations.blocks)
    if not needed:
        return Targets(locations, None, survey, covariance, blocks)
    if others is None and (isinstance(targets, pd.DataFrame) or _frames.polars_names(targets)):
        others = targets
    table, found = _covariates_of(others, locations, rasters, survey)
    return Targets(locations, table, survey, covariance, blocks, found)
