"""What the statistics share that are computed anew on each table that the core lays out."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.resampling._estimators import Estimator, Influence, Replicates
from resampcore.resampling._series import Series

# The core's samples cannot be sent to another machine, but what makes them can.
MakeSamples = Callable[[], _core.Samples]


class Recomputed(Estimator):
    has_cheap_influence = False

    def __init__(
        self, series: Series, places: _core.Places | None, n_resamples: int, notes: _Notes
    ) -> None:
        self._series, self._places, self._notes = series, places, notes
        self._n_resamples, self.lengths = n_resamples, series.lengths
        self.data = series.values

    @abstractmethod
    def _on(self, make: MakeSamples, run: Run) -> Floats:
        """Samples x outputs."""

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        values = self._series.values
        if isinstance(resampler, _core.TileResampler):
            return Replicates(self._on(lambda: _core.Samples.of_tiles(values, resampler), run))
        assert isinstance(resampler, _core.BlockResampler)
        if resampler.tapered:
            self._notes.extend(_core.review_tapered_values(values, self.estimate))
        return Replicates(self._on(lambda: _core.Samples.of_blocks(values, resampler, True), run))

    def influence(self, run: Run) -> Influence:
        given = self._series.values, self.lengths, self._places, self._n_resamples

        def make() -> _core.Samples:
            return _core.Samples.replaced(*given)

        return Influence(*make().influence(self.estimate, self._on(make, run)))

    def jackknife(self, sizes: Sequence[int], run: Run) -> Floats | None:
        if self._series.replicated:  # without a block they would no longer have their lengths
            return None
        return self._on_shorter(lambda: _core.Samples.without(self._series.values, sizes), run)

    def _on_shorter(self, make: MakeSamples, run: Run) -> Floats:
        return self._on(make, run)
