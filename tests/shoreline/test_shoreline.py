import pickle

import numpy as np
import pandas as pd
import pytest
import shoreline_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import softmax

import resampcore as rc
from resampcore import _core
from resampcore._shoreline.covariates import Record
from resampcore._shoreline.dynamics import Dynamics, Group
from resampcore.errors import _Notes

PAST, LATER, WAVES = oracle.coast(rate=-2, response=-60)
FIT = rc.Shoreline().fit(PAST, WAVES[: oracle.LAST_SURVEY])
QUICK = {"n_resamples": 199, "rng": 0}
TIMES = np.sort(np.random.default_rng(0).random(40)) * 100


def covariance(times, memory, noise):
    return (1 - noise) * np.exp(-np.abs(times[:, None] - times) / memory) + noise * np.eye(
        len(times)
    )


def test_the_filter_and_its_continuation_are_the_cholesky_factor():
    factor, shocks = (
        np.linalg.cholesky(covariance(TIMES, 9, 0.3)),
        np.random.default_rng(1).standard_normal(40),
    )
    values = factor @ shocks
    innovations, level, variance, log_determinant = _core.filter_levels(
        TIMES[:30], values[:30], 9, 0.3
    )
    assert_allclose(innovations.ravel(), shocks[:30])
    assert log_determinant == pytest.approx(2 * np.log(factor.diagonal()[:30]).sum())
    state = np.array([9, 0.3, level[0], variance])
    assert_allclose(
        _core.continue_levels(TIMES[30:] - TIMES[29], state, shocks[30:])[0], values[30:]
    )


def test_the_mean_forecast_is_universal_kriging_averaged_over_the_grid():
    design = np.column_stack([np.ones(40), TIMES / 30])
    series = np.linalg.cholesky(covariance(TIMES, 9, 0.3)) @ np.random.default_rng(
        1
    ).standard_normal(40)
    found = Dynamics.of(TIMES[:30], design[:30], series[:30], [Group(2, {4: 1})])
    forecasts, likelihoods = [], []
    for memory, noise in zip(found.memory, found.noise_share, strict=True):
        full = covariance(TIMES, memory, noise) + 4 * design @ design.T
        weights = np.linalg.solve(full[:30, :30], series[:30])
        forecasts.append(full[30:, :30] @ weights)
        likelihoods.append(np.linalg.det(full[:30, :30]) ** -0.5 * (weights @ series[:30]) ** -14.5)
    posterior = likelihoods * np.exp(-found.memory / (TIMES[29] - TIMES[0]))
    assert_allclose(found.weights, posterior / posterior.sum(), rtol=1e-6)
    assert_allclose(found.mean(TIMES[30:], design[30:]), found.weights @ forecasts, atol=1e-7)


def test_the_median_polish_adds_up_and_leaves_zero_medians():
    rebuilt = FIT.residuals.add(FIT.time_effect, axis=0) + FIT.place_effect + FIT.overall
    assert_allclose(rebuilt, PAST)
    for axis in (0, 1):
        assert FIT.residuals.median(axis=axis).abs().max() < 0.01
    assert_allclose(np.diff(FIT.place_effect), 10, atol=1.5)


def test_the_fit_finds_the_trend_and_the_response():
    table = FIT.coefficients
    assert table.loc["trend", "estimate"] == pytest.approx(
        -2, abs=3 * table.loc["trend", "standard_error"]
    )
    assert table["estimate"].filter(like="waves").idxmin() in (
        "waves, last 60 days",
        "waves, last 365 days",
    )
    known, resampled = FIT.forecast(LATER.index, WAVES, **QUICK), FIT.forecast(LATER.index, **QUICK)
    assert ((known.value - LATER) ** 2).mean(axis=None) < 0.7 * (
        (resampled.value - LATER) ** 2
    ).mean(axis=None)
    assert known.standard_error.mean(axis=None) < 0.85 * resampled.standard_error.mean(axis=None)
    assert "past years" in repr(resampled)


