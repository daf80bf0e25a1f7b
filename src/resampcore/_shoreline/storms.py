"""The storm covariates of Agarwal's chapter 4, from a record of waves."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _dates, _inputs
from resampcore._shoreline.surveys import dated_table
from resampcore.errors import InputError

_GRAVITY, _DENSITY = 9.81, 1025


def _record_of(given: dict[str, Any]) -> pd.DataFrame:
    columns = {}
    for name, series in given.items():
        if series is None:
            continue
        if not isinstance(series, pd.Series):
            raise InputError(f"{name} must be a Series with times as its index")
        columns[name] = dated_table(name, series).iloc[:, 0]
        if name in ("height", "period") and (columns[name] < 0).any():
            raise InputError(
                f"{name} is negative on {_dates.shown(columns[name].idxmin())}; mark a "
                "missing value with NaN"
            )
    if "height" not in columns or len(columns["height"]) < 2:
        raise InputError("height needs at least two times")
    return pd.DataFrame(columns).reindex(columns["height"].index)


def _kriebel(record: pd.DataFrame, stormy: pd.Series, hours: float) -> pd.Series:
    """At the end of each storm, from its duration and its highest water and waves."""
    storms = record[stormy].groupby((~stormy).cumsum()[stormy])
    index = storms["water_level"].transform("max").clip(lower=0) * storms["height"].transform("max")
    index *= (storms["height"].transform("size") * hours / 12) ** 0.3
    return index[stormy & ~stormy.shift(-1, fill_value=False)].reindex(record.index, fill_value=0)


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

    A time without a record gets NaN.
    """
    record = _record_of(
        {"height": height, "period": period, "water_level": water_level, "surge": surge}
    )
    times, waves = pd.DatetimeIndex(record.index), record["height"]
    hours = 24 * float(np.median(np.diff(_dates.days_of(times))))
    stormy = waves > _inputs.number("threshold", threshold)
    energy = _DENSITY * _GRAVITY / 16_000 * waves**2 * hours
    sums, peaks = {"high_waves": stormy.astype(float).where(waves.notna()), "energy": energy}, {}
    bands = _inputs.floats("energy_bands", energy_bands, np.inf)
    if bands.ndim != 1 or len(bands) == 1 or not (np.diff(bands) > 0).all():
        raise InputError(
            "energy_bands must be two or more increasing heights, as in (3, 4, np.inf)"
        )
    for low, high in itertools.pairwise(bands):
        sums[f"energy_{low:g}_to_{high:g}"] = energy * waves.between(low, high, "right")

    if (period is None) != (beach_slope is None):
        raise InputError("the runup needs both period and beach_slope")
    if period is not None:
        length = _GRAVITY * record["period"] ** 2 / (2 * np.pi)
        peaks["runup"] = (
            0.83 * _inputs.number("beach_slope", beach_slope) * np.sqrt(waves * length)
            + 0.2 * waves
        )
    if water_level is not None:
        peaks["kriebel"] = _kriebel(record, stormy, hours).where(waves.notna())
    peaks |= {name: record[name] for name in ("surge", "water_level") if name in record}
    if high_water is not None:
        if surge is None or water_level is None:
            raise InputError(
                "high_water is for the erosion index, which needs surge and water_level"
            )
        high_surge = record["surge"] * (record["surge"] > 2 * record["surge"].std())
        above = record["water_level"] - _inputs.number("high_water", high_water)
        sums["sepi"] = high_surge * above.clip(lower=0) * hours

    if dates is None:
        owners: pd.Index
        ends, owners = pd.date_range(times[0].normalize(), times[-1].normalize()), times.normalize()
    else:
        ends = _dates.dates_of("dates", dates).sort_values()
        usual = pd.Series(ends).diff().median() if len(ends) > 1 else pd.Timedelta(days=30)
        limits = ends.insert(0, ends[0] - usual)
        owners = limits.insert(len(limits), pd.NaT)[limits.searchsorted(times)].where(
            times > limits[0]
        )
    totals = pd.DataFrame(sums).groupby(owners).sum(min_count=1)
    return totals.join(pd.DataFrame(peaks, times).groupby(owners).max()).reindex(ends)
