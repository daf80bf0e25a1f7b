"""The speed tables of the manual: the jobs of `resampcore bench`, at their usual and other sizes.

Run it on an idle machine, with the extra `bench`. The tables go to standard output; with --write,
into docs/speed.md.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from study import replace_section, table_lines

from resampcore._bench.groups import GROUPS, Group
from resampcore._bench.jobs import Job
from resampcore._bench.timing import Timings

PAGE = Path(__file__).resolve().parents[1] / "docs" / "speed.md"
THREADS, ROUNDS = 2, 3
ONE_SIZE = {"families", "switch"}  # their survey has no ten times as many sites


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def factor(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"


def timed(group: Group, size: int, threads: list[int]) -> list[dict[str, Any]]:
    timings = Timings(group.comparisons(size), threads)
    for seed in range(ROUNDS):
        timings.run_round(seed, print)
    return list(timings.results(group.name, size))


def once(job: Job) -> float:
    began = time.perf_counter()
    job.call(0, THREADS)
    return time.perf_counter() - began


def usual_rows(group: Group) -> Iterator[list[str]]:
    results = timed(group, group.default, [1, THREADS])
    tenfold = [] if group.name in ONE_SIZE else group.comparisons(10 * group.default)
    larger = [duration(once(each.ours)) for each in tenfold]
    for k, (one, two) in enumerate(zip(results[::2], results[1::2], strict=True)):
        times = [duration(each["resampcore"]["median"]) for each in (one, two)]
        own = [one["work"], *times, larger[k] if k < len(larger) else ""]
        for alone, together in zip(one["peers"], two["peers"], strict=True):
            yield [*own, alone["name"], f"{factor(alone['ratio'])}, {factor(together['ratio'])}"]
            own = [""] * len(own)


def small_rows() -> Iterator[list[str]]:
    for result in timed(GROUPS["kriging"], 30, [1])[:2]:
        peer = result["peers"][0]
        seconds = duration(result["resampcore"]["median"])
        yield [result["work"], seconds, peer["name"], factor(peer["ratio"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the tables in the manual")
    write = parser.parse_args().write
    warnings.simplefilter("ignore")
    tables = {
        "jobs": (
            ["Work", "One thread", "Two", "Ten times the size", "Beside", "Times faster"],
            (row for group in GROUPS.values() for row in usual_rows(group)),
        ),
        "small": (["Work", "One thread", "Beside", "Times faster"], small_rows()),
    }
    for name, (header, rows) in tables.items():
        lines = []
        for line in table_lines(header, rows):
            print(line, flush=True)
            lines.append(line)
        if write:
            replace_section(PAGE, name, "\n".join(lines))


if __name__ == "__main__":
    main()
