"""Kernels give their derivatives, at any number of parameters and coordinates."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore import _core

GIVEN = {"partial_sill": 1.7, "scale": 0.6}
ELLIPSE = rc.Anisotropy(azimuth=35, ratio=0.4)
LAGS = np.vstack([np.zeros(2), np.random.default_rng(0).normal(0, 0.4, (300, 2))])


def derivative(model, name, lags):
    value = model._parameters()[name]
    below, above = (model._with({name: value * factor}) for factor in (1 - 1e-5, 1 + 1e-5))
    # The core keeps the correlation function of a shape that the model fixes.
    free = type(model)(anisotropy=model.anisotropy) if name in ("smoothness", "exponent") else model
    return _core.covariance_derivative(
        free._core_spec(), below._core_parameters(), above._core_parameters(), 2e-5 * value, lags.T
    )


def difference(covariance_at, value):
    """Richardson's extrapolation of central differences, which is exact to the fourth order."""
    step = 1e-4 * value
    near, far = (covariance_at(value + h) - covariance_at(value - h) for h in (step, 2 * step))
    return (8 * near - far) / (12 * step)


@pytest.mark.parametrize(
    "model",
    [
        rc.Exponential(**GIVEN),
        rc.Gaussian(**GIVEN),
        rc.Spherical(**GIVEN),
        rc.Cauchy(**GIVEN),
        rc.Cubic(**GIVEN),
        rc.Stable(exponent=1.3, **GIVEN),
        rc.Matern(smoothness=0.5, **GIVEN),
        rc.Matern(smoothness=1.5, **GIVEN),
        rc.Matern(smoothness=0.8, **GIVEN, anisotropy=ELLIPSE),
        rc.Cubic(**GIVEN, anisotropy=ELLIPSE) + rc.Exponential(partial_sill=0.3, scale=0.1),
    ],
    ids=repr,
)
def test_derivatives_equal_differences_of_the_oracle(model):
    parameters = {name: value for name, value in model._parameters().items() if value}
    for name, value in parameters.items():

        def covariance_at(moved, name=name):
            return oracle.cross_covariance(model._with({name: moved}), LAGS, np.zeros((1, 2)))[:, 0]

        wanted = difference(covariance_at, value)
        assert_allclose(derivative(model, name, LAGS), wanted, atol=2e-7, err_msg=name)


def test_derivatives_equal_closed_forms():
    squares = (LAGS**2).sum(axis=1) / 0.6**2
    cauchy = rc.Custom(lambda x: 1 / (1 + x**2), **GIVEN)
    wanted = 1.7 * 2 * squares / 0.6 / (1 + squares) ** 2
    assert_allclose(derivative(cauchy, "scale", LAGS), wanted, atol=1e-5)

    separable = rc.SeparableExponential(partial_sill=2, scale=(0.5, 0.25))
    covariance = 2 * np.exp(-np.abs(LAGS) @ [2, 4])
    for name, axis, rate in (("scale_x", 0, 2), ("scale_y", 1, 4)):
        wanted = covariance * np.abs(LAGS[:, axis]) * rate**2
        assert_allclose(derivative(separable, name, LAGS), wanted, atol=1e-7)


def test_the_angles_of_an_ellipsoid_have_derivatives():
    axes = rc.Anisotropy(azimuth=35, ratio=0.6, dip=20, tilt=10, vertical_ratio=0.3)
    model = rc.Gaussian(**GIVEN, anisotropy=axes)
    lags = np.random.default_rng(1).normal(0, 0.2, (50, 3))
    for name in ("azimuth", "ratio", "dip", "tilt", "vertical_ratio"):

        def covariance_at(moved, name=name):
            return model.partial_sill * model._with({name: moved})._at_lags(lags)

        wanted = difference(covariance_at, getattr(axes, name))
        assert_allclose(derivative(model, name, lags), wanted, atol=2e-7, err_msg=name)


@pytest.mark.parametrize("neighbours", [None, 59])
def test_the_core_fits_and_kriges_in_five_coordinates(neighbours):
    truth = rc.Exponential(partial_sill=1, scale=0.8, nugget=0.1)
    sites, values = oracle.field(truth, 60, seed=0, dimension=5)
    targets, family = np.random.default_rng(1).random((8, 5)), rc.Exponential()
    model = _core.KrigingModel(family._core_spec(), _core.Estimator.reml, False, ())
    choice, ones, errors = _core.NeighbourChoice(neighbours, 100), np.ones((60, 1)), np.zeros(60)
    rows, basis, approximation, links, _ = _core.arrange(
        sites,
        values,
        errors,
        np.zeros(60),
        ones,
        str,
        ["Intercept"],
        _core.Arranger(model, (-9, 9), choice),
        1,
        None,
    )
    data = _core.Observations(
        sites[rows],
        values[rows],
        basis.at(ones),
        errors,
        0,
        approximation,
        links,
        False,
        np.zeros(60),
        _core.Domain.space,
        0,
    )
    parameters = _core.estimate_survey(data, model, None, 1, None)[0].parameters
    fit, fitted = _core.GaussianFit(data, model, parameters, 1), family._completed(parameters)
    found = fit.predict(_core.Targets(targets, basis.at(ones[:8])[:, None], False, None), 1, None)

    wanted = oracle.krige(fitted, sites, values, targets)
    assert_allclose(found["value"], wanted.value, rtol=1e-8)
    assert_allclose(found["plugin_standard_error"] ** 2, wanted.variance, rtol=1e-8)
    best = oracle.log_likelihood(fitted, sites, values)
    assert best >= oracle.log_likelihood(truth, sites, values)


def test_a_search_takes_more_than_sixteen_parameters():
    part = rc.Exponential(anisotropy=rc.Anisotropy())
    nested = part + part + part + part + part
    truth = rc.Exponential(partial_sill=1, scale=0.3, nugget=0.1)
    sites, values = oracle.field(truth, 24, seed=0)
    assert len(nested._in(2)._free()) > 16
    with pytest.warns(rc.ResampcoreWarning, match="bound"):
        fit = rc.Kriging(nested).fit(sites, values)
    # It contains the plain exponential, so its likelihood cannot be lower.
    assert oracle.log_likelihood(fit.covariance, sites, values) >= oracle.log_likelihood(
        truth, sites, values
    )
