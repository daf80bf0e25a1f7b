"""The data of a fit: complete rows that the model can use, and an account of the others."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core, _inputs
from resampcore._inputs import Floats, listing
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._trend import (
    DEGREES,
    Columns,
    Polynomial,
    Trend,
    as_covariates,
    covariate_index,
)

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


@dataclass(frozen=True)
class _Rows:
    """The user's input, row by row."""

    labels: pd.Index
    coordinates: Floats
    values: Floats
    error_variance: Floats
    covariates: pd.DataFrame | None

    def __getitem__(self, keep: NDArray[np.bool_]) -> "_Rows":
        covariates = None if self.covariates is None else self.covariates[keep]
        arrays = self.coordinates[keep], self.values[keep], self.error_variance[keep]
        return _Rows(self.labels[keep], *arrays, covariates)


def _read_rows(sites: _inputs.Points, values: Any, covariates: Any, error_variance: Any) -> _Rows:
    count = len(sites.array)
    indices = [
        sites.index,
        _inputs.index_of(values),
        covariate_index(covariates),
        _inputs.index_of(error_variance),
    ]
    index = next((index for index in indices if index is not None), None)

    def aligned(name: str, data: Any) -> Any:
        return _inputs.aligned(name, data, index, "the other arguments")

    observed = _inputs.vector("values", aligned("values", values))
    _inputs.require_length("values", len(observed), count, "coords")
    table = as_covariates(covariates, index, "the other arguments")
    if table is not None:
        _inputs.require_length("covariates", len(table), count, "coords")

    errors = 0.0 if error_variance is None else aligned("error_variance", error_variance)
    if isinstance(errors, int | float | np.number):
        errors = np.full(count, _inputs.number("error_variance", errors))
    errors = _inputs.vector("error_variance", errors, _inputs.LARGEST_MAGNITUDE**2)
    _inputs.require_length("error_variance", len(errors), count, "coords")
    labels = pd.RangeIndex(count) if index is None else index
    if (errors < 0).any():
        raise InputError(f"error_variance is negative in row {listing(labels[errors < 0])}")
    return _Rows(labels, sites.array, observed, errors, table)


def _drop_incomplete(rows: _Rows, also: NDArray[np.bool_], notes: _Notes) -> _Rows:
    missing = np.isnan(rows.coordinates).any(axis=1) | np.isnan(rows.values + rows.error_variance)
    missing |= also
    if missing.all():
        raise InputError(
            "every row has a missing coordinate, value or covariate"
            if len(missing)
            else "there are no data: coords and values are empty"
        )
    if missing.any():
        notes.warn(
            f"dropped {missing.sum()} of {len(missing)} rows with a missing coordinate, value or "
            f"covariate (row {listing(rows.labels[missing])})"
        )
    if (~missing).sum() > MOST_SITES:
        raise InputError(
            f"{(~missing).sum():,} sites are more than the limit of {MOST_SITES:,}; thin the "
            "survey, or split it into regions"
        )
    return rows[~missing]


def _complete_rows_and_columns(
    rows: _Rows, trend: str | float, axes: tuple[Hashable, ...], notes: _Notes
) -> tuple[_Rows, Columns]:
    if not isinstance(trend, str) or trend in DEGREES:
        if rows.covariates is not None:
            raise InputError(
                f"covariates were given, but the trend {trend!r} does not use them; name them in a "
                f"formula, such as trend={' + '.join(map(str, rows.covariates.columns[:2]))!r}"
            )
        rows = _drop_incomplete(rows, np.zeros(len(rows.values), bool), notes)
        degree = DEGREES[trend] if isinstance(trend, str) else -1
        return rows, Polynomial.of(degree, rows.coordinates, axes)

    from resampcore.kriging import _formula  # formulaic is slow to import

    table = _formula.table_of(rows.coordinates, axes, rows.covariates)
    used = _formula.variables(trend, list(table.columns))
    rows = _drop_incomplete(rows, table[used].isna().any(axis=1).to_numpy(), notes)
    table = _formula.table_of(rows.coordinates, axes, rows.covariates)[used]
    given = pd.Index([]) if rows.covariates is None else rows.covariates.columns
    formula = _formula.Formula.of(trend, table, axes, given)
    formula.check_pointwise(rows.coordinates, rows.covariates)
    return rows, formula


def _repeats(
    rows: _Rows, design: Floats, covariance: Covariance, notes: _Notes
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


def _check_sites(rows: _Rows, terms: int, covariance: Covariance) -> None:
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
    given = _read_rows(sites, values, covariates, error_variance)
    complete, columns = _complete_rows_and_columns(given, trend, axes, notes)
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
