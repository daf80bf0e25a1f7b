"""The result of a bootstrap."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, floats, whole_number
from resampcore._checks._level import Level
from resampcore._plot import canvas, checks
from resampcore._support._notebook import Shown
from resampcore.errors import InputError
from resampcore.intervals import Interval
from resampcore.resampling._curve import ConfidenceCurve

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
    effective_size
        How many independent rows would give `calibrated_standard_error`; None if that is None. It
        is NaN if the statistic is your own function and there are more rows than `n_resamples`.
    bias
        The mean of the replicates less the estimate.
    bootstrap_distribution
        The replicates, along the first axis; NaN where the statistic failed.
    scheme
        With the length or size that was used for the replicates.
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
    effective_size: Any = None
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
    _tabulated: ConfidenceCurve | None = field(default=None, repr=False)
    _freedom: Floats | None = field(default=None, repr=False)  # of each output's tails

    @functools.cached_property
    def _curve(self) -> ConfidenceCurve:
        level, estimate = Level(self.confidence_level, self.alternative), np.ravel(self.estimate)
        replicates = self.bootstrap_distribution.reshape(-1, len(estimate))
        return self._tabulated or ConfidenceCurve.of_replicates(
            self.method, estimate, replicates, level
        )

    def p_value(self, value: ArrayLike = 0.0) -> Any:
        """For the hypothesis that the true statistic is `value`: one number, or one an output.

        It is below one minus the `confidence_level` exactly when the interval leaves the value out,
        and it is one-sided if the interval is. It is at least 1e-7 for each tail, or one over
        `n_resamples` for the methods that use the replicates' quantiles.
        """
        shape, values = np.shape(self.estimate), floats("value", value)
        if values.shape not in ((), shape) or np.isnan(values).any():
            raise InputError(
                f"value must be a number, or an array of the statistic's shape, {shape}"
            )
        found = self._curve.p_values(np.broadcast_to(values, shape).ravel(), self.alternative)
        return found.reshape(shape)[()]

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
        schemes = self.scheme if isinstance(self.scheme, tuple) else [self.scheme]
        drawn = " and ".join(scheme._summary() for scheme in schemes)
        lines = [
            f"Bootstrap: {100 * self.confidence_level:g}% {self.method} interval, "
            f"{self.alternative}",
            *table.splitlines(),
            f"{len(self.bootstrap_distribution)} replicates of {drawn}, seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
