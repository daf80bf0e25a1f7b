"""Messages for the user, which go to standard error."""

import sys
from contextvars import ContextVar

QUIET = ContextVar("quiet", default=False)


def complain(message: object) -> None:
    """Control characters from a user's file are shown, not obeyed."""
    shown = (c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(message))
    print("".join(shown), file=sys.stderr)


def tell(message: object = "") -> None:
    if not QUIET.get():
        complain(message)
