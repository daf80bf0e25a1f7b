"""The fast refits beside their exact twin."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore import _core
from resampcore.kriging import _bootstrap

pytestmark = pytest.mark.filterwarnings(
    "ignore:the (data show no|(scale|exponent|smoothness) is at its upper bound)"
)

TARGETS = 1.2 * np.random.default_rng(9).random((25, 2)) - 0.1
VARIANCES = {"partial_sill": 0.8, "nugget": 0.2}
FAMILIES = [
    (rc.Exponential(), rc.Exponential(scale=0.2, **VARIANCES)),
    (rc.Gaussian(), rc.Gaussian(scale=0.2, **VARIANCES)),
    (rc.Spherical(), rc.Spherical(scale=0.5, **VARIANCES)),
    (rc.Matern(smoothness=1.2), rc.Matern(scale=0.1, smoothness=1.2, **VARIANCES)),
    (rc.Stable(exponent=1.5), rc.Stable(scale=0.2, exponent=1.5, **VARIANCES)),
]
EXPONENTIAL = FAMILIES[0][1]


def options(count, refit=_core.Refit.auto, conditional=False, tolerance=0.02):
    draw = _core.Draw.conditional if conditional else _core.Draw.parametric
    return _core.BootstrapOptions(count, (1, 2), draw, refit, tolerance, False)


def calibrated(fit, targets, chosen):
    """The report, the columns, and each replicate's errors and standard errors."""
    replicates = _core.KrigingBootstrap(fit._state.gaussian, chosen, 1, None)
    points = next(fit._state.targets(targets, None).chunks(len(targets))).core()
    level = _core.Level(0.95, _core.Alternative.two_sided)
    columns, table = replicates.predict(points, level, True, 1, None)
    return replicates.report, columns, np.array(table)


def assert_twins_agree(fit, targets=TARGETS, conditional=False, count=100):
    report, fast, _ = calibrated(fit, targets, options(count, conditional=conditional))
    _, exact, table = calibrated(fit, targets, options(count, _core.Refit.exact, conditional))
    assert not report.exact
    assert_within_tolerance(fast, exact, table)


def assert_within_tolerance(fast, exact, table):
    """It is 0.02 standard errors, or the Monte Carlo error of the exact result."""
    errors, spreads = (table / np.maximum(exact["standard_error"], 1e-300)) ** 2
    monte_carlo = (errors - np.log(spreads + 0.01)).std(axis=0) / np.sqrt(len(errors))
    allowed = np.maximum(0.02, monte_carlo) * exact["standard_error"]
    for name in ("margin", "standard_error"):
        assert (np.abs(fast[name] - exact[name]) <= allowed).all()


@pytest.mark.parametrize(("model", "truth"), FAMILIES, ids=[repr(pair[0]) for pair in FAMILIES])
@pytest.mark.parametrize("estimator", ["reml", "ml", "wls"])
@pytest.mark.parametrize("count", [20, 90])
def test_each_family_and_estimator(model, truth, estimator, count):
    assert_twins_agree(
        rc.Kriging(model, estimator=estimator).fit(*oracle.field(truth, count, count))
    )


@pytest.mark.parametrize(
    "model",
    [
        rc.Kriging(rc.Exponential(nugget=0)),
        rc.Kriging(rc.Exponential(nugget=0.1)),
        rc.Kriging(rc.Exponential(partial_sill=1)),
        rc.Kriging(rc.Exponential(scale=0.2)),
        rc.Kriging(rc.Stable(scale=0.2)),
        rc.Kriging(trend="quadratic"),
        rc.Kriging(trend=0.3),
        rc.Kriging(measurement_error=True),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("conditional", [False, True])
def test_each_kind_of_model(model, conditional):
    assert_twins_agree(model.fit(*oracle.field(EXPONENTIAL, 70, seed=3)), conditional=conditional)


@pytest.mark.parametrize("nugget", [None, 0, 0.1])
def test_known_errors_also_at_the_sites(nugget):
    errors = np.linspace(0.01, 0.4, 70)
    sites, values = oracle.field(EXPONENTIAL, 70, seed=4, error_variance=errors)
    fit = rc.Kriging(rc.Exponential(nugget=nugget)).fit(sites, values, error_variance=errors)
    assert_twins_agree(fit, np.vstack([TARGETS, sites[::10]]))


@pytest.mark.parametrize("count", [5, 8, 9, 33, 75])
def test_every_backend_at_sizes_around_its_vectors(count, backend):
    assert_twins_agree(rc.Kriging().fit(*oracle.field(EXPONENTIAL, count, seed=count)))


ELLIPSE = replace(EXPONENTIAL, scale=0.3, anisotropy=rc.Anisotropy(azimuth=30, ratio=0.4))


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (rc.Kriging(rc.Stable()), EXPONENTIAL),
        (rc.Kriging(rc.Matern(nugget=0.1)), FAMILIES[3][1]),
        (rc.Kriging(rc.Exponential(anisotropy=ELLIPSE.anisotropy)), ELLIPSE),
        (rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy(azimuth=30)), estimator="ml"), ELLIPSE),
        (rc.Kriging(rc.Exponential(anisotropy=ELLIPSE.anisotropy), estimator="wls"), ELLIPSE),
        (rc.Kriging(rc.Exponential(scale=0.05) + rc.Exponential(scale=0.5)), EXPONENTIAL),
        (rc.Kriging(rc.Custom(lambda x: (1 + x) ** -2.0)), EXPONENTIAL),
        (rc.Kriging(neighbors=8), EXPONENTIAL),
    ],
    ids=lambda part: repr(getattr(part, "covariance", "")),
)
def test_models_beyond_the_lattice(model, truth):
    assert_twins_agree(model.fit(*oracle.field(truth, 70, seed=3)))


