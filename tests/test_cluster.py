"""Dask, on worker processes of this machine."""

import logging
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore.kriging._kriging_job import KrigingJob

GRID = rc.Grid(np.linspace(0, 1, 9), np.linspace(0, 1, 7))
SERIES = np.random.default_rng(0).standard_normal((200, 2)).cumsum(axis=0) % 3
IMAGE = np.random.default_rng(0).standard_normal((20, 20))


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_a_workers_threads_prepare_their_shared_job_once(fit, monkeypatch):
    job = KrigingJob(
        fit._state,
        "calibrated",
        Level(0.95, "two-sided"),
        "auto",
        fit._state.plan("parametric", "auto", 99, 0),
    )
    prepare, calls = KrigingJob._prepare, []

    def slowly(*arguments):
        calls.append(time.sleep(0.05))
        return prepare(*arguments)

    def krige(chunk):
        with _engine.running("", 1, False) as run:
            return job._krige(chunk, run)

    monkeypatch.setattr(KrigingJob, "_prepare", slowly)
    with ThreadPoolExecutor(3) as pool:
        assert len(list(pool.map(krige, fit._state.targets(GRID, None).chunks(21)))) == 3
    assert len(calls) == 1


def tasks_done(client):
    return np.sum(list(client.run(lambda dask_worker: dask_worker.state.executed_count).values()))


BLOCKS = [rc.Block.rectangle(x, 0.2, x + 0.2, 0.5) for x in (0.1, 0.4, 0.7)]


def further_jobs(sites, values):
    other = values + np.random.default_rng(0).normal(0, 0.5, 60)
    stations, days = np.tile(sites[:10], (6, 1)), np.repeat(np.arange(6), 10)
    in_time = rc.Kriging(rc.SpaceTime(separable=True))
    volume = rc.Grid(*[np.linspace(0, 1, 4)] * 3).blocks()
    return {
        "cokriging": (rc.Cokriging(rc.Exponential()), (sites, np.c_[values, other]), {}, GRID, {}),
        "times": (in_time, (stations, values), {"times": days}, GRID, {"times": [2, 7]}),
        "period": (in_time, (stations, values), {"times": days}, GRID, {"period": (1, 4)}),
        "boxes": (rc.Kriging(), (np.c_[sites, days / 5], values), {}, volume, {}),
        "power": (rc.Kriging(rc.Power()), (sites, values), {}, GRID, {}),
    }


@pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
@pytest.mark.parametrize("name", ["cokriging", "times", "period", "boxes", "power"])
def test_every_kind_of_model_and_target_gives_the_local_answer(name, client, survey):
    model, data, known, targets, when = further_jobs(*survey)[name]
    fit, before = model.fit(*data, **known), tasks_done(client)
    spread, local = (
        fit.predict(targets, **when, n_resamples=59, rng=0, client=own) for own in (client, None)
    )
    assert tasks_done(client) > before
    assert_allclose(spread.interval, local.interval, rtol=1e-9)


@pytest.mark.parametrize("targets", [GRID, BLOCKS])
def test_an_ensemble_gives_the_local_answer(targets, client, survey):
    fit, before = rc.AutoKriging().fit(*survey), tasks_done(client)
    local, spread = (fit.predict(targets, client=each) for each in (None, client))
    assert tasks_done(client) > before + 2
    assert_allclose(spread.to_frame(), local.to_frame(), 1e-9)


@pytest.mark.parametrize(
    ("model", "targets", "options"),
    [
        (rc.Kriging(), GRID, {}),
        (rc.Kriging(), GRID, {"method": "plugin"}),
        (rc.Kriging(rc.Custom(lambda x: np.exp(-x))), GRID, {"refit": "exact", "method": "basic"}),
        (rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy())), GRID, {}),
        (rc.Kriging(neighbors=8, trend="x"), GRID, {"bootstrap": "semiparametric"}),
        (rc.Kriging(transform="yeojohnson"), BLOCKS, {}),
    ],
)
def test_kriging_gives_the_local_answer(model, targets, options, client, survey):
    fit, before = model.fit(*survey), tasks_done(client)
    local, spread = (
        fit.predict(targets, rng=0, n_resamples=99, client=c, **options) for c in (None, client)
    )
    assert tasks_done(client) > before + 3
    assert_allclose(spread.to_frame(), local.to_frame(), rtol=1e-9, atol=1e-9)
    assert (str(spread.resampling), spread.notes) == (str(local.resampling), local.notes)


@pytest.mark.parametrize(
    ("data", "statistic", "options"),
    [
        (SERIES[:, 0], "mean", {"method": "studentized"}),
        (tuple(SERIES.T), "regression", {"scheme": rc.TaperedBlocks(8)}),
        (SERIES[:, 0], "median", {"scheme": rc.StationaryBlocks()}),
        (SERIES[:, 0], lambda x: [np.ptp(x), x.std()], {}),
        (IMAGE, "variance", {"scheme": rc.TorusTiles(4)}),
        (IMAGE, lambda image: np.abs(np.diff(image)).mean(), {"scheme": rc.MovingTiles(5)}),
    ],
)
@pytest.mark.filterwarnings("ignore:one or two rows make up most")
def test_the_bootstrap_gives_the_local_answer(data, statistic, options, client):
    before = tasks_done(client)
    local, spread = (
        rc.bootstrap(data, statistic, n_resamples=199, rng=0, client=c, **options)
        for c in (None, client)
    )
    assert tasks_done(client) > before + 3
    assert_allclose(spread.bootstrap_distribution, local.bootstrap_distribution, rtol=1e-12)
    assert_allclose(spread.confidence_interval, local.confidence_interval, rtol=1e-10)


def dying_once(function, marker):
    """It ends the first worker process that calls it."""
    home = os.getpid()

    def wrapped(x):
        if os.getpid() != home:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return function(x)
            os._exit(1)
        return function(x)

    return wrapped


def test_a_worker_that_dies_changes_nothing(client, survey, tmp_path):
    statistic = dying_once(np.std, tmp_path / "series")
    local, spread = (
        rc.bootstrap(SERIES[:, 0], statistic, n_resamples=199, rng=0, client=c)
        for c in (None, client)
    )
    assert (tmp_path / "series").exists()
    assert_allclose(spread.bootstrap_distribution, local.bootstrap_distribution, rtol=1e-12)

    transform = rc.Transform(np.arcsinh, dying_once(np.sinh, tmp_path / "map"))
    fit = rc.Kriging(transform=transform).fit(*survey)
    local, spread = (
        fit.predict(GRID, rng=0, n_resamples=99, refit="exact", client=c) for c in (None, client)
    )
    assert (tmp_path / "map").exists()
    assert_allclose(spread.to_frame(), local.to_frame(), rtol=1e-9, atol=1e-9)
    client.wait_for_workers(2)


def test_errors_reach_the_caller(client, fit):
    home = os.getpid()
    with pytest.raises(ZeroDivisionError):
        rc.bootstrap(SERIES[:, 0], lambda x: 1 / (os.getpid() == home), client=client)
    with pytest.raises(rc.InputError, match=r"dask\.distributed\.Client"):
        fit.predict(GRID, client="a cluster")


def test_nothing_else_imports_dask():
    program = (
        "import sys, resampcore as rc; rc.bootstrap(range(50), 'mean'); rc.Kriging, rc.variogram;"
        "sys.exit('distributed' in sys.modules or 'dask' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-W", "ignore", "-c", program]).returncode == 0
