"""Kriging from neighbours."""

from collections.abc import Iterator

from resampcore._bench import data, peers
from resampcore._bench.jobs import RESAMPLES, Comparison, Job
from resampcore.kriging import Kriging

_NEIGHBORS = 30


def comparisons(size: int) -> Iterator[Comparison]:
    points, field = data.random_field(size + size // 10, side=size**0.5, scale=3)
    sites, values, targets = points[:size], field[:size], points[size:]

    def ours(name: str, method: str) -> Job:
        def call(seed: int, threads: int) -> object:
            fit = Kriging(neighbors=_NEIGHBORS).fit(sites, values, workers=threads, progress=False)
            return fit.predict(
                targets,
                method=method,
                n_resamples=RESAMPLES,
                rng=seed,
                workers=threads,
                progress=False,
            )

        return Job(f"resampcore, {name}", call)

    plugin = ours("plug-in", "plugin")
    gpboost = Job(
        "GPBoost plug-in, by ML instead of REML",
        lambda _, threads: peers.gpboost_map(sites, values, targets, _NEIGHBORS, threads),
    )
    work = f"a fit to {size:,} sites with {_NEIGHBORS} neighbours, and {len(targets):,}"
    yield Comparison(
        f"{work} plug-in intervals",
        plugin,
        [gpboost.up_to(30_000, size, "minutes").needing("gpboost")],
    )
    yield Comparison(f"{work} calibrated intervals", ours("calibrated", "calibrated"), [plugin])