def dense_rate(own, memories):
    """The slope, its residuals, and each dynamics' log likelihood and variance of the slope."""
    years = ((own.index - own.index[0]) / pd.Timedelta(days=365.25)).to_numpy()
    design, y = np.column_stack([years**0, years]), own.to_numpy()
    shares, freedom, rows = np.linalg.pinv(design)[1], len(y) - 2, []
    contrasts = np.linalg.svd(design)[0][:, 2:]
    for memory in memories:
        for noise in (0.03, 0.15, 0.3, 0.5, 0.7, 0.9):
            matrix = (1 - noise) * np.exp(-np.abs(years[:, None] - years) / memory)
            matrix += noise * np.eye(len(y))
            inner = contrasts.T @ matrix @ contrasts
            variance = y @ contrasts @ np.linalg.solve(inner, y @ contrasts) / freedom
            likelihood = -(np.linalg.slogdet(inner)[1] + freedom * np.log(variance)) / 2
            rows.append([likelihood, variance * shares @ matrix @ shares])
    residuals = contrasts @ (y @ contrasts)
    return (
        shares @ y,
        pd.Series(residuals / np.linalg.norm(residuals), own.index),
        *np.array(rows).T,
    )


@pytest.mark.parametrize("transects", [2, 4])
def test_a_rate_and_its_interval_follow_the_dense_formulas(transects):
    past = PAST.iloc[:48, :transects].dropna(how="all")  # more would be taken by period
    span = (past.index[-1] - past.index[0]) / pd.Timedelta(days=365.25)
    memories = np.geomspace(span / len(past) / 4, 8 * span, 12)
    slopes, residuals, likelihoods, variances = zip(
        *(dense_rate(past[name].dropna(), memories) for name in past), strict=True
    )
    residuals = pd.DataFrame(residuals).fillna(0).to_numpy()
    borrowed = min(transects**2 / ((residuals @ residuals.T) ** 2).sum() - 1, 1.5)
    others = borrowed * np.mean(likelihoods[1:], axis=0)
    prior = np.maximum(others - others.max(), -3) - np.log1p(memories / span).repeat(6)
    weights, errors = softmax(likelihoods[0] + prior), np.sqrt(variances[0])
    found = rc.Shoreline(season=False).fit(past).rates(confidence_level=0.9).iloc[0]
    assert_allclose(found["value"], slopes[0], rtol=1e-4)
    assert_allclose(found["standard_error"] ** 2, weights @ errors**2, rtol=1e-3)
    margin, freedom = found["high"] - found["value"], past.iloc[:, 0].count() - 2
    assert_allclose(weights @ stats.t.sf(margin / errors, freedom), 0.05, rtol=1e-3)


def test_a_nourished_neighbour_leaves_a_steady_transect_its_own_interval():
    dates = pd.date_range("2000", periods=240, freq="30D")
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((240, 3)), dates)
    table.iloc[100:, 2] += 10
    found = rc.Shoreline(season=False).fit(table).rates().iloc[0]
    independent = stats.linregress((dates - dates[0]).days / 365.25, table[0]).stderr
    assert 0.9 < (found["high"] - found["value"]) / (1.97 * independent) < 2


def test_copies_of_a_transect_lend_it_no_evidence():
    own = PAST.iloc[:, 0].dropna()
    few, many = (
        rc.Shoreline().fit(pd.concat([own + k for k in range(count)], axis=1, ignore_index=True))
        for count in (2, 5)
    )
    assert_allclose(few.rates().iloc[0], many.rates().iloc[0], rtol=1e-8)


