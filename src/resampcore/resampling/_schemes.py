"""The ways of cutting a series into blocks, and the replicates that they draw."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from resampcore import _core, _engine, _inputs
from resampcore._inputs import Floats
from resampcore.errors import InputError, _Notes
from resampcore.resampling._draws import Draws
from resampcore.resampling._long_run import LongRun, Support, long_run
from resampcore.resampling._series import batches_of

MOST_INDICES = 250_000_000


def _lengths_of(n: int | Sequence[int], copies: int) -> tuple[int, ...]:
    several = isinstance(n, list | tuple | np.ndarray) and np.ndim(n) == 1 and len(n) > 0
    given = np.array(n, object).tolist() if several else [n]
    lengths = tuple(_inputs.whole_number("n", length, 1) for length in given)
    if sum(lengths) * copies > MOST_INDICES:
        raise InputError(
            f"{copies:,} replicates of {sum(lengths):,} rows are more than the limit of "
            f"{MOST_INDICES:,} indices; ask for fewer, or use bootstrap(), which keeps none"
        )
    return lengths


@dataclass(frozen=True)
class Blocks:
    """What the schemes share. A `length` that is left out is chosen from the data."""

    length: float | None = None

    _kind: ClassVar[_core.BlockKind]
    _wraps: ClassVar[bool] = False

    def __post_init__(self) -> None:
        length = self.length
        if length is None:
            return
        if _inputs.number("the block length", length) < 1:
            raise InputError(f"the block length must be at least 1, not {length}")
        if length != int(length) and self._kind != _core.BlockKind.stationary:
            raise InputError(
                f"the block length must be a whole number, not {length}; round it up, or leave it "
                "out to have it chosen"
            )
        whole = isinstance(length, numbers.Integral) or length == int(length)
        object.__setattr__(self, "length", int(length) if whole else float(length))

    def _summary(self) -> str:
        return f"{type(self).__name__}({self.length:.6g})"

    def indices(
        self,
        n: int | Sequence[int],
        *,
        n_resamples: int = 9999,
        rng: _engine.Seed = None,
        workers: int | None = None,
    ) -> NDArray[np.int64]:
        """The rows that `bootstrap` draws with the same `rng`, one replicate a row.

        `n` is the length of the series, or those of replicated series that lie end to end.

        >>> import resampcore as rc
        >>> rc.MovingBlocks(3).indices(7, n_resamples=100, rng=0).shape
        (100, 7)
        """
        count = _inputs.whole_number("n_resamples", n_resamples, 1)
        draws = BlockDraws(self, _lengths_of(n, count), _engine.seed_of(rng), count)
        return draws.core().indices(draws.rows, _engine.worker_count(workers))

    def _chosen(self, stationary: float, circular: float) -> float:
        """Its own length, from the two of Politis and White."""
        return circular

    def _longest(self, lengths: Sequence[int]) -> int:
        return max(lengths) if self._wraps else min(lengths)

    def _near(self, length: float, lengths: Sequence[int]) -> Self:
        """With the next length that these series allow."""
        if self._kind != _core.BlockKind.stationary:
            length = math.ceil(length - 1e-9)
        return replace(self, length=min(max(length, 1), self._longest(lengths)))


@dataclass(frozen=True)
class NonOverlappingBlocks(Blocks):
    """Carlstein's blocks, which lie end to end. Rows after the last whole one are never drawn."""

    _kind = _core.BlockKind.non_overlapping

    def _chosen(self, stationary: float, circular: float) -> float:
        return stationary  # their variance estimates have the same bias and variance


@dataclass(frozen=True)
class MovingBlocks(Blocks):
    """Künsch's blocks, which start at any row where they fit."""

    _kind = _core.BlockKind.moving


@dataclass(frozen=True)
class CircularBlocks(Blocks):
    """Moving blocks that run on from the end to the start, so all rows are drawn equally often."""

    _kind = _core.BlockKind.circular
    _wraps = True


@dataclass(frozen=True)
class StationaryBlocks(Blocks):
    """Politis and Romano's circular blocks of geometric lengths. `length` is their mean."""

    _kind = _core.BlockKind.stationary
    _wraps = True

    def _chosen(self, stationary: float, circular: float) -> float:
        return stationary


@dataclass(frozen=True)
class TaperedBlocks(Blocks):
    """Paparoditis and Politis's moving blocks, whose ends count for less."""

    _kind = _core.BlockKind.tapered

    def _chosen(self, stationary: float, circular: float) -> float:
        return 4 / 3 * circular  # the taper leaves the weight of three quarters of a block

    def weights(self, n: int | Sequence[int]) -> Floats:
        """The weight of each place in a row of `indices`, with a mean of one."""
        return BlockDraws(self, _lengths_of(n, 1), 0, 1).core().weights()


def checked_scheme(scheme: object, default: Blocks) -> Blocks:
    if scheme is None:
        return default
    if not isinstance(scheme, Blocks) or type(scheme) is Blocks:
        raise InputError(
            "scheme must be one such as CircularBlocks() or MovingBlocks(12), not "
            + reprlib.repr(scheme)
        )
    return scheme


@dataclass(frozen=True)
class BlockDraws(Draws):
    """The replicates of series of the given lengths."""

    scheme: Blocks
    lengths: tuple[int, ...]
    seed: int
    count: int

    def __post_init__(self) -> None:
        if self.scheme.length is None:
            raise InputError(
                f"{type(self.scheme).__name__} needs a length here, as there are no data to choose "
                "it from; block_length(x) gives one"
            )
        if self.length > (longest := self.scheme._longest(self.lengths)):
            which = (
                "" if len(self.lengths) == 1 else "longest " if self.scheme._wraps else "shortest "
            )
            raise InputError(
                f"a block of {self.length:g} is longer than the {which}series, which has "
                f"{longest:,} rows; shorten it, or leave the length out to have it chosen"
            )

    @property
    def length(self) -> float:
        assert self.scheme.length
        return self.scheme.length

    @property
    def rows(self) -> int:
        return sum(self.lengths)

    @property
    def tapered(self) -> bool:
        return isinstance(self.scheme, TaperedBlocks)

    @property
    def shrinkage(self) -> float:
        return float(np.mean(self.core().weights() ** 2) ** -0.5) if self.tapered else 1.0

    def core(self, first: int = 0, count: int | None = None) -> _core.BlockDraws:
        key, count = _engine.key_of(self.seed), self.count if count is None else count
        return _core.BlockDraws(self.scheme._kind, self.length, self.lengths, key, first, count)

    def of_batches(self, batch: int) -> "BlockDraws":
        lengths = batches_of(self.lengths, batch)[1]
        return replace(
            self, scheme=self.scheme._near(self.length / batch, lengths), lengths=lengths
        )

    def by_row(self, terms: Floats, batch: int) -> Floats:
        return np.repeat(terms, np.diff([*batches_of(self.lengths, batch)[0], self.rows]))

    def long_run(self, terms: Floats, batch: int, support: Support | None) -> LongRun:
        return long_run(terms, [-(-length // batch) for length in self.lengths])

    def review(self, size_is_given: bool, notes: _Notes) -> None:
        if size_is_given and self.rows < 3 * self.length:
            notes.warn(
                f"blocks of {self.length:g} leave fewer than three in {self.rows:,} rows, so the "
                "replicates vary too little; shorten them"
            )
        if isinstance(self.scheme, NonOverlappingBlocks) and (
            left := sum(length % int(self.length) for length in self.lengths)
        ):
            notes.add(f"{left:,} row(s) after the last whole block are never drawn")
