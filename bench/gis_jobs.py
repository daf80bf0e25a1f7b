"""Times two jobs of a GIS user's day, each beside the plain kriging that it holds.

python bench/gis_jobs.py raster [--cells N] [--command "krige --method plugin"] [--out map.nc]
python bench/gis_jobs.py year [--command krige] [--out maps.csv]

Each side runs in a process of its own, and is timed whole, with its imports. The year of PM10 needs
``../shared/data``.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import resampcore as rc

PM10 = Path(__file__).parents[2] / "shared" / "data" / "pm10_germany.csv.gz"
SIDE = 100_000.0  # of the raster, in metres
TARGETS_A_CALL = 4_000_000


def elevation(x: Any, y: Any) -> Any:
    return 900 + 400 * np.sin(x / 9000) * np.cos(y / 7000) + 90 * np.sin((x + 2 * y) / 800)


def write_raster_job(options: argparse.Namespace) -> None:
    """A tiled, compressed elevation model, and rain gauges on it."""
    import rasterio

    count = round(options.cells**0.5)
    centres, step = (np.arange(count) + 0.5) * SIDE / count, SIDE / count
    profile = {"width": count, "height": count, "count": 1, "dtype": "float32", "nodata": -9999}
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(step, 0, 0, 0, -step, SIDE)}
    with rasterio.open("dem.tif", "w", **profile, **place, tiled=True, compress="deflate") as file:
        for top in range(0, count, 256):
            strip = elevation(centres, SIDE - centres[top : top + 256, None])
            file.write(strip.astype("f4"), 1, window=((top, top + len(strip)), (0, count)))
    rng = np.random.default_rng(0)
    sites = rng.random((options.sites, 2)) * SIDE
    distances = np.linalg.norm(sites[:, None] - sites, axis=2)
    field = np.linalg.cholesky(np.exp(-distances / 15_000) + 0.1 * np.eye(len(sites)))
    rain = 100 + 0.05 * elevation(*sites.T) + 20 * field @ rng.standard_normal(len(sites))
    pd.DataFrame({"x": sites[:, 0], "y": sites[:, 1], "rain": rain}).to_csv("rain.csv", index=False)


def model_and_options(command: str) -> tuple[Any, dict[str, Any]]:
    if command == "map":
        return rc.AutoKriging(), {}
    return rc.Kriging(), {"method": "plugin" if "plugin" in command else "calibrated", "rng": 0}


def plain_raster(options: argparse.Namespace) -> None:
    """As many targets, with no covariate and no output."""
    (model, given), table = model_and_options(options.command), pd.read_csv("rain.csv")
    fit, count = model.fit(table[["x", "y"]], table["rain"]), round(options.cells**0.5)
    centres, rows = (np.arange(count) + 0.5) * SIDE / count, TARGETS_A_CALL // count
    for top in range(0, count, rows):
        fit.predict(rc.Grid(centres, centres[top : top + rows]), **given)


def plain_year(options: argparse.Namespace) -> None:
    """It prints the sum of the times of its fits and maps alone."""
    (model, given), table = model_and_options(options.command), pd.read_csv("year.csv")
    grid, total = rc.Grid.covering(table[["x", "y"]]), 0.0
    for _, day in table.groupby("date"):
        sites, values, began = day[["x", "y"]], day["value"], time.perf_counter()
        model.fit(sites, values).predict(grid, **given)
        total += time.perf_counter() - began
    print(total)


def measured(*command: str) -> tuple[float, float, str]:
    """Its seconds, its most megabytes, and what it printed."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        printed, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{shlex.join(command)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("job", choices=["raster", "year"])
    parser.add_argument(
        "--command", default="map", choices=["map", "krige", "krige --method plugin"]
    )
    parser.add_argument("--cells", type=int, default=50_000_000)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--out", default="map.tif")
    parser.add_argument("--step", choices=["inputs", "plain"], help=argparse.SUPPRESS)
    options, script = parser.parse_args(), [str(Path(__file__).resolve()), *sys.argv[1:]]
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if options.step == "inputs":
        return write_raster_job(options)
    if options.step == "plain":
        return (plain_raster if options.job == "raster" else plain_year)(options)
    if options.job == "year" and not PM10.exists():
        return print("skipped: ../shared/data is absent")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if options.job == "raster":
            measured(*script, "--step", "inputs")  # apart, as a child inherits its parent's peak
            data = "rain.csv --covariate elevation=dem.tif --like dem.tif"
        else:
            pd.read_csv(PM10).query("date < '2006'").to_csv("year.csv", index=False)
            data = "year.csv --value value --by date"
        line = f"-m resampcore {options.command} {data} --out {options.out} --quiet --seed 0"
        seconds, megabytes, _ = measured(*line.split())
        size = Path(options.out).stat().st_size / 1e6
        whole, _, printed = measured(*script, "--step", "plain")
    plain = float(printed or whole)
    print(
        f"{options.command} to {options.out} ({size:,.0f} MB): {seconds:.1f} s in "
        f"{megabytes:.0f} MB; plain {plain:.1f} s; ratio {seconds / plain:.2f}"
    )


if __name__ == "__main__":
    main()
