"""An empirical variogram."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, read_only
from resampcore._checks._legend import Legend
from resampcore._checks._level import Level
from resampcore._plot import canvas, curves
from resampcore._runtime import _engine
from resampcore._support._notebook import Shown
from resampcore.covariance import Covariance, Exponential
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling._bootstrap import check_resamples
from resampcore.resampling._intervals import checked_method
from resampcore.resampling._tiles import Tiles, checked_tiles
from resampcore.variography import _fitting, _simulation
from resampcore.variography._bands import Spread, VariogramBands, spread_of_draws
from resampcore.variography._fitting import Model
from resampcore.variography._sample import Sample
from resampcore.variography._tile_bands import log_ratios, tile_bands

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_EXPONENTIAL: Any = Exponential()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Variogram(Shown):
    """The arrays are read-only, and have an entry for each bin that holds a pair.

    Attributes
    ----------
    lag
        The mean distance of the bin's pairs.
    semivariance, pairs
        The estimate, and the number of pairs behind it.
    edges
        Those of all bins, the empty ones too.
    estimator, azimuth
        As they were given.
    n_sites
        The number of complete rows, or of an image's cells that have a value.
    notes
        What else bears on the result, in words.
    """

    lag: Floats
    semivariance: Floats
    pairs: NDArray[np.int64]
    edges: Floats
    estimator: str
    azimuth: float | None
    n_sites: int
    notes: tuple[str, ...]
    _sample: Sample
    _legend: Legend
    _bins: list[int]

    def to_frame(self) -> pd.DataFrame:
        """One row a bin, with ``lag``, ``pairs`` and ``semivariance``."""
        return pd.DataFrame(
            {"lag": self.lag, "pairs": self.pairs, "semivariance": self.semivariance}
        )

    def plot(self, ax: "Axes | None" = None, *, fit: Covariance | None = None) -> "Axes":
        """Draw the variogram, with the curve of a covariance; its free parameters are fitted."""
        shown = self.lag, self.semivariance, self.fit(fit) if fit and _fitting.free_in(fit) else fit
        return curves.draw_variogram(canvas.axes_of(ax), *shown, self.azimuth, self._legend)

    def fit(self, covariance: Model = _EXPONENTIAL) -> Model:
        """The covariance with its free parameters filled in, by Cressie's weighted least squares.

        `Kriging` then takes them as known. To have their error in its intervals, let it fit them:
        ``Kriging(covariance, estimator="wls", edges=variogram.edges)``.
        """
        return self._fit(covariance, _Notes())

    def _fit(self, covariance: Model, notes: _Notes) -> Model:
        return _fitting.fitted(covariance, self.lag, self.pairs, self.semivariance, notes)

    def bands(
        self,
        scheme: Tiles | None = None,
        *,
        bootstrap: str | None = None,
        covariance: Covariance | None = None,
        method: str | None = None,
        confidence_level: float = 0.95,
        simultaneous: bool = False,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> VariogramBands:
        """Confidence intervals for the true variogram, made on the log scale.

        Parameters
        ----------
        scheme
            `MovingTiles` by default, of a size that is chosen from the data.
        bootstrap
            ``"pairs"``, the default, draws each site with its pairs, and has no seams. ``"glued"``
            joins the tiles into new fields, as Agarwal does, and is implied by their smoothing.
            ``"model"`` simulates Gaussian fields, and is implied by a `covariance` or by
            geographic data.
        covariance
            The model to fit and simulate; by default the exponential.
        method
            For tiles, as in `bootstrap`: by default ``"calibrated"``, or if glued ``"percentile"``.
        simultaneous
            Whether the level holds for all lags at once.
        """
        level, notes = Level(confidence_level, "two-sided"), _Notes()
        count, seed = self._checked(level, simultaneous, n_resamples, notes), _engine.seed_of(rng)
        tiles = checked_tiles(scheme)
        if bootstrap is None:
            from_model = covariance or (self._legend.in_degrees and not scheme and not method)
            bootstrap = "model" if from_model else "glued" if tiles.smoothing else "pairs"
        _inputs.choice("bootstrap", bootstrap, ["pairs", "glued", "model"])
        if self._legend.in_degrees and bootstrap != "model":
            raise InputError('tiles need a plane; project the sites, or use bootstrap="model"')
        if bootstrap == "model" and (scheme or method):
            raise InputError('bootstrap="model" takes a covariance, but no scheme or method')
        if bootstrap != "model" and covariance:
            raise InputError(f'a covariance goes with bootstrap="model", not {bootstrap!r}')
        if bootstrap == "pairs" and tiles.smoothing:
            raise InputError('pairs have no seams to smooth; use bootstrap="glued"')

        with _engine.running("Resampling", workers, progress) as run:
            if bootstrap == "model":
                _simulation.check_size(self._sample)
                fitted, method, used = self._fit(covariance or _EXPONENTIAL, notes), "basic", None
                replicates = _simulation.from_model(self._sample, fitted, seed, count, run)[
                    :, self._bins
                ]
                truth = fitted.semivariance(np.maximum(self.lag, 1e-12 * self.lag[-1]))
                spread = spread_of_draws(-log_ratios(replicates, truth), level, simultaneous)
            else:
                glued = bootstrap == "glued"
                checked = checked_method(method or ("percentile" if glued else "calibrated"))
                request = tiles._request(seed, count)
                bands, logs = tile_bands(
                    self._sample, self._bins, self.lag, self.semivariance, request, glued, run
                )
                found, told = bands.spread(
                    logs, checked, level.core, bool(simultaneous), run.workers, None
                )
                notes.extend(told)
                spread, replicates = Spread(*found), self.semivariance * np.exp(logs)
                fitted, method, used = None, checked.name, tiles._as_drawn(bands.tiles)
        notes.extend(_core.note_flat_bands(self.semivariance))
        settings = {
            "bootstrap": bootstrap,
            "scheme": used,
            "covariance": fitted,
            "method": method,
            "_model": covariance or _EXPONENTIAL,
        }
        return self._banded(
            self.semivariance, spread, replicates, level, simultaneous, seed, notes, **settings
        )

    def envelope(
        self,
        *,
        confidence_level: float = 0.95,
        simultaneous: bool = False,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> VariogramBands:
        """Where the variogram would lie without spatial correlation: that of shuffled values.

        A variogram that leaves the simultaneous envelope shows correlation at that level.
        """
        level, notes = Level(confidence_level, "two-sided"), _Notes()
        count, seed = self._checked(level, simultaneous, n_resamples, notes), _engine.seed_of(rng)
        with _engine.running("Shuffling", workers, progress) as run:
            replicates = _simulation.from_shuffles(self._sample, seed, count, run)[:, self._bins]
        typical = replicates.mean(axis=0)
        spread = spread_of_draws(log_ratios(replicates, typical), level, simultaneous)
        settings = {
            "bootstrap": "permutation",
            "scheme": None,
            "covariance": None,
            "_model": _EXPONENTIAL,
            "method": "percentile",
        }
        return self._banded(
            typical, spread, replicates, level, simultaneous, seed, notes, **settings
        )

    def _checked(self, level: Level, simultaneous: bool, n_resamples: int, notes: _Notes) -> int:
        _inputs.flag("simultaneous", simultaneous)
        count = _inputs.whole_number("n_resamples", n_resamples, 2)
        check_resamples(count, len(self.edges))
        level.check_replicates(count, notes)
        return count

    def _banded(
        self,
        centre: Floats,
        spread: Spread,
        replicates: Floats,
        level: Level,
        simultaneous: bool,
        seed: int,
        notes: _Notes,
        **settings: Any,
    ) -> VariogramBands:
        return VariogramBands(
            lag=self.lag,
            semivariance=self.semivariance,
            pairs=self.pairs,
            interval=Interval(*read_only(centre * np.exp(spread.ends.T.clip(-50, 50)))),
            standard_error=read_only(centre * spread.standard_error),
            bootstrap_distribution=read_only(replicates),
            confidence_level=level.confidence_level,
            simultaneous=bool(simultaneous),
            seed=seed,
            notes=notes.messages,
            _pointwise=spread.pointwise,
            _azimuth=self.azimuth,
            _legend=self._legend,
            **settings,
        )

    def __repr__(self) -> str:
        direction = "" if self.azimuth is None else f", azimuth {self.azimuth:g}"
        lines = [
            f"Variogram of {self.n_sites:,} sites: {self.estimator}{direction}",
            *self.to_frame()
            .to_string(index=False, float_format="{:.4g}".format, max_rows=30)
            .splitlines(),
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
