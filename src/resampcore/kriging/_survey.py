"""The data of a fit: complete rows that the model can use, and an account of the others."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._legend import Legend
from resampcore._runtime._engine import Run
from resampcore._sites import nearest
from resampcore._sites.globe import Globe, check_degrees
from resampcore._sites.places import shared_places
from resampcore._sites.rows import Rows, columns_of, complete_rows, read_rows
from resampcore._sites.trend import Trend
from resampcore._sites.wild import warn_of_wild_sites
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._neighbours import MOST_SITES, Approximation
from resampcore.kriging._specification import Specification


@dataclass(frozen=True)
class Survey:
    """On the neighbour path its rows are in a spatial order."""

    source: Rows  # the complete rows, as the user gave them
    rows: NDArray[np.intp]  # which of them each of its own is
    covariance: Covariance  # the model's, for data of this dimension
    coordinates: Floats
    globe: Globe | None
    names: tuple[Hashable, ...] | None  # of the coordinates, if the user named them
    labels: pd.Index
    observed: Floats
    values: Floats  # the same after any transform
    error_variance: Floats
    trend: Trend
    basis: Floats  # of the trend, at the sites
    known_mean: float
    n_dropped: int
    approximation: Approximation | None
    neighbours: NDArray[np.int32]  # that each site is conditioned on
    legend: Legend = field(default_factory=Legend)

    @property
    def axes(self) -> tuple[Hashable, ...]:
        return self.names or _inputs.default_names(self.coordinates.shape[1])

    @property
    def on_the_map(self) -> Floats:
        """The sites, with no break at the date line."""
        return self.globe.unwrapped(self.coordinates) if self.globe else self.coordinates

    def places(self, coordinates: Floats | None = None) -> Floats:
        """Points between which distances are straight; by default the sites."""
        coordinates = self.coordinates if coordinates is None else coordinates
        return self.globe.places(coordinates) if self.globe else coordinates

    def core_data(self, values: Floats) -> _core.KrigingData:
        places = self.places()
        return _core.KrigingData(
            places.shape[1],
            places,
            values,
            self.basis,
            self.error_variance,
            self.known_mean,
            self.neighbours,
        )


def _repeats(
    rows: Rows, places: Floats, design: Floats, covariance: Covariance, notes: _Notes
) -> NDArray[np.bool_]:
    """The rows to merge into an earlier one: without a nugget, a site has only one value."""
    exact = np.flatnonzero(rows.error_variance == 0)
    later, first = shared_places(places[exact], most_rows=len(exact))
    original = np.arange(len(rows.values))
    original[exact[later]] = exact[first]
    repeated: NDArray[np.bool_] = original != np.arange(len(original))
    same = (rows.values == rows.values[original]) & (design == design[original]).all(axis=1)
    if covariance.nugget != 0:
        if covariance.nugget is None and repeated.any() and same.all():
            notes.warn(
                f"row {listing(rows.labels[repeated])} repeats both the site and the value of an "
                "earlier row, which pulls the nugget to zero; drop it if it is a copy"
            )
        return np.zeros_like(repeated)
    if not same.all():
        clash = original == original[np.argmin(same)]
        raise InputError(
            f"rows {listing(rows.labels[clash])} are at one site but differ in value or "
            "covariates, which a nugget of 0 rules out; average them, or estimate the nugget"
        )
    if repeated.any():
        notes.add(f"merged {repeated.sum()} row(s) with the site and value of an earlier row")
    return repeated


def read_survey(
    model: Specification,
    sites: _inputs.Points,
    values: Any,
    covariates: Any,
    error_variance: Any,
    run: Run,
    notes: _Notes,
) -> Survey:
    if model.geographic:
        check_degrees("coords", sites.array, sites.names)
    axes = sites.names or _inputs.default_names(sites.array.shape[1])
    given = read_rows(sites, values, covariates, error_variance)
    complete = complete_rows(given, model.trend, axes, MOST_SITES, notes)
    n_dropped = len(given.values) - len(complete.values)
    survey = survey_of(model, complete, sites.names, n_dropped, run, notes)
    warn_of_wild_sites(complete, survey.places(complete.coordinates), notes)
    return replace(survey, legend=Legend.of(sites, values, model.geographic))


def survey_of(
    model: Specification,
    source: Rows,
    names: tuple[Hashable, ...] | None,
    n_dropped: int,
    run: Run,
    notes: _Notes,
) -> Survey:
    count, dimension = source.coordinates.shape
    covariance = model.covariance._in(dimension)
    approximation = Approximation.of(model.neighbors, model.estimator, covariance, count)
    globe = Globe.of(source.coordinates) if model.geographic else None
    columns = columns_of(source, model.trend, names or _inputs.default_names(dimension), globe)
    design = columns.at(source.coordinates, source.covariates)
    places = globe.places(source.coordinates) if globe else source.coordinates
    rows = np.flatnonzero(~_repeats(source, places, design, covariance, notes))
    _core.check_sites(places[rows], design.shape[1], covariance._core_spec())
    trend = Trend.of(columns, design[rows])

    neighbours = np.empty((0, 0), np.int32)
    if approximation:
        points = nearest.untied(places[rows] @ approximation.metric(covariance, places.shape[1]))
        order = nearest.spatial_order(points)
        links = max(min(approximation.count, len(rows) - 1), 1)
        rows, neighbours = rows[order], nearest.earlier_neighbours(points[order], links, run)
    return Survey(
        source=source,
        rows=rows,
        covariance=covariance,
        coordinates=source.coordinates[rows],
        globe=globe,
        names=names,
        labels=source.labels[rows],
        observed=source.values[rows],
        values=source.values[rows],
        error_variance=source.error_variance[rows],
        trend=trend,
        basis=trend.basis(design[rows]),
        known_mean=0.0 if isinstance(model.trend, str) else model.trend,
        n_dropped=n_dropped,
        approximation=approximation,
        neighbours=neighbours,
    )
