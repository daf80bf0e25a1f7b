"""The variogram, and its bands."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np

from resampcore._bench.jobs import RESAMPLES, Comparison, Job, resampling
from resampcore._checks._inputs import Floats
from resampcore.variography import variogram

# A peer's time is that of its pairs, which for more sites take minutes or gigabytes.
_MOST_SITES_FOR_PEERS = 5000
_EDGES = np.linspace(0, 0.7, 16)


def _by_gstools(sites: Floats, values: Floats) -> object:
    return import_module("gstools").vario_estimate(sites.T, values, _EDGES)


def _by_skgstat(sites: Floats, values: Floats) -> object:
    found = import_module("skgstat").Variogram(sites, values, bin_func=_EDGES[1:], fit_method=None)
    return found.experimental


def comparisons(size: int) -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    sites = rng.random((size, 2))
    values = np.sin(20 * sites[:, 0]) + rng.standard_normal(size)
    count = min(size, _MOST_SITES_FOR_PEERS)
    few, multiple = (sites[:count], values[:count]), (size / count) ** 2
    scaled = f", {count:,} sites scaled" * (count < size)

    ours = Job(
        "resampcore, variogram",
        lambda _, threads: variogram(sites, values, _EDGES, workers=threads, progress=False),
    )
    gstools = Job(f"GSTools{scaled}", lambda *_: _by_gstools(*few), multiple, serial=True).needing(
        "gstools"
    )
    skgstat = Job(
        f"scikit-gstat{scaled}", lambda *_: _by_skgstat(*few), multiple, serial=True
    ).needing("skgstat")
    if not skgstat.skip:
        _by_skgstat(sites[:100], values[:100])  # Numba compiles its estimator on the first call
    yield Comparison(f"the variogram of {size:,} sites", ours, [gstools, skgstat])

    found = variogram(sites, values, _EDGES, progress=False)
    yield Comparison(
        f"the bands of {size:,} sites, {RESAMPLES} replicates",
        resampling("resampcore, bands", found.bands, n_resamples=RESAMPLES),
        [ours],
    )
