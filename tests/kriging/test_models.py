"""Anisotropy, nested structures and the user's own correlation."""

import pickle
from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import resampcore as rc

ELLIPSE = rc.Anisotropy(azimuth=30, ratio=0.4)
TRUTH = rc.Exponential(partial_sill=1, scale=0.3, nugget=0.1, anisotropy=ELLIPSE)
TWO_SCALES = rc.Exponential(partial_sill=0.5, scale=0.04, nugget=0.05) + rc.Gaussian(
    partial_sill=1, scale=0.3
)
FREE = rc.Exponential(anisotropy=rc.Anisotropy())
TARGETS = np.random.default_rng(5).random((12, 2))
quiet = pytest.mark.filterwarnings("ignore:(a ratio of the anisotropy|the scale) is at its")


def test_the_correlation_along_each_axis():
    model = rc.Exponential(scale=2, anisotropy=rc.Anisotropy(azimuth=30, ratio=0.5))
    assert_allclose(
        model.correlation(1, azimuth=[30, 120, 210]), [0.6065307, 0.3678794, 0.6065307], atol=5e-8
    )
    with pytest.raises(rc.InputError, match="give the direction"):
        model.correlation(1)
    solid = replace(
        model, anisotropy=rc.Anisotropy(azimuth=30, ratio=0.5, dip=20, vertical_ratio=0.1)
    )
    assert_allclose(solid.correlation(1, azimuth=30, dip=[20, -70]), np.exp([-0.5, -5]))


def test_three_dimensions_equal_gstat(backend):
    """gstat 2.1.6: vgm(1, "Exp", 0.7, 0.1, anis = c(30, 20, 35, 0.5, 0.25))."""
    x = [27, 37, 57, 91, 20, 90, 94, 66, 63, 6, 21, 18]
    y = [69, 38, 77, 50, 72, 99, 38, 78, 93, 21, 65, 13]
    z = [27, 39, 1, 38, 87, 34, 48, 60, 49, 19, 83, 67]
    values = np.array([82, 59, 92, 78, 7, -199, 62, -6, -16, -147, -48, 42]) / 100
    ellipsoid = rc.Anisotropy(azimuth=30, dip=-20, tilt=35, ratio=0.5, vertical_ratio=0.25)
    model = rc.Exponential(partial_sill=1, scale=70, nugget=0.1, anisotropy=ellipsoid)
    result = (
        rc.Kriging(model).fit(np.transpose([x, y, z]), values).predict([[30, 50, 40], [80, 20, 90]])
    )
    assert_allclose(result.value, [-0.108852135413, 0.132831265404], atol=1e-10)
    assert_allclose(result.standard_error**2, [0.658474785758, 1.245072095734], atol=1e-10)


@pytest.mark.parametrize(
    "model", [TRUTH, TWO_SCALES, TRUTH + TWO_SCALES], ids=["ellipse", "sum", "both"]
)
def test_points_blocks_and_likelihood_equal_the_dense_formulas(model):
    sites, values = oracle.field(model, 40, seed=1)
    fit = rc.Kriging(model, trend="linear").fit(sites, values)
    expected, result = oracle.krige(model, sites, values, TARGETS, 1), fit.predict(TARGETS)
    assert_allclose(
        [result.value, result.standard_error**2], [expected.value, expected.variance], atol=1e-10
    )
    assert fit.log_likelihood == pytest.approx(
        oracle.log_likelihood(model, sites, values, degree=1)
    )
    bounds = 0.2, 0.3, 0.5, 0.5
    expected = oracle.krige_block(model, sites, values, bounds, degree=1)
    block = fit.predict(rc.Block.rectangle(*bounds))
    assert_allclose(block.value, expected.value, atol=1e-3)
    assert_allclose(block.standard_error**2, expected.variance, rtol=3e-3)


def best_by_scipy(build, starts, sites, values):
    def deviance(x):
        return -oracle.log_likelihood(build(*np.exp(x)), sites, values)

    limits = [(-12, 1.5)] * len(starts[0])
    return -min(minimize(deviance, np.log(start), bounds=limits).fun for start in starts)


@quiet
@pytest.mark.parametrize("seed", range(3))
def test_an_estimated_ellipse_maximises_the_likelihood(seed):
    def build(sill, scale, nugget, turn, excess):
        ellipse = rc.Anisotropy(azimuth=120 * np.log(turn), ratio=1 / (1 + excess))
        return rc.Exponential(partial_sill=sill, scale=scale, nugget=nugget, anisotropy=ellipse)

    sites, values = oracle.field(TRUTH, 60, seed)
    fit = rc.Kriging(FREE).fit(sites, values)
    best = best_by_scipy(build, [(1, 0.3, 0.1, turn, 1) for turn in (0.6, 1, 1.6)], sites, values)
    assert fit.log_likelihood == pytest.approx(oracle.log_likelihood(fit.covariance, sites, values))
    assert fit.log_likelihood > best - 1e-4


