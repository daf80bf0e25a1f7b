import dataclasses
import pickle

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

MODELS = [
    rc.Exponential(scale=2),
    rc.Gaussian(scale=2),
    rc.Spherical(scale=2),
    rc.Cubic(scale=2),
    rc.Cauchy(scale=2),
    *(rc.Stable(scale=2, exponent=a) for a in (0.05, 0.7, 2)),
    *(rc.Matern(scale=2, smoothness=v) for v in (0.05, 0.3, 0.5, 1, 1.5, 2.5, 3.7, 12)),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("count", [37, 3001], ids=["integrated", "tabulated"])
def test_correlation_equals_its_formula(model, count, backend):
    distance = np.append(0, np.geomspace(1e-9, 1e4, count))
    assert_allclose(model.correlation(distance), oracle.correlation(model, distance), atol=1e-12)


def test_the_smoothest_matern_allowed():
    model, distance = rc.Matern(scale=1, smoothness=50), np.geomspace(0.01, 500, 2000)
    assert_allclose(model.correlation(distance), oracle.correlation(model, distance), atol=1e-11)


def test_semivariance_jumps_by_the_nugget():
    model = rc.Spherical(partial_sill=2, scale=10, nugget=0.5)
    assert_allclose(model.semivariance([0, 1e-12, 5, 20, np.nan]), [0, 0.5, 1.875, 2.5, np.nan])


def test_is_immutable_picklable_and_readable():
    model = rc.Matern(smoothness=1.5, nugget=0)
    assert repr(pickle.loads(pickle.dumps(model))) == "Matern(nugget=0, smoothness=1.5)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.scale = 1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rc.Exponential(scale=0), "scale must be positive"),
        (lambda: rc.Exponential(nugget=-1), "nugget .* negative"),
        (lambda: rc.Exponential(partial_sill=np.nan), "finite number"),
        (lambda: rc.Exponential(scale="1"), "finite number"),
        (lambda: rc.Exponential(scale=10**400), "finite number"),
        (lambda: rc.Exponential(partial_sill=0, nugget=0), "both be 0"),
        (lambda: rc.Stable(exponent=2.1), "exponent must lie"),
        (lambda: rc.Matern(smoothness=0), "smoothness must lie"),
        (lambda: rc.Matern(scale=1).correlation(1), "no smoothness yet"),
        (lambda: rc.Gaussian(scale=1).correlation(-1), "negative"),
    ],
)
def test_bad_parameters(make, cause):
    with pytest.raises(rc.InputError, match=cause):
        make()
