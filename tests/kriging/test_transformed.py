"""Trans-Gaussian kriging at points, against closed forms and dense formulas."""

import pickle

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the (scale|data show)")

TRUTH = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2)
SITES, GAUSSIAN = oracle.field(TRUTH, 30, seed=0)
TARGETS = np.array([[0.5, 0.5], [0.1, 0.8], [1.3, -0.2]])
CORRECTIONS = ["none", "delta", "additive", "multiplicative", "mean"]
CUBE_ROOT = rc.Transform(np.cbrt, lambda y: y**3)
# Each with its inverse, written out.
TRANSFORMS = {
    "log": (rc.Log(shift=2), lambda y: np.exp(y) - 2),
    "logit": (rc.Logit(bounds=(0, 100)), lambda y: 100 * expit(y)),
    "boxcox": (rc.BoxCox(power=0.25), lambda y: np.maximum(1 + y / 4, 0) ** 4),
    "yeojohnson": (
        rc.YeoJohnson(power=0.5),
        lambda y: np.where(y > 0, (1 + y / 2) ** 2 - 1, 1 - (1 + 1.5 * abs(y)) ** (2 / 3)),
    ),
    "own": (CUBE_ROOT, lambda y: y**3),
}


def expect(function, centre, variance):
    """Over a normal variable, by the trapezium rule."""
    standard = np.linspace(-10, 10, 2001)
    y = np.asarray(centre)[..., None] + np.sqrt(variance)[..., None] * standard
    return function(y) @ stats.norm.pdf(standard) / 100


def predictors(inverse, model, values, trend=None, origin=0):
    """Rister's, with each bootstrap expectation at its limit."""
    own = oracle.krige(model, SITES, values, TARGETS)
    trend = np.full(3, own.coefficients[0] if trend is None else trend)
    total = np.full(3, model.partial_sill + model.nugget)
    explained = (own.weights * (oracle.covariance_matrix(model, SITES) @ own.weights)).sum(axis=0)
    bend = (inverse(trend + 1e-4) - 2 * inverse(trend) + inverse(trend - 1e-4)) / 1e-8
    naive, wanted, got = (
        inverse(own.value),
        *(expect(inverse, trend, v) for v in (total, explained)),
    )
    return own, {
        "none": naive,
        "delta": naive + bend * (total - explained) / 2,
        "additive": naive + wanted - got,
        "multiplicative": origin + (naive - origin) * (wanted - origin) / (got - origin),
        "mean": expect(inverse, own.value, own.variance),
    }


@pytest.mark.parametrize("transform", ["log", rc.BoxCox(power=0), rc.Transform(np.log, np.exp)])
def test_a_standard_lognormal_has_its_textbook_moments(transform):
    model = rc.Exponential(partial_sill=1, scale=1, nugget=0)
    result = rc.Kriging(model, trend=0, transform=transform).fit([0], [5]).predict([1000])
    assert_allclose(result.median, 1)
    assert_allclose([result.value, result.standard_error**2], [[1.6487], [4.6708]], atol=5e-5)
    assert result.correction == "mean"
    assert "the conditional mean" in repr(result)


@pytest.mark.filterwarnings("ignore:the multiplicative")
@pytest.mark.parametrize("name", TRANSFORMS)
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_each_predictor_and_its_error_equal_the_dense_formulas(name, correction):
    transform, inverse = TRANSFORMS[name]
    fit = rc.Kriging(TRUTH, transform=transform).fit(SITES, inverse(GAUSSIAN + 1))
    result = fit.predict(TARGETS, correction=correction)
    own, expected = predictors(inverse, TRUTH, GAUSSIAN + 1, origin=-2 * (name == "log"))
    value = expected[correction]
    mspe = expect(lambda y: (inverse(y) - value[:, None]) ** 2, own.value, own.variance)
    assert result.correction == correction
    assert_allclose([result.value, result.standard_error**2], [value, mspe], rtol=5e-4)
    assert_allclose(result.median, inverse(own.value))
    ends = stats.norm(own.value, np.sqrt(own.variance)).interval(0.95)
    assert_allclose(result.interval, inverse(np.array(ends)))


