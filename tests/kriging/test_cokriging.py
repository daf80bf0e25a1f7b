"""Cokriging, against gstat and dense formulas."""

import pickle
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
from joint_oracle import Coregionalisation
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import resampcore as rc

REFERENCE = Path(__file__).parents[1] / "reference"
SHAPE = rc.Exponential(scale=0.25)
SILL = np.array([[1, 1.6, -0.2], [1.6, 4, 0.1], [-0.2, 0.1, 0.25]])
NUGGET = np.array([[0.2, 0.1, 0], [0.1, 0.5, 0.05], [0, 0.05, 0.1]])
GIVEN = rc.Cokriging(SHAPE, sills=[SILL], nugget=NUGGET)
TARGETS = np.random.default_rng(9).random((12, 2))


def survey(count=50, seed=0, variables=3):
    """The first variable is known at half of the sites."""
    rng = np.random.default_rng(seed)
    sites = rng.random((count, 2))
    correlation = oracle.correlation(SHAPE, oracle.cdist(sites, sites))
    matrix = np.kron(correlation, SILL) + np.kron(np.eye(count), NUGGET)
    table = (np.linalg.cholesky(matrix) @ rng.standard_normal(3 * count)).reshape(count, 3) + 5
    table[count // 2 :, 0] = table[:4, 2] = np.nan
    return sites, table[:, :variables]


SITES, TABLE = survey()
DENSE = Coregionalisation([SHAPE], [SILL, NUGGET], SITES, TABLE)


def assert_kriged(found, wanted, tolerance=1e-8):
    assert_allclose(found.value, wanted.value, atol=tolerance)
    assert_allclose(found.standard_error**2, wanted.variance, atol=tolerance)


@pytest.fixture(scope="module")
def fitted():
    return rc.Cokriging(rc.Exponential()).fit(SITES, TABLE)


@pytest.mark.parametrize("variable", ["Cd", "Ni"])
def test_it_equals_gstat(variable):
    jura, wanted = rc.datasets.jura(), pd.read_csv(REFERENCE / "jura_cokriging.csv")
    table = pd.DataFrame(
        {"Cd": np.log(jura["Cd"][:259]), "Ni": jura["Ni"], "Zn": np.log(jura["Zn"])}
    )
    model = rc.Cokriging(
        rc.Spherical(scale=0.2) + rc.Exponential(scale=0.6),
        trend={"Ni": "Xloc"},
        sills=[
            [[0.2, 0.8, 0.05], [0.8, 12, 0.6], [0.05, 0.6, 0.06]],
            [[0.15, 2, 0.05], [2, 50, 1.2], [0.05, 1.2, 0.05]],
        ],
        nugget=[[0.1, 0.4, 0.02], [0.4, 8, 0.2], [0.02, 0.2, 0.02]],
    )
    found = model.fit(jura[["Xloc", "Yloc"]], table).predict(wanted, variable=variable)
    assert_allclose(found.value, wanted[variable], atol=1e-8)
    assert_allclose(found.standard_error**2, wanted[f"{variable}_variance"], atol=1e-8)


@pytest.mark.parametrize("variable", range(3))
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("neighbors", ["auto", 200])
def test_it_equals_the_dense_formula(variable, noisy, neighbors):
    options = {"measurement_error": noisy, "trend": {1: "linear"}, "neighbors": neighbors}
    fit = rc.Cokriging(SHAPE, sills=[SILL], nugget=NUGGET, **options).fit(SITES, TABLE)
    dense = Coregionalisation([SHAPE], [SILL, NUGGET], SITES, TABLE, [0, 1, 0])
    targets = np.vstack([TARGETS, SITES[[0, 10, 40]]])
    assert_kriged(fit.predict(targets, variable=variable), dense.krige(targets, variable, noisy))
    assert fit.log_likelihood == pytest.approx(dense.log_likelihood())


def test_the_fit_is_the_maximum_of_the_restricted_likelihood():
    sites, table = survey(60, variables=2)
    fit = rc.Cokriging(rc.Exponential()).fit(sites, table)

    def deviance(x):
        roots = [np.array([[a, 0], [b, c]]) for a, b, c in x[1:].reshape(2, 3)]
        matrices = [root @ root.T for root in roots]
        shapes = [rc.Exponential(scale=np.exp(x[0]))]
        return -Coregionalisation(shapes, matrices, sites, table).log_likelihood()

    best = minimize(deviance, [np.log(0.25), 1, 1.6, 1.2, 0.4, 0.2, 0.7])
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=0.01)
    own = Coregionalisation([fit.covariance], [*fit.sills, fit.nugget], sites, table)
    assert fit.log_likelihood == pytest.approx(own.log_likelihood())


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
@pytest.mark.parametrize("seed", range(4))
def test_every_fitted_matrix_is_valid(seed):
    rng = np.random.default_rng(seed)
    table = rng.standard_normal((25, 6)) @ rng.standard_normal((6, 6))
    fit = rc.Cokriging().fit(rng.random((25, 2)), table)
    for matrix in (*fit.sills, fit.nugget):
        assert np.linalg.eigvalsh(matrix).min() >= -1e-9