@quiet
@pytest.mark.parametrize("sill", [None, 0.5])
def test_an_estimated_sum_maximises_the_likelihood(sill):
    def build(first, short, nugget, second, long):
        rough = rc.Exponential(partial_sill=sill or first, scale=short, nugget=nugget)
        return rough + rc.Gaussian(partial_sill=second, scale=long)

    sites, values = oracle.field(TWO_SCALES, 80, seed=2)
    fit = rc.Kriging(rc.Exponential(partial_sill=sill) + rc.Gaussian()).fit(sites, values)
    starts = [(0.5, 0.04, 0.05, 1, 0.3), (0.5, 0.3, 0.05, 0.5, 0.05)]
    assert fit.log_likelihood == pytest.approx(oracle.log_likelihood(fit.covariance, sites, values))
    assert fit.log_likelihood > best_by_scipy(build, starts, sites, values) - 1e-4
    assert fit.covariance.partial_sill == sum(s.partial_sill for s in fit.covariance.structures)


@pytest.mark.parametrize("estimator", ["reml", "wls"])
def test_an_ellipse_is_recovered_and_turns_with_the_sites(estimator):
    sites, values = oracle.field(replace(TRUTH, scale=0.15), 400, seed=0)
    plain, turned = (
        rc.Kriging(
            FREE,
            estimator=estimator,
            edges=unit * np.linspace(0, 0.2, 11) if estimator == "wls" else None,
        )
        .fit(points, values)
        .covariance
        for unit, points in ((1, sites), (1e4, 1e4 * sites[:, ::-1] * [1, -1] + 5e6))
    )
    # Three standard errors of the REML estimates, from parameter_intervals; WLS has twice those.
    slack = 1 + (estimator == "wls")
    assert plain.anisotropy.azimuth == pytest.approx(30, abs=15 * slack)
    assert plain.anisotropy.ratio == pytest.approx(0.4, abs=0.2 * slack)
    assert turned.anisotropy.azimuth == pytest.approx(plain.anisotropy.azimuth + 90, abs=0.01)
    assert turned.scale == pytest.approx(1e4 * plain.scale, rel=1e-3)


@quiet
def test_an_ellipsoid_is_estimated_in_three_dimensions():
    sites, values = oracle.field(
        replace(TRUTH, anisotropy=None, scale=0.4), 150, seed=0, dimension=3
    )
    layered = sites * [1, 1, 0.02]
    level = rc.Kriging(FREE).fit(layered, values)
    assert level.covariance.anisotropy.vertical_ratio == pytest.approx(0.02, rel=0.7)
    given = rc.Exponential(anisotropy=rc.Anisotropy(azimuth=0, ratio=1, vertical_ratio=0.02))
    assert level.log_likelihood > rc.Kriging(given).fit(layered, values).log_likelihood

    askew = rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy(dip=None, tilt=None)))
    fit = askew.fit(sites * [1, 0.5, 0.3], values)
    assert fit.log_likelihood > level.log_likelihood - 1e-3
    again = rc.Kriging(fit.covariance).fit(sites * [1, 0.5, 0.3], values)
    assert again.log_likelihood == pytest.approx(fit.log_likelihood)


def test_an_azimuth_near_north_has_a_short_interval():
    north = replace(TRUTH, scale=0.3, anisotropy=rc.Anisotropy(azimuth=0, ratio=0.25))
    fit = rc.Kriging(FREE).fit(*oracle.field(north, 200, seed=0))
    table = fit.parameter_intervals(n_resamples=99, rng=0)
    assert list(table.index) == ["partial_sill", "scale", "nugget", "azimuth", "ratio", "Intercept"]
    low, high = table.loc["azimuth", ["low", "high"]]
    assert low < fit.covariance.anisotropy.azimuth < high < low + 45


@quiet
def test_like_structures_are_named_by_scale():
    fit = rc.Kriging(rc.Exponential() + rc.Exponential()).fit(*oracle.field(TWO_SCALES, 50, seed=0))
    table = fit.parameter_intervals(n_resamples=39, rng=0)
    assert (table.loc["scale_1"] <= table.loc["scale_2"])[["estimate", "low", "high"]].all()


