"""Each family in the register, through a fit, its refits, a block, a file and the command line."""

import gstools
import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore import _core
from resampcore._cli import main
from resampcore.covariance._base import FAMILIES

GIVEN = {"partial_sill": 0.8, "nugget": 0.2}
TRUTHS = [rc.Cauchy(scale=0.12, **GIVEN), rc.Cubic(scale=0.4, **GIVEN)]
TARGETS = np.random.default_rng(3).random((10, 2))


def test_each_family_of_the_core_has_a_public_class():
    assert FAMILIES.keys() == {family.name for family in _core.Family.all()}
    assert all(getattr(rc, family.__name__) is family for family in FAMILIES.values())


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (rc.Cubic(scale=2), gstools.Cubic(len_scale=2)),
        (rc.Cauchy(scale=2), gstools.Rational(len_scale=2, alpha=1)),
    ],
)
def test_the_correlation_is_that_of_gstools(ours, theirs):
    distance = np.linspace(0, 5, 51)
    assert_allclose(ours.correlation(distance), theirs.correlation(distance), atol=1e-14)


@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
def test_a_fit_maximises_the_likelihood_and_its_fast_refits_hold(truth):
    sites, values = oracle.field(truth, 80, seed=0)
    fit = rc.Kriging(type(truth)()).fit(sites, values)
    best = oracle.search(type(truth)(), lambda model: -oracle.log_likelihood(model, sites, values))
    assert fit.log_likelihood >= oracle.log_likelihood(best, sites, values) - 1e-6
    fast, exact = (
        fit.predict(TARGETS, refit=refit, n_resamples=199, rng=0) for refit in ("auto", "exact")
    )
    assert fast.resampling.refit == "fast"
    assert_allclose(fast.value, oracle.krige(fit.covariance, sites, values, TARGETS).value)
    assert_allclose(fast.interval, exact.interval, atol=0.02 * exact.standard_error.min())


@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
@pytest.mark.parametrize("bounds", [(0.2, 0.3, 0.5, 0.45), (-0.5, -0.5, 1.5, 1.5)])
def test_a_block_equals_the_midpoint_rule(truth, bounds, survey):
    found = rc.Kriging(truth).fit(*survey).predict(rc.Block.rectangle(*bounds))
    exact = oracle.krige_block(truth, *survey, bounds)
    assert_allclose(found.standard_error**2, exact.variance, rtol=0.01)
    assert_allclose(found.value, exact.value, atol=0.01 * found.standard_error[0])


@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
def test_the_command_line_and_a_saved_fit_know_it(truth, tmp_path):
    sites, values = oracle.field(truth, 80, seed=0)
    data, saved = tmp_path / "data.csv", tmp_path / "fit.rc"
    np.savetxt(data, np.column_stack([sites, values]), delimiter=",", header="x,y,v", comments="")
    options = ["--covariance", truth._family_name, "--grid", "4", "--method", "plugin", "--quiet"]
    assert main(["krige", str(data), *options, "--save", str(saved)]) == 0
    loaded, fit = rc.load(saved), rc.Kriging(type(truth)()).fit(sites, values)
    assert loaded.covariance == fit.covariance
    assert_array_equal(*(each.predict(TARGETS, method="plugin").value for each in (loaded, fit)))
