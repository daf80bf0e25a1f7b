"""Intervals, and estimates that have one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from resampcore._plot import canvas, checks
from resampcore.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Estimate", "Interval"]


class Interval(NamedTuple):
    """The pair ``(low, high)``. A one-sided interval's open end is infinite, or at a bound."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate:
    """One quantity, or an array of them, with the replicates behind its interval.

    Attributes
    ----------
    value, interval, standard_error
        The estimate and its error: numbers, or arrays of one shape.
    bootstrap_distribution
        Its value in each replicate.
    """

    value: Any
    interval: Interval
    standard_error: Any
    bootstrap_distribution: NDArray[np.float64]

    def plot(self, ax: "Axes | None" = None, *, label: str = "value") -> "Axes":
        """Draw the replicates' histogram, with the estimate and its interval."""
        if np.ndim(self.value):
            raise InputError("a histogram needs one quantity, and this estimate is an array")
        shown = self.bootstrap_distribution, self.value, list(map(float, self.interval))
        return checks.draw_distribution(canvas.axes_of(ax), *shown, "interval", label)

    def __repr__(self) -> str:
        if np.ndim(self.value):
            columns = {"value": self.value, **self.interval._asdict()}
            columns["standard error"] = self.standard_error
            lines = (
                f"{name}: {np.array2string(each, precision=4)}" for name, each in columns.items()
            )
            return "\n  ".join([f"Estimate of the shape {self.value.shape}", *lines])
        low, high = map(float, self.interval)
        return (
            f"Estimate({self.value:.6g}, interval {low:.6g} to {high:.6g}, "
            f"standard error {self.standard_error:.4g})"
        )
