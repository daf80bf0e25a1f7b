"""Kriging under a given covariance."""

from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import resampcore as rc

SPHERICAL = rc.Spherical(partial_sill=0.59, scale=900, nugget=0.05)
GSTAT_CASES = {
    "ordinary_spherical": rc.Kriging(SPHERICAL),
    "simple_spherical": rc.Kriging(SPHERICAL, trend=5.9),
    "drift_exponential": rc.Kriging(
        rc.Exponential(partial_sill=0.18, scale=340, nugget=0.06), trend="sqrt(dist)"
    ),
    "matern_1.5": rc.Kriging(rc.Matern(partial_sill=0.6, scale=200, nugget=0.09, smoothness=1.5)),
    "nearest_20": rc.Kriging(SPHERICAL, neighbors=20),
    "anisotropic_exponential": rc.Kriging(
        rc.Exponential(
            partial_sill=0.7,
            scale=600,
            nugget=0.03,
            anisotropy=rc.Anisotropy(azimuth=30, ratio=0.5),
        )
    ),
    "nested": rc.Kriging(
        rc.Spherical(partial_sill=0.4, scale=1000, nugget=0.05)
        + rc.Gaussian(partial_sill=0.2, scale=200)
    ),
}
GIVEN = {"partial_sill": 1.3, "scale": 0.3, "nugget": 0.1}
MODELS = [
    rc.Exponential(**GIVEN),
    rc.Exponential(**GIVEN | {"nugget": 0}),
    rc.Gaussian(**GIVEN),
    rc.Spherical(**GIVEN),
    rc.Matern(**GIVEN, smoothness=0.8),
    rc.Stable(**GIVEN, exponent=1.4),
]
DEGREES = {0.0: -1, "constant": 0, "linear": 1, "quadratic": 2}


@pytest.mark.parametrize("case", GSTAT_CASES)
def test_equals_gstat(case, backend):
    reference = pd.read_csv(Path(__file__).parents[1] / "reference" / "meuse_kriging.csv")
    expected, meuse = reference[reference["case"] == case], rc.datasets.meuse()
    covariates = meuse if case.startswith("drift") else None
    fit = GSTAT_CASES[case].fit(meuse[["x", "y"]], np.log(meuse["zinc"]), covariates=covariates)
    result = fit.predict(expected, method="plugin")
    assert len(result) == 51
    assert_allclose(result.value, expected["prediction"], rtol=0, atol=1e-8)
    assert_allclose(result.standard_error**2, expected["variance"], rtol=0, atol=1e-8)


def test_the_jura_mean_equals_gstats():
    jura = rc.datasets.jura()
    model = rc.Kriging(rc.Exponential(partial_sill=0.476, scale=0.039, nugget=0.212))
    mean = model.fit(jura[["Xloc", "Yloc"]], jura["Cd"]).coefficients["Intercept"]
    assert mean == pytest.approx(1.2869, abs=5e-5)


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("trend", DEGREES)
@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("noise", ["field", "measurement", "known", "both"])
def test_equals_the_dense_oracle(model, trend, dimension, noise):
    rng = np.random.default_rng(dimension)
    sites, values = oracle.field(model, 25 * dimension, dimension, dimension)
    targets = np.vstack([1.4 * rng.random((40, dimension)) - 0.2, sites[:5]])
    errors = rng.random(len(sites)).round(1) * (noise in ("known", "both"))
    smoothed = noise in ("measurement", "both")
    fit = rc.Kriging(model, trend=trend, measurement_error=smoothed).fit(
        sites, values, error_variance=errors
    )
    result = fit.predict(targets, method="plugin")
    expected = oracle.krige(model, sites, values, targets, DEGREES[trend], errors, smoothed)
    assert_allclose(result.value, expected.value, atol=1e-9)
    assert_allclose(result.standard_error**2, expected.variance, atol=1e-9)
    assert_allclose(fit.coefficients, expected.coefficients, atol=1e-9)


def test_one_site_and_a_known_mean_has_a_closed_form():
    model = rc.Kriging(rc.Exponential(partial_sill=4, scale=2, nugget=0), trend=10)
    result = model.fit([0], [13]).predict([2])
    assert_allclose(result.value, 10 + 3 / np.e)
    assert_allclose(result.standard_error**2, 4 * (1 - np.e**-2))


def test_a_grid_is_its_points_across_chunks(fit):
    grid = rc.Grid.covering([[0, 0], [1, 1]], cells=(450, 300))
    result = fit.predict(grid, method="plugin").to_frame()
    assert_array_equal(result[["x", "y"]], grid.points)
    assert_allclose(result["value"][::997], fit.predict(grid.points[::997], method="plugin").value)


def test_plugin_intervals_and_exceedance_are_normal(fit):
    result = fit.predict([[0.3, 0.4], [2, 2]], method="plugin", confidence_level=0.8)
    law = norm(result.value, result.standard_error)
    assert_allclose(result.interval, law.interval(0.8))
    assert_allclose(result.exceedance(0.25), law.sf(0.25))
    assert result.seed is None
    assert np.isnan(result.plugin_coverage).all()
