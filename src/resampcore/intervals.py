"""Intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Interval"]


class Interval(NamedTuple):
    """The ends of intervals. The open end of a one-sided interval is infinite, or at a bound."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
