"""Increasing functions that take skewed data to the scale on which they are kriged."""

import dataclasses
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from resampcore._inputs import Floats, floats, limits, number
from resampcore.errors import InputError

__all__ = ["BoxCox", "Log", "Logit", "Sqrt", "Transform", "YeoJohnson"]

_Function = Callable[[Floats], ArrayLike]


class Transform:
    """Your own transform, and the base of the built-in ones.

    Parameters
    ----------
    forward
        An increasing function from the data to the scale on which they are Gaussian.
    inverse
        Its inverse. It is used only as far as it undoes `forward`, so ``np.square`` will do for
        ``np.sqrt``.
    derivative, second_derivative
        Those of `forward`, for the likelihood and the delta method; else differences are taken.

    All take and return arrays. A fit can be pickled if they can.

    >>> Transform(np.cbrt, lambda y: y**3).inverse([2, -3]).tolist()
    [8.0, -27.0]
    """

    _functions: tuple[_Function, _Function, _Function | None, _Function | None]
    _open_support: ClassVar[bool] = True  # data may not lie at its lower end
    _cure: ClassVar[str] = "change the transform, or mark them as missing"

    def __init__(
        self,
        forward: _Function,
        inverse: _Function,
        *,
        derivative: _Function | None = None,
        second_derivative: _Function | None = None,
    ) -> None:
        optional = [f for f in (derivative, second_derivative) if f is not None]
        for function in (forward, inverse, *optional):
            if not callable(function):
                raise InputError(f"a Transform is made of functions, not {reprlib.repr(function)}")
        object.__setattr__(self, "_functions", (forward, inverse, derivative, second_derivative))

    def __setattr__(self, name: str, value: object) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")

    def __repr__(self) -> str:
        names = (getattr(f, "__name__", type(f).__name__) for f in self._functions[:2])
        return f"Transform({', '.join(names)})"

    def forward(self, values: ArrayLike) -> Floats:
        """From the data's scale to the transformed one."""
        with np.errstate(all="ignore"):
            return self._forward(floats("values", values, np.inf))

    def inverse(self, values: ArrayLike) -> Floats:
        """Back again. Past its domain, a built-in inverse gives the end of the support."""
        with np.errstate(all="ignore"):
            return self._inverse(floats("values", values, np.inf))

    def _forward(self, z: Floats) -> Floats:
        return _apply(self._functions[0], z)

    def _inverse(self, y: Floats) -> Floats:
        return _apply(self._functions[1], y)

    def _derivatives(self, z: Floats) -> tuple[Floats | None, Floats | None]:
        first, second = (None if f is None else _apply(f, z) for f in self._functions[2:])
        return first, second

    @property
    def _support(self) -> tuple[float, float] | None:
        """The ends of the values that it takes; None if they must be found by trial."""
        return None

    @property
    def _lognormal(self) -> tuple[float, float] | None:
        """The factor and shift, if the inverse is ``factor * exp(y) - shift``."""
        return None


def _apply(function: _Function, values: Floats) -> Floats:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        # A flat copy, so that the function can neither trip over a shape nor change our array.
        result = np.asarray(function(values.flatten()), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the transform's function {name} failed on an array ({error}); write it with NumPy, "
            "and let it give NaN outside its domain"
        ) from error
    if result.shape not in ((), (values.size,)):
        raise InputError(f"the transform's function {name} must give one number for each it gets")
    return np.broadcast_to(result, values.size).reshape(values.shape).copy()


@dataclass(frozen=True, kw_only=True, repr=False)
class _Shifted(Transform):
    shift: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "shift", number("shift", self.shift))

    def __repr__(self) -> str:
        fields = [(f.name, getattr(self, f.name), f.default) for f in dataclasses.fields(self)]
        given = sorted(f"{name}={value:.6g}" for name, value, usual in fields if value != usual)
        return f"{type(self).__name__}({', '.join(given)})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0 - self.shift, np.inf


