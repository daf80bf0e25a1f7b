"""Non-detects that a laboratory marks in a column beside the results."""

import functools
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing
from resampcore._io import companions
from resampcore._io.companions import has_role
from resampcore._io.marks import Mark, is_clearly_marked, marked
from resampcore._io.numbers import Measurements
from resampcore._io.table import Table
from resampcore.errors import InputError

_YES, _NO = ["1", "1.0", "y", "yes", "t", "true"], ["0", "0.0", "n", "no", "f", "false"]
_MEASURED = ["", "na", "=", "-", "j", "d", "none", "detected", "detect"]
_SIDES = dict.fromkeys(_MEASURED, 0) | dict.fromkeys(["lt", "n.n.", "left", "-1"], -1)
_SIDES |= dict.fromkeys(["gt", "right"], 1)
_UNDETECTED = re.compile(r"(.*[ ,;/])?[jb]?u[jbl*\d]?([ ,;/].*)?")


@dataclass(frozen=True)
class Qualifier:
    table: Table
    value: str
    name: str
    is_given: bool = False  # by the user, and not found by its name

    def _is(self, role: str) -> bool:
        return has_role(self.name, self.value, role)

    @functools.cached_property
    def _answers(self) -> dict[str, int]:
        """The sides that yes and no stand for, if its name asks a question."""
        # ProUCL's column D_x is 1 for a detected x.
        for role, yes, no in [
            (companions.IS_NON_DETECT, -1, 0),
            (f"{companions.IS_DETECT}|d", 0, -1),
            (companions.IS_ABOVE, 1, 0),
        ]:
            if self._is(role):
                return dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
        return {}

    def _side_of(self, code: str) -> float:
        """NaN if the code is unknown."""
        folded = code.strip().casefold()
        if folded in (known := _SIDES | self._answers):
            return known[folded]
        if folded[0] in "<>":
            return -1 if folded[0] == "<" else 1
        if (found := marked(code)) and not found.number and is_clearly_marked(code):
            return -1 if found.mark is Mark.BELOW else 1
        # Outside a laboratory, a flag U can as well be "unverified".
        is_a_laboratorys = self.is_given or not re.fullmatch("flags?", self.name.casefold())
        return -1 if is_a_laboratorys and _UNDETECTED.fullmatch(folded) else np.nan

    @functools.cached_property
    def _codes(self) -> tuple[Floats, list[str]]:
        """Each row's side, and the codes that are unknown."""
        numbers, codes = pd.factorize(self.table.written(self.name))
        sides = np.array([self._side_of(code) for code in codes], float)
        return np.nan_to_num(sides)[numbers], sorted(codes[np.isnan(sides)])

    @property
    def sides(self) -> Floats:
        """-1 in the rows that it marks as below a limit, +1 above, and else 0."""
        return self._codes[0]

    def applied(self, cells: Measurements) -> Measurements:
        """With its marks added to those of the cells."""
        notes, (sides, unknown) = self.table.notes, self._codes
        if self.is_given and unknown and {code.casefold() for code in unknown} <= {*_YES, *_NO}:
            raise InputError(
                f"{self.name!r} of {self.table.path} says yes or no, but not to what; rename it "
                "to censored, or to detected"
            )
        if sides.any():
            notes.add(
                f"the column {self.name!r} marks {np.count_nonzero(sides)} value(s) of "
                f"{self.value!r} as beyond a limit"
            )
        if unknown:
            notes.warn(
                f"values of {self.value!r} with {listing(unknown)} in {self.name!r} are taken as "
                "measured; write < there for a non-detect, and drop any row that is rejected"
            )
        marked_low, others = cells.values[sides < 0], cells.values[sides == 0]
        if (
            self._answers
            and marked_low.size
            and others.size
            and marked_low.min() >= np.nanmax(others)
        ):
            notes.warn(
                f"{self.name!r} is taken to mark values below a limit, but they are the largest of "
                f"{self.value!r}; if they are above it, write > in that column"
            )
        return Measurements(cells.values, np.where(cells.sides == 0, sides, cells.sides))


def qualifiers_of(table: Table, value: str) -> tuple[list[Qualifier], list[Qualifier]]:
    """Those that are named as the value's, and those that may as well be another column's."""
    roles = [companions.QUALIFIER, companions.FLAG, companions.IS_NON_DETECT, companions.IS_DETECT]
    found = companions.companions(table, value, "|".join(roles), f"q|d|{companions.IS_ABOVE}")
    certain, doubtful = ([Qualifier(table, value, name) for name in names] for names in found)
    # A flag that marks no limit is about something else, and so is a q or a d.
    asks = f"{companions.QUALIFIER}|{companions.IS_NON_DETECT}|{companions.IS_DETECT}"
    certain = [each for each in certain if each.sides.any() or has_role(each.name, value, asks)]
    return certain, [each for each in doubtful if each.sides.any()]
