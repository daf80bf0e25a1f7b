"""The jobs with transforms and blocks, on the 359 Jura cadmium sites."""

import numpy as np
from threadpoolctl import ThreadpoolController

from resampcore import datasets
from resampcore._bench import peers
from resampcore._bench.timing import Comparison, Job
from resampcore.blocks import Block
from resampcore.kriging import Kriging, KrigingFit
from resampcore.transforms import BoxCox, Log, YeoJohnson

_RESAMPLES, _TIMED_REFITS = 999, 50
# De Oliveira and Kone's blocks.
_RECTANGLES = np.array(
    [
        [3.62, 2.30, 4.45, 2.88],
        [1.77, 1.84, 2.23, 2.63],
        [1.58, 0.38, 2.06, 0.78],
        [3.06, 5.02, 3.23, 5.38],
    ]
)
_EDGES = np.linspace(0, 2.81, 16)  # the default bins


def benchmark() -> list[Comparison]:
    jura, axes = datasets.jura(), ["Xloc", "Yloc"]
    sites, values = jura[axes].to_numpy(), jura["Cd"].to_numpy()
    cells = datasets.jura_grid()[axes].to_numpy()
    blocks = [Block.rectangle(*corners) for corners in _RECTANGLES]

    def call(name: str, fit: KrigingFit, targets: object, workers: int, **options: str) -> Job:
        return Job(
            f"{name}, {workers} thread(s)",
            lambda seed: fit.predict(
                targets,  # type: ignore[arg-type]
                n_resamples=_RESAMPLES,
                rng=seed,
                workers=workers,
                progress=False,
                **options,  # type: ignore[arg-type]
            ),
        )

    plain, *fits = (
        Kriging(transform=transform).fit(sites, values, progress=False)
        for transform in (None, Log(), BoxCox(power=0.25), YeoJohnson(power=0.25))
    )
    names = ("log", "Box-Cox 0.25", "Yeo-Johnson 0.25")
    transformed = [
        Comparison(
            work,
            call("resampcore, no transform", plain, targets, 2),
            [call(name, fit, targets, 2) for name, fit in zip(names, fits, strict=True)],
        )
        for work, targets in (
            (f"What a transform costs on a map of {len(cells):,} cells", cells),
            ("What it costs on four blocks", blocks),
        )
    ]

    model = Kriging(estimator="wls", measurement_error=True, edges=list(_EDGES))
    fit = model.fit(sites, values, progress=False)
    fitted = fit.covariance._core_parameters()
    setting = peers.Setting(sites, fitted.partial_sill, fitted.rows[0][1], fitted.nugget)
    peer, blas = peers.BlockLoop(setting, values, _RECTANGLES, _EDGES), ThreadpoolController()

    def loop(seed: int) -> None:
        rng = np.random.default_rng(seed)
        with blas.limit(limits=1):
            for _ in range(_TIMED_REFITS):
                peer.root(rng)

    semiparametric = Comparison(
        f"Four blocks, {_RESAMPLES} semiparametric WLS refits",
        call("resampcore", fit, blocks, 1, method="basic", bootstrap="semiparametric"),
        [
            Job(
                f"NumPy and SciPy loop, {_TIMED_REFITS} refits scaled",
                loop,
                _RESAMPLES / _TIMED_REFITS,
            )
        ],
    )
    return [*transformed, semiparametric]
