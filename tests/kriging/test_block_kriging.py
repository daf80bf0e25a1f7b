"""Averages over blocks, against gstat and a fine midpoint rule."""

from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
SITES, VALUES = oracle.field(TRUTH, 30, seed=0)
BOUNDS = (0.2, 0.3, 0.7, 0.6)
BLOCKS = [rc.Block.rectangle(*BOUNDS), rc.Block.polygon([(0, 0), (1, 0.1), (0.3, 0.5)])]
FAMILIES = [
    rc.Exponential,
    rc.Gaussian,
    rc.Spherical,
    lambda **given: rc.Matern(smoothness=1.5, **given),
    lambda **given: rc.Stable(exponent=0.7, **given),
    lambda scale, **given: rc.SeparableExponential(scale=(scale, 2 * scale), **given),
]


def test_the_jura_blocks_equal_gstats():
    jura = rc.datasets.jura()
    corners = [
        (3.62, 2.30, 4.45, 2.88),
        (1.77, 1.84, 2.23, 2.63),
        (1.58, 0.38, 2.06, 0.78),
        (3.06, 5.02, 3.23, 5.38),
    ]
    model = rc.Kriging(rc.Exponential(partial_sill=0.476, scale=0.039, nugget=0.212))
    fit = model.fit(jura[["Xloc", "Yloc"]], jura["Cd"])
    result = fit.predict([rc.Block.rectangle(*four) for four in corners])
    assert_allclose(result.value, [1.2941, 1.3121, 1.3512, 1.2309], atol=1e-4)
    assert_allclose(result.standard_error**2, [0.00890, 0.01142, 0.01954, 0.04378], rtol=3e-3)


def test_meuse_blocks_equal_gstats(backend):
    reference = pd.read_csv(Path(__file__).parents[1] / "reference" / "meuse_kriging.csv")
    expected, meuse = reference[reference["case"] == "block_400"], rc.datasets.meuse()
    model = rc.Kriging(rc.Spherical(partial_sill=0.59, scale=900, nugget=0.05))
    blocks = [rc.Block.rectangle(*(xy - 200), *(xy + 200)) for xy in expected[["x", "y"]].values]
    result = model.fit(meuse[["x", "y"]], np.log(meuse["zinc"])).predict(blocks)
    assert len(result) == 51
    assert_allclose(result.value, expected["prediction"], rtol=0, atol=1e-3)
    assert_allclose(result.standard_error**2, expected["variance"], rtol=0, atol=1e-3)


@pytest.mark.parametrize("family", FAMILIES, ids=range(6))
@pytest.mark.parametrize("scale", [0.025, 0.2, 2])
def test_covariances_are_within_three_per_mille_down_to_a_twentieth_of_the_side(family, scale):
    model, origin = family(partial_sill=1, scale=scale, nugget=0), np.array([[0.31, 0.42]])
    result = rc.Kriging(model, trend=0).fit(origin, [1.0]).predict(BLOCKS[0])
    expected = oracle.krige_block(model, origin, np.ones(1), BOUNDS, degree=-1, count=400)
    # With one datum of one, the value is its covariance with the block.
    assert_allclose(result.value, expected.value, rtol=3e-3)
    assert_allclose(
        result.standard_error**2 + result.value**2, expected.variance + expected.value**2, 3e-3
    )


RING = shapely.Point(0.5, 0.5).buffer(0.4) - shapely.Point(0.6, 0.5).buffer(0.2)
PARTS = shapely.box(0, 0, 0.2, 0.2) | shapely.Polygon([(0.6, 0.5), (1, 0.6), (0.7, 1)])


@pytest.mark.parametrize("shape", [RING, PARTS, shapely.box(*BOUNDS)], ids=range(3))
@pytest.mark.parametrize("weight", [None, lambda x, y: np.exp(4 * x) * y], ids=["even", "weighted"])
@pytest.mark.parametrize("scale", [0.04, 0.3])
def test_polygons_weights_and_trends_equal_the_midpoint_rule(shape, weight, scale):
    def masked(x, y):
        return shapely.contains_xy(shape, x, y) * (weight(x, y) if weight else 1)

    model = rc.Exponential(partial_sill=1, scale=scale, nugget=0.1)
    fit = rc.Kriging(model, trend="quadratic").fit(SITES, VALUES)
    result = fit.predict(rc.Block.polygon(shape, weight=weight))
    expected = oracle.krige_block(model, SITES, VALUES, shape.bounds, masked, degree=2, count=400)
    assert_allclose(result.value, expected.value, atol=3e-3 * result.standard_error[0])
    assert_allclose(result.standard_error**2, expected.variance, rtol=3e-3)


def test_a_tiny_block_is_a_point_without_its_nugget():
    fit = rc.Kriging(measurement_error=True).fit(SITES, VALUES)
    block, point = (
        fit.predict(target, rng=0).to_frame()
        for target in (
            rc.Block.rectangle(0.4 - 1e-6, 0.5 - 1e-6, 0.4 + 1e-6, 0.5 + 1e-6),
            [0.4, 0.5],
        )
    )
    assert_allclose(block, point, rtol=1e-3)


