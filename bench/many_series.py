"""Times the means of many series beside tsbootstrap's compiled back end, and maps of trends.

python bench/many_series.py
"""

import functools
import resource
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

import resampcore as rc

BLOCK, REPLICATES = 20, 1000


def seconds(work: Callable[[], object], rounds: int = 5) -> float:
    """The median, after a round in which a peer may compile."""
    times = []
    for _ in range(rounds + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def noise(rows: int, columns: int) -> Any:
    return lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(rows, columns)), axis=0)


def time_trends() -> None:
    for method in ("ols", "sen"):
        few, many = (
            seconds(functools.partial(rc.trend, noise(50, cells), method=method), 1)
            for cells in (6_500, 65_000)
        )
        print(f"{method}: 6,500 cells {few:.2f} s; 65,000 {many:.2f} s; ratio {many / few:.1f}")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def time_means() -> None:
    try:
        import tsbootstrap
    except ImportError:
        return print("skipped the means: tsbootstrap is not installed")
    table = noise(200, 2000)

    def peer(reduce: Callable[..., Any], data: Any) -> object:
        method = tsbootstrap.MovingBlock(block_length=BLOCK)
        options = {"n_bootstraps": REPLICATES, "random_state": 0, "backend": "compiled"}
        found = reduce(data, method=method, statistic="mean", **options)
        return np.quantile(found.statistics, [0.025, 0.975], axis=0)

    forms = {
        "as a panel": (tsbootstrap.bootstrap_reduce_panel, list(table.T)),
        "as one table": (tsbootstrap.bootstrap_reduce, table),
    }
    peers = {name: seconds(functools.partial(peer, *form)) for name, form in forms.items()}
    print("tsbootstrap: " + "; ".join(f"{name} {took:.3f} s" for name, took in peers.items()))
    ours: dict[str, dict[str, Any]] = {
        "percentile": {"method": "percentile", "scheme": rc.MovingBlocks(BLOCK)},
        "default": {},
    }
    for name, options in ours.items():
        work = functools.partial(rc.bootstrap, table, "mean", n_resamples=REPLICATES, **options)
        took = seconds(work)
        ratios = " and ".join(f"{each / took:.1f}" for each in peers.values())
        print(f"{name}: {took:.3f} s, {ratios} times as fast")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    time_trends()
    time_means()
