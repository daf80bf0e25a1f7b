"""Censored values under one model, against brute force."""

import censored_oracle as brute
import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import norm

import resampcore as rc

TRUTH = rc.Exponential(partial_sill=1, scale=0.4, nugget=0.2)
TARGETS = np.random.default_rng(5).random((4, 2))
pytestmark = pytest.mark.filterwarnings("ignore:the scale is at its")


def survey(count, seed=0, share=0.5, truth=TRUTH):
    """The sites, the values with limits in place, and which of them are limits."""
    sites, field = oracle.field(truth, count, seed)
    limit = np.quantile(field, share)
    return sites, np.maximum(field, limit), field < limit


@pytest.fixture(scope="module")
def small():
    """Twelve sites, with two lower limits and an upper one."""
    sites, field = oracle.field(TRUTH, 12, seed=1)
    low = np.resize(np.quantile(field, [0.3, 0.5]), 12)
    high = np.quantile(field, 0.85)
    sides = (field > high).astype(float) - (field < low)
    return sites, np.clip(field, low, high), sides


def masks(sides):
    return {"below": sides < 0, "above": sides > 0}


@pytest.mark.parametrize("neighbors", [None, 11])
def test_the_likelihood_is_the_integral_over_the_censored_values(small, neighbors):
    sites, values, sides = small
    covariance = oracle.covariance_matrix(TRUTH, sites)
    known, unknown = (
        rc.Kriging(TRUTH, trend=trend, neighbors=neighbors).fit(sites, values, **masks(sides))
        for trend in (0.0, "constant")
    )
    # Expectation propagation is an approximation, whose error here is in the second decimal.
    assert known.log_likelihood == pytest.approx(
        brute.log_likelihood(covariance, values, sides), abs=0.02
    )
    assert unknown.log_likelihood == pytest.approx(
        brute.restricted_log_likelihood(covariance, np.ones((12, 1)), values, sides), abs=0.02
    )


def test_the_full_likelihood_takes_the_best_mean(small):
    sites, values, sides = small
    covariance = oracle.covariance_matrix(TRUTH, sites)
    fit = rc.Kriging(TRUTH, estimator="ml").fit(sites, values, **masks(sides))
    below, at, above = (
        brute.log_likelihood(covariance, values - fit.coefficients.iloc[0] - step, sides)
        for step in (-0.1, 0, 0.1)
    )
    assert fit.log_likelihood == pytest.approx(at, abs=0.02)
    assert at > max(below, above)


def test_the_jacobian_is_that_of_the_measured_values_alone(small):
    sites, values, sides = small
    plain, log = (
        rc.Kriging(TRUTH, trend=0.0, transform=name).fit(sites, data, **masks(sides))
        for name, data in ((None, values), ("log", np.exp(values)))
    )
    assert log.log_likelihood == pytest.approx(plain.log_likelihood - values[sides == 0].sum())


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_predictions_and_fields_are_those_of_draws_that_keep_to_the_limits(small, noise):
    sites, values, sides = small
    errors = noise * (np.arange(12) % 2)
    everywhere = oracle.covariance_matrix(
        TRUTH, np.vstack([sites, TARGETS]), np.r_[errors, [0] * 4]
    )
    draws = brute.draws(everywhere + brute.VAGUE, values, sides, 3_000_000)
    fit = rc.Kriging(TRUTH).fit(sites, values, error_variance=errors, **masks(sides))
    found, fields = fit.predict(TARGETS), fit.simulate(TARGETS, n_resamples=4000, rng=0).values
    error = 1 / np.sqrt(len(draws))  # of a mean, in deviations
    assert error < 0.03
    assert_allclose((found.value - draws.mean(axis=0)) / draws.std(axis=0), 0, atol=3 * error)
    assert_allclose(found.standard_error, draws.std(axis=0), rtol=0.01 + 3 * error)
    assert_allclose(np.cov(fields.T), np.cov(draws.T), atol=0.03 + 3 * error)


