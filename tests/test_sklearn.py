import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

import resampcore as rc
from resampcore._runtime import _engine
from resampcore._runtime._engine import Run
from resampcore.sklearn import AutoKrigingRegressor, KrigingRegressor

JURA, AXES = rc.datasets.jura(), ["Xloc", "Yloc"]
KNOWN, NEW = JURA[:120], JURA[300:]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_scikit_learns_own_checks():
    statuses = [result["status"] for result in check_estimator(KrigingRegressor())]
    assert statuses.count("passed") > 40


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_ensemble_passes_scikit_learns_checks():
    statuses = [result["status"] for result in check_estimator(AutoKrigingRegressor())]
    assert statuses.count("passed") > 40


def test_the_ensemble_gives_the_numbers_of_auto_kriging():
    features = ["Ni", *AXES]
    model = AutoKrigingRegressor(coords=AXES).fit(KNOWN[features], KNOWN["Cd"])
    found = rc.AutoKriging(trend="Ni").fit(KNOWN[AXES], KNOWN["Cd"], covariates=KNOWN).predict(NEW)
    assert_allclose(
        model.predict(NEW[features], return_std=True), [found.value, found.standard_error]
    )
    assert_allclose(model.predict_interval(NEW[features]), found.interval)


def test_it_gives_the_numbers_of_kriging():
    options = {"coords": AXES, "trend": "linear", "target_transform": "log", "n_resamples": 99}
    features = ["Ni", *AXES]
    model = KrigingRegressor(random_state=3, **options).fit(KNOWN[features], KNOWN["Co"])
    kriging = rc.Kriging(trend="Ni + Xloc + Yloc", transform="log")
    fit = kriging.fit(KNOWN[AXES], KNOWN["Co"], covariates=KNOWN)
    expected = fit.predict(NEW, rng=3, n_resamples=99, confidence_level=0.8)
    value, error = model.predict(NEW[features], return_std=True)
    assert_allclose([value, error], [expected.value, expected.standard_error], rtol=1e-4)
    assert_allclose(model.predict_interval(NEW[features], 0.8), expected.interval, rtol=1e-4)
    assert_allclose(model.predict(NEW[features]), value)


def test_a_search_over_a_pipeline_is_the_same_in_parallel():
    columns = make_column_transformer(
        ("passthrough", AXES),
        (OneHotEncoder(handle_unknown="ignore"), ["Rock"]),
        sparse_threshold=0,
    )
    grid = {"krigingregressor__covariance": [rc.Exponential(), rc.Spherical(scale=1e-4)]}
    serial, parallel = (
        GridSearchCV(
            make_pipeline(columns, KrigingRegressor()), grid, cv=KFold(3), n_jobs=jobs
        ).fit(KNOWN, KNOWN["Ni"])
        for jobs in (1, 2)
    )
    assert_array_equal(*(each.cv_results_["mean_test_score"] for each in (serial, parallel)))
    assert parallel.best_index_ == 0
    fit = rc.Kriging(trend="Rock").fit(KNOWN[AXES], KNOWN["Ni"], covariates=KNOWN)
    targets = KNOWN.assign(Xloc=KNOWN["Xloc"] + 0.1)
    assert_allclose(
        parallel.predict(targets), fit.predict(targets, method="plugin").value, rtol=1e-5
    )


def test_unknown_coordinates_are_named():
    with pytest.raises(rc.InputError, match="coords has 'east'"):
        KrigingRegressor(coords=["east"]).fit(np.eye(5), np.arange(5))


def test_named_degrees_keep_their_note_and_odd_coords_are_refused():
    sites = KNOWN[AXES].set_axis(["lon", "lat"], axis=1)
    assert (
        KrigingRegressor().fit(sites, KNOWN["Cd"]).fit_.notes
        == rc.Kriging().fit(sites, KNOWN["Cd"]).notes
    )
    assert KrigingRegressor(coords=np.int64(0)).fit(sites, KNOWN["Cd"]).fit_.n_sites == len(sites)
    with pytest.raises(rc.InputError, match="coords has"):
        KrigingRegressor(coords=slice(2)).fit(sites, KNOWN["Cd"])


@pytest.mark.parametrize(("n_jobs", "workers"), [(None, 1), (3, 3), (-1, 8), (-2, 7), (-20, 1)])
def test_negative_jobs_count_back_from_all_cores(monkeypatch, n_jobs, workers):
    asked = []
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(_engine, "Run", lambda count, *rest: asked.append(count) or Run(1, *rest))
    KrigingRegressor(n_jobs=n_jobs).fit(KNOWN[AXES], KNOWN["Ni"])
    assert asked[0] == workers
