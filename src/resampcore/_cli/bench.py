"""``resampcore bench``"""

import json
import warnings
from collections.abc import Sequence
from typing import Any

from resampcore._bench import machine
from resampcore._bench.groups import GROUPS, Group
from resampcore._bench.table import table
from resampcore._bench.timing import Timings
from resampcore._checks._inputs import whole_number
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.write import STANDARD_OUTPUT
from resampcore._runtime._engine import worker_count
from resampcore.errors import InputError

_FORMAT_VERSION = 1


def _counts(option: str, given: Sequence[int]) -> list[int]:
    return [whole_number(option, count, 1) for count in dict.fromkeys(given)]


def _threads(given: Sequence[int] | None) -> list[int]:
    threads = _counts("--threads", given or [1, worker_count(None)])
    if (most := worker_count(max(threads))) < max(threads):
        raise InputError(f"--threads must be at most {most}, not {max(threads)}")
    return threads


def _plan(
    only: Sequence[str] | None, sizes: Sequence[int] | None
) -> tuple[list[tuple[Group, int]], list[dict[str, Any]]]:
    """The groups with their sizes: those to time, and those that are skipped."""
    groups = [GROUPS[name] for name in dict.fromkeys(only or GROUPS)]
    asked = [(group, size) for group in groups for size in sizes or [group.default]]
    skipped: list[dict[str, Any]] = [
        {"group": group.name, "size": size, "reason": f"it takes {group.limits}, not {size:,}"}
        for group, size in asked
        if not group.takes(size)
    ]
    if only and skipped:
        raise InputError("--sizes does not suit {group}: {reason}".format_map(skipped[0]))
    for size in sizes or ():
        if not any(group.takes(size) for group in groups):
            raise InputError(f"no group takes a size of {size:,} (see resampcore bench --help)")
    return [(group, size) for group, size in asked if group.takes(size)], skipped


def _time(group: Group, size: int, threads: list[int], job: Job) -> list[dict[str, Any]]:
    repeats, failures = job.options.repeats, list[str]()
    with warnings.catch_warnings(
        action="ignore"
    ):  # they would be about data that are not the user's
        timings = Timings(group.comparisons(size), threads)
        for seed in range(repeats):
            tell(f"{group.name}, {size:,} {group.unit}: round {seed + 1} of {repeats}")
            timings.run_round(seed, failures.append)
    for failure in failures:
        job.notes.warn(failure)
    return list(timings.results(group.name, size))


def run(job: Job) -> None:
    options = job.options
    repeats, threads = whole_number("--repeats", options.repeats, 1), _threads(options.threads)
    sizes = options.sizes and _counts("--sizes", options.sizes)
    planned, skipped = _plan(options.only, sizes)

    def show(text: str) -> None:
        tell(text) if options.out or options.json else print(text, flush=True)

    found = machine.description()
    show(
        f"resampcore {found['config']['resampcore']} on {found['processor']}, "
        f"{found['cores']} core(s), {found['config']['instruction_set']} kernels\n"
        f"Medians of {repeats} round(s), each of which runs a group's jobs in turn."
    )
    for each in skipped:
        show("{group}: skipped: {reason}".format_map(each))
    results = []
    for group, size in planned:
        results += (timed := _time(group, size, threads, job))
        show(f"\n{table(timed)}\n")

    job.summary |= {
        "format_version": _FORMAT_VERSION,
        "machine": found,
        "options": {"only": options.only, "sizes": sizes, "threads": threads, "repeats": repeats},
        "skipped": skipped,
    }
    document = json.dumps(job.summary | {"results": results}, allow_nan=False, indent=2)
    if options.out == STANDARD_OUTPUT:
        print(document)
    elif options.out:
        job.write_bytes(f"{document}\n".encode(), options.out)
    else:
        job.summary["results"] = results