def test_without_correlation_the_fit_is_the_tobit_models():
    sites, values, below = survey(40)

    def deviance(parameters):
        law = norm(parameters[0], np.exp(parameters[1]))
        return -np.where(below, law.logcdf(values), law.logpdf(values)).sum()

    best = minimize(deviance, [0, 0])
    model = rc.Kriging(rc.Exponential(partial_sill=0, scale=1), estimator="ml")
    fit = model.fit(sites, values, below=below)
    assert_allclose(
        [fit.coefficients.iloc[0], np.log(fit.covariance.nugget) / 2, fit.log_likelihood],
        [*best.x, -best.fun],
        atol=2e-3,
    )


@pytest.mark.parametrize(("seed", "share"), [(0, 0.2), (1, 0.5), (2, 0.7)])
def test_the_search_finds_the_best_covariance(seed, share):
    sites, values, below = survey(40, seed, share)

    def deviance(logs):
        given = rc.Exponential(
            partial_sill=logs[0] ** 2, scale=np.exp(logs[1]), nugget=logs[2] ** 2
        )
        return -rc.Kriging(given).fit(sites, values, below=below, workers=1).log_likelihood

    limits = [(0.05, 10), (-4, 3), (0.01, 3)]
    best = min(minimize(deviance, [1, scale, 0.5], bounds=limits).fun for scale in (-2.5, 0))
    assert rc.Kriging().fit(sites, values, below=below).log_likelihood > -best - 1e-3


def test_neighbours_give_about_the_exact_fit_and_map():
    sites, values, below = survey(300)
    exact, near = (
        rc.Kriging(neighbors=count).fit(sites, values, below=below) for count in (None, 30)
    )
    assert near.covariance.nugget == pytest.approx(exact.covariance.nugget, rel=0.1)
    one, other = (fit.predict(TARGETS, n_resamples=99, rng=0) for fit in (exact, near))
    assert_allclose(other.value, one.value, atol=0.1 * one.standard_error.min())
    assert_allclose(other.standard_error, one.standard_error, rtol=0.05)


def test_a_power_is_estimated_from_the_censored_likelihood():
    sites, logs, below = survey(60, share=0.4)
    values = np.exp(logs / 2)
    fit = rc.Kriging(transform="boxcox").fit(sites, values, below=below)
    others = [
        rc.Kriging(transform=rc.BoxCox(power=fit.transform.power + step))
        .fit(sites, values, below=below)
        .log_likelihood
        for step in (-0.2, 0, 0.2)
    ]
    assert np.argmax(others) == 1
    information = (2 * others[1] - others[0] - others[2]) / 0.2**2
    assert fit._state.power_standard_error == pytest.approx(information**-0.5, rel=0.1)


@pytest.mark.parametrize("transform", ["log", "sqrt", "yeojohnson", "normalscores", "logit"])
def test_every_warp_puts_the_share_of_non_detects_below_the_limit(transform):
    sites, logits, below = survey(150, truth=rc.Exponential(partial_sill=1, scale=0.05, nugget=0.2))
    values = 1 / (1 + np.exp(2 - logits))
    fit = rc.Kriging(transform=transform).fit(sites, values, below=below)
    found = fit.predict(sites + 0.01, method="plugin")
    assert found.exceedance(values.min()).mean() == pytest.approx(0.5, abs=0.05)


def test_with_nothing_censored_nothing_changes():
    sites, values = oracle.field(TRUTH, 30, seed=0)
    for model in (rc.Kriging(), rc.AutoKriging()):
        plain, marked = (
            model.fit(sites, values, **given).predict(TARGETS, rng=0)
            for given in ({}, {"below": np.zeros(30, bool), "above": [False] * 30})
        )
        assert_array_equal(plain.interval, marked.interval)


@pytest.mark.parametrize("model", [rc.Kriging(), rc.AutoKriging(bounds=(None, None))], ids=repr)
def test_units_threads_and_the_order_of_the_rows_do_not_matter(model):
    sites, values, below = survey(30)
    order = np.random.default_rng(0).permutation(30)
    plain = {"method": "plugin"} if isinstance(model, rc.Kriging) else {}
    first = model.fit(sites, values, below=below).predict(TARGETS, **plain)
    moved = model.fit(1000 * sites[order] + 5e5, 100 * values[order] + 7, below=below[order])
    assert_allclose(
        moved.predict(1000 * TARGETS + 5e5, **plain).interval,
        100 * np.array(first.interval) + 7,
        atol=0.1,
    )
    one, two = (
        model.fit(sites, values, below=below, workers=count).predict(TARGETS, rng=0, workers=count)
        for count in (1, 2)
    )
    assert_array_equal(one.interval, two.interval)


