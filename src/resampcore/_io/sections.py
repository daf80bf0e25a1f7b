"""Finds where a table ends, if a second table or closing remarks follow it in the file."""

import re
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._geography._column_names import name_and_unit
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.header import is_spoilt
from resampcore._io.numbers import Rows, Spelling, holds_a_number

SECOND_TABLE = (
    "a second table starts here, and only the first was read; to read another, save it as a file "
    "of its own"
)
_YEAR = re.compile(r"(1[89]|2[01])[0-9]{2}")
_MOST_PLAIN_ROWS = 100_000
_MOST_TRIES = 1000
_MOST_TITLES = 6
_MOST_REMARKS = 100


class End(NamedTuple):
    rows: int  # how many the first table has
    is_second_table: bool  # or else remarks follow


def _words_above_numbers(upper: list[str], below: list[list[str]], dialect: Dialect) -> set[str]:
    """What would be the names of the columns of numbers; none if the row could be data."""
    data = next((row for row in below if any(map(is_number, row))), [])
    offset = max(len(data) - len(upper), 0)  # a column of row labels may have no name
    cells = [top for top, cell in zip(upper, data[offset:], strict=False) if is_number(cell)]
    if offset > 1 or any(holds_a_number(cell) or is_spoilt(cell) for cell in cells):
        return set()
    return {cell for cell in cells if not dialect.is_missing(cell)}


def _has_years_as_names(row: list[str], neighbours: list[list[str]]) -> bool:
    """Whether all its numbers are years in even steps, unlike those of the rows around it."""

    def years_in(cells: list[str]) -> list[int]:
        numbers = list(filter(is_number, cells))
        return list(map(int, numbers)) if all(map(_YEAR.fullmatch, numbers)) else []

    steps = set(np.diff(years_in(row)).tolist())
    return len(steps) == 1 and steps != {0} and not any(map(years_in, neighbours))


def is_commented_header(
    comment: list[str], below: list[str], names: list[str], by_blanks: bool
) -> bool:
    """Whether the cells of a comment name the columns of the row below it.

    Blanks part any remark into words, so there it must repeat some of the first table's `names`.
    """
    if len(comment) != len(below) or any(map(holds_a_number, comment)):
        return False
    repeated = sum(new == old for new, old in zip(comment, names, strict=False))
    are_words = len(comment) > 1 and all(len(name_and_unit(c)[0].split()) == 1 for c in comment)
    return 2 * repeated >= len(comment) or (are_words and not by_blanks)


def _starts_a_table(
    above: list[str],
    rows: list[list[str]],
    names: list[str],
    numeric: list[int],
    is_apart: bool,
    dialect: Dialect,
) -> bool:
    """Whether these rows are any titles, a header and numbers.

    `names` are the first table's, and `above` is its last row.
    """
    for titles, row in enumerate(rows[:_MOST_TITLES]):
        below = rows[titles + 1 : titles + 2]
        if (is_apart or titles) and below and _has_years_as_names(row, [above, *below]):
            return True
        words = _words_above_numbers(row, rows[titles + 1 : titles + 4], dialect)
        if row == names or words & set(names):
            return True
        if len(row) > 1 and len(words) >= (1 if titles else 2) and (is_apart or titles):
            return True
        if len(row) == len(names) and all(is_number(row[k]) for k in numeric[-2:]):
            break
    return False


def _are_remarks(rows: list[list[str]], width: int, is_apart: bool) -> bool:
    """Whether these last rows are text such as a source, and not rows of data that lack cells."""
    filled = [[cell for cell in row if cell] for row in rows]
    for row in filled:
        numbers = sum(holds_a_number(cell) or is_spoilt(cell) for cell in row)
        # Blanks part a sentence into cells, and a few of its words may be numbers, such as a year.
        is_prose = is_apart and len(row) > width and 3 * numbers < len(row)
        if numbers and not (is_prose and row[0].isalpha()):
            return False
    is_sentence = len(" ".join(filled[0]).split()) > 1
    is_shaped_like_data = any(len(row) == width > 1 for row in filled)
    if is_shaped_like_data:
        return False
    if is_apart:
        return width > 1 or is_sentence
    return is_sentence and len(filled[0]) == 1 and width > 1


def end_of_table(cells: _core.Cells, rows: Rows, names: list[str], dialect: Dialect) -> End | None:
    """None if all the rows belong to it."""
    first = [cells.row(row) for row in rows[:5]]
    numeric = [
        k for k in range(len(names)) if any(k < len(row) and is_number(row[k]) for row in first)
    ]
    if not numeric or len(rows) < 2:
        return None
    steps, widths = np.diff(cells.lines()[rows]), cells.widths()[rows]
    is_apart = np.append(False, steps > steps.min())  # some files have an empty line after each row
    is_no_data = widths != widths[0]
    # Reading a long column twice is slow, so far down only rows that stand out are searched. A
    # header that is missed there stops the reading later, as a word among numbers.
    is_searched = is_apart | is_no_data
    is_searched[1:_MOST_PLAIN_ROWS] = True
    searched = np.flatnonzero(is_searched)
    spellings = cells.numbers(rows[searched], numeric[0], dialect.codes, 1)[1]
    is_no_data[searched] |= spellings == Spelling.WORD
    # Only a row without a number in this column can be a title, a header or a remark.
    suspects = searched[spellings <= Spelling.WORD]
    suspects = suspects[is_apart[suspects] | is_no_data[suspects]]
    # In a column with very many words, the rows after an empty line are the likeliest.
    tried = np.union1d(suspects[:_MOST_TRIES], suspects[is_apart[suspects]][:_MOST_TRIES])
    # A header of years has numbers in every column, so all rows after an empty line are tried.
    for start in np.union1d(tried, np.flatnonzero(is_apart)[:_MOST_TRIES]).tolist():
        following = [cells.row(row) for row in rows[start : start + _MOST_TITLES + 3]]
        above = cells.row(rows[start - 1]) if start else []
        if start not in tried:
            if following[1:] and _has_years_as_names(following[0], [above, following[1]]):
                return End(start, True)
            continue
        if _starts_a_table(above, following, names, numeric, is_apart[start], dialect):
            return End(start, True)
        if len(rows) - start <= _MOST_REMARKS and is_no_data[start:].any():
            rest = [cells.row(row) for row in rows[start:]]
            if _are_remarks(rest, len(names), is_apart[start]):
                return End(start, False)
    return None


def has_remark(cells: list[str], width: int, dialect: Dialect) -> bool:
    """Whether a row that is too long is a whole row and then a remark, such as "Provisional".

    It is not if a cell may have been split, as "North field" or "0.1 U" is at its blank.
    """
    last, remark = cells[width - 1], " ".join(cells[width:]).strip()
    if not (is_number(last) or dialect.is_missing(last) or re.fullmatch(r"-+|[\d.]+[*#]", last)):
        return False
    if remark.startswith(("#", "!")):
        return len(remark) > 1 and not is_spoilt(remark)
    first = cells[width]
    is_word = sum(map(str.isalpha, first)) > 2 and not any(map(str.isdigit, first))
    return is_word and not (is_spoilt(first) or is_spoilt(remark) or dialect.is_missing(first))
