"""Refits by a scoring step, and the search of a large survey."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import norm

import resampcore as rc
from resampcore.kriging import _bootstrap

TARGETS = 1.2 * np.random.default_rng(9).random((40, 2)) - 0.1
EXPONENTIAL = rc.Exponential(partial_sill=0.8, scale=0.1, nugget=0.2)
ELLIPSE = replace(EXPONENTIAL, anisotropy=rc.Anisotropy(azimuth=30, ratio=0.4))
SPHERICAL = rc.Spherical(partial_sill=0.8, scale=0.25, nugget=0.2)


def gaps(found, wanted):
    """Of the intervals' ends and the standard errors, in standard errors."""
    apart = np.array([*found.interval, found.standard_error]) - [
        *wanted.interval,
        wanted.standard_error,
    ]
    return np.abs(apart / wanted.standard_error)


@pytest.mark.parametrize(
    ("model", "truth", "options"),
    [
        (rc.Kriging(rc.Spherical()), SPHERICAL, {}),
        (rc.Kriging(rc.Spherical(), estimator="ml", trend="linear"), SPHERICAL, {}),
        (rc.Kriging(rc.Spherical(nugget=0.2)), SPHERICAL, {"bootstrap": "conditional"}),
        (rc.Kriging(rc.Spherical()), replace(SPHERICAL, nugget=0), {}),
        (rc.Kriging(rc.SeparableExponential()), EXPONENTIAL, {}),
        (rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy(azimuth=30))), ELLIPSE, {}),
    ],
    ids=["spherical", "ml", "conditional", "at a bound", "separable", "anisotropic"],
)
def test_the_step_gives_the_intervals_of_exact_refits(model, truth, options):
    fit = model.fit(*oracle.field(truth, 320, seed=0))

    def predict(refit, seed):
        return fit.predict(TARGETS, n_resamples=99, rng=seed, refit=refit, **options)

    fast = predict("auto", 0)
    assert fast.resampling.refit == "fast"
    apart = gaps(fast, predict("exact", 0)).max(axis=0)

    def are_within(tolerances):
        """The twins are a sample, so about one target in a hundred ends a little beyond."""
        return (apart > tolerances).sum() <= 2 and (apart < 1.5 * tolerances).all()

    def monte_carlo_error():
        others = [predict("auto", seed) for seed in range(1, 6)]
        return np.std([each.interval.high / each.standard_error for each in others], 0, ddof=1)

    assert are_within(0.02) or are_within(np.maximum(0.02, monte_carlo_error()))


def test_the_step_serves_targets_whose_error_is_mostly_the_trends():
    fit = rc.Kriging(rc.Spherical(), trend="linear").fit(*oracle.field(SPHERICAL, 320, seed=0))
    fast, exact = (
        fit.predict(20 * TARGETS - 10, n_resamples=99, rng=0, refit=refit)
        for refit in ("auto", "exact")
    )
    assert fast.resampling.refit == "fast"
    # An end is then a sample quantile of 99 normal errors, and the targets share those errors.
    monte_carlo = np.sqrt(0.95 * 0.05 / 99) / (2 * norm.pdf(1.96))
    assert np.sqrt(np.mean(gaps(fast, exact)[:2] ** 2)) < monte_carlo


@pytest.fixture(scope="module")
def spherical_fit():
    return rc.Kriging(rc.Spherical()).fit(*oracle.field(SPHERICAL, 420, seed=1))


def test_the_step_carries_the_error_of_the_fit(spherical_fit):
    """Its part of the mean squared error is Kackar and Harville's tr(M I^-1)."""
    model = spherical_fit.covariance
    sites = oracle.field(SPHERICAL, 420, seed=1)[0]

    def derivative(function, name):
        step = 1e-5 * getattr(model, name)
        above, below = (replace(model, **{name: getattr(model, name) + h}) for h in (step, -step))
        return (function(above) - function(below)) / (2 * step)

    def weights(covariance):
        system = np.block([[oracle.covariance_matrix(covariance, sites), np.ones((420, 1))],
                           [np.ones(420), 0]])  # fmt: skip
        near = np.vstack([oracle.cross_covariance(covariance, sites, TARGETS), np.ones(40)])
        return np.linalg.solve(system, near)[:-1]

    names, matrix = ("partial_sill", "scale", "nugget"), oracle.covariance_matrix(model, sites)
    inverse = np.linalg.inv(matrix)
    projection = inverse - np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()
    moved = [
        projection @ derivative(lambda c: oracle.covariance_matrix(c, sites), name)
        for name in names
    ]
    information = np.einsum("jab,kba->jk", moved, moved) / 2
    slopes = np.array([derivative(weights, name) for name in names])
    wanted = np.einsum("jat,kat,jk->t", slopes, matrix @ slopes, np.linalg.inv(information))

    refitted, kept = (
        spherical_fit.predict(TARGETS, n_resamples=3999, rng=0, refit=refit).standard_error
        for refit in ("auto", "none")
    )
    # The formula is of the first order, and the exact twins correct the step beyond it.
    assert 0.8 < (refitted**2 - kept**2).mean() / wanted.mean() < 1.6


def test_a_tighter_tolerance_takes_more_twins(spherical_fit, monkeypatch):
    loose = spherical_fit.predict(TARGETS, rng=0).resampling.check_error
    monkeypatch.setattr(_bootstrap, "REFIT_TOLERANCE", 0.7 * loose)
    tight = spherical_fit.predict(TARGETS, rng=0).resampling
    assert tight.refit == "fast"
    assert 0 < tight.check_error <= 0.7 * loose


@pytest.mark.parametrize("method", ["calibrated", "studentized"])
def test_neither_threads_nor_other_targets_change_a_result(spherical_fit, method):
    sites = oracle.field(SPHERICAL, 420, seed=1)[0]
    targets = np.vstack([TARGETS, sites[:5] + 1e-3, sites[5:7], [[9, 9]]])
    one, two = (
        spherical_fit.predict(targets, method=method, rng=0, workers=workers).to_frame()
        for workers in (1, 2)
    )
    assert_array_equal(one, two)
    if method == "calibrated":  # the other draws each target from a stream by its number
        for rows in (slice(0, 3), slice(40, 42), slice(45, None)):
            alone = spherical_fit.predict(targets[rows], rng=0).to_frame()
            assert_allclose(alone, one[rows], rtol=1e-9)


def test_a_search_from_neighbours_ends_at_the_exact_likelihoods_maximum():
    sites, values = oracle.field(EXPONENTIAL, 1050, seed=2)
    fitted = rc.Kriging().fit(sites, values).covariance

    def loss(logs):
        sill, scale, nugget = np.exp(logs)
        model = rc.Exponential(partial_sill=sill, scale=scale, nugget=nugget)
        return -oracle.log_likelihood(model, sites, values)

    start = np.log([fitted.partial_sill, fitted.scale, fitted.nugget])
    better = minimize(loss, start, method="BFGS", options={"maxiter": 2, "gtol": 1e-2})
    assert loss(start) - better.fun < 1e-5
