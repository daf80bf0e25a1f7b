"""Rates from two surveys up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shoreline_oracle as oracle
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.signal import lfilter

import resampcore as rc
from resampcore._shoreline.slopes import Errors

NARRABEEN = Path(__file__).parents[3] / "shared" / "data" / "coastsat_narrabeen.csv"
DATES = pd.to_datetime(["1938-05-01", "1972-07-14", "1985-01-30", "1998-09-20", "2019-04-02"])
FEW = pd.DataFrame(
    {"a": [100, 91.5, 103, 80.2, 77.9], "b": [np.nan, 82, 71, 85.5, 84], "c": [9, 30, 2, 5, 14.0]},
    DATES,
)
ERRORS = pd.Series([10.8, 5.1, 5.1, 2.3, 1.1], DATES)


def years_of(dates):
    return ((dates - dates[0]) / pd.Timedelta(days=365.25)).to_numpy()


def assert_numpys(rates, positions, errors):
    for name, column in positions.items():
        own = column.dropna()
        years, y, weights = years_of(own.index), own.to_numpy(), 1 / errors[own.index].to_numpy()
        covariance = np.cov(years, y, aweights=weights**2)
        expected = {
            "surveys": len(y),
            "nsm": y[-1] - y[0],
            "sce": np.ptp(y),
            "epr": (y[-1] - y[0]) / years[-1],
            "epr_standard_error": np.hypot(*1 / weights[[0, -1]]) / years[-1],
            "lrr": np.polyfit(years, y, 1)[0],
            "lrr_r2": np.corrcoef(years, y)[0, 1] ** 2,
            "wlr": np.polyfit(years, y, 1, w=weights)[0],
            "wlr_r2": covariance[0, 1] ** 2 / covariance.diagonal().prod(),
        }
        assert_allclose(rates.loc[name, [*expected]].astype(float), [*expected.values()], 1e-9)
        assert rates.loc[name, ["first_date", "last_date"]].tolist() == [*own.index[[0, -1]]]


@pytest.mark.parametrize("positions", [FEW, oracle.coast()[0]], ids=["few", "dense"])
def test_the_rates_are_numpys(positions):
    errors = pd.Series(np.geomspace(10, 1, len(positions)), positions.index)
    assert_numpys(rc.shoreline_rates(positions, errors), positions, errors)


@pytest.mark.skipif(not NARRABEEN.exists(), reason="the shared data are not beside the checkout")
def test_coastsats_file_works_as_it_is():
    positions = pd.read_csv(NARRABEEN, index_col="dates", parse_dates=True).iloc[:, 1:]
    positions = positions.tz_localize(None)
    rates = rc.shoreline_rates(pd.read_csv(NARRABEEN), 10)
    assert rates.index.tolist() == positions.columns.tolist()
    assert_numpys(rates, positions, pd.Series(10.0, positions.index))


def test_two_surveys_have_only_the_interval_of_their_uncertainties():
    rates = rc.shoreline_rates(FEW.iloc[[1, 4]], [4, 3], confidence_level=0.9)
    span = years_of(DATES[[1, 4]])[1]
    expected = stats.norm.interval(0.9, (77.9 - 91.5) / span, 5 / span)
    assert_allclose(rates.loc["a", ["epr_low", "epr_high"]].astype(float), expected)
    assert_allclose(rates[["lrr", "wlr"]], rates[["epr", "epr"]])
    assert rates.filter(regex="[lw].r_").isna().all(axis=None)
    assert "have two surveys" in rates.attrs["notes"][0]


def test_a_transect_without_two_surveys_keeps_its_row():
    positions = FEW.assign(once=FEW["a"][:1], never=np.nan)
    with pytest.warns(rc.ResampcoreWarning, match="'once'.*'never' have fewer than two"):
        rates = rc.shoreline_rates(positions, ERRORS)
    assert rates["surveys"].tolist() == [5, 4, 5, 1, 0]
    assert rates.loc[["once", "never"], "nsm":].isna().all(axis=None)
    assert_frame_equal(rates[:3], rc.shoreline_rates(FEW, ERRORS))


def test_positions_that_line_up_by_chance_are_no_surer_than_their_uncertainty():
    years = years_of(DATES)
    rates = rc.shoreline_rates(pd.Series(50 - years, DATES), ERRORS).iloc[0]
    covariance = np.polyfit(years, years, 1, w=1 / ERRORS.to_numpy(), cov="unscaled")[1]
    expected = stats.norm.interval(0.95, -1, np.sqrt(covariance[0, 0]))
    assert_allclose([rates["wlr_low"], rates["wlr_high"]], expected)


def test_unequal_noise_follows_the_dense_formulas():
    rng, years = np.random.default_rng(0), years_of(DATES)
    table, shares, noise = rng.standard_normal((5, 3)), rng.standard_normal(5), ERRORS.to_numpy()
    grid = Errors.of(365.25 * years, weighted=True)
    matrices = np.array(
        [
            (1 - share) * np.exp(-np.abs(years[:, None] - years) / memory) + share * np.diag(noise)
            for memory in grid.memories
            for share in (0.15, 0.4, 0.7, 0.9, 0.98, 0.998)
        ]
    )
    grams, log_determinants = grid.whitened(years, table, noise)
    assert_allclose(grams[72:], table.T @ np.linalg.inv(matrices) @ table)
    assert_allclose(log_determinants[72:], np.linalg.slogdet(matrices)[1])
    assert_allclose(grid.variances(years, shares, noise)[72:], matrices @ shares @ shares)


def few_surveys(rng):
    days = np.sort(rng.choice(60 * 365, 5, replace=False))
    errors = np.geomspace(10, 1, 5)
    return days, np.hypot(errors, 4) * rng.standard_normal(5), errors


def satellite_record(rng):
    """Storms that fade in weeks, swings that last years, a season, and noise."""
    days = 24 * np.arange(300)
    storms, swings = (
        lfilter([np.sqrt(1 - decay**2)], [1, -decay], rng.standard_normal(600))[300:]
        for decay in np.exp(-24 / np.array([40, 700]))
    )
    cycle = np.sin(2 * np.pi * (days / 365.25 + rng.random()))
    return days, 9 * storms + 5 * swings + 8 * cycle + 4 * rng.standard_normal(300), None


@pytest.mark.parametrize("draw", [few_surveys, satellite_record])
def test_the_intervals_cover(draw):
    trials, covered = 60, []
    name = "wlr" if draw is few_surveys else "lrr"
    for seed in range(trials):
        days, deviations, errors = draw(np.random.default_rng(seed))
        positions = pd.Series(deviations - days / 365.25, pd.to_datetime(days, unit="D"))
        rates = rc.shoreline_rates(positions, errors, confidence_level=0.8).iloc[0]
        covered.append(rates[f"{name}_low"] <= -1 <= rates[f"{name}_high"])
    assert np.mean(covered) == pytest.approx(0.8, abs=3 * np.sqrt(0.8 * 0.2 / trials))


def test_the_interval_allows_for_the_tilt_that_a_season_gives_a_line():
    dates = pd.date_range("2000-01-01", "2002-12-31", freq="30D")
    noise = 0.1 * np.random.default_rng(0).standard_normal(len(dates))
    positions = pd.Series(20 * np.sin(2 * np.pi * years_of(dates)) + noise, dates)
    rates = rc.shoreline_rates(positions).iloc[0]
    assert rates["lrr"] < -3
    assert 0 < rates["lrr_high"] < 0.5


def test_a_zigzag_has_a_finite_interval():
    positions = pd.Series(
        np.resize([1, -1, -1, 1.0], 120), pd.date_range("1900", periods=120, freq="365D")
    )
    assert np.isfinite(rc.shoreline_rates(positions)["lrr_high"]).all()


@pytest.mark.parametrize(
    ("positions", "errors"),
    [
        (FEW[::-1], ERRORS),
        (FEW[::-1], ERRORS[::-1].tolist()),
        (FEW, {f"{date:%F}": error for date, error in ERRORS.items()} | {"2024-01-01": 1}),
        (FEW, pd.DataFrame(dict.fromkeys("cba", ERRORS)).where(FEW.notna())),
        (FEW.assign(u=ERRORS, satname="L5").reset_index(names="dates"), "u"),
        (FEW.tz_localize("Australia/Sydney"), ERRORS.tz_localize("Australia/Sydney")),
    ],
    ids=range(6),
)
def test_the_forms_of_positions_and_uncertainties_agree(positions, errors):
    assert_frame_equal(rc.shoreline_rates(positions, errors), rc.shoreline_rates(FEW, ERRORS))


def test_whole_years_serve_as_dates():
    years = [1938, 1972, 1985, 1998, 2019]
    rates = rc.shoreline_rates(FEW.set_axis(years), ERRORS.set_axis(years)[::-1])
    dates = pd.to_datetime([f"{year}-01-01" for year in years])
    assert_numpys(rates, FEW.set_axis(dates), ERRORS.set_axis(dates))
    assert "1 January" in rates.attrs["notes"][0]


def test_each_transect_can_have_its_own_uncertainty():
    rates = rc.shoreline_rates(FEW[1:], pd.Series({"c": 3, "b": 2, "a": 1}))
    assert_allclose(rates["epr_standard_error"], np.sqrt([2, 8, 18]) / years_of(DATES[1:])[-1])


def test_units_do_not_matter():
    lengths = r"nsm|sce|r$|error|low|high"
    found = rc.shoreline_rates(1e-6 * FEW + 1, 1e-6 * ERRORS).filter(regex=lengths)
    assert_allclose(1e6 * found, rc.shoreline_rates(FEW, ERRORS).filter(regex=lengths), 1e-6)


def test_a_repeated_date_is_averaged_with_its_uncertainty():
    twice = pd.concat([FEW[-1:] + 2, FEW[:-1], FEW[-1:] - 2])
    with pytest.warns(rc.ResampcoreWarning, match="repeated, first 2019-04-02"):
        found = rc.shoreline_rates(twice, [1, *ERRORS[:-1], 7])
    assert_frame_equal(found, rc.shoreline_rates(FEW, [*ERRORS[:-1], 5]))


def test_a_few_whole_metres_in_a_row_are_no_row_numbers():
    assert rc.shoreline_rates(FEW.assign(c=[14, 13, 12, 11, 10]))["nsm"]["c"] == -4


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (FEW.assign(uncertainty=ERRORS), "name it with uncertainty="),
        (FEW.set_axis(pd.date_range("2020", periods=5, freq="MS")), "span less than 2 years"),
        (pd.Series(np.r_[1:5, 900, 4:0:-1], pd.date_range("2000", periods=9, freq="YS")), "900 on"),
    ],
    ids=range(3),
)
def test_warnings(positions, message):
    with pytest.warns(rc.ResampcoreWarning, match=message):
        rc.shoreline_rates(positions)


@pytest.mark.parametrize(
    ("positions", "errors", "message"),
    [
        (FEW[:1], None, "on two dates"),
        (FEW.to_numpy(), None, "must be a DataFrame"),
        (FEW, 0, "1938-05-01 at transect 'a' is 0"),
        (FEW, ERRORS[:-1], "2019-04-02 at transect 'a' is missing"),
        (FEW, [1, 2], "each of the 5 surveys"),
        (FEW, [1, 1, 1, 1, 99999], "missing-value code"),
        (FEW, FEW[["a", "b"]], "no column for transect 'c'"),
        (FEW, "error", "names the column 'error'"),
        (FEW.set_axis(range(3), axis=1), pd.Series(ERRORS.to_numpy()), "of rows or of transects"),
    ],
    ids=range(9),
)
def test_errors(positions, errors, message):
    with pytest.raises(rc.InputError, match=message):
        rc.shoreline_rates(positions, errors)


def test_the_plot_has_each_rate_and_interval_at_its_distance():
    rates = rc.shoreline_rates(FEW.set_axis([0, 50, 400], axis=1), ERRORS)
    ax = rc.plot_shoreline_rates(rates, Figure().subplots(), unit="m")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    for label, name in {"weighted regression": "wlr", "end point": "epr"}.items():
        assert_allclose(lines[label], rates[name].reset_index())
    assert_allclose(
        np.array(ax.collections[0].get_segments())[..., 1], rates[["wlr_low", "wlr_high"]]
    )
    assert ax.get_ylabel() == "change in a year (m)"
    with pytest.raises(rc.InputError, match="one of the table's"):
        rc.plot_shoreline_rates(rates, ax, rate="nsm")
