"""Non-detects and zeros: what intervals cover and score beside substitution, and their cost.

FOLDER holds data/dioxin.csv, and surveys/ with its scorer score.py, which draws the training sites.
Substitution takes half of each limit.

Parcels: each lognormal field has 60 sites and four parcels, and Kriging is under a log.
Surveys: the eight skewed variables are censored at the median of each training set, and scored
against the uncensored truth, over the fit to all the values.
Zeros: the targets of four surveys are split into fifths by their chance of a value above 0.
Dioxin (Zirschky and Harris 1986): 55 of 127 samples are non-detects. In ten folds, an interval
agrees with a non-detect if it reaches below its limit.
"""

import argparse
import functools
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import study
from auto_kriging import PROBABILITIES, scorer

import resampcore as rc
from resampcore._bench.data import random_field

SITES, SCALE, NUGGET = 60, 0.25, 0.1
CORNERS, SIDE, CELLS = [(0.1, 0.1), (0.6, 0.15), (0.15, 0.6), (0.55, 0.55)], 0.3, 12
MODELS: dict[str, Any] = {"Kriging": rc.Kriging(transform="log"), "AutoKriging": rc.AutoKriging()}
PARTS = ["parcels", "surveys", "zeros", "dioxin", "cost"]


def fits(model: Any, sites: study.Floats, values: study.Floats, limits: Any) -> Iterator[Any]:
    """With the values below the limits censored, and with half of the limit in their place."""
    below = values < limits
    yield model.fit(sites, np.where(below, limits, values), below=below, workers=1)
    yield model.fit(sites, np.where(below, limits / 2, values), workers=1)


def parcel_trial(name: str, share: float, several: bool, rng: np.random.Generator) -> list[float]:
    """For each fit: what the parcels' upper limits cover, their mean, and the parcels' means."""
    steps = SIDE * (np.arange(CELLS) + 0.5) / CELLS
    cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    points = np.vstack([rng.random((SITES, 2)), *(cells + corner for corner in CORNERS)])
    field = np.sqrt(1 - NUGGET) * study.exponential_field(points, SCALE, rng)
    truth = np.exp(field[SITES:] + NUGGET / 2).reshape(len(CORNERS), -1).mean(axis=1)
    values = np.exp(field[:SITES] + np.sqrt(NUGGET) * rng.standard_normal(SITES))
    # The limits are set so that this share of each survey is below them.
    factors = rng.choice([0.5, 1, 2], SITES) if several else np.ones(SITES)
    limits = factors * np.quantile(values / factors, share) * (share > 0)
    parcels = [rc.Block.rectangle(x, y, x + SIDE, y + SIDE) for x, y in CORNERS]
    found = [truth.mean()]
    for fit in fits(MODELS[name], points[:SITES], values, limits):
        p = fit.predict(parcels, alternative="less", rng=rng, workers=1)
        found += [
            np.mean(truth <= p.interval.high),
            p.value.mean(),
            np.mean(p.interval.high / truth),
        ]
    return found


def parcel_rows(simulate: Callable[[study.Trial], study.Floats]) -> Iterator[list[str]]:
    designs = [(0.0, False), *((share, several) for share in (0.2, 0.5, 0.7) for several in (0, 1))]
    for name in MODELS:
        for share, several in designs:
            found = simulate(functools.partial(parcel_trial, name, share, bool(several)))
            row = [name, f"{share:.0%}", "three" if several else "one"]
            for covers, means, limits in (found[:, 1:4].T, found[:, 4:].T):
                bias = means.mean() / found[:, 0].mean() - 1
                row += [study.with_error(covers), f"{bias:+.1%}", f"{np.median(limits):.2f}"]
            yield row


def scores_of(folder: Path, fit: Any, targets: study.Floats, truth: study.Floats) -> Any:
    found = fit.predict(targets, workers=1)
    quantiles = np.column_stack([found.quantile(p) for p in PROBABILITIES])
    return scorer(folder).scores(found.value, quantiles, truth)


def survey_rows(folder: Path) -> Iterator[list[str]]:
    rows = []
    for key, bound, sites, values, targets, truth in scorer(folder).splits(folder / "surveys"):
        if key["kind"] != "skewed":
            continue
        model = rc.AutoKriging(bounds=None if bound is None else (bound, None))
        three = [model.fit(sites, values), *fits(model, sites, values, np.median(values))]
        for how, fit in zip(["all", "censored", "half"], three, strict=True):
            rows.append(key | {"how": how} | scores_of(folder, fit, targets, truth))
    means = pd.DataFrame(rows).groupby(["how", "name", "variable", "size"]).mean(numeric_only=True)
    names = {"all": "all values known", "censored": "censored", "half": "substitution"}
    for how, name in names.items():
        ratios = means.loc[how] / means.loc["all"]
        yield [
            name,
            *(f"{np.exp(np.log(ratios[score]).mean()):.3f}" for score in ("wis", "is95")),
            f"{ratios.wis.max():.3f}",
            *(f"{means.loc[how][f'covers{level}'].mean():.3f}" for level in (50, 80, 95)),
        ]


