"""The coverage study's own arithmetic, on intervals whose scores are known."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import resampcore as rc


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "bench")
    return importlib.import_module("coverage_study")


def judged(study, method, quantity=""):
    scenario = study.Scenario("", None, 1, "option", (quantity,))
    return study.judge(method, [np.array([0.0, 3.0])], scenario)[0, 0].tolist()


def test_a_miss_costs_its_distance_over_half_the_tail(study):
    found = judged(study, lambda _: [([-1, -1], [1, 1])])
    assert found == pytest.approx([0.5, 2, 2 + 40 * 2 / 2, 0, 0])


def test_a_simultaneous_band_covers_all_or_nothing(study):
    assert judged(study, lambda _: [([-1, -1], [1, 1])], "all lags")[0] == 0


@pytest.mark.parametrize("ends", [None, [[np.nan, 0], [1, 4]]])
def test_a_failure_counts_as_a_miss(study, ends):
    def method(_):
        if ends is None:
            raise rc.FitError("no fit")
        return [ends]

    coverage, *_, failed, _ = judged(study, method)
    assert (coverage, failed) == (0, 1)


def test_the_manuals_overview_is_that_of_the_data_file(study):
    docs = Path(__file__).parents[1] / "docs"
    rows = pd.read_csv(docs / "coverage.csv")
    assert list(rows["group"].unique()) == list(study.GROUPS)
    assert study.coverage_tables.overview(rows) in (docs / "coverage.md").read_text("utf-8")


def test_the_hac_peer_has_bartletts_weights(study):
    pytest.importorskip("statsmodels")
    x = np.random.default_rng(0).normal(size=100).cumsum()
    products = np.correlate(x - x.mean(), x - x.mean(), "full")
    weights = np.maximum(1 - np.abs(np.arange(-99, 100)) / 5, 0)  # four lags for 100 values
    margin = 1.959964 * np.sqrt(weights @ products / 100 / 99)
    found = importlib.import_module("scenarios.series").newey_west("mean", (x,))(0.95)
    assert found == pytest.approx([x.mean() - margin, x.mean() + margin])


@pytest.mark.parametrize("statistic", ["mean", "variance", "correlation", "sharpe"])
def test_the_hac_peers_influence_terms_are_the_jackknifes(study, statistic):
    series = importlib.import_module("scenarios.series")
    data = np.random.default_rng(0).exponential(size=(1 + (statistic == "correlation"), 2000))
    data = data.cumsum(axis=0)
    twin, terms = series.TWINS[statistic], series.INFLUENCES[statistic](*data)
    changes = [1999 * (twin(*data) - twin(*np.delete(data, row, axis=1))) for row in range(20)]
    assert (terms - terms.mean())[:20] == pytest.approx(changes, rel=0.02, abs=0.01)