def test_values_above_a_limit_mirror_those_below():
    sites, values, below = survey(30)
    low = rc.Kriging().fit(sites, values, below=below).predict(TARGETS, method="plugin")
    high = rc.Kriging().fit(sites, -values, above=below).predict(TARGETS, method="plugin")
    assert_allclose(high.interval.low, -low.interval.high, atol=1e-6)


@pytest.mark.parametrize("model", [rc.Kriging(transform="log"), rc.AutoKriging()], ids=repr)
def test_a_censored_site_keeps_to_its_limit(model):
    sites, logs, below = survey(30)
    values, limit = np.exp(logs), np.exp(logs.min())
    fit = model.fit(sites, values, below=below)
    found, fields = fit.predict(sites, rng=0), fit.simulate(sites, n_resamples=40, rng=0).values
    assert_allclose(found.value[~below], values[~below])
    assert (found.interval.high[below] <= limit).all()
    assert (found.interval.low[below] < found.interval.high[below]).all()
    assert (found.quantile(0.999)[below] <= limit).all()
    assert_array_equal(found.exceedance(limit), ~below)
    assert (fields[:, below] <= limit).all()
    assert (fields[:, below].std(axis=0) > 0).all()


def test_the_replicates_are_censored_and_so_spread_more():
    """The error of an independent sample's log variance, against Fisher's information."""
    sites, field = oracle.field(rc.Exponential(partial_sill=0, scale=1, nugget=1), 80, seed=0)
    limit = np.median(field)
    model = rc.Kriging(rc.Exponential(partial_sill=0, scale=1), estimator="ml")
    fit = model.fit(sites, np.maximum(field, limit), below=field < limit)
    row = fit.parameter_intervals(method="percentile", n_resamples=599, rng=0).loc["nugget"]
    # In the mean and the log deviation, with the limit at the mean.
    information = 80 * np.array([[0.5 + 1 / np.pi, norm.pdf(0)], [norm.pdf(0), 1]])
    wanted = 2 * np.sqrt(np.linalg.inv(information)[1, 1])
    assert wanted > 1.5 * np.sqrt(2 / 80)
    assert np.log(row.high / row.low) / (2 * 1.96) == pytest.approx(wanted, rel=0.15)


def test_few_estimates_give_the_intervals_of_all():
    sites, values, below = survey(60)
    fit = rc.Kriging().fit(sites, values, below=below)
    fast, exact = (fit.predict(TARGETS, refit=refit, rng=0) for refit in ("auto", "exact"))
    assert (fast.resampling.refit, exact.resampling.refit) == ("fast", "exact")
    # The mean of 200 replicates' effects has an error of about 0.025.
    assert_allclose(
        fast.interval.high, exact.interval.high, atol=0.075 * exact.standard_error.max()
    )


def test_leaving_out_a_site_is_fitting_without_it():
    sites, values, below = survey(25)
    model = rc.Kriging(TRUTH)
    check = model.fit(sites, values, below=below).cross_validate()
    for site in range(25):
        others = np.arange(25) != site
        found = model.fit(sites[others], values[others], below=below[others]).predict(sites[site])
        assert check.value[site] == pytest.approx(found.value[0], abs=0.05)
        assert check.interval.high[site] == pytest.approx(found.interval.high[0], abs=0.1)
    assert_array_equal(check.to_frame()["censored"], below)
    assert (check.value + check.residual <= values + 1e-12).all()


@pytest.mark.parametrize("model", [rc.Kriging(), rc.AutoKriging(bounds=(None, None))], ids=repr)
def test_cross_validation_stays_fair_with_most_values_censored(model):
    sites, values, below = survey(400, share=0.7)
    check = model.fit(sites, values, below=below).cross_validate(confidence_level=0.8)
    assert check.coverage == pytest.approx(0.8, abs=3 * np.sqrt(0.8 * 0.2 / 400))
    assert check.standardized_residual.std() == pytest.approx(1, abs=3 / np.sqrt(800))


