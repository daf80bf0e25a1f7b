"""``trend``"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats, Indices
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore._trend.records import Records, records_of
from resampcore._trend.result import Trend
from resampcore._trend.times import Times
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling import _trends

_FEWEST_TIMES, _MOST_TIMES = 4, 5_000_000
_VALUES_AT_ONCE = 2**21
_STRONG_SEASON = 0.3  # its share of the variance about the line
_SERIES_TRIED_FOR_A_SEASON = 20


@dataclass(frozen=True)
class _Fitter:
    """All that the series share. Dask sends it to its workers."""

    rows: Indices  # those that have a time, in its order
    times: Floats
    season: Floats
    is_sen: bool
    level: Level

    def fit(self, array: Any, run: _engine.Run) -> Floats:
        """Replaces the last axis, of the times, by one of the core's fields."""
        series = array.reshape(-1, array.shape[-1])
        found = np.empty((len(series), len(_trends.FIELDS)))
        step = max(_VALUES_AT_ONCE // len(self.rows), 1)
        for first in range(0, len(series), step):
            some = slice(first, min(first + step, len(series)))
            part = run.part(first / len(series), some.stop / len(series))
            values = _inputs.floats("values", series[some][:, self.rows])
            options = self.times, self.season, self.is_sen, self.level, run.workers, part.report
            found[some] = _trends.find(values, *options).view(float).reshape(len(values), -1)
        return found.reshape(*array.shape[:-1], len(_trends.FIELDS))

    def __call__(self, chunk: Any) -> Floats:
        with _engine.running("", 1, False) as run:
            return self.fit(chunk, run)

    def lazily(self, array: Any) -> Any:
        if array.numblocks[-1] > 1:
            array = array.rechunk(("auto",) * (array.ndim - 1) + (-1,))
        chunks = (*array.chunks[:-1], (len(_trends.FIELDS),))
        return array.map_blocks(self, chunks=chunks, meta=np.empty((0,) * array.ndim))


def _discoveries(p_values: Floats, rate: float) -> Any:
    """By Benjamini and Hochberg's rule, among the series that have a trend."""
    marks, tested = np.zeros(np.shape(p_values), bool), ~np.isnan(p_values)
    if tested.any():
        marks[tested] = false_discovery_control(np.asarray(p_values)[tested]) < rate
    return marks


def _rows_in_order(times: Times, notes: _Notes) -> Indices:
    known = np.flatnonzero(~np.isnan(times.numbers))
    if lost := len(times.numbers) - len(known):
        notes.warn(f"dropped {lost:,} of {len(times.numbers):,} rows that have no time")
    distinct = len(np.unique(times.numbers[known]))
    if distinct < _FEWEST_TIMES:
        raise InputError(f"a trend needs at least {_FEWEST_TIMES} different times, not {distinct}")
    if distinct < len(known):
        notes.warn(
            f"{len(known) - distinct:,} rows repeat an earlier time, and all are taken as one "
            "series; if they are of several stations, give each its own column"
        )
    return known[np.argsort(times.numbers[known], kind="stable")]


def _has_yearly_season(series: Floats, years: Floats) -> bool:
    known = ~np.isnan(series)
    if known.sum() < 24 or np.ptp(years := years[known]) < 2 or np.median(np.diff(years)) > 0.3:
        return False
    angles = 2 * np.pi * years
    design = np.column_stack([years**0, years - years.mean(), np.cos(angles), np.sin(angles)])
    left = [
        np.var(series[known] - terms @ np.linalg.lstsq(terms, series[known], rcond=None)[0])
        for terms in (design[:, :2], design)
    ]
    return bool(left[0] - left[1] > _STRONG_SEASON * left[0] + 1e-20 * np.var(series[known]))


def _review(records: Records, fitter: _Fitter, times: Times, table: Floats, notes: _Notes) -> None:
    found = _trends.as_records(table)
    fitted = ~np.isnan(found["value"])
    needs = f"at least {_FEWEST_TIMES} values at different times" + bool(fitter.season.size) * (
        ", beside those that the season takes"
    )
    if not fitted.any():
        raise InputError(f"a trend needs {needs}, but the most is {found['count'].max():.0f}")
    if short := np.count_nonzero(~fitted & (found["count"] > 0)):
        notes.warn(f"{short:,} of {len(found):,} series have no trend, which needs {needs}")
    if gaps := int((len(fitter.rows) - found["count"][fitted]).sum()):
        notes.add(f"{gaps:,} missing value(s) are left out, each of its own series alone")
    if times.unit == "year" and not fitter.season.size:
        places = np.flatnonzero(fitted)[:: -(-fitted.sum() // _SERIES_TRIED_FOR_A_SEASON)]
        tried = (
            records.array[np.unravel_index(k, table.shape[:-1] or 1)[: table.ndim - 1]]
            for k in places
        )
        seasonal = [
            _has_yearly_season(_inputs.floats("values", each[fitter.rows]), fitter.times)
            for each in tried
        ]
        if np.mean(seasonal) >= 0.5:
            notes.warn(
                "the values follow the seasons of the year, which biases the slope and blurs its "
                "interval; set season to 'year'"
            )
    _trends.review(found, notes)


def trend(
    values: Any,
    time: Any = None,
    *,
    season: str | float | None = None,
    method: str = "ols",
    dim: Hashable | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> Trend:
    """The slope in time of each series, with an interval that allows for correlated noise.

    Nothing in it is random. A trend that bends is told from the noise, and the slope is then that
    of the straight line nearest to it.

    Parameters
    ----------
    values
        A series; a table with one row a time; or an array of NumPy, xarray or Dask, for which the
        result is lazy too. Each series may have its own missing values.
    time
        Dates, which count in years; numbers; or the name of a table's column of either. They may be
        uneven and in any order. By default they are the index or the coordinate, or else the rows.
    season
        The period of a cycle to fit beside the line: ``"year"``, ``"week"`` or ``"day"``, or a
        number in the unit of the times. Beside dates, a number counts their usual steps.
    method
        ``"ols"`` for least squares; or ``"sen"`` for the median of the slopes between pairs, with
        Mann and Kendall's test, which resist outliers.
    dim
        The dimension of an array that is the time: a name, or an axis. By default it is the one
        with dates or called so, and the first of an array without names.
    alternative
        ``"two-sided"``; ``"less"`` for an upper limit; ``"greater"`` for a lower one.

    Examples
    --------
    >>> import resampcore as rc
    >>> nile = rc.datasets.nile()
    >>> result = rc.trend(nile["value"], nile["time"])
    >>> round(float(result.value), 2)
    -2.71
    """
    level, notes = Level(confidence_level, alternative), _Notes()
    is_sen = _inputs.choice("method", method, ["ols", "sen"]) == "sen"
    if isinstance(time, str):
        table = _frames.as_pandas(values)
        if not isinstance(table, pd.DataFrame) or time not in table:
            raise InputError(f"time={time!r} is no column of a table; an array's goes in dim=")
        values, time = table.drop(columns=time), table[time]
    records = records_of(values, dim)
    count = records.array.shape[-1]
    if count > _MOST_TIMES or 0 in records.array.shape:
        raise InputError(
            f"values must hold a series of {_FEWEST_TIMES} to {_MOST_TIMES:,} times, but has "
            f"{np.prod(records.array.shape[:-1], dtype=int):,} of {count:,}"
        )
    if time is None:
        times = Times.of_index(records.index, count, notes)
    else:
        times = Times.of("time", _inputs.aligned("time", time, _inputs.index_of(values), "values"))
        _inputs.require_length("time", len(times.numbers), count, "values")
    rows = _rows_in_order(times, notes)
    times = times.rows(rows)
    fitter = _Fitter(rows, times.numbers, times.season_terms(season), is_sen, level)

    rate, p_values = 1 - level.confidence_level, _trends.FIELDS.index("p_value")
    if records.is_lazy:
        found = fitter.lazily(records.array)
        significant = found[..., p_values].rechunk(-1).map_blocks(_discoveries, rate, dtype=bool)
        notes.add("nothing is computed yet, so look at is_bent and may_wander in place of warnings")
    else:
        with _engine.running("Fitting trends", workers, progress) as run:
            found = fitter.fit(records.array, run)
        _review(records, fitter, times, found, notes)
        significant = _discoveries(found[..., p_values], rate)
    field = {name: found[..., k] for k, name in enumerate(_trends.FIELDS)}
    label = records.label
    # Only these can be drawn as series, and a map's values need not be kept alive.
    is_drawable = records.array.ndim <= 2 and not records.is_lazy
    return Trend(
        value=label(field["value"]),
        interval=Interval(label(field["low"]), label(field["high"])),
        standard_error=label(field["standard_error"]),
        p_value=label(field["p_value"]),
        significant=label(significant),
        is_bent=label(field["degree"] > 1),
        may_wander=label(field["may_wander"] > 0),
        count=label(field["count"].astype(int)),
        per=times.unit,
        method=method,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        notes=notes.messages,
        _found=found,
        _times=times,
        _series=np.atleast_2d(records.array)[:, rows] if is_drawable else None,
        _name=records.name,
        _unit=records.unit,
    )
