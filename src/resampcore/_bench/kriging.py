"""The kriging jobs, on the 359 Jura cadmium sites."""

from collections.abc import Callable

from threadpoolctl import ThreadpoolController

from resampcore import datasets
from resampcore._bench import peers
from resampcore._bench.timing import Comparison, Job, installed
from resampcore._inputs import Floats
from resampcore.geometry import Grid
from resampcore.kriging import Kriging

_RESAMPLES, _TIMED_REFITS = 999, 20


def benchmark() -> list[Comparison]:
    jura, axes = datasets.jura(), ["Xloc", "Yloc"]
    sites, values = jura[axes].to_numpy(), jura["Cd"].to_numpy()
    cells = datasets.jura_grid()[axes].to_numpy()
    hundred, large = cells[::60], Grid.covering(sites, cells=(400, 250)).points
    fit = Kriging().fit(sites, values, progress=False)
    fitted = fit.covariance._core_parameters()
    setting = peers.Setting(sites, fitted.partial_sill, fitted.rows[0][1], fitted.nugget)
    replicates = setting.replicates(_TIMED_REFITS, seed=0)

    def ours(targets: Floats, workers: int, method: str = "calibrated") -> Job:
        return Job(
            f"resampcore, {workers} thread(s)",
            lambda seed: fit.predict(
                targets,
                method=method,
                n_resamples=_RESAMPLES,
                rng=seed,
                workers=workers,
                progress=False,
            ),
        )

    def loop(
        name: str, package: str, refit: Callable[[peers.Setting, Floats, Floats], object]
    ) -> Job:
        def call(_: int) -> None:
            with blas.limit(limits=1):
                for replicate in replicates:
                    refit(setting, replicate, hundred)

        label = f"{name}, {_TIMED_REFITS} refits scaled"
        return Job(label, call if installed(package) else None, _RESAMPLES / _TIMED_REFITS)

    def pykrige(targets: Floats, backend: str, workers: int) -> Job:
        def call(_: int) -> None:
            with blas.limit(limits=workers):
                peers.pykrige_map(setting, values, targets, backend)

        label = f"PyKrige plug-in, {backend}, {workers} thread(s)"
        return Job(label, call if installed("pykrige") else None)

    serial = ours(hundred, 1)
    loops = [
        loop("SciPy L-BFGS loop", "scipy", peers.scipy_refit),
        loop("PyKrige loop", "pykrige", peers.pykrige_refit),
        loop("GSTools loop", "gstools", peers.gstools_refit),
    ]
    blas = ThreadpoolController()  # now that the peers have loaded their libraries
    return [
        Comparison(
            f"{_RESAMPLES} REML refits, calibrated at {len(hundred)} targets", serial, loops
        ),
        Comparison("The same on two threads", ours(hundred, 2), [serial]),
        Comparison(
            f"Calibrated map of {len(cells):,} cells",
            ours(cells, 2),
            [pykrige(cells, "vectorized", 2)],
        ),
        Comparison(
            f"Plug-in map of {len(large):,} cells",
            ours(large, 2, "plugin"),
            [pykrige(large, backend, 2) for backend in ("vectorized", "C")],
        ),
    ]
