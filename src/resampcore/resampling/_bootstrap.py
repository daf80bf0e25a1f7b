"""``bootstrap``: a statistic of a series or a field, with an interval."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling import _shared_trend, _statistics
from resampcore.resampling._callables import Function
from resampcore.resampling._estimators import Parts
from resampcore.resampling._field import Field, OnField
from resampcore.resampling._intervals import Request, Summary, checked_method
from resampcore.resampling._low_level import LowLevel, as_low_level
from resampcore.resampling._result import BootstrapResult
from resampcore.resampling._schemes import Blocks, CircularBlocks, checked_scheme
from resampcore.resampling._selector import with_length
from resampcore.resampling._series import Series
from resampcore.resampling._tiles import Tiles, checked_tiles

FEWEST_ROWS = 4
MOST_RESULTS = 20_000_000  # replicates times outputs


def check_resamples(count: int, outputs: int) -> None:
    if count * outputs > MOST_RESULTS:
        raise InputError(
            f"n_resamples={count:,} is more than the limit of {MOST_RESULTS // outputs:,} for a "
            f"statistic with {outputs:,} output(s)"
        )


@dataclass(frozen=True)
class _OnSeries:
    series: Series
    scheme: Blocks
    vectorized: bool | None

    @property
    def size_is_given(self) -> bool:
        return self.scheme.length is not None

    def parts(self, statistic: object, count: int, run: _engine.Run, notes: _Notes) -> Parts:
        if pointer := as_low_level(statistic):
            return LowLevel(pointer, self.series, None, False, count, run, notes).parts
        if callable(statistic) and not isinstance(statistic, type):
            return Function(statistic, self.series, self.vectorized, count, notes).parts
        return _statistics.parts_of(statistic, self.series, notes)

    def resampler(
        self, parts: Parts, seed: int, count: int, run: _engine.Run, notes: _Notes
    ) -> tuple[_core.Resampler, Blocks]:
        scheme, lengths = self.scheme, self.series.lengths
        if not self.size_is_given:
            scheme = with_length(scheme, self._columns(parts, run), lengths, run.workers)
        return scheme._resampler(lengths, seed, count), scheme

    def _columns(self, parts: Parts, run: _engine.Run) -> Iterator[Floats]:
        if parts.stationary_data:
            yield from self.series.values.T
        else:
            for estimator in parts.estimators:
                yield from estimator.influence(run).terms.T


def bootstrap(
    data: Any,
    statistic: str | _statistics.Compiled | Callable[..., Any] | LowLevelCallable,
    *,
    scheme: Blocks | Tiles | None = None,
    coords: Any = None,
    n_resamples: int = 9999,
    method: str = "calibrated",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    replicated: bool = False,
    vectorized: bool | None = None,
    rng: _engine.Seed = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
    client: Any = None,
) -> BootstrapResult:
    """A confidence interval for a statistic of a stationary series or field, from blocks or tiles.

    Parameters
    ----------
    data
        A series; a table with one row a time; or a tuple of those, whose rows stay paired. Rows
        with a missing value are dropped, with a warning. For tiles: an image, a tuple of them, or
        rows that go with `coords`.
    statistic
        ``"mean"``, ``"variance"``, ``"std"``, ``"median"``, ``"autocovariance"``,
        ``"autocorrelation"``, ``"correlation"``, ``"slope"`` or ``"regression"``; a `Quantile`,
        `Autocovariance`, `Autocorrelation` or `Regression`; or a function that takes floats in the
        same form, a tuple's members as separate arguments, and returns a number or an array. A
        ``scipy.LowLevelCallable`` such as ``double (double *values, intptr_t count)`` runs on all
        the workers.
    scheme
        `CircularBlocks` by default, or `MovingTiles` with `coords`. A length or size that is left
        out is chosen from the data.
    coords
        The site of each row, in one to three dimensions. With them, a function that has an argument
        of this name gets those of each replicate.
    method
        ``"calibrated"``, ``"studentized"`` and ``"symmetric"`` correct for the correlation that the
        blocks cut. ``"percentile"``, ``"basic"``, ``"normal"`` and ``"bca"`` do not.
    alternative
        ``"two-sided"``; ``"less"`` for an upper limit; ``"greater"`` for a lower one.
    replicated
        Take `data` as independent runs of one process: a table with one row a run, or a list.
        Blocks come from any run, and never span two.
    vectorized
        Whether the function gets a stack of replicates, and the ``axis`` to reduce. By default it
        does if it has that argument, unless it would lose its pandas object or is `replicated`.
    client
        A ``dask.distributed.Client``, over which batches of replicates are spread. `workers` then
        also counts the threads of each of its tasks, by default one.

    Examples
    --------
    >>> import resampcore as rc
    >>> result = rc.bootstrap(rc.datasets.lynx()["value"], "median", rng=0)
    >>> low, high = result.confidence_interval
    >>> print(result.estimate, result.scheme)
    771.0 CircularBlocks(length=4)
    """
    level, notes = Level(confidence_level, alternative), _Notes()
    checked = checked_method(method)
    count, seed = _inputs.whole_number("n_resamples", n_resamples, 2), _engine.seed_of(rng)
    if coords is None and not isinstance(scheme, Tiles):
        series = Series.of(data, replicated, FEWEST_ROWS, notes)
        subject: _OnSeries | OnField = _OnSeries(
            series, checked_scheme(scheme, CircularBlocks()), vectorized
        )
    elif replicated or vectorized:
        raise InputError("tiles take one field at a time, so neither replicated nor vectorized")
    else:
        subject = OnField(Field.of(data, coords, notes), checked_tiles(scheme))

    with _engine.running("Resampling", workers, progress, client) as run:
        parts = subject.parts(statistic, count, run, notes)
        if not all(np.isfinite(estimator.estimate).all() for estimator in parts.estimators):
            raise InputError("the statistic is NaN or infinite on the data themselves")
        check_resamples(count, len(parts.labels))
        level.check_replicates(count, notes)
        resampler, used = subject.resampler(parts, seed, count, run, notes)
        request = Request(checked, level, resampler, subject.size_is_given)
        steps = np.linspace(0, 1, len(parts.estimators) + 1).tolist()
        summary = Summary.joined(
            [
                request.summarise(estimator, run.part(*steps[k : k + 2]))
                for k, estimator in enumerate(parts.estimators)
            ]
        )
    failed = request.review(summary, slice(None), notes)
    if summary.shares_trend:
        notes.warn(_shared_trend.WARNING)

    def shaped(numbers: Floats) -> Any:
        return _inputs.read_only(numbers.reshape(numbers.shape[:-1] + parts.shape))[()]

    calibrated = shaped(summary.widening * summary.standard_error)
    named = isinstance(statistic, str) and parts.shape == ()
    return BootstrapResult(
        estimate=shaped(summary.estimate),
        confidence_interval=Interval(shaped(summary.low), shaped(summary.high)),
        standard_error=shaped(summary.standard_error),
        calibrated_standard_error=calibrated if checked.uses_influence else None,
        bias=shaped(summary.bias),
        bootstrap_distribution=shaped(summary.replicates),
        scheme=used,
        method=checked.name,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        seed=seed,
        n_dropped=subject.series.n_dropped,
        n_failed=failed,
        notes=notes.messages,
        _labels=(str(statistic),) if named else tuple(parts.labels),
    )
