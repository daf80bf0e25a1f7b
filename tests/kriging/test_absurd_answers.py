"""Models that run away: each gives a sound answer, or a warning with the real cause."""

import pickle
import warnings

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import resampcore as rc
from resampcore import _core
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore.errors import _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._kriging_job import KrigingJob

RNG = np.random.default_rng(0)
ALONG = np.linspace(0, 2000, 40)
ROAD = np.column_stack([ALONG, 0.8 * ALONG]) + RNG.normal(0, 1, (40, 2))
LEAD = np.exp(3 + 0.5 * RNG.normal(size=40))
GIVEN = rc.Exponential(partial_sill=0.2, scale=100, nugget=0.05)
BESIDE_THE_ROAD = [[0.0, 1600], [2000, 0]]
UNDETERMINED = "far from the data.*sites do not determine the trend"


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({"transform": "log"}, LEAD),
        ({}, np.log(LEAD)),
        ({"transform": "logit"}, LEAD / (LEAD + 20)),
        ({"bounds": (0, 10)}, np.log(LEAD)),
    ],
    ids=["log", "plain", "logit", "bounds"],
)
def test_a_trend_across_a_line_of_sites_is_warned_of(options, values):
    fit = rc.Kriging(GIVEN, trend="linear", **options).fit(ROAD, values)
    assert fit.predict(ROAD[:-1] + 0.5).notes == ()
    calls = [
        lambda: fit.predict(BESIDE_THE_ROAD),
        lambda: fit.predict(rc.Block.rectangle(0, 1500, 100, 1600)),
        lambda: fit.simulate(BESIDE_THE_ROAD, n_resamples=9),
    ]
    for call in calls:
        with pytest.warns(rc.ResampcoreWarning, match=UNDETERMINED) as caught:
            call()
        assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:at 1 target.* lies far outside the sites")
def test_a_covariate_in_other_units_is_warned_of_at_targets_and_in_validation(survey):
    sites, values = survey
    depth = np.random.default_rng(0).random(60)
    model = rc.Kriging(GIVEN, trend="depth")
    with pytest.warns(rc.ResampcoreWarning, match=UNDETERMINED):
        model.fit(sites, values + depth, covariates={"depth": depth}).predict(
            [0.5, 0.5], covariates={"depth": [500]}
        )
    fit = model.fit(sites, values + depth, covariates={"depth": np.append(depth[:-1], 500)})
    with pytest.warns(rc.ResampcoreWarning, match=UNDETERMINED):
        fit.cross_validate()


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (rc.Kriging(rc.Exponential(partial_sill=1e6, scale=1, nugget=0)), {}, "model's variance"),
        (
            rc.Kriging(rc.Exponential(partial_sill=9, scale=0.01, nugget=0), transform="log"),
            {},
            "stretches a long interval",
        ),
        (
            rc.Kriging(rc.Exponential(partial_sill=30, scale=100, nugget=0), transform="log"),
            {"correction": "additive"},
            "correction ignores the local level",
        ),
        (
            rc.Kriging(rc.Gaussian(partial_sill=1, scale=0.6, nugget=1e-8)),
            {},
            "overshoots",
        ),
    ],
    ids=["sill", "transform", "correction", "smooth"],
)
def test_each_cause_of_a_far_answer_is_named(model, options, cause, survey):
    fit = model.fit(survey[0], np.exp(survey[1] / 2))
    with pytest.warns(rc.ResampcoreWarning, match=f"far from the data.*{cause}"):
        fit.predict([[0.5, 0.5], [1.3, 1.3]], **options)


def test_an_open_end_a_known_mean_and_a_textbooks_few_sites_are_not_far(survey):
    fit = rc.Kriging(GIVEN).fit(*survey)
    for alternative in ("less", "greater"):
        assert fit.predict([0.5, 0.5], alternative=alternative).notes == ()
    unit = rc.Exponential(partial_sill=1, scale=1, nugget=0)
    assert rc.Kriging(unit).fit([0, 1], [5.0, 5.01]).predict([9]).notes == ()
    shifted = rc.Kriging(unit, trend=100).fit(survey[0], survey[1])
    assert shifted.predict([9, 9]).notes == ()


def test_the_count_of_far_answers_travels_between_processes():
    fit = rc.Kriging(GIVEN, trend="linear").fit(ROAD, np.log(LEAD))
    plan = Plan.of("parametric", "none", 9, 0)
    job = KrigingJob(fit._state, "plugin", Level(0.95, "two-sided"), "auto", plan).core
    chunk = next(fit._state.targets(BESIDE_THE_ROAD, None).chunks(9))
    tally = job.predict(chunk.core(), chunk.core_blocks(), None, 1, 1, None)[-1]
    told = job.finish(pickle.loads(pickle.dumps(tally)))
    assert told == job.finish(tally)
    assert "at 2 target(s) a value or limit is far" in told[-1][0]


@pytest.mark.parametrize("scatter", [0, 0.01, 0.5, 2])
@pytest.mark.parametrize("trend", ["linear", "quadratic"])
def test_neighbours_nearly_on_a_line_borrow_the_surveys_trend(trend, scatter):
    rng = np.random.default_rng(0)
    x, y = np.tile(np.arange(0, 300, 3.0), 6), np.repeat(100.0 * np.arange(6), 100)
    sites = np.column_stack([x, y + rng.normal(0, scatter, 600)])
    values = 10 + np.sin(x / 80) + np.cos(y / 150) + rng.normal(0, 0.4, 600)
    model = rc.Exponential(partial_sill=1, scale=100, nugget=0.16)
    grid = rc.Grid(np.arange(0, 300, 20), np.arange(0.5, 500, 3))
    with pytest.warns(rc.ResampcoreWarning, match="cannot estimate the trend"):
        local = rc.Kriging(model, trend=trend, neighbors=20).fit(sites, values).predict(grid)
    exact = oracle.krige(model, sites, values, grid.points, 1 if trend == "linear" else 2)
    assert values.min() - 1 < local.value.min() < local.value.max() < values.max() + 1
    assert np.mean((local.value - exact.value) ** 2) < exact.variance.mean() / 2
    assert local.standard_error.mean() < 1.1 * np.sqrt(exact.variance).mean()


