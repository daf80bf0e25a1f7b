"""Draws the manual's pictures, from the bundled data and from simulated ones.

They go into docs/images, or into the folder that is given.
"""

import contextlib
import runpy
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

import resampcore as rc
from resampcore._cli import main as command_line

ROOT = Path(__file__).resolve().parents[1]
JURA, MEUSE, MEUSE_CELLS = rc.datasets.jura(), rc.datasets.meuse(), rc.datasets.meuse_grid()
JURA.attrs["units"] = {"Xloc": "km", "Yloc": "km", "Cd": "mg/kg"}  # as read_table records them
MEUSE.attrs["units"] = {"x": "m", "y": "m", "zinc": "mg/kg", "copper": "mg/kg"}
JURA_SITES, MEUSE_SITES = JURA[["Xloc", "Yloc"]], MEUSE[["x", "y"]]
COMMANDS = {
    "map": "map soil.csv --value Cd --mask hull --threshold 0.8",
    "site": "map lab_results.csv --threshold 2 --suggest 6",
}


def panels(count: int, width: float = 5, height: float = 3.8) -> tuple[Figure, Any]:
    return plt.subplots(1, count, figsize=(count * width, height), layout="constrained")


def value_and_width(prediction: rc.Prediction, sites: bool = True) -> Figure:
    figure, (left, right) = panels(2, height=4.4)
    prediction.plot(left, sites=sites)
    prediction.plot(right, what="width", sites=sites)
    return figure


def gaussian_field(correlations: Any, rng: np.random.Generator) -> Any:
    return np.linalg.cholesky(correlations) @ rng.standard_normal(len(correlations))


def rasters() -> Figure:
    figure, axes = panels(2, height=4.8)
    trends = {"Without a covariate": "constant", "With the distance to the river": "sqrt(dist)"}
    for ax, (title, trend) in zip(axes, trends.items(), strict=True):
        covariates = None if trend == "constant" else MEUSE
        fit = rc.AutoKriging(trend=trend).fit(MEUSE_SITES, MEUSE["zinc"], covariates=covariates)
        fit.predict(MEUSE_CELLS).plot(ax, sites=False).set_title(title)
    return figure


def blocks() -> Figure:
    plots = {
        "forest": rc.Block.rectangle(3.62, 2.30, 4.45, 2.88),
        "farm": rc.Block.polygon([(1, 1), (3, 1), (2, 3)], holes=[[(2, 1.5), (2.3, 1.5), (2, 2)]]),
        "slope": rc.Block.rectangle(2, 3, 3, 4, weight=lambda x, y: y - 3),
    }
    fit = rc.Kriging(transform="log").fit(JURA_SITES, JURA["Cd"])
    return value_and_width(fit.predict(plots, rng=0))


def simulation() -> Figure:
    fit = rc.Kriging(rc.Spherical(), transform="log").fit(MEUSE_SITES, MEUSE["copper"])
    figure, (first, *others) = panels(3, 5, 4.4)
    fit.predict(MEUSE_CELLS, rng=0).plot(first, sites=False)
    fields = fit.simulate(MEUSE_CELLS, n_resamples=2, rng=0)
    for number, ax in enumerate(others):
        fields.plot(ax, field=number)
    return figure


def cokriging() -> Figure:
    model = rc.Cokriging(transform={"Cd": "log", "Zn": "log"})
    return rc.cross_variogram(model.fit(JURA_SITES, JURA[["Cd", "Ni", "Zn"]])).plot()


