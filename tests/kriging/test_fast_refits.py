"""The interpolated refits beside their exact twin."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore import _core
from resampcore.kriging import _bootstrap

pytestmark = pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")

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


def assert_twins_agree(fit, targets=TARGETS, conditional=False):
    basis = fit._survey.trend.basis(fit._survey.trend.columns.at(targets, None))
    tables, results = [], []
    draw = _core.Draw.conditional if conditional else _core.Draw.parametric
    for refit in (_core.Refit.auto, _core.Refit.exact):
        options = _core.BootstrapOptions(100, (1, 2), draw, refit, 0.02)
        replicates = _core.KrigingBootstrap(fit._system, options, 1, None)
        assert replicates.report.exact == (refit == _core.Refit.exact)
        points = _core.Targets(targets, basis, [], False)
        two_sided = _core.Alternative.two_sided
        columns, _, table = replicates.predict(points, 0.95, two_sided, True, False, 1, None)
        tables.append(np.array(table[1:3]))
        results.append(np.array([columns["margin"], columns["standard_error"]]))
    assert (np.abs(results[0] - results[1]) <= 0.02 * results[1][1]).all()
    # A replicate whose likelihood has two all but equal maxima may take either.
    worst = (np.abs(tables[0] - tables[1]) / tables[1][1]).max(axis=(0, 2))
    assert (worst > 0.02).sum() <= 1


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


def test_a_free_shape_and_scale_are_refitted_exactly():
    fit = rc.Kriging(rc.Stable()).fit(*oracle.field(EXPONENTIAL, 70, seed=3))
    result = fit.predict(TARGETS, rng=0, n_resamples=39)
    assert result.resampling.refit == "exact"
    assert np.isnan(result.resampling.check_error)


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
        options = _core.BootstrapOptions(
            99, (1, 2), _core.Draw.parametric, _core.Refit.auto, tolerance
        )
        return _core.KrigingBootstrap(fit._system, options, 1, None).report

    first = report(1)
    second = report(first.check_error)
    assert (first.refinements, second.refinements, second.exact) == (0, 1, False)


def test_a_target_does_not_depend_on_the_others(fit):
    many = np.random.default_rng(0).random((1000, 2))
    together, alone = (fit.predict(points, rng=0).to_frame() for points in (many, many[-3:]))
    assert_allclose(together[-3:], alone, rtol=1e-10)
