"""Times jobs side by side."""

import contextlib
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from resampcore import __version__, _core
from resampcore._engine import available_cores


@dataclass(frozen=True)
class Job:
    name: str
    call: Callable[[int], object] | None  # of the round's number; None if its package is missing
    multiple: float = 1  # of its time, where it does only a part of the work


@dataclass(frozen=True)
class Comparison:
    work: str
    ours: Job
    peers: Sequence[Job]


def installed(package: str) -> bool:
    """Imports it, so that its import is not timed."""
    with contextlib.suppress(ImportError):
        import_module(package)
        return True
    return False


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return (
        f"resampcore {__version__} on {models[0] if models else platform.machine()}, "
        f"{available_cores()} core(s), {_core.instruction_sets()[-1]} kernels"
    )


def _median_seconds(
    jobs: Sequence[Job], repeats: int, tell: Callable[[str], None]
) -> dict[Job, float]:
    """The jobs take turns, so that a busy spell of the machine slows them all."""
    seconds: dict[Job, list[float]] = {job: [] for job in jobs if job.call}
    for round_number in range(repeats):
        tell(f"round {round_number + 1} of {repeats}")
        for job, times in seconds.items():
            assert job.call
            time.sleep(0.2)  # a threaded BLAS spins for a while after the previous job
            began = time.perf_counter()
            job.call(round_number)
            times.append((time.perf_counter() - began) * job.multiple)
    return {job: statistics.median(times) for job, times in seconds.items()}


def ratio_table(
    comparisons: Sequence[Comparison], repeats: int, tell: Callable[[str], None]
) -> str:
    jobs = [job for row in comparisons for job in (row.ours, *row.peers)]
    seconds = _median_seconds(jobs, repeats, tell)
    lines = []
    for row in comparisons:
        ours = seconds[row.ours]
        lines += [row.work, f"  {row.ours.name:<44}{ours:>9.4f} s"]
        for peer in row.peers:
            if peer not in seconds:
                lines.append(f"  {peer.name:<44} skipped: not installed")
                continue
            ratio = seconds[peer] / ours
            verdict = f"{ratio:.2f} times faster" if ratio >= 1 else f"{1 / ratio:.2f} times slower"
            lines.append(f"  {peer.name:<44}{seconds[peer]:>9.4f} s   resampcore is {verdict}")
    return "\n".join(lines)