@pytest.fixture(scope="module")
def refitted():
    """A lognormal fit, and for each replicate its predictors and the law of its target.

    The sill is given, or the additive predictor's MSPE would be that of one wild refit.
    """
    fit = rc.Kriging(rc.Exponential(partial_sill=0.8), transform="log").fit(SITES, np.exp(GAUSSIAN))
    own = oracle.krige(fit.covariance, SITES, GAUSSIAN, TARGETS)
    factor, trend = (
        np.linalg.cholesky(oracle.covariance_matrix(fit.covariance, SITES)),
        own.coefficients[0],
    )
    delta = predictors(np.exp, fit.covariance, GAUSSIAN)[1]["delta"] - np.exp(own.value)
    found, centres = [], []
    for replicate in range(39):
        noise = factor @ oracle.innovations(5, replicate, len(SITES))
        refit = rc.Kriging(fit.model.covariance).fit(SITES, trend + noise).covariance
        each = predictors(np.exp, refit, trend + noise, trend)[1]
        found.append(each | {"delta": each["none"] + delta})
        centres.append(trend + noise @ own.simple_weights)
    target = stats.lognorm(np.sqrt(own.simple_variance), scale=np.exp(centres))
    return fit, np.exp(own.value), {c: np.array([f[c] for f in found]) for c in CORRECTIONS}, target


@pytest.mark.parametrize(("refit", "tolerance"), [("exact", 2e-4), ("auto", 3e-3)])
def test_the_bootstrap_corrections_and_mspes_equal_a_loop_of_refits(refitted, refit, tolerance):
    fit, naive, each, target = refitted
    options = {"refit": refit, "n_resamples": 39, "rng": 5}
    wanted, got = target.mean().mean(axis=0), each["none"].mean(axis=0)
    for name, value in {
        "additive": naive + wanted - got,
        "multiplicative": naive * wanted / got,
    }.items():
        assert_allclose(fit.predict(TARGETS, correction=name, **options).value, value, tolerance)
    table = fit.mspe(TARGETS, **options)
    assert list(table) == CORRECTIONS
    for name in CORRECTIONS:
        expected = (target.var() + (each[name] - target.mean()) ** 2).mean(axis=0)
        assert_allclose(table[name], expected, tolerance)


@pytest.mark.parametrize("name", TRANSFORMS)
@pytest.mark.parametrize("method", ["calibrated", "normal", "plugin", "studentized", "symmetric"])
def test_an_interval_is_the_gaussian_one_carried_back(name, method):
    transform, inverse = TRANSFORMS[name]
    options = {"method": method, "n_resamples": 99, "rng": 0}
    plain = rc.Kriging().fit(SITES, GAUSSIAN).predict(TARGETS, **options)
    result = (
        rc.Kriging(transform=transform).fit(SITES, inverse(GAUSSIAN)).predict(TARGETS, **options)
    )
    assert_allclose(result.interval, inverse(np.array(plain.interval)), rtol=1e-4, atol=1e-7)
    assert_allclose(result.plugin_coverage, plain.plugin_coverage, rtol=1e-4)
    assert_allclose(result.exceedance(result.interval.high), 0.025, atol=1e-4)


def test_lognormal_fields_are_predicted_without_bias_and_covered():
    rows = []
    for seed in range(250):
        points, values = oracle.field(TRUTH, 90, seed)
        fit, truth = (
            rc.Kriging(transform="log").fit(points[:50], np.exp(values[:50])),
            np.exp(values[50:]),
        )
        p = fit.predict(points[50:], n_resamples=99, rng=seed)
        covered = (p.interval.low <= truth) & (truth <= p.interval.high)
        rows.append(np.mean([covered - 0.95, p.value - truth, p.median - truth], axis=1))
    coverage, bias, naive_bias = np.mean(rows, axis=0) / stats.sem(rows)
    assert abs(coverage) < 3.5
    assert abs(bias) < 3.5
    assert naive_bias < -10


@pytest.mark.parametrize("transform", ["log", "boxcox", rc.Sqrt(), CUBE_ROOT], ids=str)
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_matter(transform, unit):
    plain, scaled = (
        rc.Kriging(transform=transform)
        .fit(SITES, u * np.exp(GAUSSIAN))
        .predict(TARGETS, n_resamples=99, rng=0)
        .to_frame()[["value", "standard_error", "low", "high", "median"]]
        for u in (1, unit)
    )
    assert_allclose(scaled / unit, plain, rtol=1e-4)