def space_time() -> Figure:
    rng, days = np.random.default_rng(0), pd.date_range("2010-01-01", periods=40, name="date")
    stations = pd.DataFrame(100 * rng.random((25, 2)), columns=["x (km)", "y (km)"])
    in_space = np.exp(-cdist(stations, stations) / 60)
    in_time = 0.8 ** np.abs(np.subtract.outer(range(40), range(40)))
    logs = 3 + 0.5 * gaussian_field(np.kron(in_space, in_time), rng) + rng.normal(0, 0.05, 1000)
    readings = stations.merge(days.to_frame(), how="cross").assign(PM10=np.exp(logs))
    readings = readings.drop(range(12, 22))  # a gap at the first station
    fit = rc.Kriging(rc.SpaceTime(), transform="log").fit(
        readings[stations.columns], readings["PM10"], times=readings["date"]
    )
    figure, (left, right) = panels(2, 5.5, 4.2)
    fit.predict(rc.Grid.covering(stations, cells=2500), times=days[15], rng=0).plot(left)
    dates = pd.date_range(days[0], periods=45)
    record = fit.predict(stations.to_numpy()[[0] * len(dates)], times=dates, rng=0)
    right.fill_between(range(len(dates)), *record.interval, alpha=0.3, label="95% interval")
    right.plot(record.value, ".-", label="readings and predictions")
    right.set(xlabel="day", ylabel="PM10", title="One station")
    right.legend()
    return figure


def volumes() -> Figure:
    rng = np.random.default_rng(0)
    holes = pd.DataFrame(200 * rng.random((40, 2)), columns=["x", "y"])
    samples = holes.merge(pd.Series(range(3, 60, 6), name="z"), how="cross")
    scaled = samples / [70, 70, 20]
    logs = gaussian_field(np.exp(-cdist(scaled, scaled)) + 0.05 * np.eye(len(samples)), rng)
    flat = rc.Exponential(anisotropy=rc.Anisotropy(azimuth=0, ratio=1))
    grades = pd.Series(np.exp(0.7 * logs - 0.7), name="Cu (%)")
    fit = rc.Kriging(flat, transform="log").fit(samples, grades)
    boxes = rc.Grid(range(10, 200, 20), range(10, 200, 20), range(5, 60, 10)).blocks()
    model, (figure, (plan, section, curve)) = fit.predict(boxes, rng=0), panels(3, 5.2)
    model.plot(plan)
    model.plot(section, at={"x": 110})
    fields = fit.simulate(boxes, n_resamples=99, rng=0)
    fields.plot_grade_tonnage(np.arange(0, 1.1, 0.1), curve, density=2.9e-6)
    return figure


def large_data() -> Figure:
    rng = np.random.default_rng(0)
    sites = rng.random((10_000, 2))
    sites = sites[np.hypot(*(sites - 0.55).T) > 0.15]
    values = np.sin(20 * sites).sum(axis=1) + 0.3 * rng.standard_normal(len(sites))
    fit = rc.Kriging().fit(sites, values)
    return value_and_width(fit.predict(rc.Grid.covering(sites, cells=6000), rng=0), sites=False)


def kriging() -> Figure:
    model = rc.Kriging(rc.Matern(smoothness=1.5), trend="sqrt(dist) + C(soil)")
    fit = model.fit(MEUSE_SITES, np.log(MEUSE["zinc"]).rename("log zinc"), covariates=MEUSE)
    return value_and_width(fit.predict(MEUSE_CELLS, rng=0))


def skewed_data() -> Figure:
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained", sharey=True)
    line = np.linspace([0.8, 1.8], [4.6, 2.8], 300)
    for ax, transform in zip(axes, [None, "log"], strict=True):
        found = rc.Kriging(transform=transform).fit(JURA_SITES, JURA["Cd"]).predict(line, rng=0)
        ax.fill_between(line[:, 0], *found.interval, alpha=0.3, label="95% interval")
        ax.plot(line[:, 0], found.value, label="prediction")
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(xlabel="Xloc (km)", title=f"transform={transform!r}")
    axes[0].set(ylabel="Cd (mg/kg)")
    axes[0].legend()
    return figure