def test_with_only_the_variance_unknown_a_blocks_interval_is_students():
    model = rc.Exponential(scale=0.2, nugget=0)
    fit = rc.Kriging(model).fit(SITES[:6], VALUES[:6])
    runs = [fit.predict(BLOCKS, n_resamples=4000, rng=seed) for seed in range(20)]
    found = np.array([(p.interval.high - p.value) / p.plugin_standard_error for p in runs])
    assert (np.abs(found.mean(axis=0) - stats.t(5).ppf(0.975)) < 4.5 * stats.sem(found)).all()


@pytest.mark.parametrize("estimator", ["reml", "wls"])
@pytest.mark.parametrize("bootstrap", ["parametric", "conditional", "semiparametric"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_fast_refits_agree_with_exact_ones_and_threads_change_nothing(
    survey, estimator, bootstrap, transform
):
    sites, values = survey
    model = rc.Kriging(estimator=estimator, transform=transform)
    fit = model.fit(sites, np.exp(values) if transform else values)
    fast, twice, exact = (
        fit.predict(
            BLOCKS, bootstrap=bootstrap, refit=refit, workers=workers, n_resamples=59, rng=0
        )
        for refit, workers in (("auto", 1), ("auto", 2), ("exact", 2))
    )
    assert fast.resampling.refit == "fast"
    assert_array_equal(fast.to_frame(), twice.to_frame())
    assert (np.abs(np.subtract(fast.interval, exact.interval)) < 0.02 * exact.standard_error).all()


@pytest.mark.parametrize("transform", [None, "log"])
def test_a_block_depends_neither_on_units_nor_on_the_other_blocks(transform):
    def predict(unit, origin, others):
        fit = rc.Kriging(transform=transform).fit(origin + unit * SITES, np.exp(VALUES))
        block = rc.Block.rectangle(*(origin + unit * np.array(BOUNDS)))
        return fit.predict([*others, block], n_resamples=99, rng=0).to_frame().iloc[-1, 2:]

    assert_allclose(predict(1000, 5e6, []), predict(1, 0, BLOCKS), rtol=1e-4)


def test_labels_and_covariates_follow_their_blocks():
    fit = rc.Kriging(TRUTH, trend="depth").fit(SITES, VALUES, covariates={"depth": SITES[:, 0]})
    blocks = {"a": BLOCKS[0], "b": BLOCKS[0], "c": BLOCKS[1]}
    depths = pd.DataFrame({"depth": [np.nan, 0.9, 0.4]}, index=["c", "b", "a"])
    for given in (blocks, pd.Series(blocks)):
        value = fit.predict(given, covariates=depths).to_frame()["value"]
        assert value["b"] - value["a"] == pytest.approx(0.5 * fit.coefficients["depth"])
        assert np.isnan(value["c"])


@pytest.mark.parametrize(
    ("dimension", "targets", "cause"),
    [
        (1, BLOCKS, "a block has two dimensions, but the data have 1"),
        (3, BLOCKS, "a block has two dimensions, but the data have 3"),
        (2, [BLOCKS[0], (0.5, 0.5)], "target 1 is not a block"),
        (2, rc.Block.rectangle(*BOUNDS, weight=lambda x, y: x - 0.5), "cannot be negative"),
        (2, rc.Block.rectangle(*BOUNDS, weight=lambda x, y: 0), "zero all over"),
        (2, rc.Block.rectangle(*BOUNDS, weight=lambda x, y: max(x, y)), "with NumPy"),
        (2, rc.Block.rectangle(*BOUNDS, weight=lambda points: points), "one number for each"),
    ],
    ids=range(7),
)
def test_bad_blocks_name_their_fault(dimension, targets, cause):
    fit = rc.Kriging(TRUTH).fit(*oracle.field(TRUTH, 10, 0, dimension))
    with pytest.raises(rc.InputError, match=cause):
        fit.predict(targets)


def test_shapes_are_targets_and_a_weight_may_take_either_form():
    fit = rc.Kriging(TRUTH).fit(SITES, VALUES)
    expected = fit.predict(rc.Block.polygon(RING)).value
    for shapes in (RING, [RING], {"a": shapely.force_3d(RING, 7)}):
        assert_array_equal(fit.predict(shapes).value, expected)
    weights = [lambda x, y: x * y, lambda xy: xy.prod(axis=1), np.vectorize(lambda x, y: x * y)]
    values = fit.predict([rc.Block.rectangle(*BOUNDS, weight=weight) for weight in weights]).value
    assert_allclose(values, values[0])


@pytest.mark.parametrize("side", [20, 60, 90, 150, 400])
def test_a_block_is_accurate_or_has_a_note(side):
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=1, nugget=0), trend=0)
    result = model.fit([[-100, -100]], [-1.0]).predict(rc.Block.rectangle(0, 0, side, side))
    # The integral over the square's lags, but for a term in exp(-side).
    exact = 2 * np.pi / side**2 - 16 / side**3 + 12 / side**4
    assert (abs(result.standard_error[0] ** 2 / exact - 1) < 3e-3) == (result.notes == ())


def test_blocks_get_a_warning_if_the_fit_found_no_correlation():
    grid = rc.Grid(np.arange(6), np.arange(6)).points
    with pytest.warns(rc.ResampcoreWarning, match="no spatial correlation"):
        fit = rc.Kriging().fit(grid, (-1.0) ** grid.sum(axis=1))
    with pytest.warns(rc.ResampcoreWarning, match="far too short"):
        result = fit.predict(BLOCKS, method="plugin")
    assert_allclose(result.value, fit.coefficients["Intercept"], atol=0.01)
