"""Refits at shared nodes, for nested covariances."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

RESAMPLES = 179  # more than the nodes, which would otherwise not be used


@pytest.fixture(scope="module")
def nested():
    """A fit, and targets of which half are close to a site."""
    truth = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
    sites, values = oracle.field(truth, 300, seed=0)
    rng = np.random.default_rng(1)
    targets = np.vstack([sites[:20] + 0.01 * rng.standard_normal((20, 2)), rng.random((20, 2))])
    # The short structure vies with the nugget. Free scales would make exact refits too dear.
    model = rc.Kriging(rc.Exponential(scale=0.2) + rc.Gaussian(scale=0.02))
    return model.fit(sites, values), targets


def test_nodes_give_the_intervals_of_exact_refits(nested):
    fit, targets = nested
    fast, exact, *others = (
        fit.predict(targets, n_resamples=RESAMPLES, rng=seed, refit=refit)
        for refit, seed in [("auto", 0), ("exact", 0), *(("auto", k) for k in range(1, 6))]
    )
    assert fast.resampling.refit == "fast"
    assert fast.resampling.check_error <= 0.02
    monte_carlo = np.std([each.interval.high for each in others], axis=0, ddof=1)
    tolerance = np.maximum(0.02 * exact.standard_error, monte_carlo)
    shares = np.abs(fast.interval.high - exact.interval.high) / tolerance
    # Five seeds know the Monte Carlo error only to within a third.
    assert (shares > 1).sum() <= 2
    assert shares.max() < 2
    assert np.median(np.abs(fast.plugin_interval.high - exact.interval.high) / tolerance) > 2


def test_nodes_depend_on_neither_the_threads_nor_the_other_targets(nested):
    fit, targets = nested
    whole = fit.predict(targets, n_resamples=RESAMPLES, rng=0, workers=2)
    part = fit.predict(targets[:7], n_resamples=RESAMPLES, rng=0, workers=1)
    assert_allclose(np.array(whole.interval)[:, :7], part.interval, rtol=1e-12)
