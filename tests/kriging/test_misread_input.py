"""Input that is valid, but easily means something else than its user thinks."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
from numpy.testing import assert_allclose

import resampcore as rc

GIVEN = rc.Exponential(partial_sill=1, scale=0.2, nugget=0.3)
RNG = np.random.default_rng(0)
SITES, NOISE = RNG.random((40, 2)), RNG.normal(size=40)
DAYS = RNG.integers(0, 30, 40)
TABLE = pd.DataFrame(
    {"dist": RNG.random(40) + 0.5, "elev": RNG.random(40), "soil": RNG.choice(["a", "b"], 40)}
)


def fitted(trend, covariates=TABLE, values=NOISE):
    return rc.Kriging(GIVEN, trend=trend).fit(SITES, values, covariates=covariates)


@pytest.mark.parametrize(
    ("trend", "cure"),
    [
        ("1/dist", "I(1 / dist)"),
        ("elev + 1/(dist + 1)", "I(1 / (dist + 1))"),
        ("log(dist)/elev", "I(log(dist) / elev)"),
        ("dist - elev", "I(dist - elev)"),
        ("x + dist - elev", "I(dist - elev)"),
        ("-elev", "I(- elev)"),
        ("dist - 3", "I(dist - 3)"),
        ("(dist - 0.5)**2", "I(dist - 0.5)"),
        ("(dist - 1)**2", "I((dist - 1)**2)"),
        ("dist*dist", "I(dist**2)"),
        ("(dist)**3", "I(dist**3)"),
        ("I(dist / (10^3))", "10**3"),
    ],
)
def test_a_formula_that_looks_like_arithmetic_says_what_to_write(trend, cure):
    with pytest.warns(rc.ResampcoreWarning, match=f"write {re.escape(cure)}$"):
        fitted(trend)
    with pytest.warns(rc.ResampcoreWarning, match=f"write {re.escape(cure)}$"):
        rc.variogram(SITES, NOISE, trend=trend, covariates=TABLE)
    if cure.startswith("I("):
        assert fitted(cure).notes == ()


@pytest.mark.parametrize(
    "trend", ["soil/dist", "dist*elev - dist:elev", "dist - 1", "-1 + dist", "(dist + elev)**2"]
)
def test_a_formula_that_combines_terms_on_purpose_draws_no_warning(trend):
    assert fitted(trend).notes == ()


@pytest.mark.parametrize(
    ("trend", "cure"),
    [("I(x^2)", "write **"), ("log(2^x)", "write **"), ("dist/1000", "I("), ("2*dist", "I(")],
)
def test_arithmetic_that_a_formula_cannot_do_says_what_to_write(trend, cure):
    with pytest.raises(rc.InputError, match=re.escape(cure)):
        fitted(trend)


def test_an_identifier_in_the_trend_is_refused_before_its_columns_are_built():
    sites = np.random.default_rng(0).random((20_000, 2))
    names = {"sample": [f"S{row}" for row in range(20_000)]}
    with pytest.raises(rc.InputError, match="'sample' has a different category at each"):
        rc.Kriging(trend="sample").fit(sites, sites[:, 0], covariates=names)


def times(days, unit, zone=None):
    age = pd.to_timedelta(days, unit="D").as_unit(unit)
    dates = (pd.Timestamp("2020-03-01", tz=zone and "UTC") + age).as_unit(unit)
    return pd.DataFrame({"age": age, "date": dates.tz_convert(zone) if zone else dates})


@pytest.mark.parametrize(("of_data", "of_targets"), [("s", "ns"), ("ns", "s"), ("us", "ms")])
@pytest.mark.parametrize(
    ("trend", "twin"),
    [
        ("age", "days"),
        ("date", "days"),
        ("age:x", "days:x"),
        ("poly(date, 2)", "poly(days, 2)"),
        ("I(age.astype('int64'))", "days"),
    ],
)
def test_a_time_means_the_same_in_any_unit(trend, twin, of_data, of_targets):
    values, later = DAYS + NOISE, [18, 2.5]
    found = fitted(trend, times(DAYS, of_data), values).predict(
        SITES[:2] + 0.01, covariates=times(later, of_targets)
    )
    expected = fitted(twin, {"days": DAYS}, values).predict(
        SITES[:2] + 0.01, covariates={"days": later}
    )
    assert_allclose(found.value, expected.value, rtol=1e-8)


def test_a_time_counts_in_days_in_any_time_zone():
    fit = fitted("date", times(DAYS, "ns", "Asia/Tokyo"), 3 * DAYS + 1e-6 * NOISE)
    assert fit.coefficients["date"] == pytest.approx(3, rel=1e-5)
    found = fit.predict([0.5, 0.5], covariates=times([6], "s", "America/Lima"))
    assert found.value[0] == pytest.approx(18, rel=1e-5)


@pytest.mark.parametrize("given", [[18], ["2020-03-19"], times([18], "s", "UTC")["date"]])
def test_a_time_of_another_kind_at_the_targets_is_refused(given):
    with pytest.raises(rc.InputError, match="'date' holds dates in the data, but"):
        fitted("date", times(DAYS, "s")).predict([0.5, 0.5], covariates={"date": given})


@pytest.mark.parametrize(
    "targets",
    [
        (np.array([0.1, 0.2]), np.array([0.7, 0.8])),
        ([0.1, 0.2], [0.7, 0.8]),
        [pd.Series([0.1, 0.2], name="x"), pd.Series([0.7, 0.8], name="y")],
    ],
)
@pytest.mark.parametrize("method", ["predict", "simulate"])
def test_two_targets_as_x_and_y_get_both_readings(targets, method):
    fit = rc.Kriging(GIVEN).fit(SITES, NOISE)
    readings = r"\(0.1, 0.2\) and \(0.7, 0.8\).*\(0.1, 0.7\) and \(0.2, 0.8\)"
    with pytest.warns(rc.ResampcoreWarning, match=readings):
        getattr(fit, method)(targets)


def test_a_list_of_two_targets_is_in_doubt_only_if_its_columns_fit_the_survey_better():
    fit = rc.Kriging(GIVEN).fit(SITES + [0, 4], NOISE)  # noqa: RUF005
    for points in ([[0.1, 4.7], [0.2, 4.8]], ((0.1, 4.7), (0.2, 4.8))):
        assert fit.predict(points).notes == ()
    with pytest.warns(rc.ResampcoreWarning, match="one array a coordinate"):
        fit.predict([[0.1, 0.2], [4.7, 4.8]])
    with pytest.raises(rc.InputError, match="column_stack"):
        fit.predict(([0.1, 0.2, 0.3], [4.7, 4.8, 4.9]))


@pytest.mark.parametrize(
    ("centre", "wild", "rows", "geographic"),
    [
        ((20, 61), (0, 0), [7], True),
        ((20, 61), (0, 0), [3, 7, 8, 20, 21], True),
        ((20, 61), (61, 20), [7], True),
        ((179.5, -17), (179.5, 17), [7], True),
        ((2, 2), (0, 0), [7], False),
        ((5000, 40_000), (500, 40_000), [7], False),
    ],
    ids=["zeros", "many zeros", "swapped", "lost sign", "zeros nearby", "lost digit"],
)
def test_a_wild_site_is_named(centre, wild, rows, geographic):
    sites = SITES + centre
    sites[:, 0] -= 360 * (geographic & (sites[:, 0] > 180))
    model = rc.Kriging(GIVEN, geographic=geographic)
    assert model.fit(sites, NOISE).notes == ()
    sites[rows] = wild
    named = f"row {', '.join(map(str, rows))} lies .* as far from the survey's centre"
    with pytest.warns(rc.ResampcoreWarning, match=named):
        model.fit(sites, NOISE)
    with pytest.warns(rc.ResampcoreWarning, match=named):
        rc.variogram(sites, NOISE, geographic=geographic, cutoff=100 if geographic else 1)


def test_a_tenth_of_the_sites_can_be_wild():
    sites = 100 * SITES + [500_000, 5_000_000]
    sites[:4, 1] /= 10
    with pytest.warns(rc.ResampcoreWarning, match="row 0, 1, 2, 3 lies"):
        rc.Kriging(GIVEN).fit(sites, NOISE)


def test_the_columns_of_a_polars_table_match_by_name():
    table = TABLE.assign(x=SITES[:, 0], y=SITES[:, 1], value=NOISE)
    polars_table = pl.DataFrame(table.to_dict("list"))
    found = [
        rc.Kriging(GIVEN, trend="dist + soil")
        .fit(each[["x", "y"]], each["value"], covariates=each)
        .predict(each[["y", "soil", "dist", "x"]][:5])
        .value
        for each in (table, polars_table)
    ]
    assert_allclose(found, [NOISE[:5]] * 2)


def test_a_second_cluster_of_sites_is_not_wild():
    sites = SITES + 100 * (np.arange(40) < 8)[:, None]
    assert rc.Kriging(GIVEN).fit(sites, NOISE).notes == ()


@pytest.mark.parametrize("model", [rc.Kriging(GIVEN), rc.AutoKriging()], ids=["one", "auto"])
def test_every_job_warns_of_far_targets_and_keeps_the_note(model):
    fit, far = model.fit(SITES, NOISE), SITES[:9] + 1e5
    with pytest.warns(rc.ResampcoreWarning, match="far outside"):
        fields = fit.simulate(far, n_resamples=3, rng=0)
    with pytest.warns(rc.ResampcoreWarning, match="far outside"):
        suggested = fit.suggest_sites(far, 2)
    for notes in (fields.notes, suggested.attrs["notes"]):
        assert any("far outside" in note for note in notes)


def test_a_depth_that_is_left_out_of_blocks_stays_in_the_notes():
    blocks = pd.DataFrame({"geometry": [shapely.box(0.1, 0.1, 0.5, 0.5)], "depth": [2.0]})
    with pytest.warns(rc.ResampcoreWarning, match="depth.* is left out"):
        found = rc.Kriging(GIVEN).fit(SITES, NOISE).predict(blocks)
    assert any("is left out" in note for note in found.notes)


def test_mspe_counts_the_targets_without_a_place():
    fit = rc.Kriging(GIVEN, transform="log").fit(SITES, np.exp(NOISE))
    found = fit.mspe([[0.5, 0.5], [np.nan, 0.5], [0.2, 0.5]], n_resamples=99, rng=0)
    assert "1 target(s) with a missing coordinate or covariate are NaN" in found.attrs["notes"]
