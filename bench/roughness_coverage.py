"""The simulation of Rister (2010), chapter III, and how often 90% roughness intervals cover.

The lines are Gaussian, with variance one. Each data set has 299 replicates.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import study
from scipy.linalg import toeplitz

import resampcore as rc

PARAMETERS = ["variance", "correlation_length", "exponent"]
BLOCKS = (5, 10, 25, 50, 100)


@dataclass(frozen=True)
class Design:
    length: float
    exponent: float = 0.5
    lines: int = 8
    points: int = 500
    noise: float = 0
    missing: float = 0
    noise_floor: bool | str = "auto"

    def draw(self, rng: np.random.Generator) -> study.Floats:
        shape = self.lines, self.points
        widths = rng.standard_normal(shape) @ factor(self).T
        widths += np.sqrt(self.noise) * rng.standard_normal(shape)
        return np.where(rng.random(shape) < self.missing, np.nan, widths)

    def analyse(
        self, widths: study.Floats, rng: np.random.Generator, **options: Any
    ) -> rc.Roughness:
        return rc.roughness(
            widths, confidence_level=0.9, n_resamples=299, rng=rng, workers=1, **options
        )

    def covers(self, result: rc.Roughness) -> list[float]:
        table, truth = result.to_frame().loc[PARAMETERS], [1, self.length, self.exponent]
        return list(1.0 * ((table["low"] <= truth) & (table["high"] >= truth)))

    def default(self, rng: np.random.Generator) -> list[float]:
        result = self.analyse(self.draw(rng), rng, noise_floor=self.noise_floor)
        table = result.height_correlation
        truth = 2 * (
            1 + self.noise - np.exp(-((table["lag"] / self.length) ** (2 * self.exponent)))
        )
        band = truth.between(table["low"], table["high"]).mean()
        values = result.to_frame().loc[PARAMETERS, "value"]
        return [*self.covers(result), band, *values, *result.variance_estimates]

    def estimates(self, rng: np.random.Generator) -> list[float]:
        """The dissertation's, which have no noise floor."""
        options = {"noise_floor": False, "method": "normal", "n_resamples": 2, "workers": 1}
        return list(rc.roughness(self.draw(rng), **options).to_frame().loc[PARAMETERS, "value"])

    def glued(self, rng: np.random.Generator) -> list[float]:
        """At each block length and the automatic one: coverage, then standard errors."""
        widths, results = self.draw(rng), []
        for length in (*BLOCKS, None):
            options = {
                "bootstrap": "glued",
                "scheme": rc.MovingBlocks(length),
                "noise_floor": False,
            }
            result = self.analyse(widths, rng, **options)
            errors = result.to_frame().loc[PARAMETERS, "standard_error"]
            results += [*self.covers(result), *errors, result.scheme.length]
        return results


@functools.lru_cache(maxsize=1)
def factor(design: Design) -> study.Floats:
    correlation = np.exp(-((np.arange(design.points) / design.length) ** (2 * design.exponent)))
    return np.linalg.cholesky(toeplitz(correlation) + 1e-10 * np.eye(design.points))


PAPER = [Design(10), Design(15)]
OTHERS = {
    "exponent 0.8": Design(10, 0.8),
    "exponent 0.8, noise 0.3": Design(10, 0.8, noise=0.3),
    "exponent 0.5, noise 0.05": Design(10, noise=0.05),
    "the same, `noise_floor=True`": Design(10, noise=0.05, noise_floor=True),
    "no noise, `noise_floor=True`": Design(10, noise_floor=True),
    "a fifth missing": Design(10, missing=0.2),
    "one line of 1,000": Design(10, lines=1, points=1000),
    "30 lines of 100": Design(10, lines=30, points=100),
}


def coverage_row(name: str, results: study.Floats) -> list[str]:
    means = ", ".join(f"{mean:.3g}" for mean in results[:, 4:7].mean(axis=0))
    return [name, *map(study.with_error, results[:, :4].T), means]


def glued_rows(design: Design, results: study.Floats, real: study.Floats) -> list[list[str]]:
    rows = []
    for length, own in zip((*BLOCKS, None), np.split(results, len(BLOCKS) + 1, 1), strict=True):
        variances = (own[:, 3:6] ** 2).mean(axis=0) / real
        name = length or f"automatic, mean {own[:, 6].mean():.0f}"
        numbers = [*variances, *own[:, :3].mean(axis=0)]
        rows.append([design.length, name, *(f"{number:.2f}" for number in numbers)])
    return rows


def main() -> None:
    given = study.arguments(__doc__, ["paper", "glued", "others"], 1000)
    header = ["lines", "variance", "correlation length", "exponent", "band", "mean estimates"]
    with study.simulator(given.data_sets) as simulate:
        if "paper" in given.only:
            results = {design: simulate(design.default) for design in PAPER}
            rows = (coverage_row(f"length {d.length}", table) for d, table in results.items())
            study.print_table("The default on 8 lines of 500", header, rows)
            study.print_table(
                "The mean of each estimator of the variance (Figure 14)",
                ["length", "naive", "leunissen", "corrected", "fitted"],
                (
                    [d.length, *map(study.with_error, table[:, 7:].T)]
                    for d, table in results.items()
                ),
            )
        if "others" in given.only:
            rows = (coverage_row(name, simulate(d.default)) for name, d in OTHERS.items())
            study.print_table("Correlation length 10, with one thing changed", header, rows)
        if "glued" in given.only:
            real = {design: simulate(design.estimates).var(axis=0) for design in PAPER}
    if "glued" in given.only:
        with study.simulator(max(given.data_sets // 20, 2)) as simulate:
            study.print_table(
                "Glued blocks, on a twentieth of the data sets (Figures 12 and 13)",
                ["length", "block"]
                + [
                    f"{what} {name}"
                    for what in ("variance / real,", "covers")
                    for name in header[1:4]
                ],
                (row for d in PAPER for row in glued_rows(d, simulate(d.glued), real[d])),
            )


if __name__ == "__main__":
    main()
