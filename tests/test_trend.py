import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:a random walk fits")
RNG = np.random.default_rng(0)
TIMES = np.sort(RNG.uniform(0, 50, 80))
VALUES = 0.1 * TIMES + RNG.standard_normal(80)
MONTHS = pd.date_range("1990-01-01", periods=150, freq="MS")
YEARS = 1970 + (MONTHS - pd.Timestamp("1970")).days.to_numpy() / 365.25


def numbers(result):
    return np.array([result.value, *result.interval, result.standard_error, result.p_value])


def sea():
    """Warming in its first two columns, with a cell of land and one with gaps."""
    cells = np.random.default_rng(1).standard_normal((40, 3, 4))
    cells[:, :, :2] += 0.2 * np.arange(40)[:, None, None]
    cells[:, 0, 0], cells[::3, 1, 1] = np.nan, np.nan
    coords = {"time": pd.date_range("1980", periods=40, freq="YS"), "lat": [5.0, 0, -5]}
    return xr.DataArray(cells, coords | {"lon": [0.0, 5, 10, 15]}, name="sst", attrs={"units": "K"})


def test_the_slopes_are_numpys_and_scipys():
    assert_allclose(rc.trend(VALUES, TIMES).value, np.polyfit(TIMES, VALUES, 1)[0])
    for count in (12, 80):  # the pairs of a short series are listed, and of a long one counted
        found = rc.trend(VALUES[:count], TIMES[:count], method="sen")
        assert_allclose(found.value, stats.theilslopes(VALUES[:count], TIMES[:count]).slope)


def test_a_season_of_months_is_a_level_for_each_month():
    values = RNG.standard_normal(150) + 5 * RNG.standard_normal(12)[MONTHS.month - 1]
    values[[3, 40, 41]] = np.nan
    known = ~np.isnan(values)
    design = np.column_stack([YEARS, np.eye(12)[MONTHS.month - 1]])
    expected = np.linalg.lstsq(design[known], values[known], rcond=None)[0][0]
    for season in ("year", 12):
        found = rc.trend(pd.Series(values, MONTHS), season=season)
        assert_allclose(found.value, expected, rtol=1e-8)
        assert (found.per, found.count) == ("year", 147)


def test_a_season_that_is_left_out_is_pointed_to():
    with pytest.warns(rc.ResampcoreWarning, match="set season to 'year'"):
        rc.trend(np.cos(2 * np.pi * YEARS) + 0.3 * RNG.standard_normal(150), MONTHS)


@pytest.mark.parametrize("method", ["ols", "sen"])
def test_order_and_units_do_not_matter(method):
    expected, order = numbers(rc.trend(VALUES, TIMES, method=method)), RNG.permutation(80)
    found = rc.trend(1e6 * VALUES[order] + 3e6, 1e3 * TIMES[order] + 1e9, method=method)
    assert_allclose(numbers(found) / [1e3, 1e3, 1e3, 1e3, 1], expected, rtol=1e-4)


@pytest.mark.parametrize("method", ["ols", "sen"])
@pytest.mark.parametrize(("memory", "bend"), [(0.5, 0), (0.8, 0), (0.5, 6), (0.8, 6)])
def test_straight_and_bent_trends_are_covered(method, memory, bend):
    count, times = 800, np.linspace(-1, 1, 100)
    noise = oracle.autoregression(memory, (count, 100)).T
    low, high = rc.trend(
        (2 * times + bend * times**2)[:, None] + noise, times, method=method
    ).interval
    # The parabola is even, so it has no slope of its own by either method.
    assert abs(np.mean((low < 2) & (high > 2)) - 0.95) < 0.02 + 3 * np.sqrt(0.05 * 0.95 / count)


def test_a_bend_is_not_taken_for_noise():
    times = np.linspace(-1, 1, 100)
    noise = oracle.autoregression(0.5, (100, 100)).T
    straight, bent = (rc.trend(noise + size * times[:, None] ** 2) for size in (0, 20))
    assert bent.is_bent.all()
    assert straight.is_bent.mean() < 0.1
    assert np.median(bent.standard_error / straight.standard_error) < 1.3
    assert "the trend is bent" in bent.notes[0]


def test_a_cycle_is_not_taken_for_a_long_memory():
    count = 800
    shocks = np.random.default_rng(0).standard_normal((300, count))
    found = rc.trend(lfilter([1], [1, -1.4, 0.75], shocks, axis=0)[200:])
    assert abs(np.mean(found.p_value > 0.05) - 0.95) < 3.5 * np.sqrt(0.05 * 0.95 / count)
    assert 0.8 < np.median(found.standard_error) / found.value.std() < 1.2


def test_the_slope_statistic_has_the_trends_interval():
    values = VALUES + 0.01 * (TIMES - 25) ** 2
    expected = rc.trend(values, TIMES)
    found = rc.bootstrap((TIMES, values), "slope", n_resamples=199, rng=0)
    assert_allclose(found.confidence_interval, expected.interval, rtol=1e-6)
    assert found.notes == expected.notes


