"""Estimated powers, and likelihoods across transforms."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
SITES, GAUSSIAN = oracle.field(TRUTH, 60, seed=0)
VALUES = special.inv_boxcox(GAUSSIAN + 2, 0.25)
TARGETS = np.array([[0.5, 0.5], [0.1, 0.8], [1.3, -0.2]])


@pytest.mark.parametrize(
    ("name", "values", "scipys"),
    [
        ("boxcox", VALUES, lambda z: stats.boxcox_normmax(z, method="mle")),
        ("yeojohnson", VALUES - 4, stats.yeojohnson_normmax),
        ("yeojohnson", -VALUES, stats.yeojohnson_normmax),
    ],
)
def test_for_independent_data_the_power_is_scipys(name, values, scipys):
    model = rc.Kriging(rc.Exponential(partial_sill=0, scale=1), transform=name, estimator="ml")
    assert model.fit(SITES, values).transform.power == pytest.approx(scipys(values), abs=1e-5)


@pytest.mark.parametrize("estimator", ["ml", "reml"])
def test_the_power_maximises_the_profile_likelihood_whose_curvature_gives_its_error(estimator):
    def deviance(power):
        standardised = special.boxcox(VALUES, power) / stats.gmean(VALUES) ** (power - 1)
        fitted = rc.Kriging(estimator=estimator).fit(SITES, standardised).covariance
        return -2 * oracle.log_likelihood(fitted, SITES, standardised, estimator)

    best = optimize.minimize_scalar(deviance, bounds=(-1, 1), method="bounded").x
    curvature = (deviance(best + 0.05) - 2 * deviance(best) + deviance(best - 0.05)) / 0.05**2
    fit = rc.Kriging(transform="boxcox", estimator=estimator).fit(SITES, VALUES)
    row = fit.parameter_intervals(n_resamples=39, rng=0).loc["power"]
    assert fit.transform.power == row["estimate"] == pytest.approx(best, abs=1e-3)
    assert row["standard_error"] == pytest.approx(np.sqrt(2 / curvature), rel=0.05)


def test_the_likelihood_is_the_density_of_the_data():
    fit = rc.Kriging(TRUTH, trend=0, transform="log", estimator="ml").fit(SITES[:1], [3.0])
    assert fit.log_likelihood == pytest.approx(stats.lognorm(1).logpdf(3))


@pytest.mark.parametrize("estimator", ["ml", "reml", "wls"])
@pytest.mark.parametrize(
    "same",
    [
        [None, rc.BoxCox(power=1), rc.Transform(lambda z: 1000 * z, lambda y: y / 1000)],
        ["log", rc.BoxCox(power=0, reference=7), rc.Transform(np.log10, lambda y: 10**y)],
        ["sqrt", rc.BoxCox(power=0.5), rc.YeoJohnson(power=0.5, shift=-1e-9 - 1)],
    ],
    ids=["linear", "log", "root"],
)
def test_one_model_written_three_ways_has_one_likelihood(same, estimator):
    models = [rc.Kriging(transform=t, estimator=estimator, trend="linear") for t in same]
    first, *others = (model.fit(SITES, VALUES + 1).log_likelihood for model in models)
    assert_allclose(others, first, atol=1e-3)


@pytest.mark.parametrize("name", ["boxcox", "yeojohnson"])
def test_narrow_data_far_from_zero_are_kriged_as_without_a_transform(name):
    values = 1000 + GAUSSIAN / 2
    fit = rc.Kriging(transform=name).fit(SITES, values)
    found, plain = (f.predict(TARGETS, rng=0) for f in (fit, rc.Kriging().fit(SITES, values)))
    assert -3 <= fit.transform.power <= 5
    assert_allclose(
        [found.value, *found.interval], [plain.value, *plain.interval], atol=0.02, rtol=0
    )


def test_the_error_of_the_power_widens_an_interval_by_how_far_it_moves_its_ends():
    fit = rc.Kriging(rc.Exponential(scale=0.2, nugget=0), transform="boxcox").fit(SITES, VALUES)
    error = fit.parameter_intervals(n_resamples=39, rng=0).loc["power", "standard_error"]

    def ends(step, **options):
        transform = rc.BoxCox(power=fit.transform.power + step) if step is not None else "boxcox"
        model = rc.Kriging(fit.model.covariance, transform=transform)
        return fit.transform.forward(model.fit(SITES, VALUES).predict(TARGETS, **options).interval)

    drifts = error * (ends(0.01, method="plugin") - ends(-0.01, method="plugin")) / 0.02
    deviation = np.diff(ends(0, method="plugin"), axis=0) / (2 * stats.norm.ppf(0.975))
    expected = np.sqrt((1 + ((drifts / deviation) ** 2).mean(axis=0)) * 59 / 58)
    estimated, given = (np.diff(ends(step, rng=0), axis=0)[0] for step in (None, 0))
    assert_allclose(estimated / given - 1, expected - 1, rtol=0.02)


@pytest.mark.parametrize(
    ("model", "count", "cause"),
    [
        (rc.Kriging(rc.Exponential(nugget=0.1), transform="boxcox"), 60, "beside nugget"),
        (rc.Kriging(trend=1, transform="boxcox"), 60, "beside a known mean"),
        (rc.Kriging(transform="boxcox"), 5, "five more sites"),
    ],
    ids=range(3),
)
def test_a_power_that_cannot_be_estimated_is_asked_for(model, count, cause):
    with pytest.raises(rc.InputError, match=f"{cause}.*give the power"):
        model.fit(SITES[:count], VALUES[:count])
