"""The polynomial that is subtracted from each line, and the roughness that goes with it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats
from resampcore.resampling._series import positions_in, starts_of

DETRENDS = ("constant", "linear", "quadratic")  # by degree


def _stacks(columns: Floats, lengths: Sequence[int], chosen: Sequence[int]) -> Iterator[Floats]:
    """The chosen lines as lines x columns x points, padded so that no lag wraps around in an FFT.

    Lines of a similar length share a stack, so one long line does not pad all the short ones.
    """
    starts, by_size = starts_of(lengths), dict[int, list[int]]()
    for line in chosen:
        by_size.setdefault(1 << (2 * lengths[line] - 1).bit_length(), []).append(line)
    for size, lines in by_size.items():
        stack = np.zeros((len(lines), len(columns), size))
        for padded, line in zip(stack, lines, strict=True):
            padded[:, : lengths[line]] = columns[:, starts[line] : starts[line] + lengths[line]]
        yield stack


def _add_lags(totals: Floats, transform: NDArray[np.inexact]) -> None:
    """Adds the sums of lagged products that have this transform, averaged over the lag's sign."""
    sums = np.fft.irfft(transform.real)
    count = min(len(totals), len(sums) // 2)
    totals[:count] += sums[:count]


def lagged_products(values: Floats, lengths: Sequence[int]) -> Floats:
    """At each lag 0, 1, ..., the sum of x(t) x(t + lag) over all lines. NaN counts as zero."""
    totals = np.zeros(max(lengths))
    for stack in _stacks(np.nan_to_num(values)[None], lengths, range(len(lengths))):
        _add_lags(totals, (np.abs(np.fft.rfft(stack)) ** 2).sum(axis=(0, 1)))
    return totals


class Expected(NamedTuple):
    """Sums over all pairs of residuals of one line that are 0, 1, ... points apart."""

    products: Floats
    squared_increments: Floats


class Trends:
    """Least-squares polynomials of one degree, through the measured points of each line."""

    def __init__(self, measured: NDArray[np.bool_], lengths: Sequence[int], degree: int) -> None:
        self.measured, self.lengths, self.degree = measured, lengths, degree
        along = positions_in(lengths) / np.repeat(lengths, lengths) - 0.5
        # Terms x points: orthonormal on each line, and zero where a point is missing.
        self.basis = np.zeros((degree + 1, len(measured)))
        for power in range(degree + 1):
            term = along * self.basis[power - 1] if power else measured.astype(float)
            term -= self.fitted(term)
            self.basis[power] = term / np.sqrt(self._line_totals(term**2))

    def _line_totals(self, terms: Floats) -> Floats:
        totals = np.add.reduceat(terms, starts_of(self.lengths), axis=-1)
        return np.repeat(totals, self.lengths, axis=-1)

    def fitted(self, values: Floats) -> Floats:
        coefficients = self._line_totals(self.basis * np.nan_to_num(values))
        return np.asarray((self.basis * coefficients).sum(axis=0))

    @cached_property
    def pairs(self) -> Floats:
        """The number of pairs of measured points at each lag."""
        return lagged_products(self.measured.astype(float), self.lengths).round()

    @cached_property
    def shares(self) -> Floats:
        """What the covariance at each lag adds to the mean square of the fitted polynomials."""
        shares = 2 * np.sum([lagged_products(term, self.lengths) for term in self.basis], axis=0)
        shares[0] /= 2
        return np.asarray(shares / self.measured.sum())

    @cached_property
    def _patterns(self) -> list[Floats]:
        """Stacks of the basis and then the number of lines, once for each pattern of gaps."""
        alike: dict[bytes, list[int]] = {}
        for line, measured in enumerate(np.split(self.measured, starts_of(self.lengths)[1:])):
            alike.setdefault(measured.tobytes(), []).append(line)
        counts, firsts = np.zeros(len(self.lengths)), [lines[0] for lines in alike.values()]
        counts[firsts] = [len(lines) for lines in alike.values()]
        columns = np.vstack([self.basis, np.repeat(counts, self.lengths)])
        return list(_stacks(columns, self.lengths, firsts))

    def expected(self, covariance: Floats) -> Expected:
        """What is left, on average, of lines that have this covariance at each lag.

        With Q the basis and C the covariance matrix, the residuals have the covariance
        (I - QQ')C(I - QQ') = C - QB' - BQ', where B = CQ - Q Q'CQ / 2. The sums along its diagonals
        are correlations of the columns of Q and B, so no matrix is formed.
        """
        lost_products, lost_squares = np.zeros((2, len(covariance)))
        for stack in self._patterns:
            q, counts, size = stack[:, :-1], stack[:, -1:, :1], stack.shape[-1]
            measured, q_transform = q[:, :1] != 0, np.fft.rfft(q)
            kernel = 2 * np.fft.rfft(covariance[: size // 2], size).real - covariance[0]
            cq = measured * np.fft.irfft(kernel * q_transform)
            b = counts * (cq - (q @ cq.swapaxes(1, 2)) @ q / 2)
            _add_lags(lost_products, 2 * (q_transform.conj() * np.fft.rfft(b)).sum(axis=(0, 1)))
            diagonal = np.fft.rfft(2 * (q * b).sum(axis=1, keepdims=True))
            _add_lags(lost_squares, 2 * (np.fft.rfft(measured).conj() * diagonal).sum(axis=(0, 1)))
        products = self.pairs * covariance - lost_products
        return Expected(products, 2 * self.pairs * covariance[0] - lost_squares - 2 * products)
