"""The simulation of Rister (2010), chapter III: 8 lines of 500 points, without a noise floor.

The lines have variance 1 and exponent 0.5, and the intervals are nominally 90%. "Variance / real"
is the bootstrap's variance of an estimate over its true one.
"""

import functools
from typing import Any

import numpy as np
import study
from scenarios.roughness import PARAMETERS, Lines

import resampcore as rc

BLOCKS = (5, 10, 25, 50, 100)
DESIGNS = [Lines(10), Lines(15)]


def analyse(widths: study.Floats, rng: np.random.Generator, **options: Any) -> rc.Roughness:
    return rc.roughness(
        widths, noise_floor=False, confidence_level=0.9, rng=rng, workers=1, **options
    )


def estimates(design: Lines, rng: np.random.Generator) -> list[float]:
    result = analyse(design.draw(rng), rng, method="normal", n_resamples=2)
    return [*(getattr(result, name).value for name in PARAMETERS), *result.variance_estimates]


def glued(design: Lines, rng: np.random.Generator) -> list[float]:
    """At each block length and the automatic one: coverage, standard errors, and that length."""
    widths, truth, results = design.draw(rng), [1, design.length, design.exponent], []
    for length in (*BLOCKS, None):
        scheme = rc.MovingBlocks(length)
        result = analyse(widths, rng, bootstrap="glued", scheme=scheme, n_resamples=299)
        table = result.to_frame().loc[list(PARAMETERS)]
        covers = 1.0 * ((table["low"] <= truth) & (table["high"] >= truth))
        results += [*covers, *table["standard_error"], result.scheme.length]
    return results


def glued_rows(design: Lines, results: study.Floats, real: study.Floats) -> list[list[object]]:
    rows = []
    for length, own in zip((*BLOCKS, None), np.split(results, len(BLOCKS) + 1, 1), strict=True):
        variances = (own[:, 3:6] ** 2).mean(axis=0) / real
        name = length or f"automatic, mean {own[:, 6].mean():.0f}"
        numbers = [*variances, *own[:, :3].mean(axis=0)]
        rows.append([design.length, name, *(f"{number:.2f}" for number in numbers)])
    return rows


def main() -> None:
    given = study.arguments(__doc__, ["variances", "glued"], 1000)
    with study.simulator(given.data_sets) as simulate:
        found = {design: simulate(functools.partial(estimates, design)) for design in DESIGNS}
    if "variances" in given.only:
        study.print_table(
            "The mean of each estimator of the variance (Figure 14)",
            ["length", "naive", "leunissen", "corrected", "fitted"],
            ([d.length, *map(study.with_error, own[:, 3:].T)] for d, own in found.items()),
        )
    if "glued" not in given.only:
        return
    names = [name.replace("_", " ") for name in PARAMETERS]
    columns = [f"{what} {name}" for what in ("variance / real,", "covers") for name in names]
    with study.simulator(max(given.data_sets // 20, 2)) as simulate:
        study.print_table(
            "Glued blocks, on a twentieth of the data sets (Figures 12 and 13)",
            ["length", "block", *columns],
            (
                row
                for d, own in found.items()
                for row in glued_rows(d, simulate(functools.partial(glued, d)), own[:, :3].var(0))
            ),
        )


if __name__ == "__main__":
    main()
