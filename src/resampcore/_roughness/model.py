"""The covariance of a rough line and its spectrum, with distances counted in points."""

from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammaincc, xlogy

from resampcore._checks._inputs import Floats

_LAGS_SUMMED = 32  # past these the correlation is smooth, and an integral stands for its sum
_LAGS_WRAPPED = 2**16


def correlation_sum(length: Floats, exponent: Floats) -> Floats:
    """The sum of the correlation over all lags of either sign, for each pair of parameters."""
    power, lags = 2 * exponent, np.arange(1, _LAGS_SUMMED + 1)
    near = np.exp(-((lags / length[..., None]) ** power[..., None])).sum(axis=-1)
    beyond = gammaincc(1 / power, ((_LAGS_SUMMED + 0.5) / length) ** power)
    return np.asarray(1 + 2 * (near + length * gamma(1 + 1 / power) * beyond))


class Model(NamedTuple):
    """``variance * exp(-(h / length) ** (2 * exponent))``, and independent noise on each point."""

    variance: float
    length: float
    exponent: float
    noise: float

    def covariance(self, count: int) -> Floats:
        """At the lags 0 to ``count - 1``, with the noise."""
        values = self.variance * np.exp(-((np.arange(count) / self.length) ** (2 * self.exponent)))
        values[0] += self.noise
        return values

    def correlation_slopes(self, lags: Floats) -> Floats:
        """The correlation at these lags, and its derivatives by the length and the exponent."""
        scaled = lags / self.length
        power = scaled ** (2 * self.exponent)
        by_exponent = -2 * xlogy(power, scaled)
        by_length = 2 * self.exponent * power / self.length
        return np.asarray(np.exp(-power) * [np.ones(len(lags)), by_length, by_exponent])

    def density(self, period: int) -> Floats:
        """The two-sided spectrum without the noise, at 0, 1, ... ``period // 2`` cycles a period.

        It is that of the points, so it holds what lies past the Nyquist frequency as aliases.
        """
        turns = -(-_LAGS_WRAPPED // period)
        covariance = self._replace(noise=0).covariance(turns * period + 1)
        wrapped = covariance[:-1].reshape(turns, period).sum(axis=0)
        # What is left of a slow tail adds half its first term to a sum of cosines.
        values = 2 * np.fft.rfft(wrapped).real - self.variance + covariance[-1]
        values[0] = self.variance * correlation_sum(np.array(self.length), np.array(self.exponent))
        return np.asarray(np.maximum(values, 0))
