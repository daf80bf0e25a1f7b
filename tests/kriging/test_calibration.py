"""The bootstrap's results, against closed forms and a replicate-by-replicate oracle."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import brentq

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
TARGETS = np.array([[0.5, 0.5], [0.1, 0.8], [1.3, -0.2]])
SEED, COUNT = 5, 40


@pytest.fixture(scope="module", params=["parametric", "conditional"])
def by_hand(request):
    """A fit, and for each replicate the terms of the paper's equation (7)."""
    sites, values = oracle.field(TRUTH, 30, seed=0)
    model = rc.Kriging(rc.Exponential(nugget=0.2), trend="linear")
    fit = model.fit(sites, values)
    own = oracle.krige(fit.covariance, sites, values, TARGETS, 1)
    factor = np.linalg.cholesky(oracle.covariance_matrix(fit.covariance, sites))
    design, rows = oracle.monomials(sites, 1), oracle.monomials(TARGETS, 1)
    terms = []
    for replicate in range(COUNT):
        noise = factor @ oracle.innovations(SEED, replicate, len(sites))
        drawn = design @ own.coefficients + noise
        kriged = drawn if request.param == "parametric" else values
        refit = oracle.krige(model.fit(sites, drawn).covariance, sites, kriged, TARGETS, 1)
        mean = rows @ own.coefficients + noise @ own.simple_weights
        terms.append((refit.value - (mean if kriged is drawn else own.value), refit.variance))
    error, variance = np.transpose(terms, (1, 0, 2))
    target_variance = own.simple_variance if request.param == "parametric" else own.variance
    return fit, request.param, error, *map(np.sqrt, (variance, own.variance, target_variance))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(("refit", "tolerance"), [("exact", 1e-4), ("auto", 2e-3)])
def test_equals_the_papers_calibration(by_hand, alternative, refit, tolerance):
    fit, bootstrap, error, plugin, own_plugin, spread = by_hand
    if bootstrap == "parametric":  # a replicate is as likely as its mirror image
        error, plugin = np.vstack([error, -error]), np.vstack([plugin, plugin])

    def coverage(multiple):
        above = stats.norm.sf((error + multiple * plugin) / spread) * (alternative != "greater")
        below = stats.norm.cdf((error - multiple * plugin) / spread) * (alternative != "less")
        return 1 - (above + below).mean(axis=0)

    multiple = [brentq(lambda c, i=i: coverage(c)[i] - 0.9, 0, 9) for i in range(3)]
    options = {"bootstrap": bootstrap, "refit": refit, "n_resamples": COUNT, "rng": SEED}
    result = fit.predict(TARGETS, confidence_level=0.9, alternative=alternative, **options)
    open_end = np.full(3, np.inf)
    margins = result.value - result.interval.low, result.interval.high - result.value
    for margin, open_for in zip(margins, ["less", "greater"], strict=True):
        assert_allclose(
            margin, open_end if alternative == open_for else multiple * own_plugin, tolerance
        )
    normal = stats.norm.ppf(0.95 if alternative == "two-sided" else 0.9)
    assert_allclose(result.plugin_coverage, coverage(normal), tolerance)
    assert_allclose(result.standard_error**2, spread**2 + (error**2).mean(axis=0), tolerance)
    for distance in (-3.1, -0.4, 0, 0.7, 2.6):
        # The law of a two-sided interval has the mean of its two tails on either side.
        signs = (1, -1) if alternative == "two-sided" else (1,)
        tails = [stats.norm.sf((sign * error + distance * plugin) / spread) for sign in signs]
        expected = np.mean(tails, axis=(0, 1))
        assert_allclose(
            result.exceedance(result.value + distance * own_plugin), expected, atol=1e-3
        )


@pytest.mark.parametrize("count", [4, 10])
@pytest.mark.parametrize("estimator", ["reml", "ml"])
def test_with_only_the_variance_unknown_it_is_students_interval(count, estimator):
    sites, values = oracle.field(TRUTH, count, seed=1)
    model = rc.Kriging(rc.Exponential(scale=0.2, nugget=0), estimator=estimator)
    fit = model.fit(sites, values)
    runs = [fit.predict(TARGETS, n_resamples=4000, rng=seed) for seed in range(25)]
    plugin = runs[0].plugin_standard_error
    law = stats.t(
        count - 1, scale=plugin * (np.sqrt(count / (count - 1)) if estimator == "ml" else 1)
    )
    for measure, expected in [
        (lambda p: p.interval.high - p.value, law.ppf(0.975)),
        (lambda p: p.plugin_coverage, 1 - 2 * law.sf(stats.norm.ppf(0.975) * plugin)),
        (lambda p: p.exceedance(p.value + 3 * plugin), law.sf(3 * plugin)),
        (lambda p: p.standard_error, plugin),
    ]:
        found = np.array([measure(run) for run in runs])
        assert (np.abs(found.mean(axis=0) - expected) < 4.5 * stats.sem(found) + 1e-9).all()


