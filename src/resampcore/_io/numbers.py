"""The numbers of a column. What cannot be read with certainty is an error."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._inputs import Floats
from resampcore._io.dialect import SHARE_OF_LIMIT, Dialect, is_number
from resampcore.errors import InputError

Rows = NDArray[np.intp]
Spellings = NDArray[np.uint8]

_REPEATS = [
    f"{digit * whole}.{digit * part}"
    for digit in "6789"
    for whole in range(4, 10)
    for part in range(5)
]
_LIKELY_CODES = [99, 99.9, 99.99, 999, 999.25, 999.9, 999.99, 999.999, 6999, *map(float, _REPEATS)]
_LIKELY_CODES += [32767, 32768, 2**31 - 1, 2**31]  # all of either sign
_GROUPED = re.compile(
    r"[+\N{MINUS SIGN}-]?[1-9][0-9]{0,2}([.,'\s\N{RIGHT SINGLE QUOTATION MARK}])[0-9]{3}"
    r"(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?"
)
_BELOW = re.compile(r"(?:<=?|≤)\s*(?=[0-9.,])")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # East Asian forms of ASCII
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


def certain_mark(spellings: Spellings) -> str | None:
    """The commoner one among the numbers in which it cannot be a thousands separator."""
    points, commas = (np.count_nonzero(spellings == _CERTAIN[mark]) for mark in ".,")
    return "," if commas > points else "." if points else None


def _read(texts: list[str]) -> tuple[Floats, Spellings]:
    return _core.Cells.of([[text, "."] for text in texts]).numbers(np.arange(len(texts)), 0, [], 1)


def _is_code(values: Floats) -> NDArray[np.bool_]:
    return np.isin(np.abs(values), _LIKELY_CODES) | (np.abs(values) >= 1e20)


def _far_codes(values: Floats) -> NDArray[np.bool_]:
    candidate = _is_code(values)
    if len(others := values[~candidate & ~np.isnan(values)]) == 0:
        return np.zeros_like(candidate)
    far = np.abs(values) > 5 * np.abs(others).max()
    return np.asarray(candidate & (far | ((values < 0) & (others.min() > values / 10))))


def _first_likely_code(values: Floats) -> int | None:
    """The row of a usual code for missing that lies far from the column's other numbers."""
    # If any is, so is an extreme; and it is even further from the first few than from all.
    sample = np.append(values[:1000], [np.fmin.reduce(values), np.fmax.reduce(values)])
    if not ((_is_code(sample) | np.isnan(sample)).all() or _far_codes(sample).any()):
        return None
    rows = np.flatnonzero(_far_codes(values))
    return int(rows[0]) if len(rows) else None


@dataclass
class Column:
    """The cells as the core has read them, on their way to certain numbers."""

    values: Floats
    spellings: Spellings
    texts: Callable[[Rows], NDArray[np.object_]]
    refuse: Callable[[int, str], InputError]
    usual_mark: Callable[[Spellings], str | None]  # what the rest of the file suggests
    dialect: Dialect

    def settled(self) -> tuple[Floats, int]:
        """With the count of those that were below a limit."""
        dialect, (below, grouping) = self.dialect, self._undress()
        if (self.spellings >= Spelling.POINT).any():
            self._apply_mark(dialect.decimal or _OTHER.get(grouping or ""))
        if below:
            self.values[below] *= SHARE_OF_LIMIT[str(dialect.below_limit)]
        if codes := [code for code in dialect.missing if is_number(code)]:
            self.values[np.isin(self.values, _read(codes)[0])] = np.nan
        if not dialect.no_codes and (row := _first_likely_code(self.values)) is not None:
            [code] = self.texts(np.array([row]))
            raise self.refuse(
                row,
                f"looks like a code for a missing value; pass {dialect.option('missing', code)} "
                f"if it is, or {dialect.option('no_codes', True)} if it is a number",
            )
        return self.values, len(below)

    def _undress(self) -> tuple[list[int], str | None]:
        """Reads the words that hold a number: the rows below a limit, and any thousands mark."""
        rows, below, grouping = np.flatnonzero(self.spellings == Spelling.WORD), [], None
        words, option = self.texts(rows).tolist(), self.dialect.option
        for k, (row, word) in enumerate(zip(rows.tolist(), words, strict=True)):
            if limit := _BELOW.match(word := word.translate(_FULL_WIDTH)):
                if not self.dialect.below_limit:
                    raise self.refuse(
                        row,
                        "is not a number, but below a detection limit; "
                        f"{option('below_limit', 'half')} takes half of the limit (or limit, zero, "
                        f"missing), and {option('missing', word)} drops it",
                    )
                below.append(row)
                word = word[limit.end() :]
            if not is_number(word) and (grouped := _GROUPED.fullmatch(word)):
                grouping = grouping or (grouped[1] if grouped[1] in _OTHER else None)
                word = word.replace(grouped[1], "")
            words[k] = word
        self.values[rows], self.spellings[rows] = _read(words)
        for row in rows[self.spellings[rows] == Spelling.WORD][:1]:
            [word] = self.texts(np.array([row]))
            raise self.refuse(
                row, f"is not a number; correct it, or drop it with {option('missing', word)}"
            )
        return below, grouping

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
