import warnings

import numpy as np
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose
from scipy import stats
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve, lfilter

import resampcore as rc
from resampcore.resampling._intervals import METHODS

X = np.exp(oracle.autoregression(0.5, 200) / 2)
# Some of many correlated series look like a random walk, or like long memory.
SLOW_FADING = "the data hold hardly three|the correlation fades more slowly"
FIXED = {"scheme": rc.CircularBlocks(10), "n_resamples": 1999, "rng": 0}


def order_statistics(values, probabilities):
    return np.quantile(values, probabilities, method="weibull")


def test_percentile_basic_and_normal_follow_their_formulas():
    percentile, basic, normal = (
        rc.bootstrap(X, "std", method=method, **FIXED) for method in METHODS[3:6]
    )
    values = percentile.bootstrap_distribution
    ends = order_statistics(values, [0.025, 0.975])
    assert_allclose(percentile.confidence_interval, ends)
    assert_allclose(basic.confidence_interval, 2 * X.std() - ends[::-1])
    assert_allclose(
        normal.confidence_interval, stats.norm.interval(0.95, X.std(), values.std(ddof=1))
    )
    assert_allclose(
        [basic.bias, basic.standard_error], [values.mean() - X.std(), values.std(ddof=1)]
    )
    assert basic.calibrated_standard_error is None


@pytest.mark.parametrize("statistic", ["variance", np.var, lambda x: x.var()])
def test_bca_deletes_a_block_at_a_time(statistic):
    result = rc.bootstrap(X, statistic, method="bca", **FIXED)
    values = result.bootstrap_distribution

    def interval(length):
        without = np.array(
            [np.delete(X, slice(k, k + length)).var() for k in range(0, 200, length)]
        )
        change = without.mean() - without
        acceleration = (change**3).sum() / (change**2).sum() ** 1.5 / 6
        shift = stats.norm.ppf((values < X.var()).mean())
        z = shift + stats.norm.ppf([0.025, 0.975])
        return order_statistics(values, stats.norm.cdf(shift + z / (1 - acceleration * z)))

    assert_allclose(result.confidence_interval, interval(10))
    assert not np.allclose(interval(1), interval(10))


def test_each_replicate_is_studentized_by_its_own_blocks():
    studentized, symmetric = (rc.bootstrap(X, "mean", method=m, **FIXED) for m in METHODS[1:3])
    means = (
        X[FIXED["scheme"].indices(200, n_resamples=1999, rng=0)].reshape(-1, 20, 10).mean(axis=2)
    )
    roots = (means.mean(axis=1) - X.mean()) / stats.sem(means, axis=1)
    roots *= studentized.calibrated_standard_error * np.sqrt(1998 / 1999)
    assert_allclose(
        studentized.confidence_interval, X.mean() - order_statistics(roots, [0.975, 0.025])
    )
    half = order_statistics(np.abs(roots), 0.95)
    assert_allclose(symmetric.confidence_interval, [X.mean() - half, X.mean() + half])


@pytest.mark.parametrize("phi", [-0.5, 0, 0.9, 0.99])
@pytest.mark.parametrize("statistic", ["mean", np.mean])
def test_on_a_long_series_the_calibrated_error_is_the_true_one(phi, statistic):
    result = rc.bootstrap(oracle.autoregression(phi, 100_000), statistic, n_resamples=999, rng=0)
    true = 1 / (1 - phi) / np.sqrt(100_000)
    noise = 0.15 if phi == 0.99 or callable(statistic) else 0.07
    assert result.calibrated_standard_error == pytest.approx(true, rel=noise)
    assert np.ptp(result.confidence_interval) == pytest.approx(3.92 * true, rel=noise + 0.08)


def coverage(trials, truth, data_of, statistic, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", SLOW_FADING)
        ends = np.array(
            [
                rc.bootstrap(
                    data_of(seed), statistic, n_resamples=199, rng=seed, workers=1, **options
                ).confidence_interval
                for seed in range(trials)
            ]
        )
    return np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1]))


def margin(trials):
    return 3 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.parametrize("phi", [0, 0.5, 0.8])
def test_the_default_covers_the_mean(phi):
    found = coverage(800, 0, lambda seed: oracle.autoregression(phi, 200, seed), "mean")
    assert found == pytest.approx(0.95, abs=margin(800))


@pytest.mark.parametrize(("statistic", "truth"), [("median", 0), ("slope", 0), ("std", 0.75**-0.5)])
def test_the_default_covers_other_statistics(statistic, truth):
    found = coverage(400, truth, lambda seed: oracle.autoregression(0.5, 200, seed), statistic)
    assert found == pytest.approx(0.95, abs=margin(400))


@pytest.mark.parametrize(("shape", "between"), [((5, 60), 0), ((40, 8), 0), ((6, 100), 3)])
def test_the_default_covers_replicated_series_also_if_their_levels_differ(shape, between):
    def runs(seed):
        levels = between * np.random.default_rng([seed, 1]).standard_normal((shape[0], 1))
        return levels + oracle.autoregression(0.7, shape, seed)

    found = coverage(400, 0, runs, "mean", replicated=True)
    assert found == pytest.approx(0.95, abs=margin(400))


