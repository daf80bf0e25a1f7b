"""What ten suggested sites gain on real dense surveys, beside random and space-filling ones.

FOLDER holds surveys/, with INDEX.csv. AutoKriging learns from 50 random sites, and up to 600 others
are the candidates. It then learns anew with the ten, and is judged at the candidates that no design
took. The threshold is the upper quartile of the first 50 values.
"""

import argparse
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import study
from scipy.spatial.distance import cdist

import resampcore as rc

KNOWN, CANDIDATES, NEW, FEWEST_SITES = 50, 600, 10, 500
DESIGNS = ["suggested", "random", "space-filling"]


def space_filling(sites: study.Floats, candidates: study.Floats) -> list[int]:
    """Each is the candidate farthest from all the sites so far."""
    gaps, chosen = cdist(candidates, sites).min(axis=1), []
    for _ in range(NEW):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.hypot(*(candidates - candidates[chosen[-1]]).T))
    return chosen


def trial(data: study.Floats, has_threshold: bool, rng: np.random.Generator) -> list[float]:
    """The loss that the fit expects and the one that it has: before, and after each design."""
    known, pool = np.split(rng.permutation(data)[: KNOWN + CANDIDATES], [KNOWN])
    threshold = float(np.quantile(known[:, 2], 0.75)) if has_threshold else None

    def fitted(rows: study.Floats) -> rc.AutoKrigingFit:
        return rc.AutoKriging().fit(rows[:, :2], rows[:, 2], workers=1)

    suggested = fitted(known).suggest_sites(pool[:, :2], NEW, threshold=threshold, workers=1)
    designs = [
        list(suggested.index),
        list(rng.choice(len(pool), NEW, replace=False)),
        space_filling(known[:, :2], pool[:, :2]),
    ]
    rest, found = np.delete(pool, np.concatenate(designs), axis=0), []
    for design in [[], *designs]:
        p = fitted(np.vstack([known, pool[design]])).predict(rest[:, :2], workers=1)
        if threshold is None:
            found += [np.mean(p.standard_error**2), np.mean((p.value - rest[:, 2]) ** 2)]
        else:
            chance = p.exceedance(threshold)
            is_wrong = (chance > 0.5) != (rest[:, 2] > threshold)
            found += [np.minimum(chance, 1 - chance).mean(), is_wrong.mean()]
    return found


def rows(folder: Path, repeats: int) -> Iterator[list[str]]:
    index = pd.read_csv(folder / "surveys/INDEX.csv").query(f"n >= {FEWEST_SITES}")
    surveys = [
        pd.read_csv(folder / f"surveys/{row.name}.csv")[["x", "y", row.variable]].dropna()
        for row in index.itertuples()
    ]
    print(f"{len(surveys)} variables, {repeats} times each")
    with study.simulator(repeats) as simulate:
        for has_threshold, criterion in [(False, "squared error"), (True, "misclassified share")]:
            found = np.array(
                [
                    simulate(functools.partial(trial, survey.to_numpy(float), has_threshold))
                    for survey in surveys
                ]
            )
            for kind, name in enumerate(["as the new fit expects it", "as it is"]):
                logs = np.log(found[..., 2 + kind :: 2] / found[..., [kind]])
                errors = logs.mean(axis=0).std(axis=0, ddof=1) / np.sqrt(repeats)
                cuts = zip(1 - np.exp(logs.mean(axis=(0, 1))), errors, strict=True)
                wins = np.sum(logs.mean(axis=1).argmin(axis=1) == 0)
                yield [
                    f"{criterion}, {name}",
                    *(f"{cut:.1%} ± {error:.1%}" for cut, error in cuts),
                    f"{wins} of {len(surveys)}",
                ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=40, help="(default %(default)s)")
    options = parser.parse_args()
    header = ["cut in the", *DESIGNS, "variables on which suggested is best"]
    study.print_table("Ten new sites", header, list(rows(options.folder, options.repeats)))


if __name__ == "__main__":
    main()
