"""Fields, blocks and the map are one distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

import resampcore as rc

JURA = rc.datasets.jura()[:259:3]
SITES, CADMIUM = JURA[["Xloc", "Yloc"]].to_numpy(), JURA["Cd"].to_numpy()
FIELDS = 3000


@pytest.fixture(
    scope="module", params=[{}, {"measurement_error": True}, {"neighbors": 20}], ids=str
)
def fit(request):
    return rc.AutoKriging(**request.param).fit(SITES, CADMIUM)


def is_chance(counts, probability):
    """At 0.1% for all of them together."""
    low, high = binom.interval(1 - 0.001 / np.size(counts), FIELDS, probability)
    return np.all((low <= counts) & (counts <= high))


def test_each_targets_fields_have_the_maps_quantiles(fit):
    targets = [[2.5, 3], [4, 2], [1, 1], [9, 9]]
    fields, found = fit.simulate(targets, n_resamples=FIELDS, rng=0), fit.predict(targets)
    for probability in (0.1, 0.5, 0.9, 0.99):
        assert is_chance((fields.values <= found.quantile(probability)).sum(axis=0), probability)
    assert fields.values.min() >= 0


def test_a_blocks_distribution_is_that_of_the_fields_average(fit):
    # Over so many points the nugget all but averages out, as it does over an area.
    centres = (np.arange(24) + 0.5) / 24
    grid, found = (
        rc.Grid(2 + centres, 2 + 1.5 * centres),
        fit.predict(rc.Block.rectangle(2, 2, 3, 3.5)),
    )
    assert_allclose(found.value, fit.predict(grid).value.mean(), 0.003)
    averages = fit.simulate(grid, n_resamples=FIELDS, rng=0).values.mean(axis=1)
    # The block's own sample of 1,024 fields adds about as much error again as these have.
    for probability, error in {0.05: 0.004, 0.5: 0.009, 0.95: 0.004}.items():
        assert np.mean(averages <= found.quantile(probability)) == pytest.approx(
            probability, abs=4.5 * error
        )


def test_a_tiny_block_of_a_smooth_field_is_its_point():
    fit = rc.AutoKriging(measurement_error=True).fit(SITES, CADMIUM)
    block, point = fit.predict(rc.Block.rectangle(2.5, 3, 2.5001, 3.0001)), fit.predict([[2.5, 3]])
    assert_allclose(block.interval, point.interval, 0.03)
    assert_allclose(block.plugin_interval, point.plugin_interval, 0.01)


def test_fields_honour_the_data_and_leave_missing_targets_out():
    fit, targets = rc.AutoKriging().fit(SITES, CADMIUM), np.vstack([SITES[:4], [np.nan, 1]])
    fields = fit.simulate(targets, n_resamples=5, rng=0)
    assert_array_equal(fields.values, [[*CADMIUM[:4], np.nan]] * 5)
    assert "1 target(s) with a missing" in fields.notes[0]
    assert np.isnan(fit.simulate(targets[4:], n_resamples=2, rng=0).values).all()
    assert np.isnan(fit.predict(targets[4:]).quantile(0.5)).all()


def test_more_fields_begin_with_the_fewer():
    fit = rc.AutoKriging().fit(SITES, CADMIUM)
    few, many = (
        fit.simulate([[2, 3], [2.1, 3]], n_resamples=count, rng=4).values for count in (3, 30)
    )
    assert_allclose(few, many[:3])


def test_blocks_take_covariates_and_keep_their_names():
    meuse = rc.datasets.meuse()[::3]
    fit = rc.AutoKriging(trend="sqrt(dist)").fit(meuse[["x", "y"]], meuse["zinc"], covariates=meuse)
    block = rc.Block.rectangle(179_500, 331_000, 179_700, 331_200)
    found = fit.predict(
        dict.fromkeys(["bank", "inland", "unknown"], block),
        covariates={"dist": [0.01, 0.6, np.nan]},
    )
    value = found.to_frame()["value"]
    assert value["bank"] > 2 * value["inland"]
    assert np.isnan(value["unknown"])
