"""Block averages of a transformed field, against fields simulated on a fine grid."""

import functools

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

MODEL = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
SITES, GAUSSIAN = oracle.field(MODEL, 30, seed=0)
INVERSES = {
    "log": np.exp,
    "logit": expit,
    "sqrt": lambda y: np.maximum(y, 0) ** 2,
    rc.Transform(np.cbrt, lambda y: y**3): lambda y: y**3,
}


@functools.cache
def simulated_averages(inverse, values, bounds, count):
    """Given the data, with a flat prior on the mean."""
    points = oracle.midpoints(bounds, 24)
    own = oracle.krige(MODEL, SITES, np.array(values), points, measurement_error=True)
    cross = own.weights.T @ oracle.cross_covariance(MODEL, SITES, points)
    errors = oracle.cross_covariance(MODEL, points, points) - cross - cross.T
    errors += own.weights.T @ oracle.covariance_matrix(MODEL, SITES) @ own.weights
    fields = np.random.default_rng(0).multivariate_normal(
        own.value, errors, count, method="cholesky"
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)  # for the nugget
    noises = zip(np.sqrt(MODEL.nugget) * nodes, weights / weights.sum(), strict=True)
    return sum(weight * inverse(fields + noise).mean(axis=1) for noise, weight in noises)


@pytest.mark.parametrize("name", INVERSES, ids=str)
@pytest.mark.parametrize("bounds", [(0.2, 0.3, 0.4, 0.5), (0, 0, 1, 0.6)], ids=["small", "large"])
@pytest.mark.parametrize("method", ["plugin", "studentized", "symmetric", "basic"])
def test_the_target_is_the_average_on_the_datas_scale(name, bounds, method):
    values, count = INVERSES[name](GAUSSIAN + 0.5 * (name == "sqrt")), 4000
    fit = rc.Kriging(MODEL, transform=name).fit(SITES, values)
    result = fit.predict(rc.Block.rectangle(*bounds), method=method, n_resamples=count - 1, rng=0)
    averages = simulated_averages(
        INVERSES[name], tuple(fit.transform.forward(values)), bounds, count
    )
    assert abs(result.value[0] - averages.mean()) < 4 * stats.sem(averages)
    assert_allclose([result.standard_error, result.plugin_standard_error], averages.std(), 0.06)
    for quantile, share in zip([*result.interval, result.median], [0.025, 0.975, 0.5], strict=True):
        noise = np.sqrt(2 * share * (1 - share) / count)  # of the replicates, and of the simulation
        assert abs((averages < quantile).mean() - share) < 3.5 * noise
        assert_allclose(result.exceedance(quantile), 1 - share, atol=1e-6)


def test_each_predictor_follows_that_of_the_blocks_points():
    bounds, names = (0.1, 0.2, 0.8, 0.6), ["mean", "none", "delta", "additive", "multiplicative"]
    fit = rc.Kriging(MODEL, transform="log").fit(SITES, np.exp(GAUSSIAN))
    block, points = (
        {name: fit.predict(targets, correction=name).value.mean() for name in names}
        for targets in (rc.Block.rectangle(*bounds), oracle.midpoints(bounds, 200))
    )
    # That factor is a ratio of the block's expectations, not the average of its points' ratios.
    wanted = np.exp(fit.coefficients["Intercept"] + 1 / 2)
    points["multiplicative"] = (
        points["none"] * wanted / (wanted - points["additive"] + points["none"])
    )
    assert block == pytest.approx(points, rel=3e-3)


@pytest.mark.parametrize("method", ["calibrated", "normal", "studentized", "basic", "ratio"])
@pytest.mark.parametrize("bootstrap", ["parametric", "conditional"])
def test_a_linear_transform_gives_the_gaussian_block(method, bootstrap):
    block = rc.Block.polygon([(0, 0), (1, 0.1), (0.3, 0.5)])
    plain, linear = (
        rc.Kriging(transform=transform)
        .fit(SITES, 20 + GAUSSIAN)
        .predict(block, method=method, bootstrap=bootstrap, n_resamples=3999, rng=0)
        for transform in (None, rc.YeoJohnson(power=1))
    )
    unit = plain.plugin_standard_error[0]
    assert_allclose(linear.plugin_interval, plain.plugin_interval, rtol=0, atol=0.01 * unit)
    assert_allclose(linear.standard_error, plain.standard_error, rtol=0.01)
    assert_allclose(linear.plugin_coverage, plain.plugin_coverage, atol=0.02)
    # The two draw different targets. Each one's ends have a Monte Carlo error of about 2.5%.
    assert_allclose(linear.interval - linear.value, plain.interval - plain.value, rtol=0.12)


@pytest.mark.parametrize("transform", ["log", "boxcox"])
def test_a_tiny_block_without_a_nugget_is_a_point(transform):
    fit = rc.Kriging(rc.Exponential(nugget=0), transform=transform).fit(SITES, np.exp(GAUSSIAN))
    block, point = (
        fit.predict(target, n_resamples=9999, rng=0)
        for target in (rc.Block.rectangle(0.4, 0.5, 0.4 + 1e-7, 0.5 + 1e-7), [0.4, 0.5])
    )
    assert_allclose(
        [block.value, *block.plugin_interval], [point.value, *point.plugin_interval], 1e-3
    )
    assert_allclose(block.interval, point.interval, rtol=0.08)


def test_the_error_of_a_block_far_larger_than_the_survey_stays_in_proportion():
    fit = rc.Kriging(transform="log").fit(SITES, np.exp(GAUSSIAN))
    with pytest.warns(rc.ResampcoreWarning, match="far from the data"):
        result = fit.predict(rc.Block.rectangle(-5, -5, 5, 5), rng=0)
    assert 1 < (result.standard_error / result.plugin_standard_error)[0] < 4


@pytest.mark.parametrize("known", [0, 8])
def test_blocks_without_their_covariate_are_nan_also_in_a_batch_of_their_own(known):
    model = rc.Kriging(trend="depth", transform="log")
    fit = model.fit(SITES, np.exp(GAUSSIAN), covariates={"depth": SITES[:, 0]})
    blocks, depths = [rc.Block.rectangle(0, 0, 0.1, 0.1)] * (known + 1), [0.5] * known + [np.nan]
    table = fit.predict(blocks, covariates={"depth": depths}, rng=0).to_frame().iloc[:, 2:]
    assert table.isna().sum(axis=1).tolist() == [0] * known + [table.shape[1]]
