import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_array_equal

import resampcore as rc
from resampcore.resampling._intervals import METHODS

X = oracle.autoregression(0.5, 100)
MONTHS = pd.period_range("2000-01", periods=120, freq="M")
QUICK = {"n_resamples": 199, "rng": 0}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", ["mean", "median", "std", "slope", "autocovariance", np.max])
def test_a_constant_series_has_no_width_and_says_so(statistic, method):
    with pytest.warns(rc.ResampcoreWarning, match="constant series"):
        result = rc.bootstrap([0.1] * 30, statistic, method=method, **QUICK)
    expected = 0.1 if statistic in ("mean", "median", np.max) else 0
    assert [result.estimate, *result.confidence_interval] == pytest.approx([expected] * 3)
    assert result.standard_error == 0


@pytest.mark.filterwarnings(
    "ignore:a limit lies far outside",
    "ignore:every replicate gives the same value",
    "ignore:fewer than 5 of the 4 values",
    "ignore:no single row moves",
    "ignore:one or two rows make up",
    "ignore:the data hold hardly three",
    "ignore:the replicates are off",
    "ignore:the statistic is NaN or infinite on",
)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scheme", oracle.SCHEMES)
@pytest.mark.parametrize(
    "x", [X[:4], X > 1.5, np.arange(40), [1, -1] * 20, np.r_[np.zeros(50), 1]], ids=range(5)
)
def test_awkward_series_give_finite_ordered_intervals(x, scheme, method):
    for statistic in ("mean", "median", "variance", "autocorrelation"):
        result = rc.bootstrap(x, statistic, scheme=scheme(), method=method, **QUICK)
        assert -np.inf < result.confidence_interval.low <= result.confidence_interval.high < np.inf


def test_an_exception_in_the_statistic_reaches_the_caller():
    calls = itertools.count()
    with pytest.raises(ZeroDivisionError):
        rc.bootstrap(X, lambda x: 1 / (next(calls) - 50), **QUICK)


@pytest.mark.parametrize("method", METHODS)
def test_failed_replicates_are_counted(method):
    with pytest.warns(rc.ResampcoreWarning, match=r"NaN or infinite on \d+ of 199"):
        result = rc.bootstrap(
            X, lambda x: x.mean() if x[0] < X[0] + 1.5 else np.inf, method=method, **QUICK
        )
    firsts = X[result.scheme.indices(100, **QUICK)[:, 0]]
    assert result.n_failed == (firsts >= X[0] + 1.5).sum() > 0
    assert np.isfinite([*result.confidence_interval, result.standard_error, result.bias]).all()


@pytest.mark.filterwarnings("ignore:dropped 1 of 200 rows")
def test_a_function_that_cannot_take_ragged_runs_is_told_why():
    with pytest.raises(ValueError, match="gets a list of them"):
        rc.bootstrap([X, np.r_[X[1:], np.nan]], np.mean, replicated=True, **QUICK)


def test_a_statistic_that_fails_on_every_replicate_is_an_error():
    with pytest.raises(rc.FitError, match="every replicate"):
        rc.bootstrap(X, lambda x: 0 if (x == X).all() else np.nan, **QUICK)


@pytest.mark.filterwarnings("ignore:one or two rows make up")
@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        (X, np.max, {}, "one or two rows"),
        ((X > 0.2) + 1.0 * (X > 0.5) - (X < -0.1), np.median, {}, "no single row"),
        (pd.DataFrame(X.reshape(25, 4), MONTHS[:25]), "mean", {"replicated": True}, "transpose"),
        (pd.Series(X, MONTHS.delete(range(40, 60))), "slope", {}, "unevenly spaced"),
        (X, "mean", {"confidence_level": 0.999, "n_resamples": 99}, "n_resamples=1999 or more"),
        (X, "mean", {"scheme": rc.CircularBlocks(60)}, "fewer than three"),
        (np.arange(100) + X, "mean", {}, "trend or a random walk"),
        (X, rc.Quantile(0.99), {}, "fewer than 5 of the 100"),
        (pd.Series(X).sample(frac=1, random_state=0), "mean", {}, "not in rising order"),
        (pd.Series(X, np.arange(100) ** 2), "slope", {}, "unevenly spaced"),
        ([X, [np.nan] * 9, X[::-1]], "mean", {"replicated": True}, "1 whole series"),
    ],
)
def test_warnings(data, statistic, options, message):
    with pytest.warns(rc.ResampcoreWarning, match=message):
        result = rc.bootstrap(data, statistic, **(QUICK | options))
    assert result.notes


