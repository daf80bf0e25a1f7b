"""The separable exponential covariance."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import resampcore as rc

TRUTH = rc.SeparableExponential(partial_sill=1, scale=(0.4, 0.1), nugget=0.1)
SITES, VALUES = oracle.field(TRUTH, 70, seed=0)
TARGETS = np.array([[0.5, 0.5], [0.1, 0.8], [1.3, -0.2]])


def test_its_correlation_is_a_product_over_the_axes():
    assert_allclose(TRUTH.correlation([[0.4, 0], [0, -0.1], [-0.2, 0.2]]), np.exp([-1, -1, -2.5]))


def test_kriging_equals_the_dense_oracle(backend):
    result = rc.Kriging(TRUTH, trend="linear").fit(SITES, VALUES).predict(TARGETS)
    expected = oracle.krige(TRUTH, SITES, VALUES, TARGETS, 1)
    assert_allclose([result.value, result.standard_error**2], [expected.value, expected.variance])


@pytest.mark.parametrize("estimator", ["reml", "ml"])
def test_the_fit_is_at_least_as_likely_as_a_search_from_the_truth(estimator):
    def loss(x):
        sill, across, up, nugget = np.exp(x)
        model = rc.SeparableExponential(partial_sill=sill, scale=(across, up), nugget=nugget)
        return -oracle.log_likelihood(model, SITES, VALUES, estimator)

    fit = rc.Kriging(rc.SeparableExponential(), estimator=estimator).fit(SITES, VALUES)
    assert fit.log_likelihood == pytest.approx(
        oracle.log_likelihood(fit.covariance, SITES, VALUES, estimator)
    )
    assert fit.log_likelihood > -minimize(loss, np.log([1, 0.4, 0.1, 0.1])).fun - 1e-5


def test_least_squares_tells_the_axes_apart():
    model = rc.Kriging(rc.SeparableExponential(partial_sill=1, nugget=0.1), estimator="wls")
    scales = [model.fit(*oracle.field(TRUTH, 300, seed)).covariance.scale for seed in range(20)]
    assert_allclose(np.log(np.median(scales, axis=0)), np.log(TRUTH.scale), atol=0.4)


def test_swapping_the_axes_swaps_the_scales_and_keeps_the_intervals():
    first, second = (
        rc.Kriging(rc.SeparableExponential(scale=scale, nugget=0.1)).fit(SITES[:, order], VALUES)
        for scale, order in (((None, 0.1), [0, 1]), ((0.1, None), [1, 0]))
    )
    assert_allclose(first.covariance.scale, second.covariance.scale[::-1], rtol=1e-4)
    options = {"n_resamples": 99, "rng": 0}
    swapped = second.predict(TARGETS[:, ::-1], refit="exact", **options)
    assert_allclose(first.predict(TARGETS, **options).interval, swapped.interval, atol=2e-3)


def test_it_needs_two_coordinates():
    with pytest.raises(rc.InputError, match="two"):
        rc.Kriging(rc.SeparableExponential()).fit(SITES[:, 0], VALUES)
