"""The linear and power variograms, against gstat and the equations in the variogram."""

from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
from joint_oracle import krige_by_variogram, minus_variogram, restricted_likelihood
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import resampcore as rc
from resampcore._bench.data import random_field

TRUTH = rc.Power(slope=2, exponent=1.2, nugget=0.05)
SITES = np.random.default_rng(0).random((60, 2))
TARGETS = np.array([[0.5, 0.5], [0.1, 0.8], [1.5, -0.2], [30, 40], SITES[3]])


def increments(model, points, rng):
    """A field that is zero at the origin."""
    to_origin = minus_variogram(model, points, np.zeros((1, 2)))
    matrix = minus_variogram(model, points, points) - to_origin - to_origin.T
    return np.linalg.cholesky(matrix) @ rng.standard_normal(len(points))


VALUES = 100 + increments(TRUTH, SITES, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("power", rc.Kriging(rc.Power(slope=0.002, exponent=0.8, nugget=0.05))),
        ("linear", rc.Kriging(rc.Power(slope=0.0005, exponent=1, nugget=0), trend="linear")),
    ],
)
def test_it_equals_gstat(name, model):
    meuse = rc.datasets.meuse()
    wanted = pd.read_csv(Path(__file__).parents[1] / "reference" / "meuse_power.csv")
    found = model.fit(meuse[["x", "y"]], np.log(meuse["zinc"])).predict(wanted)
    assert_allclose(found.value, wanted[name], rtol=1e-8)
    assert_allclose(found.standard_error**2, wanted[f"{name}_variance"], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:.*(far|cannot estimate the trend)")
@pytest.mark.parametrize("exponent", [0.05, 0.5, 1, 1.7, 1.99])
@pytest.mark.parametrize(("trend", "degree"), [("constant", 0), ("linear", 1)])
@pytest.mark.parametrize("neighbors", ["auto", 60])
def test_it_equals_the_dense_formula_even_far_away(exponent, trend, degree, neighbors):
    model = rc.Power(slope=2, exponent=exponent, nugget=0.05)
    found = rc.Kriging(model, trend=trend, neighbors=neighbors).fit(SITES, VALUES).predict(TARGETS)
    wanted = krige_by_variogram(model, SITES, VALUES, TARGETS, degree)
    assert_allclose(found.value, wanted.value, rtol=1e-7)
    assert_allclose(found.standard_error**2, wanted.variance, rtol=1e-6, atol=1e-9)


def test_the_fit_is_the_maximum_of_the_restricted_likelihood():
    def likelihood(model):
        return restricted_likelihood(minus_variogram(model, SITES, SITES), np.ones((60, 1)), VALUES)

    best = minimize(
        lambda x: -likelihood(rc.Power(slope=x[0], exponent=x[1], nugget=x[2])),
        [2, 1.2, 0.05],
        bounds=[(0.01, 50), (0.1, 1.95), (0, 1)],
    )
    fit = rc.Kriging(rc.Power()).fit(SITES, VALUES)
    assert fit.log_likelihood == pytest.approx(likelihood(fit.covariance))
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


def test_units_do_not_matter():
    wanted, found = (
        rc.Kriging(rc.Power())
        .fit(k * SITES, VALUES / k)
        .predict(k * TARGETS[:3], rng=0, n_resamples=99)
        for k in (1, 1e4)
    )
    assert_allclose(np.multiply(found.interval, 1e4), wanted.interval, atol=1e-3)


@pytest.mark.parametrize("model", [rc.Power(), rc.Power(exponent=1)])
def test_fast_refits_agree_with_exact_ones(model):
    fit = rc.Kriging(model).fit(SITES, VALUES)
    fast, exact = (
        fit.predict(TARGETS[:3], rng=0, n_resamples=199, refit=r) for r in ("auto", "exact")
    )
    assert (np.abs(np.subtract(fast.interval, exact.interval)) < 0.03 * exact.standard_error).all()


@pytest.mark.parametrize("model", [rc.Power(), rc.Stable(scale=3)])
def test_a_low_free_exponent_is_refitted_fast(model):
    jura, targets = rc.datasets.jura()[:150], rc.datasets.jura_grid()[::600]
    fit = rc.Kriging(model).fit(jura[["Xloc", "Yloc"]], jura["Cd"])
    fast, exact = (fit.predict(targets, rng=0, n_resamples=99, refit=r) for r in ("auto", "exact"))
    assert fit.covariance.exponent < 1
    assert "fast refits" in str(fast.resampling)
    assert (np.abs(np.subtract(fast.interval, exact.interval)) < 0.02 * exact.standard_error).all()


@pytest.mark.filterwarnings("ignore:19 replicates are too few")
def test_a_replicate_that_a_polynomial_sends_to_a_corner_is_caught():
    """On this survey, one of them had a slope and a nugget of about a millionth."""
    sites, values = (each[100:2100] for each in random_field(5200, side=5.5, scale=0.7))
    fit = rc.Kriging(rc.Power(), neighbors=8).fit(sites, values)
    table = fit.parameter_intervals(n_resamples=19, rng=0).loc[["slope", "nugget"]]
    assert (table["low"] > table["estimate"] / 10).all()


def test_the_intervals_of_its_parameters_hold_the_estimates():
    fit = rc.Kriging(rc.Power()).fit(SITES, VALUES)
    table = fit.parameter_intervals(n_resamples=199, rng=0).loc[["slope", "exponent", "nugget"]]
    estimates = [fit.covariance.slope, fit.covariance.exponent, fit.covariance.nugget]
    assert ((table["low"] <= estimates) & (estimates <= table["high"])).all()


def test_a_block_is_the_mean_of_its_points():
    bounds = (0.2, 0.3, 0.6, 0.5)
    points, smooth = oracle.midpoints(bounds, 50), rc.Power(slope=2, exponent=1.2, nugget=0)
    found = rc.Kriging(smooth).fit(SITES, VALUES).predict(rc.Block.rectangle(*bounds))
    wanted, both = krige_by_variogram(smooth, SITES, VALUES, points), np.vstack([SITES, points])
    contrast = np.append(wanted.weights.mean(axis=1), np.full(2500, -1 / 2500))
    assert found.value[0] == pytest.approx(wanted.value.mean(), abs=1e-3)
    variance = contrast @ minus_variogram(smooth, both, both) @ contrast
    assert found.standard_error[0] ** 2 == pytest.approx(variance, rel=0.01)


def test_cross_validation_equals_the_dense_formula():
    found = rc.Kriging(TRUTH).fit(SITES, VALUES).cross_validate().to_frame().iloc[0]
    wanted = krige_by_variogram(TRUTH, SITES[1:], VALUES[1:], SITES[:1])
    assert found["value"] == pytest.approx(wanted.value[0])
    assert found["high"] - found["value"] == pytest.approx(1.959964 * wanted.variance[0] ** 0.5)


@pytest.mark.filterwarnings("ignore:.*far from the data")
@pytest.mark.parametrize("extra", [0, 1100])
def test_fields_have_the_law_of_kriging(extra):
    count, slack = 2000, 0.1 if extra else 0
    near = TARGETS.clip(max=3)
    targets = np.vstack([near, np.random.default_rng(2).random((extra, 2))])
    fields = rc.Kriging(TRUTH).fit(SITES, VALUES).simulate(targets, n_resamples=count, rng=0).values
    wanted = krige_by_variogram(TRUTH, SITES, VALUES, near)
    errors, off = np.sqrt(wanted.variance.clip(0)), fields[:, :5].mean(axis=0) - wanted.value
    assert (np.abs(off) <= (4 / count**0.5 + slack) * errors + 1e-6).all()
    assert_allclose(
        fields[:, :5].std(axis=0), errors, rtol=4 / (2 * count) ** 0.5 + slack, atol=1e-6
    )


def test_least_squares_finds_the_slope_of_a_variogram():
    found = rc.variogram(SITES, VALUES)
    table, model = found.to_frame(), found.fit(rc.Power(exponent=1, nugget=0))
    ratios = table["semivariance"] / table["lag"]
    assert model.slope == pytest.approx(
        (table["pairs"] @ ratios**2) / (table["pairs"] @ ratios), rel=1e-3
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rc.Power(exponent=2), "exponent"),
        (lambda: rc.Power(slope=1), "give that too"),
        (lambda: rc.Power(scale=1), "no partial_sill and no scale"),
        (lambda: TRUTH.correlation(1), "no (sill|correlation)"),
        (lambda: rc.Kriging(rc.Power(), estimator="ml").fit(SITES, VALUES), "reml"),
        (lambda: rc.Kriging(rc.Power(), trend=100).fit(SITES, VALUES), "mean|intercept"),
        (lambda: rc.Kriging(rc.Power(), trend="x - 1").fit(SITES, VALUES), "intercept"),
        (
            lambda: rc.Kriging(TRUTH).fit(SITES, VALUES).simulate(TARGETS, conditional=False),
            "conditional",
        ),
        (
            lambda: rc.Kriging(TRUTH).fit(SITES, VALUES).simulate(rc.Grid(range(40), range(40))),
            "3 diagonals",
        ),
    ],
)
def test_errors_name_their_cause(call, cause):
    with pytest.raises(rc.InputError, match=cause):
        call()
