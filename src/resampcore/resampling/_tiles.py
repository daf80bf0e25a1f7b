"""The ways of cutting a field into tiles."""

import reprlib
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, Self

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._runtime import _engine
from resampcore.errors import InputError


def _positive(name: str, value: object) -> float:
    if (number := _inputs.number(name, value)) < _inputs.SMALLEST_SPREAD:
        raise InputError(f"{name} must be positive, not {number:g}")
    return int(number) if number.is_integer() and number < 1e15 else number


@dataclass(frozen=True)
class SeamSmoothing:
    """Agarwal's smoothing: a point near a seam takes the weighted mean of those around it.

    Parameters
    ----------
    amount
        The share of the points that are smoothed, from those nearest to a seam. Left out, it is the
        one whose replicates have the least mean squared error in the variogram's first two lags.
    neighborhood
        The side of the box that is averaged; by default twice the spacing of the points.
    """

    amount: float | None = None
    neighborhood: float | None = None

    def __post_init__(self) -> None:
        if self.amount is not None and not 0 <= _inputs.number("amount", self.amount) <= 1:
            raise InputError(f"amount is a share, such as 0.1 for 10%, and cannot be {self.amount}")
        if self.neighborhood is not None:
            _positive("neighborhood", self.neighborhood)


@dataclass(frozen=True)
class Tiles:
    """What the tile schemes share."""

    size: float | Sequence[float] | None = None
    _: KW_ONLY
    smoothing: SeamSmoothing | None = None

    _kind: ClassVar[_core.TileKind]

    def __post_init__(self) -> None:
        size = self.size.tolist() if isinstance(self.size, np.ndarray) else self.size
        if isinstance(size, list | tuple):
            size = tuple(_positive("each side of a tile", side) for side in size)
        elif size is not None:
            size = _positive("the tile size", size)
        object.__setattr__(self, "size", size)
        if not isinstance(self.smoothing, SeamSmoothing | None):
            raise InputError(
                "smoothing must be one such as SeamSmoothing() or SeamSmoothing(0.1), not "
                + reprlib.repr(self.smoothing)
            )

    def _request(self, seed: int, count: int) -> _core.TileRequest:
        given = self.smoothing or SeamSmoothing()
        smoothing = self.smoothing is not None, given.amount, given.neighborhood
        return _core.TileRequest(self._kind, self.size, *smoothing, _engine.key_of(seed), count)

    def _as_drawn(self, tiles: _core.TileResampler) -> Self:
        """With all that was left out."""
        size = tuple(float(f"{side:.12g}") for side in tiles.sides)
        return replace(
            self, size=size, smoothing=self.smoothing and SeamSmoothing(*tiles.smoothing)
        )

    def _summary(self) -> str:
        sides = " x ".join(f"{side:.4g}" for side in np.atleast_1d(self.size or ()))
        smoothed = f", {self.smoothing.amount:.0%} smoothed" if self.smoothing else ""
        return f"{type(self).__name__}({sides}{smoothed})"


@dataclass(frozen=True)
class FixedTiles(Tiles):
    """Tiles that lie side by side. Rows past the last whole one are never drawn.

    `MovingTiles` has the parameters.
    """

    _kind = _core.TileKind.fixed


@dataclass(frozen=True)
class MovingTiles(Tiles):
    """Tiles from anywhere that they fit.

    Parameters
    ----------
    size
        One side for all axes, or one for each: in cells along an image's axes, and else in the unit
        of the coordinates. Left out, it is chosen from the data.
    smoothing
        A `SeamSmoothing` for the glued tiles.
    """

    _kind = _core.TileKind.moving


@dataclass(frozen=True)
class TorusTiles(Tiles):
    """Moving tiles that wrap around the edges, so all of a rectangle is drawn equally often.

    `MovingTiles` has the parameters.
    """

    _kind = _core.TileKind.torus


def checked_tiles(scheme: object) -> Tiles:
    if scheme is None:
        return MovingTiles()
    if not isinstance(scheme, Tiles) or type(scheme) is Tiles:
        raise InputError(
            "data with coordinates need a scheme such as MovingTiles() or TorusTiles((7, 7)), not "
            + reprlib.repr(scheme)
        )
    return scheme
