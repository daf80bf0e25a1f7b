"""The columns that belong to a laboratory's results: their qualifiers, and their limits."""

import functools
import re

from resampcore._geography._column_names import is_coordinate, is_label
from resampcore._io.table import Table

# Each role is a pattern for the words of a column's name.
QUALIFIER = r"((lab|data|result|interpreted|final|validator) )?qual(ifier)?s?"
FLAG = r"((lab|result) )?(flags?|prefix|sign)|remark( code| cd)?|result detection condition( text)?"
IS_NON_DETECT = r"(is )?(cens(ored)?|non ?detect(ed)?|nd|bdl|below( limit| dl| lod)?)( flag)?"
IS_DETECT = r"(is )?detect(ed)?( flag)?"
IS_ABOVE = "above"
LIMIT = (
    r"((reporting|method|sample) )?(detection|reporting|quantitation) limit|m?dl|mrl|lo[dqr]|pql"
)
_RESULT = r"((lab|report) )?(result|value|conc(entration)?)( value| numeric)?"
_ANY_ROLE = "|".join([QUALIFIER, FLAG, IS_NON_DETECT, IS_DETECT, LIMIT])
# Every name in a role has one of these, which spares a wide table the comparison of all pairs.
_HINT = r"(?i)qual|flag|prefix|sign|remark|detect|cens|below|above|limit"
_HINT += r"|(?<![a-z])(q|n?d|[bm]?dl|m?rl|lo[dqr]|pql)(?![a-z])"
_UNIT = re.compile(r"\(.*?\)|\[.*?\]")


@functools.lru_cache(maxsize=4096)
def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _UNIT.sub(" ", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def has_role(name: str, value: str, role: str) -> bool:
    """Whether the column is named for the role, with or without the name of the values."""
    own = re.escape(_words(value))
    return bool(re.fullmatch(f"({own} )?(?:{role})|(?:{role}) {own}", _words(name)))


def is_companion(name: str, others: list[str]) -> bool:
    return any(has_role(name, other, _ANY_ROLE) for other in others if other != name)


def _results(table: Table) -> list[str]:
    """The columns that one which is named for its role alone may belong to."""
    named = [name for name in table.names if re.fullmatch(_RESULT, _words(name))]
    numeric = named or table.numeric_names()
    return [
        name
        for name in numeric
        if not (is_coordinate(name) or is_label(name) or is_companion(name, numeric))
    ]


def companions(table: Table, value: str, role: str, own_role: str) -> tuple[list[str], list[str]]:
    """Those in the role that belong to the value, and those that may belong to it or to another.

    `own_role` has further names, which are too short to mean anything without the value's.
    """
    either = f"{role}|{own_role}"
    names = [name for name in table.names_like(_HINT) if name != value]
    bare = [name for name in names if re.fullmatch(role, _words(name))]
    own = [
        name
        for name in names
        if has_role(name, value, either) and not re.fullmatch(either, _words(name))
    ]
    if own or not bare:
        return own, []
    results = _results(table)
    return (bare, []) if results == [value] else ([], bare * (value in results))
