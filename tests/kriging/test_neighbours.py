"""The neighbour path."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import resampcore as rc
from resampcore import _core

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.1, nugget=0.2)
TARGETS = np.random.default_rng(5).random((12, 2))


@pytest.mark.parametrize("dimension", [1, 2, 3, 5, 8])
def test_the_order_and_the_neighbours_equal_brute_force(dimension):
    points = np.random.default_rng(dimension).random((700, dimension)) ** 3
    rows, ranks, found = _core.order_points(points, 7, 2, None)
    points, order = points[rows], np.argsort(ranks)
    apart = cdist(points, points)
    assert order[0] == cdist(points, points.mean(axis=0)[None]).argmin()
    assert (found[order[0]] == -1).all()
    for place in range(1, len(order)):
        earlier = order[:place]
        assert order[place] == apart[earlier].min(axis=0).argmax()
        expected = earlier[np.argsort(apart[order[place], earlier])][:7]
        assert_array_equal(found[order[place]], [*expected, *[-1] * (7 - len(expected))])


@pytest.mark.parametrize(
    "model",
    [
        TRUTH,
        replace(TRUTH, anisotropy=rc.Anisotropy(azimuth=70, ratio=0.3))
        + rc.Matern(partial_sill=1, scale=0.2, smoothness=1.1),
    ],
    ids=["plain", "nested"],
)
def test_the_likelihood_is_the_product_of_the_conditionals(model, backend):
    errors = np.linspace(0, 0.3, 150)
    sites, values = oracle.field(model, 150, seed=0, error_variance=errors)
    fit = rc.Kriging(model, trend=0, neighbors=9).fit(sites, values, error_variance=errors)
    rows = fit._state.survey.rows
    matrix, z, total = oracle.covariance_matrix(model, sites[rows], errors[rows]), values[rows], 0
    for site, near in enumerate(fit._state.survey.neighbours):
        near = near[near >= 0]
        weights = np.linalg.solve(matrix[np.ix_(near, near)], matrix[near, site])
        variance = matrix[site, site] - weights @ matrix[near, site]
        total -= (np.log(2 * np.pi * variance) + (z[site] - weights @ z[near]) ** 2 / variance) / 2
    assert fit.log_likelihood == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trend": "linear", "estimator": "ml"},
        {"measurement_error": True},
        {"transform": "yeojohnson"},
    ],
)
@pytest.mark.filterwarnings("ignore:the measurement error is estimated")
def test_with_every_site_a_neighbour_it_is_exact(options, survey):
    dense, local = (rc.Kriging(neighbors=n, **options).fit(*survey) for n in (None, 59))
    assert (dense.neighbors, local.neighbors) == (None, 59)
    assert local.log_likelihood == pytest.approx(dense.log_likelihood, abs=1e-6)
    assert_allclose(local.coefficients, dense.coefficients, atol=1e-4)
    for targets in (np.vstack([TARGETS, survey[0][:2]]), [rc.Block.rectangle(0.1, 0.1, 0.4, 0.3)]):
        found, expected = (fit.predict(targets, method="plugin") for fit in (local, dense))
        assert_allclose(found.interval, expected.interval, atol=2e-4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bootstrap": "conditional"},
        {"bootstrap": "semiparametric"},
        {"method": "basic", "refit": "none"},
    ],
)
def test_its_bootstrap_agrees_with_the_dense_one(options):
    sites, values = oracle.field(replace(TRUTH, nugget=0), 150, seed=0)
    targets = np.vstack([TARGETS, [[3, 3]], sites[:1]])
    dense, local = (
        rc.Kriging(rc.Exponential(nugget=0), neighbors=n, trend="linear")
        .fit(sites, values)
        .predict(targets, n_resamples=4000, rng=0, **options)
        for n in (None, 20)
    )
    # A drawn quantile has a Monte Carlo error of 1.5%, and so has that of the other bootstrap.
    assert_allclose(local.standard_error, dense.standard_error, rtol=0.05)
    # The two whiten in different orders, and the width of 150 residuals has an error of 5%.
    slack = 0.15 if options.get("bootstrap") == "semiparametric" else 0.07
    assert_allclose(np.ptp(local.interval, axis=0), np.ptp(dense.interval, axis=0), rtol=slack)


@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_under_a_long_scale_it_widens_beyond_the_edge_as_the_dense_one_does(trend):
    """With the trend drawn apart from the values next to a target, it widened five times."""
    sites, values = oracle.field(rc.Exponential(partial_sill=30, scale=30, nugget=0.05), 150, 1)
    dense, local = (
        rc.Kriging(neighbors=n, trend=trend)
        .fit(sites, values + 2 * sites[:, 0] ** 2)
        .predict([[1.2, 1.2], [-0.2, 0.5], [0.5, 1.3]], n_resamples=399, rng=0)
        for n in (None, 20)
    )
    dense_widening, local_widening = (
        np.ptp(each.interval, axis=0) / np.ptp(each.plugin_interval, axis=0)
        for each in (dense, local)
    )
    # Each has a Monte Carlo error of about 3%.
    assert_allclose(local_widening, dense_widening, rtol=0.12)


def test_local_kriging_estimates_the_trend_among_the_nearest(survey):
    sites, values = survey
    result = rc.Kriging(TRUTH, trend="linear", neighbors=12).fit(sites, values).predict(TARGETS)
    for k, target in enumerate(TARGETS):
        near = np.argsort(cdist([target], sites)[0])[:12]
        expected = oracle.krige(TRUTH, sites[near], values[near], target[None], degree=1)
        assert_allclose(
            [result.value[k], result.standard_error[k] ** 2], [*expected.value, *expected.variance]
        )
    assert result.neighbors == 12


def test_a_neighbourhood_that_cannot_estimate_the_trend_says_so(survey):
    sites, values = survey
    model = rc.Kriging(TRUTH, trend="C(east)", neighbors=5)
    fit = model.fit(sites, values, covariates={"east": sites[:, 0] > 0.8})
    with pytest.warns(rc.ResampcoreWarning, match="neighbours of 1 target"):
        result = fit.predict([[0.1, 0.5]], covariates={"east": [True]})
    assert np.isfinite(result.interval).all()


@pytest.fixture(scope="module")
def large():
    sites, values = oracle.field(replace(TRUTH, scale=0.05), 4500, seed=0)
    outside = cdist(sites, [[0.5, 0.5]])[:, 0] > 0.12
    return sites[outside], values[outside], rc.Kriging().fit(sites[outside], values[outside])


def test_many_sites_switch_to_it_and_stay_close_to_exact(large):
    sites, values, fit = large
    targets = np.vstack([TARGETS, [[0.5, 0.5], [0.55, 0.52]], sites[:1]])
    result = fit.predict(targets, rng=0, n_resamples=199, workers=2)
    assert (fit.neighbors, result.neighbors, result.resampling.refit) == (30, 60, "fast")
    assert "Vecchia" in repr(fit)
    assert "Vecchia" in repr(result)
    assert_array_equal(
        fit.predict(targets, rng=0, n_resamples=199, workers=1).interval, result.interval
    )
    exact = rc.Kriging(fit.covariance, neighbors=None).fit(sites, values)
    expected = exact.predict(targets)
    assert fit.log_likelihood == pytest.approx(exact.log_likelihood, abs=3)
    assert (np.abs(result.value - expected.value) <= 0.05 * expected.standard_error).all()
    assert_allclose(result.standard_error, expected.standard_error, rtol=0.01)
    assert_allclose(result.plugin_coverage[:-1], 0.95, atol=0.01)

    block = rc.Block.rectangle(0.1, 0.1, 0.3, 0.3)
    found, expected = (each.predict(block, method="plugin") for each in (fit, exact))
    assert abs(found.value - expected.value) < 0.1 * expected.standard_error
    assert_allclose(found.standard_error, expected.standard_error, rtol=0.01)


def test_its_estimates_maximise_its_likelihood(large):
    fit = large[2]
    for name in ("partial_sill", "scale", "nugget"):
        for factor in (0.98, 1.02):
            moved = replace(fit.covariance, **{name: factor * getattr(fit.covariance, name)})
            assert fit._state.gaussian_under(moved, 2).log_likelihood < fit.log_likelihood


def test_a_lattice_gives_the_same_in_other_units():
    grid = rc.Grid(np.arange(15), np.arange(15)).points
    values = np.sin(grid / 3).sum(axis=1) + np.random.default_rng(0).standard_normal(225)
    plain, scaled = (
        rc.Kriging(neighbors=6)
        .fit(unit * grid + shift, values)
        .predict(unit * (grid[::9] + 0.5) + shift, method="plugin")
        for unit, shift in ((1, 0), (0.37, 1234.5))
    )
    assert_allclose(scaled.interval, plain.interval, atol=1e-5)


@pytest.mark.filterwarnings("ignore:(row .* repeats both|.* is numerically singular)")
@pytest.mark.parametrize("model", [rc.Gaussian(nugget=0), rc.Exponential()])
def test_repeated_and_crowded_sites_give_finite_answers(model):
    sites = np.random.default_rng(0).random((200, 2))
    sites = np.vstack([sites, sites[:20], sites[20:40] + 1e-7])
    fit = rc.Kriging(model, neighbors=10).fit(sites, np.sin(3 * sites).sum(axis=1))
    inside = 0.1 + 0.8 * TARGETS
    result = fit.predict(np.vstack([inside, [[np.nan, 0]]]), rng=0, n_resamples=39)
    assert_allclose(result.value[:-1], np.sin(3 * inside).sum(axis=1), atol=0.1)
    assert np.isfinite(result.interval).sum(axis=0).tolist() == [2] * 12 + [0]


@pytest.mark.parametrize(
    ("options", "count", "message"),
    [
        ({"neighbors": None}, 5001, "dense path's limit of 5,000"),
        ({"estimator": "wls"}, 5001, "needs the dense path"),
        ({"estimator": "wls", "neighbors": 5}, 50, "needs the dense path"),
        ({"neighbors": 200}, 600_000, "limit of 166"),
        ({}, 2_000_001, "limit of 2,000,000"),
        ({"neighbors": 0}, 50, "at least 1"),
        ({"neighbors": "all"}, 50, '"auto" or None'),
        ({"neighbors": 201}, 50, "limit of 200"),
    ],
)
def test_limits(options, count, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Kriging(**options).fit(np.arange(count), np.arange(count) % 7)