@pytest.mark.parametrize("rate", [0, -3])
def test_forecasts_their_means_and_rates_cover(rate):
    trials, covered = 60, []
    for seed in range(trials):
        past, later, _ = oracle.coast(seed, rate, surveys=80, transects=3)
        fit = rc.Shoreline().fit(past)
        forecast, rates = fit.forecast(later.index, **QUICK), fit.rates()
        low, high = np.quantile(forecast.bootstrap_distribution.mean(axis=(1, 2)), [0.025, 0.975])
        inside = (forecast.interval.low <= later) & (later <= forecast.interval.high)
        holds = (rates["low"] <= rate) & (rates["high"] >= rate)
        covered.append([inside.mean(axis=None), low <= later.mean(axis=None) <= high, holds.mean()])
    errors = np.maximum(np.std(covered, axis=0), [0, 0.22, 0.15]) / np.sqrt(trials)
    assert (np.abs(np.mean(covered, axis=0) - 0.95) < 3 * errors).all()


@pytest.mark.parametrize("gaps", [np.s_[60:, :4], np.s_[::2, 3:]])
def test_gaps_do_not_mix_the_trends_of_transects(gaps):
    rates, dates = np.repeat([-3, 2], 3), pd.date_range("2010-01-01", periods=120, freq="MS")
    values = np.outer(np.arange(120) / 12, rates) + np.random.default_rng(0).standard_normal(
        (120, 6)
    )
    values[gaps] = np.nan
    forecast = rc.Shoreline().fit(pd.DataFrame(values, dates)).forecast("2021-01-01", **QUICK)
    assert_allclose(forecast.value.iloc[0], 11 * rates, atol=3)


def test_a_time_zone_moves_no_day():
    def zoned(table):
        return table.tz_localize("Australia/Brisbane")

    found = rc.Shoreline().fit(zoned(PAST), zoned(WAVES)).forecast(zoned(LATER).index, **QUICK)
    pd.testing.assert_frame_equal(
        found.value, zoned(FIT.forecast(LATER.index, WAVES, **QUICK).value), check_freq=False
    )


def test_monthly_covariates_can_be_backtested():
    fit = rc.Shoreline().fit(PAST, WAVES.resample("ME").mean())
    scores = fit.backtest(3, known_covariates=False, **QUICK)
    assert (scores["rmse"] < scores["naive_rmse"]).all()


def test_paths_are_correlated_along_the_shore_and_in_time():
    past, later, _ = oracle.coast(surveys=600)
    dates = later.index[10] + pd.to_timedelta([0, 10, 400], "D")
    paths = rc.Shoreline().fit(past).forecast(dates, n_resamples=3999, rng=0).bootstrap_distribution
    found = np.corrcoef([paths[:, 0, 0], paths[:, 0, 3], paths[:, 1, 0], paths[:, 2, 0]])[0, 1:]
    common, local, noise = 40**2 / 180, 20**2 / 180, 4
    expected = np.array([common, (common + local) * np.exp(-1 / 9), 0]) / (common + local + noise)
    assert_allclose(found, expected, atol=0.15)


def test_the_dissertations_forecast_is_its_regression_run_forward():
    dates = pd.date_range("2000-01-01", periods=60, freq="61D")
    table = pd.DataFrame(PAST.ffill().bfill()[:48].to_numpy(), dates[:48])
    storms = pd.DataFrame({"storms": WAVES["waves"].to_numpy()[:60]}, dates)
    fit = rc.Shoreline(method="agarwal").fit(table, storms[:48])
    angles = 2 * np.pi * (dates - pd.Timestamp(0)).days / 365.25
    design = np.column_stack([np.ones(60), np.sin(angles), np.cos(angles), storms])
    effects = fit.time_effect.tolist()
    weights = np.linalg.lstsq(
        np.column_stack([effects[:-1], design[1:48]]), effects[1:], rcond=None
    )[0]
    assert_allclose(fit.coefficients["estimate"], weights)
    for row in design[48:]:
        effects.append(weights @ [effects[-1], *row])
    forecast = fit.forecast(dates[48:], storms, **QUICK)
    assert_allclose(
        forecast.value, fit.overall + np.add.outer(effects[48:], fit.place_effect.to_numpy())
    )
    fitted = np.column_stack([effects[:47], design[1:48]]) @ weights
    residuals = (table[0][1:] - fit.overall - fit.place_effect[0] - fitted).to_numpy()
    drawn = forecast.bootstrap_distribution[7, :6, 0] - forecast.value[0][:6]
    assert any(np.allclose(drawn, residuals[k : k + 6]) for k in range(42))


