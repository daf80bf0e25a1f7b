"""Users' text, made safe to show."""

import re


def visible(text: str) -> str:
    """With its control characters spelt out, which a terminal would obey and XML refuse."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]",
        lambda found: ascii(found[0])[1:-1],
        text,
    )
