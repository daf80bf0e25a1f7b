"""Statistics that strain the bootstrap get a sane interval, or a warning that names the cause."""

import numpy as np
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose
from scipy import stats

import resampcore as rc
from resampcore.resampling._intervals import METHODS

FAR, PATH = "a limit lies far outside", "the statistic depends on the path"
FEW_ROWS, TREND = "one or two rows make up", "the data hold hardly three"

# These tests run many series, and count the warnings in their results' notes.
pytestmark = pytest.mark.filterwarnings(
    *(f"ignore:{start}" for start in (FAR, PATH, FEW_ROWS, TREND)),
    "ignore:the replicates are off",
    "ignore:the correlation fades more slowly",
    "ignore:no single row moves",
)


def results(rows, statistic, **options):
    options = {"n_resamples": 399, "workers": 1} | options
    return [rc.bootstrap(x, statistic, rng=seed, **options) for seed, x in enumerate(rows)]


def says(result, start):
    return any(note.startswith(start) for note in result.notes)


def returns(shape):
    return 0.0003 + 0.01 * np.random.default_rng(0).standard_t(4, shape)


def drawdown(x, axis=-1):
    wealth = np.cumprod(1 + x, axis)
    return (1 - wealth / np.maximum.accumulate(wealth, axis)).max(axis)


def rescaled_range(x, axis=-1):
    return np.ptp(np.cumsum(x - x.mean(axis, keepdims=True), axis), axis) / x.std(axis)


def best_month(x):
    return np.convolve(x, np.ones(20), "valid").max()


def upper_quantile(x, axis=-1):
    return np.quantile(x, 0.95, axis=axis)


def mean_step(x, axis=-1):
    return np.abs(np.diff(x, axis=axis)).mean(axis)


@pytest.mark.parametrize(
    ("statistic", "sign"), [(rc.Quantile(0.95), 1), (rc.Quantile(0.05), -1), (upper_quantile, 1)]
)
def test_the_inner_limit_of_an_extreme_quantile_stays_in_its_tail_and_covers(statistic, sign):
    trials, truth = 200, np.exp(stats.norm.ppf(0.95))
    rows = np.exp(oracle.autoregression(0, (trials, 100)))
    found = [sign * np.array(r.confidence_interval) for r in results(sign * rows, statistic)]
    inner, outer = np.sort(found).T
    assert (inner > np.quantile(rows, 0.7, axis=1)).all()
    assert np.mean((inner <= truth) & (truth <= outer)) > 0.95 - 3 * np.sqrt(0.0475 / trials)


@pytest.mark.parametrize("method", ["basic", "normal"])
def test_a_textbook_limit_that_passes_the_median_is_warned_of(method):
    rows = np.exp(oracle.autoregression(0, (100, 100)))
    found = results(rows, rc.Quantile(0.95), method=method)
    absurd = [
        r
        for r, x in zip(found, rows, strict=True)
        if r.confidence_interval.low < np.quantile(x, 0.49)
    ]
    assert absurd
    assert all(says(r, FAR) for r in absurd)


def test_a_limit_far_beyond_the_replicates_is_warned_of():
    x = 0.2 + oracle.autoregression(0, 100)
    result = rc.bootstrap(x, lambda x: 1 / x.mean(), method="normal", n_resamples=9999, rng=0)
    central = np.ptp(np.quantile(result.bootstrap_distribution, [0.025, 0.975]))
    assert np.ptp(result.confidence_interval) > 12 * central
    assert says(result, FAR)


def test_the_largest_drawdown_has_a_stable_interval_of_shares():
    rows = returns((4, 2000))
    few, many = (results(rows, drawdown, n_resamples=count) for count in (499, 1999))
    assert all(says(r, PATH) for r in few + many)
    ends = np.array([[r.confidence_interval for r in each] for each in (few, many)])
    assert ((ends > 0) & (ends < 1)).all()
    # Three errors of a 2.5% point from 499 normal replicates are 0.36 of their deviation. A skewed
    # tail is about half as dense.
    deviations = np.array([[r.standard_error] for r in many])
    assert (np.abs(ends[0] - ends[1]) < 0.8 * deviations).all()


