"""The limits of an interval at all levels, from which its p-values are read."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level, quantiles

_PROBITS = np.r_[np.arange(0, 3.3, 0.25), 3.6, 4, 4.5, 5.2]


def tails_for(level: Level) -> Floats:
    """From a half downwards. They include the level's own, at which the curve is then exact."""
    own = min(level.tail, 1 - level.tail)
    return np.unique([*(tail for tail in ndtr(-_PROBITS) if abs(tail - own) > 1e-12), own])[::-1]


@dataclass(frozen=True)
class ConfidenceCurve:
    """For each output, the number that the truth lies below with each of some confidences."""

    probits: Floats  # of those confidences, rising
    limits: Floats  # outputs x probits
    least_tail: float = 0  # that the replicates can show

    @classmethod
    def of(cls, tails: Floats, ends: Floats, least_tail: float) -> "ConfidenceCurve":
        """`ends` are outputs x tails x (lower, upper)."""
        limits = np.hstack([ends[:, :0:-1, 0], ends[..., 1]])
        return cls(np.r_[ndtri(tails[:0:-1]), -ndtri(tails)], limits, least_tail)

    @classmethod
    def of_replicates(
        cls, method: str, estimate: Floats, replicates: Floats, level: Level
    ) -> "ConfidenceCurve":
        """For the methods that need nothing else: "percentile", "basic" and "normal"."""
        tails = tails_for(level)
        probits = np.r_[ndtri(tails[:0:-1]), -ndtri(tails)]
        if method == "normal":
            return cls(
                probits, estimate[:, None] + np.outer(np.nanstd(replicates, 0, ddof=1), probits)
            )
        limits = quantiles(replicates, np.asarray(ndtr(probits)))
        limits = 2 * estimate[:, None] - limits[:, ::-1] if method == "basic" else limits
        return cls(probits, limits, 1 / (len(replicates) + 1))

    def at(self, probits: Floats) -> Floats:
        """Outputs x probits, for probits that all outputs share, or that each has of its own."""
        wanted = np.broadcast_to(probits, (len(self.limits), np.shape(probits)[-1]))
        pairs = zip(wanted, self.limits, strict=True)
        return np.array([np.interp(own, self.probits, limits) for own, limits in pairs])

    def _tail_below(self, values: Floats) -> Floats:
        """The largest tail whose lower limit is at most each output's value."""
        # A limit that leans strongly can turn back at an extreme level. The outer one holds.
        limits = np.minimum.accumulate(self.limits[:, ::-1], axis=1)[:, ::-1]
        above = (limits <= values[:, None]).sum(axis=1).clip(1, len(self.probits) - 1)
        low, high = (np.take_along_axis(limits, k[:, None], 1)[:, 0] for k in (above - 1, above))
        share = np.divide(values - low, high - low, out=1.0 * (values >= high), where=high > low)
        probits = self.probits[above - 1] + share.clip(0, 1) * np.diff(self.probits)[above - 1]
        return np.asarray(np.maximum(ndtr(probits), self.least_tail))

    def p_values(self, values: Floats, alternative: str) -> Floats:
        """The truth is `alternative` than the value. A limit that equals it does not reject it."""
        mirrored = ConfidenceCurve(-self.probits[::-1], -self.limits[:, ::-1], self.least_tail)
        greater, less = self._tail_below(values), mirrored._tail_below(-values)
        if alternative == "two-sided":
            return np.asarray(np.minimum(2 * np.minimum(greater, less), 1))
        return greater if alternative == "greater" else less
