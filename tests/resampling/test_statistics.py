import functools

import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

N = 150
X, Z, NOISE = oracle.autoregression(0.5, (3, N))
Y = 2 + X - 0.5 * Z + NOISE
TABLE = np.column_stack([X, Z])
QUICK = {"n_resamples": 199, "method": "percentile", "rng": 4}


def least_squares(design, y, weights=1):
    root = np.sqrt(weights) * np.ones(len(y))
    design = np.column_stack([np.ones(len(y)), design])
    return np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0]


TWINS = {
    "mean": (X, "mean", np.mean),
    "variance": (X, "variance", np.var),
    "std": (X, "std", np.std),
    "median": (X, "median", np.median),
    "ties": (X.round(), "median", np.median),
    "quantiles": (X, rc.Quantile([0.1, 0.75]), functools.partial(np.quantile, q=[0.1, 0.75])),
    "columns": (TABLE, "variance", lambda table: table.var(axis=0)),
    "both": (
        TABLE,
        rc.Quantile([0.2, 0.5, 0.7]),
        lambda t: np.quantile(t, [0.2, 0.5, 0.7], axis=0),
    ),
    "correlation": ((X, Y), "correlation", lambda x, y: np.corrcoef(x, y)[0, 1]),
    "slope": ((X, Y), "slope", lambda x, y: np.polyfit(x, y, 1)[0]),
    "regression": ((TABLE, Y), "regression", least_squares),
    "origin": ((X, Y), rc.Regression(intercept=False), lambda x, y: [x @ y / (x @ x)]),
}


@pytest.mark.parametrize("scheme", oracle.SCHEMES[:4])
@pytest.mark.parametrize("case", TWINS)
def test_a_compiled_statistic_its_twin_and_the_indices_agree(case, scheme):
    data, compiled, twin = TWINS[case]
    members = data if isinstance(data, tuple) else (data,)
    indices = scheme(7).indices(N, n_resamples=199, rng=4)
    expected = [twin(*(member[rows] for member in members)) for rows in indices]
    for statistic in (compiled, twin):
        result = rc.bootstrap(data, statistic, scheme=scheme(7), **QUICK)
        assert_allclose(result.estimate, twin(*members), atol=1e-12)
        assert_allclose(result.bootstrap_distribution, expected, atol=1e-12)


@pytest.mark.parametrize("case", ["mean", "median", "correlation", "columns"])
def test_a_twin_gets_the_same_automatic_blocks(case):
    data, *statistics = TWINS[case]
    ours, theirs = (rc.bootstrap(data, statistic, **QUICK) for statistic in statistics)
    assert_allclose(ours.bootstrap_distribution, theirs.bootstrap_distribution, atol=1e-12)


@pytest.mark.parametrize("method", ["calibrated", "studentized", "bca"])
@pytest.mark.parametrize("statistic", ["mean", "median", "autocorrelation", "slope", np.std])
def test_one_seed_gives_the_same_bits_with_any_workers(statistic, method):
    x = oracle.autoregression(0.5, 3000)
    one, three = (
        rc.bootstrap(x, statistic, n_resamples=999, method=method, rng=1, workers=workers)
        for workers in (1, 3)
    )
    assert_array_equal(one.bootstrap_distribution, three.bootstrap_distribution)
    assert one.confidence_interval == three.confidence_interval


def test_the_slope_of_one_series_is_on_its_rows_and_keeps_their_gaps():
    y, times = np.where(np.arange(N) % 10 == 3, np.nan, Y), np.arange(N)
    with pytest.warns(rc.ResampcoreWarning, match="dropped 15"):
        result = rc.bootstrap(y, "slope", scheme=rc.MovingBlocks(6), **QUICK)
    times, y = times[~np.isnan(y)], y[~np.isnan(y)]
    indices = rc.MovingBlocks(6).indices(len(y), n_resamples=199, rng=4)
    expected = [np.polyfit(times[rows], y[rows], 1)[0] for rows in indices]
    assert_allclose(result.bootstrap_distribution, expected, atol=1e-12)


def test_autocovariances_are_the_usual_ones():
    expected = np.array([oracle.autocovariance(X, lag) for lag in (0, 1, 9)])
    assert_allclose(rc.bootstrap(X, rc.Autocovariance([0, 1, 9]), **QUICK).estimate, expected)
    found = rc.bootstrap(X, rc.Autocorrelation([1, 9]), **QUICK).estimate
    assert_allclose(found, expected[1:] / expected[0])


