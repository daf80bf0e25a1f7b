"""Every covariance family on real surveys, with and without a transform: is any answer absurd?

FOLDER holds INDEX.csv, with the columns name and variable, and for each name a file NAME.csv with
x, y and its variables. Each model predicts on a grid over the whole bounding box. The command fails
on an exception, a NaN, or a value or limit that lies more than ten ranges beyond the data without a
warning.
"""

import argparse
import collections
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import study

import resampcore as rc

FAMILIES = {
    "exponential": rc.Exponential(),
    "spherical": rc.Spherical(),
    "gaussian": rc.Gaussian(),
    "cubic": rc.Cubic(),
    "cauchy": rc.Cauchy(),
    "matern32": rc.Matern(smoothness=1.5),
    "matern": rc.Matern(),
    "stable": rc.Stable(),
    "separable": rc.SeparableExponential(),
}
RANGES, CELLS = 10, 200
SOUND, WARNED = "sound", "far, and warned of"
OUTCOMES = (SOUND, WARNED, "far, and unwarned", "NaN", "exception")


@dataclass(frozen=True)
class Case:
    path: Path
    variable: str
    family: str
    transformed: bool
    method: str
    n_resamples: int

    def __str__(self) -> str:
        scale = "transformed" if self.transformed else "plain"
        return f"{self.path.stem} {self.variable}, {self.family}, {scale}"


def transform_for(values: pd.Series) -> str:
    """The strongest of the usual ones that the values allow."""
    return "log" if values.min() > 0 else "sqrt" if values.min() == 0 else "yeojohnson"


def judge(case: Case) -> tuple[str, str, float]:
    """The outcome, what explains it, and the seconds that it took."""
    table, start = pd.read_csv(case.path), time.perf_counter()
    sites, values = table[["x", "y"]], table[case.variable]
    transform = transform_for(values) if case.transformed else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = rc.Kriging(FAMILIES[case.family], transform=transform).fit(
                sites, values, workers=1
            )
            grid = rc.Grid.covering(sites, cells=CELLS)
            p = fit.predict(
                grid, method=case.method, n_resamples=case.n_resamples, rng=0, workers=1
            )
        except Exception as error:
            return "exception", repr(error), time.perf_counter() - start
    seconds, answers = time.perf_counter() - start, np.array([p.value, *p.interval])
    if np.isnan(answers).any() or np.isnan(p.standard_error).any():
        return "NaN", "", seconds
    beyond = max(values.min() - answers.min(), answers.max() - values.max()) / np.ptp(values)
    if beyond <= RANGES:
        return SOUND, "", seconds
    told = [str(each.message) for each in caught if "far from the data" in str(each.message)]
    return (WARNED, told[0], seconds) if told else ("far, and unwarned", f"{beyond:.3g}", seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--families", nargs="+", choices=list(FAMILIES), default=list(FAMILIES))
    parser.add_argument("--surveys", nargs="+", metavar="NAME", help="(default all)")
    parser.add_argument("--method", choices=["calibrated", "plugin"], default="calibrated")
    parser.add_argument("--resamples", type=int, default=999, help="(default %(default)s)")
    parser.add_argument("--processes", type=int, help="(default one a core)")
    given = parser.parse_args()
    index = pd.read_csv(given.folder / "INDEX.csv")
    cases = [
        Case(
            given.folder / f"{row.name}.csv",
            row.variable,
            family,
            transformed,
            given.method,
            given.resamples,
        )
        for row in index.itertuples()
        if given.surveys is None or row.name in given.surveys
        for family in given.families
        for transformed in (False, True)
    ]
    counts = collections.Counter[tuple[str, str]]()
    with ProcessPoolExecutor(given.processes) as pool:
        for case, (outcome, detail, seconds) in zip(cases, pool.map(judge, cases), strict=True):
            counts[case.family, outcome] += 1
            where = sys.stderr if outcome == SOUND else sys.stdout  # which has only the findings
            print(f"{case}: {outcome} ({seconds:.1f} s) {detail}", file=where, flush=True)
    rows = [[family, *(counts[family, each] for each in OUTCOMES)] for family in given.families]
    study.print_table(f"{len(cases)} fits", ["covariance", *OUTCOMES], rows)
    if any(outcome not in (SOUND, WARNED) for _, outcome in +counts):
        raise SystemExit("some answers are absurd or missing")


if __name__ == "__main__":
    main()
