"""Messages for the user, which go to standard error."""

import sys


def tell(message: object = "") -> None:
    """Control characters from a user's file are shown, not obeyed."""
    shown = (c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(message))
    print("".join(shown), file=sys.stderr)
