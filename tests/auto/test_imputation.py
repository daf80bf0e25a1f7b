"""Non-detects, and values that are piled at a bound, in an ensemble."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import resampcore as rc

TRUTH = rc.Exponential(partial_sill=0.9, scale=0.3, nugget=0.1)


def fields(count, sites, targets):
    for seed in range(count):
        points, field = oracle.field(TRUTH, sites + targets, seed)
        yield points[:sites], field[:sites], points[sites:], field[sites:]


def test_intervals_cover_on_both_sides_where_substitution_does_not():
    misses = {"censored": [], "half": []}
    for sites, logs, targets, truth in fields(60, 60, 60):
        values, limit = np.exp(logs), np.exp(np.quantile(logs, 0.7))
        below = values < limit
        fits = {
            "censored": rc.AutoKriging().fit(sites, np.maximum(values, limit), below=below),
            "half": rc.AutoKriging().fit(sites, np.where(below, limit / 2, values)),
        }
        for name, fit in fits.items():
            low, high = np.log(
                fit.predict(targets, confidence_level=0.8).interval + np.array(1e-99)
            )
            misses[name].append([np.mean(truth < low), np.mean(truth > high)])
    found = np.array(misses["censored"])
    error = found.std(axis=0) / np.sqrt(len(found))
    assert (np.abs(found.mean(axis=0) - 0.1) < 3 * error).all()
    assert np.mean(misses["half"], axis=0).sum() > 0.2 + 5 * np.hypot(*error)


@pytest.mark.parametrize("neighbors", [None, 20])
def test_the_chance_of_rain_is_that_of_the_true_model(neighbors):
    [(sites, latent, targets, _)] = fields(1, 300, 200)
    dry = np.median(latent)
    fit = rc.AutoKriging(neighbors=neighbors).fit(sites, np.maximum(latent - dry, 0) ** 2)
    true = (
        rc.Kriging(TRUTH).fit(sites, np.maximum(latent, dry), below=latent < dry).predict(targets)
    )
    wanted, found = (
        norm.sf(dry, true.value, true.standard_error),
        fit.predict(targets, confidence_level=0.9),
    )
    assert np.abs(found.exceedance(0) - wanted).mean() < 0.05
    assert "150 of the 300 values are at the bound of 0" in str(fit)
    surely_dry = found.exceedance(0) < 0.05
    assert surely_dry.any()
    assert_array_equal(np.array(found.interval)[:, surely_dry], 0)
    assert (found.value >= 0).all()
    drawn = fit.simulate(targets, n_resamples=400, rng=0)
    assert_allclose(drawn.exceedance(0), found.exceedance(0), atol=4 * 0.5 / np.sqrt(400))
    assert drawn.values.min() == 0


@pytest.mark.parametrize("count", [40, 150])
def test_a_dry_gauge_stays_dry(count):
    [(sites, latent, *_)] = fields(1, count, 0)
    rain = np.maximum(latent - np.median(latent), 0)
    found = rc.AutoKriging().fit(sites, rain).predict(sites)
    assert_allclose([found.value, *found.interval], [rain] * 3, atol=1e-12)
    assert_array_equal(found.exceedance(0), rain > 0)


def test_a_pile_at_the_upper_bound_is_one_too():
    [(sites, latent, targets, truth)] = fields(1, 200, 400)
    top = np.quantile(latent, 0.6)
    found = rc.AutoKriging(bounds=(None, top)).fit(sites, np.minimum(latent, top)).predict(targets)
    chances = found.exceedance(top - 1e-9)
    assert chances.mean() == pytest.approx(np.mean(truth > top), abs=0.06)
    assert_array_equal(found.exceedance(top), 0)


def test_too_few_other_values_leave_a_pile_as_it_is():
    sites = np.random.default_rng(0).random((20, 2))
    fit = rc.AutoKriging().fit(sites, np.r_[np.zeros(17), 1, 2, 4])
    assert "the chance of such a value is rough" in str(fit)
    assert np.isfinite(fit.predict(sites + 0.01).interval).all()


def test_closed_form_validation_does_not_flatter_imputed_neighbours():
    smooth = rc.Matern(partial_sill=1, scale=0.2, nugget=0.01, smoothness=1.5)
    sites, field = oracle.field(smooth, 60, seed=0)
    limit = np.median(field)
    fit = rc.AutoKriging(bounds=(None, None)).fit(
        sites, np.maximum(field, limit), below=field < limit
    )
    closed, refitted = fit.cross_validate(), fit.cross_validate(np.arange(60))
    measured = field > limit
    errors = [np.abs(each.residual[measured]).mean() for each in (closed, refitted)]
    assert errors[0] == pytest.approx(errors[1], rel=0.15)


def test_a_raised_limit_is_no_wild_value():
    [(sites, logs, *_)] = fields(1, 30, 0)
    fit = rc.AutoKriging().fit(sites, [5000, *np.exp(logs[1:])], below=np.arange(30) == 0)
    assert "far from all the others" not in str(fit)
    assert fit.predict(sites[0] + 0.001).interval.high < 3 * np.exp(logs.max())
