"""The geometry of blocks, beside shapely's."""

import pickle

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore import _core

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


def star(seed, centre=(0, 0), radius=1.0):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(12) + rng.random(12)) / 12
    radii = radius * rng.uniform(0.5, 1, 12)
    return centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("centre", [(0, 0), (500_000, 5_000_000)])
def test_area_centroid_and_cell_shares_equal_shapelys(seed, centre):
    outline, hole = star(seed, centre)[:: (-1) ** seed], star(seed + 9, centre, 0.3)
    shape, block = shapely.Polygon(outline, [hole]), rc.Block.polygon(outline, holes=[hole])
    assert_allclose(block.bounds, shape.bounds)
    assert block.area == pytest.approx(shape.area)
    assert_allclose(block.centroid, shape.centroid.coords[0], rtol=0, atol=1e-7)
    x, y = np.linspace(*shape.bounds[::2], 10), np.linspace(*shape.bounds[1::2], 8)[:, None]
    inside = shapely.area(shapely.intersection(shapely.box(x[:-1], y[:-1], x[1:], y[1:]), shape))
    shares = _core.Outline(block._edges).coverage(9, 7)
    assert_allclose(shares / shares.sum(), inside / shape.area, atol=1e-8)


def test_shapes_and_geojson_are_taken_with_their_holes_and_parts():
    ring = shapely.Polygon(SQUARE, [[(1, 1), (3, 1), (3, 3), (1, 3)]])
    shape = shapely.MultiPolygon([ring, shapely.box(1.5, 1.5, 2, 2), shapely.box(4, 4, 5, 6)])
    for given in (shape, shapely.geometry.mapping(shape)):
        block = pickle.loads(pickle.dumps(rc.Block.polygon(given)))
        assert_allclose([block.area, *block.centroid], [14.25, *shape.centroid.coords[0]])


def test_closed_rings_and_repeated_vertices_are_the_same_polygon():
    assert rc.Block.polygon([*SQUARE, SQUARE[-1], (0, 2), SQUARE[0]]).area == 16


def test_random_rings_are_accepted_exactly_when_shapely_finds_them_valid():
    verdicts = []
    for ring in np.random.default_rng(0).random((300, 5, 2)):
        try:
            accepted = rc.Block.polygon(ring).area > 0
        except rc.InputError:
            accepted = False
        verdicts.append(accepted)
        assert accepted == shapely.Polygon(ring).is_valid
    assert 30 < sum(verdicts) < 270


@pytest.mark.parametrize(
    ("vertices", "holes", "cause"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], [], r"crosses itself near \(0.5, 0.5\)"),
        ([(0, 0), (1, 1), (3, 3), (3, 0), (1, 1), (0, 2)], [], "crosses itself"),
        (SQUARE * 2, [], "crosses itself"),
        (SQUARE, [[(5, 5), (6, 5), (6, 6)]], "strays outside"),
        (SQUARE, [[(1, 1), (3, 1), (3, 3)]] * 2, "two rings overlap"),
        (SQUARE, [SQUARE], "degenerate"),
        ([(0, 0), (1, 1), (2, 2)], [], "degenerate"),
        ([(0, 0), (1, 1), (0, 0)], [], "degenerate"),
        (shapely.Polygon(), [], "degenerate"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 1)], [], "two-dimensional"),
        ([0, 1, 2], [], "two-dimensional"),
        ([(0, 0), (1, np.nan), (0, 1)], [], "vertex 1"),
        (shapely.LineString(SQUARE), [], "not a LineString"),
        (shapely.Point(0, 0).buffer(1, quad_segs=13_000), [], "limit of 50,000"),
    ],
    ids=range(14),
)
def test_a_bad_polygon_names_its_fault(vertices, holes, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.Block.polygon(vertices, holes=holes)


@pytest.mark.parametrize("corners", [(0, 0, 0, 1), (0, 1, 1, 0), (0, 0, np.inf, 1)])
def test_a_rectangle_needs_a_finite_area(corners):
    with pytest.raises(rc.InputError, match="xmax"):
        rc.Block.rectangle(*corners)
