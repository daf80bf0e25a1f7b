"""The peak memory of large jobs, each in a new process. Linux and macOS."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

import resampcore as rc


def jura_map(method: str, cells: int) -> str:
    jura = rc.datasets.jura()
    sites = jura[["Xloc", "Yloc"]]
    grid = rc.Grid.covering(sites, cells=cells)
    rc.Kriging().fit(sites, jura["Cd"]).predict(grid, method=method, rng=0, workers=2)
    return f"{method} map of {grid.size:,} cells"


def series(statistic: Any, points: int) -> str:
    x = lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal(points))
    rc.bootstrap(x, statistic, n_resamples=9999, rng=0, workers=2)
    return f"{statistic} of {points:,} points, 9,999 replicates"


def bands(points: int) -> str:
    rng = np.random.default_rng(0)
    found = rc.variogram(
        rng.random((points, 2)), rng.standard_normal(points), cutoff=0.05, workers=2
    )
    found.bands(rng=0, workers=2)
    return f"variogram and bands of {points:,} points, {found.pairs.sum():,} pairs"


JOBS = [
    (bands, 200_000),
    (jura_map, "plugin", 1_000_000),
    (jura_map, "calibrated", 100_000),
    (jura_map, "plugin", 10_000_000),
    *((series, statistic, 1_000_000) for statistic in ("mean", "median", "slope")),
]


def measure(job: Callable[..., str], *arguments: object) -> str:
    began = time.perf_counter()
    name = job(*arguments)
    seconds = time.perf_counter() - began
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return f"{name}: {peak / 1e6:.0f} MB, {seconds:.1f} s"


if __name__ == "__main__":
    for job in JOBS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, job), flush=True)
