"""Detrending, pairs of edges and the spectrum."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal, stats
from scipy.linalg import toeplitz

import resampcore as rc
from resampcore._checks._level import Level
from resampcore._roughness.estimator import MODEL, SQUARES, Design, Increments
from resampcore._roughness.lines import Lines
from resampcore._roughness.model import Model
from resampcore._roughness.restoration import restored
from resampcore._roughness.scale_limits import on_log_scale
from resampcore._roughness.trends import Trends
from resampcore.errors import _Notes

SHARED = Path(__file__).parents[2] / "shared" / "data"
QUICK = {"n_resamples": 39, "rng": 0, "max_lag": 12, "workers": 1}
ALONG = np.arange(200)
LINES = oracle.rough_lines(5, shape=(6, 200))
NOISY = LINES + 0.4 * np.random.default_rng(1).standard_normal(LINES.shape)
GAPPY = np.where(np.random.default_rng(2).random(LINES.shape) < 0.1, np.nan, NOISY)
RIGHT = 20 + 0.6 * LINES + 0.8 * oracle.rough_lines(5, shape=(6, 200), seed=3)
# These rows have exactly the covariance exp(-h / 6), so a test on them has no Monte Carlo error.
EXACT = np.sqrt(60) * np.linalg.cholesky(toeplitz(np.exp(-ALONG[:60] / 6))).T


def residual_maker(measured, degree):
    """The dense I - H of a polynomial through these points."""
    powers = np.vander(np.flatnonzero(measured) / len(measured), degree + 1)
    return np.eye(len(powers)) - powers @ np.linalg.pinv(powers)


@pytest.fixture(scope="module")
def noisy():
    return rc.roughness(NOISY, 0.5, detrend="linear", **QUICK | {"max_lag": 6})


@pytest.fixture(scope="module")
def edges():
    return rc.edge_roughness(LINES, RIGHT, **QUICK)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_what_a_trend_takes_equals_the_dense_formula(degree):
    masks = [np.ones(40, bool), np.arange(40) % 7 != 3, np.ones(9, bool), np.ones(40, bool)]
    covariance, (products, increments) = Model(2, 6, 0.7, 0.3).covariance(40), np.zeros((2, 40))
    for measured in masks:
        at, maker = np.flatnonzero(measured), residual_maker(measured, degree)
        left = maker @ toeplitz(covariance)[np.ix_(at, at)] @ maker
        i, j = np.triu_indices(len(at))
        np.add.at(products, at[j] - at[i], left[i, j])
        np.add.at(increments, at[j] - at[i], left[i, i] + left[j, j] - 2 * left[i, j])
    trends = Trends(np.concatenate(masks), tuple(map(len, masks)), degree)
    assert_allclose(trends.expected(covariance), [products, increments], atol=1e-9)


def test_the_variance_explains_the_squares_about_the_trends():
    result = rc.roughness(GAPPY, detrend="quadratic", **QUICK)
    variance, _, length, exponent, noise = result.to_frame()["value"]
    covariance = variance * toeplitz(np.exp(-((ALONG / length) ** (2 * exponent))))
    covariance += noise * np.eye(200)
    found = expected = 0
    for line in GAPPY:
        maker = residual_maker(kept := ~np.isnan(line), 2)
        found += np.sum((maker @ line[kept]) ** 2)
        expected += np.sum(maker * covariance[np.ix_(kept, kept)])
    assert found == pytest.approx(expected)
    assert result.spectrum["variance"].sum() == pytest.approx(variance)


@pytest.mark.parametrize(("detrend", "degree"), [("linear", 1), ("quadratic", 2)])
def test_lines_with_the_models_exact_covariance_give_back_its_parameters(detrend, degree):
    options = QUICK | {"noise_floor": 0, "method": "percentile"}
    result = rc.roughness(EXACT, detrend=detrend, **options)
    assert_allclose(result.to_frame()["value"], [1, 3, 6, 0.5], rtol=1e-3)
    ratio, frequency = np.exp(-1 / 6), result.spectrum["frequency"]
    exact = 2 * (1 - ratio**2) / (1 - 2 * ratio * np.cos(2 * np.pi * frequency) + ratio**2)
    assert_allclose(result.spectrum[["value", "fit"]].T, [exact, exact], rtol=2e-3)
    by_hand = rc.roughness(EXACT @ residual_maker(np.ones(60), degree), **options)
    assert by_hand.variance.value < 0.85


def test_a_tilt_changes_nothing_and_a_bow_is_told_of(noisy):
    tilted = NOISY + np.outer([1, -2, 30, 0, 4, 5], ALONG)
    options = QUICK | {"max_lag": 6}
    result = rc.roughness(tilted, 0.5, detrend="linear", **options)
    assert_allclose(result.to_frame(), noisy.to_frame(), rtol=1e-4)
    assert "bowed" not in repr(noisy)
    with pytest.warns(rc.ResampcoreWarning) as caught:
        rc.roughness(tilted + 5 * (ALONG / 100 - 1) ** 2, 0.5, detrend="linear", **options)
    assert 'set detrend to "quadratic"' in str(caught[0].message)


def test_the_influence_is_the_change_of_the_fit():
    design = Design.of(Lines.of(EXACT, _Notes()), 12)
    estimator, means = Increments(design, 1, 0.0), design.features.mean(axis=0)
    towards = 0.01 * (design.features[:300].mean(axis=0) - means)
    up, down = estimator.at(np.array([means + towards, means - towards]), 1)
    found = estimator.influence(None).terms[:300].mean(axis=0)
    assert_allclose(found, (up - down) / 0.02, rtol=0.01, atol=1e-3)


def test_a_line_carries_its_effect_on_the_correction():
    """Raising one line's weight moves the corrected fit as far as correcting anew does."""
    plain = Design.of(Lines.of(oracle.rough_lines(6, shape=(50, 50)), _Notes(), 1), 12)
    weights = np.where(np.arange(2500) < 50, 2.0, 1.0)[:, None]
    design = restored(plain, 0.0)
    estimator = Increments(design, 1, 0.0)
    carried = estimator.at((weights * design.features).mean(axis=0), 1)[0]
    reweighted = Design(plain.lines, plain.lags, plain.weights, weights * plain.features)
    anew = Increments(restored(reweighted, 0.0), 1, 0.0).estimate
    assert (design.features[:, SQUARES].sum(0) > plain.features[:, SQUARES].sum(0)).all()
    start = estimator.estimate
    assert_allclose((carried - start)[MODEL], (anew - start)[MODEL], rtol=0.05)


