"""A map's calibration, carried over from probes, beside that of each target in full."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

JURA = rc.datasets.jura()
SITES = JURA[["Xloc", "Yloc"]].to_numpy()
CELLS = np.random.default_rng(0).uniform(SITES.min(axis=0), SITES.max(axis=0), (600, 2))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (rc.Kriging(), {}),
        (rc.Kriging(trend="linear"), {"confidence_level": 0.5}),
        (rc.Kriging(rc.Matern(smoothness=1.5)), {"confidence_level": 0.99}),
        (rc.Kriging(transform="log"), {}),
        (rc.Kriging(neighbors=10), {}),
    ],
    ids=["plain", "trend", "smooth", "log", "neighbours"],
)
def test_a_map_agrees_with_exact_refits(model, options):
    fit = model.fit(SITES, JURA["Cd"])
    fast, exact = (
        fit.predict(CELLS, n_resamples=199, rng=0, refit=refit, **options)
        for refit in ("auto", "exact")
    )
    # Under a transform, the tolerance holds on the scale that is kriged.
    scale = np.log if model.transform else np.asarray
    error = np.ptp(scale(exact.plugin_interval), axis=0) / 2
    error /= {0.5: 0.6745, 0.95: 1.96, 0.99: 2.576}[exact.confidence_level]
    apart = np.abs(scale(fast.interval) - scale(exact.interval)) / error
    assert np.quantile(apart, 0.99) < 0.02
    assert apart.max() > 0
    assert_allclose(fast.standard_error, exact.standard_error, rtol=0.02)
    assert_allclose(fast.exceedance(1.5), exact.exceedance(1.5), atol=0.02 * 0.4)
    assert_allclose(fast.exceedance(fast.interval.high), (1 - fast.confidence_level) / 2, atol=1e-6)


def test_targets_beyond_the_probes_are_calibrated_in_full():
    truth = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
    sites, values = oracle.field(truth, 120, seed=0)
    fit = rc.Kriging(trend="quadratic").fit(sites, values)
    targets = np.vstack([sites[:2], [[30, -20]]])
    with pytest.warns(rc.ResampcoreWarning):
        fast, exact = (fit.predict(targets, rng=0, refit=refit) for refit in ("auto", "exact"))
    assert_allclose(fast.interval, exact.interval, rtol=1e-3)


def test_turning_the_coordinates_changes_nothing():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    truth = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
    (sites, values), targets = oracle.field(truth, 150, seed=1), CELLS / 5
    straight, turned = (
        rc.Kriging().fit(sites @ matrix, values).predict(targets @ matrix, rng=0)
        for matrix in (np.eye(2), turn)
    )
    assert_allclose(turned.interval, straight.interval, atol=1e-5)
