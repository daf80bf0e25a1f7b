"""Profile-likelihood intervals of covariance parameters, against dense likelihoods and SciPy."""

import itertools
import warnings

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.spatial.distance import cdist

import resampcore as rc

TRUE = rc.Exponential(partial_sill=0.8, scale=0.1, nugget=0.2)
NAMES = ["partial_sill", "scale", "nugget"]
FEW = {"n_resamples": 199, "rng": 0}


def fitted(sites, values, model=None, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* at its (lower|upper) bound")
        return (model or rc.Kriging()).fit(sites, values, **options)


def least_deviance(sites, values, restricted, errors, held):
    distances, free = cdist(sites, sites), [name for name in NAMES if name not in held]

    def deviance(logs):
        own = dict(zip(free, np.exp(logs), strict=True)) | held
        matrix = own["partial_sill"] * np.exp(-distances / own["scale"])
        matrix += (own["nugget"] + errors) * np.eye(len(sites))
        inverse = np.linalg.inv(matrix)
        residuals = values - (inverse @ values).sum() / inverse.sum()
        determinants = np.linalg.slogdet(matrix)[1] + restricted * np.log(inverse.sum())
        return determinants + residuals @ inverse @ residuals

    starts = itertools.product([-3, 0.5], repeat=len(free))
    bounds = [(-14, 5)] * len(free)
    return min(optimize.minimize(deviance, start, bounds=bounds).fun for start in starts)


@pytest.mark.parametrize(("estimator", "errors"), [("reml", 0), ("ml", 0), ("reml", 0.05)])
@pytest.mark.parametrize("seed", range(2))
def test_each_end_loses_the_chi_square_quantile_of_the_deviance(seed, estimator, errors):
    sites, values = oracle.field(TRUE, 60, seed)
    fit = fitted(sites, values, rc.Kriging(estimator=estimator), error_variance=errors)
    table = fit.parameter_intervals(confidence_level=0.8, **FEW)
    assert table.attrs["method"] == "profile"
    given, critical = (sites, values, estimator == "reml", errors), stats.chi2(1).ppf(0.8)
    best = least_deviance(*given, {})
    for name, side in itertools.product(NAMES, ["low", "high"]):
        end = table.loc[name, side]
        lost = least_deviance(*given, {name: np.clip(end, 1e-7, 15)}) - best
        if 0 < end < np.inf:
            assert lost == pytest.approx(critical, abs=0.02), (name, side)
        else:
            assert lost < critical, (name, side)


def test_the_interval_of_the_scale_spans_a_second_mode():
    sites, values = oracle.field(TRUE, 60, 0)
    lost = [least_deviance(sites, values, True, 0, {"scale": scale}) for scale in (0.037, 0.12, 1)]
    assert lost[2] - lost[0] < stats.chi2(1).ppf(0.8) < lost[1] - lost[0]
    table = fitted(sites, values).parameter_intervals(confidence_level=0.8, **FEW)
    assert table.loc["scale", "low"] < 0.037 < 1 < table.loc["scale", "high"]


def test_the_variance_of_independent_values_has_the_textbook_likelihood_ratio_interval():
    values = np.random.default_rng(0).normal(size=9)
    fit = rc.Kriging(rc.Exponential(partial_sill=0, scale=1)).fit(np.arange(9), values)
    ratios = values.var(ddof=1) / fit.parameter_intervals(**FEW).loc["nugget", ["low", "high"]]
    assert_allclose(8 * (ratios - 1 - np.log(ratios)), stats.chi2(1).ppf(0.95), atol=0.01)


def test_ends_that_the_data_do_not_set_are_open_and_noted():
    sites = np.random.default_rng(0).random((25, 2))
    table = fitted(sites, (-1.0) ** np.argsort(np.argsort(sites[:, 0]))).parameter_intervals(**FEW)
    assert table.loc[["partial_sill", "scale"], ["low", "high"]].eq([0, np.inf]).all(axis=None)
    assert "no upper limit on partial_sill or scale" in " ".join(table.attrs["notes"])


@pytest.mark.parametrize("covariance", [rc.Exponential(), rc.Spherical(nugget=0), rc.Gaussian()])
def test_intervals_hold_the_estimate_and_follow_the_units(covariance):
    sites, values = oracle.field(TRUE, 50, 3)
    plain, scaled = (
        fitted(k * sites, values / k, rc.Kriging(covariance)).parameter_intervals(**FEW)[:-1]
        for k in (1, 1000)
    )
    assert (plain["low"].le(plain["estimate"]) & plain["estimate"].le(plain["high"])).all()
    units = np.where(plain.index == "scale", 1e3, 1e-6)[:, None]
    assert_allclose(scaled[["low", "high"]] / units, plain[["low", "high"]], rtol=0.01)


def test_repeated_sites_keep_the_nugget_above_zero():
    sites, values = oracle.field(TRUE, 30, 0)
    fit = fitted(np.vstack([sites, sites[:5]]), np.r_[values, values[:5] + 0.3])
    assert fit.parameter_intervals(**FEW).loc["nugget", "low"] > 0


@pytest.mark.parametrize(
    "model",
    [
        rc.Kriging(estimator="wls"),
        rc.Kriging(neighbors=10),
        rc.Kriging(rc.Matern(smoothness=None)),
    ],
)
def test_other_fits_take_percentiles(model):
    fit = fitted(*oracle.field(TRUE, 25, 0), model)
    options = {"confidence_level": 0.5, "n_resamples": 39, "rng": 0}
    table = fit.parameter_intervals(**options)
    assert table.attrs["method"] == "percentile"
    assert table.equals(fit.parameter_intervals(method="percentile", **options))
    assert "are percentiles of the replicates" in " ".join(table.attrs["notes"])
    with pytest.raises(rc.InputError, match="there is no profile likelihood"):
        fit.parameter_intervals(method="profile", **options)


def test_the_end_of_the_search_for_the_scale_does_not_limit_the_sill():
    """A known mean that is far off looks like a level that all sites share."""
    fit = fitted(*oracle.field(TRUE, 30, 0), rc.Kriging(trend=20.0))
    assert fit.parameter_intervals(**FEW).loc["partial_sill", "high"] == np.inf
