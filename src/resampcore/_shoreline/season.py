"""The yearly cycle, and how much of it a set of dates can show."""

import numpy as np

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats

# Variances of the cycle's two terms over the dates. Dates all round the year give 0.5 to both, and
# surveys in two opposite seasons give 1 to one of them and 0 to the other.
_LEAST_OF_BOTH, _LEAST_OF_ONE = 0.05, 0.4
# Least squares needs two years. A forecast weighs the cycle against a wandering level, and for that
# it is enough that one season has come round again.
_FEWEST_YEARS, _FEWEST_YEARS_TO_WEIGH = 2, 1.25


def season(days: Floats) -> Floats:
    angles = 2 * np.pi * days / _dates.YEAR
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _spread_beside_a_line(days: Floats) -> tuple[Floats, Floats]:
    """The variances of the cycle that a level and a trend leave, rising, and their directions."""
    terms, centred = season(days), days - days.mean()
    left = terms - np.outer(centred, centred @ terms) / (centred @ centred)
    variances, directions = np.linalg.eigh(np.cov(left.T))
    return variances, directions


def shows_season(days: Floats) -> bool:
    """Whether least squares can tell a whole yearly cycle from a level and a trend."""
    return bool(
        np.ptp(days) >= _FEWEST_YEARS * _dates.YEAR
        and _spread_beside_a_line(days)[0][0] > _LEAST_OF_BOTH
    )


def shown_part(days: Floats) -> Floats:
    """The projection of the cycle's two terms onto what the dates show.

    That is all of it, nothing, or for surveys in two seasons the contrast between those.
    """
    variances, directions = _spread_beside_a_line(days)
    if np.ptp(days) >= _FEWEST_YEARS_TO_WEIGH * _dates.YEAR and variances[0] > _LEAST_OF_BOTH:
        return np.eye(2)
    if np.ptp(days) < _FEWEST_YEARS * _dates.YEAR or variances[1] < _LEAST_OF_ONE:
        return np.zeros((2, 2))
    return np.outer(directions[:, 1], directions[:, 1])
