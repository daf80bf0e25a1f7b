"""Times jobs side by side."""

import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from threadpoolctl import ThreadpoolController

from resampcore._bench.jobs import Comparison, Job, Seconds, Skip

_SPINNING_SECONDS = 0.15  # for which a threaded BLAS stays busy after its work


def _turn(job: Job, threads: int) -> tuple[Job, int]:
    return job, 1 if job.serial else threads


class Timings:
    """The jobs take turns, so that a busy spell of the machine slows them all."""

    def __init__(self, comparisons: Sequence[Comparison], threads: Sequence[int]) -> None:
        self._comparisons, self._threads = comparisons, threads
        jobs = [job for each in comparisons for job in (each.ours, *each.peers)]
        self._skips = {job: job.skip for job in jobs if job.skip}
        self._seconds: dict[tuple[Job, int], list[float]] = {
            _turn(job, count): [] for count in threads for job in jobs
        }
        self._pools = ThreadpoolController()  # now that the peers have loaded their libraries

    def run_round(self, seed: int, warn: Callable[[str], None]) -> None:
        for (job, threads), seconds in self._seconds.items():
            if job in self._skips:
                continue
            try:
                with self._pools.limit(limits=threads):
                    began = time.perf_counter()
                    result = job.call(seed, threads)
                    took = result if isinstance(result, Seconds) else time.perf_counter() - began
                    seconds.append(took * job.multiple)
                    del result  # or the next job would pay for freeing it
            except Exception as error:
                if any(job is each.ours for each in self._comparisons):
                    raise
                warn(f"{job.name} failed: {error}")
                self._skips[job] = Skip(f"it failed with {type(error).__name__}")
            if threads > 1:
                time.sleep(_SPINNING_SECONDS)

    def _record(self, job: Job, threads: int) -> dict[str, Any]:
        turn = _turn(job, threads)
        return {
            "name": job.name,
            "threads": turn[1],
            "scaled_by": job.multiple,
            "seconds": self._seconds[turn],
            "median": statistics.median(self._seconds[turn]),
        }

    def results(self, group: str, size: int) -> Iterator[dict[str, Any]]:
        """One for each comparison and count of threads."""
        for each in self._comparisons:
            for threads in self._threads:
                ours = self._record(each.ours, threads)
                peers = [self._record(p, threads) for p in each.peers if p not in self._skips]
                yield {
                    "group": group,
                    "work": each.work,
                    "size": each.size or size,
                    "threads": threads,
                    "resampcore": ours,
                    "peers": [peer | {"ratio": peer["median"] / ours["median"]} for peer in peers],
                    "skipped": [
                        {"name": peer.name, **asdict(self._skips[peer])}
                        for peer in each.peers
                        if peer in self._skips
                    ],
                }
