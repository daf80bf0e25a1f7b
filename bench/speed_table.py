"""The jobs of `resampcore bench` beside their peers, at their usual and at other sizes.

Run it on an idle machine, with the extra `bench`. A time is the median of three rounds. "Ten times
the size" is one run on two threads, with ten times the first count that the work names, or for
simulation ten times the targets. Past 2,500 sites, kriging by likelihood is from neighbours, while
WLS stays exact. "Times faster" is the peer's time over ours, on one thread and on two.

The 359 sites are the Jura survey. A peer's loop is timed on a part of its work, and scaled. The
PyKrige and GSTools loops fit variograms, not likelihoods.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from study import print_table

from resampcore._bench.groups import GROUPS, Group
from resampcore._bench.jobs import Job
from resampcore._bench.timing import Timings

THREADS, ROUNDS = 2, 3
ONE_SIZE = {"families", "switch"}  # their survey has no ten times as many sites


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def factor(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"


def timed(group: Group, size: int, threads: list[int]) -> list[dict[str, Any]]:
    timings = Timings(group.comparisons(size), threads)
    for seed in range(ROUNDS):
        timings.run_round(seed, lambda message: print(message, file=sys.stderr))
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
    warnings.simplefilter("ignore")
    print_table(
        "Each job",
        ["Work", "One thread", "Two", "Ten times the size", "Beside", "Times faster"],
        (row for group in GROUPS.values() for row in usual_rows(group)),
    )
    print_table("Small surveys", ["Work", "One thread", "Beside", "Times faster"], small_rows())


if __name__ == "__main__":
    main()
