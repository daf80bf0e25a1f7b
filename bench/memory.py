"""The peak memory of large maps on the Jura sites, each in a new process. Linux and macOS."""

import multiprocessing
import resource
import sys
import time

import resampcore as rc

MAPS = [("plugin", 1_000_000), ("calibrated", 100_000), ("plugin", 10_000_000)]


def measure(method: str, cells: int) -> str:
    jura = rc.datasets.jura()
    sites = jura[["Xloc", "Yloc"]]
    began = time.perf_counter()
    grid = rc.Grid.covering(sites, cells=cells)
    rc.Kriging().fit(sites, jura["Cd"]).predict(grid, method=method, rng=0, workers=2)
    seconds = time.perf_counter() - began
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return f"{method} map of {grid.size:,} cells: {peak / 1e6:.0f} MB, {seconds:.1f} s"


if __name__ == "__main__":
    for job in MAPS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, job), flush=True)
