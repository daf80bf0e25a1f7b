"""The results of a roughness analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._plot import canvas, curves, spectra
from resampcore._roughness.spectrum import Spectrum
from resampcore._support._notebook import Shown
from resampcore.intervals import Estimate
from resampcore.resampling._schemes import Blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARAMETERS = ["variance", "three_sigma", "correlation_length", "exponent", "noise"]
_PLOTTED_BINS = 60


def _table(estimates: dict[str, Estimate]) -> pd.DataFrame:
    rows = np.array([[one.value, one.standard_error, *one.interval] for one in estimates.values()])
    return pd.DataFrame(rows, list(estimates), ["value", "standard_error", "low", "high"])


def _summary(title: str, table: pd.DataFrame, fit: "Roughness", notes: tuple[str, ...]) -> str:
    lines = [
        f"{title}: {100 * fit.confidence_level:g}% {fit.method} intervals, {fit.alternative}",
        *table.to_string(float_format="{:.4g}".format).splitlines(),
        *[f"about a {fit.detrend} trend on each line"] * (fit.detrend != "constant"),
        f"{len(fit.variance.bootstrap_distribution)} replicates of {fit.scheme._summary()}, "
        f"{fit.bootstrap}, seed {fit.seed}",
        *(f"note: {note}" for note in notes),
    ]
    return "\n  ".join(lines)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Roughness(Shown):
    """The parameters of the covariance ``variance * exp(-(h / length) ** (2 * exponent))``.

    A standard error is half the central 68% of the replicates, calibrated like the interval.

    Attributes
    ----------
    variance
        Corrected for what subtracting each line's mean or trend takes away, and without the noise.
    three_sigma
        Three times its root: the line-width roughness as the industry quotes it.
    correlation_length
        In the unit of `spacing`.
    exponent
        0.5 for an exponential covariance, and up to 1 for smoother lines.
    noise
        The variance of the noise floor, if it was estimated; else None.
    spectrum_at_zero
        PSD(0), the level of the fitted `spectrum` at the longest waves. It is one-sided, and so
        ``4 * variance * correlation_length`` for the exponent 0.5. The two-sided one is half of it.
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
    spectrum_at_zero: Estimate
    n_lines: int
    n_points: int
    detrend: str
    bootstrap: str
    scheme: Blocks
    method: str
    confidence_level: float
    alternative: str
    seed: int
    notes: tuple[str, ...]
    _variances: dict[str, float]
    _height_correlation: dict[str, Floats]
    _spectrum: Spectrum

    @property
    def variance_estimates(self) -> pd.Series:
        """Rister's four estimators of the variance.

        ``naive`` is the mean square about the lines' means or trends. ``leunissen`` adds the
        variance of the means, and is NaN for one line; both include any noise. ``corrected`` is
        `variance`, and ``fitted`` the level at which the fitted curve ends.
        """
        return pd.Series(self._variances)

    @property
    def height_correlation(self) -> pd.DataFrame:
        """The height-height correlation: the mean squared difference of widths a ``lag`` apart.

        The other columns are its ``value``, the ``fit``, the band ``low`` and ``high`` for each lag
        by itself, and the number of ``pairs``. The value is corrected for what `detrend` took.
        """
        return pd.DataFrame(self._height_correlation)

    @property
    def spectrum(self) -> pd.DataFrame:
        """The one-sided power spectral density, by ``frequency`` in cycles per unit of `spacing`.

        Its ``value`` is without the noise floor, and corrected for the trends and the gaps. Where
        the noise drowns the roughness, it scatters around zero, to either side. The other columns
        are the ``fit``; the band ``low`` and ``high`` for each frequency by itself; the
        ``measured`` mean periodogram; the ``noise`` floor in it; and each row's part of the
        ``variance``, which add up to `variance`. The first row is `spectrum_at_zero`.
        """
        return self._spectrum.table()

    def _estimates(self, names: list[str]) -> dict[str, Estimate]:
        return {name: one for name in names if (one := getattr(self, name)) is not None}

    def to_frame(self) -> pd.DataFrame:
        """One row a parameter of the model."""
        return _table(self._estimates(_PARAMETERS))

    def plot(
        self, ax: "Axes | None" = None, *, unit: str | None = None, what: str = "height_correlation"
    ) -> "Axes":
        """Draw the ``"height_correlation"`` or the ``"spectrum"``, with its band and fit.

        Lengths are in `unit`. The spectrum is averaged over neighbouring high frequencies.
        """
        level = self.confidence_level
        if _inputs.choice("what", what, ["height_correlation", "spectrum"]) == "spectrum":
            curve, at_zero = self._spectrum.averaged(_PLOTTED_BINS), self.spectrum_at_zero.value
            return spectra.draw_spectrum(canvas.axes_of(ax), curve, at_zero, level, unit)
        return curves.draw_roughness(canvas.axes_of(ax), self.height_correlation, level, unit)

    def __repr__(self) -> str:
        title = f"Roughness of {self.n_lines:,} line(s), {self.n_points:,} points"
        table = _table(self._estimates([*_PARAMETERS, "spectrum_at_zero"]))
        return _summary(title, table, self, self.notes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EdgeRoughness(Shown):
    """The roughness of lines of which both edges were measured.

    Attributes
    ----------
    edge
        The line-edge roughness (LER), of the left and right edges together.
    width
        The line-width roughness (LWR), of the right edge less the left.
    center
        The roughness of the line's middle: its placement roughness, or wiggle.
    correlation
        Between the two edges of a line, without the noise. At 0 the width has twice the variance
        of an edge; at 1 the edges move together and the width is constant.
    mean_width
        The mean of the lines' widths: the critical dimension.
    seed
        Passed as ``rng``, it repeats the result.
    notes
        What else bears on the result, in words.
    """

    edge: Roughness
    width: Roughness
    center: Roughness
    correlation: Estimate
    mean_width: float
    seed: int
    notes: tuple[str, ...]

    @property
    def _parts(self) -> dict[str, Roughness]:
        return {"edge": self.edge, "width": self.width, "center": self.center}

    def to_frame(self) -> pd.DataFrame:
        """One row a ``quantity`` and ``parameter``, as in ``("width", "three_sigma")``."""
        names = [*_PARAMETERS, "spectrum_at_zero"]
        estimates = {quantity: part._estimates(names) for quantity, part in self._parts.items()}
        estimates["edge"]["correlation"] = self.correlation
        tables = {quantity: _table(found) for quantity, found in estimates.items()}
        return pd.concat(tables, names=["quantity", "parameter"])

    def plot(self, ax: "Axes | None" = None, *, unit: str | None = None) -> "Axes":
        """Draw the three spectra without their noise; lengths are in `unit`."""
        shown = {name: part._spectrum.averaged(_PLOTTED_BINS) for name, part in self._parts.items()}
        return spectra.draw_spectra(canvas.axes_of(ax), shown, self.edge.confidence_level, unit)

    def __repr__(self) -> str:
        title = f"Roughness of {self.width.n_lines:,} line(s) of mean width {self.mean_width:.4g}"
        return _summary(title, self.to_frame(), self.edge, self.notes)