@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
@pytest.mark.parametrize("refit", ["auto", "exact"])
def test_a_smooth_surface_with_next_to_no_noise_gets_an_interval(refit):
    sites, target = rc.Grid(5.0 * np.arange(6), 5.0 * np.arange(10)).points, np.array([[11.0, 21]])

    def height(points):
        return 578 + points[:, 0] / 50 + np.sin(points[:, 1] / 40)

    values = height(sites) + np.random.default_rng(0).normal(0, 0.008, 60)
    fit = rc.Kriging(rc.Matern(smoothness=1.5)).fit(sites, values)
    result = fit.predict(target, refit=refit, n_resamples=299, rng=0)
    error = np.sqrt(oracle.krige(fit.covariance, sites, values, target).variance)
    low, high = result.interval
    assert low < height(target) < high
    assert high - low == pytest.approx(2 * 1.96 * error, rel=0.2)


def test_a_replicate_that_cannot_be_refitted_is_counted_and_keeps_the_fit(fit):
    plan, exact_route = Plan.of("parametric", "exact", 39, 0), 3
    estimates = _core.KrigingBootstrap.estimate_rows(
        fit._state.gaussian, plan.options(), exact_route, 0, 39, 1
    ).reshape(39, -1)

    def predicted(failed):
        estimates[failed] = np.nan
        job = KrigingJob(fit._state, "calibrated", Level(0.9, "two-sided"), "auto", plan)
        job.estimates[exact_route] = estimates.ravel()
        with _engine.running("Refitting", 1, False) as run:
            return job.predict(fit._state.targets([[0.4, 0.6]], None), run, _Notes(quiet=True))

    assert predicted([4, 9]).notes[0].startswith("2 replicate(s) could not be refitted")
    # With the fitted covariance in every replicate, only the error of the trend is resampled.
    all_kept = predicted(slice(None))
    assert np.ravel(all_kept.interval) == pytest.approx(
        np.ravel(all_kept.plugin_interval), abs=0.01 * all_kept.standard_error[0]
    )


LONG = rc.Exponential(partial_sill=1, scale=1, nugget=0)


@pytest.mark.filterwarnings("ignore:the (scale is at|data show no)")
def test_without_a_sill_the_additive_correction_and_the_mspe_stay_near_the_truth():
    claimed, additive, mean = [], [], []
    for seed in range(100):
        points, gaussian = oracle.field(LONG, 50, seed)
        fit = rc.Kriging(transform="log").fit(points[:30], np.exp(gaussian[:30]))
        targets, options = points[30:], {"n_resamples": 99, "rng": seed}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "at .* the value lies outside its interval")
            values = [
                fit.predict(targets, correction=name, **options).value
                for name in ("additive", "mean")
            ]
        for errors, value in zip((additive, mean), values, strict=True):
            errors.append(np.mean((value - np.exp(gaussian[30:])) ** 2))
        claimed.append(fit.mspe(targets, **options)["additive"].mean())
    assert np.mean(additive) < 1.5 * np.mean(mean)
    excess = np.subtract(claimed, additive)
    assert abs(excess.mean()) < 3 * stats.sem(excess)
    assert np.mean(claimed) < 3 * np.mean(additive)


@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_a_held_level_gives_the_correction_of_a_field_that_varies_as_the_data_do():
    meuse, targets = rc.datasets.meuse(), np.array([[179_500, 330_500], [180_500, 332_500]])
    sites, logs = meuse[["x", "y"]].to_numpy(float), np.log(meuse["zinc"].to_numpy())
    fit = rc.Kriging(transform="log").fit(sites, meuse["zinc"])
    assert fit.covariance.partial_sill > 10 * logs.var()
    kriged = oracle.krige(fit.covariance, sites, logs, targets)
    # The lognormal means of the target and of its prediction, about the data's own mean.
    bias = np.exp(logs.mean() + logs.var(ddof=1) / 2) * -np.expm1(-kriged.variance / 2)
    # The formula leaves out the error of the mean, and 999 replicates are good to about 4%.
    for method, tolerance in [("plugin", 0.02), ("calibrated", 0.15)]:
        found = fit.predict(targets, correction="additive", method=method, rng=0)
        assert_allclose(found.value - np.exp(kriged.value), bias, rtol=tolerance)
        assert "does not level off" in found.notes[0]


def test_a_given_sill_far_above_the_data_is_warned_of_in_the_mspe(survey):
    model = rc.Kriging(rc.Exponential(partial_sill=20, scale=5, nugget=0.2), transform="log")
    with pytest.warns(rc.ResampcoreWarning, match="sill is far above the data's variance"):
        model.fit(survey[0], np.exp(survey[1])).mspe([0.5, 0.5], n_resamples=39, rng=0)


def test_an_mspe_beyond_the_whole_range_of_the_data_is_warned_of(survey):
    fit = rc.Kriging(transform="log").fit(survey[0], np.exp(3 * survey[1]))
    with pytest.warns(rc.ResampcoreWarning, match="single replicate|exceeds the whole range"):
        fit.mspe([0.5, 0.5], rng=0)
