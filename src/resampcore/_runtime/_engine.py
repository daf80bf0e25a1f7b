"""The Python side of the replicate engine: seeds, workers, clusters and progress."""

import functools
import operator
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from resampcore._checks._inputs import Floats, whole_number
from resampcore._runtime._blas import one_blas_thread
from resampcore._runtime._cluster import Cluster
from resampcore.errors import InputError

Seed = int | np.random.Generator | None
Progress = bool | Callable[[float], object] | None

_Shared = TypeVar("_Shared")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_WORKERS = 64
_QUIET_SECONDS = 1.0


def seed_of(rng: Seed) -> int:
    """The integer that, passed as ``rng``, repeats the result."""
    if rng is None:
        rng = np.random.default_rng()
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    return whole_number("rng, if not a numpy.random.Generator,", rng, 0)


def key_of(seed: int) -> tuple[int, int]:
    """The key that ``numpy.random.Philox(seed)`` has."""
    first, second = np.random.SeedSequence(seed).generate_state(2, np.uint64)
    return int(first), int(second)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(workers: int | None) -> int:
    if workers is None or (isinstance(workers, int) and workers == -1):
        workers = available_cores()
    return min(whole_number("workers", workers, 1), _MOST_WORKERS)


@dataclass(frozen=True)
class Run:
    """The workers of one call, and where it reports the share of its work that is done."""

    workers: int
    report: Callable[[float], object]
    cluster: Cluster | None = None

    def part(self, start: float, stop: float) -> "Run":
        def report(done: float) -> object:
            return self.report(start + (stop - start) * done)

        return Run(self.workers, report, self.cluster)

    def map(
        self,
        function: Callable[[_Shared, _Item, "Run"], _Result],
        shared: _Shared,
        items: Iterable[_Item],
        share: Callable[[_Item], tuple[float, float]] = lambda item: (0, 0),
    ) -> Iterator[_Result]:
        """The function of each item, in order: here, or on the cluster if there is one."""
        if self.cluster is None:
            yield from (function(shared, item, self.part(*share(item))) for item in items)
            return
        task = functools.partial(_on_a_worker, function, self.cluster.threads_a_task)
        for item, result in self.cluster.map(task, shared, items):
            self.report(share(item)[1])
            yield result

    def rows(self, function: Callable[[range, "Run"], Floats], count: int) -> Floats:
        """The function's rows for the numbers up to `count`: at once here, or else in batches."""
        if self.cluster is None:
            return function(range(count), self)
        parts = self.map(
            operator.call,
            function,
            self.cluster.batches(count),
            lambda batch: (batch.start / count, batch.stop / count),
        )
        return np.concatenate(list(parts))


def _on_a_worker(
    function: Callable[[_Shared, _Item, Run], _Result], threads: int, shared: _Shared, item: _Item
) -> _Result:
    with running("", threads, False) as run:
        return function(shared, item, run)


def _ignore(done: float) -> None:
    pass


@contextmanager
def _progress_bar(label: str, delay: float) -> Iterator[Callable[[float], object]]:
    """A bar on standard error that appears once the work has taken `delay` seconds."""
    began = time.monotonic()
    with ExitStack() as stack:

        @functools.cache
        def start() -> Callable[[float], None]:
            from rich.console import Console
            from rich.progress import Progress as Bar

            bar = stack.enter_context(Bar(console=Console(stderr=True), transient=delay > 0))
            task = bar.add_task(label, total=1)
            return lambda done: bar.update(task, completed=done)

        yield lambda done: time.monotonic() - began >= delay and start()(done)


@contextmanager
def running(
    label: str, workers: int | None, progress: Progress, client: object = None
) -> Iterator[Run]:
    """The setting for calls into the core."""
    count = worker_count(workers)
    cluster = None if client is None else Cluster(client, 1 if workers is None else count)
    with ExitStack() as stack:
        report: Callable[[float], object]
        if callable(progress):
            report = progress
        elif progress is True:
            report = stack.enter_context(_progress_bar(label, 0))
        elif progress is None and sys.stderr is not None and sys.stderr.isatty():
            report = stack.enter_context(_progress_bar(label, _QUIET_SECONDS))
        elif progress is None or progress is False:
            report = _ignore
        else:
            raise InputError(f"progress must be True, False, None or a function, not {progress!r}")
        stack.enter_context(one_blas_thread())
        yield Run(count, report, cluster)
        report(1.0)
