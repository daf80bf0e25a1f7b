"""Kriging: a fit, its refits, and maps."""

from collections.abc import Callable, Iterator

from resampcore._bench import data, gstat, peers
from resampcore._bench.families import fit_and_predict
from resampcore._bench.jobs import RESAMPLES, Comparison, Job, resampling
from resampcore._checks._inputs import Floats
from resampcore.covariance import Exponential
from resampcore.geometry import Grid
from resampcore.kriging import Kriging

_TIMED_REFITS = 20


def comparisons(size: int) -> Iterator[Comparison]:
    (sites, values), cells = data.survey(size), data.jura_cells()
    hundred, many = cells[::60], Grid.covering(sites, cells=(400, 250)).points
    fit = Kriging().fit(sites, values, progress=False)
    setting = peers.Setting.of(sites, fit)
    guess = peers.Setting(sites, partial_sill=1, scale=1, nugget=1)
    replicates = setting.replicates(_TIMED_REFITS, seed=0)

    def loop(name: str, refit: Callable[[peers.Setting, Floats, Floats], object]) -> Job:
        return Job(
            f"{name}, {_TIMED_REFITS} refits scaled",
            lambda *_: [refit(setting, replicate, hundred) for replicate in replicates],
            RESAMPLES / _TIMED_REFITS,
            serial=True,
        ).up_to(1000, size, "minutes")

    def pykrige(targets: Floats, backend: str, largest: int) -> Job:
        job = Job(
            f"PyKrige plug-in, {backend}",
            lambda *_: peers.pykrige_map(setting, values, targets, backend),
        )
        return job.up_to(largest, size, "gigabytes").needing("pykrige")

    large_maps = [pykrige(many, "vectorized", 500), pykrige(many, "C", 1000)]
    yield Comparison(
        f"a REML fit to {size:,} sites",
        Job(
            "resampcore",
            lambda _, threads: Kriging().fit(sites, values, workers=threads, progress=False),
        ),
        [
            Job(
                "SciPy L-BFGS from one start",
                lambda *_: peers.scipy_refit(guess, values, hundred[:1]),
                serial=True,
            )
        ],
    )
    yield Comparison(
        f"{RESAMPLES} REML refits on {size:,} sites, calibrated at {len(hundred)} targets",
        resampling("resampcore", fit.predict, hundred, n_resamples=RESAMPLES),
        [
            loop("SciPy L-BFGS loop", peers.scipy_refit),
            loop("PyKrige loop of variogram fits", peers.pykrige_refit).needing("pykrige"),
            loop("GSTools loop of variogram fits", peers.gstools_refit).needing("gstools"),
        ],
    )
    yield Comparison(
        f"a calibrated map of {len(cells):,} cells from {size:,} sites",
        resampling("resampcore", fit.predict, cells, n_resamples=RESAMPLES),
        [
            pykrige(cells, "vectorized", 2500),
            gstat.plugin_map(setting, values, cells).up_to(1000, size, "minutes"),
        ],
    )
    yield Comparison(
        f"a plug-in map of {len(many):,} cells from {size:,} sites",
        resampling("resampcore", fit.predict, many, method="plugin"),
        large_maps,
    )
    yield Comparison(
        f"a fit to {size:,} sites, and its calibrated map of {len(many):,} cells",
        fit_and_predict("resampcore", Exponential(), (sites, values), many),
        large_maps,
    )
