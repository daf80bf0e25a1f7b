"""Corrects a block bootstrap by what it gets wrong about the statistic's linear part.

That part is the mean of the influence terms. Its spread under the blocks is known, and so is a
better estimate of its real one. The calibrated interval is first made for the linear part, and then
carried to the statistic along the curve that joins the quantiles of their replicates.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level, quantiles
from resampcore.resampling._draws import Draws
from resampcore.resampling._estimators import Influence, Replicates, Smooth
from resampcore.resampling._long_run import FEWEST_DEGREES, LongRun
from resampcore.resampling._schemes import BlockDraws, CircularBlocks

_TIED = 0.2  # of the replicates, on one value
_MOST_BLOCKS = 200  # past this, Student's distribution is as good as normal


def _mean_replicates(terms: Floats, draws: Draws, with_errors: bool, run: Run) -> Replicates:
    here = Run(run.workers, run.report)  # too quick to be worth sending to a cluster
    return Smooth.mean(terms, (len(terms),)).replicates(draws, with_errors, here)


def _along(points: Floats, xs: Floats, ys: Floats, fallback: float) -> Floats:
    """A rising curve, continued straight past its knots. A jump is met halfway."""
    inside = (np.interp(points, xs, ys) - np.interp(-points, -xs[::-1], -ys[::-1])) / 2
    middle = len(xs) // 2
    slopes = [
        (ys[end] - ys[middle]) / (xs[end] - xs[middle]) if xs[end] != xs[middle] else fallback
        for end in (0, -1)
    ]
    below, above = np.minimum(points - xs[0], 0), np.maximum(points - xs[-1], 0)
    return np.asarray(inside + slopes[0] * below + slopes[1] * above)


@dataclass(frozen=True)
class LinearPart:
    """Of one output."""

    terms: Floats
    batch: int
    replicates: Floats
    long_run: LongRun

    @classmethod
    def of(
        cls,
        influence: Influence,
        output: int,
        draws: Draws,
        known: Floats | None,
        trust_blocks: bool,
        run: Run,
    ) -> "LinearPart":
        """`known` has its replicates, if they are the statistic's own."""
        terms = np.ascontiguousarray(influence.terms[:, output])
        if known is None:
            own = draws.of_batches(influence.batch)
            known = _mean_replicates(terms, own, False, run).values[:, 0]
        known = np.nan_to_num(known)  # tiles can all be empty
        found = draws.long_run(terms, influence.batch, influence.support)
        if trust_blocks:
            found = replace(found, standard_error=max(found.standard_error, float(known.std())))
        return cls(terms, influence.batch, known, found)

    @property
    def is_usable(self) -> bool:
        """It is not for a statistic at a bound, or for blocks that draw only one replicate."""
        return bool(self.replicates.std() > 1e-7 * self.long_run.standard_error > 0)

    @property
    def widening(self) -> float:
        return self.long_run.standard_error / float(self.replicates.std()) if self.is_usable else 1

    @property
    def leading_share(self) -> float:
        """About that of the few largest terms in its variance: a third if three make it up."""
        squares = (self.terms / (np.abs(self.terms).max() or 1)) ** 2
        return float(squares @ squares / (squares.sum() or 1) ** 2)

    def relative_errors(self, draws: Draws, own: Floats | None, run: Run) -> Floats:
        """Each replicate's own standard error over the real spread of the replicates."""
        if not self.is_usable:
            return np.ones(draws.count)
        if own is None:
            rows = _mean_replicates(draws.by_row(self.terms, self.batch), draws, True, run)
            assert rows.standard_errors is not None
            own, spread = rows.standard_errors[:, 0], rows.values.std()
        else:
            spread = self.replicates.std()
        return np.asarray(np.maximum(own / (spread or 1), 0.05))

    def _multiples(self, level: Level, draws: Draws, run: Run) -> Floats:
        """Of the standard error, from the estimate to the ends.

        They come from a bootstrap-t with one block more than the error has degrees of freedom. That
        gives Student's tails, and the lean of a skewed statistic too.
        """
        terms, freedom = self.long_run.terms, max(self.long_run.freedom, FEWEST_DEGREES)
        length = math.ceil(len(terms) / min(freedom + 1, _MOST_BLOCKS))
        few = BlockDraws(CircularBlocks(length), (len(terms),), draws.seed, max(draws.count, 999))
        means = _mean_replicates(terms, few, True, run)
        assert means.standard_errors is not None
        roots = -means.values / np.maximum(means.standard_errors, 1e-9 * self.replicates.std())
        # A few blocks can all be alike, and then a root has no bound.
        most = max(abs(float(stdtrit(FEWEST_DEGREES, level.tail))), 1)
        return quantiles(
            np.clip(roots, -most, most), np.array([level.tail, 1 - level.tail])
        ).ravel()

    def calibrated(self, errors: Floats, level: Level, draws: Draws, run: Run) -> Floats:
        """The ends less the estimate, from the statistic's replicates less the estimate."""
        reach = min(max(-ndtri(min(10 / len(errors), 0.5)), 1), 2.5)
        knots = ndtr(np.linspace(-reach, reach, 21))
        linear, own = quantiles(np.column_stack([self.replicates, errors]), knots)
        spread = float(self.replicates.std())
        slope = float(np.nanstd(errors)) / spread
        if slope == 0:
            return np.zeros(2)
        centre = _along(np.zeros(1), own, linear, 1 / slope)
        # The first shift centres the replicates, and the second removes the bias. That one is
        # limited, since seams give replicates a bias that the estimate does not have.
        shift = centre + np.clip(centre, -spread / 2, spread / 2)
        margins = self.long_run.standard_error * self._multiples(level, draws, run)
        ends = _along(shift + margins, linear, own, slope)
        if np.unique(errors, return_counts=True)[1].max() < _TIED * len(errors):
            return ends
        # On a step of the curve a shift means nothing, and can leave both ends on that step.
        levels = np.sort([*ndtr(margins / spread), level.tail, 1 - level.tail])[[0, -1]]
        low, high = quantiles(errors[:, None], levels)[0]
        return np.array([min(ends[0], low), max(ends[1], high)])
