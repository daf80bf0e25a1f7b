"""``compare``: the difference of a statistic between two series, with an interval."""

import dataclasses
from collections.abc import Callable, Sequence, Sized
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore.errors import InputError, _holding_warnings, _Notes
from resampcore.intervals import Interval
from resampcore.resampling import _statistics
from resampcore.resampling._bootstrap import FEWEST_ROWS, OnSeries, bootstrap, result_of
from resampcore.resampling._curve import ConfidenceCurve
from resampcore.resampling._estimators import Estimator, Influence, Parts, Replicates
from resampcore.resampling._intervals import checked_method
from resampcore.resampling._result import BootstrapResult
from resampcore.resampling._schemes import Blocks, CircularBlocks, checked_scheme
from resampcore.resampling._series import Series, is_paired


class _Difference(Estimator):
    """Of two estimators on the same rows, which draw the same blocks."""

    def __init__(self, first: Estimator, second: Estimator) -> None:
        self._both, self.lengths = (first, second), first.lengths
        self.estimate = first.estimate - second.estimate
        self.is_linear = first.is_linear and second.is_linear
        self.has_cheap_influence = first.has_cheap_influence

    def replicates(
        self, resampler: _core.Resampler, with_errors: bool, run: _engine.Run
    ) -> Replicates:
        first, second = (
            each.replicates(resampler, False, run.part(k / 2, (k + 1) / 2))
            for k, each in enumerate(self._both)
        )
        return Replicates(first.values - second.values, weighted=first.weighted)

    def influence(self, run: _engine.Run) -> Influence:
        first, second = (each.influence(run) for each in self._both)
        terms = (
            first.terms * self._both[0].influence_unit - second.terms * self._both[1].influence_unit
        )
        pairs = zip(first.order_uses, second.order_uses, strict=True)
        uses = [max(pair, key=lambda use: use.value) for pair in pairs]
        return first._replace(terms=terms, order_uses=uses)

    def jackknife(self, sizes: Sequence[int], run: _engine.Run) -> Floats | None:
        first, second = (each.jackknife(sizes, run) for each in self._both)
        return None if first is None or second is None else first - second


@dataclasses.dataclass(frozen=True)
class _OnPair(OnSeries):
    """`series` has the members of both, so that a row which one lacks is dropped from the other."""

    n_members: int  # of the first

    def _half(self, members: slice) -> Series:
        own, start = self.series.members[members], 0
        table = np.column_stack([self.series.table[:, member.columns] for member in own])
        moved = []
        for member in own:
            is_vector, stop = isinstance(member.columns, int), start + len(member.labels)
            moved.append(
                dataclasses.replace(member, columns=start if is_vector else slice(start, stop))
            )
            start = stop
        table = np.where(self.series.complete[:, None], table, np.nan)
        return Series(table, self.series.spans, tuple(moved), False)

    def parts(self, statistic: object, count: int, run: _engine.Run, notes: _Notes) -> Parts:
        first, second = (
            OnSeries(self._half(members), self.scheme, self.vectorized).parts(
                statistic, count, run, notes
            )
            for members in (slice(self.n_members), slice(self.n_members, None))
        )
        _require_same_shape(first.shape, second.shape)
        pairs = zip(first.estimators, second.estimators, strict=True)
        return Parts(
            [_Difference(*pair) for pair in pairs], first.shape, first.labels, first.stationary_data
        )


def _require_same_shape(first: tuple[int, ...], second: tuple[int, ...]) -> None:
    if first != second:
        raise InputError(f"the statistic of a has the shape {first}, but that of b {second}")


def _curve_of_difference(a: BootstrapResult, b: BootstrapResult) -> ConfidenceCurve:
    """Each side's margin is the root of the two squared margins that push it that way.

    Those are read at Student's quantiles for Welch's degrees of freedom, and not each for its own.
    """
    probits = a._curve.probits
    own = [np.broadcast_to(probits, a._curve.limits.shape)] * 2
    if a.calibrated_standard_error is not None:
        squares = np.square([np.ravel(each.calibrated_standard_error) for each in (a, b)])
        freedoms = np.nan_to_num([a._freedom, b._freedom], nan=1e9)
        shares = np.divide(
            squares, squares.sum(axis=0), out=0.5 + 0 * squares, where=squares.sum(axis=0) > 0
        )
        critical = stdtrit(1 / (shares**2 / freedoms).sum(axis=0)[:, None], ndtr(probits))
        own = [ndtri(stdtr(freedom[:, None], critical)) for freedom in freedoms]
    (middle_a, of_a), (middle_b, of_b) = (
        (middle := curve.at(np.zeros(1)), curve.at(sign * at) - middle)
        for curve, sign, at in ((a._curve, 1, own[0]), (b._curve, -1, own[1]))
    )
    limits = middle_a - middle_b + np.sign(probits) * np.hypot(of_a, of_b)
    return ConfidenceCurve(probits, limits, a._curve.least_tail)


