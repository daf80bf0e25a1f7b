"""A user's coordinates, values and covariates, as the rows that a trend can use."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._geography import _fingerprints
from resampcore._sites.clock import TIME, Clock, warn_of_packed_dates
from resampcore._sites.globe import Globe
from resampcore._sites.trend import DEGREES, Columns, Polynomial, as_covariates, covariate_index
from resampcore.errors import InputError, _Notes


@dataclass(frozen=True)
class Rows:
    """The user's input, row by row."""

    labels: pd.Index
    coordinates: Floats
    values: Floats
    error_variance: Floats
    covariates: pd.DataFrame | None
    sides: Floats  # -1 where the value is a limit that the sample is below, +1 above, and else 0
    times: Floats | None = None
    clock: Clock | None = None  # of the times

    def __getitem__(self, keep: NDArray[np.bool_] | NDArray[np.intp]) -> "Rows":
        covariates = None if self.covariates is None else self.covariates.iloc[keep]
        arrays = self.coordinates[keep], self.values[keep], self.error_variance[keep]
        times = None if self.times is None else self.times[keep]
        return Rows(self.labels[keep], *arrays, covariates, self.sides[keep], times, self.clock)


class Censoring(NamedTuple):
    """The user's two masks, either of which may be None."""

    below: Any = None
    above: Any = None

    def or_as_read(self, values: Any, notes: _Notes) -> "Censoring":
        """With any that is missing taken from a column whose limits `read_table` has kept."""
        if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if (found := _fingerprints.limits_of(values)) is None:
            return self
        limits, is_unchanged = found
        words = [word for word, mask in self._asdict().items() if limits[word] and mask is None]
        if not words:
            return self
        cure = ", ".join(f"{word}=table[{f'{values.name}_{word}'!r}]" for word in words)
        if not is_unchanged:
            notes.warn(
                f"{values.name!r} was read with limits in place of some values, and has changed "
                f"since, so they are taken as measured; if some are still limits, pass {cure}"
            )
            return self
        if not limits["are_apart"]:
            raise InputError(
                f"{values.name!r} holds limits, and measured values that equal them; tell them "
                f"apart with {cure}"
            )
        kind = values.dtype if values.dtype == np.float32 else float
        return self._replace(**{word: values.isin(np.array(limits[word], kind)) for word in words})


def _mask(name: str, given: Any, labels: pd.Index, is_needed: NDArray[np.bool_]) -> Floats:
    """As zeros and ones. It may be missing only in rows where it is not needed."""
    advice = "it marks with True each value that is only a limit, and that value is the limit"
    try:
        marks = _inputs.floats(name, given)
    except InputError:
        raise InputError(f"{name} must be True or False for each site; {advice}") from None
    if marks.ndim == 0:
        raise InputError(f"{name} must have one entry for each site, not be {given!r}; {advice}")
    marks = _inputs.vector(name, marks)
    _inputs.require_length(name, len(marks), len(labels), "coords")
    if (odd := is_needed & ~np.isin(marks, [0, 1])).any():
        raise InputError(
            f"{name} is neither True nor False in row {listing(labels[odd])}; {advice}"
        )
    return np.asarray(marks == 1, float)


def _sides(censoring: Censoring, labels: pd.Index, values: Floats) -> Floats:
    below, above = (
        np.zeros(len(labels)) if given is None else _mask(name, given, labels, ~np.isnan(values))
        for name, given in censoring._asdict().items()
    )
    if (both := below * above > 0).any():
        raise InputError(f"row {listing(labels[both])} is marked both below and above its limit")
    if (unknown := (below + above > 0) & np.isnan(values)).any():
        # To drop such rows would take away just the lowest values, or the highest.
        raise InputError(
            f"row {listing(labels[unknown])} is censored but has no value; give its limit there"
        )
    return above - below


