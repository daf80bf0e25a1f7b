"""Bands around a variogram."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtri, ndtr, ndtri

from resampcore import _engine
from resampcore._engine import Run
from resampcore._inputs import Floats, listing
from resampcore._legend import Legend
from resampcore._level import Level, quantiles
from resampcore._notebook import Shown
from resampcore._plot import canvas, curves
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling._field_error import FEWEST_PARTS
from resampcore.resampling._intervals import FROM_INFLUENCE, Summary
from resampcore.resampling._long_run import FEWEST_DEGREES
from resampcore.resampling._tiles import Tiles
from resampcore.variography import _fitting
from resampcore.variography._tile_bands import TileBands

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Spread(NamedTuple):
    """Of the log of each semivariance, less that of its estimate."""

    ends: Floats  # bins x 2
    pointwise: Floats  # the same, even if those are simultaneous
    standard_error: Floats


def _largest_score(replicates: Floats, level: Level) -> float:
    """The multiple of their standard deviations that holds all bins at once."""
    scores = np.abs(replicates - np.nanmean(replicates, axis=0))
    scores /= np.maximum(np.nanstd(replicates, axis=0), 1e-300)
    largest = np.nan_to_num(scores).max(axis=1, keepdims=True)
    found = quantiles(largest, np.array([level.confidence_level])).item()
    return float(np.clip(found, -ndtri(level.tail), 6))


def spread_of_draws(draws: Floats, level: Level, simultaneous: bool) -> Spread:
    """Where the draws themselves lie."""
    ends = pointwise = quantiles(draws, np.array([level.tail, 1 - level.tail]))
    error = draws.std(axis=0)
    if simultaneous:
        margin = _largest_score(draws, level) * error
        ends = draws.mean(axis=0)[:, None] + np.outer(margin, [-1, 1])
        ends = np.column_stack(
            [np.minimum(ends, pointwise)[:, 0], np.maximum(ends, pointwise)[:, 1]]
        )
    return Spread(ends, pointwise, error)


def spread_of_tiles(
    tiles: TileBands,
    lag: Floats,
    method: str,
    level: Level,
    simultaneous: bool,
    run: Run,
    notes: _Notes,
) -> Spread:
    scarce = tiles.parts < FEWEST_PARTS

    def ends_of(summary: Summary, tail: float) -> Floats:
        """Tiles cannot see the error of a bin with few parts, each two of them one difference."""
        ends = np.column_stack([summary.low, summary.high])
        if method not in FROM_INFLUENCE:
            return ends
        freedom = np.where(scarce, np.maximum(tiles.parts / 2, 1), 1)[:, None]
        widest = np.log(freedom / chdtri(freedom, [tail, 1 - tail]))
        return np.where(scarce[:, None], widest, ends.clip(-widest[:, 1:], widest[:, 1:]))

    summary = tiles.summary(method, level, run)
    ends = pointwise = ends_of(summary, level.tail)
    if simultaneous:
        tail = max(float(ndtr(-_largest_score(tiles.logs, level))), 1e-9)
        ends = ends_of(tiles.summary(method, Level(1 - 2 * tail, "two-sided"), run), tail)
    tiles.draws.review(True, notes)

    def lags(chosen: NDArray[np.bool_]) -> str:
        return listing(float(f"{each:.3g}") for each in lag[chosen])

    if scarce.any():
        notes.warn(
            f"the band at lag {lags(scarce)} rests on a few pairs or clusters, too few for tiles; "
            'widen the bins, or use bootstrap="model"'
        )
    sparse = (np.isnan(tiles.logs).mean(axis=0) > level.tail) | (summary.leading_share > 0.2)
    if (sparse := sparse & ~scarce).any():
        notes.warn(
            f"the band at lag {lags(sparse)} rests on a few pairs or outliers, so it may be too "
            'short; widen the bins, or use estimator="cressie_hawkins"'
        )
    if (few := (summary.freedom < FEWEST_DEGREES) & ~scarce).any():
        notes.add(f"the region holds hardly three independent parts at lag {lags(few)}")
    errors = summary.standard_error * np.nan_to_num(summary.widening, nan=1)
    if method in FROM_INFLUENCE:
        errors = np.where(scarce, 2 / np.sqrt(np.maximum(tiles.parts, 2)), errors)
    return Spread(ends, pointwise, errors)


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
        tails = (1 + np.array([-1, 1]) * self.confidence_level) / 2
        logs = np.log(np.maximum(self.bootstrap_distribution, 1e-300))
        low, high = quantiles(logs, tails).T
        stretch = np.ptp(self._pointwise, axis=1) / np.where(high > low, high - low, np.inf)
        moves = np.nan_to_num((logs - (low + high) / 2) * stretch) + self._pointwise.mean(axis=1)
        table = self.semivariance * np.exp(np.vstack([np.zeros_like(low), moves.clip(-10, 10)]))
        with _engine.running("Refitting", workers, progress) as run:
            fits = _fitting.estimates(covariance, self.lag, self.pairs, table, run)
        free = covariance._free()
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
        if fit and fit._free():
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
