"""Upper limits, areas above thresholds, and where to sample next."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore.kriging import _suggest

TRUTH = rc.Exponential(partial_sill=1, scale=0.3, nugget=0.1)
SITES, VALUES = oracle.field(TRUTH, 20, seed=0)
CANDIDATES = np.random.default_rng(1).random((40, 2))
FIT = rc.Kriging(TRUTH).fit(SITES, VALUES)


def test_the_upper_limit_is_one_sided_whatever_the_interval_is():
    plot = rc.Block.rectangle(0.2, 0.2, 0.5, 0.6)
    both, upper = (FIT.predict(plot, alternative=side) for side in ("two-sided", "less"))
    assert_allclose(
        [both.upper_limit, upper.upper_limit], [both.value + 1.644854 * both.standard_error] * 2
    )


def test_a_function_may_return_an_array():
    fields = FIT.simulate(CANDIDATES, n_resamples=99, rng=0)
    limits = np.array([[-1, 0], [0.5, 1]])
    together = fields.estimate(lambda field: (field > limits[..., None]).mean(axis=-1))
    alone = fields.estimate(lambda field: (field > 0.5).mean())
    assert together.bootstrap_distribution.shape == (99, 2, 2)
    assert_allclose(
        [part[1, 0] for part in (together.value, together.standard_error, *together.interval)],
        [alone.value, alone.standard_error, *alone.interval],
    )
    assert "shape (2, 2)" in repr(together)
    with pytest.raises(rc.InputError, match="must return one shape"):
        fields.estimate(lambda field: field[field > 0])


def test_areas_count_each_cell_inside_the_mask():
    mask = rc.Block.rectangle(0, 0, 0.5, 1)
    grid = rc.Grid(np.arange(0.05, 1, 0.1), np.arange(0.1, 1, 0.2), mask=mask)
    fields = FIT.simulate(grid, n_resamples=99, rng=0)
    table = fields.area_above([-99, 0])
    counts = np.sort((fields.values > 0).sum(axis=1))
    assert_allclose(table["area"], [0.5, 0.02 * counts.mean()])
    assert 0.02 * counts[1] - 1e-12 <= table.loc[0, "area_low"] <= 0.02 * counts[2] + 1e-12
    assert_allclose(table["share_high"], 2 * table["area_high"])
    assert "area" not in FIT.simulate(CANDIDATES, n_resamples=99, rng=0).area_above(0)


def test_areas_on_the_globe_are_in_square_kilometres():
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=30, nugget=0.1), geographic=True)
    centres = np.arange(0.05, 1, 0.1)
    fields = model.fit(SITES + np.array([10, 60]), VALUES).simulate(
        rc.Grid(10 + centres, 60 + centres), n_resamples=99, rng=0
    )
    band = 6371.0**2 * np.radians(1) * (np.sin(np.radians(61)) - np.sin(np.radians(60)))
    assert fields.area_above(-99)["area"].item() == pytest.approx(band, rel=1e-3)


def mean_variance(new_sites):
    """Just beside the candidates, so that a new site does not settle its own nugget."""
    sites = np.vstack([SITES, *new_sites])
    fit = rc.Kriging(TRUTH).fit(sites, np.arange(len(sites)))
    return np.mean(fit.predict(CANDIDATES + 1e-9).standard_error ** 2)


def test_each_suggestion_is_the_best_given_those_before_it():
    found, chosen = FIT.suggest_sites(CANDIDATES, 3), []
    assert found.attrs["before"] == pytest.approx(mean_variance([]), rel=1e-3)
    for row, remaining in found["remaining"].items():
        after = [mean_variance([*chosen, candidate]) for candidate in CANDIDATES]
        assert after[row] == pytest.approx(min(after), rel=1e-3)
        assert remaining == pytest.approx(after[row], rel=1e-3)
        chosen.append(CANDIDATES[row])
    assert_array_equal(found[["x", "y"]], chosen)


@pytest.mark.parametrize("threshold", [None, 1.5])
def test_the_gain_is_the_mean_over_what_the_new_sample_may_be(threshold):
    model = rc.Kriging(rc.Exponential(partial_sill=0.5, scale=0.3, nugget=0.05), transform="log")
    fit = model.fit(SITES, np.exp(VALUES / 2))
    found = fit.suggest_sites(CANDIDATES, 1, threshold=threshold)
    site = found[["x", "y"]].to_numpy()

    def loss(value):
        more = model.fit(np.vstack([SITES, site]), np.r_[np.exp(VALUES / 2), value])
        after = more.predict(CANDIDATES + 1e-9)
        if threshold is None:
            return np.mean(after.standard_error**2)
        return np.mean(0.5 - np.abs(after.exceedance(threshold) - 0.5))

    values = fit.predict(np.repeat(site, 200, axis=0)).quantile((np.arange(200) + 0.5) / 200)
    gain = found.attrs["before"] - np.mean([loss(value) for value in values])
    assert found["gain"].item() == pytest.approx(gain, rel=0.05)


def test_few_well_spread_points_stand_for_a_large_grid(monkeypatch):
    grid = rc.Grid.covering(SITES, cells=900)
    whole = FIT.suggest_sites(grid, 5, threshold=0)
    monkeypatch.setattr(_suggest, "_MOST_POINTS", 300)
    thinned = FIT.suggest_sites(grid, 5, threshold=0)
    assert thinned.attrs["before"] == pytest.approx(whole.attrs["before"])
    assert thinned["gain"].sum() == pytest.approx(whole["gain"].sum(), rel=0.15)
    assert "among 300 well-spread" in thinned.attrs["notes"][0]


@pytest.mark.parametrize(
    "model",
    [rc.AutoKriging(), rc.AutoKriging(neighbors=15), rc.Kriging(TRUTH, neighbors=15)],
    ids=repr,
)
def test_the_first_suggestion_fills_the_gap_and_keeps_its_label(model):
    sites, values = oracle.field(TRUTH, 200, seed=2)
    outside = np.hypot(*(sites - 0.5).T) > 0.3
    steps = np.linspace(0.1, 0.9, 9)
    candidates = pd.DataFrame([(x, y) for x in steps for y in steps], columns=["x", "y"])
    candidates.index = [f"P{k}" for k in candidates.index]
    found = model.fit(sites[outside], values[outside]).suggest_sites(candidates, 4)
    assert np.hypot(*(found.iloc[0, :2] - 0.5)) < 0.15
    assert_array_equal(found[["x", "y"]], candidates.loc[found.index])
    assert found.index.is_unique


@pytest.mark.parametrize(
    ("candidates", "count", "message"),
    [
        (CANDIDATES, 41, "41 sites are wanted, but there are 40 candidates"),
        (CANDIDATES, 0, "the number of sites"),
        (CANDIDATES, 501, "more than the limit of 500"),
        (rc.Block.rectangle(0, 0, 1, 1), 1, "must be points or a Grid"),
    ],
)
def test_unsound_requests_are_refused(candidates, count, message):
    with pytest.raises(rc.InputError, match=message):
        FIT.suggest_sites(candidates, count)


def test_a_site_is_never_suggested_under_a_power_without_a_nugget():
    fit = rc.Kriging(rc.Power(slope=1, exponent=1, nugget=0)).fit(SITES, VALUES)
    found = fit.suggest_sites(np.vstack([SITES[:5], CANDIDATES]), 3)
    assert oracle.cdist(found.iloc[:, :2], SITES).min() > 0
