"""The storm covariates of Agarwal's chapter 4, from a record of waves."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats
from resampcore._shoreline.tables import dated_table
from resampcore.errors import InputError, _Notes

_GRAVITY, _DENSITY = 9.81, 1025


def _series(name: str, given: Any) -> pd.Series:
    """Without its missing values."""
    given = _frames.as_pandas(given)
    if not isinstance(given, pd.Series):
        raise InputError(f"{name} must be a Series with times as its index")
    series = dated_table(name, given, _Notes()).iloc[:, 0].dropna()
    if len(series) < 2:
        raise InputError(f"{name} needs at least two values")
    if name in ("height", "period") and (series < 0).any():
        raise InputError(
            f"{name} is negative on {_dates.shown(series.idxmin())}; mark a missing value with NaN"
        )
    return series


def _days(series: pd.Series) -> Floats:
    return _dates.days_of(pd.DatetimeIndex(series.index))


def _hours(series: pd.Series) -> pd.Series:
    """That each record stands for: the usual step around it, so that a gap counts for nothing."""
    steps = pd.Series(np.diff(_days(series), append=np.nan), series.index)
    return 24 * steps.rolling(5, min_periods=1, center=True).median()


def _at_times_of(target: pd.Series, series: pd.Series) -> pd.Series:
    return pd.Series(np.interp(_days(target), _days(series), series, np.nan, np.nan), target.index)


def _kriebel(waves: pd.Series, level: pd.Series, stormy: pd.Series) -> pd.Series:
    """At the end of each storm, from its duration and its highest water and waves."""
    hours = _hours(waves)
    owners = np.maximum(_days(waves).searchsorted(_days(level), "right") - 1, 0)
    since = 24 * (_days(level) - _days(waves)[owners])
    during = (since >= 0) & (since < hours.to_numpy()[owners])
    highest = level[during].groupby(waves.index[owners[during]]).max().reindex(waves.index)
    highest = highest.fillna(_at_times_of(waves, level))
    storms = pd.DataFrame({"level": highest, "waves": waves, "hours": hours})[stormy].groupby(
        (~stormy).cumsum()[stormy]
    )
    index = storms["level"].transform("max").clip(lower=0) * storms["waves"].transform("max")
    index *= (storms["hours"].transform("sum") / 12) ** 0.3
    return index[stormy & ~stormy.shift(-1, fill_value=False)].reindex(waves.index, fill_value=0)


@dataclass(frozen=True)
class _Spans:
    """The stretches of time that get a row each."""

    labels: pd.DatetimeIndex
    limits: Floats  # in days

    @classmethod
    def of(cls, waves: pd.Series, dates: Any) -> "_Spans":
        if dates is None:
            labels = pd.date_range(waves.index[0].normalize(), waves.index[-1].normalize())
            days = _dates.days_of(labels)
            return cls(labels, np.append(days, days[-1] + 1) - 1e-6)
        labels = _dates.dates_of("dates", dates, may_repeat=True).unique().sort_values()
        days = _dates.days_of(labels)
        return cls(
            labels,
            np.insert(days, 0, days[0] - (np.median(np.diff(days)) if len(days) > 1 else 30)),
        )

    def _of_each(self, series: pd.Series, how: str) -> pd.Series:
        found: pd.Series = series.groupby(self.limits.searchsorted(_days(series)) - 1).agg(how)
        return found.reindex(range(len(self.labels))).set_axis(self.labels)

    def highest(self, series: pd.Series) -> pd.Series:
        return self._of_each(series, "max")

    def total(self, rate: pd.Series) -> pd.Series:
        """Of a rate for each hour. The recorded part stands for the whole, if it is half of it."""
        hours, whole = _hours(rate).where(rate.notna()), 24 * np.diff(self.limits)
        recorded = self._of_each(hours, "sum")
        return (self._of_each(rate * hours, "sum") * whole / recorded).where(recorded >= whole / 2)


def storm_covariates(
    height: pd.Series,
    *,
    period: pd.Series | None = None,
    water_level: pd.Series | None = None,
    surge: pd.Series | None = None,
    dates: Any = None,
    threshold: float = 2.0,
    energy_bands: Sequence[float] = (),
    beach_slope: float | None = None,
    high_water: float | None = None,
) -> pd.DataFrame:
    """Covariates for `Shoreline`, for each day, or for the time up to each of `dates`.

    The series are by time, in metres and seconds. The result has what they allow:

    ``high_waves``
        The number of records whose significant `height` is above `threshold`.
    ``energy``, ``energy_3_to_4``, ...
        The waves' energy density times its duration, in kJ h / m²: of all, and between each two of
        the heights in `energy_bands`.
    ``runup``
        The highest of Sallenger's R_high, from `period` and `beach_slope`.
    ``kriebel``
        The largest index of a storm that ended, from `water_level`. A storm is a run of high waves.
    ``surge``, ``water_level``
        The highest.
    ``sepi``
        The storm erosion potential index, from `surge`, `water_level`, and the mean higher
        `high_water`.

    Each series keeps its own times. Totals are scaled up for gaps, and are NaN if those are over
    half of the time.
    """
    waves = _series("height", height)
    spans, stormy = _Spans.of(waves, dates), waves > _inputs.number("threshold", threshold)
    energy = _DENSITY * _GRAVITY / 16_000 * waves**2
    columns = {
        "high_waves": spans.total(stormy / _hours(waves).median()),
        "energy": spans.total(energy),
    }
    bands = _inputs.floats("energy_bands", energy_bands, np.inf)
    if bands.ndim != 1 or len(bands) == 1 or not (np.diff(bands) > 0).all():
        raise InputError(
            "energy_bands must be two or more increasing heights, as in (3, 4, np.inf)"
        )
    for low, high in itertools.pairwise(bands):
        columns[f"energy_{low:g}_to_{high:g}"] = spans.total(
            energy * waves.between(low, high, "right")
        )

    if (period is None) != (beach_slope is None):
        raise InputError("the runup needs both period and beach_slope")
    if period is not None:
        length = _GRAVITY * _at_times_of(waves, _series("period", period)) ** 2 / (2 * np.pi)
        slope = _inputs.number("beach_slope", beach_slope)
        columns["runup"] = spans.highest(0.83 * slope * (waves * length) ** 0.5 + 0.2 * waves)
    if water_level is not None:
        water_level = _series("water_level", water_level)
        columns["kriebel"] = spans.highest(_kriebel(waves, water_level, stormy))
        columns["water_level"] = spans.highest(water_level)
    if surge is not None:
        columns["surge"] = spans.highest(surge := _series("surge", surge))
    if high_water is not None:
        if surge is None or water_level is None:
            raise InputError(
                "high_water is for the erosion index, which needs surge and water_level"
            )
        above = _at_times_of(surge, water_level) - _inputs.number("high_water", high_water)
        columns["sepi"] = spans.total(surge * (surge > 2 * surge.std()) * above.clip(lower=0))
    return pd.DataFrame(columns)
