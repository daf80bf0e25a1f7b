"""The result of a roughness analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._plot import canvas, curves
from resampcore._support._notebook import Shown
from resampcore.intervals import Estimate
from resampcore.resampling._schemes import Blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Roughness(Shown):
    """The parameters of the covariance ``variance * exp(-(h / length) ** (2 * exponent))``.

    A standard error is half the central 68% of the replicates, calibrated like the interval.

    Attributes
    ----------
    variance
        Corrected for what subtracting the mean of a short line takes away, and without the noise.
    three_sigma
        Three times its root: the line-width roughness as the industry quotes it.
    correlation_length
        In the unit of `spacing`.
    exponent
        0.5 for an exponential covariance, and up to 1 for smoother lines.
    noise
        The variance of the noise floor, if it was estimated; else None.
    n_lines, n_points
        Those that were used.
    scheme
        With the length that was used, in points.
    seed
        Passed as ``rng``, it repeats the result.
    notes
        What else bears on the result, in words.
    """

    variance: Estimate
    three_sigma: Estimate
    correlation_length: Estimate
    exponent: Estimate
    noise: Estimate | None
    n_lines: int
    n_points: int
    bootstrap: str
    scheme: Blocks
    method: str
    confidence_level: float
    alternative: str
    seed: int
    notes: tuple[str, ...]
    _variances: dict[str, float]
    _height_correlation: dict[str, Floats]

    @property
    def variance_estimates(self) -> pd.Series:
        """Rister's four estimators of the variance.

        ``naive`` is the mean square about the lines' own means. ``leunissen`` adds the variance of
        those means, and is NaN for one line; both include any noise. ``corrected`` is `variance`,
        and ``fitted`` the level at which the fitted curve ends.
        """
        return pd.Series(self._variances)

    @property
    def height_correlation(self) -> pd.DataFrame:
        """The height-height correlation: the mean squared difference of widths a ``lag`` apart.

        The other columns are its ``value``, the ``fit``, the band ``low`` and ``high`` for each lag
        by itself, and the number of ``pairs``.
        """
        return pd.DataFrame(self._height_correlation)

    def to_frame(self) -> pd.DataFrame:
        """One row a parameter."""
        names = ["variance", "three_sigma", "correlation_length", "exponent", "noise"]
        found = {name: one for name in names if (one := getattr(self, name)) is not None}
        rows = np.array([[one.value, one.standard_error, *one.interval] for one in found.values()])
        return pd.DataFrame(rows, list(found), ["value", "standard_error", "low", "high"])

    def plot(self, ax: "Axes | None" = None, *, unit: str | None = None) -> "Axes":
        """Draw the height-height correlation with its band and fit; lengths are in `unit`."""
        curve, level = self.height_correlation, self.confidence_level
        return curves.draw_roughness(canvas.axes_of(ax), curve, level, unit)

    def __repr__(self) -> str:
        lines = [
            f"Roughness of {self.n_lines:,} line(s), {self.n_points:,} points: "
            f"{100 * self.confidence_level:g}% {self.method} intervals, {self.alternative}",
            *self.to_frame().to_string(float_format="{:.4g}".format).splitlines(),
            f"{len(self.variance.bootstrap_distribution)} replicates of {self.scheme._summary()}, "
            f"{self.bootstrap}, seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
