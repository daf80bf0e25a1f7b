"""The jobs on variograms and shorelines."""

from importlib import import_module

import numpy as np
import pandas as pd

from resampcore._bench.timing import Comparison, Job, installed
from resampcore._inputs import Floats
from resampcore._shoreline import Shoreline
from resampcore.variography import variogram

_POINTS, _PEERS_POINTS = 20_000, 5000
# A peer's time is that of its pairs, which at the full size take minutes or gigabytes.
_SCALING = (_POINTS / _PEERS_POINTS) ** 2
_EDGES = np.linspace(0, 0.7, 16)


def _by_gstools(sites: Floats, values: Floats) -> object:
    return import_module("gstools").vario_estimate(sites.T, values, _EDGES)


def _by_skgstat(sites: Floats, values: Floats) -> object:
    found = import_module("skgstat").Variogram(sites, values, bin_func=_EDGES[1:], fit_method=None)
    return found.experimental


def _shoreline(name: str, surveys: int, method: str = "averaged") -> Job:
    rng, days = np.random.default_rng(0), pd.date_range("2000-01-01", periods=9000)
    dates = days[np.sort(rng.choice(7200, surveys, replace=False))]
    positions = pd.DataFrame(rng.standard_normal((surveys, 9)).cumsum(axis=0), dates)
    waves = pd.DataFrame(rng.standard_normal((len(days), 3)), days)
    model = Shoreline(method=method)
    return Job(
        name,
        lambda seed: model.fit(positions, waves, progress=False).forecast(
            days[7200::7], rng=seed, progress=False
        ),
    )


def benchmark() -> list[Comparison]:
    rng = np.random.default_rng(0)
    sites = rng.random((_POINTS, 2))
    values = np.sin(20 * sites[:, 0]) + rng.standard_normal(_POINTS)
    found = variogram(sites, values, _EDGES, progress=False)
    few = sites[:_PEERS_POINTS], values[:_PEERS_POINTS]

    ours = Job(
        "resampcore, 1 thread(s)",
        lambda _: variogram(sites, values, _EDGES, workers=1, progress=False),
    )
    shoreline = _shoreline("resampcore, 350 surveys", 350)
    return [
        Comparison(
            f"The variogram of {_POINTS:,} points",
            ours,
            [
                Job(
                    f"GSTools, {_PEERS_POINTS:,} points scaled",
                    (lambda _: _by_gstools(*few)) if installed("gstools") else None,
                    _SCALING,
                ),
                Job(
                    f"scikit-gstat, {_PEERS_POINTS:,} points scaled",
                    (lambda _: _by_skgstat(*few)) if installed("skgstat") else None,
                    _SCALING,
                ),
            ],
        ),
        Comparison(
            "Its bands from 999 replicates",
            Job(
                "resampcore, bands, 1 thread(s)",
                lambda seed: found.bands(rng=seed, workers=1, progress=False),
            ),
            [ours],
        ),
        Comparison(
            "Nine transects with waves: a fit, and five years by the week",
            shoreline,
            [_shoreline("the dissertation's method", 350, "agarwal")],
        ),
        Comparison(
            "The same with ten times the surveys",
            _shoreline("resampcore, 3,500 surveys", 3500),
            [shoreline],
        ),
    ]