def test_the_autocorrelation_has_no_seams():
    x, options = oracle.autoregression(0.9, 5000), {"scheme": rc.CircularBlocks(3), **QUICK}
    assert abs(rc.bootstrap(x, "autocorrelation", **options).bias) < 0.003
    with pytest.warns(rc.ResampcoreWarning, match="blocks or tiles cut up"):
        glued = rc.bootstrap(x, lambda x: oracle.autocovariance(x, 1) / x.var(), **options)
    assert glued.bias == pytest.approx(-0.3, abs=0.01)


def test_no_lagged_pair_spans_a_gap_or_two_runs():
    runs = [X[:60].copy(), X[60:].copy()]
    runs[0][20] = np.nan
    centred = [run - np.nanmean(np.concatenate(runs)) for run in runs]
    products = np.concatenate([run[2:] * run[:-2] for run in centred])
    with pytest.warns(rc.ResampcoreWarning, match="dropped 1"):
        result = rc.bootstrap(runs, rc.Autocovariance(2), replicated=True, **QUICK)
    assert result.estimate == pytest.approx(np.nanmean(products))


def weighted_variance(x, weights=None):
    return np.average((x - np.average(x, weights=weights)) ** 2, weights=weights)


@pytest.mark.parametrize(
    ("data", "compiled", "twin"),
    [
        (X, "mean", np.mean),
        (X, "mean", np.average),
        (X, "variance", weighted_variance),
        ((TABLE, Y), "regression", least_squares),
    ],
)
def test_tapered_twins_agree(data, compiled, twin):
    ours, theirs = (
        rc.bootstrap(data, statistic, scheme=rc.TaperedBlocks(8), **QUICK).bootstrap_distribution
        for statistic in (compiled, twin)
    )
    assert_allclose(ours, theirs, atol=1e-12)


def test_a_tapered_quantile_is_the_weighted_one():
    x, scheme = X[:141], rc.TaperedBlocks(8)
    weights, expected = scheme.weights(141), []
    for row in x[scheme.indices(141, n_resamples=199, rng=4)]:
        order = row.argsort()
        expected.append(row[order][np.searchsorted(weights[order].cumsum(), 70 + 1e-7)])
    errors = (expected - np.median(x)) / np.sqrt(np.mean(weights**2))
    result = rc.bootstrap(x, "median", scheme=scheme, **QUICK)
    assert_allclose(result.bootstrap_distribution, np.median(x) + errors)


def test_a_function_without_weights_is_warned_about_a_taper():
    with pytest.warns(rc.ResampcoreWarning, match="takes no `weights`"):
        rc.bootstrap(X, np.var, scheme=rc.TaperedBlocks(8), **QUICK)


def test_a_function_with_an_axis_gets_stacks():
    shapes = []

    def statistic(x, axis=None):
        shapes.append(x.shape)
        return x.mean(axis=axis)

    rc.bootstrap(X, statistic, **QUICK)
    assert shapes[-1] == (199, N)
    rc.bootstrap(X, statistic, vectorized=False, **QUICK)
    assert shapes[-1] == (N,)


@pytest.mark.parametrize("method", ["calibrated", "bca"])
def test_a_function_gets_pandas_and_its_labels_are_kept(method):
    frame = pd.DataFrame({"x": X, "y": Y}, pd.date_range("2001", periods=N))
    options = QUICK | {"method": method}
    theirs, ours = (
        rc.bootstrap(frame, f, **options) for f in (lambda f: f[["x", "y"]].mean(), "mean")
    )
    pd.testing.assert_frame_equal(theirs.to_frame(), ours.to_frame())
    assert list(ours.to_frame().index) == ["x", "y"]


def test_paired_pandas_objects_are_matched_by_index():
    table, y = pd.DataFrame(TABLE, columns=["x", "z"]), pd.Series(Y).sample(frac=1, random_state=0)
    found = rc.bootstrap((table, y), "regression", **QUICK).to_frame()["estimate"]
    assert list(found.index) == ["Intercept", "x", "z"]
    assert_allclose(found, least_squares(TABLE, Y))


@pytest.mark.parametrize("runs", [X.reshape(3, 50), [X[:30], X[30:]], (X[:30], X[30:])])
def test_replicated_series_reach_a_function_in_their_own_shape(runs):
    def pooled(given):
        assert list(map(len, given)) == list(map(len, runs))
        return np.concatenate(given).var()

    ours, theirs = (rc.bootstrap(runs, f, replicated=True, **QUICK) for f in ("variance", pooled))
    assert_allclose(ours.bootstrap_distribution, theirs.bootstrap_distribution)


def test_a_function_may_change_its_argument():
    def lowest(x):
        x.sort()
        return x[40]

    x = X.copy()
    result = rc.bootstrap(x, lowest, n_resamples=199, rng=0)
    expected = rc.bootstrap(X, lambda x: np.sort(x)[40], n_resamples=199, rng=0)
    assert result.confidence_interval == expected.confidence_interval
    assert_array_equal(x, X)
