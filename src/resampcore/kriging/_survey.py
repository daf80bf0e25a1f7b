"""The data of a fit: complete rows that the model can use, and an account of the others."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core, _inputs
from resampcore._inputs import Floats, listing
from resampcore._sites.rows import Rows, complete_rows_and_columns, read_rows
from resampcore._sites.trend import (
    Trend,
)
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes

MOST_SITES = 5000


@dataclass(frozen=True)
class Survey:
    coordinates: Floats
    names: tuple[Hashable, ...] | None  # of the coordinates, if the user named them
    labels: pd.Index
    observed: Floats
    values: Floats  # the same after any transform
    error_variance: Floats
    trend: Trend
    basis: Floats  # of the trend, at the sites
    known_mean: float
    n_dropped: int

    @property
    def axes(self) -> tuple[Hashable, ...]:
        return self.names or _inputs.default_names(self.coordinates.shape[1])

    def core_data(self) -> _core.KrigingData:
        dimension = self.coordinates.shape[1]
        return _core.KrigingData(
            dimension,
            self.coordinates,
            self.values,
            self.basis,
            self.error_variance,
            self.known_mean,
        )


def _repeats(
    rows: Rows, design: Floats, covariance: Covariance, notes: _Notes
) -> NDArray[np.bool_]:
    """The rows to merge into an earlier one: without a nugget, a site has only one value."""
    exact = np.flatnonzero(rows.error_variance == 0)
    _, first, site = np.unique(
        rows.coordinates[exact], axis=0, return_index=True, return_inverse=True
    )
    original = np.arange(len(rows.values))
    original[exact] = exact[first[site.ravel()]]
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


def _check_sites(rows: Rows, terms: int, covariance: Covariance) -> None:
    free, count = covariance._free(), len(rows.values)
    needed = max(1, terms + len(free) + bool(free))
    if count < needed:
        raise InputError(
            f"too few sites: {terms} trend coefficient(s) and {len(free)} covariance parameter(s) "
            f"need at least {needed}, but there are {count}; fix a parameter, or simplify the trend"
        )
    extent = np.ptp(rows.coordinates, axis=0).max()
    if free and extent < _inputs.SMALLEST_SPREAD:
        raise InputError("all the sites are at one place, so no covariance can be estimated")


def check_variation(survey: Survey) -> None:
    values, basis, known_mean = survey.values, survey.basis, survey.known_mean
    size = max(np.abs(values).max(), abs(known_mean))
    if np.ptp(values) <= 1e-14 * size:
        raise InputError(
            f"the values are constant (all {survey.observed[0]:g}), so no covariance can be "
            "estimated"
        )
    centred = values - known_mean
    for _ in range(2):  # the second pass removes the rounding error of the first
        centred = centred - basis @ (basis.T @ centred)
    spread = np.abs(centred).max()
    if spread <= max(1e-14 * size, 1e-10 * np.ptp(values)):
        raise InputError("the trend fits the values exactly, so no covariance can be estimated")
    if spread < _inputs.SMALLEST_SPREAD:
        raise InputError(f"the values vary by only {spread:g}; express them in a smaller unit")


def prepare_survey(
    coords: Any,
    values: Any,
    covariates: Any,
    error_variance: Any,
    covariance: Covariance,
    trend: str | float,
    notes: _Notes,
) -> Survey:
    sites = _inputs.points("coords", coords)
    axes = sites.names or _inputs.default_names(sites.array.shape[1])
    given = read_rows(sites, values, covariates, error_variance)
    complete, columns = complete_rows_and_columns(given, trend, axes, MOST_SITES, notes)
    design = columns.at(complete.coordinates, complete.covariates)
    merged = _repeats(complete, design, covariance, notes)
    rows, design = complete[~merged], design[~merged]
    _check_sites(rows, design.shape[1], covariance)
    fitted_trend = Trend.of(columns, design)
    basis = fitted_trend.basis(design)
    known_mean = 0.0 if isinstance(trend, str) else trend
    return Survey(
        coordinates=rows.coordinates,
        names=sites.names,
        labels=rows.labels,
        observed=rows.values,
        values=rows.values,
        error_variance=rows.error_variance,
        trend=fitted_trend,
        basis=basis,
        known_mean=known_mean,
        n_dropped=len(given.values) - len(complete.values),
    )
