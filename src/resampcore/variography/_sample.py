"""A variogram's data and settings, from which it and its replicates are computed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._sites.places import Places
from resampcore.variography import _lattice

ESTIMATORS = ("matheron", "cressie_hawkins", "median")


class Binned(NamedTuple):
    """For each of the core's bins; NaN where there are no pairs."""

    lag: Floats
    pairs: Floats
    semivariance: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    places: Places
    values: Floats  # less the trend
    basis: Floats | None  # orthonormal, of a trend that is more than a constant
    edges: tuple[float, ...]
    direction: tuple[float, ...]  # along the axes of the places; empty for all
    tolerance: float
    estimator: str

    def _bins(self) -> _core.VariogramBins:
        return _core.VariogramBins(self.edges, self.direction, self.tolerance)

    @property
    def _core_estimator(self) -> _core.VariogramEstimator:
        return _core.VariogramEstimator.__members__[self.estimator]

    def _by_fft(self, places: Places, values: Floats, run: Run) -> _lattice.LatticePairs | None:
        if self.estimator != "matheron" or not _lattice.is_quicker(places, self.edges[-1]):
            return None
        return _lattice.LatticePairs(places, values, self._bins(), self.edges[-1], run.workers)

    def binned(self, places: Places, values: Floats, run: Run) -> Binned:
        """With these settings, of any data. Values with several columns give as many results."""
        columns = values.reshape(len(values), -1).T
        if first := self._by_fft(places, columns[0], run):
            lag, pairs, semivariance = first.variogram(len(self.edges))
            rest = [self.binned(places, column, run).semivariance for column in columns[1:]]
            table = np.column_stack([semivariance, *rest])
        else:
            lag, pairs, table = _core.SitePairs(places.coordinates, self._bins()).variogram(
                values, self._core_estimator, run.workers, run.report
            )
        return Binned(lag, pairs, table.reshape(-1, *values.shape[1:]))

    def by_site(self, wanted: list[int], thresholds: Floats, run: Run) -> Floats:
        """Sites x wanted bins x 2: each one's pairs, and the sum of their terms."""
        if lattice := self._by_fft(self.places, self.values, run):
            return lattice.by_site(wanted, run)
        sums = _core.SitePairs(self.places.coordinates, self._bins()).by_site(
            self.values, self._core_estimator, thresholds, run.workers, run.report
        )
        return sums.reshape(len(self.values), -1, 2)[:, wanted]

    def partners(self, lag: float) -> Floats:
        """Vectors of that length, spread over the directions that pairs can have."""
        vectors = np.random.default_rng(0).standard_normal((200, len(self.places.extent)))
        vectors *= self.places.spans > 0
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        if self.direction:
            inside = np.abs(vectors @ self.direction) > np.cos(np.radians(self.tolerance))
            vectors = np.vstack([self.direction, vectors[inside]])
        return lag * np.vstack([vectors, -vectors])

    def without_trend(self, values: Floats) -> Floats:
        return values if self.basis is None else values - self.basis @ (self.basis.T @ values)
