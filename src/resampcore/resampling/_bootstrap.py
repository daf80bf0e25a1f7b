"""``bootstrap``: a statistic of a series or a field, with an interval."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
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
from resampcore.resampling._curve import ConfidenceCurve, tails_for
from resampcore.resampling._estimators import Parts
from resampcore.resampling._field import Field, OnField
from resampcore.resampling._intervals import Request, Summary, checked_method
from resampcore.resampling._low_level import LowLevel, as_low_level
from resampcore.resampling._result import BootstrapResult
from resampcore.resampling._schemes import Blocks, CircularBlocks, checked_scheme
from resampcore.resampling._selector import best_lengths, with_length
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
class OnSeries:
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
        scheme = self.scheme
        if not self.size_is_given:
            scheme = with_length(scheme, self._best_lengths(parts, run), self.series.lengths)
        return scheme._resampler(self.series.lengths, seed, count), scheme

    def _best_lengths(self, parts: Parts, run: _engine.Run) -> Floats:
        """Politis and White's two, for each column of the data or else of the influence."""
        tables: Iterable[Floats] = [self.series.values]
        if not parts.stationary_data:
            tables = (estimator.influence(run).terms for estimator in parts.estimators)
        return best_lengths(tables, self.series.lengths, run.workers)

    def own_schemes(self, parts: Parts, run: _engine.Run) -> list[Blocks] | None:
        """For each estimator of one column among several: the scheme that it would get alone."""
        if self.size_is_given or parts.columns is None or len(set(parts.columns)) == 1:
            return None
        best, lengths = self._best_lengths(parts, run), self.series.lengths
        return [with_length(self.scheme, best[[column]], lengths) for column in parts.columns]


def _with_own_interval(joint: Summary, own: Summary) -> Summary:
    """The joint replicates, with all else as the column's own blocks give it."""
    findings = own.findings.copy()
    findings["widening"] *= own.standard_error / np.where(
        joint.standard_error, joint.standard_error, 1
    )
    findings["bias"], findings["standard_error"] = joint.bias, joint.standard_error
    return Summary(joint.replicates, findings, own.shares_trend, own.curves)


def _summaries(
    subject: OnSeries | OnField,
    parts: Parts,
    request: Request,
    used: Any,
    seed: int,
    run: _engine.Run,
) -> Iterator[Summary]:
    """Columns are drawn together, in blocks that suit the most dependent one.

    Those would only add noise to the corrected interval of another column, so that draws its own.
    """
    schemes = subject.own_schemes(parts, run) if request.method.uses_influence else None
    plain = replace(request, method=_core.Method.percentile, curve_tails=np.empty(0))
    steps = np.linspace(0, 1, len(parts.estimators) + 1).tolist()
    for k, estimator in enumerate(parts.estimators):
        part = run.part(*steps[k : k + 2])
        if schemes is None or schemes[k] == used:
            yield request.summarise(estimator, part)
            continue
        blocks = schemes[k]._resampler(estimator.lengths, seed, request.resampler.count)
        joint = plain.summarise(estimator, part.part(0, 0.3))
        own = replace(request, resampler=blocks).summarise(estimator, part.part(0.3, 1))
        yield _with_own_interval(joint, own)


def result_of(
    subject: OnSeries | OnField,
    statistic: object,
    method: _core.Method,
    level: Level,
    count: int,
    seed: int,
    run: _engine.Run,
    notes: _Notes,
) -> BootstrapResult:
    parts = subject.parts(statistic, count, run, notes)
    if not all(np.isfinite(estimator.estimate).all() for estimator in parts.estimators):
        raise InputError("the statistic is NaN or infinite on the data themselves")
    check_resamples(count, len(parts.labels))
    level.check_replicates(count, notes)
    resampler, used = subject.resampler(parts, seed, count, run, notes)
    # The p-values of the other methods follow from the replicates, whenever they are asked for.
    tails = tails_for(level) if method.uses_influence or method.name == "bca" else np.empty(0)
    request = Request(method, level, resampler, subject.size_is_given, tails)
    summary = Summary.joined(list(_summaries(subject, parts, request, used, seed, run)))
    failed = request.review(summary, slice(None), notes)
    if summary.shares_trend:
        notes.warn(_shared_trend.WARNING)

    def shaped(numbers: Floats) -> Any:
        return _inputs.read_only(numbers.reshape(numbers.shape[:-1] + parts.shape))[()]

    def if_corrected(numbers: Any) -> Any:
        return shaped(np.array(numbers, float)) if method.uses_influence else None

    least_tail = 0 if method.name == "calibrated" else 1 / (count + 1)
    named = isinstance(statistic, str) and parts.shape == ()
    return BootstrapResult(
        estimate=shaped(summary.estimate),
        confidence_interval=Interval(shaped(summary.low), shaped(summary.high)),
        standard_error=shaped(summary.standard_error),
        calibrated_standard_error=if_corrected(summary.widening * summary.standard_error),
        effective_size=if_corrected(summary.findings["effective_size"]),
        bias=shaped(summary.bias),
        bootstrap_distribution=shaped(summary.replicates),
        scheme=used,
        method=method.name,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        seed=seed,
        n_dropped=subject.series.n_dropped,
        n_failed=failed,
        notes=notes.messages,
        _labels=(str(statistic),) if named else tuple(parts.labels),
        _tabulated=None
        if summary.curves is None
        else ConfidenceCurve.of(tails, summary.curves, least_tail),
        _freedom=np.array(summary.findings["tail_freedom"], float),
    )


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
        ``"mean"``, ``"variance"``, ``"std"``, ``"median"``, ``"sharpe"``, ``"autocovariance"``,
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
        subject: OnSeries | OnField = OnSeries(
            series, checked_scheme(scheme, CircularBlocks()), vectorized
        )
    elif replicated or vectorized:
        raise InputError("tiles take one field at a time, so neither replicated nor vectorized")
    else:
        subject = OnField(Field.of(data, coords, notes), checked_tiles(scheme))

    with _engine.running("Resampling", workers, progress, client) as run:
        return result_of(subject, statistic, checked, level, count, seed, run, notes)
