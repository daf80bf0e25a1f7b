"""The data of a fit: complete rows that the model can use, and an account of the others."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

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
from resampcore.errors import InputError, _Notes
from resampcore.kriging._settings import Settings


class _Joined(Protocol):
    @property
    def core(self) -> _core.JointSurvey: ...
    @property
    def measurement_error(self) -> bool: ...
    def changed(self, change: "Callable[[Survey], Survey]") -> "_Joined": ...


@dataclass(frozen=True)
class JointPart:
    """A survey's place among those of several variables."""

    whole: _Joined
    variable: int
    rows: slice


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
    joint: JointPart | None = None

    @property
    def times(self) -> Floats | None:
        return None if self.source.times is None else self.source.times[self.rows]

    @property
    def own_rows(self) -> slice:
        """Among the sites that are kriged."""
        return self.joint.rows if self.joint else slice(None)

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

    def further(self, count: int, times: Floats | None) -> Floats:
        """The columns that follow the places of so many targets in the core's points."""
        if self.joint:
            sample = _core.NO_SAMPLE if self.joint.whole.measurement_error else 0
            return np.tile([float(self.joint.variable), sample], (count, 1))
        return (
            np.empty((count, 0)) if times is None else _lengths(self.source, self.covariance, times)
        )

    def samples_at(self, coordinates: Floats) -> Floats:
        """How many it has at each of some places, which is the number that a new one there gets."""
        both = np.vstack([self.coordinates, coordinates])
        codes = np.unique(both, axis=0, return_inverse=True)[1].ravel()
        counts = np.bincount(codes[: len(self.coordinates)], minlength=len(both))
        return counts[codes[len(self.coordinates) :]].astype(float)

    def observations(self, values: Floats) -> _core.Observations:
        """Of its own variable alone."""
        times, points = self.times, self.places()
        if times is not None:
            points = np.hstack([points, self.further(len(times), times)])
        return _core.Observations(
            points,
            values,
            self.basis,
            self.error_variance,
            self.known_mean,
            self.approximation,
            self.neighbours,
            self.globe is not None,
            self.sides,
            _core.Domain.space if times is None else _core.Domain.space_time,
            0,
        )

    def kriged(self) -> _core.Observations:
        """On the Gaussian scale, with any other variables."""
        if self.joint:
            return self.joint.whole.core.view(self.joint.variable)[0]
        return self.observations(self.values)


def _lengths(source: Rows, covariance: Covariance, times: Floats) -> Floats:
    """Times as a column of the core's points."""
    assert source.times is not None
    return np.asarray(covariance._speed * (times - source.times.min()))[:, None]


def read_survey(
    model: Settings,
    sites: _inputs.Points,
    values: Any,
    covariates: Any,
    error_variance: Any,
    censoring: Censoring,
    run: Run,
    notes: _Notes,
    times: Any = None,
) -> Survey:
    censoring = censoring.or_as_read(values, notes)
    given = read_rows(sites, values, covariates, error_variance, censoring, times, notes)
    survey = survey_of_rows(model, sites, given, run, notes)
    return replace(survey, legend=Legend.of(sites, values, model.geographic))


def survey_of_rows(
    model: Settings, sites: _inputs.Points, given: Rows, run: Run, notes: _Notes
) -> Survey:
    """Some of the rows may be incomplete."""
    if model.geographic:
        check_degrees("coords", sites.array, sites.names)
    axes = sites.names or _inputs.default_names(sites.array.shape[1])
    complete = complete_rows(given, model.trend, axes, _core.MOST_SITES, notes)
    n_dropped = len(given.values) - len(complete.values)
    survey = survey_of(model, complete, sites.names, n_dropped, run, notes)
    warn_of_wild_sites(complete, survey.places(complete.coordinates), notes)
    return survey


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
    globe = Globe.of(source.coordinates) if model.geographic else None
    points = globe.places(source.coordinates) if globe else source.coordinates
    covariance = model._covariance_in(dimension)
    if (covariance._domain == _core.Domain.space_time) != (source.times is not None):
        raise InputError(
            "SpaceTime needs the time of each reading, as times= in Kriging.fit, which select and "
            "the regressors lack"
            if source.times is None
            else "times need a covariance in space and time, as in rc.Kriging(rc.SpaceTime())"
        )
    covariance = covariance._at_sites(points, source.times)
    if source.times is not None:
        points = np.hstack([points, _lengths(source, covariance, source.times)])
    columns = columns_of(source, model.trend, names or _inputs.default_names(dimension), globe)
    design = columns.at(source.coordinates, source.covariates)
    rows, basis, approximation, neighbours, told = _core.arrange(
        points,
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