def _of_independent(a: BootstrapResult, b: BootstrapResult, level: Level) -> BootstrapResult:
    shape = np.shape(a.estimate)
    _require_same_shape(shape, np.shape(b.estimate))

    def shaped(numbers: Any) -> Any:
        return _inputs.read_only(np.array(numbers).reshape(shape))[()]

    estimate, replicates = (
        a.estimate - b.estimate,
        a.bootstrap_distribution - b.bootstrap_distribution,
    )
    table = replicates.reshape(len(replicates), -1)
    if a._tabulated is None:
        curve = ConfidenceCurve.of_replicates(a.method, np.ravel(estimate), table, level)
    else:
        curve = _curve_of_difference(a, b)
    low, high = curve.at(ndtri([level.tail, 1 - level.tail])).T
    low = np.full_like(low, -np.inf) if level.alternative == "less" else low
    high = np.full_like(high, np.inf) if level.alternative == "greater" else high
    is_calibrated = a.calibrated_standard_error is not None
    return dataclasses.replace(
        a,
        estimate=shaped(estimate),
        confidence_interval=Interval(shaped(low), shaped(high)),
        standard_error=shaped(np.nanstd(table, axis=0, ddof=1)),
        calibrated_standard_error=shaped(
            np.hypot(a.calibrated_standard_error, b.calibrated_standard_error)
        )
        if is_calibrated
        else None,
        effective_size=shaped(a.effective_size + b.effective_size) if is_calibrated else None,
        bias=shaped(np.nanmean(table, axis=0) - np.ravel(estimate)),
        bootstrap_distribution=_inputs.read_only(replicates),
        scheme=(a.scheme, b.scheme),
        n_dropped=a.n_dropped + b.n_dropped,
        n_failed=int(np.isnan(table).any(axis=1).sum()),
        _tabulated=curve,
    )


def compare(
    a: Any,
    b: Any,
    statistic: str | _statistics.Compiled | Callable[..., Any] = "mean",
    *,
    paired: bool = False,
    scheme: Blocks | None = None,
    n_resamples: int = 9999,
    method: str = "calibrated",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    vectorized: bool | None = None,
    rng: _engine.Seed = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> BootstrapResult:
    """An interval for a statistic of the series `a`, less the same statistic of `b`.

    The result's ``p_value()`` tests whether the two differ. Options that are not listed are those
    of `bootstrap`.

    Parameters
    ----------
    a, b
        Each as the data of `bootstrap`.
    paired
        True if they run side by side, as the returns of two strategies do; both then get the same
        blocks. False if they are independent, as two periods are. They may then differ in length,
        variance and dependence, and the result has a pair of schemes and the sum of the effective
        sizes.

    Examples
    --------
    >>> import resampcore as rc
    >>> flow = rc.datasets.nile()["value"]
    >>> result = rc.compare(flow[:28], flow[28:], "mean", rng=0)
    >>> round(float(result.estimate)), bool(result.p_value() < 0.01)
    (248, True)
    """
    level, notes, seed = Level(confidence_level, alternative), _Notes(), _engine.seed_of(rng)
    count, blocks = (
        _inputs.whole_number("n_resamples", n_resamples, 2),
        checked_scheme(scheme, CircularBlocks()),
    )
    if _inputs.flag("paired", paired):
        first, second = (each if is_paired(each) else (each,) for each in (a, b))
        lengths = [
            len(each) if np.iterable(each) and isinstance(each, Sized) else 0
            for each in (*first, *second)
        ]
        if len(set(lengths)) > 1:
            raise InputError(
                f"paired series must be equally long, but a has {lengths[0]} rows and b "
                f"{lengths[len(first)]}; for two periods, leave paired off"
            )
        both = _OnPair(
            Series.of((*first, *second), False, FEWEST_ROWS, notes), blocks, vectorized, len(first)
        )
        with _engine.running("Resampling", workers, progress) as run:
            return result_of(
                both, statistic, checked_method(method), level, count, seed, run, notes
            )

    options: dict[str, Any] = {
        "scheme": blocks,
        "n_resamples": count,
        "method": method,
        "vectorized": vectorized,
    }
    options |= {"confidence_level": confidence_level, "alternative": alternative}
    results, seeds = [], np.random.SeedSequence(seed).generate_state(2).tolist()
    for name, data, own_seed in zip("ab", (a, b), seeds, strict=True):
        with _holding_warnings() as warned:
            try:
                results.append(
                    bootstrap(
                        data, statistic, rng=own_seed, workers=workers, progress=progress, **options
                    )
                )
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        notes.extend((f"{name}: {message}", message in warned) for message in results[-1].notes)
    return dataclasses.replace(
        _of_independent(results[0], results[1], level), seed=seed, notes=notes.messages
    )