def test_equal_non_detects_at_one_site_say_nothing_against_a_nugget():
    sites, values, below = survey(60, truth=rc.Exponential(partial_sill=1, scale=0.4, nugget=0.5))
    twice = np.r_[np.arange(60), np.flatnonzero(below)[:5]]
    once, doubled = (
        rc.Kriging().fit(sites[rows], values[rows], below=below[rows]).covariance.nugget
        for rows in (np.arange(60), twice)
    )
    assert doubled == pytest.approx(once, rel=0.3)
    assert once > 0.1


@pytest.mark.parametrize("model", [rc.Kriging(transform="log"), rc.AutoKriging()], ids=repr)
def test_a_saved_fit_keeps_its_limits(model, tmp_path):
    sites, logs, below = survey(25)
    fit = model.fit(sites, np.exp(logs), below=below)
    fit.save(tmp_path / "fit.rc")
    assert_array_equal(
        rc.load(tmp_path / "fit.rc").predict(TARGETS, rng=0).interval,
        fit.predict(TARGETS, rng=0).interval,
    )


def test_a_mask_is_matched_by_its_index():
    sites, values, below = survey(20)
    table = pd.DataFrame(sites, columns=["x", "y"]).assign(value=values, below=below)
    model = rc.Kriging(TRUTH)
    shuffled = model.fit(table[["x", "y"]], table["value"], below=table["below"][::-1])
    assert shuffled.log_likelihood == model.fit(sites, values, below=below).log_likelihood


SITES, LOGS, BELOW = survey(20)
VALUES = np.exp(LOGS)
FIRST_IS_NAN = np.where(np.arange(20) == BELOW.argmax(), np.nan, VALUES)


@pytest.mark.parametrize("model", [rc.Kriging(), rc.AutoKriging()], ids=repr)
@pytest.mark.parametrize(
    ("values", "given", "message"),
    [
        (VALUES, {"below": np.ones(20, bool)}, "all 20 values are censored"),
        (np.ones(20), {"below": np.ones(20, bool)}, "all 20 values are censored"),
        (VALUES, {"below": np.arange(20) > 2}, "only 3 of the 20 values are not censored"),
        (VALUES, {"below": BELOW[:-1]}, "below has 19 .* 20"),
        (VALUES, {"above": 0.5}, "above must have one entry for each site"),
        (VALUES, {"below": BELOW * 0.5}, "below is neither True nor False in row"),
        (VALUES, {"below": ["yes"] * 20}, "below must be True or False"),
        (VALUES, {"below": BELOW, "above": BELOW}, "both below and above"),
        (FIRST_IS_NAN, {"below": BELOW}, "censored but has no value; give its limit"),
        (np.where(BELOW, 3, 2), {"below": BELOW}, "not censored are all 2"),
    ],
)
def test_unsound_masks_are_refused(model, values, given, message):
    with pytest.raises(rc.InputError, match=message):
        model.fit(SITES, values, **given)


def test_what_limits_cannot_serve_is_refused():
    with pytest.raises(rc.InputError, match=r"limit of the censored row .* is 0, which Log cannot"):
        rc.Kriging(transform="log").fit(SITES, np.where(BELOW, 0, VALUES), below=BELOW)
    with pytest.raises(rc.InputError, match="a variogram has no use for censored values"):
        rc.Kriging(estimator="wls").fit(SITES, VALUES, below=BELOW)
    with pytest.raises(rc.InputError, match="all those of one category are censored"):
        rc.Kriging(trend="C(zone)").fit(SITES, VALUES, covariates={"zone": BELOW}, below=BELOW)
    with pytest.raises(rc.InputError, match="no one value fits them both"):
        rc.Kriging(rc.Exponential(nugget=0)).fit(
            [*SITES, SITES[BELOW][0]], [*VALUES, 99], below=[*BELOW, False]
        )
    fit = rc.Kriging(TRUTH).fit(SITES, VALUES, below=BELOW)
    with pytest.raises(rc.InputError, match="which censored values do not have"):
        fit.predict(TARGETS, bootstrap="semiparametric")
