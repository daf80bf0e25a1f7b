"""What a scenario of the coverage study is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

LEVELS = (0.8, 0.9, 0.95, 0.99)
HEADLINE = 0.95

# For a confidence level, each quantity's (low, high). The ends have the shape of its truth.
Method = Callable[[float], Sequence[Any]]


class Trial(NamedTuple):
    """One data set. Its methods fit nothing until they are called, so that a failure is theirs."""

    truths: Sequence[Any]
    ours: Method
    peer: Method
    hac: Method | None = None  # a second peer, for series


@dataclass(frozen=True)
class Scenario:
    """`kind` says whether a default's own assumptions hold, or do not, or an option is on trial.

    A quantity whose name starts with "all " is covered only where each of its intervals is.
    """

    name: str
    draw: Callable[[np.random.Generator], Trial]
    data_sets: int
    kind: Literal["right", "wrong", "option"] = "right"
    quantities: Sequence[str] = ("",)
    headline_only: bool = False

    @property
    def levels(self) -> Sequence[float]:
        return (HEADLINE,) if self.headline_only or self.kind == "option" else LEVELS


def resampling(rng: np.random.Generator, count: int) -> dict[str, int]:
    """The keywords that give every level of one data set the same replicates."""
    return {"n_resamples": count, "rng": int(rng.integers(2**32)), "workers": 1}


def percentiles(replicates: Any, level: float) -> Any:
    return np.nanquantile(replicates, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