@pytest.mark.parametrize("method", ["calibrated", "studentized"])
@pytest.mark.parametrize("statistic", [drawdown, rescaled_range, best_month])
def test_a_statistic_of_the_path_stays_among_its_replicates(statistic, method):
    found = results(returns((10, 250)), statistic, method=method, n_resamples=199)
    warned = [r for r in found if says(r, PATH)]
    assert len(warned) >= 9
    for r in warned:
        values = np.append(r.bootstrap_distribution, r.estimate)
        assert_allclose(
            np.clip(r.confidence_interval, min(values), max(values)), r.confidence_interval
        )


def test_a_change_of_level_keeps_its_interval_around_the_estimate():
    x = oracle.autoregression(0, 200) + np.repeat([0, 3], 100)
    result = rc.bootstrap(x, lambda x: x[100:].mean() - x[:100].mean(), n_resamples=199, rng=0)
    assert says(result, PATH)
    assert result.confidence_interval.low < 3 < result.confidence_interval.high


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", [np.min, np.ptp, lambda x: np.log(np.abs(x).max())])
@pytest.mark.parametrize("tiles", [False, True])
def test_every_method_warns_of_an_extreme(statistic, method, tiles):
    x = oracle.autoregression(0, 400)
    options = {"coords": np.arange(400)} if tiles else {}
    assert says(results([x], statistic, method=method, **options)[0], FEW_ROWS)


@pytest.mark.parametrize(("statistic", "method"), [("mean", "percentile"), (np.mean, "bca")])
def test_textbook_methods_warn_of_an_outlier(statistic, method):
    x = np.append(oracle.autoregression(0, 199), 100)
    assert says(results([x], statistic, method=method)[0], FEW_ROWS)


@pytest.mark.parametrize("method", ["calibrated", "symmetric", "percentile"])
@pytest.mark.parametrize("n", [15, 200, 20_000])
@pytest.mark.parametrize("shape", [np.positive, np.square, np.tanh, np.cos], ids=range(4))
def test_the_mean_of_a_pure_trend_is_warned_of(shape, n, method):
    x = shape(np.linspace(-1, 2, n)) + 0.01 * oracle.autoregression(0, n)
    assert says(results([x], "mean", method=method, n_resamples=99)[0], TREND)


def test_the_mean_of_a_tilted_field_is_warned_of():
    image = np.add.outer(np.arange(30), np.arange(30)) + oracle.autoregression(0, (30, 30))
    assert says(results([image], "mean", scheme=rc.MovingTiles())[0], TREND)


def test_the_share_of_a_rare_event_is_never_negative():
    rows = oracle.autoregression(0.8, (40, 200)) > 2
    assert min(r.confidence_interval.low for r in results(rows[rows.any(axis=1)], "mean")) == 0


@pytest.mark.parametrize("method", ["calibrated", "basic", "bca"])
@pytest.mark.parametrize("statistic", ["mean", "median", "std", "slope", np.mean, mean_step])
def test_ordinary_statistics_of_ordinary_series_get_none_of_these_warnings(statistic, method):
    found = results(oracle.autoregression(0.5, (30, 200)), statistic, method=method)
    # At a rate of one in a hundred, three or more alarms have a chance of 0.3%.
    assert sum(any(says(r, start) for start in (FAR, PATH, FEW_ROWS, TREND)) for r in found) <= 2


@pytest.mark.filterwarnings("ignore:every replicate gives the same value")
def test_rounding_errors_in_a_constant_output_raise_no_alarm():
    result = rc.bootstrap(
        tuple(oracle.autoregression(0, (2, 60))), np.corrcoef, n_resamples=99, rng=0
    )
    assert not any(says(result, start) for start in (FAR, PATH, "the replicates are off"))


def test_an_extreme_quantile_allows_for_the_correlation_of_all_the_values():
    trials, truth = 300, stats.norm.ppf(0.95) / np.sqrt(1 - 0.5**2)
    found = results(oracle.autoregression(0.5, (trials, 100)), rc.Quantile(0.95))
    low, high = np.transpose([r.confidence_interval for r in found])
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 3 * np.sqrt(0.0475 / trials)
