"""Units and origins do not matter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

TARGETS = np.random.default_rng(4).random((10, 2))


def outcome(model, survey, stretch=1.0, origin=0.0, unit=1.0, level=0.0):
    """The results, turned back into the first units."""
    sites, values = survey
    fit = model.fit(sites * stretch + origin, values * unit + level)
    result = fit.predict(TARGETS * stretch + origin, rng=0, n_resamples=199)
    found = fit.covariance
    return np.concatenate(
        [
            [found.scale / stretch, found.partial_sill / unit**2, found.nugget / unit**2],
            (np.concatenate([result.value, *result.interval]) - level) / unit,
            result.standard_error / unit,
            result.plugin_coverage,
        ]
    )


@pytest.mark.parametrize(
    "model",
    [
        rc.Kriging(),
        rc.Kriging(rc.Spherical(), estimator="ml"),
        rc.Kriging(rc.Matern(smoothness=1), estimator="wls"),
        rc.Kriging(rc.Gaussian(), trend="quadratic"),
    ],
    ids=range(4),
)
@pytest.mark.parametrize(
    "change",
    [
        {"stretch": 1e-6},
        {"stretch": 1e6},
        {"unit": 1e-6},
        {"unit": 1e6},
        {"stretch": 1e40, "unit": 1e-40},
        {"level": 1e6},
        {"stretch": 100, "origin": np.array([500_000, 5_000_000])},
    ],
    ids=str,
)
def test_the_answer_is_rescaled(model, change, survey):
    # Rounding moves the estimate of a replicate whose likelihood is all but flat.
    assert_allclose(outcome(model, survey, **change), outcome(model, survey), rtol=0, atol=1e-4)


def test_bins_on_a_lattice_do_not_depend_on_rounding():
    sites = np.arange(31.0)[:, None] * [1, 0]
    survey = sites, np.random.default_rng(0).normal(size=31).cumsum()
    model = rc.Kriging(estimator="wls")
    assert_allclose(
        outcome(model, survey, stretch=0.1), outcome(model, survey), rtol=1e-6, atol=1e-6
    )
