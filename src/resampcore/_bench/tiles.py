"""The tile bootstrap of an image."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.ndimage import uniform_filter

from resampcore._bench.jobs import RESAMPLES, Comparison, Job, resampling
from resampcore._checks._inputs import Floats
from resampcore.resampling import MovingTiles, bootstrap

_TILE, _TIMED_REPLICATES = 10, 200


def glued_statistics(
    image: Floats, statistic: Callable[[Floats], object], count: int, seed: int
) -> Floats:
    """Moving tiles with NumPy, glued into an image and cut to the shape of this one."""
    rng, (rows, columns) = np.random.default_rng(seed), image.shape
    tiles = np.lib.stride_tricks.sliding_window_view(image, (_TILE, _TILE))
    layout = math.ceil(rows / _TILE), math.ceil(columns / _TILE)

    def glued() -> Floats:
        drawn = tiles[
            rng.integers(tiles.shape[0], size=layout), rng.integers(tiles.shape[1], size=layout)
        ]
        return np.asarray(drawn.swapaxes(1, 2).reshape(layout[0] * _TILE, -1)[:rows, :columns])

    return np.array([statistic(glued()) for _ in range(count)])


def comparisons(size: int) -> Iterator[Comparison]:
    rows = math.isqrt(size)
    image = uniform_filter(np.random.default_rng(0).standard_normal((rows, size // rows)), 3)
    work = f"{rows:,} x {size // rows:,} cells, {RESAMPLES} replicates"

    def ours(statistic: str, method: str) -> Job:
        options = {"scheme": MovingTiles(_TILE), "method": method, "n_resamples": RESAMPLES}
        return resampling(f"resampcore, {method}", bootstrap, image, statistic, **options)

    def loop(statistic: Callable[[Floats], object]) -> Job:
        return Job(
            f"NumPy loop, percentile, {_TIMED_REPLICATES} replicates scaled",
            lambda seed, _: glued_statistics(image, statistic, _TIMED_REPLICATES, seed),
            RESAMPLES / _TIMED_REPLICATES,
            serial=True,
        ).up_to(4_000_000, size, "minutes")

    mean_loop = loop(np.mean)
    for what, job, peer in (
        ("the mean", ours("mean", "percentile"), mean_loop),
        ("the default interval for the mean", ours("mean", "calibrated"), mean_loop),
        ("the median", ours("median", "percentile"), loop(np.median)),
    ):
        yield Comparison(f"{what} of {work}", job, [peer], image.size)
