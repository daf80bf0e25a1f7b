"""Kriging in space and time, against gstat and dense formulas."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from joint_oracle import in_space_and_time, krige_in_time, restricted_likelihood
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import resampcore as rc

REFERENCE = Path(__file__).parents[1] / "reference"
TRUTH = rc.SpaceTime(
    space=rc.Exponential(partial_sill=0.3, scale=0.4, nugget=0.2),
    time=rc.Exponential(partial_sill=0.25, scale=3, nugget=0.05),
    partial_sill=0.6,
    local=0.1,
    transient=0.15,
    nugget=0.08,
)
START = pd.Timestamp("2020-01-01")


def record(stations=10, days=14, seed=0):
    """The readings, their values, and the gaps: a fifth of all."""
    rng = np.random.default_rng(seed)
    places = np.tile(rng.random((stations, 2)), (days, 1))
    points = np.column_stack([places, np.repeat(np.arange(days), stations)])
    factor = np.linalg.cholesky(in_space_and_time(TRUTH, points, points))
    values, is_read = 3 + factor @ rng.standard_normal(len(points)), rng.random(len(points)) < 0.8
    return points[is_read], values[is_read], points[~is_read]


READINGS, VALUES, GAPS = record()
TARGETS = np.vstack([GAPS[:6], [[0.5, 0.5, 4], [0.2, 0.9, 6.5], [*GAPS[0, :2], 16], READINGS[7]]])


def dates(days):
    return START + pd.to_timedelta(days, "D")


def fitted(model=TRUTH, times=READINGS[:, 2], **options):
    return rc.Kriging(model, **options).fit(READINGS[:, :2], VALUES, times=times)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        (
            "separable",
            rc.SpaceTime(
                space=rc.Exponential(scale=40, nugget=0),
                time=rc.Spherical(scale=5),
                separable=True,
                partial_sill=0.9,
                nugget=0,
            ),
        ),
        (
            # gstat's Cs + Ct + k Cs Ct, with k = 1.5 and a nugget in both.
            "product_sum",
            rc.SpaceTime(
                space=rc.Exponential(partial_sill=0.5, scale=40, nugget=0.1),
                time=rc.Gaussian(partial_sill=0.4, scale=2, nugget=0.2),
                partial_sill=1.5 * 0.5 * 0.4,
                local=1.5 * 0.1 * 0.4,
                transient=1.5 * 0.5 * 0.2,
                nugget=1.5 * 0.1 * 0.2,
            ),
        ),
    ],
)
def test_it_equals_gstat(name, model):
    data = pd.read_csv(REFERENCE / "space_time_readings.csv")
    wanted = pd.read_csv(REFERENCE / "space_time_kriging.csv")
    fit = rc.Kriging(model).fit(data[["x", "y"]], data["value"], times=dates(data["day"]))
    found = fit.predict(wanted, times=dates(wanted["day"]))
    assert_allclose(found.value, wanted[name], atol=1e-8)
    assert_allclose(found.standard_error**2, wanted[f"{name}_variance"], atol=1e-8)


@pytest.mark.parametrize("neighbors", ["auto", 200])
def test_it_equals_the_dense_formula(neighbors, backend):
    found = fitted(neighbors=neighbors).predict(TARGETS[:, :2], times=TARGETS[:, 2])
    wanted = krige_in_time(TRUTH, READINGS, VALUES, TARGETS)
    assert_allclose(found.value, wanted.value)
    assert_allclose(found.standard_error**2, wanted.variance, atol=1e-9)


def test_a_long_record_loses_little_to_its_neighbours():
    readings, values, gaps = record(20, 90)
    later, beside = np.add(readings[-10:], [0, 0, 2]), np.add(readings[500:510], [0.03, 0, 0])
    gaps = np.vstack([gaps[::9], later, beside])
    wanted = krige_in_time(TRUTH, readings, values, gaps)
    fit = rc.Kriging(TRUTH, neighbors=60).fit(readings[:, :2], values, times=readings[:, 2])
    found = fit.predict(gaps[:, :2], times=gaps[:, 2])
    assert np.mean((found.value - wanted.value) ** 2 / wanted.variance) < 0.06
    assert_allclose(found.standard_error**2, wanted.variance, rtol=0.15)


def test_the_fit_is_the_maximum_of_the_restricted_likelihood():
    def likelihood(model):
        matrix = in_space_and_time(model, READINGS, READINGS)
        return restricted_likelihood(matrix, np.ones((len(VALUES), 1)), VALUES)

    names, fit = list(TRUTH._parameters()), fitted(rc.SpaceTime())
    best = minimize(
        lambda x: -likelihood(TRUTH._with(dict(zip(names, x, strict=True)))),
        list(TRUTH._parameters().values()),
        bounds=[(1e-6, 30)] * len(names),
    )
    assert fit.log_likelihood == pytest.approx(likelihood(fit.covariance))
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=0.02)


def test_a_separable_fit_has_only_its_own_terms():
    found = fitted(rc.SpaceTime(separable=True)).covariance
    assert found.local == found.transient == found.time.partial_sill == found.time.nugget == 0
    assert min(found.partial_sill, found.space.nugget) > 0


@pytest.mark.parametrize(
    "written",
    [
        lambda days: 86_400 * days + 1.6e9,
        dates,
        lambda days: dates(days).strftime("%Y-%m-%d %H:%M").tolist(),
        lambda days: dates(days).tz_localize("UTC").tz_convert("Asia/Kolkata"),
        lambda days: dates(days).to_numpy("datetime64[s]"),
        lambda days: pd.to_timedelta(days, "D"),
    ],
)
def test_the_unit_and_the_form_of_times_do_not_matter(written):
    wanted, found = (
        fitted(rc.SpaceTime(separable=True), form(READINGS[:, 2])).predict(
            TARGETS[:, :2], times=form(TARGETS[:, 2]), method="plugin"
        )
        for form in (np.asarray, written)
    )
    assert_allclose(found.interval, wanted.interval, atol=1e-4)


def test_times_in_mixed_zones_are_taken_in_utc():
    instants = dates(READINGS[:, 2]).tz_localize("UTC")
    zones = np.resize(["Europe/Berlin", "America/Denver", "UTC"], len(instants))
    texts = [each.tz_convert(zone).isoformat() for each, zone in zip(instants, zones, strict=True)]
    fit = fitted(times=texts)
    assert "several zones, so they are all taken in UTC" in "".join(fit.notes)
    found = fit.predict(TARGETS[:, :2], times=dates(TARGETS[:, 2]))
    assert "no zone, so they are taken in the fit's, UTC" in "".join(found.notes)
    assert_allclose(found.value, krige_in_time(TRUTH, READINGS, VALUES, TARGETS).value)
    with pytest.raises(rc.InputError, match=r"some of the times have a zone.*some have none"):
        fitted(times=[*texts[1:], "2020-01-02 12:00"])


def test_geographic_space_is_in_kilometres():
    scale = 0.4 * 111.195
    model = dataclasses.replace(TRUTH, space=dataclasses.replace(TRUTH.space, scale=scale))
    found = fitted(model, geographic=True).predict(TARGETS[:, :2], times=TARGETS[:, 2])
    assert_allclose(found.value, krige_in_time(TRUTH, READINGS, VALUES, TARGETS).value, atol=1e-3)


def test_a_trend_may_use_the_time():
    fits = [
        rc.Kriging(TRUTH, trend="time").fit(
            READINGS[:, :2], VALUES + slope * READINGS[:, 2], times=dates(READINGS[:, 2])
        )
        for slope in (0, 2)
    ]
    low, high = (fit.predict(TARGETS[:, :2], times=dates(TARGETS[:, 2])) for fit in fits)
    assert_allclose(high.value - low.value, 2 * TARGETS[:, 2], atol=1e-6)
    assert fits[1].coefficients["time"] - fits[0].coefficients["time"] == pytest.approx(2)


@pytest.mark.parametrize("neighbors", ["auto", 200])
@pytest.mark.parametrize(
    ("period", "days"), [(("2020-01-03", "2020-01-09"), range(2, 9)), ("2020-01", range(31))]
)
def test_the_mean_over_a_period_equals_the_dense_formula(period, days, neighbors):
    places = [GAPS[0, :2], [0.5, 0.5]]
    found = fitted(times=dates(READINGS[:, 2]), neighbors=neighbors).predict(places, period=period)
    for k, place in enumerate(places):
        points = np.array([[*place, day] for day in days])
        wanted = krige_in_time(TRUTH, READINGS, VALUES, points, average=True)
        assert found.value[k] == pytest.approx(wanted.value[0])
        assert found.standard_error[k] ** 2 == pytest.approx(wanted.variance[0])


def record_at(times):
    """Three stations, of which the first reads the number of each time."""
    places = np.tile([[0, 0], [1, 0], [0, 1]], (len(times), 1))
    values = np.arange(len(times)).repeat(3) + np.tile([0, 1, -1], len(times))
    return rc.Kriging(TRUTH).fit(places, values, times=times.repeat(3))


OF_OLD = pytest.mark.skipif(pd.__version__ < "3", reason="older pandas reads no date before 1678")
AUTUMN = pd.date_range("2020-09-28", "2020-11-04", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("times", "period", "numbers"),
    [
        (pd.date_range("2020-01", periods=14, freq="MS"), "2020-03", [2]),
        (pd.date_range("2020-01", periods=14, freq="MS"), "2020", range(12)),
        pytest.param(
            pd.date_range("1650", periods=8, freq="YS", unit="s"),
            ("1652", "1653"),
            [2, 3],
            marks=OF_OLD,
        ),
        (pd.date_range("2020-01-01", periods=70), ("2020-01", "2020-02"), range(60)),
        (
            pd.date_range("2020-01-01", periods=20, freq="6h"),
            ("2020-01-01", "2020-01-02"),
            range(8),
        ),
        (AUTUMN, "2020-10", range(3, 34)),
    ],
)
def test_a_period_has_all_its_own_times_and_no_others(times, period, numbers):
    found = record_at(times).predict([[0, 0]], period=period)
    assert (found.value[0], found.standard_error[0]) == pytest.approx(
        (np.mean(numbers), 0), abs=1e-6
    )
    assert f"over {len(numbers)} time(s)" in "".join(found.notes)


def test_days_beyond_the_record_follow_the_local_clock():
    fit = record_at(AUTUMN[:20])
    mean, days = fit.predict([[0, 0]], period=AUTUMN[[28, 30]].tolist()), AUTUMN[28:31]
    assert mean.value[0] == pytest.approx(fit.predict([[0, 0]] * 3, times=days).value.mean())


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".nc"])
@pytest.mark.parametrize(
    "times",
    [
        AUTUMN[:4],
        AUTUMN[:4] - AUTUMN[0],
        pytest.param(pd.date_range("1650", periods=4, unit="s"), marks=OF_OLD),
    ],
)
@pytest.mark.filterwarnings("ignore:Unable to decode time axis")
def test_every_kind_of_time_is_written(times, suffix, tmp_path):
    found = record_at(times).predict([[0, 0]] * 2, times=times[2:])
    assert list(found.to_frame()["time"]) == list(times[2:])
    found.to_file(path := tmp_path / f"out{suffix}")
    if suffix == ".nc":
        with xarray.open_dataset(path, decode_times=False, decode_timedelta=False) as written:
            assert len({*written["time"].to_numpy()}) == 2
    else:
        written = {".csv": pd.read_csv, ".xlsx": pd.read_excel, ".json": pd.read_json}[suffix](path)
        assert written["time"].nunique() == 2


def test_dates_that_are_packed_into_numbers_are_warned_of():
    with pytest.warns(rc.ResampcoreWarning, match="20200101 are taken as plain numbers"):
        fitted(times=20200101 + READINGS[:, 2])


def test_a_picture_of_a_volume_takes_a_time_and_a_plane():
    fit = rc.Kriging(TRUTH).fit(READINGS[:, [0, 1, 0]] ** [1, 1, 2], VALUES, times=READINGS[:, 2])
    found = fit.predict(rc.Grid(*[[0, 0.5, 1]] * 3), times=[1, 2])
    assert found.plot(at={"time": 2, "x": 0.5}).get_title().endswith("2.0 at x = 0.5")


def test_the_mean_over_a_period_is_on_the_scale_of_the_data():
    fit = rc.Kriging(TRUTH, transform="log").fit(
        READINGS[:, :2], np.exp(VALUES), times=READINGS[:, 2]
    )
    for place in (GAPS[:1, :2], np.array([[0.5, 0.5]])):
        found = fit.predict(place, period=(2, 8), rng=0)
        fields = fit.simulate(place.repeat(7, 0), times=range(2, 9), n_resamples=20_000, rng=0)
        means = fields.values.mean(axis=1)
        assert found.value[0] == pytest.approx(means.mean(), rel=0.03)
        assert_allclose(np.ravel(found.interval), np.quantile(means, [0.025, 0.975]), rtol=0.08)


def test_a_grid_is_mapped_at_each_date(tmp_path):
    grid, days = rc.Grid(np.linspace(0, 1, 4), np.linspace(0, 1, 3)), np.array([3, 15])
    found = fitted(times=dates(READINGS[:, 2])).predict(grid, times=dates(days))
    found.to_file(tmp_path / "maps.nc")
    points = np.column_stack([np.tile(grid.points, (2, 1)), days.repeat(12)])
    wanted = krige_in_time(TRUTH, READINGS, VALUES, points).value
    with xarray.open_dataset(tmp_path / "maps.nc") as written:
        for maps in (written, found.to_xarray()):
            assert maps["value"].dims == ("time", "y", "x")
            assert_array_equal(maps["time"], dates(days))
            assert_allclose(maps["value"].to_numpy().ravel(), wanted)
    assert list(found.to_frame()["time"]) == list(dates(points[:, 2]))
    ax = found.plot(at="2020-01-16")
    assert "2020-01-16" in ax.get_title()


def test_cross_validation_leaves_out_readings_or_whole_stations():
    fit, stations = fitted(), np.unique(READINGS[:, :2], axis=0, return_inverse=True)[1].ravel()
    for folds, left_out in (
        (None, np.arange(len(VALUES)) == 0),
        (stations, stations == stations[0]),
    ):
        found = fit.cross_validate(folds).to_frame()[left_out]
        wanted = krige_in_time(TRUTH, READINGS[~left_out], VALUES[~left_out], READINGS[left_out])
        assert_allclose(found["value"], wanted.value)
        assert_allclose(found["high"] - found["value"], 1.95996398 * wanted.variance**0.5)


@pytest.mark.parametrize("neighbors", ["auto", 60])
def test_fields_have_the_law_of_kriging(neighbors):
    count, slack = 4000, 0 if neighbors == "auto" else 0.2
    found = fitted(neighbors=neighbors).simulate(
        TARGETS[:, :2], times=TARGETS[:, 2], n_resamples=count, rng=0
    )
    wanted = krige_in_time(TRUTH, READINGS, VALUES, TARGETS)
    errors, off = np.sqrt(wanted.variance.clip(0)), found.values.mean(axis=0) - wanted.value
    assert (np.abs(off) <= (4 / count**0.5 + slack) * errors + 1e-6).all()
    assert_allclose(
        found.values.std(axis=0), errors, rtol=4 / (2 * count) ** 0.5 + slack / 3, atol=1e-6
    )


@pytest.mark.parametrize(("stations", "days", "neighbors"), [(12, 20, "auto"), (14, 30, 15)])
def test_fast_refits_agree_with_exact_ones(stations, days, neighbors):
    readings, values, gaps = record(stations, days)
    model = rc.Kriging(rc.SpaceTime(separable=True), neighbors=neighbors)
    fit, targets = (
        model.fit(readings[:, :2], values, times=readings[:, 2]),
        np.vstack([gaps, TARGETS]),
    )
    fast, exact = (
        fit.predict(targets[:, :2], times=targets[:, 2], rng=0, n_resamples=99, refit=refit)
        for refit in ("auto", "exact")
    )
    assert (np.abs(np.subtract(fast.interval, exact.interval)) <= 0.1 * exact.standard_error).all()


XY, DAYS = READINGS[:, :2], READINGS[:, 2]
FREE = rc.Kriging(rc.SpaceTime())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: FREE.fit(XY, VALUES), "times="),
        (lambda: rc.Kriging().fit(XY, VALUES, times=DAYS), "SpaceTime"),
        (
            lambda: FREE.fit(XY + DAYS[:, None], VALUES, times=["2020-01-01"] * len(XY)),
            "(one|single) (time|date)",
        ),
        (
            lambda: FREE.fit(0 * XY, VALUES, times=np.arange(len(XY))),
            "(one|single) (place|station)",
        ),
        (lambda: FREE.fit(XY, VALUES, times=DAYS[1:]), "times has"),
        (lambda: FREE.fit(XY, VALUES, times=["soon"] * len(XY)), "soon"),
        (lambda: FREE.fit(XY, VALUES, times=DAYS, below=VALUES < 2), "censored"),
        (lambda: rc.Kriging(rc.SpaceTime(), estimator="wls").fit(XY, VALUES, times=DAYS), "by WLS"),
        (lambda: rc.SpaceTime(space=rc.Power()), "does not take Power"),
        (lambda: rc.SpaceTime(time=rc.Gaussian() + rc.Cubic()), "does not take Nested"),
        (lambda: rc.SpaceTime() + rc.Gaussian(), "SpaceTime"),
        (lambda: fitted().predict(XY), "needs either times="),
        (lambda: fitted().predict(XY, times=START), "times are numbers, but times holds dates"),
        (lambda: fitted().predict(XY, times=[1, 2]), "one for each, or one for all"),
        (lambda: fitted().predict(XY, period=(5, 2)), "first time first"),
        (lambda: fitted().predict(XY, period=(0, 1e9)), "more than the limit"),
        (lambda: fitted().predict(rc.Block.rectangle(0, 0, 1, 1), period=(2, 5)), "period"),
        (lambda: fitted().suggest_sites(XY, 1), "not supported for a SpaceTime"),
        (lambda: fitted().predict(XY, period=(2, None)), "lacks an end"),
        (lambda: fitted().predict(XY, period=(2, 5)).plot(at=3), "a period's mean has none"),
        (
            lambda: fitted().simulate(rc.Grid([0, 1], [0, 1]), times=[1, 2]).area_above(1),
            "one time",
        ),
        (
            lambda: rc.Kriging(TRUTH, trend="time").fit(
                XY, VALUES, times=DAYS, covariates={"time": DAYS % 7}
            ),
            "rename it",
        ),
        (lambda: fitted().mspe(XY), "not supported for a SpaceTime"),
    ],
)
def test_errors_name_their_cause(call, cause):
    with pytest.raises(rc.InputError, match=cause):
        call()