@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        (X, "mean", {"scheme": rc.MovingBlocks(101)}, "longer than the series, which has 100"),
        (X, "mean", {"scheme": rc.MovingBlocks}, "scheme must be"),
        (X, "meen", {}, "Did you mean 'mean'"),
        (X, rc.Quantile, {}, "statistic must be"),
        (X, "mean", {"n_resamples": 10**9}, "limit of 20,000,000"),
        (X[:3], "mean", {}, "at least 4"),
        ([], "mean", {}, "at least 4"),
        ([np.nan] * 9, "mean", {}, "but has 0"),
        ([*X, np.inf], "mean", {}, "infinity"),
        (["a"] * 9, "mean", {}, "real numbers"),
        (X.reshape(4, 5, 5), "mean", {}, "shape"),
        (np.broadcast_to(1.0, 10**9), "mean", {}, "limit of 50,000,000"),
        ([X, X[:50]], "mean", {}, "replicated=True"),
        ((X, X[:50]), "correlation", {}, "50 rows"),
        (X, "correlation", {}, "two series"),
        ((X, 0 * X), "correlation", {}, "column 1 is constant"),
        (0 * X, "autocorrelation", {}, "constant"),
        (X, rc.Autocorrelation(100), {}, "too long"),
        (X, "regression", {}, r"\(X, y\)"),
        ((np.c_[X, 2 * X + 1], X**2), "regression", {}, "regressor 1 is constant, or a comb"),
        (X, lambda x: np.nan, {}, "on the data themselves"),
        (X, lambda x: None, {}, "returned NoneType"),
        (X, lambda x: x[x > 0], {}, "same shape"),
        (X, lambda x, axis: x.mean(), {}, "vectorized=False"),
    ],
)
def test_errors(data, statistic, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.bootstrap(data, statistic, **(QUICK | options))


def test_every_kind_of_array_gives_the_same_result():
    whole = (100 * X).round()
    frozen = whole.copy()
    frozen.flags.writeable = False
    kinds = [whole.astype(t) for t in (np.float32, int, ">f8")]
    kinds += [
        frozen,
        list(whole),
        tuple(whole),
        whole.repeat(2)[::2],
        pd.Series(whole, dtype="Int64"),
    ]
    expected = rc.bootstrap(whole, "std", **QUICK).confidence_interval
    assert [rc.bootstrap(x, "std", **QUICK).confidence_interval for x in kinds] == [expected] * 8
    with pytest.warns(rc.ResampcoreWarning, match="dropped 1 of 101"):
        masked = rc.bootstrap(np.ma.masked_equal([1e9, *whole], 1e9), "std", **QUICK)
    assert (masked.confidence_interval, masked.n_dropped) == (expected, 1)


def test_a_result_pickles_prints_and_records_its_seed():
    result = rc.bootstrap(X, lambda x: [x.mean(), x.std()], n_resamples=199)
    again = rc.bootstrap(X, lambda x: [x.mean(), x.std()], n_resamples=199, rng=result.seed)
    assert_array_equal(pickle.loads(pickle.dumps(result)).to_frame(), again.to_frame())
    assert f"CircularBlocks({result.scheme.length}), seed {result.seed}" in repr(result)
    assert not result.bootstrap_distribution.flags.writeable


@pytest.mark.parametrize("statistic", ["mean", np.mean])
def test_progress_rises_to_one_and_replicates_are_not_kept(statistic):
    x, shares = oracle.autoregression(0.5, 50_000), []
    tracemalloc.start()
    rc.bootstrap(x, statistic, n_resamples=999, rng=0, progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * x.nbytes
    assert (shares == sorted(shares), shares[-1]) == (True, 1)


@pytest.mark.filterwarnings("ignore:the (data hold hardly|correlation fades)")
@pytest.mark.parametrize("statistic", ["mean", "std", lambda runs: np.concatenate(runs).mean()])
@pytest.mark.parametrize("lengths", [(70, 80, 90), (60,) * 7 + (50,)])
def test_replicated_runs_that_share_a_trend_get_a_warning(statistic, lengths):
    rng = np.random.default_rng(3)
    runs = [rng.standard_normal(length) + 0.3 * np.arange(length) for length in lengths]
    with pytest.warns(rc.ResampcoreWarning, match="share a trend"):
        rc.bootstrap(runs, statistic, replicated=True, **QUICK)


@pytest.mark.filterwarnings("ignore:(a limit lies far outside|about the first)")
def test_levels_that_differ_and_a_slope_are_no_shared_trend():
    noise = np.random.default_rng(3).standard_normal((6, 80))
    for runs, statistic in [(noise + np.arange(6)[:, None], "mean"), (noise + range(80), "slope")]:
        notes = rc.bootstrap(runs, statistic, replicated=True, **QUICK).notes
        assert not any("share a trend" in note for note in notes)
