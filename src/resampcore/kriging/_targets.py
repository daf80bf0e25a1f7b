"""The points of a prediction, matched to the survey and handed to the core in chunks."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _inputs
from resampcore._inputs import Floats, listing
from resampcore.errors import InputError
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging._survey import Survey
from resampcore.kriging._trend import Trend, as_covariates

_CHUNK = 2**17


@dataclass(frozen=True)
class Locations:
    """Where a prediction is. A grid's points are made when needed, not kept."""

    source: Floats | Grid
    order: tuple[int, ...]  # the source's column for each of the survey's axes
    axes: tuple[Hashable, ...]
    index: pd.Index | None

    def coordinates(self, rows: slice) -> Floats:
        block = self.source._points(rows) if isinstance(self.source, Grid) else self.source[rows]
        return block[:, self.order]


@dataclass(frozen=True)
class Chunk:
    """The targets in a range of rows that have no missing coordinate or covariate."""

    rows: NDArray[np.intp]
    coordinates: Floats
    basis: Floats
    share: tuple[float, float]  # of all targets, before and after it


@dataclass(frozen=True)
class Targets:
    locations: Locations
    covariates: pd.DataFrame | None
    trend: Trend

    def __len__(self) -> int:
        return len(self.locations.source)

    def chunks(self) -> Iterator[Chunk]:
        total = max(len(self), 1)  # no targets give one empty chunk
        for start in range(0, total, _CHUNK):
            rows = slice(start, min(start + _CHUNK, len(self)))
            coordinates = self.locations.coordinates(rows)
            covariates = None if self.covariates is None else self.covariates.iloc[rows]
            basis = self.trend.basis(self.trend.columns.at(coordinates, covariates))
            keep = np.flatnonzero(~np.isnan(coordinates.sum(axis=1) + basis.sum(axis=1)))
            share = rows.start / total, rows.stop / total
            yield Chunk(start + keep, coordinates[keep], basis[keep], share)


def _order_by_name(names: tuple[Hashable, ...], wanted: tuple[Hashable, ...]) -> tuple[int, ...]:
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"targets has no column {listing(missing)}; its columns are {listing(names, 12)}. "
            "Rename them as in the data, or pass an array to match them by position"
        )
    return tuple(names.index(name) for name in wanted)


def _locate(targets: Any, survey: Survey) -> Locations:
    dimension = survey.coordinates.shape[1]
    order = tuple(range(dimension))
    source: Floats | Grid
    if isinstance(targets, Grid):
        source, found = targets, len(targets.axes)
        if survey.names and targets.names:
            order = _order_by_name(targets.names, survey.names)
    else:
        if isinstance(targets, pd.Series) and dimension > 1:
            targets = targets.to_frame().T  # one row of a table
        names = _inputs.column_names(targets)
        if isinstance(targets, pd.DataFrame) and names and survey.names:
            _order_by_name(names, survey.names)
            targets = targets[list(survey.names)]
        source = _inputs.floats("targets", targets)
        if source.ndim < 2 and (dimension == 1 or source.size in (0, dimension)):
            source = source.reshape(-1, dimension)
        found = source.shape[1] if source.ndim == 2 else -1
        _check_target_count(source.size // dimension)
    if found != dimension:
        raise InputError(
            f"the data have {dimension} coordinate(s), so targets needs one row a point and "
            f"{dimension} column(s), but it has "
            + (f"{found} axes" if isinstance(source, Grid) else f"the shape {source.shape}")
        )
    return Locations(source, order, survey.axes, _inputs.index_of(targets))


def prepare_targets(targets: Any, covariates: Any, survey: Survey) -> Targets:
    locations = _locate(targets, survey)
    needed = survey.trend.columns.covariates
    if not needed:
        if covariates is not None:
            raise InputError("covariates were given, but the fitted trend does not use any")
        return Targets(locations, None, survey.trend)
    if covariates is None and isinstance(targets, pd.DataFrame):
        covariates = targets
    table = as_covariates(covariates, locations.index, "targets")
    missing = [name for name in needed if table is None or name not in table.columns]
    if table is None or missing:
        raise InputError(
            f"the trend needs {listing(missing)} at the targets; pass it in covariates="
        )
    _inputs.require_length("covariates", len(table), len(locations.source), "targets")
    return Targets(locations, table, survey.trend)
