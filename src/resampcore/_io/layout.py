"""Finds the table among a file's rows: below its titles, and without its units and totals."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from resampcore import _core
from resampcore._inputs import listing
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.header import guess_header, is_spoilt
from resampcore._io.numbers import Rows
from resampcore._io.table import Table, matches
from resampcore.errors import InputError, _Notes

MOST_COLUMNS = 100_000
_HEAD = 100  # rows, among which the header is

_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|mean|average):?", re.IGNORECASE)

Head = dict[int, list[str]]  # the cells of the first rows that are no comments, by row


def _is_comment(cells: list[str], width: int) -> bool:
    """Of a row that starts with '#'. A sample may be called "#1", but then its row has numbers."""
    is_data = abs(len(cells) - width) <= 1 and sum(map(is_number, cells)) > 1
    return not (is_data or _SHEET_ERROR.fullmatch(cells[0]))


def head_of(cells: _core.Cells, by_blanks: bool = False) -> Head:
    """With the comment above them if it holds their names, as NumPy writes those."""
    count, hashed, head = len(cells), set(cells.hashed().tolist()), Head()
    width = len(cells.row(count - 1)) if count else 0
    for row in range(count):
        own = cells.row(row)
        if row not in hashed or not _is_comment(own, width):
            head[row] = own
        if len(head) == _HEAD:
            break
    first = next(iter(head), 0)
    if first == 0:
        return head
    start, *rest = cells.row(first - 1)
    names = [start.lstrip("# "), *rest]
    names = names[by_blanks and not names[0] :]
    is_glued = not by_blanks and not start.startswith("# ")
    if len(names) == len(head[first]) and (is_glued or any(map(is_number, head[first]))):
        return {first - 1: names} | head
    return head


def header_by_names(head: Head, wanted: Sequence[str]) -> tuple[tuple[int, ...], int]:
    """The first row to name the wanted columns, after a key by which the likeliest sorts first."""
    if all(map(is_number, wanted)):  # none, or the numbers that name columns without a header
        return (0,), 0
    rows, options = list(head.values()), [((1,), 0)]
    for index, (cells, following) in enumerate(zip(rows, rows[1:] + rows[-1:], strict=True)):
        named = sum(bool(matches(name, cells)) for name in wanted)
        ragged = len(following) != len(cells)
        tabular, has_numbers = len(cells) > 1 and not ragged, any(map(is_number, following))
        options.append(((-named, not tabular, ragged, not has_numbers, index), index))  # type: ignore[arg-type]
    return min(options)


def header_of(head: Head, wanted: Sequence[str], dialect: Dialect) -> tuple[int, bool]:
    """The place in the head at which the table starts, and whether that row has names."""
    key, index = header_by_names(head, wanted)
    if key[0] < 0:
        return index, True
    return guess_header(list(head.values()), dialect)


def _is_units(cells: list[str], following: list[str], dialect: Dialect) -> bool:
    above_numbers = [a for a, below in zip(cells, following, strict=False) if is_number(below)]
    return (
        not any(map(is_number, cells))
        and not any(map(is_spoilt, above_numbers))
        and not all(map(dialect.is_missing, above_numbers))
    )


def _closing_label(cells: _core.Cells, rows: Rows) -> str | None:
    """That of a last row such as a spreadsheet's total."""
    column, label = next((k, cell) for k, cell in enumerate(cells.row(rows[-1])) if cell)
    if len(rows) < 2 or not _TOTAL.fullmatch(label):
        return None
    return None if label in cells.texts(rows[:-1], column) else label


def _has_row_numbers(cells: _core.Cells, rows: Rows, names: int) -> bool:
    """R writes no name for them."""
    if len(rows) < 3 or len(cells.row(rows[0])) != names + 1:
        return False
    is_counted = cells.numbers(rows, 0, [], 1)[0] == np.arange(len(rows)) + 1
    return bool((is_counted & (cells.widths()[rows] == names + 1)).all())


def table_in(
    cells: _core.Cells,
    head: Head,
    wanted: Sequence[str],
    path: str,
    dialect: Dialect,
    notes: _Notes,
    **kind: Any,
) -> Table:
    """`kind` has the further fields of the `Table`."""
    lines, word = cells.lines(), kind.get("row_word", "line")
    if not head:
        raise InputError(f"{path} has no rows of data under a header")
    place, named = header_of(head, wanted, dialect)
    top, names = list(head.items())[place]
    if len(names) > MOST_COLUMNS:
        raise InputError(f"{path} has more than the limit of {MOST_COLUMNS:,} columns")
    if above := list(head)[:place]:
        tell = notes.warn if any(sum(map(is_number, head[row])) > 1 for row in above) else notes.add
        tell(f"{path}, {word} {listing(lines[above])}: skipped, as the table starts below")
    if not named:
        notes.add(f"{path} has no header, so its columns are named 1, 2, ...")
        names = [str(k + 1) for k in range(len(names))]
    hashed, is_data = cells.hashed(), np.ones(len(cells), bool)
    hashed, is_data[: top + named] = hashed[hashed >= top + named], False
    is_data[hashed] = [not _is_comment(cells.row(row), len(names)) for row in hashed]
    rows, units = np.flatnonzero(is_data), {}
    if len(rows) == 0 or not any(names):
        raise InputError(f"{path} has no rows of data under a header")

    if len(rows) > 1 and _is_units(cells.row(rows[0]), cells.row(rows[1]), dialect):
        notes.add(f"{path}, {word} {lines[rows[0]]}: no numbers, so it is taken as a row of units")
        bare = (cell.strip("[]") if cell[:1] != "(" else cell[1:-1] for cell in cells.row(rows[0]))
        units, rows = {n: u for n, u in zip(names, bare, strict=False) if u.strip("-")}, rows[1:]
    while label := _closing_label(cells, rows):
        notes.warn(f"{path}, {word} {lines[rows[-1]]}: skipped, as {label!r} sums up the rows")
        rows = rows[:-1]
    if len(hashed := hashed[is_data[hashed]]):
        notes.add(f"{path}, {word} {listing(lines[hashed[:99]])}: read as data, despite the '#'")

    names = [""] * _has_row_numbers(cells, rows, len(names)) + names
    width = max(k + 1 for k, name in enumerate(names) if name)
    is_data[: rows[0]] = is_data[rows[-1] + 1 :] = False
    if (ragged := is_data & ((cells.widths() < width) | (cells.filled() > len(names)))).any():
        row = int(ragged.argmax())
        raise InputError(
            f"{path}, {word} {lines[row]}: {len(cells.row(row))} field(s), but the header on "
            f"{word} {lines[top]} has {len(names)}; check its separators and quotes, or put a "
            "# before it if it is a note"
        )
    for column, name in enumerate(names):
        if not name and any(cells.texts(rows, column)):
            width = max(width, column + 1)
    margin = next(k for k, name in enumerate(names) if name or any(cells.texts(rows, k)))
    return Table(
        path=path,
        names=names[margin:width],
        cells=cells,
        rows=rows,
        first_column=margin,
        units=units,
        dialect=dialect,
        notes=notes,
        **kind,
    )
