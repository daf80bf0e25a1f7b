"""AutoKriging on real surveys and on Gaussian fields: its scores, and what each part of it buys.

FOLDER holds data/sic97.csv, and surveys/ with its scorer score.py, which draws the training sites
and has automap's scores on them. The parts are switched off in the NumPy twin of the tests, which
takes zeros as measured.

Each method learns from 40 and from 150 random sites of 32 variables, and predicts up to 400 others.
"wis" is the weighted interval score of the median and of the 50, 80 and 95% intervals. The fifth is
that of the highest predictions. The peers' scores were stored with the surveys: automap 1.1-20 on
gstat 2.1.6, and quantile-forest on the coordinates and the ten nearest values.
"""

import argparse
import functools
import importlib
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import study
from scipy.spatial.distance import cdist

import resampcore as rc

sys.path.append(str(Path(__file__).parents[1] / "tests"))
oracle = importlib.import_module("ensemble_oracle")

PROBABILITIES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "averaging: the best member alone": {"averages_members": False},
    "weights: equal ones": {"weighs_members": False},
    "the values as they are": {"warps": ("log", "normalscores")},
    "the log": {"warps": ("none", "normalscores")},
    "normal scores": {"warps": ("none", "log")},
    "two scales": {"families": ("exponential with a slope",)},
    "the exponential with a slope": {"families": ("two scales",)},
    "stretches": {"stretches": False},
    "priors": {"priors": False},
    "averaging over covariances": {"averages_covariances": False},
    "weighing them anew without each site": {"reweighs_covariances": False},
    "the local spread": {"local_spread": False},
    "Student's tails": {"heavy_tails": False},
    "the model's errors far from sites": {"limits_learnt_errors": False},
}
PEERS = {  # by their names in peers.csv
    "automap": "automap",
    "automap_log": "automap, with a log if skewed",
    "forest": "quantile forest",
}
METHODS = ["Kriging()", "select", "AutoKriging"]


def predict(
    how: str, sites: study.Floats, values: study.Floats, targets: study.Floats, bound: float | None
) -> tuple[study.Floats, study.Floats]:
    """The means, and a column of quantiles for each of PROBABILITIES."""
    if how in WITHOUT:
        lower = bound if bound is not None else 0 if values.min() >= 0 else -np.inf
        twin = oracle.Ensemble(sites, values, (lower, np.inf), parts=oracle.Parts(**WITHOUT[how]))
        tables = twin.tables(targets)
        return tables @ oracle.MASSES, oracle.quantiles(tables, PROBABILITIES)
    bounds = None if bound is None else (bound, None)
    if how == "AutoKriging":
        found = (
            rc.AutoKriging(bounds=bounds).fit(sites, values, workers=1).predict(targets, workers=1)
        )
    else:
        fit = (
            rc.select(sites, values, bounds=bounds, workers=1).best
            if how == "select"
            else rc.Kriging(bounds=bounds).fit(sites, values, workers=1)
        )
        found = fit.predict(targets, n_resamples=199, rng=0, workers=1)
    return found.value, np.column_stack([found.quantile(p) for p in PROBABILITIES])


def scorer(folder: Path) -> Any:
    sys.path.append(str(folder / "surveys"))
    return importlib.import_module("score")