@pytest.mark.parametrize(("width", "n"), [(2, 400), (5, 2000)])
def test_the_default_covers_smooth_series_without_overshooting(width, n):
    def smooth(seed):
        return gaussian_filter1d(oracle.autoregression(0, n, seed), width, mode="wrap")

    assert coverage(300, 0, smooth, "mean") == pytest.approx(0.95, abs=margin(300))
    # The filter keeps the mean, and with it the standard error.
    errors = [
        rc.bootstrap(smooth(seed), "mean", rng=0).calibrated_standard_error for seed in range(9)
    ]
    assert 0.7 < np.median(errors) * np.sqrt(n) < 1.4


@pytest.mark.filterwarnings("ignore:every replicate gives the same value")
def test_the_default_covers_quantiles_of_counts_and_of_rainfall():
    def rain(seed):
        return np.maximum(oracle.autoregression(0, 365, seed) - 0.5, 0) ** 2

    counts = coverage(300, 4, lambda seed: np.random.default_rng(seed).poisson(3.8, 200), "median")
    wet = coverage(300, (stats.norm.ppf(0.7) - 0.5) ** 2, rain, rc.Quantile(0.7))
    assert min(counts, wet) > 0.95 - margin(300)
    assert rc.bootstrap(rain(0), rc.Quantile([0.72, 0.95]), rng=0).to_frame()["low"].min() >= 0


def test_the_default_covers_the_autocorrelation_of_many_short_runs():
    def runs(seed):
        return oracle.autoregression(0.9, (100, 10), seed)

    found = coverage(200, 0.9, runs, "autocorrelation", replicated=True)
    assert found == pytest.approx(0.95, abs=margin(200))


def test_a_long_season_is_not_taken_for_a_random_walk():
    days = oracle.autoregression(0, 3650) + 3 * np.sin(np.arange(3650) * 2 * np.pi / 365)
    assert rc.bootstrap(days, "mean", rng=0).calibrated_standard_error < 4 / np.sqrt(3650)


def test_given_blocks_are_a_floor_on_the_calibrated_error():
    season = np.sin(np.arange(600) * np.pi / 100) / 4 + oracle.autoregression(0, 600)
    result = rc.bootstrap(season, "mean", scheme=rc.CircularBlocks(70), rng=0)
    assert result.calibrated_standard_error == pytest.approx(result.standard_error)
    assert result.standard_error > rc.bootstrap(season, "mean", rng=0).calibrated_standard_error


def test_the_calibrated_interval_follows_a_monotone_function():
    plain, logged = (rc.bootstrap(X, f, rng=0) for f in (np.mean, lambda x: np.log(x.mean())))
    assert_allclose(np.exp(logged.confidence_interval), plain.confidence_interval, rtol=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_a_one_sided_limit_is_an_end_of_the_two_sided_interval(method):
    low, high = rc.bootstrap(
        X, "mean", method=method, confidence_level=0.9, **FIXED
    ).confidence_interval
    less, greater = (
        rc.bootstrap(X, "mean", method=method, alternative=side, **FIXED).confidence_interval
        for side in ("less", "greater")
    )
    assert_allclose([less, greater], [[-np.inf, high], [low, np.inf]])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("statistic", "power"), [("mean", 1), ("median", 1), ("variance", 2)])
@pytest.mark.parametrize(("factor", "level"), [(1e-6, 0), (1e6, 0), (1, 1e7)])
def test_units_do_not_matter(method, statistic, power, factor, level):
    plain, moved = (
        rc.bootstrap(x, statistic, method=method, n_resamples=499, rng=0)
        for x in (X, level + factor * X)
    )
    assert_allclose(
        np.subtract(moved.confidence_interval, moved.estimate) / factor**power,
        np.subtract(plain.confidence_interval, plain.estimate),
        rtol=1e-5,
    )


def test_intervals_stay_in_the_statistics_range():
    assert rc.bootstrap(X, "variance", alternative="less", rng=0).confidence_interval.low == 0
    pair = X[:12], X[:12] + 0.05 * X[12:24]
    result = rc.bootstrap(pair, "correlation", method="normal", confidence_level=0.999, rng=0)
    assert result.confidence_interval.high == 1


def _warns_of_long_memory(x):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f"{SLOW_FADING}|about the first")
        result = rc.bootstrap(x, "mean", n_resamples=199, rng=0)
    return any("long memory" in note for note in result.notes)


@pytest.mark.parametrize(("d", "n"), [(0.3, 1000), (0.4, 1000), (0.4, 5000)])
def test_long_memory_is_mostly_warned_of_and_an_autoregression_hardly_ever(d, n):
    shocks, steps = np.random.default_rng(0).standard_normal((100, 2 * n)), np.arange(1, n)
    fractional = fftconvolve(shocks, np.cumprod([1, *((steps - 1 + d) / steps)])[None], axes=1)[
        :, n : 2 * n
    ]
    assert sum(map(_warns_of_long_memory, fractional)) > 50
    for phi in (0, 0.3, 0.8):
        assert sum(map(_warns_of_long_memory, lfilter([1], [1, -phi], shocks)[:, n:])) <= 3