def test_the_limits_of_a_scale_are_students_for_its_logarithm():
    estimate = rc.Estimate(
        value=4.0, interval=rc.Interval(0, 9), standard_error=1, bootstrap_distribution=np.ones(2)
    )
    margin = 0.1 * stats.t.ppf(0.975, 12)
    both = on_log_scale(estimate, 0.4, 12, Level(0.95, "two-sided")).interval
    assert both.low == pytest.approx(4 * np.exp(-margin))
    assert both.high == pytest.approx(4 / (1 - margin), rel=0.01)
    assert on_log_scale(estimate, 0.4, 12, Level(0.975, "less")).interval == (
        0,
        pytest.approx(both.high),
    )
    assert on_log_scale(estimate, 3, 12, Level(0.95, "two-sided")) is estimate


def test_the_spectrum_is_scipys_periodogram_without_the_noise(noisy):
    table = noisy.spectrum
    frequency, power = signal.periodogram(NOISY, 2, detrend="linear")
    power[:, -1] *= 2  # SciPy halves the density at the end, where we halve the bin
    assert_allclose(table["frequency"], frequency)
    assert_allclose(table["measured"], power.mean(axis=0), atol=1e-12)
    assert_allclose(table["noise"], noisy.noise.value)
    assert_allclose((table["measured"] - table["value"])[50:], noisy.noise.value, atol=0.02)
    area = np.sum((table["value"] + table["value"].shift()) / 2 * table["frequency"].diff())
    assert area == pytest.approx(noisy.variance.value)
    zero = noisy.spectrum_at_zero
    assert list(table.loc[0, ["low", "value", "high"]]) == [
        zero.interval.low,
        zero.value,
        zero.interval.high,
    ]


def test_a_plateau_that_the_model_misses_is_told_of(noisy):
    without_long_waves = LINES - ndimage.uniform_filter1d(LINES, 41)
    result = rc.roughness(without_long_waves, method="percentile", **QUICK)
    assert "less power than the fit" in repr(result)
    assert "power than the fit" not in repr(noisy)


def test_a_slow_tail_counts_in_the_spectrum():
    lags = np.arange(1, 400_000)
    terms = np.exp(-((lags / 30) ** 0.3))
    direct = [1 + 2 * terms @ np.cos(2 * np.pi * k * lags / 50) for k in (0, 1, 25)]
    assert_allclose(Model(1, 30, 0.15, 9).density(50)[[0, 1, 25]], direct, rtol=1e-3)


def test_the_band_covers_the_true_spectrum_despite_gaps_and_noise():
    rng, ratio = np.random.default_rng(0), np.exp(-1 / 5)
    lines = signal.lfilter([1], [1, -ratio], rng.standard_normal((4, 2100)))[:, 100:]
    lines += rng.standard_normal(lines.shape)
    lines[rng.random(lines.shape) < 0.1] = np.nan
    table = rc.roughness(lines, detrend="linear", confidence_level=0.8, **QUICK).spectrum
    exact = 2 / (1 - 2 * ratio * np.cos(2 * np.pi * table["frequency"]) + ratio**2)
    covered = exact.between(table["low"], table["high"])
    assert covered.mean() == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / len(table)))