@pytest.mark.filterwarnings("ignore:a ratio of the anisotropy is at its lower bound")
def test_a_free_anisotropy_takes_the_whole_search_only_among_few_sites():
    """There its likelihood has valleys that a descent does not find."""
    model = rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy()))
    for count, failed_routes in ((20, 0), (70, 1)):
        report = calibrated(model.fit(*oracle.field(ELLIPSE, count, 3)), TARGETS, options(100))[0]
        assert (report.exact, report.refinements) == (True, failed_routes)
    assert_twins_agree(model.fit(*oracle.field(ELLIPSE, 150, seed=3)))


@pytest.mark.parametrize("neighbors", [None, 6])
def test_polynomials_serve_many_sites(neighbors):
    model = rc.Kriging(
        rc.Exponential(nugget=0.1, anisotropy=rc.Anisotropy(azimuth=30)), neighbors=neighbors
    )
    fit = model.fit(*oracle.field(replace(ELLIPSE, scale=0.1), 400, seed=0))
    quintic, exact = (
        _core.KrigingBootstrap.estimate_rows(
            fit._state.gaussian, options(12), route, 0, 12, 2
        ).reshape(12, -1)
        for route in (1, 3)
    )
    free = exact[:, :-1].std(axis=0) > 0
    assert free.sum() == 3
    assert (np.abs(quintic - exact)[:, :-1][:, free] < 0.1 * exact[:, :-1].std(axis=0)[free]).all()


def test_jura_takes_the_fast_path():
    jura = rc.datasets.jura()
    fit = rc.Kriging().fit(jura[["Xloc", "Yloc"]], jura["Cd"])
    assert_twins_agree(fit, rc.datasets.jura_grid()[["Xloc", "Yloc"]].to_numpy()[::200])


def test_falls_back_on_exact_refits_when_the_check_fails(fit, monkeypatch):
    fast = fit.predict(TARGETS, rng=0, n_resamples=99)
    assert fast.resampling.refit == "fast"
    assert 0 < fast.resampling.check_error < 0.02
    monkeypatch.setattr(_bootstrap, "REFIT_TOLERANCE", 1e-12)
    fallen = fit.predict(TARGETS, rng=0, n_resamples=99)
    assert fallen.resampling.refit == "exact"
    assert "exact ones were used" in fallen.notes[0]
    assert_array_equal(
        fallen.interval, fit.predict(TARGETS, rng=0, n_resamples=99, refit="exact").interval
    )


def test_a_tighter_tolerance_refines_the_lattice(fit):
    def report(tolerance):
        return calibrated(fit, TARGETS, options(99, tolerance=tolerance))[0]

    first = report(1)
    second = report(first.check_error)
    assert (first.refinements, second.refinements, second.exact) == (0, 1, False)


def test_a_target_does_not_depend_on_the_others(fit):
    many = np.random.default_rng(0).random((1000, 2))
    together, alone = (fit.predict(points, rng=0).to_frame() for points in (many, many[-3:]))
    assert_allclose(together[-3:], alone, rtol=1e-10)


def test_among_many_sites_a_small_lattice_takes_over_from_a_step_in_doubt():
    fit = rc.Kriging().fit(*oracle.field(replace(EXPONENTIAL, nugget=0), 1010, seed=0))
    report, fast, _ = calibrated(fit, TARGETS, options(12, tolerance=0.005))
    _, exact, table = calibrated(fit, TARGETS, options(12, _core.Refit.exact))
    assert (report.exact, report.checked, report.refinements) == (False, 6, 0)
    assert_within_tolerance(fast, exact, table)


@pytest.mark.parametrize(("model", "count"), [(rc.Exponential(), 5200), (rc.Stable(), 2600)])
def test_the_normal_limit_gives_the_intervals_of_exact_refits(model, count):
    rng = np.random.default_rng(3)
    sites = rng.random((count, 2))
    waves = rng.standard_normal((200, 2)) * 20 / rng.standard_normal((200, 1))
    field = np.cos(sites @ waves.T + rng.uniform(0, 2 * np.pi, 200)).sum(axis=1) / 10
    fit = rc.Kriging(model, neighbors=8).fit(sites, field + 0.5 * rng.standard_normal(count))
    targets = 1.2 * np.random.default_rng(9).random((40, 2)) - 0.1
    report, fast, _ = calibrated(fit, targets, options(59))
    _, exact, _ = calibrated(fit, targets, options(59, _core.Refit.exact))
    assert (report.exact, report.checked) == (False, 0)
    for name in ("margin", "standard_error"):
        assert (np.abs(fast[name] - exact[name]) < 0.02 * exact["standard_error"]).all()


@pytest.mark.parametrize("seed", [2, 4])
def test_the_normal_limit_stays_in_the_curved_valley_of_a_long_scale(seed):
    """Draws that left it, or were clipped to the scale's bound, varied by 10%."""
    truth = rc.Stable(partial_sill=170, scale=20, exponent=0.67, nugget=1)
    fit = rc.Kriging(rc.Stable(), neighbors=8).fit(*oracle.field(truth, 2600, seed=seed))
    inside = np.random.default_rng(1).random((40, 2))
    report, _, (_, standard_errors) = calibrated(fit, inside, options(999))
    assert report.checked == 0
    # Each of the four parameters moves a standard error by about 1 / sqrt(2 n), which is 1.4%.
    assert np.log(standard_errors).std(axis=0).max() < 0.056
