"""Tables 1 to 7 of Rister (2010), chapter II, beside its own figures from rister_tables.csv.

A field of mean and variance one on a lattice is fitted by WLS, and predicted at the origin. As in
the dissertation's steps the 500 replicates are not refitted, unless --refit auto is given.
A * marks a cell that differs from the dissertation's by over two standard errors.
"""

import argparse
import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import study
from scipy.spatial.distance import cdist

import resampcore as rc

PAPER = pd.read_csv(Path(__file__).with_name("rister_tables.csv"))
LATTICES = {"D1": (-3, 3, 1), "D2": (-3, 3, 0.5), "D3": (-4, 5, 1), "D4": (-4, 5, 0.5)}
LATTICES["D5"] = (-9, 10, 1)
TRANSFORMS = {
    "y³": rc.Transform(np.cbrt, lambda y: y**3),
    "exp(y)": rc.Log(),
    "exp(2y)": rc.Transform(lambda z: np.log(z) / 2, lambda y: np.exp(2 * y)),
}
CORRECTIONS = ("none", "delta", "additive", "multiplicative")
METHODS, LEVELS = ("plugin", "studentized", "symmetric"), (0.9, 0.95, 0.99)
ORIGIN = [[0.0, 0.0]]


@dataclass(frozen=True)
class Design:
    lattice: str
    separable: bool
    refit: str

    def fit(self, name: str, field: study.Floats) -> tuple[rc.KrigingFit, float]:
        family = rc.SeparableExponential if self.separable else rc.Exponential
        model = rc.Kriging(
            family(partial_sill=1, nugget=0), transform=TRANSFORMS[name], estimator="wls"
        )
        values = TRANSFORMS[name].inverse(field)
        return model.fit(points_and_factor(self)[0][1:], values[1:], workers=1), values[0]

    def __call__(self, rng: np.random.Generator) -> list[float]:
        """For each transform the truth and the predictors; then whether each interval covers."""
        factor = points_and_factor(self)[1]
        field = 1 + factor @ rng.standard_normal(len(factor))
        options = {"refit": self.refit, "n_resamples": 500, "rng": rng, "workers": 1}
        results, covered = [], []
        for name in TRANSFORMS:
            fit, truth = self.fit(name, field)
            results.append(truth)
            results += [fit.predict(ORIGIN, correction=c, **options).value[0] for c in CORRECTIONS]
            if name == "y³" and not self.separable:
                intervals = [
                    fit.predict(ORIGIN, method=method, confidence_level=level, **options).interval
                    for method in METHODS
                    for level in LEVELS
                ]
                covered = [float(low[0] <= truth <= high[0]) for low, high in intervals]
        return results + covered


@functools.lru_cache(maxsize=1)
def points_and_factor(design: Design) -> tuple[study.Floats, study.Floats]:
    """The origin comes first."""
    first, last, step = LATTICES[design.lattice]
    points = rc.Grid(*[np.arange(first, last + step / 2, step)] * 2).points
    points = points[np.argsort(points.any(axis=1), kind="stable")]
    if design.separable:
        distances = cdist(points * [0.5, 1], points * [0.5, 1], "cityblock")
    else:
        distances = 0.5 * cdist(points, points)
    return points, np.linalg.cholesky(np.exp(-distances))


def estimate(measure: str, value: study.Floats, truth: study.Floats) -> tuple[float, float]:
    """With its Monte Carlo error."""
    if measure == "ratio":
        return study.ratio_and_error(truth, value)
    return study.mean_and_error((value - truth) ** (1 if measure == "bias" else 2))


def print_comparison(
    title: str, number: int, ours: dict[tuple[str, str, str], tuple[float, float]], data_sets: int
) -> None:
    """A star marks a gap of over two standard errors of the difference between the two studies."""
    lattices, rows = list(dict.fromkeys(key[2] for key in ours)), []
    for row in PAPER[PAPER["table"] == number].itertuples():
        rows.append([row.measure, row.predictor])
        for lattice in lattices:
            (value, error), paper = ours[row.measure, row.predictor, lattice], getattr(row, lattice)
            star = "*" * int(abs(value - paper) > 2 * error * np.sqrt(1 + data_sets / 1000))
            digits = int(np.clip(1 - np.floor(np.log10(error + 1e-9)), 0, 3))
            rows[-1].append(f"{value:.{digits}f} ± {error:.{digits}f} ({paper:.{digits}f}){star}")
    study.print_table(f"Table {number}: {title}", ["", "", *lattices], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=1000, help="(default 1000, as the paper)")
    parser.add_argument("--lattices", nargs="+", choices=list(LATTICES), default=list(LATTICES))
    parser.add_argument("--refit", choices=["none", "auto"], default="none")
    given = parser.parse_args()
    with study.simulator(given.data_sets) as simulate:
        results = {
            (separable, lattice): simulate(Design(lattice, separable, given.refit))
            for separable in (False, True)
            for lattice in given.lattices
        }
    print("Each cell: ours ± its Monte Carlo error (the paper's).")
    for index, name in enumerate(TRANSFORMS):
        for separable in (False, True):
            ours = {
                (measure, correction, lattice): estimate(
                    measure, table[:, 5 * index + 1 + k], table[:, 5 * index]
                )
                for measure in ("ratio", "bias", "MSPE")
                for k, correction in enumerate(CORRECTIONS)
                for lattice in given.lattices
                for table in [results[separable, lattice]]
            }
            title = f"{name}, {'separable' if separable else 'isotropic'}"
            print_comparison(title, 2 * index + 1 + separable, ours, given.data_sets)
    intervals = [(str(level), method) for method in METHODS for level in LEVELS]
    ours = {
        (*interval, lattice): study.mean_and_error(results[False, lattice][:, 15 + k])
        for k, interval in enumerate(intervals)
        for lattice in given.lattices
    }
    print_comparison("coverage for y³, isotropic", 7, ours, given.data_sets)


if __name__ == "__main__":
    main()
