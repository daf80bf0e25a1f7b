"""Messages for the user, which go to standard error."""

import re
import sys
from contextvars import ContextVar

QUIET = ContextVar("quiet", default=False)

# The core names a cure as an argument of Python or C++. Here the flag for it is added.
_FLAGS = {
    "say so with bounds=(0, None)": "--min 0",
    "say so with bounds=(None, None)": "--min=-inf",
    "AutoKriging, which needs no choice": "the command resampcore map",
    "for noise with measurement_error=True": "--measurement-error",
    "as in rc.BoxCox(power=0.5)": "--power 0.5",
    "as in rc.YeoJohnson(power=0.5)": "--power 0.5",
}


def _with_flags(message: str) -> str:
    return re.sub(
        f"({'|'.join(map(re.escape, _FLAGS))})$",
        lambda cure: f"{cure[0]}, or {_FLAGS[cure[0]]}",
        message,
        flags=re.MULTILINE,
    )


def complain(message: object) -> None:
    """Control characters from a user's file are shown, not obeyed."""
    shown = (
        c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in _with_flags(str(message))
    )
    print("".join(shown), file=sys.stderr)


def tell(message: object = "") -> None:
    if not QUIET.get():
        complain(message)
