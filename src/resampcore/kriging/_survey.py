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
from resampcore._sites.globe import Globe, check_degrees
from resampcore._sites.rows import Censoring, Rows, columns_of, complete_rows, read_rows
from resampcore._sites.trend import Trend
from resampcore._sites.wild import warn_of_wild_sites
from resampcore.covariance import Covariance
from resampcore.errors import _Notes
from resampcore.kriging._settings import Settings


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
    sides: Floats  # as in Rows
    trend: Trend
    basis: Floats  # of the trend, at the sites
    known_mean: float
    n_dropped: int
    approximation: _core.Approximation | None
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

    def observations(self, values: Floats) -> _core.Observations:
        return _core.Observations(
            self.places(),
            values,
            self.basis,
            self.error_variance,
            self.known_mean,
            self.approximation,
            self.neighbours,
            self.globe is not None,
            self.sides,
        )


def read_survey(
    model: Settings,
    sites: _inputs.Points,
    values: Any,
    covariates: Any,
    error_variance: Any,
    censoring: Censoring,
    run: Run,
    notes: _Notes,
) -> Survey:
    if model.geographic:
        check_degrees("coords", sites.array, sites.names)
    axes = sites.names or _inputs.default_names(sites.array.shape[1])
    given = read_rows(
        sites, values, covariates, error_variance, censoring.or_as_read(values, notes)
    )
    complete = complete_rows(given, model.trend, axes, _core.MOST_SITES, notes)
    n_dropped = len(given.values) - len(complete.values)
    survey = survey_of(model, complete, sites.names, n_dropped, run, notes)
    warn_of_wild_sites(complete, survey.places(complete.coordinates), notes)
    return replace(survey, legend=Legend.of(sites, values, model.geographic))


def without(
    model: Settings, survey: Survey, rows: NDArray[np.bool_], run: Run
) -> tuple[Survey, Rows]:
    """The survey that is left without some of its rows, and those rows."""
    held, kept = survey.source[survey.rows[rows]], survey.source[np.sort(survey.rows[~rows])]
    return survey_of(model, kept, survey.names, 0, run, _Notes(quiet=True)), held


def survey_of(
    model: Settings,
    source: Rows,
    names: tuple[Hashable, ...] | None,
    n_dropped: int,
    run: Run,
    notes: _Notes,
) -> Survey:
    dimension = source.coordinates.shape[1]
    covariance = model._covariance_in(dimension)
    globe = Globe.of(source.coordinates) if model.geographic else None
    columns = columns_of(source, model.trend, names or _inputs.default_names(dimension), globe)
    design = columns.at(source.coordinates, source.covariates)
    rows, basis, approximation, neighbours, told = _core.arrange(
        globe.places(source.coordinates) if globe else source.coordinates,
        source.values,
        source.error_variance,
        source.sides,
        design,
        lambda some: listing(source.labels[some]),
        columns.names,
        model._arranger(covariance),
        run.workers,
        run.report,
    )
    notes.extend(told)
    trend = Trend(columns, basis)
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
        sides=source.sides[rows],
        trend=trend,
        basis=trend.basis(design[rows]),
        known_mean=0.0 if isinstance(model.trend, str) else model.trend,
        n_dropped=n_dropped,
        approximation=approximation,
        neighbours=neighbours,
    )
