"""The ways of cutting a series into blocks."""

import numbers
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._runtime import _engine
from resampcore.errors import InputError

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
    """What the schemes share."""

    length: float | None = None

    _kind: ClassVar[_core.BlockKind]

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
        resampler = self._resampler(_lengths_of(n, count), _engine.seed_of(rng), count)
        return resampler.indices(_engine.worker_count(workers))

    def _resampler(self, lengths: Sequence[int], seed: int, count: int) -> _core.BlockResampler:
        if self.length is None:
            raise InputError(
                f"{type(self).__name__} needs a length here, as there are no data to choose it "
                "from; block_length(x) gives one"
            )
        return _core.BlockResampler(self._kind, self.length, lengths, _engine.key_of(seed), count)


@dataclass(frozen=True)
class NonOverlappingBlocks(Blocks):
    """Carlstein's blocks, which lie end to end. Rows after the last whole one are never drawn.

    A `length` is in rows. If it is left out, it is chosen from the data.
    """

    _kind = _core.BlockKind.non_overlapping


@dataclass(frozen=True)
class MovingBlocks(Blocks):
    """Künsch's blocks, which start at any row where they fit.

    A `length` is in rows. If it is left out, it is chosen from the data.
    """

    _kind = _core.BlockKind.moving


@dataclass(frozen=True)
class CircularBlocks(Blocks):
    """Moving blocks that run on from the end to the start, so all rows are drawn equally often.

    A `length` is in rows. If it is left out, it is chosen from the data.
    """

    _kind = _core.BlockKind.circular


@dataclass(frozen=True)
class StationaryBlocks(Blocks):
    """Politis and Romano's circular blocks of geometric lengths. `length` is their mean.

    A `length` is in rows. If it is left out, it is chosen from the data.
    """

    _kind = _core.BlockKind.stationary


@dataclass(frozen=True)
class TaperedBlocks(Blocks):
    """Paparoditis and Politis's moving blocks, whose ends count for less.

    A `length` is in rows. If it is left out, it is chosen from the data.
    """

    _kind = _core.BlockKind.tapered

    def weights(self, n: int | Sequence[int]) -> Floats:
        """The weight of each place in a row of `indices`, with a mean of one."""
        return self._resampler(_lengths_of(n, 1), 0, 1).weights()


def checked_scheme(scheme: object, default: Blocks) -> Blocks:
    if scheme is None:
        return default
    if not isinstance(scheme, Blocks) or type(scheme) is Blocks:
        raise InputError(
            "scheme must be one such as CircularBlocks() or MovingBlocks(12), not "
            + reprlib.repr(scheme)
        )
    return scheme
