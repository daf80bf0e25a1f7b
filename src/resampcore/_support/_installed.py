"""Where the wheel keeps the C++ library."""

from importlib.util import find_spec
from pathlib import Path


def _prefix() -> Path:
    """That of the compiled files, which an editable install keeps apart from the source."""
    core = find_spec("resampcore._core")
    return Path(core.origin).parent if core and core.origin else Path(__file__).parents[1]


def get_include() -> str:
    """The folder of the C++ headers, for ``#include <resampcore/resampcore.hpp>``."""
    return str(_prefix() / "include")


def cmake_directory() -> str:
    return str(_prefix() / "lib" / "cmake" / "resampcore")
