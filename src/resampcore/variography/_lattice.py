"""Matheron's sums on a lattice, by FFT.

With m the mask of the cells that have a value z, the squared differences at an offset h sum to
m*z^2 + z^2*m - 2 z*z, where * correlates two images at h.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._core import Places
from resampcore._runtime._engine import Run


def _reach(places: Places, cutoff: float) -> Floats:
    return np.asarray(
        np.minimum(np.floor(cutoff / places.steps + 1e-6), np.subtract(places.shape, 1))
    )


def is_quicker(places: Places, cutoff: float) -> bool:
    """And possible, which needs a lattice with no site twice."""
    if not places.on_lattice:
        return False
    reach = _reach(places, cutoff)
    pairs = len(places) ** 2 / math.prod(places.shape) * np.prod(2 * reach + 1) / 3
    pays = pairs > 1e5 + 100 * np.prod(places.shape + reach)
    return bool(pays and np.bincount(places.cells()).max() == 1)


class LatticePairs:
    def __init__(
        self, places: Places, values: Floats, bins: _core.VariogramBins, cutoff: float, workers: int
    ) -> None:
        reach = _reach(places, cutoff).astype(int)
        self._padded = tuple(fft.next_fast_len(int(n), True) for n in places.shape + reach)
        self._cells = places.cells()
        self._places, self._workers, self._values = places, workers, values - values.mean()
        # One of each offset and its negative.
        box = tuple(2 * reach + 1)
        later = np.arange(math.prod(box) // 2 + 1, math.prod(box))
        self._offsets = np.column_stack(np.unravel_index(later, box)) - reach
        self._bins = bins.of(self._offsets * places.steps)
        self._mask, self._first, self._second = (
            fft.rfftn(self._image(self._values**power), self._padded, workers=workers)
            for power in range(3)
        )

    def _image(self, values: Floats) -> Floats:
        image = np.zeros(self._places.shape)
        image.flat[self._cells] = values
        return image

    def _back(self, spectrum: NDArray[np.inexact]) -> Floats:
        return np.asarray(fft.irfftn(spectrum, self._padded, workers=self._workers))

    def variogram(self, count: int) -> tuple[Floats, Floats, Floats]:
        """The lags, pairs and semivariances of all `count` bins."""
        at = tuple(self._offsets.T)
        pairs = self._back(np.abs(self._mask) ** 2)[at].round()
        halves = self._back((self._mask.conj() * self._second).real - np.abs(self._first) ** 2)[at]
        distances = np.linalg.norm(self._offsets * self._places.steps, axis=1)
        totals = [
            np.bincount(self._bins, weights, count + 1)[:count]
            for weights in (pairs, pairs * distances, np.where(pairs > 0, halves.clip(0), 0))
        ]
        some = np.where(totals[0] > 0, totals[0], np.nan)
        return totals[1] / some, np.asarray(totals[0], float), totals[2] / some

    def by_site(self, wanted: list[int], run: Run) -> Floats:
        """As the core's, for the wanted bins."""
        out, z = np.empty((len(self._values), len(wanted), 2)), self._values
        at = np.unravel_index(self._cells, self._places.shape)
        for k, number in enumerate(wanted):
            ring, offsets = np.zeros(self._padded), self._offsets[self._bins == number]
            ring[tuple(offsets.T)] = ring[tuple(-offsets.T)] = 1
            spectrum = fft.rfftn(ring, workers=self._workers).real
            pairs, first, second = (
                self._back(spectrum * other)[at]
                for other in (self._mask, self._first, self._second)
            )
            out[:, k, 0] = pairs = pairs.round()
            out[:, k, 1] = np.where(pairs > 0, (pairs * z**2 - 2 * z * first + second).clip(0), 0)
            run.report(k / len(wanted))
        return out
