"""Longitudes and latitudes as people write them: with minutes, seconds and hemispheres."""

import re
from typing import NamedTuple

from resampcore._geography._column_names import is_coordinate, names_axis, names_degrees

_SAME_MARKS = str.maketrans(
    {
        **dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°"),
        **dict.fromkeys("\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}", "'"),
        **dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}", '"'),
        "\N{MINUS SIGN}": "-",
        "\N{NO-BREAK SPACE}": " ",
        ",": ".",
    }
)
_PART = r"[0-9]{1,2}(?:\.[0-9]*)?"
_ANGLE = re.compile(
    r"(?P<before>[NSEWnsew])? *(?P<sign>[+-])? *(?P<degrees>[0-9]{1,3}(?:\.[0-9]*)?)"
    rf"(?:(?: *(?:°|deg|d) *|[ :-] *)(?P<minutes>{_PART})"
    rf"(?:(?: *['m] *|[ :-] *)(?P<seconds>{_PART})(?: *(?:\"|'')|(?P<letter>s))?| *['m])?"
    r"| *(?:°|deg))? *(?P<after>[NSEWnsew])?"
)
_PACKED = re.compile(r"([NSEW]?) *([0-9]{4,7})(\.[0-9]*)? *([NSEW]?)", re.IGNORECASE)
_HEMISPHERE_WORD = re.compile("north|south|east|west", re.IGNORECASE)
_LONGEST = 40


class Angle(NamedTuple):
    degrees: float  # negative in the south and the west
    hemisphere: str  # "N", "S", "E" or "W"; empty if the cell has no such letter
    is_certain: bool  # whether it is a position whatever its column is called, as 12.5° is not
    problem: str  # why it cannot be used; empty if it can
    is_packed: bool = False  # whether nothing parts its degrees from its minutes

    def is_position_in(self, column: str) -> bool:
        """Under other names, 5 W is likelier a power, 12.5 E a flagged number and 12:30 a time."""
        if self.is_certain:
            return True
        if self.is_packed:  # as an easting, 512345E is in metres
            return names_degrees(column)
        is_axis = is_coordinate(column) or names_axis(column, "e|n|breite|l(?:ä|ae)nge")
        return names_degrees(column) or (is_axis and bool(self.hemisphere))


def _packed_angle(word: str) -> Angle | None:
    """Such as 01153.172E, which GPS receivers write for 11°53.172', or 335110N for 33°51'10"."""
    found = _PACKED.fullmatch(word)
    if not found or len(hemisphere := (found[1] + found[4]).upper()) != 1:
        return None
    digits, fraction = found[2], found[3] or ""
    width = 2 + len(digits) % 2  # of the degrees
    pairs = [digits[k : k + 2] for k in range(width, len(digits), 2)]
    angle = angle_of(f"{digits[:width]} {' '.join(pairs)}{fraction}{hemisphere}")
    if angle is None:
        return None
    # If a leading zero was lost, 13010E is 1°30'10" and not 130°10'.
    may_lack_a_zero = len(digits) == 5 and not fraction and digits[0] != "0"
    problem = ""
    if angle.problem or may_lack_a_zero or (width == 3 and hemisphere in "NS"):
        problem = (
            "looks like packed degrees (DDMM.mm or DDMMSS), but has no certain reading as such"
        )
    return angle._replace(is_certain=False, problem=problem, is_packed=True)


def angle_of(word: str) -> Angle | None:
    """None if the word is not written like an angle."""
    if len(word) > _LONGEST:
        return None
    word = _HEMISPHERE_WORD.sub(lambda found: found[0][0].upper(), word.translate(_SAME_MARKS))
    if not (found := _ANGLE.fullmatch(word)):
        return _packed_angle(word)
    before, after = found["before"] or "", found["after"] or ""
    if found["letter"] and "m" not in word:  # the s of 61d59m52s means seconds, and any other south
        after += "s"
    if len(hemisphere := (before + after).upper()) > 1:
        return None
    parts = [found[name] for name in ("degrees", "minutes", "seconds") if found[name]]
    if len(parts) == 2 and not hemisphere and re.fullmatch(r"[\d.]+ *- *[\d.]+", word):
        return None  # a range, such as 10-20
    size = sum(float(part) / 60**k for k, part in enumerate(parts))
    problem = ""
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        problem = "has minutes or seconds that no angle can have"
    elif size > (90 if hemisphere in ("N", "S") else 360):
        problem = "is too large for a longitude or a latitude"
    elif found["sign"] == "-" and hemisphere in ("N", "E"):
        problem = "has a minus sign that contradicts its hemisphere"
    is_negative = found["sign"] == "-" or hemisphere in ("S", "W")
    has_minutes = len(parts) > 1
    if "°" in word:
        is_certain = has_minutes or bool(hemisphere)
    else:  # 1:30s is a time, and 12-3N a label
        is_certain = has_minutes and (before + after).isupper() and "-" not in word
    return Angle(-size if is_negative else size, hemisphere, is_certain, problem)
