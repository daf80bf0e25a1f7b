"""Finds the table among a file's rows: below its titles, and without its units and totals."""

import re
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._inputs import listing
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.footer import count_summaries
from resampcore._io.header import guess_header, is_spoilt, is_time
from resampcore._io.numbers import Rows, holds_a_number
from resampcore._io.table import Table, matches
from resampcore.errors import InputError, _Notes

MOST_COLUMNS = 100_000
_HEAD = 100  # rows, among which the header is

_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]")
_MOST_TITLES_WITH_NUMBERS = 8

Head = dict[int, list[str]]  # the cells of the first rows that are no comments, by row


def _is_comment(cells: list[str], width: int, has_labels: bool = False) -> bool:
    """Of a row that starts with '#'. A sample may be called "#1", but then its row has numbers."""
    numbers = sum(map(is_number, cells))
    is_data = abs(len(cells) - width) <= 1 and numbers > 1
    is_data |= has_labels and len(cells) == width and numbers > 0
    is_struck_out = (
        cells[0] == "#" or cells[0].startswith("# ") or re.match(r"#[-+]?\d*[.,]\d", cells[0])
    )
    return bool(is_struck_out) or not (is_data or _SHEET_ERROR.fullmatch(cells[0]))


def _comments_among(
    cells: _core.Cells,
    hashed: NDArray[np.int32],
    plain: Rows,
    width: int,
    quoted_lines: Container[int],
) -> NDArray[np.int32]:
    """A quoted cell is no comment, unless it is a lone note that a spreadsheet has saved."""
    has_labels = not any(map(is_number, cells.texts(plain, 0)))

    def is_comment(own: list[str], line: int) -> bool:
        if line in quoted_lines and (any(own[1:]) or (len(own) == width and own[0][1:2] != " ")):
            return False
        return _is_comment(own, width, has_labels)

    pairs = zip(map(cells.row, hashed), cells.lines()[hashed].tolist(), strict=True)
    return hashed.compress([is_comment(*pair) for pair in pairs])


def _with_units_joined(cells: list[str]) -> list[str]:
    """Blanks part a name such as "Cd (ppm)"."""
    joined = cells[:1]
    for cell in cells[1:]:
        if (
            _UNIT_ALONE.fullmatch(cell)
            and not _UNIT_ALONE.fullmatch(joined[-1])
            and not is_number(joined[-1])
        ):
            cell = f"{joined.pop()} {cell}"
        joined.append(cell)
    return joined


def _names_in(comment: list[str], by_blanks: bool) -> list[str]:
    names = [comment[0].lstrip("# "), *comment[1:]]
    return _with_units_joined(names[not names[0] :]) if by_blanks else names


def head_of(cells: _core.Cells, by_blanks: bool = False) -> Head:
    """With the comment above them if it holds their names, as NumPy writes those."""
    count, hashed, head = len(cells), set(cells.hashed().tolist()), Head()
    width = len(cells.row(count - 1)) if count else 0
    for row in range(count):
        own = cells.row(row)
        if row not in hashed or not _is_comment(own, width):
            head[row] = _with_units_joined(own) if by_blanks and len(own) > width else own
        if len(head) == _HEAD:
            break
    first = next(iter(head), 0)
    if first == 0:
        return head
    comment = cells.row(first - 1)
    is_glued, names = comment[0] != "#" and comment[0][1] != " ", _names_in(comment, by_blanks)
    is_marked = not by_blanks and (is_glued or comment[0] == "#")
    if len(names) != len(head[first]) or not (is_marked or any(map(is_number, head[first]))):
        return head
    if is_glued and first > 1 and len(upper := cells.row(first - 2)) == len(comment):
        return {first - 2: _names_in(upper, by_blanks), first - 1: names} | head  # and units
    return {first - 1: names} | head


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
    if key[0] < 0 and dialect.header is not False:
        return index, True
    place, named = guess_header(list(head.values()), dialect)
    return place, named if dialect.header is None else dialect.header


def _is_units(cells: list[str], following: list[str], dialect: Dialect) -> bool:
    above_numbers = [a for a, below in zip(cells, following, strict=False) if is_number(below)]
    return (
        not any(holds_a_number(cell) or is_time(cell) for cell in cells)
        and not any(map(is_spoilt, above_numbers))
        and not all(map(dialect.is_missing, above_numbers))
    )


def _units_in(cells: list[str], names: list[str]) -> dict[str, str]:
    bare = (cell[1:-1] if _UNIT_ALONE.fullmatch(cell) else cell for cell in cells)
    return {name: unit for name, unit in zip(names, bare, strict=False) if unit.strip("-")}


def _count_unit_rows(cells: _core.Cells, rows: Rows, dialect: Dialect) -> int:
    """A logger's file has a second one, of how it sampled."""
    first = [cells.row(row) for row in rows[:3]]
    count = next((k for k, row in enumerate(first) if any(map(is_number, row))), 0)
    return count * all(_is_units(row, first[count], dialect) for row in first[:count])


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
    quoted_lines: Container[int] = (),
    **kind: Any,
) -> Table:
    """`quoted_lines` start with a quoted '#'. `kind` has the further fields of the `Table`."""
    lines, word = cells.lines(), kind.get("row_word", "line")
    if not head:
        raise InputError(f"{path} has no rows of data under a header")
    place, named = header_of(head, wanted, dialect)
    top, names = list(head.items())[place]
    if len(names) > MOST_COLUMNS:
        raise InputError(f"{path} has more than the limit of {MOST_COLUMNS:,} columns")
    if above := list(head)[:place]:
        numeric = sum(sum(map(is_number, head[row])) > 1 for row in above)
        if numeric > _MOST_TITLES_WITH_NUMBERS and not any(matches(name, names) for name in wanted):
            raise InputError(
                f"{path}, {word} {lines[top]}: a table seems to start here, but the rows above "
                "hold numbers too; remove those that are no data, or name a column to read"
            )
        skipped = f"{path}, {word} {listing(lines[above])}: skipped, as the table starts below"
        (notes.warn if numeric else notes.add)(skipped)
    if not named:
        notes.add(
            f"{path} has no header, so its columns are named 1, 2, ...; "
            f"if {word} {lines[top]} is one, pass {dialect.option('header', True)}"
        )
        names = [str(k + 1) for k in range(len(names))]
    hashed, is_data = cells.hashed(), np.ones(len(cells), bool)
    hashed, is_data[: top + named] = hashed[hashed >= top + named], False
    plain = np.setdiff1d(np.flatnonzero(is_data[: top + _HEAD]), hashed)
    comments = _comments_among(cells, hashed, plain, len(names), quoted_lines)
    is_data[comments] = False
    rows, units = np.flatnonzero(is_data), {}
    if top + 1 in head and not is_data[top + 1]:  # behind a '#', like the names
        units, comments = _units_in(head[top + 1], names), comments[1:]
    if len(comments):
        notes.add(f"{path}, {word} {listing(lines[comments])}: skipped, as a comment")
    if len(rows) == 0 or not any(names):
        raise InputError(f"{path} has no rows of data under a header")

    if count := _count_unit_rows(cells, rows, dialect):
        notes.add(f"{path}, {word} {listing(lines[rows[:count]])}: no numbers, so taken as units")
        units, rows = _units_in(cells.row(rows[0]), names), rows[count:]
    if count := count_summaries(cells, rows):
        notes.warn(
            f"{path}, {word} {listing(lines[rows[-count:]])}: skipped, as a summary of the others"
        )
        rows = rows[:-count]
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
