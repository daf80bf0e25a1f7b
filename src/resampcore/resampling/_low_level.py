"""A statistic that is a C function, which runs inside the core's parallel loop."""

import ctypes
import re
import sys
import threading
from typing import Any

from scipy import LowLevelCallable

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.resampling._estimators import Parts
from resampcore.resampling._recomputed import MakeSamples, Recomputed
from resampcore.resampling._series import Series

_BY_WIDTH = {"int": ctypes.c_int, "long": ctypes.c_long, "longlong|int64_t": ctypes.c_longlong}
# What Cython, ctypes, cffi and Numba call an integer as wide as a pointer.
_SIZE = "|".join(
    [
        r"\w*(?:intptr_t|ptrdiff_t|size_t|intp|intp_t)",
        *(
            f"u?(?:{name})"
            for name, kind in _BY_WIDTH.items()
            if ctypes.sizeof(kind) == ctypes.sizeof(ctypes.c_void_p)
        ),
    ]
)
_REAL = r"(?:double|\w*float64(?:_t)?)"
_SIGNATURE = re.compile(
    rf"{_REAL}\({_REAL}\*,(?:{_SIZE})(?P<columns>,(?:{_SIZE}))?(?P<user_data>,void\*)?\)"
)


def as_low_level(statistic: Any) -> LowLevelCallable | None:
    """None if it is no C function. Python could not call one with an array."""
    if isinstance(statistic, LowLevelCallable):
        return statistic
    home = type(statistic).__module__.partition(".")[0]
    pointer: Any = getattr(statistic, "ctypes", None) if home == "numba" else statistic
    is_capsule = type(pointer).__name__ == "PyCapsule"
    if not (is_capsule or hasattr(pointer, "argtypes")):
        return None
    if not is_capsule and (pointer.argtypes is None or pointer.restype is None):
        raise InputError("a ctypes function needs its argtypes, and the restype c_double")
    return LowLevelCallable(pointer)


def _checked(statistic: LowLevelCallable, columns: int) -> _core.LowLevel:
    given = statistic.signature
    found = _SIGNATURE.fullmatch(re.sub(r"\bconst\b|\s", "", given).replace("unsigned", "u"))
    if found is None:
        raise InputError(
            f"a compiled statistic cannot have the signature {given!r}; it must be "
            "'double (double *, intptr_t)' for the values and their number, or "
            "'double (double *, intptr_t, intptr_t)' for a table with its rows and columns, and "
            "may end with a 'void *' for its user data"
        )
    if columns > 1 and not found["columns"]:
        raise InputError(
            f"the data have {columns} columns, but the signature {given!r} has room for one; use "
            "'double (double *, intptr_t, intptr_t)', which gets their rows and columns"
        )
    if statistic.user_data is not None and not found["user_data"]:
        raise InputError(
            f"the statistic has user data, but its signature {given!r} has no 'void *'"
        )
    # SciPy's own C code finds the function and the user data in this capsule too.
    capsule = tuple.__getitem__(statistic, 0)
    return _core.LowLevel(capsule, bool(found["columns"]), bool(found["user_data"]))


class _ErrorCatcher:
    """The hook for unraisable errors, from the first of any concurrent calls to the last."""

    def __init__(self) -> None:
        self._lock, self._callers, self._usual = threading.Lock(), 0, sys.unraisablehook

    def __call__(self, report: Any) -> None:
        if not _core.raise_from_statistic(report.exc_value):
            self._usual(report)

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0 and sys.unraisablehook is not self:
                self._usual, sys.unraisablehook = sys.unraisablehook, self
            self._callers += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0 and sys.unraisablehook is self:
                sys.unraisablehook = self._usual


_catching_errors = _ErrorCatcher()


class LowLevel(Recomputed):
    def __init__(
        self,
        statistic: LowLevelCallable,
        series: Series,
        places: _core.Places | None,
        is_image: bool,
        n_resamples: int,
        run: Run,
        notes: _Notes,
    ) -> None:
        if run.cluster is not None:
            raise InputError("a compiled statistic cannot be sent to a client; use workers instead")
        super().__init__(series, places, n_resamples, notes)
        self._width = series.values.shape[1]
        self._function, self._lattice = _checked(statistic, self._width), None
        if places is not None and is_image:
            self._lattice, self._width = (
                places,
                places.shape[-1] if self._width == 1 else self._width,
            )
        self.estimate = self._on(
            lambda: _core.Samples.whole(series.values, places), run.part(0, 0)
        )[0]
        self.parts = Parts([self], (), [0])

    def _on(self, make: MakeSamples, run: Run) -> Floats:
        with _catching_errors:
            return make().apply(self._function, self._lattice, self._width, run.workers, run.report)
