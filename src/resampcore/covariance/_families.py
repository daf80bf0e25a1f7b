"""The built-in covariance families."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, floats
from resampcore.covariance._base import Covariance
from resampcore.errors import InputError


@dataclass(frozen=True, kw_only=True, repr=False)
class Exponential(Covariance, family="exponential"):
    """Correlation ``exp(-x)``, with ``x = h / scale``. `Covariance` has the parameters."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Gaussian(Covariance, family="gaussian"):
    """Correlation ``exp(-x**2)``, with ``x = h / scale``. `Covariance` has the parameters."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Spherical(Covariance, family="spherical"):
    """Correlation ``1 - 1.5 x + 0.5 x**3`` up to ``x = h / scale = 1``, and zero beyond."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Cubic(Covariance, family="cubic"):
    """Correlation ``1 - 7 x**2 + 8.75 x**3 - 3.5 x**5 + 0.75 x**7`` up to ``x = h / scale = 1``.

    It is zero beyond, as the spherical is, but its field is smooth.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class Cauchy(Covariance, family="cauchy"):
    """Correlation ``1 / (1 + x**2)``, with ``x = h / scale``: smooth, and slow to die away."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Matern(Covariance, family="matern"):
    """Correlation ``2**(1 - v) x**v K_v(x) / Gamma(v)``, with ``x = h / scale``.

    The smoothness ``v`` may be fixed between 0.05 and 50, and is estimated between 0.2 and 8.
    At 0.5 this is the exponential; at 1.5 it is ``(1 + x) exp(-x)``.
    """

    smoothness: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Stable(Covariance, family="stable"):
    """Correlation ``exp(-x**exponent)``, with ``x = h / scale``.

    The exponent may be fixed between 0.05 and 2, and is estimated between 0.2 and 2.
    """

    exponent: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SeparableExponential(Covariance, family="separable"):
    """Correlation ``exp(-|dx| / scale_x - |dy| / scale_y)``, for data with two coordinates.

    `scale` is the pair ``(scale_x, scale_y)``, of which either may be None, or one number for both.
    `correlation` and `semivariance` take lags ``(dx, dy)`` along their last axis.
    """

    scale: Any = None

    def __post_init__(self) -> None:
        if self.anisotropy is not None:
            raise InputError(
                "the separable covariance has a scale for each axis, not an anisotropy"
            )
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

    def correlation(
        self, distance: ArrayLike, *, azimuth: ArrayLike | None = None, dip: ArrayLike | None = None
    ) -> Floats:
        """The correlation without the nugget at lags ``(dx, dy)``, which hold their direction."""
        if azimuth is not None or dip is not None:
            raise InputError("the separable covariance takes lags (dx, dy), not a direction")
        lags = floats("distance", distance)
        if lags.shape[-1:] != (2,):
            raise InputError(
                f"the separable covariance takes lags (dx, dy), not an array of shape {lags.shape}"
            )
        return self._at_lags(lags)

    def _is_apart(self, lags: Floats) -> Floats:
        return np.asarray((lags != 0).any(axis=-1))

    def _parameters(self) -> dict[str, float | None]:
        scales = dict(zip(("scale_x", "scale_y"), self.scale, strict=True))
        return {"partial_sill": self.partial_sill, **scales, "nugget": self.nugget}

    def _set(self, name: str, value: float | None) -> None:
        filled = self._parameters() | {name: value}
        filled_pair = filled.pop("scale_x"), filled.pop("scale_y")
        vars(self).update(filled, scale=filled_pair)
