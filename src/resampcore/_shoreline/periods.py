"""The means of a dense record over periods, by which the error of its slope is judged.

Such a record is ruled by storms, which fade in weeks, and one memory would be fitted to those. In
the means they are noise, and the memory is left for the slow swings that tilt a line.
"""

from dataclasses import dataclass

import numpy as np

from resampcore._checks._inputs import Floats, Indices

_PERIODS, _FEWEST_FILLED = 30, 24
DENSE = 48  # more surveys than this are taken by period


def _starts(years: Floats) -> Indices:
    """The first survey of each period that has any."""
    length = np.ptp(years) / _PERIODS * (1 + 1e-9)  # so that the last survey starts no period
    # A few historical surveys leave most periods empty, and the periods are then shortened.
    for shortened in length * 0.8 ** np.arange(60):
        starts = np.flatnonzero(np.diff((years - years[0]) // shortened, prepend=-1))
        if len(starts) >= _FEWEST_FILLED:
            return starts
    return np.arange(len(years))


@dataclass(frozen=True)
class Rows:
    """Surveys, or periods."""

    table: Floats  # a level, the years, any season's two terms, and the residuals
    shares: Floats  # of each row in the slope
    noise: Floats  # variances, with a mean of one

    def by_period(self) -> "Rows":
        years, weights = self.table[:, 1], 1 / self.noise
        if len(years) <= DENSE:
            return self
        starts = _starts(years)
        totals = np.add.reduceat(weights, starts)
        means = np.add.reduceat(self.table * weights[:, None], starts) / totals[:, None]
        if np.ptp(years) / _PERIODS > 0.25:  # longer periods average a season away
            means = means[:, [0, 1, -1]]
        # Made-up positions, such as a zigzag, can leave the means nothing to judge by.
        if np.linalg.matrix_rank(means, tol=1e-5) < means.shape[1]:
            return self
        return Rows(means, np.add.reduceat(self.shares, starts), 1 / totals / np.mean(1 / totals))