def test_edges_give_the_roughness_of_their_difference_and_their_pool(edges):
    options = QUICK | {"detrend": "linear", "method": "percentile"}
    alone = {"width": RIGHT - LINES, "center": (LINES + RIGHT) / 2, "edge": [*LINES, *RIGHT]}
    for quantity, lines in alone.items():
        expected = rc.roughness(lines, **options).to_frame()["value"]
        assert_allclose(
            edges.to_frame().loc[quantity, "value"][expected.index], expected, 1e-4, 1e-6
        )
        part = getattr(edges, quantity)
        assert part.spectrum["variance"].sum() == pytest.approx(part.variance.value)
    assert edges.correlation.value == pytest.approx(0.6, abs=3 * edges.correlation.standard_error)
    assert edges.mean_width == pytest.approx(np.mean(RIGHT - LINES))
    assert_array_equal(pickle.loads(pickle.dumps(edges)).to_frame(), edges.to_frame())


def test_edges_that_move_together_count_as_one(noisy):
    twin = NOISY + 20 + 1e-3 * RIGHT
    edge = rc.edge_roughness(NOISY, twin, 0.5, **QUICK | {"max_lag": 6}).edge
    assert_allclose(edge.variance.interval, noisy.variance.interval, rtol=0.01)
    # The first two rows rest on the 39 replicates of the spectrum at zero.
    assert_allclose(edge.spectrum["high"][2:], noisy.spectrum["high"][2:], rtol=0.02)


def test_swapped_edges_and_gaps_are_told_of():
    left, right = GAPPY.copy(), RIGHT.copy()
    left[2], right[2] = RIGHT[2], GAPPY[2]
    with pytest.warns(rc.ResampcoreWarning, match=r"swapped in 1 line\(s\): row 2"):
        result = rc.edge_roughness(left, right, noise_floor=0.08, method="percentile", **QUICK)
    assert result.edge.n_points == 2 * result.width.n_points == 2 * np.isfinite(GAPPY).sum()
    assert_allclose(result.width.spectrum["noise"], 2 * 0.16)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.roughness(LINES, detrend="tilt"), "'linear', 'quadratic'"),
        (lambda: rc.roughness(1e3 + 0.1 * ALONG, detrend="linear"), "has a linear width"),
        (lambda: rc.roughness(LINES, detrend="linear", bootstrap="glued"), "cannot correct"),
        (lambda: rc.edge_roughness(LINES, RIGHT[:5]), "6 line.*right has 5"),
        (lambda: rc.edge_roughness(LINES, RIGHT[:, 1:]), "200 and 199 points"),
        (lambda: rc.edge_roughness(LINES.T, RIGHT.T), "one row a line"),
        (lambda: rc.edge_roughness(LINES, LINES + 20), "no roughness"),
    ],
)
def test_errors(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()


def test_the_pictures_show_the_spectra(noisy, edges):
    ax = noisy.plot(Figure().subplots(), what="spectrum", unit="nm")
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert_allclose(drawn["without the noise"][:3], noisy.spectrum[["frequency", "value"]][1:4])
    assert ax.get_ylabel().endswith("(nm³)")
    drawn = {line.get_label(): line.get_ydata() for line in edges.plot(Figure().subplots()).lines}
    assert drawn["width"][0] == edges.width.spectrum["value"][1]


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/data is absent")
def test_real_edges_keep_their_roughness_when_the_image_is_turned():
    table = pd.read_csv(SHARED / "resist_line_edges.csv", index_col=0).iloc[:, :12]
    options = {"n_resamples": 39, "rng": 0, "method": "percentile", "detrend": "linear"}
    level, turned = (
        rc.roughness(table.T + np.tan(np.radians(angle)) * table.index.to_numpy(), 0.827, **options)
        for angle in (1, 3)  # as imaged, they lean by one degree the other way
    )
    assert_allclose(turned.to_frame()["value"], level.to_frame()["value"], rtol=1e-5)
    assert level.three_sigma.value == pytest.approx(2, abs=3 * level.three_sigma.standard_error)
    assert level.spectrum["variance"].sum() == pytest.approx(level.variance.value)


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
def test_a_longer_max_lag_cures_lines_that_are_mostly_gaps():
    lines = np.random.default_rng(0).standard_normal((6, 600))
    lines[:, np.arange(600) % 5 != 0] = np.nan
    found = rc.roughness(lines, **QUICK | {"max_lag": 40}, noise_floor=False)
    # The variance of 720 independent points is off by about 5%.
    assert found.to_frame().loc["variance"].iloc[0] == pytest.approx(1, abs=0.2)
