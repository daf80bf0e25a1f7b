"""``show_config``: how the core was built, and what it runs on."""

import platform
from importlib.metadata import version
from typing import Any, Literal, overload

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._runtime import _blas
from resampcore._runtime._engine import worker_count
from resampcore._support._version import __version__

__all__ = ["show_config"]


@overload
def show_config(mode: Literal["stdout"] = "stdout") -> None: ...
@overload
def show_config(mode: Literal["dicts"]) -> dict[str, Any]: ...
def show_config(mode: str = "stdout") -> dict[str, Any] | None:
    """Print the BLAS, the instruction set, the threads and the versions, as for a bug report.

    With ``mode="dicts"`` they are returned instead, as NumPy's are.

    >>> import resampcore as rc
    >>> rc.show_config("dicts")["instruction_set"] in ("baseline", "avx2", "avx512")
    True
    """
    _inputs.choice("mode", mode, ["stdout", "dicts"])
    core = _core.Config()
    found = {
        "resampcore": __version__,
        "blas": _blas.description() if core.blas == "caller's" else core.blas,
        "instruction_set": core.instruction_set,
        "threads": worker_count(None) if core.openmp else 1,
        "openmp": core.openmp,
        "compiler": core.compiler,
        "platform": platform.platform(),
        "python": platform.python_version(),
        **{package: version(package) for package in ("numpy", "scipy", "pandas")},
    }
    if mode == "dicts":
        return found
    print("\n".join(f"{name.replace('_', ' '):<17}{value}" for name, value in found.items()))
    return None
