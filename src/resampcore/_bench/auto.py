"""AutoKriging: a fit and its map."""

from collections.abc import Iterator

from resampcore._bench import data, peers
from resampcore._bench.jobs import Comparison, Job
from resampcore.kriging import AutoKriging, Kriging


def comparisons(size: int) -> Iterator[Comparison]:
    (sites, values), cells = data.survey(size), data.jura_cells()
    setting = peers.Setting.of(sites, Kriging().fit(sites, values, progress=False))

    def fit_and_map(_: object, threads: int) -> object:
        fit = AutoKriging().fit(sites, values, workers=threads, progress=False)
        return fit.predict(cells, workers=threads, progress=False)

    pykrige = Job(
        "PyKrige plug-in, no fit",
        lambda *_: peers.pykrige_map(setting, values, cells, "vectorized"),
    )
    yield Comparison(
        f"an ensemble's fit to {size:,} sites and its map of {len(cells):,} cells",
        Job("resampcore", fit_and_map),
        [pykrige.needing("pykrige")],
    )
