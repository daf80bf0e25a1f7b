"""The predictive distributions behind intervals, kept for exceedance probabilities."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from resampcore import _core
from resampcore._inputs import Floats
from resampcore.kriging._scale import Scale


class Distribution(Protocol):
    def above(self, threshold: Floats) -> Floats:
        """The probability that each target exceeds its threshold, on the data's scale."""


@dataclass(frozen=True)
class Standardised:
    """On the Gaussian scale ``(target - centre) / spread`` is normal, or has a tabulated probit."""

    scale: Scale
    centre: Floats
    spread: Floats
    score: NDArray[np.floating] | None = None
    score_slope: NDArray[np.floating] | None = None

    def above(self, threshold: Floats) -> Floats:
        distance = self.scale.to_gaussian(threshold) - self.centre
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


@dataclass(frozen=True)
class Tabulated:
    """Quantiles on the data's scale, a row a target, at given probits, and linear elsewhere."""

    probits: Floats
    quantiles: Floats

    def above(self, threshold: Floats) -> Floats:
        rows, last = np.arange(len(self.quantiles)), len(self.probits) - 1
        passed = (self.quantiles <= threshold[:, None]).sum(axis=1)
        # Outside the table the slope is taken over several knots, as the outermost are noisy.
        left = np.where(passed > last, last - 3, np.maximum(passed - 1, 0))
        right = np.where(passed == 0, 3, np.minimum(passed, last))
        start, end = self.quantiles[rows, left], self.quantiles[rows, right]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            share = (threshold - start) / (end - start)
        share = np.where(np.isnan(share), np.where(passed > last, np.inf, 1.0), share)
        probit = self.probits[left] + share * (self.probits[right] - self.probits[left])
        return np.where(np.isnan(threshold) | np.isnan(start), np.nan, ndtr(-probit))