def zero_rows(folder: Path) -> Iterator[list[str]]:
    rows = []
    for key, bound, sites, values, targets, truth in scorer(folder).splits(folder / "surveys"):
        if key["kind"] == "zeros":
            fit = rc.AutoKriging(bounds=(bound, None)).fit(sites, values)
            chances = fit.predict(targets).exceedance(0)
            rows.append(pd.DataFrame({"name": key["name"], "chance": chances, "is": truth > 0}))
    table = pd.concat(rows, ignore_index=True)
    for name, part in [*table.groupby("name"), ("all four", table)]:
        fifths = part.groupby(pd.qcut(part.chance.rank(method="first"), 5), observed=True)
        means = fifths[["chance", "is"]].mean()
        yield [
            str(name),
            *(f"{chance:.2f}, {share:.2f}" for chance, share in means.to_numpy()),
            f"{(means.chance - means['is']).abs().max():.3f}",
        ]


def dioxin_rows(folder: Path) -> Iterator[list[str]]:
    """Each sample is predicted by a fit without its tenth of the samples."""
    table = pd.read_csv(folder / "data/dioxin.csv")
    sites, values = table[["x", "y"]].to_numpy(float), table.value.to_numpy()
    below, folds = (
        table.censored.to_numpy(bool),
        np.random.default_rng(0).permutation(len(table)) % 10,
    )
    for name, model in MODELS.items():
        for how in ("censored", "substitution"):
            given = {"below": below} if how == "censored" else {}
            data = values if how == "censored" else np.where(below, values / 2, values)
            chances, low, high = np.empty((3, len(table)))
            for fold in range(10):
                held = folds == fold
                masks = {key: mask[~held] for key, mask in given.items()}
                p = model.fit(sites[~held], data[~held], **masks).predict(sites[held], rng=0)
                chances[held], (low[held], high[held]) = p.exceedance(1), p.interval
            road = rc.Block.rectangle(*sites.min(axis=0), *sites.max(axis=0))
            whole = model.fit(sites, data, **given).predict(road, alternative="less", rng=0)
            yield [
                f"{name}, {how}",
                f"{np.mean((chances - (values > 1)) ** 2):.4f}",
                f"{np.mean((low <= values) & (below | (values <= high))):.3f}",
                f"{whole.value[0]:.2f}",
                f"{whole.interval.high[0]:.2f}",
            ]


def cost_rows() -> Iterator[list[str]]:
    def seconds(model: Any, *data: Any, **masks: Any) -> float:
        start = time.perf_counter()
        model.fit(*data, **masks, progress=False).predict(
            data[0][:100] + 0.01, rng=0, progress=False
        )
        return time.perf_counter() - start

    for count in (30, 60, 150, 290, 500, 1000, 5000, 50_000):
        sites, field = random_field(count, side=5.5, scale=0.7)
        values, row = np.exp(field), [f"{count:,}"]
        limit = np.median(values)
        for model in MODELS.values():
            rounds = [
                (
                    seconds(model, sites, values),
                    seconds(model, sites, np.maximum(values, limit), below=values < limit),
                )
                for _ in range(5 if count < 1000 else 2)
            ]
            plain, censored = np.median(rounds, axis=0)
            row += [f"{censored:.2g} s", f"{censored / plain:.1f}"]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--data-sets", type=int, default=400, help="a row (default %(default)s)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="tables to make")
    options = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if "parcels" in options.only:
        scores = ["covers", "bias", "limit over truth"]
        header = [
            "model",
            "non-detects",
            "limits",
            *scores,
            *(f"substitution: {s}" for s in scores),
        ]
        with study.simulator(options.data_sets) as simulate:
            study.print_table("95% upper limits of parcels' means", header, parcel_rows(simulate))
    if "surveys" in options.only:
        header = ["", "wis", "95% score", "worst wis", "50% covers", "80%", "95%"]
        study.print_table(
            "Skewed surveys, censored at their median", header, survey_rows(options.folder)
        )
    if "zeros" in options.only:
        header = ["survey", "lowest fifth", "second", "third", "fourth", "highest", "largest gap"]
        study.print_table(
            "The chance of a value above 0, and its frequency", header, zero_rows(options.folder)
        )
    if "dioxin" in options.only:
        header = [
            "",
            "Brier score at 1",
            "95% intervals agree",
            "the road's mean",
            "its upper limit",
        ]
        study.print_table("Dioxin", header, dioxin_rows(options.folder))
    if "cost" in options.only:
        header = ["sites", *(text for name in MODELS for text in (name, "over uncensored"))]
        study.print_table(
            "A fit and 100 targets, with half the values censored", header, cost_rows()
        )


if __name__ == "__main__":
    main()
