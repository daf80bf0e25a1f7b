"""Bands from tiles. They are made for the log of each semivariance over its estimate."""

import math
from dataclasses import replace

import numpy as np

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore.errors import InputError, _Notes
from resampcore.resampling._draws import Draws
from resampcore.resampling._estimators import Estimator, Influence, Replicates, Smooth, of_moments
from resampcore.resampling._intervals import Request, Summary, summarise
from resampcore.resampling._long_run import Support
from resampcore.resampling._tile_choice import tile_draws
from resampcore.resampling._tile_draws import TileDraws
from resampcore.resampling._tiles import Tiles
from resampcore.variography._sample import Sample

MOST_SUMS = 32_000_000  # sites times bins
_NORMAL_SLOPE = 0.2143  # of the distribution of log d^2 at its median, if d is normal


def log_ratios(replicates: Floats, estimate: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(replicates / np.where(estimate > 0, estimate, 1), 1e-3)))


class _Bin(Estimator):
    """Each site is drawn together with its pairs, wherever their other ends lie."""

    is_linear = True  # on the log scale, and closer to it than few tiles could show

    def __init__(self, sums: Floats, partners: Floats, power: float | None, slope: float) -> None:
        """The semivariance is that `power` of the mean term; or a median, with that `slope`."""
        self._sums, self._power, self._slope = sums, power, slope
        self._partners, self.pairs = partners, sums[:, 0]
        self._means = sums.mean(axis=0)
        self.estimate, self.logs = np.zeros(1), np.empty(0)

    def draw(self, draws: Draws, run: Run) -> None:
        ratio = Smooth(of_moments(_core.Moment.ratio), lambda: self._sums, (draws.rows,))
        means = ratio.replicates(draws, False, run).values[:, 0]
        if self._power is None:
            self.logs = (ratio.estimate - means) / self._slope
        else:
            self.logs = self._power * log_ratios(means, ratio.estimate)

    def replicates(self, draws: Draws, with_errors: bool, run: Run) -> Replicates:
        return Replicates(self.logs[:, None])

    def influence(self, run: Run) -> Influence:
        pairs, totals = self._sums.T
        terms = totals - pairs * self._means[1] / self._means[0]
        if self._power is None:
            terms /= -self._slope * self._means[0]
        else:
            terms *= self._power / (self._means[1] or 1)
        return Influence(terms[:, None], 1, Support(pairs, self._partners))


def _bins_of(
    sample: Sample, wanted: list[int], lag: Floats, semivariance: Floats, run: Run
) -> list[_Bin]:
    if len(sample.values) * len(sample.edges) > MOST_SUMS:
        raise InputError(
            f"bands for {len(sample.values):,} sites and {len(sample.edges) - 1} bins are past the "
            f"limit of {MOST_SUMS:,} sites times bins; use fewer bins, or a part of the region"
        )
    medians, slopes = np.zeros(len(sample.edges)), np.ones(len(wanted))
    medians[wanted] = 2 * 0.457 * semivariance * (1 + 1e-9)
    if sample.estimator == "median":
        below, above = (
            sample.by_site(wanted, factor * medians, run.part(0, 0)).sum(axis=0)
            for factor in (0.5, 2)
        )
        found = (above[:, 1] - below[:, 1]) / above[:, 0] / math.log(4)
        slopes = np.clip(found, _NORMAL_SLOPE / 2, _NORMAL_SLOPE * 1.2)
    sums, power = sample.by_site(wanted, medians, run), {"matheron": 1, "cressie_hawkins": 4}
    return [
        _Bin(sums[:, k], sample.partners(lag[k]), power.get(sample.estimator), slope)
        for k, slope in enumerate(slopes)
    ]


def _glued(sample: Sample, draws: TileDraws, run: Run) -> Floats:
    """Replicates x all bins."""
    out = np.full((draws.count, len(sample.edges)), np.nan)
    for b in range(draws.count):
        _, coordinates, values = draws.glued(sample.values, b)
        if len(values):
            places = replace(sample.places, coordinates=coordinates)
            out[b] = sample.binned(
                places, values, run.part(b / draws.count, (b + 1) / draws.count)
            ).semivariance
        run.report((b + 1) / draws.count)
    return out


class TileBands:
    def __init__(
        self,
        sample: Sample,
        wanted: list[int],
        lag: Floats,
        semivariance: Floats,
        scheme: Tiles,
        glued: bool,
        seed: int,
        count: int,
        run: Run,
        notes: _Notes,
    ) -> None:
        self._bins = _bins_of(sample, wanted, lag, semivariance, run.part(0, 0.1 if glued else 0.8))
        influences = (own.influence(run) for own in self._bins)
        terms = ((influence.terms[:, 0], influence.support) for influence in influences)
        values, quiet = sample.values[:, None], run.part(0, 0)
        self.draws = tile_draws(scheme, sample.places, values, terms, seed, count, quiet, notes)
        self._size_is_given = scheme.size is not None
        if glued:
            logs = log_ratios(_glued(sample, self.draws, run.part(0.1, 1))[:, wanted], semivariance)
            for own, column in zip(self._bins, logs.T, strict=True):
                own.logs = column
        else:
            for own in self._bins:
                own.draw(self.draws, run.part(1, 1))
        self.logs = np.column_stack([own.logs for own in self._bins])
        self.parts = np.array([self.draws.error.parts(own.pairs) for own in self._bins])
        if (lost := np.isnan(self.logs).all(axis=0)).any():
            raise InputError(
                f"no tile holds a pair of the bin up to {sample.edges[wanted[lost.argmax()]]:g}; "
                "widen the bins, or use TorusTiles"
            )

    def summary(self, method: str, level: Level, run: Run) -> Summary:
        request = Request(method, level, self.draws, self._size_is_given)
        return Summary.joined([summarise(own, request, run) for own in self._bins])
