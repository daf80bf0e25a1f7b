"""The Python side of the replicate engine: seeds, workers, BLAS threads and progress."""

import functools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cython_blas
from threadpoolctl import ThreadpoolController

from resampcore import _core
from resampcore._inputs import whole_number
from resampcore.errors import InputError

Seed = int | np.random.Generator | None
Progress = bool | Callable[[float], object] | None

_MOST_WORKERS = 64
_QUIET_SECONDS = 1.0


def scipy_dgemm() -> object | None:
    """SciPy's tuned matrix product, if it takes the 32-bit integers that the core passes."""
    capsule = getattr(cython_blas, "__pyx_capi__", {}).get("dgemm")
    return capsule if "(char *, char *, int *" in repr(capsule) else None


_core.use_dgemm(scipy_dgemm())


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


class _SerialBlas:
    """Holds every BLAS at one thread while any call runs.

    A threaded BLAS inside the core's threads would oversubscribe the cores, and its thread count
    would change the rounding. The limit is process-wide, so concurrent calls share one.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limit = ExitStack()

    @functools.cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0:
                self._limit.enter_context(self._controller.limit(limits=1, user_api="blas"))
            self._callers += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._callers = max(0, self._callers - 1)
            if self._callers == 0:
                self._limit.close()


_serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    # Another thread may hold the lock at the moment of a fork.
    os.register_at_fork(after_in_child=_serial_blas.reset)


@dataclass(frozen=True)
class Run:
    """The workers of one call, and where it reports the share of its work that is done."""

    workers: int
    report: Callable[[float], object]

    def part(self, start: float, stop: float) -> "Run":
        return Run(self.workers, lambda done: self.report(start + (stop - start) * done))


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
def running(label: str, workers: int | None, progress: Progress) -> Iterator[Run]:
    """The setting for calls into the core."""
    count = worker_count(workers)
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
        stack.enter_context(_serial_blas)
        yield Run(count, report)
        report(1.0)
