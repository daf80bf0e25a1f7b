"""Non-detects that a laboratory marks in a column beside the results, and their limits."""

import re
from dataclasses import dataclass

import numpy as np

from resampcore._checks._inputs import Floats, listing
from resampcore._geography._column_names import name_and_unit
from resampcore._io.marks import Mark, marked
from resampcore._io.numbers import Measurements
from resampcore._io.table import Table
from resampcore.errors import InputError

_CODES = r"(lab |result |interpreted |final |validator )?(qual(ifier)?s?|flags?|prefix|sign)"
_CODES += r"|remark( code| cd)?|result detection condition( text)?"
_IS_NON_DETECT = r"(is )?(cens(ored)?|non ?detect(ed)?|nd|bdl|below( limit| dl| lod)?)( flag)?"
_IS_DETECT = r"(is )?detect(ed)?( flag)?"
_LIMITS = (
    r"(reporting |method |sample )?(detection|reporting|quantitation) limit|[mr]?dl|rl|lo[dqr]|pql"
)
_RESULTS = r"(lab |report )?(result|value|conc(entration)?)( value| numeric)?"
_YES, _NO = {"1", "1.0", "y", "yes", "t", "true"}, {"0", "0.0", "n", "no", "f", "false"}
_NON_DETECT_CODE = re.compile(r"(.*[ ,;/])?[JB]?U[JB*]?([ ,;/].*)?")
_MEASURED_CODES = {"", "=", "-", "J", "D", "detected", "detect"}


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name_and_unit(name)[0].casefold()))


def _companion(table: Table, value: str, pattern: str, stands_alone: bool) -> str | None:
    """The column that is named for the value and a role, or else, if allowed, for the role."""
    own = re.escape(_words(value))
    forms = [f"{own} (?:{pattern})|(?:{pattern}) {own}", *[pattern] * stands_alone]
    for form in forms:
        if found := [n for n in table.names if n != value and re.fullmatch(form, _words(n))]:
            return found[0]
    return None


def _is_the_result(table: Table, value: str) -> bool:
    """Whether a column that is named for its role alone can only belong to this one."""
    results = [name for name in table.names if re.fullmatch(_RESULTS, _words(name))]
    return results == [value]


def _side_of_code(code: str) -> float:
    found = marked(code)
    if found and found.mark is not Mark.FLAG and not found.number:
        return -1 if found.mark is Mark.BELOW else 1
    return -1 if _NON_DETECT_CODE.fullmatch(code.upper()) else 0


@dataclass(frozen=True)
class Qualifier:
    table: Table
    value: str
    name: str

    @classmethod
    def of(cls, table: Table, value: str, given: str | None, is_alone: bool) -> "Qualifier | None":
        """That which is `given`, or else named as one. The value `is_alone` if no other is read."""
        if given:
            return cls(table, value, table.require(given))
        stands_alone = is_alone or _is_the_result(table, value)
        for pattern, alone in [
            (f"{_IS_NON_DETECT}|{_IS_DETECT}", stands_alone),
            (_CODES, stands_alone),
            ("q|d", False),
        ]:
            if name := _companion(table, value, pattern, alone):
                found = cls(table, value, name)
                if found._is_readable and found.sides().any():
                    return found
        return None

    @property
    def _codes(self) -> list[str]:
        return [cell.strip() for cell in self.table.written(self.name)]

    @property
    def _is_yes_or_no(self) -> bool:
        codes = {code.casefold() for code in self._codes} - {"", "na"}
        return bool(codes) and codes <= _YES | _NO

    @property
    def _yes_means(self) -> str | None:
        role = f" {_words(self.name)} ".replace(f" {_words(self.value)} ", " ", 1).strip()
        if re.fullmatch(_IS_NON_DETECT, role):
            return "non-detect"
        # ProUCL's column D_x is 1 for a detected x.
        return "detect" if re.fullmatch(f"{_IS_DETECT}|d", role) else None

    @property
    def _is_readable(self) -> bool:
        return not self._is_yes_or_no or self._yes_means is not None

    def sides(self) -> Floats:
        """-1 in the rows that it marks as below a limit, +1 above, and else 0."""
        if not self._is_readable:
            raise InputError(
                f"{self.name!r} of {self.table.path} says yes or no, but not to what; rename it "
                "to censored, or to detected"
            )
        codes = self._codes
        if self._is_yes_or_no:
            non_detects = _YES if self._yes_means == "non-detect" else _NO
            return np.array([-(code.casefold() in non_detects) for code in codes], float)
        of_code = {code: _side_of_code(code) for code in set(codes)}
        return np.array([of_code[code] for code in codes], float)

    def applied(self, cells: Measurements) -> Measurements:
        """With its marks added to those of the cells."""
        table, sides = self.table, self.sides()
        others = {
            code for code, side in zip(self._codes, sides, strict=True) if side == 0
        } - _MEASURED_CODES
        table.notes.add(
            f"the column {self.name!r} marks {np.count_nonzero(sides)} value(s) of {self.value!r} "
            "as beyond a limit"
        )
        if others and not self._is_yes_or_no:
            table.notes.warn(
                f"values of {self.value!r} with the qualifier {listing(sorted(others))} are taken "
                "as measured; drop any row that the laboratory rejects"
            )
        return Measurements(cells.values, np.where(cells.sides == 0, sides, cells.sides))


def with_stated_limits(table: Table, value: str, found: Measurements) -> Measurements:
    """A non-detect without a number, or with a zero, takes its limit from a column of limits."""
    lacking = (found.sides < 0) & (np.isnan(found.values) | (found.values == 0))
    if not (lacking.any() and (name := _companion(table, value, _LIMITS, True))):
        return found
    stated = table.numbers(name)
    lacking &= ~np.isnan(stated)
    table.notes.add(f"{lacking.sum()} non-detect(s) of {value!r} take their limit from {name!r}")
    return Measurements(np.where(lacking, stated, found.values), found.sides)
