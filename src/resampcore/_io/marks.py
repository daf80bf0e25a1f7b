"""Numbers that a laboratory or an observer has marked: non-detects, and flags."""

import enum
import re
from typing import NamedTuple

_NUMBER = r"(?P<number>[0-9.,](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]+)?)"
_SIGNED = _NUMBER.replace(">", ">[+\N{MINUS SIGN}-]?", 1)
_LIMIT = r"(?:l\.?o\.?[dqr]|[mr]?d\.?l|[mlr]?[rq]l|pql|lld|llo[dq]|(?:detection )?limit)\.?"
_NOT_DETECTED = (
    rf"(?:n[./]?d\.?|b\.?d\.?(?:l\.?)?|b[qr]l|bl[dq]|blo[dq]|(?:<|below )\s*{_LIMIT}|lo[dq]"
    r"|not detected|non-?detect(?:ed)?|undetected|below detection|trace|tr\.?)"
)
_LESS = r"(?:<=?|≤|lt|less than)"
_MORE = r"(?:>=?|≥|gt|(?:greater|more) than)"
# No letter is a flag that could change the number: k and M multiply, S and W are hemispheres, m is
# a unit, and some laboratories write K and L for "less" and "more".
_FLAG = r"(?:[*#?!†‡^]{1,3}|[A-EHIJPQRVX]{1,2}|[abcepr])"
_QUALIFIER = rf"[ ,]*[(\[]?(?:u[jb]?|j|{_NOT_DETECTED}|(?-i:{_FLAG}))[)\]]?"
_CONCENTRATION = r"(?P<unit>pp[mbt]|%|[^\W\d]{1,4}/(?:100 ?)?[^\W\d]{1,3}[23]?)"
_BELOW = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:{_NOT_DETECTED}\s*)?\(?\s*{_LESS}\s*{_NUMBER}(?:\s*{_CONCENTRATION})?\s*\)?"
        rf"(?:{_QUALIFIER}){{0,2}}",
        rf"(?:{_NOT_DETECTED}|(?-i:U))\s*[(\[@]?\s*{_NUMBER}\s*[)\]]?",
        rf"{_NUMBER}\s*[(\[]?(?:(?-i:U[JB*]?)|{_NOT_DETECTED}|<)[)\]]?",
    )
]
_BELOW_UNSTATED = re.compile(rf"{_NOT_DETECTED}|<|(?-i:[UT])", re.IGNORECASE)
_ABOVE = re.compile(rf"{_MORE}\s*{_NUMBER}", re.IGNORECASE)
_ABOVE_UNSTATED = re.compile(r">\D*|tntc|adl|over ?range|above .*|saturated", re.IGNORECASE)
_FLAGGED = [
    re.compile(rf"{_SIGNED}\s*(?:{_FLAG}|\({_FLAG}\)|\[{_FLAG}\])"),
    re.compile(rf"(?:[*~≈EeJ]|ca?\.)\s*{_SIGNED}"),
]
_LONGEST = 60


class Mark(enum.Enum):
    BELOW = enum.auto()
    ABOVE = enum.auto()
    FLAG = enum.auto()


class Marked(NamedTuple):
    mark: Mark
    number: str  # as it is written; empty for a word such as "BDL", which states no limit
    unit: str = ""  # of the limit, if the cell states one


def marked(word: str) -> Marked | None:
    if len(word) > _LONGEST:
        return None
    for mark, patterns in ((Mark.BELOW, _BELOW), (Mark.ABOVE, [_ABOVE]), (Mark.FLAG, _FLAGGED)):
        for pattern in patterns:
            if (found := pattern.fullmatch(word)) and re.search("[0-9]", found["number"]):
                return Marked(mark, found["number"], found.groupdict().get("unit") or "")
    if _BELOW_UNSTATED.fullmatch(word):
        return Marked(Mark.BELOW, "")
    return Marked(Mark.ABOVE, "") if _ABOVE_UNSTATED.fullmatch(word) else None


def plain_unit(unit: str) -> str:
    """One spelling for such as "µg/L" and "ug/l", or "ppm" and "mg/kg"."""
    spelt = unit.casefold().replace("\N{GREEK SMALL LETTER MU}", "u").replace(" ", "")
    return {"ppm": "mg/kg", "ug/g": "mg/kg", "ppb": "ug/kg", "ng/g": "ug/kg"}.get(spelt, spelt)


def is_clearly_marked(word: str) -> bool:
    """Unlike "2U", "12a" or "T", which could as well be a label or a unit."""
    if not (found := marked(word)):
        return False
    if not found.number:
        return len(word) > 1
    return not word.isalnum()
