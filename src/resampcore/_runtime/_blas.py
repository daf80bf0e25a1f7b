"""Lends SciPy's matrix product to the core, and holds BLAS at one thread while the core runs.

A threaded BLAS inside the core's threads would oversubscribe the cores, and its thread count would
change the rounding.
"""

import functools
import itertools
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import scipy
from scipy.linalg import cython_blas
from threadpoolctl import ThreadpoolController

from resampcore import _core


def description() -> str:
    """Of the library behind SciPy's matrix product."""
    built = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    name, version = built.get("name", "unknown"), built.get("version", "unknown")
    return f"SciPy's {name.removeprefix('scipy-')}" + (version != "unknown") * f" {version}"


def scipy_dgemm() -> object | None:
    """SciPy's tuned matrix product, if it takes the 32-bit integers that the core passes.

    Apple's Accelerate is left alone, because threadpoolctl cannot hold it at one thread.
    """
    if "accelerate" in description().lower():
        return None
    capsule = getattr(cython_blas, "__pyx_capi__", {}).get("dgemm")
    return capsule if "(char *, char *, int *" in repr(capsule) else None


_core.use_dgemm(scipy_dgemm())


@functools.cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _is_process_wide(library: Any) -> bool:
    """The others keep a limit for each thread, and run serially inside an OpenMP region."""
    return library.internal_api != "mkl" and getattr(library, "threading_layer", "") != "openmp"


@functools.cache
def _setter(library: Any) -> Callable[[int], object]:
    # threadpoolctl 3.8 ignores every thread but the one that first limited OpenBLAS. Here the last
    # call to finish lifts the limit, whichever thread it is on.
    if library.internal_api == "openblas" and _is_process_wide(library):
        for prefix, suffix in itertools.product(("", "scipy_"), ("", "64_", "_64")):
            name = f"{prefix}openblas_set_num_threads{suffix}"
            if hasattr(library.dynlib, name):
                return getattr(library.dynlib, name)  # type: ignore[no-any-return]
    return library.set_num_threads  # type: ignore[no-any-return]


def _limit(restore: ExitStack, process_wide: bool) -> None:
    for library in _libraries():
        threads = library.get_num_threads() if _is_process_wide(library) == process_wide else 1
        if threads not in (1, None):
            restore.callback(_setter(library), threads)
            _setter(library)(1)


class _SharedLimit:
    """The process-wide limit, which lasts from the first concurrent call to the last."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._restore = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0:
                _limit(self._restore, process_wide=True)
            self._callers += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._callers = max(0, self._callers - 1)
            if self._callers == 0:
                self._restore.close()


_shared_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    # Another thread may hold the lock at the moment of a fork.
    os.register_at_fork(after_in_child=_shared_limit.reset)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _shared_limit, ExitStack() as restore:
        _limit(restore, process_wide=False)
        yield
