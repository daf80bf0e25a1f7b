"""A user's own correlation function, tabulated so that the core never has to call it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore.covariance._base import Covariance
from resampcore.errors import InputError

_TERMS = 8
_NODES, _CHECKS = chebyshev.chebpts1(_TERMS), chebyshev.chebpts1(_TERMS + 3)
_VANDERMONDE = polynomial.polyvander(_NODES, _TERMS - 1)
_FIRST_OCTAVE, _LAST_OCTAVE, _MOST_BITS = -40, 30, 10
_AIM, _LIMIT = 2e-13, 1e-3  # for the table's error
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, eq=False)
class Table:
    """As `CorrelationTable` in the core's tabulated.hpp."""

    first_octave: int
    bits: list[int]
    coefficients: Floats
    reach: float
    order: float
    smooth: bool
    name: str

    def core(self) -> _core.Family:
        return _core.Family.tabulated(
            self.first_octave, self.bits, self.coefficients, self.reach, self.order, self.smooth
        )

    def __call__(self, x: Floats) -> Floats:
        return Custom(self, scale=1).correlation(x)


def _evaluated(function: Callable[[Floats], ArrayLike], x: Floats) -> Floats:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(x.ravel().copy()), float).reshape(x.shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the correlation function must map an array to one as long ({error}); np.vectorize "
            "does that for a function of one number"
        ) from error
    if (wrong := ~(np.abs(values) <= 1 + 1e-6)).any():
        raise InputError(
            f"a correlation lies between -1 and 1, but the function gives {values[wrong][0]:g} at "
            f"{x[wrong][0]:g}"
        )
    return values


def _near_the_origin(function: Callable[[Floats], ArrayLike]) -> tuple[int, float]:
    """The octave below which only rounding error would be tabulated, and the order of the cusp."""
    octaves, decays = [], []
    for octave in range(-1, _FIRST_OCTAVE - 1, -1):
        octaves.append(octave)
        decays.append(1 - float(_evaluated(function, np.array([2.0**octave]))[0]))
        if len(decays) > 1 and decays[-1] < 1e-8:
            break
    order = float(np.log2(max(decays[-2], 1e-300) / max(decays[-1], 1e-300)))
    if decays[-1] > 1e-8 and order < 0.04:
        raise InputError(
            f"the correlation function must tend to 1 at distance 0, not to {1 - decays[-1]:.6g}; "
            "the partial sill and the nugget are parameters of their own"
        )
    return octaves[-1], float(np.clip(order, 0.04, 2))


def _octave(function: Callable[[Floats], ArrayLike], octave: int) -> tuple[int, Floats, float]:
    """Its bits, the coefficients of its pieces, and their error."""
    for bits in range(_MOST_BITS + 1):
        starts = np.arange(2**bits)[:, None]
        at_nodes, at_checks = (
            _evaluated(function, 2.0**octave * (1 + (starts + (t + 1) / 2) / 2**bits))
            for t in (_NODES, _CHECKS)
        )
        terms = np.linalg.solve(_VANDERMONDE, at_nodes.T)
        error = float(np.abs(polynomial.polyval(_CHECKS, terms) - at_checks).max())
        if error <= _AIM:
            break
    return bits, terms.T.astype(float), error


def _tabulate(function: Callable[[Floats], ArrayLike]) -> Table:
    first, order = _near_the_origin(function)
    bits, terms, errors = zip(
        *(_octave(function, k) for k in range(first, _LAST_OCTAVE)), strict=True
    )
    if max(errors) > _LIMIT:
        raise InputError(
            f"the correlation function jumps or swings too quickly near "
            f"{2.0 ** (first + int(np.argmax(errors))):g} to be tabulated; it must be continuous, "
            "and die away"
        )
    x = 2.0 ** np.arange(first, _LAST_OCTAVE, 1 / 16)
    values = _evaluated(function, x)
    if values.min() > 1 - 1e-6:
        raise InputError("the correlation function is 1 at every distance")
    reach = float(min(x[np.abs(values) > _NEGLIGIBLE][-1], 100 * x[np.argmax(values < 0.5)]))
    inside = slice(max(-3 - first, 0), int(np.log2(reach)) + 2 - first)
    ends_abruptly = ((values[1:] == 0) & (np.abs(values[:-1]) > 1e-12)).any()
    smooth = max(bits[inside], default=0) < _MOST_BITS and not ends_abruptly
    name = getattr(function, "__name__", type(function).__name__)
    return Table(first, list(bits), np.vstack(terms), reach, order, bool(smooth), name)


@dataclass(frozen=True, repr=False)
class Custom(Covariance):
    """Your own correlation: a function of an array of ``x = h / scale``, which is 1 at 0.

    It must be positive definite in the data's dimension, which is three for geographic data. It
    is tabulated once, to about 1e-13 where it is smooth, so it runs as fast as a built-in one.

    >>> heavy_tailed = Custom(lambda x: 1 / (1 + x), scale=2)
    >>> heavy_tailed.correlation([2, 8]).round(12).tolist()
    [0.5, 0.2]
    """

    function: Callable[[Floats], ArrayLike]
    _tabulated: Table = dataclasses.field(init=False, compare=False)

    _family_name = "custom"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"Custom takes a correlation function, not {self.function!r}")
        super().__post_init__()
        table = self.function if isinstance(self.function, Table) else _tabulate(self.function)
        vars(self)["_tabulated"] = table

    def __copy__(self) -> "Custom":
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, object]:
        """A lambda cannot be pickled, and its table does as well."""
        is_local = "<" in getattr(self.function, "__qualname__", "")
        return vars(self) | ({"function": self._tabulated} if is_local else {})

    def _arguments(self) -> list[str]:
        return [self._tabulated.name, *super()._arguments()]

    @property
    def _family(self) -> _core.Family:
        return self._tabulated.core()

    @property
    def _shapes(self) -> dict[str, list[float]]:
        return {}

    @property
    def _radial(self) -> bool:
        return True
