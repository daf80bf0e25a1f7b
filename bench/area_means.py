"""Upper limits on the mean of a block, from 60 samples of a real field that is known everywhere.

FOLDER holds data/satellite.csv.gz and surveys/gartner_corn.csv. Each survey is 60 random cells of
the field. Its blocks are the whole field, and random rectangles with a half and a fifth of its
sides; their truth is the mean of all the cells in them.

The fields are satellite temperatures and the yields of a corn field. Their other versions are
skewed by an exponential, so that a few cells hold much of the mean.
"""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import study
from scipy.special import ndtri
from scipy.stats import rankdata

import resampcore as rc

SAMPLES, SIDES, LEVEL = 60, (1, 0.5, 0.2), 0.95

VERSIONS: dict[str, Callable[[study.Floats], study.Floats]] = {
    "as it is": lambda z: z,
    "exp(standardised)": lambda z: np.exp((z - z.mean()) / z.std()),
    "exp(-standardised)": lambda z: np.exp((z.mean() - z) / z.std()),
    "exp(normal scores)": lambda z: np.exp(ndtri((rankdata(z) - 0.5) / len(z))),
    "exp(1.5 normal scores)": lambda z: np.exp(1.5 * ndtri((rankdata(z) - 0.5) / len(z))),
}


@functools.cache
def field(folder: Path, name: str, version: str) -> tuple[study.Floats, study.Floats]:
    if name == "satellite":
        table = pd.read_csv(folder / "data/satellite.csv.gz")[["Lon", "Lat", "TrueTemp"]]
    else:
        table = pd.read_csv(folder / f"surveys/{name}.csv").iloc[:, :3]
    cells = table.dropna().to_numpy(float)
    return cells[:, :2], VERSIONS[version](cells[:, 2])


def trial(folder: Path, name: str, version: str, how: str, rng: np.random.Generator) -> list[float]:
    """Whether each limit covers, and then their pinball losses over the field's mean."""
    cells, values = field(folder, name, version)
    chosen = rng.choice(len(cells), SAMPLES, replace=False)
    least, extent = cells.min(axis=0), np.ptp(cells, axis=0)
    blocks, truths = [], []
    while len(blocks) < len(SIDES):
        side = SIDES[len(blocks)]
        low = least + rng.random(2) * (1 - side) * extent
        inside = ((cells >= low) & (cells <= low + side * extent)).all(axis=1)
        if inside.mean() > 0.8 * side**2:  # else the field has a hole there
            blocks.append(rc.Block.rectangle(*low, *(low + side * extent)))
            truths.append(values[inside].mean())
    data, asked = (cells[chosen], values[chosen]), {"alternative": "less", "rng": 0, "workers": 1}
    if how == "select":
        fit = rc.select(*data, bounds=(0, None), workers=1).best
        limits = fit.predict(blocks, n_resamples=199, **asked).interval.high
    else:
        limits = rc.AutoKriging().fit(*data, workers=1).predict(blocks, **asked).interval.high
    misses = truths - limits
    return [*(misses <= 0), *(np.maximum(LEVEL * misses, (LEVEL - 1) * misses) / values.mean())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--data-sets", type=int, default=400, help="a row (default %(default)s)")
    parser.add_argument("--how", choices=["auto", "select"], default="auto")
    options = parser.parse_args()

    def row(results: study.Floats) -> list[str]:
        covers, losses = np.hsplit(results, 2)
        each = [f"{share:.3f}" for share in covers.mean(axis=0)]
        return [
            study.with_error(covers.mean(axis=1)),
            *each,
            f"{np.median(losses.mean(axis=1)):.3g}",
            f"{losses.mean():.3g}",
        ]

    header = [
        "field",
        "version",
        "all",
        *(f"side {side}" for side in SIDES),
        "median loss",
        "mean loss",
    ]
    with study.simulator(options.data_sets) as simulate:
        rows = (
            [
                name,
                version,
                *row(
                    simulate(functools.partial(trial, options.folder, name, version, options.how))
                ),
            ]
            for name in ("satellite", "gartner_corn")
            for version in VERSIONS
        )
        study.print_table("What 95% upper limits cover", header, rows)


if __name__ == "__main__":
    main()
