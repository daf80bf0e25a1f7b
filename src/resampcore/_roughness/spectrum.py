"""The power spectrum of rough lines, without their noise."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtrc, chdtri

from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._roughness.lines import Lines
from resampcore._roughness.model import Model
from resampcore._roughness.trends import lagged_products
from resampcore.intervals import Estimate
from resampcore.resampling._series import starts_of

_COHERENCE_WINDOW = 9  # frequencies
_PLATEAU = 0.8  # of the fit at zero


def _cosine_sums(products: Floats) -> Floats:
    """Over lags of either sign: the periodogram, if these are the sums of lagged products."""
    return np.asarray(2 * np.fft.rfft(products).real - products[0])


def _freedom(lines: Lines, periodogram: Floats) -> Floats:
    """Satterthwaite's degrees of freedom of the mean periodogram, at the frequencies above zero."""
    squares = np.add.reduceat(np.nan_to_num(lines.residuals) ** 2, starts_of(lines.lengths))
    freedom = np.full(len(periodogram), 2 * squares.sum() ** 2 / (squares**2).sum())
    if max(lines.lengths) % 2 == 0:
        freedom[-1] /= 2  # the Nyquist frequency has a cosine and no sine
    if lines.sides == 2:  # edges that move together count as one
        left, right = np.split(lines.residuals, 2)
        together = _cosine_sums(lagged_products(left + right, lines.drawn_lengths))[1:]
        ratio = np.divide(together, periodogram, np.ones(len(freedom)), where=periodogram > 0)
        freedom /= 1 + np.clip(uniform_filter1d(ratio, _COHERENCE_WINDOW) - 1, -1, 1) ** 2
    return np.asarray(freedom)


def _margins(estimate: Estimate) -> Floats:
    """From the estimate down and up to its limits. An open end has none."""
    margins: Floats = np.abs(np.array(estimate.interval, float) - estimate.value)
    return np.nan_to_num(margins, posinf=0)


@dataclass(frozen=True)
class Spectrum:
    """One-sided densities at the frequencies above zero, and what their band is made from."""

    frequency: Floats
    value: Floats
    measured: Floats  # the mean periodogram
    fit: Floats
    scatter: Floats  # the part of the value that varies as a chi-squared does
    freedom: Floats
    shares: Floats  # of the variance, from the frequency zero on
    floor: float
    floor_margins: Floats
    at_zero: Estimate
    level: Level

    @classmethod
    def of(
        cls,
        lines: Lines,
        spacing: float,
        model: Model,
        noise: Estimate | None,
        at_zero: Estimate,
        level: Level,
    ) -> "Spectrum":
        """The model's spectrum, plus the periodogram's departure from what the model expects of it.

        That expectation holds the noise, the loss to the trends, and the leakage from the lines'
        ends and gaps, so all three are corrected at once. The departures add up to zero, because
        the model's variance is the one that explains the lines' mean square.
        """
        period, trends = max(lines.lengths), lines.trends
        to_density = 2 * spacing / lines.n_points
        periodogram = _cosine_sums(lagged_products(lines.residuals, lines.lengths))
        measured = to_density * lines.unit**2 * np.maximum(periodogram, 0)
        expected = to_density * _cosine_sums(trends.expected(model.covariance(period)).products)
        # Scattered gaps leave only this share of a wave's power at its own frequency.
        lag = 1 + int(np.argmax(trends.pairs[1:] > 0))
        kept = min((trends.pairs[lag] + lag * len(lines.lengths)) / lines.n_points, 1)
        fit = 2 * spacing * model.density(period)
        value = fit + (measured - expected) / kept

        widths = np.full(len(value), 1 / (period * spacing))
        if period % 2 == 0:
            widths[-1] /= 2
        shares = value * widths
        shares[0] = model.variance - (fit * widths)[1:].sum()  # of all waves longer than the lines
        return cls(
            frequency=np.arange(1, len(value), dtype=float) / (period * spacing),
            value=value[1:],
            measured=measured[1:],
            fit=fit[1:],
            scatter=measured[1:] / kept,
            freedom=_freedom(lines, periodogram[1:]),
            shares=shares,
            floor=2 * spacing * model.noise,
            floor_margins=2 * spacing * _margins(noise) if noise else np.zeros(2),
            at_zero=at_zero,
            level=level,
        )

    def plateau_misfit(self) -> float:
        """How far the longest waves lie from the fit, as a share of it; 0 if that may be chance."""
        flat = self.fit > _PLATEAU * self.at_zero.value
        if not flat.any() or self.at_zero.value == 0:
            return 0
        excess, freedom = (self.value - self.fit)[flat].sum(), self.freedom[flat].sum()
        above = chdtrc(freedom, freedom * max(1 + excess / (self.fit + self.floor)[flat].sum(), 0))
        return float(excess / self.fit[flat].sum()) if min(above, 1 - above) < 1e-3 else 0

    def _band(self) -> tuple[Floats, Floats]:
        """The periodogram's chi-squared limits, joined in quadrature with the corrections'."""
        tail = self.level.tail
        down = self.scatter * (1 - self.freedom / chdtri(self.freedom, tail))
        up = self.scatter * (self.freedom / chdtri(self.freedom, 1 - tail) - 1)
        # What the trends took is known only as well as the level of the longest waves is.
        put_back = np.maximum(self.value + self.floor - self.scatter, 0)
        relative = _margins(self.at_zero) / (self.at_zero.value or 1)
        low = self.value - np.hypot(np.hypot(down, put_back * relative[0]), self.floor_margins[1])
        high = self.value + np.hypot(np.hypot(up, put_back * relative[1]), self.floor_margins[0])
        if self.level.alternative == "less":
            low[:] = -np.inf
        elif self.level.alternative == "greater":
            high[:] = np.inf
        return low, high

    def _columns(self) -> dict[str, Floats]:
        low, high = self._band()
        return {
            "frequency": self.frequency,
            "value": self.value,
            "fit": self.fit,
            "low": low,
            "high": high,
            "measured": self.measured,
            "noise": np.full(len(low), self.floor),
        }

    def table(self) -> pd.DataFrame:
        """One row a frequency, from zero, where nothing is measured and the fit stands alone."""
        zero = self.at_zero
        first = [0, zero.value, zero.value, *zero.interval, 0, self.floor]
        columns = zip(first, self._columns().items(), strict=True)
        table = {name: np.r_[top, rest] for top, (name, rest) in columns}
        return pd.DataFrame(table | {"variance": self.shares})

    def averaged(self, bins: int) -> pd.DataFrame:
        """Over bins of one width on a log axis, where the high frequencies would be a blur."""
        count = len(self.frequency)
        starts = np.unique(np.geomspace(1, count + 1, bins, endpoint=False).astype(int)) - 1
        sizes = np.diff(starts, append=count)
        names = ("frequency", "value", "measured", "fit", "scatter")
        means = {name: np.add.reduceat(getattr(self, name), starts) / sizes for name in names}
        freedom = np.add.reduceat(self.freedom, starts)
        return pd.DataFrame(replace(self, freedom=freedom, **means)._columns())
