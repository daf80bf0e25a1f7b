"""What the intervals need of a statistic, and the compiled statistics that provide it."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.resampling._series import starts_of


class Influence(NamedTuple):
    """A statistic's error is about a multiple of the mean of these terms."""

    terms: Floats  # batches of rows x outputs
    batch: int = 1
    exposure: Floats | None = None  # the rows of each batch of a field
    order_uses: Sequence[_core.OrderUse] = ()  # of each output of a function


@dataclass(frozen=True)
class Replicates:
    """Replicates x outputs."""

    values: Floats
    standard_errors: Floats | None = None  # each one's own, if asked for and known
    weighted: bool = False  # whether they weighed their rows by any taper


class Estimator(ABC):
    """A statistic with its data."""

    estimate: Floats  # one number an output
    lengths: tuple[int, ...]
    limits: tuple[Floats | float, Floats | float] = (-np.inf, np.inf)
    is_linear = False  # its replicates are those of the mean of its influence
    has_cheap_influence = True  # so the warnings may read it where the interval does not
    data: Floats | None = None  # rows x columns, if it may be one of their order statistics
    influence_unit = 1.0  # the statistic's error is about this times the mean of the influence
    # With its degrees of freedom, if a model of the data gives it.
    known_error: tuple[float, float] | None = None

    @abstractmethod
    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates: ...

    @abstractmethod
    def influence(self, run: Run) -> Influence: ...

    def jackknife(self, sizes: Sequence[int], run: Run) -> Floats | None:
        """Blocks x outputs: the statistic without each; None to have the influence stand in."""
        return None


@dataclass(frozen=True)
class Parts:
    """A statistic whose outputs come from several estimators, which draw the same replicates."""

    estimators: Sequence[Estimator]
    shape: tuple[int, ...]
    labels: Sequence[Hashable]
    stationary_data: bool = True  # if not, the block length is chosen from the influence
    # If each estimator is of one column of a table: which. Its interval then rests on that alone.
    columns: Sequence[int] | None = None


def of_moments(kind: _core.Moment) -> Callable[[], _core.SmoothStatistic]:
    return lambda: _core.moment_statistic(kind)


def _end_of_piled(table: Floats, extremes: Floats, open_end: float) -> Floats:
    """A column's extreme if most of its values lie on it, as on the zero of rare events or rain."""
    return np.where(
        2 * np.count_nonzero(table == extremes, axis=0) > len(table), extremes, open_end
    )


class Smooth(Estimator):
    """``offset + factor * statistic(mean of the features)``, computed in the core.

    The features are made anew for each use, so that many outputs need the memory of one. So
    is the core's statistic, which could not be sent to another machine.
    """

    def __init__(
        self,
        statistic: Callable[[], _core.SmoothStatistic],
        features: Callable[[], Floats],
        lengths: tuple[int, ...],
        *,
        offset: Floats | float = 0.0,
        factor: Floats | float = 1.0,
        limits: tuple[Floats | float, Floats | float] = Estimator.limits,
        is_linear: bool = False,
    ) -> None:
        self._statistic, self._features = statistic, features
        self._offset, self._factor = offset, factor
        self.lengths, self.limits, self.is_linear = lengths, limits, is_linear
        self.estimate = np.clip(self.at(features().mean(axis=0), 1)[0], *limits)

    def at(self, means: Floats, workers: int) -> Floats:
        return self._offset + self._factor * self._statistic().evaluate(means, workers)

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        def of(batch: range, part: Run) -> Floats:
            both = self._statistic().bootstrap(
                self._features(),
                resampler,
                batch.start,
                len(batch),
                with_errors,
                part.workers,
                part.report,
            )
            return np.hstack(both) if with_errors else both[0]

        values, errors = np.hsplit(run.rows(of, resampler.count), [len(self.estimate)])
        values *= self._factor
        values += self._offset
        return Replicates(values, self._factor * errors if with_errors else None, weighted=True)

    def influence(self, run: Run) -> Influence:
        terms = self._statistic().influence(self._features(), run.workers)
        return Influence(np.nan_to_num(self._factor * terms, copy=False))

    def jackknife(self, sizes: Sequence[int], run: Run) -> Floats:
        features = self._features()
        totals, left = np.add.reduceat(features, starts_of(sizes)), len(features) - np.array(sizes)
        return self.at((totals.sum(axis=0) - totals) / left[:, None], run.workers)


class Means(Smooth):
    """Of the columns of a table, centred so that the prefix sums lose no digits to the level."""

    def __init__(self, table: Floats, lengths: tuple[int, ...]) -> None:
        # Each column is summed by itself, so that its neighbours do not change its rounding.
        levels = table[0] + np.ascontiguousarray((table - table[0]).T).mean(axis=1)
        limits = (
            _end_of_piled(table, table.min(axis=0), -np.inf),
            _end_of_piled(table, table.max(axis=0), np.inf),
        )
        statistic = functools.partial(_core.means_statistic, table.shape[1])
        self._table = table
        super().__init__(
            statistic, lambda: table - levels, lengths, offset=levels, limits=limits, is_linear=True
        )
        self.estimate = levels

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        if not with_errors or self._table.shape[1] == 1:
            return super().replicates(resampler, with_errors, run)
        # Together, the errors would cost the square of the number of columns.
        each = [
            Means(column[:, None], self.lengths).replicates(resampler, True, run)
            for column in self._table.T
        ]
        errors = np.hstack([np.asarray(one.standard_errors) for one in each])
        return Replicates(np.hstack([one.values for one in each]), errors, weighted=True)

    def influence(self, run: Run) -> Influence:
        return Influence(self._features())


class OrderStatistic(Estimator):
    def __init__(self, column: Floats, probability: float, lengths: tuple[int, ...]) -> None:
        self._column, self._probability, self.lengths = column, probability, lengths
        self.estimate, self.data = np.quantile(column, [probability]), column[:, None]
        # It can lie past the data only on its own side, and not where they pile up, as at zero.
        low, high = column.min(), column.max()
        self.limits = (
            low if probability >= 0.5 or (column == low).sum() > 1 else -np.inf,
            high if probability <= 0.5 or (column == high).sum() > 1 else np.inf,
        )

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        def of(batch: range, part: Run) -> Floats:
            return _core.bootstrap_quantile(
                self._column,
                self._probability,
                resampler,
                batch.start,
                len(batch),
                part.workers,
                part.report,
            )

        return Replicates(run.rows(of, resampler.count), weighted=True)

    @property
    def influence_unit(self) -> float:  # type: ignore[override]
        """Half the slope of the quantile function, as the terms step by two at the quantile."""
        middle = self._probability
        reach = min(len(self._column) ** (-1 / 3), middle, 1 - middle) / 1.5
        return float(
            np.ptp(np.quantile(self._column, [middle - reach, middle + reach])) / (4 * reach)
        )

    def influence(self, run: Run) -> Influence:
        sides = np.sign(self._column[:, None] - self.estimate)
        return Influence(sides - sides.mean())
