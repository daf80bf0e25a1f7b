import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._bench import gstat, peers, tiles


def test_the_scipy_peer_does_the_same_work(survey, fit):
    sites, values = survey
    targets = np.array([[0.2, 0.3], [0.9, 0.5]])
    value, variance = peers.scipy_refit(peers.Setting(sites, 0.8, 0.2, 0.2), values, targets)
    expected = oracle.krige(fit.covariance, sites, values, targets)
    assert_allclose([value, variance], [expected.value, expected.variance], atol=1e-3)


@pytest.mark.skipif(gstat.absence() is not None, reason="it needs R with gstat")
def test_the_gstat_peer_does_the_same_work(survey, fit):
    (sites, values), targets = survey, np.array([[0.2, 0.3], [0.9, 0.5]])
    _, value, variance = gstat.kriged(peers.Setting.of(sites, fit), values, targets)
    expected = oracle.krige(fit.covariance, sites, values, targets)
    assert_allclose([value, variance], [expected.value, expected.variance], rtol=1e-8)


def test_the_block_loop_does_the_same_work(survey):
    (sites, values), edges, corners = (
        survey,
        np.linspace(0, 0.6, 11),
        np.array([0.2, 0.3, 0.7, 0.6]),
    )
    model = rc.Kriging(estimator="wls", edges=edges)
    fit = model.fit(sites, values)
    setting = peers.Setting(
        sites, *(getattr(fit.covariance, n) for n in ("partial_sill", "scale", "nugget"))
    )
    loop, rng = peers.BlockLoop(setting, values, corners[None], edges), np.random.default_rng(0)
    squares = np.array([loop.root(rng)[0] for _ in range(400)]) ** 2
    ours = fit.predict(
        rc.Block.rectangle(*corners), bootstrap="semiparametric", n_resamples=9999, rng=0
    )
    assert abs(ours.standard_error[0] ** 2 - squares.mean()) < 3.5 * squares.std() / 20


def test_the_cholesky_fields_have_the_kriged_mean_and_variance(survey, fit):
    (sites, values), targets = survey, np.array([[0.2, 0.3], [3.0, 3.0]])
    fields = peers.cholesky_fields(peers.Setting.of(sites, fit), values, targets, 200_000, seed=0)
    expected = oracle.krige(fit.covariance, sites, values, targets)
    assert_allclose(fields.mean(axis=0), expected.value, atol=0.01)
    assert_allclose(fields.var(axis=0), expected.variance, rtol=0.015)


def test_the_tile_loop_does_the_same_work():
    image = np.random.default_rng(0).standard_normal((40, 50)).cumsum(axis=1)
    ours = rc.bootstrap(
        image, "mean", scheme=rc.MovingTiles(10), method="percentile", n_resamples=3999, rng=0
    )
    means = tiles.glued_statistics(image, np.mean, 3999, seed=0)
    assert means.std() == pytest.approx(np.std(ours.bootstrap_distribution), rel=0.06)