def test_units_threads_and_processes_do_not_matter(fitted):
    wanted = fitted.predict(TARGETS, rng=0, n_resamples=59, workers=1)
    again = pickle.loads(pickle.dumps(fitted)).predict(TARGETS, rng=0, n_resamples=59, workers=2)
    assert_array_equal(again.interval, wanted.interval)
    other = rc.Cokriging(rc.Exponential()).fit(
        1e3 * SITES + 4e6, TABLE * [1e-6, 1e5, 3] + [0, 7, 0]
    )
    found = other.predict(1e3 * TARGETS + 4e6, rng=0, n_resamples=59)
    assert_allclose(np.multiply(found.interval, 1e6), wanted.interval, atol=0.01)


def test_fast_refits_agree_with_exact_ones():
    fit = rc.Cokriging(rc.Exponential()).fit(*survey(110, variables=2))
    fast, exact = (fit.predict(TARGETS, rng=0, n_resamples=199, refit=r) for r in ("auto", "exact"))
    assert fast.resampling.refit == "fast"
    assert (np.abs(np.subtract(fast.interval, exact.interval)) < 0.05 * exact.standard_error).all()
    assert (exact.standard_error > exact.plugin_standard_error).mean() > 0.5


@pytest.mark.parametrize("bootstrap", ["conditional", "semiparametric"])
def test_other_bootstraps_agree_on_normal_data(fitted, bootstrap):
    wanted, found = (
        fitted.predict(TARGETS, rng=0, n_resamples=399, bootstrap=own)
        for own in ("parametric", bootstrap)
    )
    assert np.mean(found.standard_error / wanted.standard_error) == pytest.approx(1, abs=0.1)


def test_each_variable_has_its_own_transform():
    table = pd.DataFrame(TABLE, columns=list("abc")).assign(a=lambda own: np.exp(own["a"]))
    fit = rc.Cokriging(SHAPE, sills=SILL, nugget=NUGGET, transform={"a": "log"}).fit(SITES, table)
    found, wanted = fit.predict(TARGETS, method="plugin"), DENSE.krige(TARGETS, 0)
    assert_allclose(np.log(found.median), wanted.value)
    assert_allclose(np.log(found.interval.high), wanted.value + 1.959964 * wanted.variance**0.5)
    assert_kriged(fit.predict(TARGETS, variable="b"), DENSE.krige(TARGETS, 1))


def test_a_block_is_the_mean_of_its_points():
    fit, bounds = GIVEN.fit(SITES, TABLE), (0.2, 0.3, 0.6, 0.5)
    found, points = (
        fit.predict(rc.Block.rectangle(*bounds), variable=1),
        oracle.midpoints(bounds, 50),
    )
    wanted = DENSE.krige(points, 1)
    weights, near = wanted.weights.mean(axis=1), DENSE.between(points, [1] * 2500).mean(axis=1)
    own = SILL[1, 1] * oracle.correlation(SHAPE, oracle.cdist(points, points)).mean()
    variance = (
        own - 2 * weights @ near + weights @ DENSE.between(DENSE.sites, DENSE.variables) @ weights
    )
    assert found.value[0] == pytest.approx(wanted.value.mean(), abs=2e-3)
    assert found.standard_error[0] ** 2 == pytest.approx(variance, rel=0.01)


