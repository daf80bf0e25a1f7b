"""What is timed: resampcore's jobs, and those that stand beside them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Self

RESAMPLES = 999
# Each peer's module, and the name that pip knows it by.
PACKAGES = {
    "arch": "arch",
    "gpboost": "gpboost",
    "gstools": "gstools",
    "pykrige": "pykrige",
    "skgstat": "scikit-gstat",
}


class Seconds(float):
    """What a call returns if it has timed itself, to leave out the start of another program."""


@dataclass(frozen=True)
class Skip:
    reason: str
    install: str | None = None


@dataclass(frozen=True)
class Job:
    name: str
    call: Callable[[int, int], object]  # of a seed, and the number of threads
    multiple: float = 1  # of its time, where it does only a part of the work
    serial: bool = False  # threads do not speed it up, so it is timed on one for every count
    skip: Skip | None = None

    def up_to(self, largest: int, size: int, cost: str) -> Self:
        if size <= largest:
            return self
        return replace(self, skip=Skip(f"it would take {cost} at a size above {largest:,}"))

    def needing(self, module: str) -> Self:
        if self.skip:
            return self
        package = PACKAGES[root := module.partition(".")[0]]
        try:
            import_module(module)
        except Exception as error:  # a compiled package that is broken raises more than ImportError
            absent = isinstance(error, ModuleNotFoundError) and error.name in (root, module)
            state = "is not installed" if absent else f"fails to import ({type(error).__name__})"
            return replace(self, skip=Skip(f"{package} {state}", f"pip install {package}"))
        return self


@dataclass(frozen=True)
class Comparison:
    work: str
    ours: Job
    peers: Sequence[Job]
    size: int | None = None  # where it is not the one that was asked for


def resampling(name: str, function: Callable[..., object], *arguments: Any, **options: Any) -> Job:
    """A call to one of resampcore's functions that draw random numbers."""
    return Job(
        name,
        lambda seed, threads: function(
            *arguments, rng=seed, workers=threads, progress=False, **options
        ),
    )
