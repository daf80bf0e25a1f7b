"""Covariances in space and time."""

import copy
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from resampcore import _core
from resampcore._checks._inputs import Floats, flag, floats, number
from resampcore.covariance._base import WEIGHTS, Covariance
from resampcore.covariance._families import Exponential
from resampcore.errors import InputError

# The variances that are the core's weights, in its order.
_TERMS = [
    "partial_sill",
    "space_partial_sill",
    "time_partial_sill",
    "space_nugget",
    "time_nugget",
    "local",
    "transient",
]
_NOT_SEPARABLE = ["space_partial_sill", "time_partial_sill", "time_nugget", "local", "transient"]
_PARTS = ("space", "time")


@dataclass(frozen=True, kw_only=True, repr=False)
class SpaceTime(Covariance):
    """The product-sum covariance of readings with times, with a lasting effect of each station.

    It is the sum of `space`, `time` and ``partial_sill S T + local P T + transient S D +
    nugget P D``. Here S and T are the correlations in space and in time. P is 1 if two readings
    share a place, and D is 1 if they share a time; otherwise each is 0. As in every covariance,
    what is left out is estimated.

    Parameters
    ----------
    space
        Of the part that never changes. Its nugget is the lasting effect of a station.
    time
        Of the part that all places share. Its scale is in days, or in the unit of numeric times.
    separable
        Whether to estimate only `partial_sill`, `nugget` and the effect of a station. The other
        variances are then zero, unless they are given.
    partial_sill
        The variance of the part that is correlated in both space and time.
    local
        That of a part which fades in time, but which no two places share.
    transient
        That of a part which is correlated in space, but which no two times share.
    nugget
        That of the part which no two readings share.

    Examples
    --------
    >>> from resampcore import Gaussian, Matern
    >>> SpaceTime(space=Matern(smoothness=1.5), time=Gaussian(scale=3))
    SpaceTime(space=Matern(smoothness=1.5), time=Gaussian(scale=3))
    """

    space: Covariance = field(default_factory=Exponential)
    time: Covariance = field(default_factory=Exponential)
    separable: bool = False
    local: float | None = None
    transient: float | None = None

    _domain: ClassVar[_core.Domain] = _core.Domain.space_time

    def __post_init__(self) -> None:
        if self.scale is not None or self.anisotropy is not None:
            raise InputError("give a scale or an anisotropy to space= or time=, not to SpaceTime")
        for name in _PARTS:
            part = getattr(self, name)
            if not isinstance(part, Covariance):
                raise InputError(f"{name} must be a model such as rc.Exponential(), not {part!r}")
            if len(part._structures) > 1 or not (part._radial and part._has_sill):
                raise InputError(
                    f"SpaceTime does not take {type(part).__name__} as its {name}; give one family "
                    "with a sill and a scale, such as rc.Exponential()"
                )
        if self.time.anisotropy is not None:
            raise InputError("time has one axis, so it takes no anisotropy")
        for name in ("partial_sill", "local", "transient", "nugget"):
            if (given := getattr(self, name)) is not None:
                if (variance := number(name, given)) < 0:
                    raise InputError(f"{name} is a variance, so it cannot be negative")
                self._set(name, variance)
        if flag("separable", self.separable):
            if self.space.partial_sill or self.time.partial_sill:
                raise InputError(
                    "a separable covariance has one partial_sill; give it to SpaceTime, and not "
                    "to space= or time="
                )
            for name in {*_NOT_SEPARABLE} & {*self._free()}:
                self._set(name, 0.0)
        if all(variance == 0 for variance in [*self._weights, self.nugget]):
            raise InputError("the variances of SpaceTime cannot all be 0")

    def correlation(
        self,
        distance: ArrayLike,
        *,
        azimuth: ArrayLike | None = None,
        dip: ArrayLike | None = None,
        lag: ArrayLike = 0,
    ) -> Floats:
        """The correlation of the field without its nugget, at each distance and `lag` in time."""
        return self._covariance(distance, azimuth, dip, lag) / self._variance

    def semivariance(
        self,
        distance: ArrayLike,
        *,
        azimuth: ArrayLike | None = None,
        dip: ArrayLike | None = None,
        lag: ArrayLike = 0,
    ) -> Floats:
        """The variogram at each distance and `lag` in time."""
        decay = self._variance - self._covariance(distance, azimuth, dip, lag)
        is_apart = (floats("distance", distance) > 0) | (floats("lag", lag) != 0)
        return np.where(is_apart, decay + (self.nugget or 0), 0)

    def _covariance(
        self, distance: ArrayLike, azimuth: ArrayLike | None, dip: ArrayLike | None, lag: ArrayLike
    ) -> Floats:
        self._require(*self._parameters().keys() - {"space_vertical_ratio"})
        h, u = floats("distance", distance), np.abs(floats("lag", lag))
        s, t = self.space.correlation(h, azimuth=azimuth, dip=dip), self.time.correlation(u)
        terms = s * t, s, t, h == 0, u == 0, (h == 0) * t, s * (u == 0)
        return np.asarray(
            sum((w or 0) * term for w, term in zip(self._weights, terms, strict=True))
        )

    def _arguments(self) -> list[str]:
        idle = {name: None for name in _NOT_SEPARABLE if self._parameters()[name] == 0}
        shown = self._with(idle) if self.separable else self
        own = {
            name: getattr(shown, name) for name in ("partial_sill", "local", "transient", "nugget")
        }
        return [
            *(f"{name}={getattr(shown, name)!r}" for name in _PARTS),
            *["separable=True"] * self.separable,
            *(f"{name}={value:.6g}" for name, value in own.items() if value is not None),
        ]

    @property
    def _structures(self) -> tuple[Covariance, ...]:
        return tuple(part._with({"partial_sill": 0.0}) for part in (self.space, self.time))

    @property
    def _radial(self) -> bool:
        return True

    @property
    def _weights(self) -> list[float | None]:
        values = self._parameters()
        return [values[name] for name in _TERMS]

    def _parameters(self) -> dict[str, float | None]:
        of_parts = {
            f"{part}_{name}": value
            for part in _PARTS
            for name, value in getattr(self, part)._parameters().items()
        }
        own = ("partial_sill", "local", "transient", "nugget")
        return of_parts | {name: getattr(self, name) for name in own}

    def _homes(self) -> dict[str, tuple[int, str]]:
        of_parts = {
            f"{part}_{name}": (k, home)
            for k, part in enumerate(_PARTS)
            for name, (_, home) in getattr(self, part)._homes().items()
        }
        weights = {name: (WEIGHTS, str(j)) for j, name in enumerate(_TERMS)}
        return of_parts | weights | {"nugget": (0, "nugget")}

    def _set(self, name: str, value: float | None) -> None:
        part, _, own = name.partition("_")
        if part in _PARTS:
            vars(self)[part] = getattr(self, part)._with({own: value})
        else:
            vars(self)[name] = value

    def _in(self, dimension: int) -> Self:
        changed = copy.copy(self)
        vars(changed)["space"] = self.space._in(dimension)
        return changed

    def _at_sites(self, places: Floats, times: Floats | None = None) -> Self:
        assert times is not None
        changed = copy.copy(self)
        vars(changed)["_speed"] = _core.speed_of(places, times)
        return changed