def read_rows(
    sites: _inputs.Points,
    values: Any,
    covariates: Any,
    error_variance: Any,
    censoring: Censoring,
    times: Any = None,
    notes: _Notes | None = None,
) -> Rows:
    count = len(sites.array)
    indices = [
        sites.index,
        _inputs.index_of(values),
        covariate_index(covariates),
        *map(_inputs.index_of, (error_variance, *censoring, times)),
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
    masks = Censoring(*(aligned(name, mask) for name, mask in censoring._asdict().items()))
    rows = Rows(labels, sites.array, observed, errors, table, _sides(masks, labels, observed))
    if times is None:
        return rows
    clock, numbers = Clock.read("times", aligned("times", times), notes or _Notes())
    if clock.kind == "numbers":
        warn_of_packed_dates(numbers, notes or _Notes())
    _inputs.require_length("times", len(numbers), count, "coords")
    return replace(rows, times=numbers, clock=clock)


def _drop_incomplete(rows: Rows, also: NDArray[np.bool_], most: int, notes: _Notes) -> Rows:
    missing = np.isnan(rows.coordinates).any(axis=1) | np.isnan(rows.values + rows.error_variance)
    missing |= also if rows.times is None else also | np.isnan(rows.times)
    parts = "coordinate, value" if rows.times is None else "coordinate, time, value"
    if missing.all():
        raise InputError(
            f"every row has a missing {parts} or covariate"
            if len(missing)
            else "there are no data: coords and values are empty"
        )
    if missing.any():
        notes.warn(
            f"dropped {missing.sum()} of {len(missing)} rows with a missing {parts} or "
            f"covariate (row {listing(rows.labels[missing])})"
        )
    if (~missing).sum() > most:
        raise InputError(
            f"{(~missing).sum():,} sites are more than the limit of {most:,}; thin the "
            "survey, or split it into regions"
        )
    return rows[~missing]


def _check_is_the_time(covariate: "pd.Series[Any]", times: Floats) -> None:
    with suppress(InputError):
        if np.array_equal(Clock.read(TIME, covariate, _Notes(quiet=True))[1], times, True):
            return
    raise InputError(
        f"in a trend, {TIME!r} stands for the times of the readings, but a covariate of that name "
        "holds something else; rename it"
    )


def complete_rows(
    rows: Rows, trend: str | float, axes: tuple[Hashable, ...], most: int, notes: _Notes
) -> Rows:
    """With only those covariates that the trend uses."""
    if not isinstance(trend, str) or trend in DEGREES:
        if rows.covariates is not None:
            raise InputError(
                f"covariates were given, but the trend {trend!r} does not use them; name them in a "
                f"formula, such as trend={' + '.join(map(str, rows.covariates.columns[:2]))!r}"
            )
        return _drop_incomplete(rows, np.zeros(len(rows.values), bool), most, notes)

    from resampcore._sites import formula  # formulaic is slow to import

    if rows.times is not None:
        given = pd.DataFrame(index=rows.labels) if rows.covariates is None else rows.covariates
        if TIME in given and TIME in formula.variables(trend, [*given.columns, *axes]):
            _check_is_the_time(given[TIME], rows.times)
        rows = replace(rows, covariates=given.assign(**{TIME: rows.times}))
    table = formula.table_of(rows.coordinates, axes, rows.covariates)
    used = formula.variables(trend, list(table.columns))
    formula.warn_of_misleading_operators(trend, table, notes)
    if rows.covariates is not None:
        # The survey's whole table also holds its coordinates, which targets bring themselves.
        copies = [
            axis
            for axis, own in zip(axes, rows.coordinates.T, strict=True)
            if table[axis].dtype.kind in "iuf"
            and np.array_equal(table[axis].astype(float), own, equal_nan=True)
        ]
        kept = rows.covariates.columns.isin([name for name in used if name not in copies])
        rows = replace(rows, covariates=rows.covariates.loc[:, kept])
    return _drop_incomplete(rows, table[used].isna().any(axis=1).to_numpy(), most, notes)


def columns_of(
    rows: Rows, trend: str | float, axes: tuple[Hashable, ...], globe: Globe | None
) -> Columns:
    """The rows are complete."""
    if not isinstance(trend, str) or trend in DEGREES:
        degree = DEGREES[trend] if isinstance(trend, str) else -1
        return Polynomial.of(degree, rows.coordinates, axes, globe)

    from resampcore._sites import formula

    coordinates = globe.unwrapped(rows.coordinates) if globe else rows.coordinates
    table = formula.table_of(coordinates, axes, rows.covariates)
    given = pd.Index([]) if rows.covariates is None else rows.covariates.columns
    used = formula.variables(trend, list(table.columns))
    columns = formula.Formula.of(trend, table[used], axes, given, globe)
    columns.check_pointwise(rows.coordinates, rows.covariates)
    return columns
