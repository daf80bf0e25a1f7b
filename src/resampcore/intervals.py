"""Intervals, and estimates that have one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Estimate", "Interval"]


class Interval(NamedTuple):
    """The ends of intervals. The open end of a one-sided interval is infinite, or at a bound."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """One quantity, with the replicates behind its interval."""

    value: float
    interval: Interval
    standard_error: float
    bootstrap_distribution: NDArray[np.float64] = field(repr=False)
