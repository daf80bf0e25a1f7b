"""The jobs on series and lines, beside arch."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.optimize import curve_fit
from scipy.signal import lfilter

from resampcore._bench.timing import Comparison, Job
from resampcore._inputs import Floats
from resampcore._roughness import roughness
from resampcore.resampling import CircularBlocks, block_length, bootstrap

_RESAMPLES, _BLOCK, _TIMED_FITS = 1000, 30, 100


def _autoregression(phi: float, *shape: int) -> Floats:
    return np.asarray(lfilter([1], [1, -phi], np.random.default_rng(0).standard_normal(shape)))


def _peer(name: str, call: Callable[[Any, int], object]) -> Job:
    if find_spec("arch") is None:
        return Job(name, None)
    import arch.bootstrap

    return Job(name, lambda seed: call(arch.bootstrap, seed))


def _interval(name: str, x: Floats, statistic: Any, method: str = "percentile") -> Job:
    options: dict[str, Any] = {"n_resamples": _RESAMPLES, "workers": 1, "progress": False}
    scheme = CircularBlocks(_BLOCK)
    return Job(
        f"{name}, 1 thread(s)",
        lambda seed: bootstrap(x, statistic, scheme=scheme, method=method, rng=seed, **options),
    )


def _arch_interval(x: Floats, function: Callable[[Floats], object]) -> Job:
    return _peer(
        "arch, percentile",
        lambda arch, seed: arch.CircularBlockBootstrap(_BLOCK, x, seed=seed).conf_int(
            function, _RESAMPLES, method="percentile"
        ),
    )


def _plain_mean(x: Floats) -> float:
    """It takes no axis, so both libraries call it once a replicate."""
    return float(x.mean())


def _glued_fits(lines: Floats, seed: int) -> None:
    """Rister's replicates with NumPy and SciPy, without her weights."""
    rng, lags, points = np.random.default_rng(seed), np.arange(1, 31), lines.shape[1]
    blocks = np.lib.stride_tricks.sliding_window_view(lines, 25, axis=1).reshape(-1, 25)

    def curve(lag: Floats, variance: float, length: float, exponent: float) -> Floats:
        return np.asarray(-2 * variance * np.expm1(-((lag / length) ** (2 * exponent))))

    for _ in range(_TIMED_FITS):
        x = rng.choice(blocks, lines.size // 25).reshape(-1, points)
        increments = [np.mean((x[:, lag:] - x[:, :-lag]) ** 2) for lag in lags]
        curve_fit(curve, lags, increments, [lines.var(), 10, 0.5])


def benchmark() -> list[Comparison]:
    x, long, huge = (_autoregression(0.5, n) for n in (10_000, 100_000, 1_000_000))
    lines, work = _autoregression(0.9, 8, 500), f"10,000 points, {_RESAMPLES:,} replicates"
    mean, arch_mean = _interval("resampcore, percentile", x, "mean"), _arch_interval(x, np.mean)
    return [
        Comparison(f"The mean of {work}", mean, [arch_mean]),
        Comparison(
            "The same with the default interval",
            _interval("resampcore, calibrated", x, "mean", "calibrated"),
            [arch_mean],
        ),
        Comparison(
            "The same with ten times the points",
            _interval("resampcore, percentile", long, "mean"),
            [mean],
        ),
        Comparison(
            f"A Python function of {work}",
            _interval("resampcore, percentile", x, _plain_mean),
            [_arch_interval(x, _plain_mean)],
        ),
        Comparison(
            f"The median of {work}",
            _interval("resampcore, percentile", x, "median"),
            [_arch_interval(x, np.median)],
        ),
        Comparison(
            "The block length of 1,000,000 points",
            Job("resampcore, 1 thread(s)", lambda _: block_length(huge, workers=1)),
            [_peer("arch", lambda arch, _: arch.optimal_block_length(huge))],
        ),
        Comparison(
            "Roughness of 8 lines of 500 points, 999 replicates",
            Job(
                "resampcore, calibrated, 1 thread(s)",
                lambda seed: roughness(lines, rng=seed, workers=1, progress=False),
            ),
            [
                Job(
                    f"SciPy loop of glued blocks, {_TIMED_FITS} fits scaled",
                    lambda seed: _glued_fits(lines, seed),
                    999 / _TIMED_FITS,
                )
            ],
        ),
    ]
