"""The calibrated interval of a variance, a correlation length or a spectral density.

The error of each grows faster than its value. So a low estimate comes with too small an error, and
an interval that is calibrated at the estimate misses the truth above it.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from resampcore._checks._level import Level
from resampcore._roughness.model import Model, correlation_sum
from resampcore.intervals import Estimate, Interval

_KURTOSIS = 12  # the excess of a squared Gaussian
_LARGEST_ERROR = 0.5  # of the value. Past it the fit is far from linear, and its replicates decide
_FULL_STRETCH = 0.6  # on the log scale. Past it the second-order term would outgrow the first
_FEWEST_DEGREES = 2


def squares_freedom(model: Model, n_points: int) -> float:
    """The degrees of freedom that heavy tails alone leave to the error of a mean of squares."""
    exponent = np.array(model.exponent)
    alike = correlation_sum(model.length * 0.5 ** (0.5 / exponent), exponent)  # of its square
    return float(2 * n_points / alike / _KURTOSIS)


def on_log_scale(estimate: Estimate, error: float, freedom: float, level: Level) -> Estimate:
    """Student's interval for the logarithm, with the upper limit stretched.

    The stretch is the second-order term of the interval for the reciprocal, on whose scale an error
    that grows as the square of the value is constant.
    """
    if not (0 < error < _LARGEST_ERROR * estimate.value and freedom > _FEWEST_DEGREES):
        return estimate
    margin = -stdtrit(freedom, level.tail) * error / estimate.value
    stretch = np.clip(margin, 0, _FULL_STRETCH) ** 2 / 2
    low, high = estimate.value * np.exp([-margin, margin + stretch])
    if level.alternative == "less":
        low = estimate.interval.low
    elif level.alternative == "greater":
        high = estimate.interval.high
    return replace(estimate, interval=Interval(low, high))
