"""Surveys that are valid but awkward."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc

TARGETS = np.random.default_rng(2).random((12, 2))
GIVEN = rc.Exponential(partial_sill=1, scale=0.2, nugget=0.3)


def assert_near_the_exact_interval(result, covariance, sites, values, targets, longest=1.5):
    """The error of a fit lengthens the interval of a known covariance, but only by so much."""
    exact = oracle.krige(covariance, sites, values, targets)
    error = np.sqrt(np.maximum(exact.variance, 0))
    assert_allclose(result.value, exact.value, atol=1e-6)
    assert_allclose(result.plugin_standard_error, error, atol=1e-6)
    for margin in (result.value - result.interval.low, result.interval.high - result.value):
        assert (margin >= 0.9 * 1.96 * error - 1e-6).all()
        assert (margin <= longest * 1.96 * error + 1e-6).all()


def with_repeat(survey, change):
    sites, values = survey
    return np.vstack([sites, sites[3]]), np.append(values, values[3] + change)


def test_two_rows_at_one_site_both_count_with_a_nugget(survey):
    sites, values = with_repeat(survey, 1)
    fit = rc.Kriging().fit(sites, values)
    result = fit.predict(sites[3], rng=0)
    assert result.value[-1] == pytest.approx(values[3] + 0.5)
    assert_near_the_exact_interval(
        fit.predict(TARGETS, rng=0), fit.covariance, sites, values, TARGETS
    )


def test_without_a_nugget_equal_rows_merge_and_different_ones_are_named(survey):
    model = rc.Kriging(rc.Exponential(nugget=0))
    merged = model.fit(*with_repeat(survey, 0))
    assert merged.covariance == model.fit(*survey).covariance
    assert "merged 1 row" in merged.notes[0]
    with pytest.raises(rc.InputError, match="rows 3, 60 are at one site"):
        model.fit(*with_repeat(survey, 1))
    assert model.fit(*with_repeat(survey, 1), error_variance=0.1).n_sites == 61


def test_a_copied_row_is_pointed_out_when_the_nugget_is_estimated(survey):
    with pytest.warns(rc.ResampcoreWarning) as caught:
        fit = rc.Kriging().fit(*with_repeat(survey, 0))
    assert "row 60 repeats" in str(caught[0].message)
    assert_near_the_exact_interval(fit.predict(TARGETS, rng=0), fit.covariance, *survey, TARGETS)


@pytest.mark.parametrize("given", [{}, {"partial_sill": 1, "scale": 400}])
def test_sites_a_millimetre_apart_under_a_gaussian_without_nugget(given, survey):
    sites = 1000 * np.vstack([survey[0], survey[0][:5] + 1e-6])

    def smooth(points):
        return np.sin(points[:, 0] / 300) + np.cos(points[:, 1] / 400)

    with pytest.warns(rc.ResampcoreWarning, match="jitter"):
        fit = rc.Kriging(rc.Gaussian(nugget=0, **given)).fit(sites, smooth(sites))
    assert 0 < fit.jitter < 1e-8 * fit.covariance.partial_sill
    result = fit.predict(1000 * TARGETS, rng=0, n_resamples=99)
    truth, (low, high) = smooth(1000 * TARGETS), result.interval
    assert ((low < truth) & (truth < high) & (high - low < 0.05 * np.ptp(truth))).all()
    assert_allclose(result.value, truth, atol=0.01)


def test_no_spatial_correlation_gives_the_mean_and_a_note():
    sites = rc.Grid(range(6), range(6)).points
    values = 5 + (-1) ** sites.sum(axis=1)
    with pytest.warns(rc.ResampcoreWarning, match="no spatial correlation") as caught:
        fit = rc.Kriging().fit(sites, values)
    assert caught[0].filename == __file__
    assert "bound" in repr(fit)
    result = fit.predict(5 * TARGETS, rng=0)
    assert_allclose(result.value, 5)
    assert_allclose(result.plugin_standard_error**2, values.var(ddof=1) * (1 + 1 / 36), rtol=1e-6)
    assert result.resampling.n_at_bound > 0
    student = stats.t(35).ppf(0.975) * result.plugin_standard_error
    # Some replicates find a correlation by chance, which lengthens the intervals next to a site.
    ratios = (result.interval.high - result.interval.low) / (2 * student)
    assert 1 < ratios.min() < np.median(ratios) < 1.25
    assert ratios.max() < 2


def test_a_range_far_beyond_the_survey_gives_a_usable_fit_and_a_note(survey):
    sites, values = survey[0], survey[0][:, 0] + 0.001 * survey[1]
    with pytest.warns(rc.ResampcoreWarning, match="scale is at its upper bound"):
        fit = rc.Kriging().fit(sites, values)
    result = fit.predict(TARGETS, rng=0)
    assert_allclose(result.value, TARGETS[:, 0], atol=0.05)
    assert_near_the_exact_interval(result, fit.covariance, sites, values, TARGETS)


@pytest.mark.parametrize("options", [{}, {"refit": "exact"}, {"bootstrap": "conditional"}])
@pytest.mark.parametrize("trend", ["constant", "linear", 0.1])
def test_a_target_on_a_site_is_the_datum_with_zero_error(survey, trend, options):
    sites, values = survey
    result = (
        rc.Kriging(trend=trend).fit(sites, values).predict(sites, rng=0, n_resamples=49, **options)
    )
    assert_array_equal([result.value, *result.interval], [values] * 3)
    assert_array_equal([result.standard_error, result.plugin_standard_error], 0)
    assert_array_equal(result.exceedance(0), values > 0)
    assert_array_equal(result.exceedance(values), 0)


def test_measurement_error_smooths_at_the_sites_and_only_narrows_elsewhere(survey):
    sites, values = survey
    points = np.vstack([sites[:5], TARGETS])
    noisy, field = (
        rc.Kriging(GIVEN, measurement_error=flag).fit(sites, values).predict(points)
        for flag in (True, False)
    )
    assert (noisy.value[:5] != values[:5]).all()
    assert_allclose(noisy.value[5:], field.value[5:])
    assert_allclose(noisy.standard_error[5:] ** 2 + 0.3, field.standard_error[5:] ** 2)


@pytest.mark.filterwarnings("ignore:the (scale is at|data show no|measurement error is)")
@pytest.mark.parametrize("trend", ["constant", 0])
def test_a_doubtful_measurement_error_still_gives_intervals_that_cover(trend):
    signal, covered, lengths = replace(GIVEN, nugget=0), [], []
    for seed in range(40):
        points, truth = oracle.field(signal, 24, seed)
        noise = np.random.default_rng([seed, 1]).normal(0, GIVEN.nugget**0.5, 12)
        sites, values = points[:12], truth[:12] + noise
        fit = rc.Kriging(trend=trend, measurement_error=True).fit(sites, values)
        result = fit.predict(points, rng=seed, n_resamples=99)
        low, high = result.interval
        known = oracle.krige(GIVEN, sites, values, points, measurement_error=True)
        covered.append(np.mean((low <= truth) & (truth <= high)))
        lengths.append(np.mean(high - low) / np.mean(2 * 1.96 * np.sqrt(known.variance)))
        assert np.isfinite(result.exceedance(0)).all()
    assert np.mean(covered) > 0.95 - 3 * stats.sem(covered)
    assert np.mean(lengths) < 1.5


def test_finding_no_measurement_error_is_pointed_out(survey):
    sites = survey[0]
    with pytest.warns(rc.ResampcoreWarning, match="measurement error is estimated at"):
        rc.Kriging(rc.Exponential(scale=0.3), measurement_error=True).fit(
            sites, np.sin(3 * sites[:, 0])
        )


def test_least_squares_learns_the_nugget_from_repeated_sites(survey):
    sites = np.vstack([survey[0], survey[0][:20]])
    values = np.sin(3 * sites[:, 0]) + np.r_[np.zeros(60), np.full(20, 0.2)]
    fit = rc.Kriging(rc.Exponential(scale=0.5), estimator="wls").fit(sites, values)
    assert fit.covariance.nugget == pytest.approx(0.2**2 / 2, rel=0.5)


@pytest.mark.parametrize("variance", [1e8, 1e20])
def test_a_sample_with_a_huge_error_variance_counts_for_nothing(survey, variance):
    sites, values = survey
    errors = np.append(np.full(59, 0.05), variance)
    spoilt = np.append(values[:-1], variance**0.5)
    with_it = rc.Kriging().fit(sites, spoilt, error_variance=errors)
    without = rc.Kriging().fit(sites[:-1], values[:-1], error_variance=errors[:-1])
    tables = [fit.predict(TARGETS, rng=0, n_resamples=99).to_frame() for fit in (with_it, without)]
    assert_allclose(*tables, atol=5e-3)
    with pytest.warns(rc.ResampcoreWarning) as caught:
        rc.Kriging(estimator="wls").fit(sites, spoilt, error_variance=errors)
    assert any("dominate the variogram" in str(warning.message) for warning in caught)
