"""What does not belong in a table of positions."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import shoreline_oracle as oracle
import xarray as xr
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import resampcore as rc

PAST, LATER, WAVES = oracle.coast(surveys=60)
QUICK = {"n_resamples": 99, "rng": 0}


def forecast(positions):
    return rc.Shoreline().fit(positions).forecast(LATER.index, **QUICK).to_frame()


@pytest.mark.parametrize(
    ("rows", "columns"),
    [([0], [1]), ([30], [1]), ([59], [1]), ([30, 31], [1]), ([30], [0, 1, 2, 3])],
)
@pytest.mark.parametrize("position", [400, -999])
def test_a_wild_position_is_named_by_date_and_transect(rows, columns, position):
    table = PAST.copy()
    table.iloc[rows, columns] = position
    named = f"{position} on {PAST.index[rows[-1]]:%F} at transect 'T1'"
    with pytest.warns(rc.ResampcoreWarning, match=f"^{len(rows) * len(columns)} position.*{named}"):
        rc.Shoreline().fit(table)


@pytest.mark.parametrize("date", ["1900-01-01", "2090-06-30"])
def test_a_wild_date_is_named(date):
    with pytest.warns(rc.ResampcoreWarning, match=f"the survey of {date} lies"):
        rc.Shoreline().fit(PAST.rename(index={PAST.index[9]: pd.Timestamp(date)}))


def redated(table, dates):
    return table.rename(index=dict(zip(table.index, pd.to_datetime(dates), strict=False)))


def warnings_of(table):
    with pytest.warns(rc.ResampcoreWarning) as caught:
        rc.Shoreline().fit(table)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    "dates", [["1904-01-01", "1904-01-02"], ["2071-03-01", "2071-04-01", "2072-01-01"]]
)
def test_several_wild_dates_are_named(dates):
    [warning] = warnings_of(redated(PAST, dates))
    assert f"the surveys of {', '.join(dates)} lie" in warning


def test_wild_dates_at_both_ends_do_not_hide_each_other():
    early, late = warnings_of(redated(PAST, ["1900-01-01", "2100-01-01"]))
    assert ("1900-01-01" in early, "2100-01-01" in late) == (True, True)


@pytest.mark.parametrize("spans", [-1, 2])
def test_a_mistyped_year_is_not_blamed_on_the_position(spans):
    eroding = PAST.sub(10 * np.arange(60), axis=0)
    date = (PAST.index[0] + spans * (PAST.index[-1] - PAST.index[0])).normalize()
    [warning] = warnings_of(eroding.rename(index={PAST.index[-1 if spans < 0 else 0]: date}))
    assert f"the survey of {date:%F} lies" in warning


def test_a_few_historical_surveys_are_ordinary():
    span = PAST.index[-1] - PAST.index[0]
    rc.Shoreline().fit(redated(PAST, [PAST.index[0] - k * span for k in (3, 2, 1)]))


def test_a_nourishment_is_not_wild():
    rc.Shoreline().fit(PAST.add(np.where(np.arange(60) >= 30, 100, 0), axis=0))


@pytest.mark.parametrize(
    ("name", "column"),
    [("Unnamed: 0", 3 * np.arange(60)), ("n", np.arange(1, 61)), ("yr", PAST.index.year)],
    ids=range(3),
)
def test_a_column_that_counts_is_left_out(name, column):
    with pytest.warns(rc.ResampcoreWarning, match=rf"left out the column\(s\) {name!r}"):
        assert_frame_equal(forecast(PAST.assign(**{name: column})), forecast(PAST))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("cloud_cover", 20 + 7 * WAVES["waves"]),  # by its name alone
        ("z", WAVES["waves"] / 2),  # by its spread alone
        ("t", PAST.index.year + PAST.index.day_of_year / 366),
    ],
    ids=range(3),
)
def test_another_quantity_is_warned_of(name, column):
    with pytest.warns(rc.ResampcoreWarning, match=f"{name!r} are fitted as transects"):
        rc.Shoreline().fit(PAST.assign(**{name: column}))


@pytest.mark.parametrize(("name", "scale"), [("tide_T{}", 0.5), ("T{}_cloud", 7), ("z{}", 0.5)])
@pytest.mark.parametrize("count", [2, 4])
def test_numbered_columns_of_another_quantity_are_warned_of(name, scale, count):
    names = [name.format(k) for k in range(count)]
    others = dict(zip(names, np.random.default_rng(0).normal(0, scale, (count, 60)), strict=True))
    listed = ".*".join(map(repr, names))
    with pytest.warns(rc.ResampcoreWarning, match=rf"column\(s\) {listed} are fitted as transects"):
        rc.Shoreline().fit(PAST.assign(**others))


def test_numbered_transects_may_be_of_two_beaches_or_corrected_for_the_tide():
    rc.Shoreline().fit(PAST.set_axis(["North1", "North2", "South1", "South2"], axis=1))
    rc.Shoreline().fit(PAST.add_suffix("_tide_corrected"))


def test_transects_may_have_names_of_their_own():
    rc.Shoreline().fit(PAST.set_axis(["North End", "Pier", "Surf Club", "Lagoon"], axis=1))


@pytest.mark.parametrize("surveys", [0, 3])
def test_a_transect_with_too_few_surveys_is_left_out(surveys):
    with pytest.warns(rc.ResampcoreWarning, match=r"left out the transect\(s\) 'T1'"):
        found = forecast(PAST.assign(T1=PAST["T1"][:surveys]))
    assert_frame_equal(found, forecast(PAST.drop(columns="T1")))


def test_a_transect_that_is_left_out_keeps_its_place_along_the_shore():
    with pytest.warns(rc.ResampcoreWarning, match="left out"):
        fit = rc.Shoreline(spacing=50).fit(PAST.assign(T1=np.nan))
    assert_allclose(fit.variogram("shore", edges=[1, 75, 125, 175]).lag, [50, 100, 150])


def test_a_backtest_leaves_out_a_transect_that_began_late():
    fit = rc.Shoreline().fit(PAST.assign(T1=PAST["T1"][-12:]))
    with pytest.warns(rc.ResampcoreWarning, match="left out"):
        assert fit.backtest(3, **QUICK).index.tolist() == ["T0", "T2", "T3"]


def test_the_rows_of_a_repeated_date_are_averaged():
    twice = pd.concat([PAST[:1] + 2, PAST[1:], PAST[:1] - 2])
    with pytest.warns(rc.ResampcoreWarning, match=f"repeated, first {PAST.index[0]:%F}"):
        assert_frame_equal(forecast(twice), forecast(PAST))


def test_polars_and_xarray_give_the_forecast_of_pandas():
    columns = {name: column.to_numpy() for name, column in PAST.items()}
    by_polars = pl.DataFrame({"date": PAST.index.to_numpy(), **columns})
    in_sydney = by_polars.with_columns(pl.col("date").dt.replace_time_zone("Australia/Sydney"))
    for table in (by_polars, in_sydney, xr.DataArray(PAST)):
        assert_frame_equal(forecast(table), forecast(PAST))
