import re
import subprocess
import sys

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._bench import peers, series, variogram
from resampcore._bench.kriging import benchmark
from resampcore._bench.timing import Comparison, Job, ratio_table
from resampcore._cli import main


def test_the_demo_maps_jura_on_the_fast_path(tmp_path):
    command = [sys.executable, "-m", "resampcore", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "fast refits" in done.stderr
    # A NumPy implementation of the same method scores 3.75 on this test set.
    score = float(re.search(r"calibrated +\S+ +\S+ +(\S+)", done.stderr)[1])
    assert score == pytest.approx(3.75, abs=0.03)
    written = pd.read_csv(tmp_path / "jura_cadmium.csv")
    assert_allclose(written[["Xloc", "Yloc"]], rc.datasets.jura_grid()[["Xloc", "Yloc"]])
    assert written["value"].between(written["low"], written["high"]).all()
    assert (tmp_path / "jura_cadmium.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_demo_says_how_to_get_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["demo", "--out", str(tmp_path / "map.csv")]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["map.csv"]
    assert 'pip install ".[plot]"' in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    script = "import sys, resampcore._cli; print({'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_scipy_peer_does_the_same_work(survey, fit):
    sites, values = survey
    targets = np.array([[0.2, 0.3], [0.9, 0.5]])
    value, variance = peers.scipy_refit(peers.Setting(sites, 0.8, 0.2, 0.2), values, targets)
    expected = oracle.krige(fit.covariance, sites, values, targets)
    assert_allclose([value, variance], [expected.value, expected.variance], atol=1e-3)


def test_the_block_loop_does_the_same_work(survey):
    (sites, values), edges, corners = (
        survey,
        np.linspace(0, 0.6, 11),
        np.array([0.2, 0.3, 0.7, 0.6]),
    )
    model = rc.Kriging(estimator="wls", edges=edges)
    fit = model.fit(sites, values)
    setting = peers.Setting(
        sites, *(getattr(fit.covariance, n) for n in ("partial_sill", "scale", "nugget"))
    )
    loop, rng = peers.BlockLoop(setting, values, corners[None], edges), np.random.default_rng(0)
    squares = np.array([loop.root(rng)[0] for _ in range(400)]) ** 2
    ours = fit.predict(
        rc.Block.rectangle(*corners), bootstrap="semiparametric", n_resamples=9999, rng=0
    )
    assert abs(ours.standard_error[0] ** 2 - squares.mean()) < 3.5 * squares.std() / 20


@pytest.mark.parametrize("group", [series, variogram])
def test_our_own_benchmark_jobs_run_and_repeat(group):
    ours = group.benchmark()[0].ours
    assert repr(ours.call(0)) == repr(ours.call(0)) != repr(None)


def test_the_benchmark_reports_ratios_and_skips_absent_peers():
    ours = benchmark()[0].ours
    peers_of_ours = [Job("present", lambda _: None), Job("absent", None)]
    table = ratio_table([Comparison("work", ours, peers_of_ours)], 1, lambda message: None)
    assert re.search(r"present .* resampcore is [\d.]+ times slower\n +absent +skipped", table)
