"""The compiled statistics. Most are smooth functions of the means of some features of each row."""

import functools
import itertools
import reprlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import solve_triangular

from resampcore import _core
from resampcore._checks import _dates, _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore.errors import InputError, _Notes
from resampcore.resampling import _trends
from resampcore.resampling._estimators import (
    Estimator,
    Means,
    OrderStatistic,
    Parts,
    Smooth,
    of_moments,
)
from resampcore.resampling._series import Series, positions_in

MOST_FEATURES = 200_000_000  # rows times the features of one estimator; each takes 16 bytes
MOST_PARTS = 10_000
_VALUES_AT_ONCE, _MEANS_AT_ONCE = 2**17, 512  # so that their sums stay in the cache


def _level_and_unit(column: Floats) -> tuple[float, float]:
    level = column[0] + np.mean(column - column[0])  # exact for a constant
    return float(level), float(np.sqrt(np.mean((column - level) ** 2))) or 1.0


def _standard(column: Floats) -> Floats:
    level, unit = _level_and_unit(column)
    return (column - level) / unit


def _require_spread(series: Series, column: int, what: str) -> None:
    if np.ptp(series.values[:, column]) == 0:
        which = "the series" if series.is_one_column else f"column {series.labels[column]!r}"
        raise InputError(f"{which} is constant, so its {what} is undefined")


def _shape_of_each_column(series: Series, options: Any) -> tuple[int, ...]:
    shape: tuple[int, ...] = (len(options),) if isinstance(options, tuple) else ()
    shape += () if series.is_one_column else (len(series.labels),)
    if np.prod(shape) > MOST_PARTS:
        raise InputError(
            f"the statistic has {np.prod(shape):,} outputs, more than the limit of {MOST_PARTS:,}; "
            "a table needs one row a time, unless replicated=True"
        )
    return shape


def _of_each_column(
    series: Series, estimator: Callable[[int, Any], Estimator], options: Any = None
) -> Parts:
    """For one option or a tuple of them, such as lags, which then are the first axis."""
    several, shape = isinstance(options, tuple), _shape_of_each_column(series, options)
    pairs = itertools.product(options if several else [options], enumerate(series.labels))
    estimators: list[Estimator] = []
    labels: list[Hashable] = []
    columns = []
    for option, (column, name) in pairs:
        estimators.append(estimator(column, option))
        labels.append(name if not several else option if series.is_one_column else (option, name))
        columns.append(column)
    return Parts(estimators, shape, labels, columns=columns)


def _one_or_several(name: str, given: Any, check: Callable[[str, Any], Any]) -> Any:
    if not isinstance(given, list | tuple | range | np.ndarray) or np.ndim(given) == 0:
        return check(name, given)
    if not 0 < len(given) <= MOST_PARTS:
        raise InputError(f"{name} needs between 1 and {MOST_PARTS:,} entries, not {len(given):,}")
    return tuple(check(f"each {name}", each) for each in given)


