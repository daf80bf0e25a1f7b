"""Tuples, lists, and the tables of polars and xarray."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import series_oracle as oracle
import xarray as xr
from pandas.testing import assert_frame_equal

import resampcore as rc

A, B = oracle.autoregression(0.3, (2, 60))
DAYS = pd.date_range("2020-01-01", periods=60)
POLARS = pl.DataFrame({"date": DAYS.to_numpy(), "a": A, "b": B})
XARRAY = xr.Dataset({"a": ("time", A), "b": ("time", B)}, {"time": DAYS})
QUICK = {"n_resamples": 99, "rng": 0}


@pytest.mark.parametrize(
    "data",
    [
        POLARS,
        POLARS.with_columns(pl.col("date").dt.date()),
        POLARS.with_columns(pl.col("date").diff()),
        POLARS["date"],
        XARRAY.assign(date=XARRAY["time"]),
        XARRAY["time"],
    ],
    ids=range(6),
)
def test_dates_are_not_averaged_as_data(data):
    with pytest.raises(rc.InputError, match="dates"):
        rc.bootstrap(data, "mean", **QUICK)


@pytest.mark.parametrize(
    "data", [POLARS.drop("date"), XARRAY, XARRAY.to_array().T], ids=["polars", "dataset", "array"]
)
def test_columns_keep_their_labels(data):
    expected = rc.bootstrap(pd.DataFrame({"a": A, "b": B}), "mean", **QUICK)
    assert_frame_equal(rc.bootstrap(data, "mean", **QUICK).to_frame(), expected.to_frame())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (XARRAY["a"][::-1], "not in rising order"),
        (XARRAY["a"][np.r_[:20, 40:60]], "unevenly spaced"),
        (pd.Series(A, [*DAYS.strftime("%Y/%m/%d")[:-1], "15:30"])[::-1], "not in rising order"),
        (pd.Series(A, pd.period_range("1850", periods=60, freq="M").astype(str))[::-1], "rising"),
    ],
    ids=range(4),
)
def test_the_times_of_the_rows_are_checked_in_any_form(data, message):
    with pytest.warns(rc.ResampcoreWarning, match=message):
        rc.bootstrap(data, "slope", **QUICK)


@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        ((A, B), np.mean, {}, "members of a tuple are paired"),
        ((A, B), max, {}, "members of a tuple are paired"),
        ((A, B), lambda x: x.mean(), {}, "cannot take 2 array"),
        ((A, B), np.std, {"coords": np.arange(60)}, "cannot take 2 array"),
        (np.c_[A, B], lambda a, b: a.mean() - b.mean(), {}, "cannot take 1 array"),
        ((A, B[:40]), lambda a, b: a.mean() - b.mean(), {}, "paired row by row"),
        ([A], np.mean, {}, "a list is read as one row a time.*as a tuple"),
        ([A, B], "correlation", {}, "a list is read as one row a time.*as a tuple"),
    ],
)
def test_an_error_says_how_tuples_and_lists_are_read(data, statistic, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.bootstrap(data, statistic, **options, **QUICK)


def test_a_functions_own_error_is_not_blamed_on_the_tuple():
    def statistic(a, b=None):
        raise TypeError("a mistake of its own")

    with pytest.raises(TypeError, match="a mistake of its own"):
        rc.bootstrap((A, B), statistic, **QUICK)


HOURS = pd.date_range("2020-01-01 17:00", periods=60, freq="h")
QUARTERS = pd.period_range("2001", periods=60, freq="Q")
RISING = {
    "dates": DAYS,
    "date objects": DAYS.date,
    "digits": DAYS.strftime("%Y%m%d"),
    "digits as numbers": DAYS.strftime("%Y%m%d").astype(int),
    "durations": DAYS - DAYS[0],
    "years": np.arange(1950, 2010),
    "periods": QUARTERS,
    "quarters": QUARTERS.astype(str),
    "clock": HOURS.strftime("%H:%M"),
    "time objects": HOURS.time,
    "levels": pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]),
}


@pytest.mark.parametrize("index", RISING.values(), ids=RISING)
def test_a_falling_index_gets_a_warning_in_any_form(index):
    series = pd.Series(A, index)
    assert rc.bootstrap(series, "slope", **QUICK).notes == ()
    falling = series.iloc[::-1]
    for data, replicated in [(falling, False), (falling.to_frame(), False), ([falling] * 2, True)]:
        with pytest.warns(rc.ResampcoreWarning, match="not in rising order"):
            rc.bootstrap(data, "slope", replicated=replicated, **QUICK)


def test_falling_years_get_a_warning_though_many_rows_share_each():
    with pytest.warns(rc.ResampcoreWarning, match="not in rising order"):
        rc.bootstrap(pd.Series(A, np.repeat(range(2020, 2015, -1), 12)), "mean", **QUICK)