def test_a_sum_adds_its_parts():
    first, second = TWO_SCALES.structures
    total = TWO_SCALES + rc.Spherical(partial_sill=2, scale=1, nugget=0.1)
    assert (len(total.structures), total.partial_sill) == (3, 3.5)
    assert total.nugget == pytest.approx(0.15)
    assert (rc.Exponential() + rc.Gaussian()).nugget is None
    h = np.array([0, 0.05, 0.4])
    expected = 0.5 * (1 - first.correlation(h)) + 1 - second.correlation(h) + 0.05 * (h > 0)
    assert_allclose(TWO_SCALES.semivariance(h), expected, atol=1e-15)
    assert pickle.loads(pickle.dumps(TWO_SCALES)) == TWO_SCALES


@quiet
def test_a_variogram_fits_a_sum():
    sites, values = oracle.field(TWO_SCALES, 150, seed=0)
    v = rc.variogram(sites, values)

    def misfit(model):
        return (v.pairs * (v.semivariance / model.semivariance(v.lag) - 1) ** 2).sum()

    singles = [misfit(v.fit(model)) for model in (rc.Exponential(), rc.Gaussian())]
    assert misfit(v.fit(rc.Exponential() + rc.Gaussian())) < min(singles)


@pytest.mark.parametrize(
    ("function", "error"),
    [
        (lambda x: np.exp(-(x**2)), 1e-12),
        (lambda x: np.exp(-(x**0.3)), 1e-7),
        (lambda x: (1 + x**2) ** -0.2, 1e-12),
        (lambda x: np.sinc(x / np.pi), 1e-12),
        (lambda x: np.maximum(1 - x / 1.3, 0) ** 2, 1e-8),
        (lambda x: 3 * (np.sin(x) - x * np.cos(x)) / x**3, 1e-6),
    ],
)
def test_an_own_function_is_tabulated_closely(function, error):
    x = np.geomspace(1e-4, 300, 5000)
    model = rc.Custom(function, scale=2)
    assert_allclose(model.correlation(2 * x), function(x), rtol=0, atol=error)
    assert model.correlation(0) == 1


@quiet
@pytest.mark.parametrize(
    "built_in", [rc.Exponential(), rc.Spherical(), rc.Gaussian(anisotropy=ELLIPSE)]
)
def test_an_own_function_fits_like_the_built_in_one(built_in, survey):
    def function(x):
        return oracle.correlation(replace(built_in, scale=1), x)

    own, expected = (
        rc.Kriging(model).fit(*survey).predict(TARGETS, rng=0, n_resamples=99)
        for model in (rc.Custom(function, anisotropy=built_in.anisotropy), built_in)
    )
    assert_allclose(own.value, expected.value, atol=1e-4)
    assert_allclose(own.interval, expected.interval, atol=5e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rc.Anisotropy(ratio=2), "did you mean 0.5"),
        (lambda: rc.Anisotropy(ratio=0), "minor axis"),
        (lambda: rc.Anisotropy(azimuth="N"), "azimuth"),
        (lambda: rc.Exponential(anisotropy=(30, 0.5)), "rc.Anisotropy"),
        (lambda: rc.SeparableExponential(anisotropy=ELLIPSE), "not an anisotropy"),
        (lambda: rc.SeparableExponential() + rc.Gaussian(), "does not nest"),
        (lambda: rc.Kriging(FREE).fit(np.arange(20), np.arange(20) % 3), "two or three"),
        (
            lambda: rc.Kriging(rc.Gaussian(anisotropy=rc.Anisotropy(dip=5))).fit(
                TARGETS, range(12)
            ),
            "three coord",
        ),
        (lambda: rc.variogram(TARGETS, range(12)).fit(FREE), "each direction"),
        (lambda: (rc.Exponential(scale=1) + rc.Gaussian(scale=2)).correlation(1), "partial_sill_1"),
        (lambda: rc.Custom(0.5), "a correlation function"),
        (lambda: rc.Custom(lambda x: 2 * np.exp(-x)), "between -1 and 1"),
        (lambda: rc.Custom(lambda x: 0.8 * np.exp(-x)), "tend to 1"),
        (lambda: rc.Custom(lambda x: 1 - np.exp(-x)), "tend to 1"),
        (lambda: rc.Custom(lambda x: np.ones_like(x)), "1 at every distance"),
        (lambda: rc.Custom(lambda x: max(1 - x, 0)), "np.vectorize"),
        (lambda: rc.Custom(lambda x: 1.0 * (x < 1.3)), "jumps"),
    ],
)
def test_bad_models_name_their_cause(build, message):
    with pytest.raises(rc.InputError, match=message):
        build()


def test_a_function_that_is_no_covariance_fails_clearly(survey):
    model = rc.Custom(lambda x: np.exp(-(x**8)), partial_sill=1, scale=0.3, nugget=0)
    with pytest.raises(rc.FitError, match="not positive definite"):
        rc.Kriging(model).fit(*survey)
