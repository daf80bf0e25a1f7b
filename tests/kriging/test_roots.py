"""Intervals from roots, against De Oliveira and Kone's algorithm as they state it."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the scale is at its lower bound")

SITES, GAUSSIAN = oracle.field(rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2), 40, seed=0)
VALUES = 8 + np.exp(GAUSSIAN / 2) + SITES[:, 0]
BOUNDS, POINT = (0.2, 0.3, 0.7, 0.6), np.array([[0.5, 0.5]])
MODEL = rc.Kriging(
    rc.Exponential(nugget=0.05), trend="linear", estimator="wls", measurement_error=True
)
SEED, COUNT = 3, 39  # so that the 90% interval runs from the 2nd to the 38th root


@pytest.fixture(
    scope="module",
    params=[
        (kind, draw) for kind in ("block", "point") for draw in ("semiparametric", "parametric")
    ],
    ids="-".join,
)
def by_hand(request):
    kind, bootstrap = request.param

    def krige(model, values):
        if kind == "block":
            return oracle.krige_block(model, SITES, values, BOUNDS, degree=1, count=100)
        return oracle.krige(model, SITES, values, POINT, 1, measurement_error=True)

    fit, count = MODEL.fit(SITES, VALUES), len(SITES)
    own, matrix = krige(fit.covariance, VALUES), oracle.covariance_matrix(fit.covariance, SITES)
    near = matrix @ own.simple_weights
    joint = np.block([[matrix, near], [near.T, own.simple_variance + near.T @ own.simple_weights]])
    factor = np.linalg.cholesky(joint)
    centre = [[0.45, 0.45]] if kind == "block" else POINT
    trend = oracle.monomials(np.vstack([SITES, centre]), 1) @ own.coefficients
    residuals = np.linalg.solve(factor[:-1, :-1], VALUES - trend[:-1])
    rows = []
    for replicate in range(COUNT):
        if bootstrap == "semiparametric":
            pool = residuals - residuals.mean()
            parts = [oracle.resampled(pool, SEED, replicate, *n) for n in [(count,), (1, True)]]
        else:
            parts = [oracle.innovations(SEED, replicate, *n) for n in [(count,), (1, True)]]
        drawn = trend + factor @ np.concatenate(parts)
        refit = krige(MODEL.fit(SITES, drawn[:-1]).covariance, drawn[:-1])
        rows.append([refit.value[0], np.sqrt(refit.variance[0]), drawn[-1]])
    target = rc.Block.rectangle(*BOUNDS) if kind == "block" else POINT
    return fit, target, bootstrap, own.value[0], np.sqrt(own.variance[0]), *np.transpose(rows)


@pytest.mark.parametrize("method", ["basic", "ratio", "studentized", "symmetric"])
@pytest.mark.parametrize(("refit", "tolerance"), [("exact", 3e-3), ("auto", 2e-2)])
def test_equals_the_papers_algorithm(by_hand, method, refit, tolerance):
    fit, target, bootstrap, value, error, predicted, spread, truth = by_hand
    studentized = (predicted - truth) / spread
    expected = {
        "basic": value - np.sort(predicted - truth)[[37, 1]],
        "ratio": value / np.sort(predicted / truth)[[37, 1]],
        "studentized": value - error * np.sort(studentized)[[37, 1]],
        "symmetric": value + error * np.sort(np.abs(studentized))[35] * np.array([-1, 1]),
    }[method]
    options = {"method": method, "bootstrap": bootstrap, "refit": refit, "n_resamples": COUNT}
    result = fit.predict(target, confidence_level=0.9, rng=SEED, **options)
    assert_allclose(np.ravel(result.interval), expected, rtol=0, atol=tolerance * error)
    assert_allclose(
        result.plugin_interval.high, value + 1.644854 * error, rtol=0, atol=3e-3 * error
    )
    assert_allclose([result.exceedance(end) for end in result.interval], [[0.95], [0.05]])
    if bootstrap == "semiparametric":
        assert_allclose(result.standard_error**2, ((predicted - truth) ** 2).mean(), rtol=tolerance)
    if method != "symmetric":
        upper = fit.predict(target, alternative="less", rng=SEED, **options).interval
        assert_allclose(np.ravel(upper), [-np.inf, result.interval.high[0]])


def test_without_correlation_or_refits_the_interval_is_that_of_the_residuals():
    values = np.random.default_rng(0).exponential(size=400)
    model = rc.Kriging(rc.Exponential(partial_sill=0, scale=1, nugget=1), trend=values.mean())
    options = {"bootstrap": "semiparametric", "method": "basic", "n_resamples": 19_999, "rng": 0}
    low, high = model.fit(np.arange(400), values).predict([0.5], **options).interval
    assert_allclose([(values < low).mean(), (values > high).mean()], 0.025, atol=0.007)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.append([0, -1], VALUES[2:]), {"method": "ratio"}, "positive data, but 2 of the values"),
        (VALUES[:9], {"bootstrap": "semiparametric"}, "at least 10"),
    ],
    ids=range(2),
)
def test_data_that_do_not_suit_the_method_are_refused(values, options, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.Kriging().fit(SITES[: len(values)], values).predict(POINT, **options)


def test_replicates_without_a_ratio_are_counted_and_left_out():
    values = GAUSSIAN - GAUSSIAN.min() + 0.1
    model = rc.Kriging(rc.Exponential(partial_sill=100, scale=20, nugget=0.1))
    fit = model.fit(SITES, values)
    with pytest.warns(rc.ResampcoreWarning, match=r"up to [34]\d\.\d% of the replicates"):
        result = fit.predict(POINT, method="ratio", rng=0)
    assert result.value < result.interval.high < 5 * result.value
