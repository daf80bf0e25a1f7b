"""Averages over areas."""

from collections.abc import Iterator

import numpy as np

from resampcore._bench import data, peers
from resampcore._bench.jobs import RESAMPLES, Comparison, Job, resampling
from resampcore._bench.skewed import cost_of_transforms
from resampcore.blocks import Block
from resampcore.kriging import Kriging

_TIMED_REFITS = 50
# De Oliveira and Kone's blocks.
_RECTANGLES = np.array(
    [
        [3.62, 2.30, 4.45, 2.88],
        [1.77, 1.84, 2.23, 2.63],
        [1.58, 0.38, 2.06, 0.78],
        [3.06, 5.02, 3.23, 5.38],
    ]
)
_EDGES = np.linspace(0, 2.81, 16)  # the default bins of the Jura sites


def comparisons(size: int) -> Iterator[Comparison]:
    blocks = [Block.rectangle(*corners) for corners in _RECTANGLES]
    yield cost_of_transforms("four blocks", size, blocks)

    sites, values = data.survey(size)
    model = Kriging(estimator="wls", measurement_error=True, edges=list(_EDGES))
    fit = model.fit(sites, values, progress=False)
    peer = peers.BlockLoop(peers.Setting.of(sites, fit), values, _RECTANGLES, _EDGES)

    def loop(seed: int, _: int) -> object:
        rng = np.random.default_rng(seed)
        return [peer.root(rng) for _ in range(_TIMED_REFITS)]

    options = {"method": "basic", "bootstrap": "semiparametric", "n_resamples": RESAMPLES}
    name = f"NumPy and SciPy loop, {_TIMED_REFITS} refits scaled"
    yield Comparison(
        f"four blocks from {size:,} sites, {RESAMPLES} semiparametric WLS refits",
        resampling("resampcore", fit.predict, blocks, **options),
        [Job(name, loop, RESAMPLES / _TIMED_REFITS, serial=True).up_to(1500, size, "minutes")],
    )
