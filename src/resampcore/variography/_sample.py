"""A variogram's data and settings, from which it and its replicates are computed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._core import Places
from resampcore._runtime._engine import Run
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

    def bins(self) -> _core.VariogramBins:
        return _core.VariogramBins(self.edges, self.direction, self.tolerance)

    @property
    def _core_estimator(self) -> _core.VariogramEstimator:
        return _core.VariogramEstimator.__members__[self.estimator]

    def _by_fft(self, places: Places, values: Floats, run: Run) -> _lattice.LatticePairs | None:
        if self.estimator != "matheron" or not _lattice.is_quicker(places, self.edges[-1]):
            return None
        return _lattice.LatticePairs(places, values, self.bins(), self.edges[-1], run.workers)

    def binned(self, places: Places, values: Floats, run: Run) -> Binned:
        """With these settings, of any data. Values with several columns give as many results."""
        columns = values.reshape(len(values), -1).T
        if first := self._by_fft(places, columns[0], run):
            lag, pairs, semivariance = first.variogram(len(self.edges))
            rest = [self.binned(places, column, run).semivariance for column in columns[1:]]
            table = np.column_stack([semivariance, *rest])
        else:
            lag, pairs, table = _core.SitePairs(places.coordinates, self.bins()).variogram(
                values, self._core_estimator, run.workers, run.report
            )
        return Binned(lag, pairs, table.reshape(-1, *values.shape[1:]))

    def filled(self, numbers: list[int], lag: Floats, semivariance: Floats) -> _core.FilledBins:
        return _core.FilledBins(
            self.bins(), self._core_estimator, numbers, lag.tolist(), semivariance.tolist()
        )

    def site_sums(
        self, filled: _core.FilledBins, numbers: list[int], run: Run
    ) -> tuple[Floats, list[float]]:
        """Each site's pairs and the sum of their terms in each bin, and any medians' slopes."""
        filled.check_size(len(self.values))
        if lattice := self._by_fft(self.places, self.values, run):
            return lattice.by_site(numbers, run), []
        return filled.site_sums(self.places, self.values, run.workers, run.report)

    def without_trend(self, values: Floats) -> Floats:
        return values if self.basis is None else values - self.basis @ (self.basis.T @ values)
