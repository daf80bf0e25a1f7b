"""The numbers of a column. What cannot be read with certainty is an error."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._geography._column_names import is_logarithm
from resampcore._io.angles import angle_of
from resampcore._io.codes import suspected_codes
from resampcore._io.dialect import SHARE_OF_LIMIT, Dialect, is_number
from resampcore._io.marks import Mark, Marked, is_clearly_marked, marked, plain_unit
from resampcore.errors import InputError

Rows = NDArray[np.intp]
Spellings = NDArray[np.uint8]

_GROUPED = re.compile(
    r"[+\N{MINUS SIGN}-]?[1-9][0-9]{0,2}([.,'\s\N{RIGHT SINGLE QUOTATION MARK}])[0-9]{3}"
    r"(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?"
)
_BELOW = re.compile(r"(?:<=?|≤)\s*(?=[0-9.,])")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # East Asian forms of ASCII
_STATES_A_SIZE = re.compile(
    r"\d|[<>≤≥∞]|\b(inf(inity)?|below|above|under|over|less|more|low|high|detect\w*|limit)\b",
    re.IGNORECASE,
)
_MOST_SUBSTITUTED = 0.1  # of a column's values, without a warning
_OTHER = {".": ",", ",": "."}


class Spelling:
    """As in the core's text/numbers.hpp."""

    MISSING, WORD, WHOLE, LABEL, UNMARKED, POINT, COMMA = range(7)
    POINT_OR_THOUSANDS, COMMA_OR_THOUSANDS = 7, 8


_CERTAIN = {".": Spelling.POINT, ",": Spelling.COMMA}
_DOUBTFUL = {".": Spelling.POINT_OR_THOUSANDS, ",": Spelling.COMMA_OR_THOUSANDS}


def holds_a_number(word: str) -> bool:
    """Also such as 1,234.5 or <0.2."""
    word = word.translate(_FULL_WIDTH)
    return bool(_GROUPED.fullmatch(word) or _BELOW.match(word) or is_number(word))


def is_quantity(word: str, name: str, beside_numbers: bool, dialect: Dialect) -> bool:
    """Whether the word counts for a column of numbers rather than for one of text."""
    if holds_a_number(word):
        return True
    if (angle := angle_of(word)) and angle.is_position_in(name):
        return True
    if not (found := marked(word := word.translate(_FULL_WIDTH))):
        return False
    if found.mark is Mark.BELOW:
        # Without any sign of a measurement, "ND" may be North Dakota, and "Tr 3" a transect.
        is_measured = beside_numbers or "<" in word or bool(re.search("[.,]", found.number))
        return is_measured and is_clearly_marked(word)
    return dialect.keep_flagged and is_clearly_marked(word) and bool(found.number)


def certain_mark(spellings: Spellings) -> str | None:
    """The commoner one among the numbers in which it cannot be a thousands separator."""
    points, commas = (np.count_nonzero(spellings == _CERTAIN[mark]) for mark in ".,")
    return "," if commas > points else "." if points else None


def read_numbers(texts: list[str]) -> tuple[Floats, Spellings]:
    return _core.Cells.of([[text, "."] for text in texts]).numbers(np.arange(len(texts)), 0, [], 1)


@dataclass(frozen=True)
class Measurements:
    values: Floats
    sides: Floats  # -1 where a cell is below a limit, +1 where it is above one, and else 0


Amendment = Callable[[Measurements], Measurements]


