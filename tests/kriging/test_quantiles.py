"""Quantiles come from the distribution that gives the interval and the exceedance."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc

GIVEN = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
POINTS = np.array([[0.5, 0.5], [0.1, 0.8], [1.1, -0.1]])
BLOCKS = [rc.Block.rectangle(0, 0, 0.3, 0.2), rc.Block.rectangle(0.2, 0.4, 0.9, 0.9)]
PROBABILITIES = [0.001, 0.025, 0.3, 0.5, 0.9, 0.999]


@pytest.mark.parametrize("probability", PROBABILITIES)
def test_under_a_given_covariance_they_are_lognormal(survey, probability):
    sites, logs = survey
    kriged = oracle.krige(GIVEN, sites, logs, POINTS)
    found = rc.Kriging(GIVEN, transform="log").fit(sites, np.exp(logs)).predict(POINTS)
    exact = stats.lognorm(np.sqrt(kriged.variance), scale=np.exp(kriged.value))
    assert_allclose(found.quantile(probability), exact.ppf(probability), rtol=1e-8)


def test_an_uncertain_variance_gives_students_quantiles():
    values = np.array([1.0, 4, 2, 8, 5, 3, 7, 4])
    fit = rc.Kriging(rc.Exponential(scale=1e-6, nugget=0)).fit(range(8), values)
    found = fit.predict([20], n_resamples=20_000, rng=0)
    exact = stats.t(7, values.mean(), values.std(ddof=1) * np.sqrt(1 + 1 / 8))
    for probability in (0.05, 0.3, 0.9):
        assert exact.cdf(found.quantile(probability)) == pytest.approx(probability, abs=0.004)


@pytest.mark.parametrize("targets", [POINTS, BLOCKS], ids=["points", "blocks"])
@pytest.mark.parametrize("transform", [None, "log"])
@pytest.mark.parametrize("method", ["calibrated", "plugin", "normal", "studentized", "basic"])
def test_they_invert_the_exceedance_and_meet_the_interval(survey, targets, transform, method):
    sites, values = survey
    fit = rc.Kriging(transform=transform).fit(sites, np.exp(values) if transform else values)
    found = fit.predict(targets, method=method, rng=0)
    for probability in PROBABILITIES[1:-1]:
        assert_allclose(found.exceedance(found.quantile(probability)), 1 - probability, atol=1e-6)
    assert (np.diff([found.quantile(each) for each in PROBABILITIES], axis=0) > 0).all()
    upper = fit.predict(targets, method=method, alternative="less", rng=0)
    error = 0.01 * upper.standard_error.min()
    assert_allclose(upper.quantile(0.95), upper.interval.high, atol=error)
    if targets is POINTS:
        ends = [found.quantile(each) for each in (0.025, 0.5, 0.975)]
        assert_allclose(ends, [found.interval.low, found.median, found.interval.high], atol=error)


@pytest.mark.parametrize("method", ["calibrated", "studentized"])
def test_a_datum_a_missing_target_a_bound_and_a_probability_for_each(survey, method):
    sites, values = survey[0], np.exp(survey[1] / 4)
    fit = rc.Kriging(bounds=(0.5, None)).fit(sites, np.maximum(values, 0.5))
    found = fit.predict([sites[3], [np.nan, 0], [2, 2]], method=method, rng=0)
    assert_array_equal(found.quantile(1e-4), [values[3], np.nan, 0.5])
    assert found.quantile([0.1, 0.2, 0.9])[2] == found.quantile(0.9)[2]


@pytest.mark.parametrize("probability", [0, 1, 90, np.nan, [0.1, 0.9]])
def test_a_bad_probability_is_refused(fit, probability):
    with pytest.raises(rc.InputError, match="probability must"):
        fit.predict(POINTS, method="plugin").quantile(probability)
