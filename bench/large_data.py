"""Large surveys against GPBoost, and how time and memory grow with the sites.

The satellite temperatures of Heaton et al. (2019) have 105,569 sites and 42,740 targets. Except for
AutoKriging, the model is exponential with a linear trend, and GPBoost has 20 neighbours. "Growth"
predicts at a tenth as many targets as there are sites. "Rainfall" is an exact, geographic fit to
1,720 gauges with their elevation, and as many calibrated targets. All times include the fit.
"""

import argparse
import contextlib
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import study

import resampcore as rc

Row = list[str]


def quietly(function: Callable[..., Any], *arguments: object) -> Any:
    """GPBoost prints advice, which would split a table."""
    with contextlib.redirect_stdout(sys.stderr):
        return function(*arguments)


def alone(function: Callable[..., Any], *arguments: object) -> Any:
    """In a new process, whose peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(quietly, function, *arguments).result()


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return function(), time.perf_counter() - began


def peak() -> float:
    """In GB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def with_intercept(columns: study.Floats) -> study.Floats:
    return np.column_stack([np.ones(len(columns)), columns])


def satellite(folder: Path, tool: str) -> list[Row]:
    cells = pd.read_csv(folder / "satellite.csv.gz")
    known, new = (
        cells.dropna(subset="MaskTemp"),
        cells[cells["MaskTemp"].isna()].dropna(subset="TrueTemp"),
    )
    sites, targets = known[["Lon", "Lat"]].to_numpy(), new[["Lon", "Lat"]].to_numpy()
    values, truth = known["MaskTemp"].to_numpy(), new["TrueTemp"].to_numpy()

    def row(
        name: str, seconds: float, value: study.Floats, low: study.Floats, high: study.Floats
    ) -> Row:
        interval_score, coverage = study.interval_scores(low, high, truth)
        scores = np.mean((value - truth) ** 2) ** 0.5, coverage, interval_score
        return [name, *(f"{score:.3f}" for score in scores), f"{seconds:.1f}", f"{peak():.2f}"]

    if tool == "GPBoost":
        import gpboost

        began = time.perf_counter()
        model = gpboost.GPModel(
            gp_coords=sites, cov_function="exponential", gp_approx="vecchia", num_neighbors=20
        )
        model.fit(y=values, X=with_intercept(sites))
        found = model.predict(
            gp_coords_pred=targets, X_pred=with_intercept(targets), predict_var=True
        )
        value, margin = found["mu"], 1.96 * np.sqrt(found["var"])
        return [row(tool, time.perf_counter() - began, value, value - margin, value + margin)]
    if tool == "AutoKriging":
        result, seconds = timed(lambda: rc.AutoKriging().fit(sites, values).predict(targets))
        return [row(tool, seconds, result.value, *result.interval)]
    fit, fitting = timed(lambda: rc.Kriging(trend="linear").fit(sites, values))
    rows = []
    for method in ("plugin", "calibrated"):
        result, seconds = timed(lambda method=method: fit.predict(targets, method=method, rng=0))
        rows.append(row(f"Kriging, {method}", fitting + seconds, result.value, *result.interval))
    return rows


def growth(count: int) -> list[float]:
    """On a sum of random waves with an exponential covariance, and a tenth as many targets."""
    rng = np.random.default_rng(0)
    points = rng.random((count + count // 10, 2)) * np.sqrt(count)
    field = 0.3 * rng.standard_normal(len(points))
    for _ in range(300):
        frequency = rng.standard_normal(2) / abs(rng.standard_normal()) / 10
        field += np.sqrt(2 / 300) * np.cos(points @ frequency + rng.uniform(0, 2 * np.pi))
    fit, fitting = timed(lambda: rc.Kriging().fit(points[:count], field[:count]))
    plugin = timed(lambda: fit.predict(points[count:], method="plugin"))[1]
    figures = [fitting + plugin, peak()]
    calibrated = timed(lambda: fit.predict(points[count:], rng=0))[1]
    return [*figures, fitting + calibrated, peak()]


def rainfall(folder: Path) -> Row:
    import gpboost

    stations = pd.read_csv(folder / "north_american_rainfall.csv")
    sites, logs = stations[["longitude", "latitude"]], np.log(stations["precip"].to_numpy())
    model = rc.Kriging(trend="elevation", transform="log", geographic=True)
    targets = stations.assign(longitude=stations["longitude"] + 0.1)
    own = timed(
        lambda: model.fit(sites, stations["precip"], covariates=stations).predict(targets, rng=0)
    )[1]
    design = with_intercept(stations["elevation"])
    peer = timed(
        lambda: gpboost.GPModel(gp_coords=sites.to_numpy(), cov_function="exponential").fit(
            y=logs, X=design
        )
    )[1]
    return [f"{own:.1f}", f"{peer:.1f}", f"{own / peer:.2f}"]


def main() -> None:
    parts = ["satellite", "growth", "rainfall"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(), help="the folder of the two CSV files")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if "satellite" in options.only:
        tools = "AutoKriging", "Kriging", "GPBoost"
        rows = (row for tool in tools for row in alone(satellite, options.data, tool))
        study.print_table("Satellite", ["", "RMSE", "coverage", "interval score", "s", "GB"], rows)
    if "growth" in options.only:
        small, large = (np.array(alone(growth, count)) for count in (10**5, 10**6))
        table = {"100,000": small, "1,000,000": large, "ratio": large / small}
        header = ["sites", "plug-in s", "GB", "calibrated s", "GB"]
        study.print_table(
            "Growth", header, ([k, *(f"{x:.3g}" for x in v)] for k, v in table.items())
        )
    if "rainfall" in options.only:
        study.print_table(
            "Rainfall",
            ["calibrated s", "GPBoost fit s", "ratio"],
            [quietly(rainfall, options.data)],
        )


if __name__ == "__main__":
    main()
