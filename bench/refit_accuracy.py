"""How far the default intervals are from those of refit="exact", in standard errors.

Each covariance is fitted to simulated surveys of several sizes. With --surveys, the covariances
also take turns on real ones: FOLDER holds INDEX.csv, with the columns name and variable, and for
each name a file NAME.csv with x, y and its variables.

Half of the targets lie near sites, and half anywhere in the sites' bounding box. A target is within
the tolerance if its interval's end and its standard error are off by at most 0.02, or by the Monte
Carlo error where that is larger.

Surveys of up to 150 sites have 999 replicates, those of up to 500 have 199, and larger ones 49.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import study
from scipy.spatial import KDTree

import resampcore as rc

COVARIANCES = {
    "exponential": rc.Exponential(),
    "spherical": rc.Spherical(),
    "Gaussian": rc.Gaussian(),
    "cubic": rc.Cubic(),
    "Cauchy": rc.Cauchy(),
    "separable": rc.SeparableExponential(),
    "anisotropic": rc.Exponential(anisotropy=rc.Anisotropy()),
    "free Matérn": rc.Matern(),
    "free stable": rc.Stable(),
    "nested": rc.Exponential() + rc.Gaussian(),
}
SIZES = (15, 50, 130, 400, 1000)
TOLERANCE, TARGETS, OTHER_SEEDS = 0.02, 400, 6


@dataclass(frozen=True)
class Case:
    survey: str
    covariance: str
    sites: study.Floats
    values: study.Floats

    @property
    def n_resamples(self) -> int:
        """Fewer than the default where exact refits are dear."""
        return 999 if len(self.sites) <= 150 else 199 if len(self.sites) <= 500 else 49

    def targets(self) -> study.Floats:
        rng, half = np.random.default_rng(1), (TARGETS // 2, 2)
        spacing = np.median(KDTree(self.sites).query(self.sites, 2)[0][:, 1])
        near = rng.choice(self.sites, half[0]) + spacing * rng.standard_normal(half)
        return np.vstack([near, rng.uniform(self.sites.min(0), self.sites.max(0), half)])


def simulated_cases() -> Iterator[Case]:
    for seed, (size, name) in enumerate(itertools.product(SIZES, COVARIANCES)):
        rng = np.random.default_rng(seed)
        sites = rng.random((size, 2))
        values = study.exponential_field(sites, 0.2, rng) + 0.5 * rng.standard_normal(size)
        yield Case(f"{size} sites", name, sites, values)


def real_cases(folder: Path) -> Iterator[Case]:
    index = pd.read_csv(folder / "INDEX.csv")
    for name, variable, covariance in zip(
        index["name"], index["variable"], itertools.cycle(COVARIANCES)
    ):
        table = pd.read_csv(folder / f"{name}.csv")
        table = table.sample(min(len(table), max(SIZES)), random_state=0)
        sites, values = table[["x", "y"]].to_numpy(float), table[variable].to_numpy(float)
        yield Case(f"{name} {variable}", covariance, sites, values)


def results(case: Case, fit: Any, refit: str, seed: int, count: int) -> study.Floats:
    """The intervals' upper ends, and the standard errors."""
    found = fit.predict(case.targets(), refit=refit, n_resamples=count, rng=seed, progress=False)
    return np.array([found.interval[1], found.standard_error])


def compare(case: Case) -> tuple[study.Floats, study.Floats]:
    """Each target's gap, and its tolerance."""
    fit = rc.Kriging(COVARIANCES[case.covariance]).fit(case.sites, case.values, progress=False)
    exact = results(case, fit, "exact", 0, case.n_resamples)
    gaps = np.abs(results(case, fit, "auto", 0, case.n_resamples) - exact) / exact[1]
    tolerances = np.full_like(gaps, TOLERANCE)
    if gaps.max() > TOLERANCE:
        # The error falls with the root of the replicates, so shorter runs show it.
        count = min(case.n_resamples, 99)
        others = [results(case, fit, "auto", 1 + seed, count) for seed in range(OTHER_SEEDS)]
        monte_carlo = np.std(others, axis=0, ddof=1) * np.sqrt(count / case.n_resamples)
        tolerances = np.maximum(tolerances, monte_carlo / exact[1])
    worst = (gaps / tolerances).argmax(axis=0), np.arange(TARGETS)
    return gaps[worst], tolerances[worst]


def summary(compared: list[tuple[study.Floats, study.Floats]]) -> list[str]:
    gaps, tolerances = np.concatenate(compared, axis=1)
    return [
        f"{np.mean(gaps <= tolerances):.1%}",
        f"{np.mean(gaps <= TOLERANCE):.1%}",
        f"{np.median(gaps):.4f}",
        f"{gaps.max():.3f}",
        f"{tolerances[gaps.argmax()]:.3f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=Path, metavar="FOLDER")
    folder = parser.parse_args().surveys
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    columns = ["within the tolerance", "within 0.02", "median gap", "largest", "its tolerance"]
    groups: dict[str, list[Any]] = {name: [] for name in COVARIANCES}

    def rows(cases: Iterator[Case], kind: str) -> Iterator[list[str]]:
        for case in cases:
            compared = compare(case)
            for group in (case.covariance, kind):
                groups.setdefault(group, []).append(compared)
            yield [case.survey, case.covariance, *summary([compared])]

    header = ["survey", "covariance", *columns]
    study.print_table("Simulated surveys", header, rows(simulated_cases(), "all simulated"))
    if folder:
        study.print_table("Real surveys", header, rows(real_cases(folder), "all real"))
    pooled = ([name, *summary(compared)] for name, compared in groups.items())
    study.print_table("Pooled", ["", *columns], pooled)


if __name__ == "__main__":
    main()