@pytest.mark.parametrize("keep_others", [True, False])
@pytest.mark.parametrize("method", ["plugin", "calibrated"])
@pytest.mark.parametrize("neighbors", ["auto", 200])
def test_cross_validation_leaves_out_what_it_says(keep_others, method, neighbors):
    model = rc.Cokriging(SHAPE, sills=SILL, nugget=NUGGET, neighbors=neighbors)
    found = model.fit(SITES, TABLE).cross_validate(
        variable=2, keep_others=keep_others, method=method
    )
    for row in (4, 20, 49):
        table = TABLE.copy()
        table[row, 2 if keep_others else slice(None)] = np.nan
        wanted = Coregionalisation([SHAPE], [SILL, NUGGET], SITES, table).krige(SITES[[row]], 2)
        own = found.to_frame().loc[row]
        assert own["value"] == pytest.approx(wanted.value[0])
        assert own["high"] - own["value"] == pytest.approx(1.959964 * wanted.variance[0] ** 0.5)


@pytest.mark.parametrize("neighbors", ["auto", 40])
def test_fields_have_the_law_of_cokriging(neighbors):
    targets, count = np.vstack([TARGETS, SITES[[0, 40]]]), 4000
    fit = rc.Cokriging(SHAPE, sills=SILL, nugget=NUGGET, neighbors=neighbors).fit(SITES, TABLE)
    fields, wanted = fit.simulate(targets, n_resamples=count, rng=0).values, DENSE.krige(targets, 0)
    errors, slack = np.sqrt(wanted.variance.clip(0)), 0 if neighbors == "auto" else 0.15
    assert (
        np.abs(fields.mean(axis=0) - wanted.value) <= (4 / count**0.5 + slack) * errors + 1e-6
    ).all()
    assert_allclose(fields.std(axis=0), errors, rtol=4 / (2 * count) ** 0.5 + slack / 3, atol=1e-6)


def test_fields_under_refits_are_about_as_wide_as_calibrated_intervals(fitted):
    fields = fitted.simulate(TARGETS, variable=1, n_resamples=299, rng=0).values
    wanted = fitted.predict(TARGETS, variable=1, n_resamples=299, rng=0).standard_error
    assert (fields.std(axis=0) / wanted).mean() == pytest.approx(1, abs=0.1)


def test_variables_at_different_sites_have_unrelated_nuggets():
    table = TABLE[:, :2].copy()
    table[:25, 1] = np.nan
    fit = rc.Cokriging(rc.Exponential()).fit(SITES, table)
    assert "share 0 site(s), so their nuggets are taken as unrelated" in "".join(fit.notes)
    assert fit.nugget.loc[0, 1] == 0 != fit.sills[0].loc[0, 1]


def test_variables_that_are_never_near_each_other_are_kriged_apart():
    sites = np.vstack([SITES[:25], SITES + 40])
    table = pd.concat([pd.DataFrame({"a": TABLE[:25, 0]}), pd.DataFrame({"b": TABLE[:, 1]})])
    with pytest.warns(rc.ResampcoreWarning, match="'a' and 'b' are hardly ever sampled near"):
        fit = rc.Cokriging(SHAPE).fit(sites, table.to_dict("list"))
    alone = rc.Kriging(SHAPE).fit(SITES[:25], TABLE[:25, 0])
    found, wanted = (each.predict(TARGETS, method="plugin") for each in (fit, alone))
    assert_allclose(found.interval, wanted.interval, atol=0.03)


A, B = TABLE[:, 1], TABLE[:, 2]


@pytest.mark.parametrize(
    ("model", "table", "cause"),
    [
        ({}, {"a": A, "b": 3 - 2 * A}, "'b' copies 'a'"),
        ({}, {"a": A, "b": B, "total": A + B}, "'total' is a combination of"),
        ({"transform": "log"}, {"a": A + 9, "b": (A + 9) ** 2}, "'b' copies 'a'"),
        ({}, {"a": A}, "2 to 6 variables"),
        ({}, np.ones((50, 7)), "2 to 6 variables"),
        ({}, {"a": A, "b": np.full(50, np.nan)}, "'b': it has no values"),
        ({}, {"a": A, "b": np.ones(50)}, "'b': the values are constant"),
        ({}, {"a": A, "b": B[1:]}, "'b': .*49"),
        ({"transform": {"c": "log"}}, {"a": A, "b": B}, "transform names 'c'"),
        ({"transform": "log"}, {"a": A + 9, "b": -B}, "'b': .*which Log cannot take"),
        ({"sills": [[[1, 2], [2, 1]]] * 2}, {"a": A, "b": B}, "not positive semidefinite"),
        ({"sills": [np.eye(2)]}, {"a": A, "b": B}, "a matrix for each"),
        ({"nugget": np.eye(3)}, {"a": A, "b": B}, "each of the 2 variables"),
        ({"covariance": rc.Power()}, {"a": A, "b": B}, "does not take Power"),
        ({"covariance": rc.SpaceTime()}, {"a": A, "b": B}, "does not take SpaceTime"),
        ({"covariance": rc.Gaussian(partial_sill=1)}, {"a": A, "b": B}, "sills="),
    ],
)
def test_errors_name_their_cause(model, table, cause):
    with pytest.raises((rc.InputError, rc.FitError), match=cause):
        rc.Cokriging(**model).fit(SITES, table)


