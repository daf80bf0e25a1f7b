"""What a forecast rests on: which positions, how much of a season, and how much of a trend."""

import numpy as np
import pandas as pd
import pytest
import shoreline_oracle as oracle
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import resampcore as rc

PAST, LATER, _ = oracle.coast(surveys=40, transects=2)
QUICK = {"n_resamples": 199, "rng": 0}


def noisy(dates, signal=lambda years: 0 * years, noise=1.0):
    years = ((dates - dates[0]) / pd.Timedelta(days=365.25)).to_numpy()
    errors = noise * np.random.default_rng(0).standard_normal((len(dates), 2))
    return pd.DataFrame(signal(years).reshape(len(dates), -1) + errors, dates)


@pytest.mark.parametrize("cells", [np.s_[20, 1], np.s_[-1, :]], ids=["position", "last survey"])
def test_outliers_count_as_missing(cells):
    spiked, without = PAST.copy(), PAST.copy()
    spiked.iloc[cells], without.iloc[cells] = 900, np.nan
    with pytest.warns(rc.ResampcoreWarning, match="left out of the forecast"):
        fit = rc.Shoreline().fit(spiked)
    clean = rc.Shoreline().fit(without)
    found, expected = (each.forecast(LATER.index, **QUICK).to_frame() for each in (fit, clean))
    assert_frame_equal(found, expected)
    assert_frame_equal(fit.rates(), clean.rates())
    assert fit.outliers["position"].tolist() == [900] * np.size(spiked.iloc[cells])
    assert (fit.outliers["date"] == PAST.index[cells[0]]).all()
    assert clean.outliers.empty


@pytest.mark.parametrize("options", [{"keep_outliers": True}, {"method": "agarwal"}])
def test_outliers_can_be_kept(options):
    spiked = PAST.copy()
    spiked.iloc[20, 1] = 900
    with pytest.warns(rc.ResampcoreWarning, match="shifts and widens"):
        fit = rc.Shoreline(season=False, **options).fit(spiked)
    own = spiked["T1"].dropna()
    years = (own.index - own.index[0]).days / 365.25
    assert fit.rates()["value"]["T1"] == pytest.approx(np.polyfit(years, own, 1)[0])


@pytest.mark.filterwarnings("ignore:the survey of 1950")
def test_a_historical_survey_of_an_eroding_coast_is_no_outlier():
    dates = pd.date_range("2000", periods=40, freq="QS").insert(0, pd.Timestamp("1950"))
    assert rc.Shoreline().fit(noisy(dates, lambda years: -2 * years)).outliers.empty


@pytest.mark.parametrize(
    ("step", "count"), [("365D", 30), ("380D", 12), ("20D", 12)], ids=["yearly", "drift", "short"]
)
def test_no_season_is_fitted_that_the_dates_cannot_show(step, count):
    positions = noisy(pd.date_range("1980", periods=count, freq=step))
    fit, plain = rc.Shoreline().fit(positions), rc.Shoreline(season=False).fit(positions)
    assert "cannot show a yearly cycle" in fit.notes[0]
    date = positions.index[-1] + pd.Timedelta(days=180)
    assert_frame_equal(*(each.forecast(date, **QUICK).to_frame() for each in (fit, plain)))


def test_surveys_in_two_seasons_give_their_difference_and_no_more():
    dates = pd.date_range("2000-01-01", periods=20, freq="6MS")
    fit = rc.Shoreline().fit(noisy(dates, lambda years: 10 * np.cos(2 * np.pi * years)))
    forecast = fit.forecast(["2010-01-01", "2010-04-01", "2010-07-01"], **QUICK)
    assert_allclose(forecast.value.mean(axis=1), [10, 0, -10], atol=1.5)
    assert (forecast.standard_error < 2).all(axis=None)


def test_the_printed_trend_is_the_rates_beside_the_forecasts_own():
    dates = pd.date_range("2000", periods=12, freq="365D")
    fit = rc.Shoreline().fit(noisy(dates, lambda years: np.outer(years, [-1, -0.8]), noise=1.5))
    printed = np.array([line.split()[1:] for line in repr(fit).splitlines()[3:5]], float)
    assert_allclose(printed[:, :3], fit.rates()[["value", "low", "high"]], rtol=1e-3)
    # So far ahead the level has faded, and the forecast moves by its trend alone.
    with pytest.warns(rc.ResampcoreWarning, match="reaches further"):
        far = fit.forecast(["2100-01-01", "2200-01-01"], **QUICK).value
    assert_allclose(printed[:, 3], far.diff().iloc[1] / 100, rtol=2e-3)


def test_the_forecast_carries_on_most_of_a_significant_rate():
    dates, shares = pd.date_range("2000", periods=10, freq="365D"), []
    for seed in range(12):
        positions = pd.Series(np.random.default_rng(seed).normal(-np.arange(10), 1.5), dates)
        fit = rc.Shoreline().fit(positions)
        if (rate := fit.rates(confidence_level=0.98).iloc[0])["high"] < 0:
            shares.append(fit.coefficients["estimate"]["trend"] / rate["value"])
    assert len(shares) >= 3
    assert np.mean(shares) > 0.85
