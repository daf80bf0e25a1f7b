"""Runs the studies behind the manual's figures, and keeps what they print in bench/results.

All of them take about two hours on two cores, so name some to run only those. Many are timed, and
need an idle machine. The coverage study is not among them: coverage_study.py writes its own file.
"""

import argparse
import itertools
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

BENCH = Path(__file__).resolve().parent
SHARED = "../shared"  # the public data that are not bundled, seen from the clone
DATA = f"{SHARED}/data"
BEACH = f"shoreline_backtest.py --positions {DATA}/beach_shorelines.csv"
WAVES = f"--waves {DATA}/beach_waves.csv"


class Study(NamedTuple):
    title: str
    commands: list[str]  # each is a script of this folder, with its arguments


STUDIES = {
    "real-surveys": Study("AutoKriging on real surveys", [f"auto_kriging.py {SHARED} --parts"]),
    "area-means": Study("Area means on real fields", [f"area_means.py {SHARED}"]),
    "non-detects": Study("Non-detects and zeros", [f"censoring.py {SHARED}"]),
    "suggested-sites": Study("Suggested sites", [f"suggested_sites.py {SHARED}"]),
    "selection": Study("Selection beside gstat's automatic fit", ["selection.py"]),
    "families": Study(
        "Every covariance on real surveys", [f"surveys.py {SHARED}/surveys --resamples 199"]
    ),
    "large-surveys": Study("Large surveys", [f"large_data.py --data {DATA}"]),
    "cokriging": Study("Cokriging in the Jura", ["cokriging_jura.py"]),
    "space-time": Study("PM10 in space and time", ["space_time_pm10.py"]),
    "block-model": Study("A block model of a copper deposit", ["block_model.py"]),
    "predictors": Study("Predictors of skewed data", ["predictors.py"]),
    "fast-refits": Study(
        "Fast refits beside exact ones", [f"refit_accuracy.py --surveys {SHARED}/surveys"]
    ),
    "real-series": Study(
        "Windows of real series", [f"series_windows.py {WAVES} --pm10 {DATA}/pm10_germany.csv.gz"]
    ),
    "trends-and-tests": Study(
        "Trends and tests", [f"trends_and_tests.py --temperature {DATA}/global_temperature.csv"]
    ),
    "shorelines": Study(
        "Shoreline forecasts and rates",
        [
            f"{BEACH} {WAVES}",
            f"{BEACH} {WAVES} --test {DATA}/beach_shorelines_2019_2023.csv",
            f"{BEACH} --rates",
            f"shoreline_backtest.py --positions {DATA}/coastsat_narrabeen.csv --rates",
        ],
    ),
    "speed": Study("The speed of each job", ["speed_table.py"]),
    "series-speed": Study(
        "Many series, and compiled statistics", ["many_series.py", "compiled_statistic.py"]
    ),
    "files": Study(
        "Large files and GIS jobs",
        [
            "reading.py",
            "gis_jobs.py raster --command 'krige --method plugin'",
            "gis_jobs.py raster",
            "gis_jobs.py year --out maps.nc",
            "gis_jobs.py year --out maps.csv",
        ],
    ),
    "memory": Study("Memory, and the wait for Ctrl-C", ["memory.py", "interrupt.py"]),
    "builds": Study("The portable build beside a native one", ["builds.py"]),
    "sjostedt-de-luna-young": Study(
        "The simulations of Sjöstedt-de Luna and Young", ["sjostedt_young.py"]
    ),
    "rister": Study("The simulations of Rister", ["rister.py", "rister_roughness.py"]),
    "agarwal": Study("The simulations of Agarwal", ["agarwal.py"]),
}


def output_of(command: str) -> str:
    """It runs in a scratch folder, because some scripts write pictures where they are."""
    script, *words = shlex.split(command)
    arguments = [BENCH.parent / word if word.startswith(SHARED) else word for word in words]
    with tempfile.TemporaryDirectory() as scratch:
        line = [sys.executable, BENCH / script, *arguments]
        return subprocess.check_output(line, cwd=scratch, encoding="utf-8")


def as_markdown(output: str) -> Iterator[str]:
    """Headings and tables stay as they are, and other text keeps its layout in a code block."""
    for paragraph in filter(str.strip, output.split("\n\n")):
        lines = paragraph.strip("\n").splitlines()
        for is_markdown, some in itertools.groupby(lines, lambda line: line.startswith(("|", "#"))):
            text = "\n".join(some)
            yield text if is_markdown else f"```text\n{text}\n```"


def page_of(study: Study) -> str | None:
    """None if a script skipped some of its work, so that the full figures are not overwritten."""
    parts = [f"# {study.title}"]
    for command in study.commands:
        output = output_of(command)
        if skipped := [line for line in output.splitlines() if line.startswith("skipped")]:
            return print(*skipped, sep="\n")
        link = f"[`python bench/{command}`](../{command.split()[0]})"
        parts += [f"From {link}, which describes the method.", *as_markdown(output)]
    return "\n\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"among {', '.join(STUDIES)}")
    names = parser.parse_args().names or list(STUDIES)
    if unknown := [name for name in names if name not in STUDIES]:
        parser.error(f"there is no study {unknown[0]!r}")
    for name in names:
        study, began = STUDIES[name], time.perf_counter()
        if SHARED in " ".join(study.commands) and not (BENCH.parent / SHARED).exists():
            print(f"{name}: skipped, as {SHARED} is absent")
        elif page := page_of(study):
            (BENCH / "results" / f"{name}.md").write_text(page, "utf-8")
            print(f"{name}: {time.perf_counter() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main()
