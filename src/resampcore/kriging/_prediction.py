"""The result of a prediction."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._inputs import Floats, aligned, floats
from resampcore.errors import InputError
from resampcore.intervals import Interval
from resampcore.kriging._distribution import Distribution
from resampcore.kriging._targets import Locations

_PREDICTORS = {
    "mean": "the conditional mean",
    "none": "back-transformed without correction",
    "delta": "corrected by the delta method",
    "additive": "with the additive bootstrap correction",
    "multiplicative": "with the multiplicative bootstrap correction",
}


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """How the replicates behind a result were made.

    Attributes
    ----------
    seed
        Passed as ``rng``, it repeats the result.
    refit
        ``"fast"`` for quicker refits that passed their self-check, ``"exact"``, or
        ``"none"`` if the replicates kept the fitted covariance.
    check_error
        The self-check's largest difference from exact refits, in standard errors; NaN if none ran.
    n_at_bound
        Replicates whose scale, shape or ratio is at an end of its range. They count in full.
    """

    bootstrap: str
    n_resamples: int
    seed: int
    refit: str
    check_error: float
    n_at_bound: int

    def __str__(self) -> str:
        drawn = f"{self.n_resamples} {self.bootstrap} replicates, seed {self.seed}"
        if self.refit == "none":
            return f"{drawn}, no refits"
        return f"{drawn}, {self.refit} refits, {self.n_at_bound} at a bound"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction:
    """Kriged values with their errors: read-only arrays with one entry a target.

    Attributes
    ----------
    value
        The kriging predictor under the fitted covariance, on the data's scale like all the rest.
    correction
        Under a transform, which predictor `value` is: ``"mean"``, ``"none"``, ``"delta"``,
        ``"additive"`` or ``"multiplicative"``. None without a transform.
    median
        The number that the target is as likely to exceed as not.
    standard_error
        The root of the bootstrap mean squared prediction error. Under a transform it is the one
        given the data, which follows the local level. `KrigingFit.mspe` averages over surveys.
    interval
        The prediction interval of `method`.
    plugin_standard_error, plugin_interval
        What kriging reports if the fitted covariance is taken as true.
    plugin_coverage
        The bootstrap's estimate of what `plugin_interval` covers; NaN for ``method="plugin"``.
    resampling
        How the replicates were made; None if none were needed.
    neighbors
        How many of its nearest sites krige each point; None if all do.
    notes
        What else bears on the result, in words.
    """

    value: Floats
    correction: str | None
    median: Floats
    standard_error: Floats
    interval: Interval
    plugin_standard_error: Floats
    plugin_interval: Interval
    plugin_coverage: Floats
    method: str
    confidence_level: float
    alternative: str
    resampling: Resampling | None
    neighbors: int | None
    notes: tuple[str, ...]
    _locations: Locations = field(repr=False)
    _limits: tuple[float, float] = field(repr=False)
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
        limit = np.broadcast_to(limit, self.value.shape)
        chance = self._distribution.above(limit)
        chance = np.where((self.standard_error == 0) & ~np.isnan(limit), self.value > limit, chance)
        certain = np.where(
            limit < self._limits[0], 1.0, np.where(limit >= self._limits[1], 0, chance)
        )
        return np.where(np.isnan(self.value), np.nan, certain)

    def to_frame(self) -> pd.DataFrame:
        """The coordinates and results as a table, with the index that the targets had.

        A block's coordinates are those of its centroid. Under a transform there is a ``median``.
        """
        results = {
            "value": self.value,
            "standard_error": self.standard_error,
            "low": self.interval.low,
            "high": self.interval.high,
            **({"median": self.median} if self.correction else {}),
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
            kind = f", {_PREDICTORS[self.correction]}" if self.correction else ""
            lines.append(f"  value: {value.min():.4g} to {value.max():.4g}{kind}")
            lines.append(
                f"  mean standard error: {error.mean():.4g} "
                f"(plug-in {self.plugin_standard_error[known].mean():.4g})"
            )
        if known.any() and self.method != "plugin":
            lines.append(f"  plug-in intervals cover: {self.plugin_coverage[known].mean():.3f}")
        if self.resampling:
            lines.append(f"  {self.resampling}")
        return "\n".join(lines + [f"  note: {note}" for note in self.notes])
