"""Converted covariances krige as the other tool does."""

import gstools as gs
import numpy as np
import pykrige
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

POINTS, VALUES = np.random.default_rng(0).random((40, 3)), np.random.default_rng(1).random(30)
GIVEN = {"var": 2, "len_scale": 0.4, "nugget": 0.1}


def kriged(covariance, points, geographic=False):
    result = (
        rc.Kriging(covariance, geographic=geographic).fit(points[:30], VALUES).predict(points[30:])
    )
    return result.value, result.standard_error**2


@pytest.mark.parametrize(
    "model",
    [
        gs.Exponential(dim=1, **GIVEN),
        gs.Gaussian(dim=2, anis=0.4, angles=0.5, **GIVEN),
        gs.Spherical(dim=2, anis=3, angles=2.5, rescale=2, **GIVEN),
        gs.Matern(dim=3, nu=1.3, anis=[0.5, 0.2], angles=[0.3, 0.7, -1.1], **GIVEN),
        gs.Matern(dim=2, nu=25, **GIVEN),
        gs.Stable(dim=3, alpha=1.2, anis=[2, 3], angles=[2.3, -0.4, 0.6], **GIVEN),
        gs.Rational(dim=2, alpha=2, **GIVEN),
        gs.Gaussian(dim=2, **GIVEN) + gs.Exponential(dim=2, len_scale=0.1),
        gs.Exponential(latlon=True, geo_scale=gs.DEGREE_SCALE, **GIVEN),
    ],
    ids=range(9),
)
def test_gstools(model):
    points = POINTS[:, : model.field_dim]
    positions = points.T[::-1] if model.latlon else points.T
    expected = gs.krige.Ordinary(model, positions[:, :30], VALUES, exact=True)(positions[:, 30:])
    assert_allclose(kriged(rc.from_gstools(model), points, model.latlon), expected, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "dimension", "options"),
    [
        ("exponential", 2, {}),
        ("gaussian", 2, {"anisotropy_scaling": 3, "anisotropy_angle": 25}),
        ("spherical", 2, {"anisotropy_scaling": 0.5, "anisotropy_angle": 125}),
        ("hole-effect", 2, {"anisotropy_scaling": 1e-3}),
        ("exponential", 2, {"coordinates_type": "geographic"}),
        (
            "spherical",
            3,
            {"anisotropy_scaling_y": 2, "anisotropy_scaling_z": 0.7}
            | {"anisotropy_angle_x": 20, "anisotropy_angle_y": -35, "anisotropy_angle_z": 70},
        ),
    ],
)
def test_pykrige(name, dimension, options):
    points, parameters = POINTS[:, :dimension], [2, 0.6, 0.5]
    kind = pykrige.OrdinaryKriging if dimension == 2 else pykrige.OrdinaryKriging3D
    peer = kind(*points[:30].T, VALUES, name, parameters, **options)
    on_globe = "coordinates_type" in options
    found = kriged(rc.from_pykrige(peer), points, on_globe)
    assert_allclose(found, peer.execute("points", *points[30:].T), atol=1e-5 if on_globe else 1e-8)
    if not options:
        assert rc.from_pykrige(name, parameters) == rc.from_pykrige(peer)


@pytest.mark.parametrize(
    ("name", "parameters", "options"),
    [
        ("linear", None, {}),  # PyKrige's default
        ("linear", [2, 0.1], {"anisotropy_scaling": 3, "anisotropy_angle": 25}),
        ("power", [2, 1.4, 0.1], {}),
        ("power", {"scale": 2, "exponent": 0.5, "nugget": 0}, {"anisotropy_scaling": 0.4}),
        ("power", [0.3, 0.8, 0.1], {"coordinates_type": "geographic"}),
    ],
)
def test_pykriges_variograms_without_a_sill(name, parameters, options):
    points, on_globe = POINTS[:, :2], "coordinates_type" in options
    values = VALUES + 5 * points[:30, 0]
    peer = pykrige.OrdinaryKriging(*points[:30].T, values, name, parameters, **options)
    fit = rc.Kriging(rc.from_pykrige(peer), geographic=on_globe).fit(points[:30], values)
    found = fit.predict(points[30:])
    assert_allclose(
        (found.value, found.standard_error**2),
        peer.execute("points", *points[30:].T),
        atol=1e-5 if on_globe else 1e-8,
    )


@pytest.mark.parametrize(
    ("convert", "cause"),
    [
        (lambda: rc.from_pykrige("spherical", {"range": 1}), "needs a sill"),
        (lambda: rc.from_pykrige(gs.Gaussian()), "PyKrige object"),
        (lambda: rc.from_gstools("gaussian"), "CovModel"),
        (lambda: rc.from_gstools(gs.Gaussian(temporal=True)), "time axis"),
    ],
)
def test_errors(convert, cause):
    with pytest.raises(rc.InputError, match=cause):
        convert()


def on_pykriges_globe(model):
    return pykrige.OrdinaryKriging(*POINTS[:30, :2].T, VALUES, model, coordinates_type="geographic")


@pytest.mark.parametrize(
    "model",
    [gs.Exponential(latlon=True, **GIVEN | {"len_scale": 0.007}), gs.Exponential(dim=2, **GIVEN)],
    ids=["radians", "degrees"],
)
def test_a_gstools_model_inside_a_geographic_pykrige_object(model):
    peer, points = on_pykriges_globe(model), POINTS[:, :2]
    found = kriged(rc.from_pykrige(peer), points, geographic=True)
    assert_allclose(found, peer.execute("points", *points[30:].T), atol=1e-5)


@pytest.mark.parametrize("geo_scale", [gs.KM_SCALE, gs.DEGREE_SCALE])
def test_a_model_whose_unit_pykrige_ignores_is_refused(geo_scale):
    model = gs.Exponential(latlon=True, geo_scale=geo_scale, len_scale=0.007 * geo_scale)
    with pytest.raises(rc.InputError, match="pass the model itself to from_gstools"):
        rc.from_pykrige(on_pykriges_globe(model))
