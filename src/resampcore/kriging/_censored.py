"""How a prediction is judged against a value that is only a limit.

Such a value is taken to lie where its own prediction would put it beyond the limit. Over many sites
that leaves the coverage and the standardised residuals what they would be with the values known.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from resampcore._checks._inputs import Floats

_GOLDEN_RATIO = (np.sqrt(5) - 1) / 2
_LEAST_TAIL = 1e-15


@dataclass(frozen=True)
class Held:
    """The data of some sites that are held out."""

    observed: Floats
    sides: Floats  # as in a survey
    shares: Floats  # of its prediction beyond the limit, that lie beyond each censored value

    @classmethod
    def of(cls, coordinates: Floats, observed: Floats, sides: Floats) -> "Held":
        """The shares are evenly spread, and go by place so that the rows' order does not matter."""
        censored = np.flatnonzero(sides)
        order = np.lexsort((observed[censored], *coordinates[censored].T))
        shares = np.ones(len(sides))
        shares[censored[order]] = (0.5 + _GOLDEN_RATIO * np.arange(len(order))) % 1
        return cls(observed, sides, shares)

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Held":
        return Held(self.observed[rows], self.sides[rows], self.shares[rows])

    def probits(self, of_observed: Floats) -> Floats:
        """The normal score of each value in its prediction, from that of the value or its limit."""
        with np.errstate(invalid="ignore"):
            inward = -self.sides * of_observed
            tails = np.maximum(self.shares * ndtr(inward), _LEAST_TAIL)
            imputed = -self.sides * np.minimum(ndtri(tails), inward)
        return np.where(self.sides == 0, of_observed, imputed)
