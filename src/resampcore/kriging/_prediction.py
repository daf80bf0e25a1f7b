"""The result of a prediction."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from resampcore import _core
from resampcore._inputs import Floats, aligned, floats
from resampcore.errors import InputError
from resampcore.intervals import Interval
from resampcore.kriging._targets import Locations


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """How the replicates behind a result were made.

    Attributes
    ----------
    seed
        Passed as ``rng``, it repeats the result.
    refit
        ``"fast"`` for interpolated refits that passed their self-check, else ``"exact"``.
    check_error
        The self-check's largest difference from exact refits, in standard errors; NaN if none ran.
    n_at_bound
        Replicates whose scale or shape was estimated at an end of its range. They count in full.
    """

    bootstrap: str
    n_resamples: int
    seed: int
    refit: str
    check_error: float
    n_at_bound: int

    def __str__(self) -> str:
        return (
            f"{self.n_resamples} {self.bootstrap} replicates, seed {self.seed}, {self.refit} "
            f"refits, {self.n_at_bound} at a bound"
        )


@dataclass(frozen=True)
class Distribution:
    """That of ``(target - value) / spread``: normal, or given by its probit at a few knots."""

    spread: Floats
    score: NDArray[np.float32] | None = None
    score_slope: NDArray[np.float32] | None = None

    def above(self, distance: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            standard = distance / self.spread
        standard[(distance == 0) & (self.spread == 0)] = np.inf  # a datum does not exceed itself
        return np.asarray(ndtr(-self._probit(standard)))

    def _probit(self, standard: Floats) -> Floats:
        if self.score is None or self.score_slope is None:
            return standard
        knots = np.array(_core.DISTRIBUTION_KNOTS)
        inside = np.clip(standard, knots[0], knots[-1])
        left = np.minimum(np.searchsorted(knots, inside, side="right") - 1, len(knots) - 2)
        rows = np.arange(len(inside))
        width = knots[left + 1] - knots[left]
        start = self.score[rows, left].astype(float)
        rise = self.score[rows, left + 1] - start
        # Hermite's cubic, with Fritsch and Carlson's limit on the slopes to keep it increasing.
        first, last = (
            np.minimum(self.score_slope[rows, left + i] * width, 3 * rise) for i in (0, 1)
        )
        t = (inside - knots[left]) / width
        cubic = start + t * (rise + (1 - t) * ((first - rise) * (1 - t) - (last - rise) * t))
        outer_slope = np.maximum(np.where(standard < 0, first, last) / width, 0.01)
        return np.asarray(cubic + (standard - inside) * outer_slope)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction:
    """Kriged values with their errors: read-only arrays with one entry a target.

    Attributes
    ----------
    value
        The kriging predictor under the fitted covariance.
    standard_error
        The root of the bootstrap mean squared prediction error.
    interval
        The prediction interval of `method`.
    plugin_standard_error, plugin_interval
        What kriging reports if the fitted covariance is taken as true.
    plugin_coverage
        The bootstrap's estimate of what `plugin_interval` covers; NaN for ``method="plugin"``.
    resampling
        How the replicates were made; None if none were needed.
    notes
        What else bears on the result, in words.
    """

    value: Floats
    standard_error: Floats
    interval: Interval
    plugin_standard_error: Floats
    plugin_interval: Interval
    plugin_coverage: Floats
    method: str
    confidence_level: float
    alternative: str
    resampling: Resampling | None
    notes: tuple[str, ...]
    _locations: Locations = field(repr=False)
    _distribution: Distribution = field(repr=False)

    @property
    def seed(self) -> int | None:
        """Passed as ``rng``, it repeats the result; None if nothing was random."""
        return self.resampling.seed if self.resampling else None

    def __len__(self) -> int:
        return len(self.value)

    def exceedance(self, threshold: ArrayLike) -> Floats:
        """The probability that each target exceeds `threshold`: one number, or one a target.

        It comes from the same distribution as `interval`.
        """
        threshold = aligned("threshold", threshold, self._locations.index, "the targets")
        limit = floats("threshold", threshold, np.inf)
        if limit.shape not in ((), self.value.shape):
            raise InputError(
                f"threshold must be one number, or one for each of the {len(self)} targets, but "
                f"its shape is {limit.shape}"
            )
        return self._distribution.above(limit - self.value)

    def to_frame(self) -> pd.DataFrame:
        """The coordinates and results as a table, with the index that the targets had."""
        results = {
            "value": self.value,
            "standard_error": self.standard_error,
            "low": self.interval.low,
            "high": self.interval.high,
            "plugin_standard_error": self.plugin_standard_error,
            "plugin_low": self.plugin_interval.low,
            "plugin_high": self.plugin_interval.high,
            "plugin_coverage": self.plugin_coverage,
        }
        where = self._locations
        axes = [f"{axis}_coordinate" if axis in results else axis for axis in where.axes]
        columns = dict(zip(axes, where.coordinates(slice(0, len(self))).T, strict=True))
        return pd.DataFrame(columns, index=where.index).assign(**results)

    def __repr__(self) -> str:
        lines = [
            f"Prediction at {len(self):,} targets: {100 * self.confidence_level:g}% "
            f"{self.method} intervals, {self.alternative}"
        ]
        known = ~np.isnan(self.value)
        if known.any():
            value, error = self.value[known], self.standard_error[known]
            lines.append(f"  value: {value.min():.4g} to {value.max():.4g}")
            lines.append(
                f"  mean standard error: {error.mean():.4g} "
                f"(plug-in {self.plugin_standard_error[known].mean():.4g})"
            )
        if known.any() and self.method != "plugin":
            lines.append(f"  plug-in intervals cover: {self.plugin_coverage[known].mean():.3f}")
        if self.resampling:
            lines.append(f"  {self.resampling}")
        return "\n".join(lines + [f"  note: {note}" for note in self.notes])
