"""The result of a bootstrap."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, whole_number
from resampcore._plot import canvas, checks
from resampcore._support._notebook import Shown
from resampcore.errors import InputError
from resampcore.intervals import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BootstrapResult(Shown):
    """A statistic with its error: numbers, or read-only arrays of the statistic's shape.

    Attributes
    ----------
    estimate
        The statistic of the data.
    confidence_interval
        That of `method`.
    standard_error
        The standard deviation of the replicates. Under positive correlation it is too small.
    calibrated_standard_error
        That, corrected for the correlation that the blocks cut. Only the calibrated, studentized
        and symmetric methods find it; for the others it is None.
    bias
        The mean of the replicates less the estimate.
    bootstrap_distribution
        The replicates, along the first axis; NaN where the statistic failed.
    scheme
        With the length or size that was used.
    seed
        Passed as ``rng``, it repeats the result.
    n_dropped, n_failed
        Rows with a missing value, and replicates on which the statistic was not finite.
    notes
        What else bears on the result, in words.
    """

    estimate: Any
    confidence_interval: Interval
    standard_error: Any
    calibrated_standard_error: Any
    bias: Any
    bootstrap_distribution: Floats
    scheme: Any
    method: str
    confidence_level: float
    alternative: str
    seed: int
    n_dropped: int
    n_failed: int
    notes: tuple[str, ...]
    _labels: tuple[Hashable, ...] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each number that the statistic gives."""
        columns = {
            "estimate": self.estimate,
            "standard_error": self.standard_error,
            "low": self.confidence_interval.low,
            "high": self.confidence_interval.high,
            "bias": self.bias,
            "calibrated_standard_error": self.calibrated_standard_error,
        }
        given = {name: np.ravel(column) for name, column in columns.items() if column is not None}
        return pd.DataFrame(given, index=pd.Index(list(self._labels)))

    def plot(self, ax: "Axes | None" = None, *, row: int = 0, label: str | None = None) -> "Axes":
        """Draw the replicates' histogram, with the interval, for a `row` of `to_frame`."""
        table = self.to_frame()
        if whole_number("row", row, 0) >= len(table):
            raise InputError(f"row counts from 0 to {len(table) - 1}, and cannot be {row}")
        return checks.draw_distribution(
            canvas.axes_of(ax),
            self.bootstrap_distribution.reshape(-1, len(table))[:, row],
            table["estimate"].iloc[row],
            [table[end].iloc[row] for end in ("low", "high")],
            f"{canvas.percent(self.confidence_level)} {self.method} interval",
            label or str(self._labels[row]),
        )

    def __repr__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.6g}".format, max_rows=20)
        lines = [
            f"Bootstrap: {100 * self.confidence_level:g}% {self.method} interval, "
            f"{self.alternative}",
            *table.splitlines(),
            f"{len(self.bootstrap_distribution)} replicates of {self.scheme._summary()}, "
            f"seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
