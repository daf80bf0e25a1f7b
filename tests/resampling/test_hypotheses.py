"""P-values, comparisons, the Sharpe ratio, effective sizes and transients."""

import warnings

import numpy as np
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc

A, B = oracle.autoregression(0.5, (2, 300))
QUICK = {"n_resamples": 999, "rng": 0}
METHODS = ["calibrated", "studentized", "symmetric", "percentile", "basic", "normal", "bca"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_p_value_at_a_limit_is_the_intervals_tail(method, alternative):
    options = {"method": method, "alternative": alternative, "confidence_level": 0.9, **QUICK}
    for result in (rc.bootstrap(A, "std", **options), rc.compare(A, B[:99], "std", **options)):
        low, high = result.confidence_interval
        for limit in {"less": [high], "greater": [low]}.get(alternative, [low, high]):
            assert_allclose(result.p_value(limit), 0.1, rtol=1e-6)


def test_independent_values_get_about_welchs_test():
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((4000, 30)), 3 * rng.standard_normal((1500, 30))
    found, expected = (
        rc.compare(a, b, n_resamples=99, rng=0),
        stats.ttest_ind(a, b, equal_var=False),
    )
    assert_allclose(found.estimate, a.mean(axis=0) - b.mean(axis=0))
    assert np.median(np.abs(found.p_value() - expected.pvalue)) < 0.02


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
def test_true_hypotheses_are_rejected_at_the_tests_level():
    count = 2000
    both = oracle.autoregression(0.5, (2 * count, 300)).T
    a, b = both[:, :count], 3 * both[:80, count:]
    for result in (rc.bootstrap(a, "mean", n_resamples=99), rc.compare(a, b, n_resamples=99)):
        assert abs(np.mean(result.p_value() < 0.05) - 0.05) < 3.5 * np.sqrt(0.05 * 0.95 / count)


def test_paired_means_are_the_mean_of_the_differences():
    options = {"scheme": rc.CircularBlocks(4), **QUICK}
    found = rc.compare(A + 10 * B, 10 * B, paired=True, **options)
    expected = rc.bootstrap(A, "mean", **options)
    assert_allclose(found.bootstrap_distribution, expected.bootstrap_distribution, atol=1e-12)
    assert_allclose(found.confidence_interval, expected.confidence_interval, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "function"), [("sharpe", lambda x: x.mean() / x.std()), ("median", np.median)]
)
def test_a_compiled_statistic_and_its_function_are_compared_alike(name, function):
    pair = 0.01 * (A + 0.3), 0.02 * (A + B)
    found, expected = (rc.compare(*pair, each, paired=True, **QUICK) for each in (name, function))
    assert_allclose(found.estimate, function(pair[0]) - function(pair[1]))
    assert_allclose(found.bootstrap_distribution, expected.bootstrap_distribution, atol=1e-10)
    assert_allclose(
        found.confidence_interval, expected.confidence_interval, atol=0.5 * found.standard_error
    )


def test_the_sharpe_ratios_error_is_los_for_independent_returns():
    returns = 0.5 + np.random.default_rng(0).standard_normal(20_000)
    result = rc.bootstrap(returns, "sharpe", n_resamples=199, rng=0)
    assert_allclose(result.calibrated_standard_error, np.sqrt(1.125 / 20_000), rtol=0.15)


def test_the_effective_size_of_an_autoregression():
    result = rc.bootstrap(oracle.autoregression(0.6, (40, 1000)).T, "mean", **QUICK)
    assert_allclose(np.median(result.effective_size), 1000 * 0.4 / 1.6, rtol=0.1)
    assert rc.bootstrap(A, "mean", method="percentile", **QUICK).effective_size is None


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
@pytest.mark.parametrize("statistic", ["mean", "median", "variance", "slope"])
def test_a_columns_default_interval_ignores_the_other_columns(statistic):
    alone = rc.bootstrap(A, statistic, **QUICK)
    joint = rc.bootstrap(np.column_stack([A, B.cumsum(), A]), statistic, **QUICK)
    assert_allclose(np.array(joint.confidence_interval)[:, 0], alone.confidence_interval)
    assert_array_equal(*joint.bootstrap_distribution.T[[0, 2]])


def test_a_transient_is_warned_of():
    run = oracle.autoregression(0.5, (1, 2000))[0]
    with pytest.warns(
        rc.ResampcoreWarning, match=r"about the first ([5-9]\d|[12]\d\d) rows stand apart"
    ):
        rc.bootstrap(run + 10 * np.exp(-np.arange(2000) / 30), "mean", **QUICK)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not rc.bootstrap(run, "mean", **QUICK).notes


def test_bad_comparisons_name_their_cause():
    with pytest.raises(rc.InputError, match="a has 300 rows and b 50"):
        rc.compare(A, B[:50], paired=True)
    with pytest.raises(rc.InputError, match="b: the series needs at least 4"):
        rc.compare(A, B[:3], **QUICK)
    with pytest.raises(rc.InputError, match="shape"):
        rc.compare(A, np.column_stack([A, B]), **QUICK)
    with pytest.raises(rc.InputError, match="value must be a number"):
        rc.bootstrap(A, "mean", **QUICK).p_value([0, 1])


def test_a_pair_gives_each_note_once():
    first, second = np.random.default_rng(0).standard_normal((2, 40))
    with pytest.warns(rc.ResampcoreWarning) as caught:
        found = rc.compare(first, first + second, rc.Quantile(0.95), paired=True, rng=0)
    assert len(set(found.notes)) == len(found.notes) >= len(caught)


@pytest.mark.parametrize("first", [1.0, np.array(1.0), [[1, 2], [3]]])
def test_a_pair_must_be_two_series(first):
    with pytest.raises(rc.InputError, match="equally long"):
        rc.compare(first, np.arange(40.0), paired=True)
