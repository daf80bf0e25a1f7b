"""A call for each long loop, that would take minutes. Run as a script, it interrupts them."""

import ctypes
import ctypes.util
import signal
import warnings
from collections.abc import Callable

import numpy as np
from scipy import LowLevelCallable

import resampcore as rc


def long_calls() -> dict[str, Callable[[], object]]:
    rng = np.random.default_rng(0)
    sites, noise = rng.random((500_000, 2)), rng.standard_normal(1_000_000)
    values = np.exp(np.sin(9 * sites[:, 0]) + 0.3 * noise[: len(sites)])
    few, image = (sites[:200], values[:200]), noise.reshape(1000, 1000)
    fit, power = (rc.Kriging(transform=name).fit(*few) for name in (None, "boxcox"))
    grid = rc.Grid.covering(sites, cells=3_000_000)
    blocks = [rc.Block.rectangle(0, 0, 0.5, 0.5)] * 20_000
    dense, variogram = rc.Kriging(rc.Matern(), neighbors=None), rc.variogram(*few)
    # Any C function of a pointer will do, if the rest of its arguments stay unread.
    address = ctypes.cast(ctypes.CDLL(ctypes.util.find_library("c")).atof, ctypes.c_void_p).value
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_size_t)
    many, tiles = {"n_resamples": 10**6}, rc.MovingTiles(4)
    return {
        "dense fit": lambda: dense.fit(sites[:4000], values[:4000]),
        "neighbour fit": lambda: rc.Kriging(rc.Matern()).fit(sites, values),
        "power": lambda: rc.Kriging(transform="boxcox").fit(sites, values),
        "exact refits": lambda: fit.predict(sites[:9], refit="exact", n_resamples=10**5),
        "map": lambda: fit.predict(grid),
        "drawn targets": lambda: power.predict(grid, method="ratio"),
        "blocks": lambda: power.predict(blocks),
        "mspe": lambda: power.mspe(grid),
        "cross-validation": lambda: fit.cross_validate(method="calibrated", n_resamples=10**5),
        "simulation": lambda: fit.simulate(sites, n_resamples=200),
        "moments": lambda: rc.bootstrap(noise, "std", **many),
        "quantile": lambda: rc.bootstrap(noise, "median", **many),
        "Python statistic": lambda: rc.bootstrap(noise, np.std, **many),
        "C statistic": lambda: rc.bootstrap(noise, LowLevelCallable(signature(address)), **many),
        "tiles": lambda: rc.bootstrap(image, "mean", scheme=tiles, **many),
        "seams": lambda: rc.bootstrap(
            image, "mean", scheme=rc.TorusTiles(9, smoothing=rc.SeamSmoothing())
        ),
        "variogram": lambda: rc.variogram(sites, values),
        "glued bands": lambda: variogram.bands(bootstrap="glued", **many),
        "roughness": lambda: rc.roughness(
            noise[:40_000].cumsum().reshape(4, -1), n_resamples=300_000
        ),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for name, call in long_calls().items():
        signal.setitimer(signal.ITIMER_REAL, 0.4)
        try:
            call()
        except KeyboardInterrupt:
            print(name, flush=True)
        else:
            raise SystemExit(f"{name} was not interrupted")
    print(rc.bootstrap([1, 2, 3, 6], "mean").estimate)
