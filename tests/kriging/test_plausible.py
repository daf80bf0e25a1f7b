"""Intervals that average over the plausible covariances, against quadrature on a fine grid."""

import functools
import warnings
from dataclasses import dataclass

import numpy as np
import oracle
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import resampcore as rc

TRUE = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
NOISY = rc.Kriging(measurement_error=True)


@dataclass
class Mixture:
    """Of Student's laws: a row for each covariance, and a column for each target."""

    weights: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray
    freedom: int

    def below(self, limits):
        return self.weights @ stats.t.cdf(limits, self.freedom, self.centres, self.spreads)


def posterior(sites, values, near, own):
    """`near(scale)` has the targets' correlations with the sites, and `own(scale)` their own."""
    distances, freedom = cdist(sites, sites), len(sites) - 1
    gaps = np.sort(np.sort(distances)[:, 1])
    spacing, diameter = gaps[len(gaps) // 2], distances.max()
    edges = np.log([max(gaps[0], spacing / 10) / 4, 20 * diameter])
    rows = []
    for scale in np.exp(np.linspace(*edges, 81)[1::2]):
        prior = 1 / (1 + 1.5 * spacing / (4 * scale)) / (1 + 4 * scale / diameter)
        for root in np.linspace(0, 1, 81)[1::2]:  # of the nugget's share, to resolve small ones
            sill = (1 - root**2) * (1 + scale / spacing)
            matrix = sill * np.exp(-distances / scale) + root**2 * np.eye(len(sites))
            inverse, links = np.linalg.inv(matrix), sill * near(scale)
            residuals = values - (mean := (inverse @ values).sum() / inverse.sum())
            squares, weights = residuals @ inverse @ residuals, inverse @ links
            variance = sill * own(scale) - (weights * links).sum(axis=0)
            variance += (1 - weights.sum(axis=0)) ** 2 / inverse.sum()
            density = prior * root / np.sqrt(np.linalg.det(matrix) * inverse.sum())
            density /= squares ** (freedom / 2)
            rows.append(
                (density, mean + residuals @ weights, np.sqrt(variance * squares / freedom))
            )
    densities, centres, spreads = map(np.array, zip(*rows, strict=True))
    weights = densities / densities.sum()
    if own(1):  # a target with a place counts the variance between its predictions twice
        centres = weights @ centres + np.sqrt(2) * (centres - weights @ centres)
    return Mixture(weights, centres, spreads, freedom)


def quietly_fitted(model, sites, values):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* at its (lower|upper) bound")
        return model.fit(sites, values)


SLACK = 0.025  # 64 covariances, evenly spread, give a probability to about 0.008


@pytest.mark.parametrize("seed", range(8))
def test_intervals_at_noisy_sites_hold_their_share_of_the_mixture(seed):
    sites, values = oracle.field(TRUE, 25, seed)
    targets = np.vstack([sites[:3], [[0.5, 0.5]]])
    exact = posterior(sites, values, lambda s: np.exp(-cdist(sites, targets) / s), lambda _: 1)
    found = quietly_fitted(NOISY, sites, values).predict(targets, confidence_level=0.9, rng=0)
    assert any("average over the covariances" in note for note in found.notes)
    low, high = found.interval
    np.testing.assert_allclose(exact.below(high) - exact.below(low), 0.9, atol=SLACK)
    np.testing.assert_allclose([found.quantile(0.05), found.quantile(0.95)], [low, high], 1e-8)
    one_sided = quietly_fitted(NOISY, sites, values).predict(targets, alternative="less", rng=0)
    np.testing.assert_allclose(one_sided.exceedance(high), 1 - exact.below(high), atol=SLACK)
    low, high = found.plugin_interval
    covered = exact.below(high) - exact.below(low)
    np.testing.assert_allclose(found.plugin_coverage, covered, atol=2 * SLACK)


@pytest.mark.parametrize("neighbors", [None, 24])
@pytest.mark.parametrize("seed", range(4))
def test_the_interval_of_the_mean_holds_its_share_of_the_mixture(seed, neighbors):
    sites, values = oracle.field(TRUE, 25, seed)
    exact = posterior(sites, values, lambda _: np.zeros((25, 1)), lambda _: 0)
    fit = quietly_fitted(rc.Kriging(neighbors=neighbors), sites, values)
    row = fit.parameter_intervals(confidence_level=0.9, n_resamples=19, rng=0).iloc[-1]
    assert exact.below(row["high"]) - exact.below(row["low"]) == pytest.approx(0.9, abs=SLACK)


def test_an_upper_limit_holds_its_share_of_the_mixture():
    sites, values = oracle.field(TRUE, 25, 0)
    exact = posterior(sites, values, lambda s: np.exp(-cdist(sites, sites[:4]) / s), lambda _: 1)
    fit = quietly_fitted(NOISY, sites, values)
    found = fit.predict(sites[:4], alternative="less", confidence_level=0.9, rng=0)
    np.testing.assert_allclose(exact.below(found.interval.high), 0.9, atol=SLACK)


def test_a_known_measurement_error_keeps_the_replicates():
    sites, values = oracle.field(TRUE, 80, 0)
    model = rc.Kriging(rc.Exponential(nugget=0.2), measurement_error=True)
    assert not model.fit(sites, values).predict(sites[:3], rng=0).notes


def test_the_mixture_does_not_depend_on_the_workers():
    sites, values = oracle.field(TRUE, 25, 0)
    fit = quietly_fitted(NOISY, sites, values)
    one, two = (fit.predict(sites, rng=0, workers=workers).to_frame() for workers in (1, 2))
    assert one.equals(two)


@pytest.mark.parametrize("seed", range(4))
def test_a_block_holds_at_least_its_share_of_the_mixture(seed):
    sites, values = oracle.field(TRUE, 25, seed)
    cells = oracle.midpoints(bounds := (0.2, 0.6, 0.4, 0.8), 12)
    near, own = cdist(sites, cells), cdist(cells, cells)
    exact = posterior(
        sites,
        values,
        functools.cache(lambda s: np.exp(-near / s).mean(axis=1, keepdims=True)),
        functools.cache(lambda s: np.exp(-own / s).mean()),
    )
    fit = quietly_fitted(rc.Kriging(), sites, values)
    found = fit.predict(rc.Block.rectangle(*bounds), confidence_level=0.9, rng=0)
    held = exact.below(found.interval.high) - exact.below(found.interval.low)
    is_mixed = any("average over the covariances" in note for note in found.notes)
    assert 0.9 - SLACK < held < (0.9 + SLACK if is_mixed else 1)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_a_transformed_block_takes_the_mixture_as_a_plain_one_does(alternative):
    block, mixed = rc.Block.rectangle(0.2, 0.6, 0.4, 0.8), 0
    for seed in range(16):
        sites, values = oracle.field(TRUE, 25, seed)
        # So far from zero the log is all but linear.
        plain, logged = (
            quietly_fitted(rc.Kriging(transform=name), sites, values + 1e4).predict(
                block, alternative=alternative, rng=0
            )
            for name in (None, "log")
        )
        if any("average over the covariances" in note for note in plain.notes):
            mixed += 1
            assert logged.notes == plain.notes
            apart = (logged.interval.high - plain.interval.high) / plain.standard_error
            assert abs(apart) < 0.1  # the spacing of 999 order statistics in a tail
    assert mixed > 0


def test_fields_take_the_mixture_where_points_do():
    sites, values = oracle.field(TRUE, 25, 0)
    exact = posterior(sites, values, lambda s: np.exp(-cdist(sites, sites[:4]) / s), lambda _: 1)
    fields = quietly_fitted(NOISY, sites, values).simulate(sites[:4], n_resamples=8000, rng=0)
    low, high = np.quantile(fields.values, [0.05, 0.95], axis=0)
    # The oracle counts the variance between the covariances twice, and the fields only once.
    np.testing.assert_allclose(exact.below(high) - exact.below(low), 0.9, atol=2 * SLACK)


@pytest.mark.filterwarnings("ignore:.*far from the data.*has a pole")
def test_an_estimated_power_widens_the_intervals_at_sites_as_those_beside_them():
    """With a fitted nugget of zero, the plug-in error at a site is only rounding."""
    model = rc.Kriging(measurement_error=True, transform="boxcox")
    surveys = (oracle.field(TRUE, 25, seed) for seed in range(12))
    fits = [(quietly_fitted(model, sites, np.exp(values / 2)), sites) for sites, values in surveys]
    fits = [(fit, sites) for fit, sites in fits if fit.covariance.nugget == 0]
    assert fits
    for fit, sites in fits:
        at, beside = (fit.predict(sites + step, n_resamples=199, rng=0) for step in (0, 1e-6))
        np.testing.assert_allclose(at.interval, beside.interval, rtol=0.02)


@pytest.mark.parametrize("options", [{"method": "studentized"}, {"bootstrap": "semiparametric"}])
def test_a_bootstrap_t_at_noisy_sites_is_warned_of_and_takes_no_mixture(options):
    sites, values = oracle.field(TRUE, 25, 0)
    fit = quietly_fitted(NOISY, sites, values)
    with pytest.warns(rc.ResampcoreWarning, match="often next to zero"):
        one, other = (fit.predict(sites, rng=seed, **options) for seed in (0, 1))
    assert not np.array_equal(one.standard_error, other.standard_error)
