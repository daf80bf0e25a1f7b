"""Messages for the user, which go to standard error."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

QUIET = ContextVar("quiet", default=False)

# The core names a cure as an argument of Python or C++. Here the flag for it is added.
_IN_PYTHON = {
    "say so with bounds=(0, None)": "--min 0",
    "say so with bounds=(None, None)": "--min=-inf",
    "AutoKriging, which needs no choice": "the command resampcore map",
    "for noise with measurement_error=True": "--measurement-error",
    "as in rc.BoxCox(power=0.5)": "--power 0.5",
    "as in rc.YeoJohnson(power=0.5)": "--power 0.5",
}
_FLAGS = _IN_PYTHON | {
    "name the sites' CRS": "--crs",
    "name their CRS": "--crs",
    "make the model geographic": "--geographic",
}


def with_flags(message: str, alone: bool = False) -> str:
    """With `alone`, Python's spelling of an option is left out."""

    def with_flag(found: re.Match[str]) -> str:
        cure, flag = found[0], _FLAGS[found[0]]
        if cure not in _IN_PYTHON:
            return f"{cure} with {flag}"
        words = re.match(r".*\b(with|as in)(?= )", cure) if alone else None
        return f"{words[0]} {flag}" if words else f"{cure}, or {flag}"

    message = re.sub(r"(?m)(?<=say so with )(missing=\S+)$", r"--\1", message)
    return re.sub(f"(?m)({'|'.join(map(re.escape, _FLAGS))})$", with_flag, message)


def complain(message: object) -> None:
    """Control characters from a user's file are shown, not obeyed."""
    shown = (
        c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in with_flags(str(message))
    )
    print("".join(shown), file=sys.stderr)


@contextmanager
def silenced() -> Iterator[None]:
    token = QUIET.set(True)
    try:
        yield
    finally:
        QUIET.reset(token)


def tell(message: object = "") -> None:
    if not QUIET.get():
        complain(message)