def test_the_coefficient_and_the_variance_have_their_textbook_distributions():
    values = np.random.default_rng(0).normal(size=9)
    fit = rc.Kriging(rc.Exponential(partial_sill=0, scale=1)).fit(np.arange(9), values)
    options = {"method": "percentile", "n_resamples": 3999}
    runs = np.array([fit.parameter_intervals(**options, rng=seed) for seed in range(25)])
    variance, mean, error = values.var(ddof=1), values.mean(), stats.sem(values)
    expected = [variance, variance / 2, *(variance * stats.chi2(8).ppf([0.025, 0.975]) / 8)]
    assert (np.abs(runs[:, 0].mean(axis=0) - expected) < 4.5 * stats.sem(runs[:, 0]) + 1e-5).all()
    # The mean's has no Monte Carlo error, but that of a rule with 64 variances.
    student = stats.t(8, mean, error)
    assert_allclose(runs[0, 1], [mean, student.std(), *student.interval(0.95)], atol=0.05 * error)
    assert list(fit.parameter_intervals(rng=0).index) == ["nugget", "Intercept"]


def test_small_surveys_are_covered_where_the_plugin_interval_falls_short():
    covered = []
    for seed in range(300):
        points, values = oracle.field(TRUTH, 45, seed)
        result = (
            rc.Kriging()
            .fit(points[:15], values[:15])
            .predict(points[15:], n_resamples=199, rng=seed)
        )
        ends = np.array([result.interval, result.plugin_interval])
        covered.append(((ends[:, 0] <= values[15:]) & (values[15:] <= ends[:, 1])).mean(axis=1))
    (calibrated, plugin), errors = np.mean(covered, axis=0), stats.sem(covered)
    assert abs(calibrated - 0.95) < 3.5 * errors[0]
    assert plugin < 0.95 - 3.5 * errors[1]


def test_exceedance_agrees_with_the_interval_and_falls_with_the_threshold(fit):
    result = fit.predict(TARGETS, rng=0)
    assert_allclose(
        [result.exceedance(end) for end in result.interval], [[0.975] * 3, [0.025] * 3], atol=1e-4
    )
    curve = np.array([result.exceedance(t) for t in [-np.inf, *np.linspace(-30, 30, 400), np.inf]])
    assert (np.diff(curve, axis=0) <= 0).all()
    assert_array_equal(curve[[0, -1]], [[1] * 3, [0] * 3])


@pytest.mark.parametrize("seed", range(4))
def test_conditional_intervals_do_not_feel_the_level_of_a_long_range_field(seed):
    rng = np.random.default_rng(seed)
    sites = rng.random((40, 2))
    values = 2 * sites[:, 0] + 3 * sites[:, 1] ** 2 + 0.3 * rng.normal(size=40)
    fit = rc.Kriging(rc.Gaussian(), trend="linear").fit(sites, values)
    result = fit.predict([0.5, 0.5], bootstrap="conditional", n_resamples=199, rng=0)
    assert 1.9 < ((result.interval.high - result.value) / result.plugin_standard_error)[0] < 3


def test_the_normal_method_uses_the_bootstrap_standard_error(fit):
    result = fit.predict(TARGETS, method="normal", rng=0)
    assert_array_equal(result.standard_error, fit.predict(TARGETS, rng=0).standard_error)
    assert_allclose(result.interval, stats.norm(result.value, result.standard_error).interval(0.95))


def test_with_nothing_to_refit_the_plugin_interval_is_exact(survey, fit):
    given = rc.Kriging(fit.covariance).fit(*survey)
    for result in (given.predict(TARGETS), fit.predict(TARGETS, refit="none")):
        assert_allclose(result.interval, fit.predict(TARGETS, method="plugin").interval)
        assert_array_equal(result.plugin_coverage, 0.95)


def test_too_few_replicates_for_the_level_get_a_warning(fit):
    with pytest.warns(rc.ResampcoreWarning, match="n_resamples=1999 or more"):
        result = fit.predict(TARGETS, confidence_level=0.999, n_resamples=99, rng=0)
    assert "too few" in result.notes[0]