def models() -> Figure:
    fit = rc.Kriging(rc.Spherical(), transform="log").fit(MEUSE_SITES, MEUSE["copper"])
    check, (figure, (left, right)) = fit.cross_validate(), panels(2, height=4.2)
    check.plot(left)
    check.plot(right, what="calibration")
    return figure


def variograms() -> Figure:
    found = rc.variogram(MEUSE_SITES, np.log(MEUSE["zinc"]).rename("log zinc"), cutoff=1500)
    figure, ax = panels(1, 6.5)
    found.bands(rng=0).plot(ax, fit=found.fit(rc.Spherical()))
    return figure


def series() -> Figure:
    lynx, (figure, (left, right)) = rc.datasets.lynx(), panels(2, height=3.4)
    left.plot(lynx["time"], lynx["value"])
    left.set(xlabel="year", ylabel="lynx", title="The series")
    rc.bootstrap(lynx["value"], "mean", rng=0).plot(right, label="mean")
    return figure


def trends() -> Figure:
    flow = rc.datasets.nile().set_axis(["year", "flow"], axis=1).set_index("year")["flow"]
    figure, ax = panels(1, 7)
    rc.trend(flow).plot(ax)
    return figure


def roughness() -> Figure:
    widths = 20 + lfilter([0.4], [1, -0.9], np.random.default_rng(0).standard_normal((8, 500)))
    found, (figure, (left, right)) = rc.roughness(widths, spacing=0.827, rng=0), panels(2)
    found.plot(left, unit="nm")
    found.plot(right, unit="nm", what="spectrum")
    return figure


def shoreline() -> Figure:
    rng, dates = np.random.default_rng(0), pd.date_range("2005-01-01", "2019-12-31", freq="MS")
    years = np.arange(len(dates))[:, None] / 12
    wander = lfilter([2], [1, -0.8], rng.standard_normal(years.shape), axis=0)
    level = 80 + np.linspace(-1.5, 0.5, 9) * years + 4 * np.cos(2 * np.pi * years) + wander
    positions = pd.DataFrame(rng.normal(level, 3), dates, [f"T{k}" for k in range(1, 10)])
    figure, (left, right) = panels(2, 5.5)
    rc.plot_shoreline_rates(rc.shoreline_rates(positions), left, unit="m")
    future = pd.date_range("2020-01-01", "2025-01-01", freq="MS")
    rc.Shoreline().fit(positions).forecast(future, rng=0).plot(right, transect="T1", unit="m")
    return figure


DRAWINGS: list[Callable[[], Figure]] = [
    *(rasters, blocks, simulation, cokriging, space_time, volumes, large_data),
    *(kriging, skewed_data, models, variograms, series, trends, roughness, shoreline),
]


def draw_as_users_do(folder: Path) -> None:
    """The pictures of the README's example and of the command line."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        runpy.run_path(str(ROOT / "examples" / "auto_kriging.py"))
        shutil.copy("jura.png", folder)
        shutil.copy(ROOT / "examples" / "site" / "lab_results.csv", scratch)
        soil = JURA.rename(columns={"Xloc": "x (km)", "Yloc": "y (km)", "Cd": "Cd (mg/kg)"})
        soil.to_csv("soil.csv", index=False)
        for name, command in COMMANDS.items():
            options = ["--seed", "0", "--quiet", "--plot", str(folder / f"{name}.png")]
            if command_line([*command.split(), *options]):
                raise SystemExit(f"resampcore {command} failed")


def main() -> None:
    folder = Path(sys.argv[1] if sys.argv[1:] else ROOT / "docs" / "images").resolve()
    folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    draw_as_users_do(folder)
    for draw in DRAWINGS:
        figure = draw()
        figure.savefig(folder / f"{draw.__name__.replace('_', '-')}.png", dpi=90)
        plt.close(figure)
    for path in folder.glob("*.png"):  # a palette makes them a third of the size
        Image.open(path).convert("RGB").quantize().save(path, optimize=True)


if __name__ == "__main__":
    main()
