"""A call for each long loop, that would take minutes.

Run as a script, it interrupts them, and prints how far each got.
"""

import ctypes
import ctypes.util
import json
import signal
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import LowLevelCallable

import resampcore as rc


def long_calls() -> dict[str, Callable[..., object]]:
    """Each takes the option ``progress``."""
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
    seams, lines = rc.TorusTiles(9, smoothing=rc.SeamSmoothing()), noise[:40_000].cumsum()
    return {
        "dense fit": partial(dense.fit, sites[:4000], values[:4000]),
        "neighbour fit": partial(rc.Kriging(rc.Matern()).fit, sites, values),
        "ensemble": partial(rc.AutoKriging().fit, sites, values),
        "ensemble's blocks": partial(rc.AutoKriging().fit(*few).predict, blocks),
        "power": partial(rc.Kriging(transform="boxcox").fit, sites, values),
        "exact refits": partial(fit.predict, sites[:9], refit="exact", n_resamples=10**5),
        "map": partial(fit.predict, grid),
        "drawn targets": partial(power.predict, grid, method="ratio"),
        "blocks": partial(power.predict, blocks),
        "mspe": partial(power.mspe, grid),
        "cross-validation": partial(fit.cross_validate, method="calibrated", n_resamples=10**5),
        "simulation": partial(fit.simulate, sites, n_resamples=200),
        "moments": partial(rc.bootstrap, noise, "std", **many),
        "quantile": partial(rc.bootstrap, noise, "median", **many),
        "Python statistic": partial(rc.bootstrap, noise, np.std, **many),
        "C statistic": partial(rc.bootstrap, noise, LowLevelCallable(signature(address)), **many),
        "tiles": partial(rc.bootstrap, image, "mean", scheme=tiles, **many),
        "seams": partial(rc.bootstrap, image, "mean", scheme=seams),
        "variogram": partial(rc.variogram, sites, values),
        "glued bands": partial(variogram.bands, bootstrap="glued", **many),
        "roughness": partial(rc.roughness, lines.reshape(4, -1), n_resamples=300_000),
    }


def shares_done_after_ctrl_c(call: Callable[..., object]) -> list[float]:
    """The shares of its work that a call reports once the key is down.

    An interrupt would unwind the call before it could say how far it is. So the signal's handler
    only notes the key, and the next report raises the interrupt. A loop that does not listen gets
    there only at its end. Where the handler runs twice without a report, the call is listening
    while it prepares, and the handler interrupts it.
    """
    pressed, shares = [], []

    def interrupt() -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.raise_signal(signal.SIGINT)

    def handler(*_: object) -> None:
        pressed.append(True)
        if len(pressed) == 2 and not shares:
            interrupt()

    def progress(share: float) -> None:
        if pressed:
            shares.append(share)
            interrupt()

    signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3, 0.15)
    try:
        call(progress=progress, workers=2)
    except KeyboardInterrupt:
        return shares
    return [*shares, 1.0]


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    shares = {name: shares_done_after_ctrl_c(call) for name, call in long_calls().items()}
    print(json.dumps({"shares": shares, "mean": rc.bootstrap([1, 2, 3, 6], "mean").estimate}))
