"""Bands around a variogram."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._checks._legend import Legend
from resampcore._checks._level import Level, quantiles
from resampcore._plot import canvas, curves
from resampcore._runtime import _engine
from resampcore._support._notebook import Shown
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling._tiles import Tiles
from resampcore.variography import _fitting

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Spread(NamedTuple):
    """Of the log of each semivariance, less that of its estimate."""

    ends: Floats  # bins x 2
    pointwise: Floats  # the same, even if those are simultaneous
    standard_error: Floats


def spread_of_draws(draws: Floats, level: Level, simultaneous: bool) -> Spread:
    """Where the draws themselves lie."""
    ends = pointwise = quantiles(draws, np.array([level.tail, 1 - level.tail]))
    error = draws.std(axis=0)
    if simultaneous:
        margin = _core.largest_score(draws, level.core) * error
        ends = draws.mean(axis=0)[:, None] + np.outer(margin, [-1, 1])
        ends = np.column_stack(
            [np.minimum(ends, pointwise)[:, 0], np.maximum(ends, pointwise)[:, 1]]
        )
    return Spread(ends, pointwise, error)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VariogramBands(Shown):
    """A variogram with an interval at each lag. The arrays are read-only.

    Attributes
    ----------
    lag, semivariance, pairs
        Those of the variogram.
    interval
        For the true semivariance; or, in an envelope, for that of uncorrelated data.
    standard_error
        Under a method that calibrates the interval, so is this.
    bootstrap_distribution
        Replicates x bins; NaN where a replicate has no pairs.
    scheme
        With the size that was used; None without tiles.
    covariance
        The fitted one that ``bootstrap="model"`` drew from; else None.
    seed
        Passed as ``rng``, it repeats the result.
    """

    lag: Floats
    semivariance: Floats
    pairs: NDArray[np.int64]
    interval: Interval
    standard_error: Floats
    bootstrap_distribution: Floats
    bootstrap: str
    scheme: Tiles | None
    covariance: Covariance | None
    method: str
    confidence_level: float
    simultaneous: bool
    seed: int
    notes: tuple[str, ...]
    _pointwise: Floats
    _model: Covariance
    _azimuth: float | None
    _legend: Legend

    def to_frame(self) -> pd.DataFrame:
        """One row a bin, with its band as ``low`` and ``high``."""
        columns = {
            name: getattr(self, name) for name in ("lag", "pairs", "semivariance", "standard_error")
        }
        return pd.DataFrame(columns | self.interval._asdict())

    def parameter_intervals(
        self,
        covariance: Covariance | None = None,
        *,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> pd.DataFrame:
        """Percentile intervals for a covariance's free parameters, at the level of the bands.

        Each replicate is stretched to the pointwise bands, and fitted as in `Variogram.fit`. The
        default is the model of the bands, or else the exponential.

        Returns
        -------
        DataFrame
            One row a parameter, with ``estimate``, ``standard_error``, ``low`` and ``high``.
        """
        if self.bootstrap == "permutation":
            raise InputError("an envelope has no correlation to fit; use bands()")
        covariance = self._model if covariance is None else covariance
        if not (free := _fitting.free_in(covariance)):
            raise InputError(
                f"{covariance!r} has nothing to estimate; leave out the parameters that are to get "
                "intervals, as in rc.Spherical()"
            )
        tails = (1 + np.array([-1, 1]) * self.confidence_level) / 2
        logs = np.log(np.maximum(self.bootstrap_distribution, 1e-300))
        low, high = quantiles(logs, tails).T
        stretch = np.ptp(self._pointwise, axis=1) / np.where(high > low, high - low, np.inf)
        moves = np.nan_to_num((logs - (low + high) / 2) * stretch) + self._pointwise.mean(axis=1)
        table = self.semivariance * np.exp(np.vstack([np.zeros_like(low), moves.clip(-10, 10)]))
        with _engine.running("Refitting", workers, progress) as run:
            fits = _fitting.estimates(covariance, self.lag, self.pairs, table, run)
        values = np.array([list(covariance._read(fit.parameters).values()) for fit in fits])
        columns = np.column_stack([values[0], values[1:].std(axis=0), quantiles(values[1:], tails)])
        return pd.DataFrame(
            columns, pd.Index(free, name="parameter"), ["estimate", "standard_error", "low", "high"]
        )

    def _shade(self, ax: "Axes") -> None:
        kind, colour = "band", canvas.BLUE
        if self.bootstrap == "permutation":
            kind, colour = "range without correlation", canvas.GREY
        level = canvas.percent(self.confidence_level) + self.simultaneous * " simultaneous"
        canvas.draw_band(ax, self.lag, *self.interval, f"{level} {kind}", colour)

    def plot(self, ax: "Axes | None" = None, *, fit: Covariance | None = None) -> "Axes":
        """Draw the variogram in its band, with a curve as in `Variogram.plot`."""
        if fit and _fitting.free_in(fit):
            fit = _fitting.fitted(fit, self.lag, self.pairs, self.semivariance, _Notes())
        self._shade(ax := canvas.axes_of(ax))
        shown = self.lag, self.semivariance, fit or self.covariance
        return curves.draw_variogram(ax, *shown, self._azimuth, self._legend)

    def __repr__(self) -> str:
        kind = "simultaneous" if self.simultaneous else "pointwise"
        what = (
            "envelope without correlation"
            if self.bootstrap == "permutation"
            else f"{self.method} bands"
        )
        source = self.scheme._summary() if self.scheme else self.covariance or "the data"
        lines = [
            f"Variogram: {100 * self.confidence_level:g}% {kind} {what}",
            *self.to_frame()
            .to_string(index=False, float_format="{:.4g}".format, max_rows=30)
            .splitlines(),
            f"{len(self.bootstrap_distribution)} replicates of {source}, "
            f"{self.bootstrap}, seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