def test_resampled_covariates_are_past_years_in_their_season():
    days = (WAVES.index - pd.Timestamp(0)).days.to_numpy()
    record = Record.of(WAVES.assign(waves=days), 1.0 * days, _Notes())
    futures = record.continued(days[0], days[-1] + 1000, 20, np.random.default_rng(0))[
        :, len(days) :, 0
    ]
    years = (days[-1] + 1 + np.arange(1000) - futures) / 365.25
    assert np.abs(years - years.round()).max() < 0.003
    assert len(np.unique(futures[:, 0])) > 5


def test_the_chance_of_retreat():
    forecast = FIT.forecast(LATER.index[::-1], rng=0)
    low = forecast.interval.low.iloc[0]
    on_the_date = forecast.retreat_probability(low[::-1], cumulative=False)
    assert_allclose(on_the_date.iloc[0], 0.025, atol=0.002)
    by_the_date = forecast.retreat_probability(low)
    assert_allclose(
        by_the_date.iloc[0],
        (forecast.bootstrap_distribution.min(axis=1) < low.to_numpy()).mean(axis=0),
    )
    assert_allclose(by_the_date.iloc[-1], on_the_date.iloc[-1])
    assert_allclose(
        forecast.retreat_probability(low, landward="larger", cumulative=False),
        1 - on_the_date,
        atol=0.002,
    )


@pytest.mark.parametrize("known", [True, False])
def test_a_backtest_scores_a_fit_that_never_saw_the_last_years(known):
    cut = PAST.index[-1] - pd.Timedelta(days=3 * 365.25)
    earlier, later = PAST[:cut], PAST[cut:]
    fit = rc.Shoreline().fit(earlier, WAVES[: earlier.index[-1]])
    forecast = fit.forecast(later.index, WAVES if known else None, **QUICK)
    scores = FIT.backtest(3, known_covariates=known, **QUICK)
    assert_allclose(scores["rmse"], ((forecast.value - later) ** 2).mean() ** 0.5)
    inside = (forecast.interval.low <= later) & (later <= forecast.interval.high)
    assert_allclose(scores["coverage"], inside.sum() / later.count())


@pytest.mark.filterwarnings("ignore:the band at lag")
def test_the_residuals_variograms():
    fit = rc.Shoreline(spacing=50).fit(PAST)
    residuals, shore = fit.residuals.to_numpy(), fit.variogram("shore")
    assert_allclose(shore.lag, [50, 100])
    assert_allclose(
        shore.semivariance,
        [np.nanmean((residuals[:, k:] - residuals[:, :-k]) ** 2) / 2 for k in (1, 2)],
    )
    time = fit.variogram("time", edges=[0.5, 30.5, 200.5])
    gaps = np.subtract.outer(*[(PAST.index - PAST.index[0]).days.to_numpy()] * 2)
    halves = (residuals[:, None] - residuals) ** 2 / 2
    assert_allclose(time.semivariance[0], np.nanmean(halves[(gaps > 0) & (gaps <= 30)]))
    for found in (shore, time):
        low, high = found.bands(**QUICK).interval
        assert ((low < found.semivariance) & (found.semivariance < high) & (high < 3 * low)).all()