def test_random_walks_are_warned_of():
    with pytest.warns(rc.ResampcoreWarning, match="a random walk fits as well"):
        walks = rc.trend(np.random.default_rng(2).standard_normal((200, 300)).cumsum(axis=0))
    assert walks.may_wander.mean() > 0.85
    assert rc.trend(oracle.autoregression(0.5, (300, 200)).T).may_wander.mean() < 0.02


@pytest.mark.parametrize("method", ["ols", "sen"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_p_value_agrees_with_the_interval(method, alternative):
    values = RNG.standard_normal((40, 200)) + np.outer(np.arange(40), np.linspace(-0.1, 0.1, 200))
    found = rc.trend(values, method=method, alternative=alternative, confidence_level=0.9)
    assert_array_equal(found.p_value < 0.1, (found.interval.low > 0) | (found.interval.high < 0))
    assert_array_equal(found.significant, stats.false_discovery_control(found.p_value) < 0.1)


def test_each_cell_of_a_map_gets_what_it_would_alone():
    array = sea()
    found = rc.trend(array.transpose("lat", "time", "lon"))
    assert found.value.dims == ("lat", "lon")
    assert np.isnan(found.value.sel(lat=5, lon=0))
    alone = rc.trend(array.sel(lat=0, lon=5).to_pandas().dropna())
    assert_allclose(numbers(found)[:, 1, 1], numbers(alone))
    assert_array_equal(found.significant.sum("lat"), [2, 3, 0, 0])
    assert found.to_xarray()["low"].attrs["units"] == "K per year"
    assert found.to_frame().loc[(0, 5), "count"] == 26


def test_dask_arrays_stay_lazy():
    dask = pytest.importorskip("dask")

    def refuse(*_, **__):
        raise AssertionError("it computed")

    with dask.config.set(scheduler=refuse):
        lazy = rc.trend(sea().chunk({"time": 7, "lon": 3}))
        assert "lazy" in repr(lazy)
        dataset = lazy.to_xarray()
    xr.testing.assert_allclose(dataset.compute(), rc.trend(sea()).to_xarray())


def test_times_come_in_many_forms():
    values = RNG.standard_normal(150)
    expected, table = numbers(rc.trend(values, YEARS)), pd.DataFrame({"day": MONTHS, "y": values})
    for found in (
        rc.trend(values, MONTHS.strftime("%Y-%m-%d").tolist()),
        rc.trend(pd.Series(values, MONTHS.to_period("M"))),
        rc.trend(pd.Series(values, MONTHS.tz_localize("Asia/Tokyo"))),
        rc.trend(table, "day"),
        rc.trend(table["y"], table["day"][::-1]),
    ):
        assert_allclose(numbers(found).ravel(), expected)
    assert rc.trend(values, MONTHS - MONTHS[0]).per == "day"


def test_the_calendar_of_a_climate_model():
    pytest.importorskip("cftime")
    months = xr.date_range("2000", periods=80, freq="MS", calendar="360_day", use_cftime=True)
    found = rc.trend(xr.DataArray(VALUES, {"time": months}), season=12)
    assert_allclose(found.value, 12 * rc.trend(VALUES, season=12).value)


def test_exact_lines_and_short_columns():
    table = pd.DataFrame({"flat": 0.1, "line": 3.0 * np.arange(9), "few": [1, 2, 4] + [np.nan] * 6})
    with pytest.warns(rc.ResampcoreWarning, match="1 of 3 series have no trend"):
        found = rc.trend(table)
    assert_allclose(
        found.to_frame()[["low", "high", "p_value"]], [[0, 0, 1], [3, 3, 0], [np.nan] * 3]
    )


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2, 3],), {}, "at least 4 different times"),
        (([1, 2, 3, np.nan],), {}, "the most is 3"),
        (([1, 2, np.inf, 4],), {}, "infinity"),
        ((VALUES, TIMES[1:]), {}, "time has 79"),
        ((VALUES, []), {}, "one for each row"),
        ((VALUES,), {"season": "year"}, "needs dates"),
        ((VALUES,), {"season": 1}, "needs at least two"),
        ((VALUES,), {"season": 60}, "shorter than two periods"),
        ((VALUES,), {"method": "theil"}, "'sen'"),
        ((VALUES,), {"dim": 1}, "axes"),
        ((sea(),), {"dim": "depth"}, "'time', 'lat', 'lon'"),
        ((pd.DataFrame({"day": MONTHS, "y": 1.0}),), {}, "pass time='day'"),
        ((pd.DataFrame({"site": "a", "y": VALUES}),), {}, "the column 'site'"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.trend(*arguments, **options)


def test_the_pictures_show_the_line_and_the_significant_cells():
    ax = rc.trend(VALUES, TIMES).plot(Figure().add_subplot())
    assert_allclose(ax.lines[1].get_ydata(), np.polyval(np.polyfit(TIMES, VALUES, 1), TIMES))
    dots = rc.trend(sea()).plot(Figure().add_subplot()).lines[0].get_xydata()
    assert sorted(map(tuple, dots)) == [(0, -5), (0, 0), (5, -5), (5, 0), (5, 5)]