@dataclass
class Column:
    """The cells as the core has read them, on their way to certain numbers."""

    name: str
    unit: str | None  # as the file states it
    repeats_by_design: bool  # as coordinates and labels do, however far apart they lie
    values: Floats
    spellings: Spellings
    texts: Callable[[Rows], NDArray[np.object_]]
    refuse: Callable[[int, str], InputError]
    usual_mark: Callable[[Spellings], str | None]  # what the rest of the file suggests
    missing_option: Callable[[int], str | None]  # that drops a row's cell; None if that is unsafe
    dialect: Dialect
    takes_limits: bool  # as a column of results does, and one of coordinates does not
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def _rule(self) -> str | None:
        rule = self.dialect.below_limit
        return None if rule == "censored" and not self.takes_limits else rule

    def settled(self, amend: Amendment | None) -> Measurements:
        """`amend` may mark further rows, and give the limits that rows lack."""
        dialect = self.dialect
        self._read_angles()
        sides, unstated, grouping = self._read_words()
        if (self.spellings >= Spelling.POINT).any():
            self._apply_mark(dialect.decimal or _OTHER.get(grouping or ""))
        if codes := [code for code in dialect.missing if is_number(code)]:
            self.values[np.isin(self.values, read_numbers(codes)[0]) & (sides == 0)] = np.nan
        self.values[unstated] = np.nan
        if amend:
            amended = amend(Measurements(self.values, sides))
            self.values, sides = amended.values, amended.sides
        if sides.any():
            self._apply_rule(sides)
        if not dialect.no_codes:
            self._check_for_codes(np.flatnonzero(sides))
        return Measurements(self.values, sides)

    def _read_angles(self) -> None:
        """Converts minutes, seconds and hemispheres, if the column holds positions."""
        rows = np.flatnonzero(self.spellings == Spelling.WORD)
        first = filter(None, map(angle_of, self.texts(rows[:100])))
        if not any(angle.is_position_in(self.name) for angle in first):
            return
        angles = zip(rows.tolist(), map(angle_of, self.texts(rows)), strict=True)
        found = {row: angle for row, angle in angles if angle}
        first_letter = next((angle.hemisphere for angle in found.values() if angle.hemisphere), "")
        for row, angle in found.items():
            if angle.hemisphere and (angle.hemisphere in "NS") != (first_letter in "NS"):
                raise self.refuse(row, "mixes longitudes with latitudes; correct it")
            if angle.problem:
                cure = "write it with blanks, as in 33 51 10 N" if angle.is_packed else "correct it"
                raise self.refuse(row, f"{angle.problem}; {cure}")
            self.values[row], self.spellings[row] = angle.degrees, Spelling.UNMARKED
        self.notes.append(
            f"{len(found)} value(s) of {self.name!r} were converted to decimal degrees"
        )

    def _read_words(self) -> tuple[Floats, list[int], str | None]:
        """Reads the words that hold a number.

        Returns each row's side of its limit, the rows that state no limit, and any thousands mark.
        """
        rows, grouping, flagged = np.flatnonzero(self.spellings == Spelling.WORD), None, 0
        sides = np.zeros(len(self.values))
        unstated: list[int] = []
        words = self.texts(rows).tolist()
        marks: dict[str, Marked] = {}  # a laboratory repeats a few limits many times
        for k, (row, word) in enumerate(zip(rows.tolist(), words, strict=True)):
            word = word.translate(_FULL_WIDTH)
            if not (is_number(word) or _GROUPED.fullmatch(word)):
                found = marks[word] = marks.get(word) or self._mark_of(row, word)
                if found.mark is Mark.BELOW:
                    sides[row] = -1
                elif found.mark is Mark.ABOVE and self._rule == "censored":
                    sides[row] = 1
                else:
                    flagged += 1
                unstated += [row] * (not found.number)
                word = found.number or "0"
            if not is_number(word) and (grouped := _GROUPED.fullmatch(word)):
                grouping = grouping or (grouped[1] if grouped[1] in _OTHER else None)
                word = word.replace(grouped[1], "")
            words[k] = word
        self.values[rows], self.spellings[rows] = read_numbers(words)
        for row in rows[self.spellings[rows] == Spelling.WORD][:1]:
            raise self.refuse(row, "is not a number; correct it")
        if flagged:
            self.notes.append(f"{flagged} flagged value(s) of {self.name!r} are kept as they stand")
        return sides, unstated, grouping

    def _mark_of(self, row: int, word: str) -> Marked:
        """The word's mark, if an option says what to do with it; or else an error.

        Dropping a cell is advised only if it can mean that nothing was measured: to drop the
        lowest, the highest or the flagged values would bias the result.
        """
        option, found = self.dialect.option, marked(word)
        if found is None:
            if not (drop := self.missing_option(row)):
                raise self.refuse(
                    row, "is not a number; correct it, or if it heads a table, split the file there"
                )
            if _STATES_A_SIZE.search(word):
                raise self.refuse(row, "is not a number; correct it")
            raise self.refuse(
                row,
                f"is not a number; if it means that nothing was measured, pass {drop}, or else "
                "correct it",
            )
        if found.mark is Mark.BELOW:
            if self._rule:
                self._check_unit(row, found.unit)
                return found
            if not found.number:
                raise self._unstated_limit(row)
            raise self.refuse(
                row,
                f"is not a number, but below a detection limit; {option('below_limit', 'half')} "
                "takes half of the limit (or choose limit, or zero)" + self._censoring_advice,
            )
        if not found.number:
            raise self._unstated_upper_limit(row)
        if self.dialect.keep_flagged or (found.mark is Mark.ABOVE and self._rule == "censored"):
            return found
        if found.mark is Mark.ABOVE:
            raise self._above_a_limit(row)
        keep = option("keep_flagged", True)
        raise self.refuse(
            row, f"is a number with a flag; if the flag does not change it, {keep} keeps the number"
        )

    @property
    def _censoring_advice(self) -> str:
        if not self.dialect.can_censor or self.dialect.below_limit == "censored":
            return ""
        option = self.dialect.option("below_limit", "censored")
        return f". For a map, {option} is better: it keeps the limit as a limit"

    def _above_a_limit(self, row: int) -> InputError:
        return self.refuse(
            row,
            "is not a number, but above a limit; write a number for it, or pass "
            f"{self.dialect.option('keep_flagged', True)} to take the limit, which understates it"
            + self._censoring_advice,
        )

    def _unstated_upper_limit(self, row: int) -> InputError:
        return self.refuse(row, "is above a limit that it does not state; write a number for it")

    def _check_unit(self, row: int, unit: str) -> None:
        """A limit's unit must be the column's, or if that has none, that of the other limits."""
        if not unit:
            return
        self.unit = self.unit or unit
        if not plain_unit(self.unit).startswith(plain_unit(unit)):  # as "mg/kg dry" does
            raise self.refuse(
                row, f"has another unit than the column's {self.unit!r}; write it in that unit"
            )

    def _unstated_limit(self, row: int) -> InputError:
        option = self.dialect.option
        then = "" if self._rule else f", and pass {option('below_limit', 'half')}"
        return self.refuse(
            row,
            "is not a number, but below a detection limit that it does not state; write the limit, "
            f"as in <0.1{then}, or take it as 0 with "
            f"{option('below_limit', 'zero')}. If nothing was measured, write NA",
        )

    def _fill_in_limits(self, sides: Floats) -> None:
        """Of the non-detects that state none."""
        if len(unstated := np.flatnonzero((sides != 0) & np.isnan(self.values))) == 0:
            return
        if (above := unstated[sides[unstated] > 0]).size:
            raise self._unstated_upper_limit(above[0])
        if len(limits := np.unique(self.values[(sides < 0) & ~np.isnan(self.values)])) != 1:
            raise self._unstated_limit(unstated[0])
        self.values[unstated] = limits[0]
        self.warnings.append(
            f"{len(unstated)} non-detect(s) of {self.name!r} state no limit, so they were "
            f"given {limits[0]:g}, the only one that the column states"
        )

    def _apply_rule(self, sides: Floats) -> None:
        rule, below = str(self._rule), sides < 0
        if rule not in ("zero", "missing"):
            self._fill_in_limits(sides)
        if rule == "censored":
            return
        if (sides > 0).any() and not self.dialect.keep_flagged:
            raise self._above_a_limit(int((sides > 0).argmax()))
        count, total = int(below.sum()), int((below | ~np.isnan(self.values)).sum())
        self.values[below] = np.nan_to_num(self.values[below]) * SHARE_OF_LIMIT[rule]
        taken = f"{count} value(s) of {self.name!r} below a limit are taken as: {rule}"
        if count > _MOST_SUBSTITUTED * total:
            cure = f"; {self.dialect.option('below_limit', 'censored')} fits them as limits"
            self.warnings.append(
                f"{taken}. They are {count / total:.0%} of the values, which biases the result and "
                f"its intervals{cure * self.dialect.can_censor}"
            )
        elif count:
            self.notes.append(taken)

    def _check_for_codes(self, non_detects: Rows) -> None:
        """Refuses a code for a missing value, and warns of a number that may be one."""
        suspects = suspected_codes(self.values, piles_too=not self.repeats_by_design)
        if not suspects.values:
            return
        is_code = np.isin(self.values, suspects.values)
        is_code[non_detects] = False
        codes = [code for code in suspects.values if code in self.values[is_code]]
        if not codes:
            return
        # Logarithms have piles at their detection limits, however far below the rest those lie.
        if is_logarithm(self.name) and not suspects.are_certain and -9 < codes[0] < 0:
            return
        row = int((is_code & (self.values == codes[0])).argmax())
        drop, keep = self.missing_option(row), self.dialect.option("no_codes", True)
        if suspects.are_certain:
            problem = (
                f"looks like a code for a missing value; pass {drop} if it is, or {keep} if it is "
                "a number"
            )
        else:
            problem = (
                f"stands apart from the other values, and is read as a number; pass {drop} only "
                f"if it means that nothing was measured, or {keep} to say that it is a number"
            )
        if 0 < -codes[0] < np.nanmedian(self.values[~is_code]):
            problem += f". If it means below a detection limit, write it as <{-codes[0]:g}"
        if len(codes) > 1:
            problem += f". Check {', '.join(f'{code:.10g}' for code in codes[1:5])} too"
        if suspects.are_certain:
            raise self.refuse(row, problem)
        self.warnings.append(str(self.refuse(row, problem)))

    def _apply_mark(self, known: str | None) -> None:
        """Only a `known` decimal mark makes the other one a thousands separator."""
        mark = known or certain_mark(self.spellings) or self.usual_mark(self.spellings)
        wrong = self.spellings >= Spelling.POINT
        if mark:
            wrong &= (self.spellings != _CERTAIN[mark]) & (self.spellings != _DOUBTFUL[mark])
        if known:
            thousands = self.spellings == _DOUBTFUL[_OTHER[known]]
            self.values[thousands] = np.round(1000 * self.values[thousands])
            wrong &= ~thousands
        if not wrong.any():
            return
        row = int(wrong.argmax())
        found = "." if self.spellings[row] in (_CERTAIN["."], _DOUBTFUL["."]) else ","
        if self.spellings[row] == _CERTAIN[found]:
            raise self.refuse(row, f"has a decimal {found!r}, but the others {mark!r}; correct it")
        raise self.refuse(
            row,
            f"has a {found!r} that may be a decimal mark or a thousands separator; name the "
            f"decimal mark with {self.dialect.option('decimal')}",
        )
