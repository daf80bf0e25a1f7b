"""Known limits, and the notes that suggest them or a transform."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

SITES, GAUSSIAN = oracle.field(rc.Exponential(partial_sill=2, scale=0.2, nugget=0.2), 60, seed=0)
PERCENT = 100 * expit(GAUSSIAN)
POINTS = 4 * np.random.default_rng(1).random((40, 2)) - 1.5
BLOCKS = [rc.Block.rectangle(x, y, x + 0.02, y + 0.02) for x, y in POINTS]


@pytest.mark.parametrize("transform", [None, rc.YeoJohnson(power=0.8)], ids=str)
@pytest.mark.parametrize("targets", [POINTS, BLOCKS], ids=["points", "blocks"])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_bounds_cut_off_what_lies_beyond_them_and_change_nothing_else(
    transform, targets, alternative
):
    free, bounded = (
        rc.Kriging(transform=transform, bounds=bounds)
        .fit(SITES, PERCENT)
        .predict(targets, alternative=alternative, n_resamples=99, rng=0)
        for bounds in (None, (0, 100))
    )
    assert free.interval.low.min() < 0 < 100 < free.interval.high.max()
    for name in ("value", "median", "interval", "plugin_interval"):
        assert_allclose(getattr(bounded, name), np.clip(getattr(free, name), 0, 100))
    assert_array_equal(bounded.exceedance(50), free.exceedance(50))
    assert_array_equal(bounded.exceedance(100), 0)
    assert_array_equal(bounded.exceedance(-1), 1)
    assert ("bounds=(0, None)" in "".join(free.notes)) == (alternative == "two-sided")
    assert "below zero" not in "".join(bounded.notes)


def test_the_logit_takes_its_ends_from_the_bounds():
    fit = rc.Kriging(transform="logit", bounds=(0, 100)).fit(SITES, PERCENT)
    assert fit.transform == rc.Logit(bounds=(0, 100))


def test_only_noisy_data_may_lie_outside_the_bounds():
    with pytest.raises(rc.InputError, match=f"{(PERCENT > 80).sum()} of the 60 values lie outside"):
        rc.Kriging(bounds=(None, 80)).fit(SITES, PERCENT)
    fit = rc.Kriging(bounds=(None, 80)).fit(SITES, PERCENT, error_variance=1)
    assert fit.predict(SITES, method="plugin").value.max() == 80


@pytest.mark.parametrize("bounds", [0, (1, 1), (2, 1), (0, np.nan), (0, 1, 2), "01"], ids=str)
def test_bounds_are_an_increasing_pair(bounds):
    with pytest.raises(rc.InputError, match="bound"):
        rc.Kriging(bounds=bounds)


@pytest.mark.parametrize(
    ("values", "suggested"),
    [
        (GAUSSIAN, []),
        (np.exp(GAUSSIAN), ["log"]),
        (np.maximum(GAUSSIAN, 0) ** 2, ["sqrt"]),
        (-np.exp(GAUSSIAN), ["yeojohnson"]),
    ],
    ids=range(4),
)
def test_strong_skew_gets_a_transform_suggested_that_takes_the_data(values, suggested):
    notes = [note for note in rc.Kriging().fit(SITES, values).notes if "skewed" in note]
    assert [note.split('"')[1] for note in notes] == suggested
