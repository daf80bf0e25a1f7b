"""Increasing functions that take skewed data to the scale on which they are kriged."""

import dataclasses
import functools
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, floats, limits, number
from resampcore._core import Transformation
from resampcore.errors import InputError

__all__ = ["BoxCox", "Log", "Logit", "NormalScores", "Sqrt", "Transform", "YeoJohnson"]

_Function = Callable[[Floats], ArrayLike]

_NAMED: dict[str, Callable[..., "Transform"]] = {}
"""The class of each built-in transform, by the name that the core and the options give it."""


class Transform:
    """Your own transform, and the base of the built-in ones.

    All its functions take and return arrays. A fit can be pickled if they can.

    Parameters
    ----------
    forward
        An increasing function from the data to the scale on which they are Gaussian.
    inverse
        Its inverse. It is used only as far as it undoes `forward`, so ``np.square`` will do for
        ``np.sqrt``.
    derivative, second_derivative
        Those of `forward`, for the likelihood and the delta method; else differences are taken.

    Examples
    --------
    >>> Transform(np.cbrt, lambda y: y**3).inverse([2, -3]).tolist()
    [8.0, -27.0]
    """

    _functions: tuple[_Function, _Function, _Function | None, _Function | None]
    _cure: ClassVar[str] = "change the transform, or mark them as missing"
    _name: ClassVar[str]

    def __init_subclass__(cls, name: str | None = None) -> None:
        """A built-in class gives the name of its warp in the core's register."""
        if name is not None:
            cls._name, _NAMED[name] = name, cls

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
        return self._core().forward(floats("values", values, np.inf))[()]

    def inverse(self, values: ArrayLike) -> Floats:
        """Back again. Past its domain, a built-in inverse gives the end of the support."""
        return self._core().inverse(floats("values", values, np.inf))[()]

    def _core(self) -> Transformation:
        functions = (None if f is None else functools.partial(_apply, f) for f in self._functions)
        return Transformation.of_functions(repr(self), *functions)

    def _settled(self, found: Transformation) -> Self:
        """With what a fit has filled in."""
        return self


def _apply(function: _Function, values: Floats) -> Floats:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(values), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the transform's function {name} failed on an array ({error}); write it with NumPy, "
            "and let it give NaN outside its domain"
        ) from error
    if result.shape not in ((), (values.size,)):
        raise InputError(f"the transform's function {name} must give one number for each it gets")
    return np.broadcast_to(result, values.size)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Shifted(Transform):
    shift: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "shift", number("shift", self.shift))

    def __repr__(self) -> str:
        return self._core().name

    def _core(self) -> Transformation:
        return Transformation(self._name, **vars(self))


_SHIFT_OR_YEO_JOHNSON = (
    'add a shift, as in rc.{}(shift=...) or --shift, or use transform="yeojohnson", which takes '
    "any number"
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Log(_Shifted, name="log"):
    """``log(z + shift)``."""

    _cure = _SHIFT_OR_YEO_JOHNSON.format("Log")


@dataclass(frozen=True, kw_only=True, repr=False)
class Sqrt(_Shifted, name="sqrt"):
    """``sqrt(z + shift)``. It takes zeros, to which the inverse sends all that is negative."""

    _cure = _SHIFT_OR_YEO_JOHNSON.format("Sqrt")


@dataclass(frozen=True, kw_only=True)
class Logit(Transform, name="logit"):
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

    def _core(self) -> Transformation:
        return Transformation(self._name, constants=self.bounds)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Power(_Shifted):
    power: float | None = None
    reference: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("power", "reference"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, number(name, getattr(self, name)))
        if self.power is not None and abs(self.power) > 10:
            raise InputError(f"power must lie between -10 and 10, not {self.power}")

    def _settled(self, found: Transformation) -> Self:
        return dataclasses.replace(self, power=found.power, reference=found.reference)


@dataclass(frozen=True, kw_only=True, repr=False)
class BoxCox(_Power, name="boxcox"):
    """``(x**power - 1) / power`` with ``x = z + shift``, and its limit ``log(x)`` at power 0.

    A power that is left out is estimated, between -3 and 3. With a `reference`, ``x`` is divided by
    it first, which only shifts and rescales the result. A fit sets one, and says so, where the
    plain formula would round the data's differences away.
    """

    _cure = _SHIFT_OR_YEO_JOHNSON.format("BoxCox")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reference is not None and self.reference <= 0:
            raise InputError(f"reference must be positive, not {self.reference}")


@dataclass(frozen=True, kw_only=True, repr=False)
class YeoJohnson(_Power, name="yeojohnson"):
    """Box-Cox of ``1 + x`` if ``x = z + shift >= 0``, else minus that of ``1 - x`` at 2 - power.

    It takes any number, but unlike `BoxCox` it depends on the data's unit. A power that is left out
    is estimated, between -3 and 5. A `reference` is the ``x`` that is sent to zero, as in `BoxCox`.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class NormalScores(Transform, name="normalscores"):
    """A broken line that sends the data's own distribution to about the standard normal.

    A fit learns it from its values, smoothed so that the few highest do not decide the tail. Beyond
    the data it goes on straight, so an interval can pass them, but cannot explode. Tied values
    share a score. Intervals take the line as known.

    Attributes
    ----------
    knots, scores
        What a fit fills in: the values at the corners of the line, and the scores of the first and
        the last of those. The others' are evenly spaced.
    """

    knots: tuple[float, ...] = ()
    scores: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("knots", "scores"):
            given = floats(name, getattr(self, name)).ravel()
            if not (np.diff(given) > 0).all():
                raise InputError(f"the {name} of NormalScores must increase")
            object.__setattr__(self, name, tuple(given.tolist()))
        if (self.knots or self.scores) and (len(self.knots) < 2 or len(self.scores) != 2):
            raise InputError("NormalScores needs two scores and two or more knots, or else neither")

    def __repr__(self) -> str:
        if not self.knots:
            return "NormalScores()"
        return f"NormalScores({len(self.knots)} knots from {self.knots[0]:g} to {self.knots[-1]:g})"

    def _core(self) -> Transformation:
        return Transformation(self._name, constants=(*self.scores, *self.knots))

    def _settled(self, found: Transformation) -> Self:
        return dataclasses.replace(
            self, scores=tuple(found.constants[:2]), knots=tuple(found.constants[2:])
        )