_SHIFT_OR_YEO_JOHNSON = (
    'add a shift, as in rc.{}(shift=...) or --shift, or use transform="yeojohnson", which takes '
    "any number"
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Log(_Shifted):
    """``log(z + shift)``."""

    _cure = _SHIFT_OR_YEO_JOHNSON.format("Log")

    def _forward(self, z: Floats) -> Floats:
        return np.log(z + self.shift)

    def _inverse(self, y: Floats) -> Floats:
        return np.exp(y) - self.shift

    def _derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        first = 1 / (z + self.shift)
        return first, -(first**2)

    @property
    def _lognormal(self) -> tuple[float, float]:
        return 1.0, self.shift


@dataclass(frozen=True, kw_only=True, repr=False)
class Sqrt(_Shifted):
    """``sqrt(z + shift)``. It takes zeros, to which the inverse sends all that is negative."""

    _open_support = False
    _cure = _SHIFT_OR_YEO_JOHNSON.format("Sqrt")

    def _forward(self, z: Floats) -> Floats:
        return np.sqrt(z + self.shift)

    def _inverse(self, y: Floats) -> Floats:
        return np.asarray(np.maximum(y, 0) ** 2 - self.shift)

    def _derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        first = 0.5 / self._forward(z)
        return first, -2 * first**3


@dataclass(frozen=True, kw_only=True)
class Logit(Transform):
    """``log((z - low) / (high - z))``, for data strictly between ``bounds = (low, high)``."""

    bounds: tuple[float, float] = (0.0, 1.0)

    _cure = (
        "its bounds must lie strictly beyond the data, as rc.Logit(bounds=(-0.5, 100.5)) or --min "
        "and --max do for percentages that reach 0 or 100"
    )

    def __post_init__(self) -> None:
        ends = limits("bounds", self.bounds)
        if not np.isfinite(ends).all():
            raise InputError('the logit needs both bounds; for a lower one alone, use "log"')
        object.__setattr__(self, "bounds", ends)

    def _forward(self, z: Floats) -> Floats:
        return np.log((z - self.bounds[0]) / (self.bounds[1] - z))

    def _inverse(self, y: Floats) -> Floats:
        low, high = self.bounds
        return np.asarray(np.minimum(low + (high - low) * expit(y), high))

    def _derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        below, above = 1 / (z - self.bounds[0]), 1 / (self.bounds[1] - z)
        return below + above, above**2 - below**2

    @property
    def _support(self) -> tuple[float, float]:
        return self.bounds


def _power_of_exp(logs: Floats, power: float) -> Floats:
    """Box-Cox of ``exp(logs)``, without cancellation at powers near zero."""
    return logs if power == 0 else np.expm1(power * logs) / power


def _log_of_root(y: Floats, power: float) -> Floats:
    """The inverse of `_power_of_exp`; infinite outside its domain."""
    return y if power == 0 else np.log1p(np.maximum(power * y, -1)) / power


@dataclass(frozen=True, kw_only=True, repr=False)
class _Power(_Shifted):
    power: float | None = None
    reference: float | None = None

    _searched: ClassVar[tuple[float, float]]

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("power", "reference"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, number(name, getattr(self, name)))
        if self.power is not None and abs(self.power) > 10:
            raise InputError(f"power must lie between -10 and 10, not {self.power}")

    @property
    def _exponent(self) -> float:
        if self.power is None:
            raise InputError(f"{self!r} has no power yet; give it, or use the transform of a fit")
        return self.power


@dataclass(frozen=True, kw_only=True, repr=False)
class BoxCox(_Power):
    """``(x**power - 1) / power`` with ``x = z + shift``, and its limit ``log(x)`` at power 0.

    A power that is left out is estimated, between -3 and 3. With a `reference`, ``x`` is divided by
    it first, which only shifts and rescales the result. A fit sets one, and says so, where the
    plain formula would round the data's differences away.
    """

    _searched = (-3.0, 3.0)
    _cure = _SHIFT_OR_YEO_JOHNSON.format("BoxCox")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reference is not None and self.reference <= 0:
            raise InputError(f"reference must be positive, not {self.reference}")

    def _forward(self, z: Floats) -> Floats:
        return _power_of_exp(np.log((z + self.shift) / (self.reference or 1)), self._exponent)

    def _inverse(self, y: Floats) -> Floats:
        return (self.reference or 1) * np.exp(_log_of_root(y, self._exponent)) - self.shift

    def _derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        x = z + self.shift
        first = (x / (self.reference or 1)) ** self._exponent / x
        return first, first * (self._exponent - 1) / x

    @property
    def _lognormal(self) -> tuple[float, float] | None:
        return (self.reference or 1, self.shift) if self.power == 0 else None


@dataclass(frozen=True, kw_only=True, repr=False)
class YeoJohnson(_Power):
    """Box-Cox of ``1 + x`` if ``x = z + shift >= 0``, else minus that of ``1 - x`` at 2 - power.

    It takes any number, but unlike `BoxCox` it depends on the data's unit. A power that is left out
    is estimated, between -3 and 5. A `reference` is the ``x`` that is sent to zero, as in `BoxCox`.
    """

    _searched = (-3.0, 5.0)

    def _branches(self) -> tuple[float, float, float, float, float]:
        """Mirrored so that the reference is not negative: the sign, the power, log(1 + reference),
        and the offset and factor that join the other side's branch on."""
        sign = -1.0 if (self.reference or 0) < 0 else 1.0
        power = self._exponent if sign > 0 else 2 - self._exponent
        centre = np.log1p(np.abs(self.reference or 0.0))
        return sign, power, centre, float(_power_of_exp(-centre, power)), np.exp(-power * centre)

    def _forward(self, z: Floats) -> Floats:
        sign, power, centre, offset, factor = self._branches()
        x = sign * (z + self.shift)
        logs = np.log1p(np.abs(x))
        other = offset - factor * _power_of_exp(logs, 2 - power)
        return sign * np.where(x >= 0, _power_of_exp(logs - centre, power), other)

    def _inverse(self, y: Floats) -> Floats:
        sign, power, centre, offset, factor = self._branches()
        y = sign * y
        x = np.asarray(np.expm1(_log_of_root(y, power) + centre))
        other = y < offset
        x[other] = -np.expm1(_log_of_root((offset - y[other]) / factor, 2 - power))
        return np.asarray(sign * x - self.shift)

    def _derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        sign, power, centre, _, _ = self._branches()
        x = sign * (z + self.shift)
        first = np.exp(np.sign(x) * (power - 1) * np.log1p(np.abs(x)) - power * centre)
        return first, sign * first * (power - 1) / (1 + np.abs(x))

    @property
    def _support(self) -> tuple[float, float]:
        return -np.inf, np.inf


_NAMED: dict[str, Callable[..., Transform]] = {
    "log": Log,
    "logit": Logit,
    "sqrt": Sqrt,
    "boxcox": BoxCox,
    "yeojohnson": YeoJohnson,
}
