"""Odd surveys get a sane map, or an error that names the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

RNG = np.random.default_rng(0)
SITES, NOISE = RNG.random((60, 2)), RNG.standard_normal(60)
SMOOTH = 5 + np.sin(5 * SITES[:, 0]) + SITES[:, 1] + 0.2 * NOISE
LATTICE = rc.Grid(np.linspace(0, 1, 8), np.linspace(0, 1, 8)).points
GRID = rc.Grid.covering(SITES, cells=150)

ODD = {
    "ten sites": (SITES[:10], SMOOTH[:10]),
    "a constant stretch": (SITES, np.where(SITES[:, 0] < 0.7, 5, SMOOTH)),
    "mostly zeros": (SITES, np.maximum(SMOOTH - 6.3, 0)),
    "all but one equal": (SITES, 1.0 * (np.arange(60) == 3)),
    "two values": (SITES, 1.0 * (SMOOTH > 5.5)),
    "rounded": (SITES, SMOOTH.round()),
    "pure noise": (SITES, NOISE),
    "no noise": (SITES, np.sin(3 * SITES[:, 0]) * SITES[:, 1]),
    "every site twice": (np.tile(SITES[:30], (2, 1)), np.tile(SMOOTH[:30], 2) + 0.1 * NOISE),
    "every row twice": (np.tile(SITES[:30], (2, 1)), np.tile(SMOOTH[:30], 2)),
    "three places": (np.tile(SITES[:3], (20, 1)), SMOOTH),
    "a transect": (SITES[:, [0, 0]], SMOOTH),
    "a lattice": (LATTICE, np.cos(4 * LATTICE).sum(axis=1)),
    "far from zero": (SITES, 1e9 + SMOOTH),
}


@pytest.mark.parametrize("neighbors", ["auto", 8])
@pytest.mark.parametrize("name", ODD)
@pytest.mark.filterwarnings("ignore:.*repeats both the site and the value")
def test_an_odd_survey_gets_a_sane_map(name, neighbors):
    sites, values = ODD[name]
    fit = rc.AutoKriging(neighbors=neighbors).fit(sites, values)
    reach = 3 * np.ptp(values)
    for found in (fit.predict(GRID), fit.predict(rc.Block.rectangle(0.2, 0.2, 0.3, 0.3))):
        low, high = found.interval
        assert (values.min() - reach <= low).all()
        assert (low <= found.median).all()
        assert (found.median <= high).all()
        assert (high <= values.max() + reach).all()
        assert np.isfinite(found.to_frame()).all(axis=None)
    assert fit.members.weight.sum() == pytest.approx(1)
    assert "nan" not in repr(fit)


@pytest.mark.parametrize("outlier", [1e3, 1e9, -1e6])
def test_one_huge_outlier_is_warned_of_and_leaves_the_medians(outlier):
    clean = rc.AutoKriging().fit(SITES, SMOOTH).predict(GRID)
    with pytest.warns(rc.ResampcoreWarning, match="is far from all the others"):
        fit = rc.AutoKriging().fit(SITES, np.r_[outlier, SMOOTH[1:]])
    found = fit.predict(GRID)
    far = np.linalg.norm(GRID.points - SITES[0], axis=1) > 0.3
    assert np.abs(found.median - clean.median)[far].max() < SMOOTH.std()
    assert np.median(np.ptp(found.interval, axis=0)[far]) < np.ptp(SMOOTH)
    assert np.abs(found.value - clean.value).max() < 20 * np.ptp(SMOOTH)
    assert_array_equal(fit.predict(SITES[:2]).value, [outlier, SMOOTH[1]])


def test_a_member_that_fails_is_dropped_with_a_note():
    fit = rc.AutoKriging(bounds=(None, None)).fit(SITES, SITES @ [1, 2])
    [note] = fit.notes
    assert "(none, exponential with a slope) is dropped, because the trend fits the values" in note
    assert len(fit.members) == 5
    assert_allclose(fit.predict([[0.5, 0.5]]).value, 1.5, 1e-3)


def test_a_slope_that_one_site_would_decide_is_dropped():
    sites = np.column_stack([SITES[:, 0], 0.3 * (np.arange(60) == 0)])
    fit = rc.AutoKriging(bounds=(0, None)).fit(sites, SMOOTH)
    assert set(fit.members["covariance"]) == {"two scales"}
    assert "one site alone would decide its slope" in fit.notes[0]


def test_a_category_of_one_site_is_left_out_of_the_scores():
    soil = pd.DataFrame({"soil": ["peat"] + ["clay", "sand"] * 29 + ["clay"]})
    fit = rc.AutoKriging(trend="C(soil)").fit(SITES, SMOOTH, covariates=soil)
    with pytest.warns(rc.ResampcoreWarning, match="row 0 is NaN"):
        check = fit.cross_validate()
    assert check.rmse == pytest.approx(fit.scores["rmse"])


def test_it_says_which_bound_it_assumed():
    low = SMOOTH - SMOOTH.min()
    assumed, free = (rc.AutoKriging(bounds=each).fit(SITES, low) for each in (None, (None, None)))
    assert "taken to have a lower bound of 0" in assumed.notes[0]
    assert (assumed.bounds, free.bounds, free.notes) == ((0, None), (None, None), ())
    assert free.predict(GRID).interval.low.min() < 0 == assumed.predict(GRID).interval.low.min()
    assert rc.AutoKriging().fit(SITES, low - 0.1).bounds == (None, None)
    capped = rc.AutoKriging(bounds=(None, low.max())).fit(SITES, low).predict(GRID)
    assert capped.quantile(0.9999).max() == low.max()
    assert_array_equal(capped.exceedance(low.max()), 0)


@pytest.mark.parametrize(
    ("options", "sites", "values", "message"),
    [
        ({}, SITES[:7], SMOOTH[:7], "at least 8, but there are 7"),
        ({}, SITES[:1], SMOOTH[:1], "at least 8, but there are 1"),
        ({"trend": "quadratic"}, SITES[:12], SMOOTH[:12], "6 trend coefficients takes at least 13"),
        ({}, SITES, np.full(60, 3), r"constant \(all 3\)"),
        ({}, 0 * SITES, SMOOTH, "at one place"),
        ({"trend": "linear"}, SITES, SITES[:, 0], "fits the values exactly"),
        ({"trend": "0 + x"}, SITES, SMOOTH, "needs an intercept"),
        ({"trend": 5}, SITES, SMOOTH, "known mean use rc.Kriging"),
        ({"bounds": (0, 6)}, SITES, SMOOTH, "bounds"),
        ({"neighbors": 0}, SITES, SMOOTH, "neighbors"),
        ({"neighbors": None}, RNG.random((5001, 2)), RNG.random(5001), "limit of 5,000"),
    ],
)
def test_what_cannot_be_mapped_is_refused(options, sites, values, message):
    with pytest.raises(rc.InputError, match=message):
        rc.AutoKriging(**options).fit(sites, values)


def test_too_many_targets_are_refused():
    with pytest.raises(rc.InputError, match="limit of 4,000,000"):
        rc.AutoKriging().fit(SITES, SMOOTH).predict(rc.Grid.covering(SITES, cells=(2001, 2000)))


def test_folds_are_refits_that_predict_measurements():
    errors, folds = np.full(60, 0.5), np.arange(60) % 2
    values = SMOOTH + 0.7 * RNG.standard_normal(60)
    plain = rc.AutoKriging().fit(SITES, values)
    direct = rc.AutoKriging().fit(SITES[::2], values[::2]).predict(SITES[1::2])
    assert_allclose(np.array(plain.cross_validate(folds).interval)[:, 1::2], direct.interval)
    smoothed = rc.AutoKriging(measurement_error=True).fit(SITES, values).cross_validate(folds)
    assert_allclose(np.array(smoothed.interval)[:, 1::2], direct.interval)
    known = rc.AutoKriging().fit(SITES, values, error_variance=errors).cross_validate(folds)
    assert np.ptp(known.interval, axis=0).mean() > 3.5 * 0.5**0.5
    with pytest.raises(rc.InputError, match=r"without the fold.*too few sites"):
        plain.cross_validate(np.arange(60) < 5)
