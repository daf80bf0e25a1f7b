"""``bootstrap``: a statistic of a series, with an interval."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from resampcore import _engine, _inputs
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Interval
from resampcore.resampling import _cautions, _statistics
from resampcore.resampling._callables import Function
from resampcore.resampling._estimators import Parts
from resampcore.resampling._intervals import (
    FROM_INFLUENCE,
    Request,
    Summary,
    checked_method,
    summarise,
)
from resampcore.resampling._result import BootstrapResult
from resampcore.resampling._schemes import Blocks, CircularBlocks, Draws, checked_scheme
from resampcore.resampling._selector import with_length
from resampcore.resampling._series import Series

FEWEST_ROWS = 4
MOST_RESULTS = 20_000_000  # replicates times outputs


def check_resamples(count: int, outputs: int) -> None:
    if count * outputs > MOST_RESULTS:
        raise InputError(
            f"n_resamples={count:,} is more than the limit of {MOST_RESULTS // outputs:,} for a "
            f"statistic with {outputs:,} output(s)"
        )


def _columns_to_fit(series: Series, parts: Parts, run: _engine.Run) -> Iterator[Floats]:
    if parts.stationary_data:
        yield from series.values.T
    else:
        for estimator in parts.estimators:
            yield from estimator.influence(run).terms.T


def bootstrap(
    data: Any,
    statistic: str | _statistics.Compiled | Callable[..., Any],
    *,
    scheme: Blocks | None = None,
    n_resamples: int = 9999,
    method: str = "calibrated",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    replicated: bool = False,
    vectorized: bool | None = None,
    rng: _engine.Seed = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> BootstrapResult:
    """A confidence interval for a statistic of a stationary series, by resampling its blocks.

    Parameters
    ----------
    data
        A series; a table with one row a time; or a tuple of those, whose rows stay paired. Rows
        with a missing value are dropped, with a warning.
    statistic
        ``"mean"``, ``"variance"``, ``"std"``, ``"median"``, ``"autocovariance"``,
        ``"autocorrelation"``, ``"correlation"``, ``"slope"`` or ``"regression"``; a `Quantile`,
        `Autocovariance`, `Autocorrelation` or `Regression`; or a function that takes floats in the
        same form, a tuple's members as separate arguments, and returns a number or an array.
    scheme
        `CircularBlocks` by default. A length that is left out comes from `block_length`.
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

    Examples
    --------
    >>> import resampcore as rc
    >>> result = rc.bootstrap(rc.datasets.lynx()["value"], "median", rng=0)
    >>> low, high = result.confidence_interval
    >>> print(result.estimate, result.scheme)
    771.0 CircularBlocks(length=4)
    """
    level, notes = Level(confidence_level, alternative), _Notes()
    method = checked_method(method)
    blocks, seed = checked_scheme(scheme, CircularBlocks()), _engine.seed_of(rng)
    count = _inputs.whole_number("n_resamples", n_resamples, 2)
    series = Series.of(data, replicated, FEWEST_ROWS, notes)

    with _engine.running("Resampling", workers, progress) as run:
        if callable(statistic) and not isinstance(statistic, type):
            calls = min(max(count, 1000), 10_000)  # for its influence: about as many again
            parts = Function(statistic, series, vectorized, calls, notes).parts
        else:
            parts = _statistics.parts_of(statistic, series, notes)
        if not all(np.isfinite(estimator.estimate).all() for estimator in parts.estimators):
            raise InputError("the statistic is NaN or infinite on the data themselves")
        check_resamples(count, len(parts.labels))
        level.check_replicates(count, notes)
        given = blocks.length is not None
        if not given:
            columns = _columns_to_fit(series, parts, run)
            blocks = with_length(blocks, columns, series.lengths, run.workers)
        request = Request(method, level, Draws(blocks, series.lengths, seed, count), given)
        steps = np.linspace(0, 1, len(parts.estimators) + 1).tolist()
        summary = Summary.joined(
            [
                summarise(estimator, request, run.part(*steps[k : k + 2]))
                for k, estimator in enumerate(parts.estimators)
            ]
        )
    failed = _cautions.count_failures(summary, request, notes)
    _cautions.review(summary, request, slice(None), notes)

    def shaped(numbers: Floats) -> Any:
        return _inputs.read_only(numbers.reshape(numbers.shape[:-1] + parts.shape))[()]

    calibrated = shaped(summary.widening * summary.standard_error)
    named = isinstance(statistic, str) and parts.shape == ()
    return BootstrapResult(
        estimate=shaped(summary.estimate),
        confidence_interval=Interval(shaped(summary.low), shaped(summary.high)),
        standard_error=shaped(summary.standard_error),
        calibrated_standard_error=calibrated if method in FROM_INFLUENCE else None,
        bias=shaped(summary.bias),
        bootstrap_distribution=shaped(summary.replicates),
        scheme=blocks,
        method=method,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        seed=seed,
        n_dropped=series.n_dropped,
        n_failed=failed,
        notes=notes.messages,
        _labels=(statistic,) if named else tuple(parts.labels),
    )