def _mean(series: Series, notes: _Notes) -> Parts:
    """Many columns at a time, whose default intervals need no replicates of their own."""
    (rows, width), shape = series.values.shape, _shape_of_each_column(series, None)
    step = int(np.clip(_VALUES_AT_ONCE // rows, 1, _MEANS_AT_ONCE))
    tables = (series.values[:, first : first + step] for first in range(0, width, step))
    return Parts([Means(table, series.lengths) for table in tables], shape, series.labels)


def _sharpe_ratio(series: Series, notes: _Notes) -> Parts:
    def estimator(column: int, _: None) -> Smooth:
        _require_spread(series, column, "Sharpe ratio")
        x = series.values[:, column]

        def features() -> Floats:
            return np.column_stack([x / _level_and_unit(x)[1], _standard(x)[:, None] ** [1, 2]])

        return Smooth(of_moments(_core.Moment.sharpe_ratio), features, series.lengths)

    return _of_each_column(series, estimator)


def _spread(moment: _core.Moment, power: int, series: Series, notes: _Notes) -> Parts:
    def estimator(column: int, _: None) -> Smooth:
        x = series.values[:, column]
        return Smooth(
            of_moments(moment),
            lambda: _standard(x)[:, None] ** [1, 2],
            series.lengths,
            factor=_level_and_unit(x)[1] ** power,
            limits=(0, np.inf),
        )

    return _of_each_column(series, estimator)


def _correlation(series: Series, notes: _Notes) -> Parts:
    if (width := series.values.shape[1]) != 2:
        raise InputError(f"a correlation needs two series, as (x, y) or two columns, not {width}")
    for column in (0, 1):
        _require_spread(series, column, "correlation")

    def features() -> Floats:
        x, y = map(_standard, series.values.T)
        return np.column_stack([x, x * x, y, y * y, x * y])

    statistic = of_moments(_core.Moment.correlation)
    return Parts([Smooth(statistic, features, series.lengths, limits=(-1, 1))], (), ["correlation"])


def least_squares(
    design: Floats, response: Floats, intercept: bool, outputs: slice, lengths: tuple[int, ...]
) -> Smooth:
    """On an orthonormal basis, so that the normal equations stay well conditioned."""
    rows, terms = len(design), design.shape[1] + intercept
    if rows <= terms:
        raise InputError(f"a regression on {terms} terms needs more than {rows} complete rows")
    if rows * terms * (terms + 3) // 2 > MOST_FEATURES:
        raise InputError(
            f"a regression of {rows:,} rows on {terms} terms is past the limit of "
            f"{2 * MOST_FEATURES:,} rows times squared terms; pass a function in its place"
        )
    centring = np.eye(terms)
    if intercept:
        centring[0, 1:] = [-_level_and_unit(column)[0] for column in design.T]
        design = np.column_stack([np.ones(rows), design + centring[0, 1:]])
    basis, triangle = np.linalg.qr(design)
    collinear = np.abs(triangle.diagonal()) <= 1e-10 * np.linalg.norm(design, axis=0)
    if collinear.any():
        raise InputError(
            f"regressor {collinear.argmax() - intercept} is constant, or a combination of the "
            "others; drop it" + intercept * ", or use Regression(intercept=False)"
        )
    back = (centring @ solve_triangular(triangle, np.eye(terms)))[outputs]
    level = _level_and_unit(response)[0] if intercept else 0
    fitted = basis.T @ (response - level)
    residual = response - level - basis @ fitted
    if np.abs(residual).max() <= 1e-13 * np.abs(response - level).max():
        residual[:] = 0  # an exact fit, whose rounding errors are no sample

    def features() -> Floats:
        x = [*(np.sqrt(rows) * basis.T), residual / _level_and_unit(residual)[1]]
        pairs = [(i, j) for i in range(terms + 1) for j in range(min(i + 1, terms))]
        return np.column_stack([x[i] * x[j] for i, j in pairs])

    def statistic() -> _core.SmoothStatistic:
        return _core.regression_statistic(terms, back * np.sqrt(rows))

    unit = _level_and_unit(residual)[1]
    estimate = back @ fitted + (level * np.eye(terms)[0])[outputs]
    return Smooth(statistic, features, lengths, offset=estimate, factor=unit)


def _trends_in_time(series: Series, times: Floats, table: Floats, notes: _Notes) -> Any:
    """As `trend` finds them; None unless the regressor runs one way along a single series."""
    steps = np.diff(times)
    if (
        len(series.lengths) > 1
        or not series.is_in_time
        or not ((steps > 0).all() or (steps < 0).all())
    ):
        return None
    order = np.argsort(times)
    found = _trends.find(
        table[order].T, times[order], np.empty((0, 0)), False, Level(0.95, "two-sided"), 1
    )
    _trends.review(found, notes)
    return found


def _slope(series: Series, notes: _Notes) -> Parts:
    """Of each column on the row's number, or of y on t for a pair (t, y)."""
    values, on_time = series.values, len(series.members) == 1

    if not on_time and values.shape[1] != 2:
        raise InputError("a slope needs a series, a table of them, or a pair (t, y) of vectors")
    times = positions_in(series.spans)[series.complete].astype(float) if on_time else values[:, 0]
    trends = _trends_in_time(series, times, values if on_time else values[:, 1:], notes)

    def estimator(column: int, _: None = None) -> Smooth:
        response, found = (
            values[:, column],
            None if trends is None else trends[column - (not on_time)],
        )
        if found is not None and found["degree"] > 1:
            # The bend has no slope of its own, and the blocks would take it for noise.
            curve, line = (Polynomial.fit(times, response, int(d)) for d in (found["degree"], 1))
            response = response - curve(times) + line(times)
        fit = least_squares(times[:, None], response, True, slice(1, 2), series.lengths)
        if found is not None:
            fit.known_error = float(found["standard_error"]), float(found["freedom"])
        return fit

    if not on_time:
        return Parts([estimator(1)], (), ["slope"], False)
    if series.times and all(_dates.are_uneven(_dates.steps_of(each)) for each in series.times):
        notes.warn(
            "the index is unevenly spaced, but the slope is for each row; pass the pair "
            "(times, values), with times as numbers such as (dates - dates[0]).days"
        )
    return replace(_of_each_column(series, estimator), stationary_data=False)


@dataclass(frozen=True)
class Quantile:
    """The quantile of each column at a probability, or at several, as ``numpy.quantile``."""

    probability: float | Sequence[float]

    def __post_init__(self) -> None:
        given = _one_or_several("probability", self.probability, _inputs.number)
        if not 0 < np.min(given) <= np.max(given) < 1:
            raise InputError(f"a probability must lie strictly between 0 and 1, not {given}")
        object.__setattr__(self, "probability", given)

    def _parts(self, series: Series, notes: _Notes) -> Parts:
        tail = 0.5 - np.abs(np.subtract(self.probability, 0.5)).max()
        if tail * len(series.values) < 5 - 1e-9:
            notes.warn(
                f"fewer than 5 of the {len(series.values)} values lie beyond the quantile, so its "
                "interval will be too short on that side"
            )
        return _of_each_column(
            series,
            lambda k, p: OrderStatistic(series.values[:, k], p, series.lengths),
            self.probability,
        )


@dataclass(frozen=True)
class _Lagged:
    lag: int | Sequence[int] = 1

    _moment: ClassVar[_core.Moment]

    def __post_init__(self) -> None:
        whole = functools.partial(_inputs.whole_number, least=0)
        object.__setattr__(self, "lag", _one_or_several("lag", self.lag, whole))

    def _parts(self, series: Series, notes: _Notes) -> Parts:
        return _of_each_column(series, functools.partial(self._estimator, series), self.lag)

    def _estimator(self, series: Series, column: int, lag: int) -> Smooth:
        level, unit = _level_and_unit(series.values[:, column])
        if lag >= max(series.spans):
            raise InputError(f"lag {lag} is too long for a series of {max(series.spans):,} rows")

        def features() -> Floats:
            """A row carries its product with the row `lag` later, so no block makes a seam."""
            x = np.where(series.complete, (series.table[:, column] - level) / unit, np.nan)
            later = np.roll(np.where(positions_in(series.spans) >= lag, x, np.nan), -lag)
            x, later = x[series.complete], later[series.complete]
            paired = ~np.isnan(later)
            if not paired.any():
                raise InputError(f"no two complete rows lie {lag} apart")
            # The usual estimate divides by the series' length, and not by the number of pairs.
            # Over many short series that bias would never fade.
            weight = 1 + (min(len(x), lag) / paired.sum() if len(series.lengths) == 1 else 0)
            return np.column_stack([x, x * x, np.where(paired, x * later, 0), weight * paired])

        statistic = of_moments(self._moment)
        if self._moment == _core.Moment.autocovariance:
            return Smooth(statistic, features, series.lengths, factor=unit**2)
        _require_spread(series, column, "autocorrelation")
        return Smooth(statistic, features, series.lengths, limits=(-1, 1))


@dataclass(frozen=True)
class Autocovariance(_Lagged):
    """That of each column at a lag, or at several. No pair spans a seam between blocks."""

    _moment = _core.Moment.autocovariance


@dataclass(frozen=True)
class Autocorrelation(_Lagged):
    """That of each column at a lag, or at several. No pair spans a seam between blocks."""

    _moment = _core.Moment.autocorrelation


@dataclass(frozen=True, kw_only=True)
class Regression:
    """The least-squares coefficients for data ``(X, y)``, the intercept first."""

    intercept: bool = True

    def __post_init__(self) -> None:
        _inputs.flag("intercept", self.intercept)

    def _parts(self, series: Series, notes: _Notes) -> Parts:
        if len(series.members) < 2 or len(series.members[-1].labels) != 1:
            raise InputError("a regression needs the data as a tuple (X, y), with one column in y")
        values, intercept = series.values, bool(self.intercept)
        fit = least_squares(values[:, :-1], values[:, -1], intercept, slice(None), series.lengths)
        labels = ["Intercept"] * intercept + series.labels[:-1]
        return Parts([fit], (len(labels),), labels, False)


Compiled = Quantile | Autocovariance | Autocorrelation | Regression

NAMED: dict[str, Callable[[Series, _Notes], Parts]] = {
    "mean": _mean,
    "variance": functools.partial(_spread, _core.Moment.variance, 2),
    "std": functools.partial(_spread, _core.Moment.deviation, 1),
    "sharpe": _sharpe_ratio,
    "median": Quantile(0.5)._parts,
    "autocovariance": Autocovariance()._parts,
    "autocorrelation": Autocorrelation()._parts,
    "correlation": _correlation,
    "slope": _slope,
    "regression": Regression()._parts,
}


def reads_order(statistic: object, series: Series) -> bool:
    ordered = ["autocovariance", "autocorrelation"] + ["slope"] * (len(series.members) == 1)
    return isinstance(statistic, _Lagged) or (isinstance(statistic, str) and statistic in ordered)


def parts_of(statistic: object, series: Series, notes: _Notes) -> Parts:
    if isinstance(statistic, Compiled):
        return statistic._parts(series, notes)
    if not isinstance(statistic, str):
        raise InputError(
            'statistic must be a name such as "mean", an object such as Quantile(0.9), or a '
            f"function, not {reprlib.repr(statistic)}"
        )
    return NAMED[_inputs.choice("statistic", statistic, list(NAMED))](series, notes)
