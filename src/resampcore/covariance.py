"""Covariance models: ``partial_sill * correlation(h / scale)``, plus a nugget at ``h = 0``.

A parameter that is given is fixed, and one that is left out is estimated. ``scale`` is gstat's
``range``.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from resampcore import _core
from resampcore._inputs import SMALLEST_SPREAD, Floats, floats, number
from resampcore.errors import InputError

__all__ = [
    "Covariance",
    "Exponential",
    "Gaussian",
    "Matern",
    "SeparableExponential",
    "Spherical",
    "Stable",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class Covariance:
    """What the covariance families have in common. Use one of its subclasses."""

    partial_sill: float | None = None
    scale: float | None = None
    nugget: float | None = None

    _family: ClassVar[_core.Family]
    _shape_name: ClassVar[str | None] = None
    _shape_limits: ClassVar[tuple[float, float]]
    _isotropic: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not hasattr(self, "_family"):
            raise InputError("choose a covariance family, such as rc.Exponential()")
        for name, given in self._parameters().items():
            if given is None:
                continue
            value = number(name, given)
            self._set(name, value)
            if name.startswith("scale"):
                if value < SMALLEST_SPREAD:
                    raise InputError(f"{name} must be positive (at least 1e-60), not {value}")
            elif name == self._shape_name:
                least, most = self._shape_limits
                if not least <= value <= most:
                    raise InputError(f"{name} must lie between {least} and {most}, not {value}")
            elif value < 0:
                raise InputError(f"{name} is a variance, so it cannot be negative, but is {value}")
        if self.partial_sill == 0 and self.nugget == 0:
            raise InputError("partial_sill and nugget cannot both be 0")

    def __repr__(self) -> str:
        given = [f"{k}={v:.6g}" for k, v in self._parameters().items() if v is not None]
        return f"{type(self).__name__}({', '.join(given)})"

    def correlation(self, distance: ArrayLike) -> Floats:
        """The correlation of the field without its nugget, at each distance."""
        self._require("scale", self._shape_name)
        assert self.scale is not None
        h = floats("distance", distance)
        if (h < 0).any():
            raise InputError("a distance cannot be negative")
        out = _core.correlations(self._family, self.scale, self._shape or 0, np.nan_to_num(h))
        return np.where(np.isnan(h), np.nan, out.reshape(h.shape))

    def semivariance(self, distance: ArrayLike) -> Floats:
        """The variogram at each distance: zero at zero, and from the nugget upwards beyond."""
        self._require("partial_sill", "nugget")
        assert self.partial_sill is not None
        assert self.nugget is not None
        h = floats("distance", distance)
        return self.partial_sill * (1 - self.correlation(h)) + self.nugget * self._is_apart(h)

    def _is_apart(self, lags: Floats) -> Floats:
        return np.asarray(lags > 0)

    def _parameters(self) -> dict[str, float | None]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _set(self, name: str, value: float) -> None:
        object.__setattr__(self, name, value)

    def _free(self) -> list[str]:
        return [name for name, value in self._parameters().items() if value is None]

    def _require(self, *names: str | None) -> None:
        if missing := [name for name in self._free() if name in names]:
            raise InputError(f"{self!r} has no {' or '.join(missing)} yet; give it, or fit it")

    @property
    def _shape(self) -> float | None:
        return self._parameters()[self._shape_name] if self._shape_name else None

    @property
    def _scale(self) -> float | None:
        return self.scale

    def _quadrature_steps(self) -> tuple[float, float]:
        """Along x and y: a spacing at which nodes integrate the correlation to about 0.1%."""
        step = (self._scale or 1) / self._steps_a_scale()
        return step, step

    def _steps_a_scale(self) -> float:
        return 4

    def _core_spec(self) -> _core.CovarianceSpec:
        return _core.CovarianceSpec(
            self._family, self.partial_sill, self._scale, self.nugget, self._shape
        )

    def _core_parameters(self) -> _core.CovarianceParameters:
        return _core.CovarianceParameters(
            self.partial_sill or 0, self._scale or 1, self.nugget or 0, self._shape or 0
        )

    def _read(self, parameters: _core.CovarianceParameters, name: str) -> float:
        field = "shape" if name == self._shape_name else name.removesuffix("_x")
        return float(getattr(parameters, field))

    def _completed(self, parameters: _core.CovarianceParameters) -> Self:
        """A copy with the free parameters filled in.

        It skips the checks on input: known errors can leave no variance for sill or nugget.
        """
        copy = dataclasses.replace(self)
        for name in self._free():
            copy._set(name, self._read(parameters, name))
        return copy


@dataclass(frozen=True, kw_only=True, repr=False)
class Exponential(Covariance):
    """Correlation ``exp(-x)``, with ``x = h / scale``."""

    _family = _core.Family.exponential


@dataclass(frozen=True, kw_only=True, repr=False)
class Gaussian(Covariance):
    """Correlation ``exp(-x**2)``, with ``x = h / scale``."""

    _family = _core.Family.gaussian

    def _steps_a_scale(self) -> float:
        return 6


@dataclass(frozen=True, kw_only=True, repr=False)
class Spherical(Covariance):
    """Correlation ``1 - 1.5 x + 0.5 x**3`` up to ``x = h / scale = 1``, and zero beyond."""

    _family = _core.Family.spherical

    def _steps_a_scale(self) -> float:
        return 10


@dataclass(frozen=True, kw_only=True, repr=False)
class Matern(Covariance):
    """Correlation ``2**(1 - v) x**v K_v(x) / Gamma(v)``, with ``x = h / scale``.

    The smoothness ``v`` may be fixed between 0.05 and 50, and is estimated between 0.2 and 8.
    At 0.5 this is the exponential; at 1.5 it is ``(1 + x) exp(-x)``.
    """

    smoothness: float | None = None

    _family = _core.Family.matern
    _shape_name = "smoothness"
    _shape_limits = (0.05, 50)

    def _steps_a_scale(self) -> float:
        return 4 / min(1, 2 * (self.smoothness or 1))


@dataclass(frozen=True, kw_only=True, repr=False)
class Stable(Covariance):
    """Correlation ``exp(-x**exponent)``, with ``x = h / scale``.

    The exponent may be fixed between 0.05 and 2, and is estimated between 0.2 and 2.
    """

    exponent: float | None = None

    _family = _core.Family.stable
    _shape_name = "exponent"
    _shape_limits = (0.05, 2)

    def _steps_a_scale(self) -> float:
        return 6


@dataclass(frozen=True, kw_only=True, repr=False)
class SeparableExponential(Covariance):
    """Correlation ``exp(-|dx| / scale_x - |dy| / scale_y)``, for data with two coordinates.

    `scale` is the pair ``(scale_x, scale_y)``, of which either may be None, or one number for both.
    `correlation` and `semivariance` take lags ``(dx, dy)`` along their last axis.
    """

    scale: Any = None

    _family = _core.Family.separable
    _shape_name = "scale_y"
    _isotropic = False

    def __post_init__(self) -> None:
        pair = tuple(self.scale) if np.iterable(self.scale) else (self.scale, self.scale)
        if len(pair) != 2:
            raise InputError(f"scale must be a pair (scale_x, scale_y), not {self.scale!r}")
        object.__setattr__(self, "scale", pair)
        super().__post_init__()

    def __repr__(self) -> str:
        scales = ", ".join("None" if scale is None else f"{scale:.6g}" for scale in self.scale)
        given = [
            f"scale=({scales})" if name == "scale" else f"{name}={value:.6g}"
            for name, value in vars(self).items()
            if value not in (None, (None, None))
        ]
        return f"{type(self).__name__}({', '.join(given)})"

    def correlation(self, distance: ArrayLike) -> Floats:
        self._require("scale_x", "scale_y")
        lags = floats("distance", distance)
        if lags.shape[-1:] != (2,):
            raise InputError(
                f"the separable covariance takes lags (dx, dy), not an array of shape {lags.shape}"
            )
        by_axis = np.nan_to_num(lags.reshape(-1, 2).T)
        out = _core.correlations(self._family, self.scale[0], self.scale[1], by_axis)
        return np.where(np.isnan(lags).any(axis=-1), np.nan, out.reshape(lags.shape[:-1]))

    def _is_apart(self, lags: Floats) -> Floats:
        return np.asarray((lags != 0).any(axis=-1))

    def _parameters(self) -> dict[str, float | None]:
        scales = dict(zip(("scale_x", "scale_y"), self.scale, strict=True))
        return {"partial_sill": self.partial_sill, **scales, "nugget": self.nugget}

    def _set(self, name: str, value: float) -> None:
        filled = self._parameters() | {name: value}
        filled_pair = filled.pop("scale_x"), filled.pop("scale_y")
        vars(self).update(filled, scale=filled_pair)

    @property
    def _scale(self) -> float | None:
        return self._parameters()["scale_x"]

    def _quadrature_steps(self) -> tuple[float, float]:
        return self.scale[0] / 12, self.scale[1] / 12  # its kinks are lines, not a point
