import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import variogram_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import resampcore as rc
from resampcore.variography import _lattice

MEUSE = rc.datasets.meuse()
SITES, ZINC = MEUSE[["x", "y"]], np.log(MEUSE["zinc"])
RNG = np.random.default_rng(0)
POINTS, VALUES = RNG.random((700, 3)) * [1, 2, 0.5], RNG.standard_normal(700)
HOLED = np.where(RNG.random((40, 40)) < 0.2, np.nan, oracle.image(40, 3))[:, :33]


def assert_equals(found, expected):
    assert_array_equal(found.pairs, expected[:, 1])
    assert_allclose([found.lag, found.semivariance], expected[:, [0, 2]].T, rtol=1e-9)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("matheron", {}),
        ("cressie_hawkins", {"estimator": "cressie_hawkins"}),
        ("azimuth_45", {"azimuth": 45}),
    ],
)
def test_it_equals_gstats(case, options, backend):
    table = pd.read_csv(Path(__file__).parents[1] / "reference" / "meuse_variogram.csv")
    found = rc.variogram(SITES, ZINC, np.arange(0.001, 1501, 100), **options)
    assert_equals(found, table[table["case"] == case][["lag", "pairs", "semivariance"]].to_numpy())


@pytest.mark.parametrize("estimator", oracle.ESTIMATORS)
@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("edges", [[0, 0.05, 0.06, 0.2], [0.1, 0.4, 0.9, 30]])
def test_it_equals_the_sum_over_all_pairs(estimator, axes, edges):
    sites = np.vstack([POINTS[5:, :axes], POINTS[5:10, :axes]])  # five sites are repeated
    assert_equals(
        rc.variogram(sites, VALUES, edges, estimator),
        oracle.variogram(sites, VALUES, edges, estimator),
    )


@pytest.mark.parametrize("values", [VALUES.round(), VALUES > 1, np.exp(30 * VALUES), 1e9 + VALUES])
def test_medians_are_exact_among_ties_and_outliers(values):
    edges = np.linspace(0, 1, 40)
    expected = oracle.variogram(POINTS, 1.0 * values, edges, "median")
    assert_equals(rc.variogram(POINTS, values, edges, "median"), expected)


@pytest.mark.parametrize(
    ("options", "direction"),
    [
        ({"azimuth": 90}, [1, 0]),
        ({"azimuth": -30, "tolerance": 50}, [-0.5, 0.75**0.5]),
        ({"dip": 90}, [0, 0, 1]),
        ({"azimuth": 0, "dip": 30}, [0, 0.75**0.5, -0.5]),
    ],
)
def test_directions(options, direction):
    sites, edges = POINTS[:, : len(direction)], [0, 0.2, 0.4]
    expected = oracle.variogram(
        sites, VALUES, edges, direction=direction, tolerance=options.get("tolerance", 22.5)
    )
    assert_equals(rc.variogram(sites, VALUES, edges, **options), expected)


@pytest.mark.filterwarnings("ignore:1 bin")
@pytest.mark.parametrize("by_fft", [False, True])
@pytest.mark.parametrize(("azimuth", "direction"), [(None, None), (60, [0.75**0.5, 0.5])])
def test_an_image_a_grid_and_their_points_agree(by_fft, azimuth, direction, monkeypatch):
    monkeypatch.setattr(_lattice, "is_quicker", lambda *_: by_fft)
    grid, edges = rc.Grid(0.1 * np.arange(33), 0.2 * np.arange(40)), np.arange(0, 1.01, 0.1)
    present = ~np.isnan(HOLED.ravel())
    sites, values = grid.points[present], HOLED.ravel()[present]
    expected = oracle.variogram(sites, values, edges[1:], direction=direction)
    options = {"edges": edges[1:], "azimuth": azimuth}
    assert_equals(rc.variogram(HOLED, spacing=(0.2, 0.1), **options), expected)
    assert_equals(
        rc.variogram(sites[::-1] + np.array([5e5, 5e6]), values[::-1], **options), expected
    )
    with pytest.warns(rc.ResampcoreWarning, match="dropped"):
        assert_equals(rc.variogram(grid, HOLED, **options), expected)


def test_a_volume_by_fft(monkeypatch):
    monkeypatch.setattr(_lattice, "is_quicker", lambda *_: True)
    volume, edges = VALUES.reshape(7, 10, 10), [0, 1, 2.5, 20]
    assert_equals(
        rc.variogram(volume, edges=edges), oracle.variogram(np.argwhere(volume), VALUES, edges)
    )


