"""A user's Python function as the statistic of a series."""

import inspect
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.resampling._estimators import Parts, Replicates
from resampcore.resampling._recomputed import MakeSamples, Recomputed
from resampcore.resampling._series import Series

_VALUES_A_BATCH = 2**16  # stays in cache from its copy to its use


def takes(function: Callable[..., Any], keyword: str) -> bool:
    try:
        return keyword in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def _can_take(function: Callable[..., Any], count: int) -> bool:
    """Whether its signature has room for that many arrays, before options such as an axis."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a built-in function, such as max
        return count == 1
    supplied = {name: None for name in ("axis", "coords", "weights") if takes(function, name)}
    try:
        signature.bind(*range(count), **supplied)
    except TypeError:
        return False
    return True


@contextmanager
def explaining_arguments(function: Callable[..., Any], count: int) -> Iterator[None]:
    """Around the first call, whose failure may come from how the data were passed."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError) or _can_take(function, count):
            raise
        raise InputError(
            f"the statistic cannot take {count} array(s) ({error}). The members of a tuple are "
            "paired series, and are passed as separate arguments, as to lambda a, b: a.mean() - "
            "b.mean(). A list or table is one argument, with one row a time; for independent runs "
            "of one process, pass a list with replicated=True"
        ) from error


def _is_vectorized(function: Callable[..., Any], series: Series, asked: bool | None) -> bool:
    if asked is not None:
        if _inputs.flag("vectorized", asked) and len(set(series.lengths)) > 1:
            raise InputError("series of different lengths cannot be stacked; use vectorized=False")
        return bool(asked)
    # Anyone else's function may count on getting the pandas object that the user gave.
    home = str(getattr(getattr(function, "func", function), "__module__", "")).split(".")[0]
    takes_arrays = home in ("numpy", "scipy") or series.index is None
    return takes_arrays and not series.replicated and takes(function, "axis")


def numbers_of(returned: object) -> Floats:
    if np.ma.isMaskedArray(returned):
        returned = np.ma.filled(np.ma.asarray(returned, float), np.nan)
    try:
        array = np.asarray(returned)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(
            "the statistic must return a real number or a regular array of them, but it returned "
            f"{type(returned).__name__}"
        )
    if array.size == 0:
        raise InputError("the statistic returned an empty array")
    return array.astype(np.float64)


def with_shape(result: Floats, shape: tuple[int, ...], leading: int = 0) -> Floats:
    if result.shape[leading:] != shape:
        raise InputError(
            f"the statistic returned shape {shape} for the data, but {result.shape[leading:]} for "
            "a replicate; it must always return the same shape"
        )
    return result


class Function(Recomputed):
    def __init__(
        self,
        function: Callable[..., Any],
        series: Series,
        vectorized: bool | None,
        n_resamples: int,
        notes: _Notes,
    ) -> None:
        super().__init__(series, None, n_resamples, notes)
        self._function = function
        self._axis: int | tuple[int, int] | None = None
        self._batch_axis = 0
        labels: Sequence[Hashable] | None = None
        if _is_vectorized(function, series, vectorized):
            self._axis = (1, 2) if series.replicated else 1
            with explaining_arguments(function, len(series.members)):
                estimate = self._find_batch_axis()
            if estimate.shape == (len(series.labels),) and len(series.members) == 1:
                labels = series.labels
        else:
            with explaining_arguments(function, len(series.members)):
                returned = self._on_the_data()
            estimate = numbers_of(returned)
            labels = list(returned.index) if isinstance(returned, pd.Series) else None
        self._shape, self.estimate = estimate.shape, estimate.ravel()
        self.parts = Parts([self], self._shape, labels or range(estimate.size))

    def _on_the_data(self) -> Any:
        try:
            return self._function(*self._series.arguments(self._series.values.copy()))
        except (TypeError, ValueError, AttributeError) as error:
            if len(set(self.lengths)) > 1:
                error.add_note(
                    "The series differ in length once missing values are dropped, so the statistic "
                    "gets a list of them; np.concatenate joins it."
                )
            raise

    def _find_batch_axis(self) -> Floats:
        """It is the one that grows with the batch. Returns the estimate."""
        one, two = (self._on_stack(np.stack([self._series.values] * count)) for count in (1, 2))
        grown = [k for k, size in enumerate(two.shape) if one.shape[k : k + 1] != (size,)]
        if one.ndim != two.ndim or len(grown) != 1 or one.shape[grown[0]] != 1:
            raise InputError(
                "a vectorized statistic must reduce the axis that it is given, and keep the first, "
                "which runs over the replicates; if it does not, use vectorized=False"
            )
        self._batch_axis = grown[0]
        return one.squeeze(self._batch_axis)

    def _on_stack(self, tables: Floats, **options: Any) -> Floats:
        return numbers_of(self._function(*self._series.arrays(tables), axis=self._axis, **options))

    def _apply(self, tables: Floats, **options: Any) -> Floats:
        """Tables x outputs."""
        if self._axis is not None:
            results = np.moveaxis(self._on_stack(tables, **options), self._batch_axis, 0)
            return with_shape(results, self._shape, 1).reshape(len(tables), -1)
        returned = (self._function(*self._series.arguments(table), **options) for table in tables)
        return np.array([with_shape(numbers_of(one), self._shape).ravel() for one in returned])

    def _on(self, make: MakeSamples, run: Run, **options: Any) -> Floats:
        step = max(_VALUES_A_BATCH // self._series.values.size, 1)

        def of(batch: range, part: Run) -> Floats:
            samples, out = make(), np.empty((len(batch), len(self.estimate)))
            for first in range(0, len(batch), step):
                tables = samples.stack(batch[first], min(step, len(batch) - first))
                out[first : first + step] = self._apply(tables, **options)
                part.report(min((first + step) / len(batch), 1))
            return out

        return run.rows(of, len(make()))

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        assert isinstance(resampler, _core.BlockResampler)
        if not (resampler.tapered and takes(self._function, "weights")):
            return super().replicates(resampler, with_errors, run)
        values, weights = self._series.values, self._shaped_like_rows(resampler.weights())
        found = self._on(
            lambda: _core.Samples.of_blocks(values, resampler, False), run, weights=weights
        )
        return Replicates(found, weighted=True)

    def _shaped_like_rows(self, weights: Floats) -> Any:
        _inputs.read_only(weights)
        if not self._series.replicated:
            return weights
        return self._series.arguments(np.tile(weights[:, None], len(self._series.members)))[0]

    def _on_shorter(self, make: MakeSamples, run: Run) -> Floats:
        samples, results = make(), []
        for block in range(len(samples)):
            rows, _, values = samples.one(block)
            if self._axis is None:
                returned = self._function(*self._series.arguments(values, rows))
                results.append(with_shape(numbers_of(returned), self._shape).ravel())
            else:
                results.append(self._apply(values[None])[0])
            run.report((block + 1) / len(samples))
        return np.array(results)
