"""The bootstrap of a series, and its block length, beside arch."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from resampcore._bench import data
from resampcore._bench.groups import GROUPS
from resampcore._bench.jobs import Comparison, Job, resampling
from resampcore._checks._inputs import Floats
from resampcore.resampling import CircularBlocks, block_length, bootstrap

_RESAMPLES, _BLOCK = 1000, 30


def _interval(x: Floats, statistic: Any, method: str = "percentile") -> Job:
    options = {"scheme": CircularBlocks(_BLOCK), "method": method, "n_resamples": _RESAMPLES}
    return resampling(f"resampcore, {method}", bootstrap, x, statistic, **options)


def _arch_interval(x: Floats, function: Callable[[Floats], object]) -> Job:
    def call(seed: int, _: int) -> object:
        from arch.bootstrap import CircularBlockBootstrap

        # Any, so that the types check alike whether or not this optional peer is installed.
        scheme: Any = CircularBlockBootstrap(_BLOCK, x, seed=seed)
        return scheme.conf_int(function, _RESAMPLES, method="percentile")

    job = Job("arch, percentile", call, serial=True)
    return job.up_to(1_000_000, len(x), "minutes").needing("arch.bootstrap")


def _plain_mean(x: Floats) -> float:
    """It takes no axis, so both libraries call it once a replicate."""
    return float(x.mean())


def _block_length(size: int) -> Comparison:
    x = data.autoregression(0.5, size)

    def by_arch(*_: int) -> object:
        from arch.bootstrap import optimal_block_length

        return optimal_block_length(x)

    return Comparison(
        f"the block length of {size:,} rows",
        Job("resampcore", lambda _, threads: block_length(x, workers=threads)),
        [Job("arch", by_arch).up_to(3_000_000, size, "minutes").needing("arch.bootstrap")],
        size,
    )


def comparisons(size: int) -> Iterator[Comparison]:
    x, work = data.autoregression(0.5, size), f"{size:,} rows, {_RESAMPLES:,} replicates"
    mean, arch_mean = _interval(x, "mean"), _arch_interval(x, np.mean)
    yield Comparison(f"the mean of {work}", mean, [arch_mean])
    yield Comparison(
        f"the default interval for the mean of {work}",
        _interval(x, "mean", "calibrated"),
        [arch_mean],
    )
    yield Comparison(
        f"a Python function of {work}", _interval(x, _plain_mean), [_arch_interval(x, _plain_mean)]
    )
    yield Comparison(
        f"the median of {work}", _interval(x, "median"), [_arch_interval(x, np.median)]
    )
    yield _block_length(size)
    if size == GROUPS["series"].default:
        yield _block_length(100 * size)
        yield Comparison(
            f"the mean of {10 * size:,} rows, {_RESAMPLES:,} replicates",
            _interval(data.autoregression(0.5, 10 * size), "mean"),
            [Job(f"the same of {size:,} rows", mean.call)],
            10 * size,
        )
