"""Log PM10 at 53 German stations over three years, from ``../shared/data``. Linux and macOS."""

import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from study import Floats, interval_scores, print_table

import resampcore as rc

PM10 = Path(__file__).parents[2] / "shared" / "data" / "pm10_germany.csv.gz"
AXES, FOLDS = ["x", "y"], 10
Method = Callable[[pd.DataFrame, pd.DataFrame], Floats]  # gives the value, low and high of each


def in_space_and_time(known: pd.DataFrame, wanted: pd.DataFrame) -> Floats:
    fit = rc.Kriging(rc.SpaceTime()).fit(known[AXES], known["log"], times=known["date"])
    found = fit.predict(wanted[AXES], times=wanted["date"], rng=0)
    return np.array([found.value, *found.interval])


def day_by_day(known: pd.DataFrame, wanted: pd.DataFrame) -> Floats:
    found, days = np.empty((3, len(wanted))), dict(iter(known.groupby("date")))
    for date, rows in wanted.groupby("date").indices.items():
        fit = rc.Kriging().fit(days[date][AXES], days[date]["log"])
        one = fit.predict(wanted[AXES].iloc[rows], rng=0)
        found[:, rows] = one.value, *one.interval
    return found


def scores(method: Method, readings: pd.DataFrame, folds: list[Floats]) -> list[str]:
    value, low, high = np.hstack([method(readings[~out], readings[out]) for out in folds])
    truth = np.concatenate([readings["log"][out] for out in folds])
    score, coverage = interval_scores(low, high, truth)
    return [f"{np.sqrt(np.mean((value - truth) ** 2)):.4f}", f"{coverage:.3f}", f"{score:.3f}"]


def accuracy(readings: pd.DataFrame) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    stations = pd.factorize(readings["station"])[0]
    fold_of = rng.permutation(stations.max() + 1)[stations] % FOLDS
    designs = {
        "a tenth of the readings": [rng.random(len(readings)) < 0.1],
        f"whole stations, in {FOLDS} folds": [fold_of == fold for fold in range(FOLDS)],
    }
    for design, folds in designs.items():
        for name, method in {"SpaceTime": in_space_and_time, "day by day": day_by_day}.items():
            yield [design, name, *scores(method, readings, folds)]


def timings(readings: pd.DataFrame) -> Iterator[list[str]]:
    """The plain survey has as many sites, of a smooth field with noise."""
    rng = np.random.default_rng(0)
    sites, targets = rng.random((2, len(readings), 2))
    values = np.sin(9 * sites[:, 0]) + np.cos(7 * sites[:, 1]) + rng.normal(0, 0.3, len(sites))
    elsewhere = readings.assign(**readings[AXES] + rng.normal(0, 30, (len(readings), 2)))
    jobs = {
        "plain kriging": lambda: rc.Kriging().fit(sites, values).predict(targets, rng=0),
        "SpaceTime": lambda: in_space_and_time(readings, elsewhere),
    }
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for name, job in [*jobs.items()] * 3:
        began = time.perf_counter()
        job()
        seconds[name].append(time.perf_counter() - began)
    for name, own in seconds.items():
        ratio = np.median(own) / np.median(seconds["plain kriging"])
        yield [name, f"{np.median(own):.2f}", f"{ratio:.1f}"]


def main() -> None:
    if not PM10.exists():
        return print("skipped: ../shared/data is absent")
    warnings.simplefilter("ignore", rc.ResampcoreWarning)  # some days show no correlation
    readings = pd.read_csv(PM10, parse_dates=["date"]).assign(log=lambda own: np.log(own["value"]))
    title = f"A fit to {len(readings):,} readings, and as many calibrated targets between them"
    print_table(title, ["Method", "Seconds", "Over plain kriging's"], timings(readings))
    unit = 1 if sys.platform == "darwin" else 1024
    print(
        f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB"
    )
    header = ["Held out", "Method", "RMSE", "Coverage", "Interval score"]
    print_table("Accuracy, of 95% intervals", header, accuracy(readings))


if __name__ == "__main__":
    main()