def test_an_unknown_variable_is_refused(fitted):
    with pytest.raises(rc.InputError, match="variable must be one of 0, 1"):
        fitted.predict(TARGETS, variable="Cd")


def test_a_planar_fit_has_no_geographic_cross_variogram():
    jura = rc.datasets.jura()[:40]
    fit = rc.Cokriging(rc.Exponential(scale=1)).fit(jura[["Xloc", "Yloc"]], jura[["Cd", "Zn"]])
    with pytest.raises(rc.InputError, match="this fit is planar"):
        rc.cross_variogram(fit, geographic=True)


def test_a_cross_variogram_equals_gstats():
    jura, wanted = rc.datasets.jura(), pd.read_csv(REFERENCE / "jura_cross_variogram.csv")
    table = jura[["Cd", "Ni"]].assign(Cd=np.log(jura["Cd"]))
    found = rc.cross_variogram(jura[["Xloc", "Yloc"]], table, edges=np.arange(7) / 4 + 1e-4)
    cross = found.to_frame().query("first != second")
    assert_allclose(cross[["lag", "semivariance"]], wanted[["dist", "gamma"]])
    assert_array_equal(2 * cross["pairs"], wanted["np"])  # gstat counts each in both orders


def test_the_picture_of_a_fit_has_its_model():
    fit = GIVEN.fit(SITES, TABLE)
    panels = [ax for ax in rc.cross_variogram(fit).plot().axes if ax.get_visible() and ax.lines]
    curves = [max((line.get_xydata() for line in ax.lines), key=len) for ax in panels]
    lags = curves[0][:, 0]
    wanted = NUGGET[0, 1] + SILL[0, 1] * (1 - np.exp(-lags / 0.25))
    assert len(panels) == 6
    assert sum(np.allclose(curve[:, 1], wanted) for curve in curves) == 1


def test_the_largest_local_neighbourhood_has_its_replicates(capfd):
    rng = np.random.default_rng(0)
    sites, table = rng.random((220, 2)), rng.standard_normal((220, 6))
    model = rc.Cokriging(SHAPE, sills=[0.5 + np.eye(6) / 2], nugget=np.eye(6) / 10, neighbors=200)
    found = model.fit(sites, table).predict(TARGETS[:3], variable=0, method="basic", rng=1)
    # Nothing is estimated but the means, and a deviation of 999 errors is off by about 2%.
    assert_allclose(found.standard_error, found.plugin_standard_error, rtol=0.07)
    assert capfd.readouterr() == ("", "")  # BLAS complains of a matrix that is too short


@pytest.mark.filterwarnings("ignore:the neighbours of 1 target")
def test_a_local_trend_does_not_depend_on_the_unit_of_length():
    sites, table = survey(120, variables=2)
    outside = np.array([[1.15, 0.5], [0.5, 1.2], [-0.1, -0.1]])
    given = {"sills": [SILL[:2, :2]], "nugget": NUGGET[:2, :2], "trend": "linear", "neighbors": 8}
    metres, kilometres = (
        rc.Cokriging(rc.Exponential(scale=0.25 * unit), **given)
        .fit(sites * unit, table)
        .predict(outside * unit, variable=0, method="plugin")
        for unit in (1, 1e-3)
    )
    assert_allclose(kilometres.value, metres.value)


def test_sills_by_name_are_refused():
    with pytest.raises(rc.InputError, match="a matrix for each structure"):
        rc.Cokriging(SHAPE, sills={"lead": 1})