@pytest.mark.parametrize("method", ["averaged", "agarwal"])
def test_units_order_and_the_form_of_the_dates_do_not_matter(method):
    model = rc.Shoreline(method=method)
    plain = pickle.loads(pickle.dumps(model.fit(PAST, WAVES))).forecast(LATER.index, **QUICK)
    other = (1e-3 * PAST[::-1] + 500).rename(lambda date: f"{date:%d/%m/%Y}")
    found = model.fit(other, (1e4 * WAVES - 7).tz_localize("UTC")).forecast(
        LATER.index.astype(str).tolist(), workers=3, **QUICK
    )
    assert_allclose((np.array(found.interval) - 500) * 1e3, plain.interval, rtol=1e-5)
    assert_array_equal(found.value.index, LATER.index)


@pytest.mark.filterwarnings("ignore:the forecast reaches further")
@pytest.mark.parametrize("method", ["averaged", "agarwal"])
@pytest.mark.parametrize(
    "positions",
    [
        PAST["T0"],
        PAST[["T0", "T1"]],
        PAST.dropna()[:8],
        PAST.assign(T1=7.0),
        PAST.dropna()[:10].set_axis(pd.period_range("2000", periods=10, freq="Y")),
    ],
    ids=range(5),
)
def test_awkward_surveys_give_finite_results(positions, method):
    fit = rc.Shoreline(method=method).fit(positions)
    forecast = fit.forecast("2011-05-01", **QUICK)
    assert (np.abs([forecast.value, *forecast.interval]) < 500).all()
    assert np.isfinite(fit.rates()).all(axis=None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.Shoreline().fit(pd.concat([PAST, PAST + 1])), "several rows that differ"),
        (
            lambda: rc.Shoreline().fit(PAST.rename(index=str).rename({str(PAST.index[3]): "soon"})),
            "position 3: 'soon'",
        ),
        (
            lambda: rc.Shoreline().fit(PAST[:9].set_axis([f"0{k}/04/2020" for k in range(1, 10)])),
            "01 April 2020 or 04 January 2020",
        ),
        (lambda: rc.Shoreline().fit(PAST.reset_index(drop=True)), "not dates"),
        (lambda: rc.Shoreline().fit(PAST.to_numpy()), "must be a DataFrame"),
        (lambda: rc.Shoreline().fit(PAST[:7]), "has too few surveys"),
        (lambda: rc.Shoreline().fit(PAST.assign(T2="x")), "column 'T2'"),
        (lambda: rc.Shoreline().fit(0 * PAST), "ever changes"),
        (lambda: rc.Shoreline().fit(PAST, WAVES["2003":]), "begin on 2003-01-01"),
        (lambda: rc.Shoreline().fit(PAST, WAVES[:"2003"]), "stop short of the last survey"),
        (lambda: rc.Shoreline().fit(PAST, WAVES.assign(tide=1)), "'tide' does not vary"),
        (
            lambda: FIT.forecast(LATER.index, WAVES[:"2011"]),
            "stop short of the last forecast date.*2011-12-31",
        ),
        (lambda: FIT.forecast(LATER.index, WAVES[:"2001"]), "stop short"),
        (lambda: FIT.forecast(LATER.index, WAVES[:"2011"].reindex(WAVES.index)), "stop short"),
        (lambda: FIT.forecast(LATER.index, WAVES.add_prefix("big ")), "lack the column 'waves'"),
        (lambda: rc.Shoreline().fit(PAST).forecast(LATER.index, WAVES), "fit has no covariates"),
        (lambda: FIT.forecast(PAST.index), "not after the last survey"),
        (lambda: FIT.forecast(LATER.index, n_resamples=10**8), "limit"),
        (lambda: rc.Shoreline().fit(PAST[:2].set_axis(["15/06/68", "15/06/99"])), "century"),
        (lambda: rc.Shoreline().fit(PAST[:2].set_axis(["1999.1", "1999.5"])), "decimal year"),
        (lambda: FIT.backtest(20), "must leave"),
    ],
    ids=range(21),
)
def test_errors(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()
