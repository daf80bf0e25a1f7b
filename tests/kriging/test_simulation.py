"""Simulated fields, against the moments that the dense formulas give."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kstest, t

import resampcore as rc

GIVEN = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
SMALL, LARGE = (rc.Grid(*[np.linspace(0, 1.2, count)] * 2) for count in (8, 34))
FIELDS = 4000


def assert_moments(fields, mean, covariance):
    """At some targets, and of the map's average; to 4.5 Monte Carlo errors."""
    count = len(mean)
    probes = np.vstack(
        [np.eye(count)[:: count // 12], np.eye(count)[1:3], np.full(count, 1 / count)]
    )
    found, expected = fields @ probes.T, probes @ covariance @ probes.T
    deviation = np.sqrt(expected.diagonal())
    assert (np.abs(found.mean(axis=0) - probes @ mean) < 4.5 * deviation / FIELDS**0.5).all()
    error = np.sqrt((np.outer(deviation, deviation) ** 2 + expected**2) / FIELDS)
    assert (np.abs(np.cov(found.T) - expected) < 4.5 * error).all()


MODELS = [
    GIVEN,
    rc.Gaussian(
        partial_sill=1, scale=0.15, nugget=0.05, anisotropy=rc.Anisotropy(azimuth=60, ratio=0.5)
    ),
]


@pytest.mark.parametrize("grid", [SMALL, LARGE], ids=["exact", "sequential"])
@pytest.mark.parametrize("model", MODELS, ids=["rough", "smooth"])
@pytest.mark.parametrize("noise", [False, True])
def test_conditional_fields_have_the_kriging_moments(grid, model, noise, survey):
    (sites, values), points = survey, grid.points
    fit = rc.Kriging(model, trend="linear", measurement_error=noise).fit(sites, values)
    kriged = oracle.krige(model, sites, values, points, 1, measurement_error=noise)
    linked = kriged.weights.T @ oracle.cross_covariance(model, sites, points)
    covariance = oracle.covariance_matrix(model, points, -model.nugget * noise) - linked - linked.T
    covariance += kriged.weights.T @ oracle.covariance_matrix(model, sites) @ kriged.weights
    assert_moments(fit.simulate(grid, n_resamples=FIELDS, rng=0).values, kriged.value, covariance)


@pytest.mark.parametrize("grid", [SMALL, LARGE], ids=["exact", "sequential"])
@pytest.mark.parametrize("model", MODELS, ids=["rough", "smooth"])
def test_unconditional_fields_have_the_models_moments(grid, model, survey):
    fit = rc.Kriging(model).fit(*survey)
    result = fit.simulate(
        grid, conditional=False, parameter_uncertainty=False, n_resamples=FIELDS, rng=0
    )
    mean = np.full(len(grid), fit.coefficients["Intercept"])
    assert_moments(result.values, mean, oracle.covariance_matrix(model, grid.points))


@pytest.mark.parametrize("conditional", [True, False])
def test_an_uncertain_variance_gives_students_distribution(conditional):
    values = np.array([1.0, 4, 2, 8, 5])
    model = rc.Kriging(rc.Exponential(scale=1e-6, nugget=0))
    fields = model.fit(range(5), values).simulate(
        [9], conditional=conditional, n_resamples=40_000, rng=0
    )
    standard = (fields.values[:, 0] - values.mean()) / (values.std(ddof=1) * np.sqrt(1 + 1 / 5))
    assert kstest(standard, t(4).cdf).pvalue > 0.001


@pytest.mark.parametrize("neighbors", [None, 10])
def test_uncertain_parameters_give_about_the_calibrated_interval(neighbors, survey):
    fit = rc.Kriging(neighbors=neighbors, transform="log").fit(survey[0], np.exp(survey[1]))
    targets = np.vstack([SMALL.points[:30], survey[0][:2], SMALL.points[:1], [[np.nan, 1]]])
    result, expected = fit.simulate(targets, n_resamples=FIELDS, rng=0), fit.predict(targets, rng=0)
    inside = (result.values >= expected.interval.low) & (result.values <= expected.interval.high)
    assert inside[:, :30].mean() == pytest.approx(0.95, abs=0.015)
    # A mixture over the parameters also moves the centre a little, which calibration does not.
    assert_allclose(result.exceedance(1.5), expected.exceedance(1.5), atol=0.08)
    assert (result.values[:, 30:32] == np.exp(survey[1][:2])).all()
    assert_allclose(result.values[:, 32], result.values[:, 0], rtol=0.01)


def test_fields_carry_the_error_of_an_estimated_power():
    sites, values = oracle.field(GIVEN, 30, seed=0)
    free = rc.Kriging(rc.Exponential(scale=0.2, nugget=0), transform="boxcox")
    free = free.fit(sites, (1 + values / 4) ** 2)
    known = replace(free.model, transform=free.transform).fit(sites, (1 + values / 4) ** 2)

    def widening(width_of):
        return np.mean(width_of(free) / width_of(known))

    def of_fields(fit):
        fields = fit.simulate(SMALL, n_resamples=FIELDS, rng=0).values
        return np.ptp(np.quantile(fields, [0.025, 0.975], axis=0), axis=0)

    of_intervals = widening(lambda fit: np.ptp(fit.predict(SMALL, rng=0).interval, axis=0))
    # The degree of freedom that the power takes explains 2%. An interval counts the drift of its
    # ends in full, while in fields a drift that grows with the error adds less to a quantile.
    assert 1.03 < widening(of_fields) < of_intervals


def test_many_fields_along_a_line_are_correlated_as_the_model_says():
    fit = rc.Kriging(replace(GIVEN, nugget=0), trend=0).fit([-9.0], [0.0])
    line = np.linspace(0, 10, 2001)
    fields = fit.simulate(line, conditional=False, n_resamples=100, rng=0).values
    # 200,000 steps are nearly independent, so their variance is known to 0.3%.
    wanted = 2 * GIVEN.partial_sill * (1 - np.exp(-line[1] / GIVEN.scale))
    assert np.diff(fields).var() == pytest.approx(wanted, rel=0.015)


def test_a_function_of_the_map_gets_the_blocks_interval(survey):
    fit = rc.Kriging(replace(GIVEN, nugget=0)).fit(*survey)
    bounds = 0.2, 0.2, 0.6, 0.5
    average = fit.simulate(oracle.midpoints(bounds, 25), n_resamples=FIELDS, rng=0).estimate(
        np.mean
    )
    block = fit.predict(rc.Block.rectangle(*bounds))
    error = block.standard_error[0]
    assert average.standard_error == pytest.approx(error, rel=4 / (2 * FIELDS) ** 0.5)
    assert_allclose(average.interval, np.ravel(block.interval), atol=4 * 2.7 * error / FIELDS**0.5)


def test_seeds_workers_and_bounds(survey):
    fit = rc.Kriging(bounds=(-3, 3)).fit(*survey)
    first = fit.simulate(LARGE, n_resamples=20, workers=1)
    again = fit.simulate(LARGE, n_resamples=20, workers=2, rng=first.seed)
    assert_array_equal(first.values, again.values)
    assert np.abs(first.values).max() == 3
    assert "approximation" in repr(first)
    assert fit.simulate(np.empty((0, 2)), n_resamples=3).values.shape == (3, 0)


def smooth_surface(points):
    return np.sin(4 * points[:, 0]) + np.cos(3 * points[:, 0] * points[:, 1])


@pytest.mark.filterwarnings("ignore:the covariance matrix is numerically singular")
@pytest.mark.parametrize(
    ("model", "options", "sites"),
    [
        (rc.Gaussian(partial_sill=1, scale=0.3, nugget=0), {}, 40),
        (rc.Gaussian(partial_sill=1, scale=0.3, nugget=0), {"trend": "linear"}, 150),
        (rc.Matern(partial_sill=1, scale=0.3, smoothness=2.5, nugget=0), {"trend": 0}, 300),
        (rc.Gaussian(partial_sill=1, scale=0.3, nugget=0.05), {"measurement_error": True}, 300),
        (rc.Gaussian(partial_sill=1, scale=0.12, nugget=0), {"neighbors": 16}, 300),
        (rc.Gaussian(scale=0.3, nugget=0.05), {"neighbors": 10, "measurement_error": True}, 300),
    ],
)
def test_many_targets_of_a_smooth_field_have_the_kriging_variance(model, options, sites):
    rng = np.random.default_rng(0)
    points, targets = rng.random((sites, 2)), rng.random((2500, 2))
    fit = rc.Kriging(model, **options).fit(points, smooth_surface(points))
    kriged = fit.predict(targets, method="plugin")
    fields = fit.simulate(targets, parameter_uncertainty=False, n_resamples=FIELDS, rng=0).values
    ratios = np.mean((fields - kriged.value) ** 2, axis=0) / kriged.standard_error**2
    # The approximation may be 10% off, and the largest of 2,500 Monte Carlo errors is about 3.7.
    assert np.abs(ratios - 1).max() < 0.1 + 3.7 * (2 / FIELDS) ** 0.5


def test_fields_that_the_bounds_cut_off_say_how_far_they_leave_the_map(survey):
    sites, values = survey[0], np.maximum(survey[1], 0)
    fit = rc.Kriging(GIVEN, bounds=(0, None)).fit(sites, values)
    free = rc.Kriging(GIVEN).fit(sites, values).simulate(SMALL, rng=0)
    bounded = fit.simulate(SMALL, rng=0)
    assert_array_equal(bounded.values, np.maximum(free.values, 0))
    assert free.notes == ()
    shift = bounded.values.mean() - free.values.mean()
    assert f"{(free.values < 0).mean():.1%} of the values were cut off" in bounded.notes[0]
    assert f"raises the fields' mean by {shift:.3g}" in bounded.notes[0]


def test_bad_requests_name_their_cause(fit):
    with pytest.raises(rc.InputError, match="limit of 250 fields"):
        fit.simulate(rc.Grid(range(1000), range(1000)))
    with pytest.raises(rc.InputError, match="at points"):
        fit.simulate(rc.Block.rectangle(0, 0, 1, 1))
    fields = fit.simulate([[0.5, 0.5], [np.nan, 0]], n_resamples=39, parameter_uncertainty=False)
    with pytest.raises(rc.InputError, match="array of real numbers"):
        fields.estimate(lambda field: [0, [1, 2]])
    with pytest.raises(rc.InputError, match="missing targets"):
        fields.estimate(np.mean)
    with pytest.warns(rc.ResampcoreWarning, match="too few"):
        fields.estimate(np.nanmean, confidence_level=0.99)


def test_under_local_kriging_the_fields_keep_the_surveys_trend(survey):
    targets = np.array([[0.5, 0.5], [1.4, 0.2], [-0.3, 1.2]])
    local, dense = (rc.Kriging(GIVEN, trend="linear", neighbors=n).fit(*survey) for n in (8, None))
    fields, expected = local.simulate(targets, n_resamples=FIELDS, rng=0), dense.predict(targets)
    errors = (fields.values - expected.value) / expected.standard_error
    assert_allclose([errors.mean(axis=0), errors.std(axis=0) - 1], 0, atol=5 / FIELDS**0.5)


@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_under_a_long_scale_neighbours_spread_the_fields_as_the_dense_path_does():
    """With the fit's own error of the trend, fields beyond the edge spread twice as far."""
    sites, values = oracle.field(rc.Exponential(partial_sill=30, scale=30, nugget=0.05), 150, 1)
    dense, local = (
        rc.Kriging(neighbors=n)
        .fit(sites, values + 2 * sites[:, 0] ** 2)
        .simulate([[1.2, 1.2], [-0.2, 0.5], [2, 2]], n_resamples=999, rng=0)
        for n in (None, 20)
    )
    # Each deviation has a Monte Carlo error of about 3%.
    assert_allclose(local.values.std(axis=0), dense.values.std(axis=0), rtol=0.13)
