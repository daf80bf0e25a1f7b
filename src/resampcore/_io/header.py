"""Finds the header of a table of numbers whose column names are not known."""

import itertools
from collections.abc import Callable

Cells = list[str]


def guess_delimiter(sample: Callable[[str], list[Cells]], is_number: Callable[[str], bool]) -> str:
    """`sample` splits the first rows. Commas and spaces come late, as they occur inside cells."""
    for delimiter in "\t;|, ":
        rows = sample(delimiter)
        later = rows[len(rows) // 2 :]
        if not later or 2 * sum(len(cells) > 1 for cells in later) <= len(later):
            continue
        decimals = delimiter == "," and all(is_number(",".join(cells)) for cells in later)
        titles = [cells for cells in rows if not any(map(is_number, cells))]
        if not (decimals and titles and len(titles[-1]) == 1):  # else one column, as in 1,5
            return delimiter
    return ";"


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def guess_header(
    rows: list[Cells], is_number: Callable[[str], bool], is_missing: Callable[[str], bool]
) -> tuple[int, bool]:
    """The row at which the table starts, and whether it holds the names."""
    later = rows[len(rows) // 2 :]
    columns = list(itertools.zip_longest(*later, fillvalue=""))
    numeric = [
        k
        for k, cells in enumerate(columns)
        if 2 * sum(map(is_number, cells)) > sum(not is_missing(cell) for cell in cells)
    ]

    def cells_of(row: int) -> Cells:
        return [rows[row][k] if k < len(rows[row]) else "" for k in numeric]

    def has_words(row: int) -> bool:
        return any(not (is_number(cell) or is_missing(cell)) for cell in cells_of(row))

    def is_wide(row: int) -> bool:
        return len(rows[row]) > max(numeric)

    def is_full(row: int) -> bool:
        """pandas and R leave the first name empty."""
        return is_wide(row) and all(rows[row][k] for k in numeric if k > 0)

    if not numeric:
        return 0, True
    data = (k for k in range(len(rows)) if any(map(is_number, cells_of(k))) and not has_words(k))
    # A note such as "station, 1234" can stand above the header, but not two rows of data in a row.
    starts = list(filter(is_wide, data))
    first = next((k for k, after in itertools.pairwise(starts) if after == k + 1), len(rows) - 1)
    while first > 0 and is_wide(first - 1) and not has_words(first - 1):
        first -= 1  # rows whose numbers are missing
    above = [k for k in (first - 2, first - 1) if k >= 0 and is_full(k) and has_words(k)]
    if above:
        return above[0], True  # with a row of units below it, if there are two
    dated = [
        k for k, cells in enumerate(columns) if k not in numeric and all(map(_has_digit, cells))
    ]
    if any(not _has_digit(cell) for k, cell in enumerate(rows[first]) if k in dated):
        return first, True  # the columns beside the dates are named by numbers
    counted = [cell for cell in rows[first] if cell]
    counts = (list(map(str, range(start, start + len(counted)))) for start in (0, 1))
    return first, len(counted) > 1 and counted in counts
