"""The roughness of lines."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import curve_fit

from resampcore._bench import data
from resampcore._bench.jobs import RESAMPLES, Comparison, Job, resampling
from resampcore._checks._inputs import Floats
from resampcore._roughness import roughness

_LINES, _BLOCK, _TIMED_FITS = 8, 25, 100


def _glued_fits(lines: Floats, seed: int) -> None:
    """Rister's replicates with NumPy and SciPy, without her weights."""
    rng, lags, points = np.random.default_rng(seed), np.arange(1, 31), lines.shape[1]
    blocks = np.lib.stride_tricks.sliding_window_view(lines, _BLOCK, axis=1).reshape(-1, _BLOCK)

    def curve(lag: Floats, variance: float, length: float, exponent: float) -> Floats:
        return np.asarray(-2 * variance * np.expm1(-((lag / length) ** (2 * exponent))))

    for _ in range(_TIMED_FITS):
        x = rng.choice(blocks, _LINES * math.ceil(points / _BLOCK)).reshape(_LINES, -1)[:, :points]
        increments = [np.mean((x[:, lag:] - x[:, :-lag]) ** 2) for lag in lags]
        curve_fit(curve, lags, increments, [lines.var(), 10, 0.5])


def comparisons(size: int) -> Iterator[Comparison]:
    lines = data.autoregression(0.9, _LINES, size)
    loop = Job(
        f"SciPy loop of glued blocks, {_TIMED_FITS} fits scaled",
        lambda seed, _: _glued_fits(lines, seed),
        RESAMPLES / _TIMED_FITS,
        serial=True,
    )
    yield Comparison(
        f"{_LINES} lines of {size:,} points, {RESAMPLES} replicates",
        resampling("resampcore, calibrated", roughness, lines, n_resamples=RESAMPLES),
        [loop],
    )
