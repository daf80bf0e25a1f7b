"""Carries points from one coordinate reference system into another, with pyproj."""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore._geography import _crs
from resampcore._support import _extras
from resampcore.errors import InputError, _Notes

Floats = NDArray[np.float64]

_NETWORK_SWITCH = threading.Lock()


@contextmanager
def _offline() -> Iterator[Any]:
    """A file's CRS can name a datum grid by its address, which PROJ would fetch if allowed to."""
    pyproj = _extras.need("pyproj", "geo", "reprojecting")
    with _NETWORK_SWITCH:
        was_online = pyproj.network.is_network_enabled()
        pyproj.network.set_network_enabled(False)
        try:
            yield pyproj
        finally:
            pyproj.network.set_network_enabled(was_online)


@functools.lru_cache
def _transformer(source: str, target: str) -> tuple[Any, bool]:
    """With whether the shift between the two datums is known."""
    with _offline() as pyproj:
        systems = _crs.parsed(source), _crs.parsed(target)
        for must_guess in (False, True):
            try:
                found = pyproj.Transformer.from_crs(
                    *systems, always_xy=True, allow_ballpark=must_guess
                )
            except pyproj.exceptions.ProjError:
                continue
            return found, not must_guess
    raise InputError(
        f"there is no way from the CRS {_crs.shown(source)} to {_crs.shown(target)}, as between a "
        "local grid and the globe; give all the data in one system"
    )


@dataclass(frozen=True)
class Reprojection:
    """From `source` to `target`. Called on points, one a row, it keeps any third coordinate."""

    source: str | None = None
    target: str | None = None

    @classmethod
    def between(cls, source: str | None, target: str | None) -> "Reprojection":
        """It is false, and changes nothing, unless both systems are known and differ."""
        return cls(source, target) if _crs.differ(source, target) else cls()

    def __bool__(self) -> bool:
        return self.source is not None

    @property
    def inverse(self) -> "Reprojection":
        return Reprojection(self.target, self.source)

    def __call__(self, points: Floats) -> Floats:
        """NaN for a point that has no place in the other system."""
        if not self:
            return points
        transformer, moved = _transformer(self.source, self.target)[0], np.array(points, float)
        with _offline():
            # pyproj would take arrays of one entry for single numbers.
            x, y = moved[:, :2].T.tolist() if len(moved) == 1 else moved[:, :2].T
            moved[:, :2] = np.column_stack(transformer.transform(x, y))
        moved[~np.isfinite(moved[:, :2]).all(axis=1), :2] = np.nan
        return moved

    def tell(self, what: str, whose: str, notes: _Notes) -> None:
        """`what` was reprojected into the system of `whose`."""
        if not (self.source and self.target):
            return
        message = (
            f"reprojected {what} from {_crs.shown(self.source)} to {_crs.shown(self.target)}, the "
            f"system of {whose}"
        )
        if _transformer(self.source, self.target)[1]:
            return notes.add(message)
        notes.warn(
            f"{message}; the shift between their datums is unknown, so places may be some hundred "
            "metres off"
        )
