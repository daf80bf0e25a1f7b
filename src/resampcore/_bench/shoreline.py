"""A shoreline's fit and forecast."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from resampcore._bench.groups import GROUPS
from resampcore._bench.jobs import Comparison, Job
from resampcore._shoreline import Shoreline

_SURVEYED_DAYS = GROUPS["shoreline"].largest


def _forecast(name: str, surveys: int, method: str = "averaged") -> Job:
    rng, days = np.random.default_rng(0), pd.date_range("2000-01-01", periods=_SURVEYED_DAYS + 1800)
    dates = days[np.sort(rng.choice(_SURVEYED_DAYS, surveys, replace=False))]
    positions = pd.DataFrame(rng.standard_normal((surveys, 9)).cumsum(axis=0), dates)
    waves = pd.DataFrame(rng.standard_normal((len(days), 3)), days)

    def call(seed: int, threads: int) -> object:
        fit = Shoreline(method=method).fit(positions, waves, workers=threads, progress=False)
        return fit.forecast(days[_SURVEYED_DAYS::7], rng=seed, workers=threads, progress=False)

    return Job(name, call)


def comparisons(size: int) -> Iterator[Comparison]:
    work = "a fit to {:,} surveys of nine transects with waves, and five years by the week"
    ours = _forecast(f"resampcore, {size:,} surveys", size)
    yield Comparison(
        work.format(size), ours, [_forecast("the dissertation's method", size, "agarwal")]
    )
    if size == GROUPS["shoreline"].default:
        yield Comparison(
            work.format(10 * size),
            _forecast(f"resampcore, {10 * size:,} surveys", 10 * size),
            [ours],
            10 * size,
        )
