"""Users' text made safe to show, and numbers as they are written in a sentence."""

import math
import re


def visible(text: str) -> str:
    """With its control characters spelt out, which a terminal would obey and XML refuse."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]",
        lambda found: ascii(found[0])[1:-1],
        text,
    )


def plain_number(number: float, digits: int = 3) -> str:
    """To so many significant digits, as one writes it in a sentence: 12,300, and not 1.23e+04."""
    if number and not 1e-4 <= abs(number) < 1e9:
        return f"{number:.{digits}g}"
    return f"{float(f'{number:.{digits}g}') + 0:,.15g}"


def number_within(number: float, spread: float) -> str:
    """With the digits that matter beside a `spread`, such as the width of its interval."""
    if not (number and 0 < spread < math.inf and math.isfinite(number)):
        return plain_number(number)
    orders = math.floor(math.log10(abs(number))) - math.floor(math.log10(spread))
    return "0" if orders < -3 else plain_number(number, min(max(orders + 2, 3), 15))
