"""Finds the delimiter and the header of a table whose column names are not known."""

import itertools
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Mapping

from resampcore._io.angles import angle_of
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.marks import is_clearly_marked
from resampcore._io.numbers import holds_a_number

Cells = list[str]

# What a cell of data can be when it is no number, and a unit is not: inf, <0.2, ca. 12, #DIV/0!
_SPOILT = re.compile(
    r"[+-]?inf(inity)?|#.*[!?]|(.*[\s<>~=])?[+-]?\d[\d.,]*[*%]?|n\.?d\.?|bdl|<.*|trace",
    re.IGNORECASE,
)
_TIME = re.compile(r"\d+[-/.]\w+[-/.]\d+([ T]\d+:[\d:.+Z-]+( ?[AP]M)?)?", re.IGNORECASE)
_UNIT = re.compile(r"^[(\[].*[)\]]$|^\S*[/%°]\S*$")
_WORTH_OF_A_HEADER = 0.6


def _is_position(cell: str) -> bool:
    return bool((angle := angle_of(cell)) and angle.is_certain)


def is_spoilt(cell: str) -> bool:
    if _is_position(cell):
        return True
    cell = unicodedata.normalize("NFKC", cell[:100])
    return bool(_SPOILT.fullmatch(cell)) or is_clearly_marked(cell)


def is_time(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell))


def _digits(cell: str) -> int:
    return sum(map(str.isdigit, cell))


def _merit(rows: list[Cells]) -> tuple[float, bool]:
    """The right delimiter gives rows of one width, names as wide, and digits that are numbers."""
    later = rows[len(rows) // 2 :]
    if not later:
        return 0, False
    [(width, count)] = Counter(map(len, later)).most_common(1)
    cells = [cell for row in later for cell in row[:100]]
    read = (cell for cell in cells if is_number(cell) or is_time(cell) or _is_position(cell))
    share = sum(map(_digits, read)) / max(sum(map(_digits, cells)), 1)
    is_named = any(len(row) == width and not any(map(is_number, row)) for row in rows[:-1])
    is_named |= len(rows[0]) == width - 1 > 1  # R's row names
    is_named &= width > 1 or share > 0 or not any(map(_digits, cells))  # or it is merely unsplit
    return (share + is_named * _WORTH_OF_A_HEADER) * count / len(later), width > 1


def guess_delimiter(samples: Mapping[str, list[Cells]]) -> str:
    """From the first rows as each one splits them. Commas and spaces also occur inside cells."""
    return max(";\t|, ", key=lambda delimiter: _merit(samples[delimiter]))


def _heads(upper: Cells, lower: Cells, width: int) -> bool:
    """Whether the lower row holds units or spoilt data; if not, the upper one is a title."""
    is_sentence = any(len(cell.split()) > 3 and not _is_position(cell) for cell in upper)
    return (
        len(upper) == width
        and sum(map(bool, upper)) >= sum(map(bool, lower))
        and (not is_sentence or any(map(_UNIT.search, lower)))
    )


def _counts_up(cells: Cells) -> bool:
    """As years, positions or 0, 1, 2 do that name columns."""
    plain = (cell for cell in cells if is_number(cell) and cell.isascii())
    numbers = [float(cell.lower().replace(",", ".").replace("d", "e")) for cell in plain]
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    if steps == [1]:
        return numbers[0] in (0, 1) or 1800 < numbers[0] < 2200
    return len(steps) > 1 and 0 < max(steps) < 1.02 * min(steps)


def guess_header(rows: list[Cells], dialect: Dialect) -> tuple[int, bool]:
    """The row at which the table starts, and whether it holds the names."""

    later = rows[len(rows) // 2 :]
    columns = list(itertools.zip_longest(*later, fillvalue=""))[: statistics.mode(map(len, later))]
    present = [[cell for cell in cells if not dialect.is_missing(cell)] for cells in columns]
    numeric = [
        k
        for k, cells in enumerate(present)
        if 2 * sum(map(holds_a_number, cells)) >= len(cells) > 0
    ]
    dated = [k for k, cells in enumerate(columns) if all(map(is_time, cells))]
    if not numeric:
        return next((k for k, row in enumerate(rows) if len(row) >= len(columns)), 0), True

    def cells_of(row: int, places: list[int] = numeric) -> Cells:
        return [rows[row][k] if k < len(rows[row]) else "" for k in places]

    def words(row: int) -> int:
        return sum(not (holds_a_number(cell) or dialect.is_missing(cell)) for cell in cells_of(row))

    def is_wide(row: int) -> bool:
        return len(rows[row]) > max(numeric)

    def is_data(row: int) -> bool:
        values = sum(map(holds_a_number, cells_of(row)))
        is_dated = all(map(_digits, cells_of(row, dated)))
        return 0 <= row < len(rows) and is_wide(row) and values > words(row) and is_dated

    def could_be_names(row: int) -> bool:
        """pandas and R leave the first name empty."""
        is_full = row >= 0 and is_wide(row) and all(rows[row][k] for k in numeric if k > 0)
        return is_full and not is_data(row) and (words(row) > 0 or len(dated) > 0)

    # A note such as "station, 1234" can stand above the header, but not below one or beside data.
    data = [k for k in range(len(rows)) if is_data(k)]
    first = next((k for k in data if k + 1 in data or could_be_names(k - 1)), len(rows) - 1)
    while (
        first > 0 and is_wide(first - 1) and not could_be_names(first - 1) and not words(first - 1)
    ):
        first -= 1  # rows whose numbers are missing
    above = [k for k in range(first) if could_be_names(k)]
    if above:
        start, width = above[-1], len(rows[first])
        while start - 1 in above and _heads(rows[start - 1], rows[start], width):
            start -= 1
            if not any(map(is_spoilt, cells_of(start))):
                break
        return start, True
    is_numbered = [row[0] for row in rows[first : first + 2]] == ["1", "2"]
    if is_numbered and first > 0 and len(rows[first - 1]) == len(rows[first]) - 1:
        return first - 1, True  # R names no column of row numbers
    has_names = words(first) > 0 and not any(
        is_spoilt(c) for c in cells_of(first) if not holds_a_number(c)
    )
    return first, has_names or (
        _counts_up(rows[first]) and not any(map(_counts_up, rows[first + 1 :]))
    )