@pytest.mark.parametrize(
    "sites", [POINTS, POINTS[:, :1], np.column_stack([np.cos(VALUES), np.sin(VALUES)])]
)
def test_automatic_bins_reach_half_the_largest_distance(sites):
    assert_allclose(
        rc.variogram(sites, VALUES).edges, np.linspace(0, pdist(sites).max() / 2, 16), rtol=1e-6
    )
    assert_allclose(rc.variogram(sites, VALUES, cutoff=0.3, bins=3).edges, [0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("trend", "columns"), [("linear", SITES), ("sqrt(dist)", MEUSE["dist"] ** 0.5)]
)
def test_a_trend_is_removed_by_least_squares(trend, columns):
    design = np.column_stack([np.ones(len(ZINC)), columns - columns.mean()])
    residuals = ZINC - design @ np.linalg.lstsq(design, ZINC, rcond=None)[0]
    found = rc.variogram(SITES, ZINC, trend=trend, covariates=None if trend == "linear" else MEUSE)
    assert_equals(found, oracle.variogram(SITES.to_numpy(), residuals.to_numpy(), found.edges))


@pytest.mark.parametrize(
    "model",
    [
        rc.Spherical(),
        rc.Exponential(nugget=0.03),
        rc.Gaussian(partial_sill=0.5),
        rc.Matern(smoothness=1.5),
    ],
)
def test_the_fit_is_that_of_krigings_wls(model):
    fitted = rc.variogram(SITES, ZINC).fit(model)
    expected = rc.Kriging(model, estimator="wls").fit(SITES, ZINC).covariance
    assert fitted._parameters() == pytest.approx(expected._parameters(), rel=2e-3)
    assert rc.Kriging(fitted).fit(SITES, ZINC).covariance == fitted


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_do_not_matter(factor):
    plain, scaled = rc.variogram(SITES, ZINC), rc.variogram(factor * SITES, factor * (ZINC + 50))
    assert_allclose(scaled.to_frame() / [factor, 1, factor**2], plain.to_frame())
    assert scaled.fit(rc.Spherical()).scale == pytest.approx(
        factor * plain.fit(rc.Spherical()).scale, rel=1e-4
    )


@pytest.mark.parametrize("estimator", oracle.ESTIMATORS)
def test_workers_change_no_bit(estimator):
    one, three = (rc.variogram(POINTS, VALUES, estimator=estimator, workers=k) for k in (1, 3))
    assert_array_equal(pickle.loads(pickle.dumps(one)).to_frame(), three.to_frame())


def test_empty_bins_and_constant_values_are_reported():
    with pytest.warns(rc.ResampcoreWarning, match="1 bin.* no pairs.*'0 to 1'"):
        assert len(rc.variogram(SITES, ZINC, [0, 1, 500]).lag) == 1
    with pytest.warns(rc.ResampcoreWarning, match="constant"):
        flat = rc.variogram(SITES, SITES["x"], trend="linear")
    with pytest.raises(rc.InputError, match="zero at every lag"):
        flat.fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.variogram(SITES, ZINC, [1e4, 2e4]), "no pair of sites falls in any bin"),
        (lambda: rc.variogram(SITES, ZINC, [3, 2]), "increasing"),
        (lambda: rc.variogram(SITES, ZINC, 10), "bins="),
        (lambda: rc.variogram(SITES, ZINC, [0, 9], cutoff=3), "not both"),
        (lambda: rc.variogram(SITES, ZINC, bins=10**9), "limit"),
        (lambda: rc.variogram(SITES), "coordinates and the values apart"),
        (lambda: rc.variogram(VALUES), "must be an image"),
        (lambda: rc.variogram(VALUES, VALUES, azimuth=3), "two coordinates"),
        (lambda: rc.variogram(np.ones((9, 2)), VALUES[:9]), "one place"),
        (lambda: rc.variogram([[0, 0]], [1]), "too few sites"),
        (lambda: rc.variogram(SITES, ZINC, estimator="mathron"), "Did you mean"),
        (lambda: rc.variogram(SITES, ZINC, bins=2).fit(), "too few for 3 parameters"),
        (lambda: rc.variogram(SITES, ZINC).fit(rc.SeparableExponential()), "each direction"),
    ],
)
def test_errors(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()
