"""How long Ctrl-C can go unheard at the size limits. Linux and macOS."""

import contextlib
import runpy
import signal
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import resampcore as rc

WATCH_SECONDS = 8
OTHERS = Path(__file__).parents[1] / "tests" / "long_calls.py"


def longest_gap(call: Callable[[], object]) -> float:
    """Between two runs of a signal's handler, or from its interrupt to the end of the call."""
    heard = [time.perf_counter()]

    def handler(*_: object) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > WATCH_SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    with contextlib.suppress(KeyboardInterrupt):
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)  # in here, as a last alarm may still interrupt
    return float(np.diff([*heard, time.perf_counter()]).max())


def main() -> None:
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    rng = np.random.default_rng(0)
    sites = rng.random((5000, 2))
    values = np.sin(9 * sites[:, 0]) + rng.normal(size=len(sites))
    large = rc.Kriging(estimator="wls").fit(sites, values)
    small = rc.Kriging().fit(sites[:40], values[:40])
    grid = rc.Grid.covering(sites, cells=1_000_000)
    calls = {
        "REML fit, 5,000 sites": lambda: rc.Kriging().fit(sites, values),
        "WLS fit, 5,000 sites": lambda: rc.Kriging(estimator="wls").fit(sites, values),
        "plug-in map, 5,000 sites": lambda: large.predict(grid, method="plugin"),
        "calibrated map, 5,000 sites": lambda: large.predict(grid),
        "exact refits, 5,000 sites": lambda: large.predict(grid, refit="exact"),
        "100,000 replicates, 40 sites": lambda: small.predict(grid, n_resamples=10**5),
    }
    calls |= runpy.run_path(str(OTHERS))["long_calls"]()
    for name, call in calls.items():
        print(f"{name}: {longest_gap(call):.2f} s", flush=True)


if __name__ == "__main__":
    main()
