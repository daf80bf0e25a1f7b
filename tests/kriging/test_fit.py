"""Estimating the covariance."""

import numpy as np
import oracle
import pytest

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|smoothness|exponent|data show)")

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
MODELS = [
    rc.Exponential(),
    rc.Gaussian(),
    rc.Spherical(),
    rc.Matern(smoothness=1.5),
    rc.Stable(exponent=0.7),
    rc.Matern(),
    rc.Stable(),
    rc.Exponential(nugget=0),
    rc.Exponential(nugget=0.1),
    rc.Exponential(partial_sill=0.5),
    rc.Exponential(scale=0.3),
    rc.Exponential(partial_sill=0.5, nugget=0.1),
    rc.Exponential(scale=0.3, nugget=0),
    rc.Exponential(scale=0.3, partial_sill=0.5),
]


def assert_as_good(model, fitted, criterion):
    """No local search does better, and the given parameters are as they were given."""
    assert criterion(fitted) <= criterion(oracle.search(model, criterion)) + 1e-5
    assert all(getattr(fitted, k) == v for k, v in vars(model).items() if v is not None)


@pytest.mark.parametrize(
    ("estimator", "transform", "scale", "share"),
    [("ml", np.array, "0.0875", "0.286"), ("reml", np.log, "0.1534", "0.1784")],
)
def test_jura_fits_equal_scipys(estimator, transform, scale, share):
    jura = rc.datasets.jura()
    fit = rc.Kriging(estimator=estimator).fit(jura[["Xloc", "Yloc"]], transform(jura["Cd"]))
    found = fit.covariance
    assert f"{found.scale:.4f}" == scale
    assert f"{found.nugget / (found.nugget + found.partial_sill):.{len(share) - 2}f}" == share


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(("estimator", "degree"), [("reml", 1), ("ml", 0)])
def test_finds_the_maximum_likelihood(model, estimator, degree):
    sites, values = oracle.field(TRUTH, 35, seed=MODELS.index(model))
    trend = ["constant", "linear"][degree]
    fit = rc.Kriging(model, estimator=estimator, trend=trend).fit(sites, values)

    def criterion(candidate):
        return -oracle.log_likelihood(candidate, sites, values, estimator, degree)

    assert fit.log_likelihood == pytest.approx(-criterion(fit.covariance), abs=1e-8)
    assert_as_good(model, fit.covariance, criterion)


@pytest.mark.parametrize("model", [MODELS[0], *MODELS[7:11]], ids=repr)
def test_finds_the_maximum_with_known_errors(model):
    errors = np.linspace(0, 0.5, 40)
    sites, values = oracle.field(TRUTH, 40, seed=1, error_variance=errors)
    fit = rc.Kriging(model).fit(sites, values, error_variance=errors)
    assert_as_good(
        model, fit.covariance, lambda c: -oracle.log_likelihood(c, sites, values, "reml", 0, errors)
    )


@pytest.mark.parametrize("seed", range(5))
def test_finds_the_highest_of_a_spherical_likelihoods_many_maxima(seed):
    sites, values = oracle.field(rc.Spherical(partial_sill=1, scale=0.4, nugget=0), 50, seed)
    fit = rc.Kriging(rc.Spherical(partial_sill=1, nugget=0)).fit(sites, values)
    scan = [
        oracle.log_likelihood(rc.Spherical(partial_sill=1, nugget=0, scale=scale), sites, values)
        for scale in np.geomspace(0.05, 3, 600)
    ]
    assert fit.log_likelihood >= max(scan) - 1e-7


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("errors", [0.0, np.linspace(0, 0.2, 80)], ids=["exact", "known errors"])
def test_finds_the_least_of_cressies_criterion(model, errors):
    sites, values = oracle.field(TRUTH, 80, seed=MODELS.index(model))
    edges = np.linspace(0, 0.6, 13)
    fit = rc.Kriging(model, estimator="wls", trend="linear", edges=edges).fit(
        sites, values, error_variance=errors
    )
    design = oracle.monomials(sites, 1)
    residuals = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    assert_as_good(model, fit.covariance, oracle.cressie_criterion(sites, residuals, edges, errors))