def with_regions_held_out(folder: Path) -> Iterator[tuple[Any, ...]]:
    """The scorer's splits, but the quarter of all sites nearest to a random one are the targets."""
    for number, (key, bound, sites, values, targets, truth) in enumerate(scorer(folder).splits()):
        points, known = np.vstack([sites, targets]), np.r_[values, truth]
        rng = np.random.default_rng(number)
        order = np.argsort(np.linalg.norm(points - rng.choice(points), axis=1), kind="stable")
        region, others = np.split(order, [len(order) // 4])
        training = rng.permutation(others)[: len(sites)]
        yield key, bound, points[training], known[training], points[region], known[region]


def scored(folder: Path, regions: bool, how: str) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    score = scorer(folder)
    splits = with_regions_held_out(folder) if regions else score.splits()
    return pd.DataFrame(
        key | score.scores(*predict(how, sites, values, targets, bound), truth)
        for key, bound, sites, values, targets, truth in splits
    )


def survey_rows(folder: Path, regions: bool, names: list[str]) -> Iterator[list[str]]:
    """Scores are over automap's, or with regions held out over those of the first name."""
    peers = pd.read_csv(folder / "surveys/peers.csv")
    base = None if regions else peers[peers.predictor == "automap"]
    shown = ["wis", "is95", "rmse", "worst_wis", "covers50", "covers80", "covers95", "high_fifth95"]

    def cells(rows: pd.DataFrame) -> Iterator[str]:
        return (f"{figure:.3f}" for figure in scorer(folder).summary(rows, base)[shown])

    for key, name in {} if regions else PEERS.items():
        yield [name, *cells(peers[peers.predictor == key])]
    with ProcessPoolExecutor(initializer=study.start_worker) as pool:
        for how, rows in zip(
            names, pool.map(functools.partial(scored, folder, regions), names), strict=True
        ):
            base = rows if base is None else base
            yield [f"without {how}" if how in WITHOUT else how, *cells(rows)]


def sic97_rows(folder: Path, names: list[str]) -> Iterator[list[str]]:
    gauges = pd.read_csv(folder / "data/sic97.csv")
    known, new = (
        part[["X", "Y", "rainfall"]].to_numpy(float)
        for part in (gauges[gauges.observed], gauges[~gauges.observed])
    )
    for how in names:
        found = scorer(folder).scores(
            *predict(how, known[:, :2], known[:, 2], new[:, :2], 0), new[:, 2]
        )
        covers = (f"{found[f'covers{level}']:.3f}" for level in (50, 80, 95))
        yield [
            f"without {how}" if how in WITHOUT else how,
            f"{found['wis']:.2f}",
            f"{found['is95']:.0f}",
            *covers,
        ]


GAUSSIAN_FIELDS = {
    "exponential": (rc.Exponential(), lambda d: np.exp(-d / 0.2), 0.0),
    "exponential, 30% nugget": (rc.Exponential(), lambda d: np.exp(-d / 0.2), 0.3),
    "Matérn 3/2, 5% nugget": (
        rc.Matern(smoothness=1.5),
        lambda d: (1 + d / 0.12) * np.exp(-d / 0.12),
        0.05,
    ),
}


def gaussian_trial(name: str, count: int, rng: np.random.Generator) -> list[float]:
    """What AutoKriging covers at 50, 80 and 95%, its score, and that of the true family's fit."""
    family, correlation, nugget = GAUSSIAN_FIELDS[name]
    points = rng.random((count + 40, 2))
    covariance = (1 - nugget) * correlation(cdist(points, points)) + nugget * np.eye(len(points))
    field = np.linalg.cholesky(covariance) @ rng.standard_normal(len(points))
    data, targets = (points[:count], field[:count]), points[count:]
    ours = rc.AutoKriging(bounds=(None, None)).fit(*data, workers=1).predict(targets, workers=1)
    true = (
        rc.Kriging(family).fit(*data, workers=1).predict(targets, n_resamples=199, rng=0, workers=1)
    )
    errors = [
        field[count:, None] - np.column_stack([each.quantile(p) for p in PROBABILITIES])
        for each in (ours, true)
    ]
    covers = [np.mean((errors[0][:, k] >= 0) & (errors[0][:, -1 - k] <= 0)) for k in (2, 1, 0)]
    return [
        *covers,
        *(np.maximum(PROBABILITIES * e, (PROBABILITIES - 1) * e).mean() for e in errors),
    ]


def gaussian_rows(data_sets: int) -> Iterator[list[object]]:
    with study.simulator(data_sets) as simulate:
        for name in GAUSSIAN_FIELDS:
            for count in (15, 30, 100):
                results = simulate(functools.partial(gaussian_trial, name, count))
                yield [
                    name,
                    count,
                    *map(study.with_error, results.T[:3]),
                    study.ratio(*results.T[3:]),
                ]


def main() -> None:
    tables = ["surveys", "regions", "sic97", "gaussian"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="tables to make")
    parser.add_argument("--parts", action="store_true", help="add a row without each part")
    parser.add_argument("--data-sets", type=int, default=1000, help="a row (default %(default)s)")
    options = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    names, covers = METHODS + list(WITHOUT) * options.parts, ["50% covers", "80%", "95%"]
    header = ["", "wis", "95% score", "RMSE", "worst wis", *covers, "95%, highest fifth"]
    if "surveys" in options.only:
        study.print_table(
            "Random sites held out; scores over automap's",
            header,
            survey_rows(options.folder, False, names),
        )
    if "regions" in options.only:
        study.print_table(
            "Regions held out; scores over Kriging()'s",
            header,
            survey_rows(options.folder, True, names),
        )
    if "sic97" in options.only:
        study.print_table(
            "SIC97's own split", [*header[:3], *covers], sic97_rows(options.folder, names)
        )
    if "gaussian" in options.only:
        columns = ["field", "sites", *covers, "wis over the true family's"]
        study.print_table("Gaussian fields", columns, gaussian_rows(options.data_sets))


if __name__ == "__main__":
    main()