@pytest.mark.parametrize("transform", ["log", "sqrt", "boxcox", "yeojohnson"])
@pytest.mark.parametrize("method", ["calibrated", "studentized", "ratio"])
def test_a_target_on_a_site_is_its_datum_and_a_missing_one_is_nan(transform, method):
    values = np.exp(GAUSSIAN)
    fit = pickle.loads(pickle.dumps(rc.Kriging(transform=transform).fit(SITES, values)))
    p = fit.predict([SITES[3], [np.nan, 0]], method=method, n_resamples=99, rng=0)
    assert_array_equal([p.value, p.median, *p.interval], [[values[3], np.nan]] * 4)
    assert_array_equal(p.exceedance(values[3]), [0, np.nan])
    assert_array_equal(p.standard_error, [0, np.nan])


def test_a_users_inverse_is_used_only_where_it_undoes_the_transform():
    values = np.maximum(GAUSSIAN + 0.5, 0) ** 2  # like rain, with dry sites
    ours, theirs = (
        rc.Kriging(transform=transform).fit(SITES, values).predict(TARGETS, n_resamples=99, rng=0)
        for transform in ("sqrt", rc.Transform(np.sqrt, np.square))
    )
    assert_array_equal(ours.interval.low, 0)
    assert "not as censored" in rc.Kriging(transform="sqrt").fit(SITES, values).notes[0]
    assert_allclose(theirs.to_frame(), ours.to_frame(), atol=1e-9)
    assert_array_equal(ours.exceedance(-1), 1)


@pytest.mark.filterwarnings("ignore:.*far from the data.*has a pole")
@pytest.mark.parametrize(
    "targets", [TARGETS, rc.Block.rectangle(0, 0, 2, 2)], ids=["points", "block"]
)
def test_an_inverse_with_a_pole_gives_a_finite_value_and_says_how(targets):
    values, own = (
        1 / (GAUSSIAN.max() + 0.2 - GAUSSIAN),
        rc.Transform(lambda z: -1 / z, lambda y: -1 / y),
    )
    built_in, users, bounded = (
        rc.Kriging(**model).fit(SITES, values).predict(targets, n_resamples=99, rng=0)
        for model in (
            {"transform": rc.BoxCox(power=-1)},
            {"transform": own},
            {"transform": rc.BoxCox(power=-1), "bounds": (0, 1e9)},
        )
    )
    assert np.isfinite([built_in.value, built_in.standard_error, built_in.interval.low]).all()
    assert_allclose(users.to_frame(), built_in.to_frame(), rtol=1e-3)
    assert_array_equal(bounded.value, built_in.value)
    for result in (built_in, users, bounded):
        assert f"cap at {2 * values.max():.4g}" in result.notes[0]


@pytest.mark.parametrize("targets", [np.empty((0, 2)), [[np.nan, 1]]], ids=["none", "missing"])
def test_no_usable_target_is_no_error(targets):
    fit = rc.Kriging(transform="boxcox").fit(SITES, np.exp(GAUSSIAN))
    options = [{"method": "basic"}, {"method": "ratio"}, {"bootstrap": "semiparametric"}]
    tables = [
        fit.predict(targets, correction="additive", n_resamples=39, **given).to_frame().iloc[:, 2:]
        for given in options
    ]
    for table in (*tables, fit.mspe(targets, n_resamples=39)):
        assert len(table) == len(targets)
        assert table.isna().all(axis=None)


@pytest.mark.parametrize("transform", ["log", "boxcox", rc.BoxCox(power=0.5)], ids=str)
def test_values_that_are_not_positive_are_counted(transform):
    with pytest.raises(rc.InputError, match=r"3 of the 30 .* zero or negative.* shift.*yeojohnson"):
        rc.Kriging(transform=transform).fit(SITES, np.append([0, 0, -1], np.exp(GAUSSIAN[3:])))


@pytest.mark.parametrize(
    ("transform", "cause"),
    [
        ("logit", r"Logit\(bounds=\(0.0, 1.0\)\) cannot take"),
        (rc.Transform(np.reciprocal, np.reciprocal), "must be increasing"),
        (rc.Transform(np.log10, np.exp), "does not undo"),
        (rc.Transform(np.arcsin, np.sin), "out of range"),
    ],
    ids=range(4),
)
def test_a_transform_that_does_not_suit_the_data_is_refused(transform, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.Kriging(transform=transform).fit(SITES, np.exp(GAUSSIAN))


def test_without_a_transform_there_is_nothing_to_correct(fit):
    result = fit.predict(TARGETS, correction="delta", method="plugin")
    assert result.correction is None
    assert "no bias" in result.notes[0]
    with pytest.raises(rc.InputError, match="transformed field"):
        fit.mspe(TARGETS)
