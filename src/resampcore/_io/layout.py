"""Finds the table among a file's rows: below its titles, and without its units and totals."""

import re
from collections.abc import Callable, Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import listing
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.footer import count_summaries
from resampcore._io.header import guess_header, is_spoilt, is_time
from resampcore._io.names import aligned_units, numbered, stacked_header
from resampcore._io.numbers import Rows, Spelling, holds_a_number
from resampcore._io.sections import SECOND_TABLE, end_of_table, has_remark, is_commented_header
from resampcore._io.table import Table, matches
from resampcore.errors import InputError, _Notes

MOST_COLUMNS = 100_000
_HEAD = 100  # rows, among which the header is

_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]")
_MOST_TITLES_WITH_NUMBERS = 8
_MOST_COMMENTS = 1000  # that are tried as the header of a second table

Head = dict[int, list[str]]  # the cells of the first rows that are no comments, by row
Where = Callable[[Any], str]  # names the lines of some rows, for a message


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

    def is_comment(row: list[str], line: int) -> bool:
        if line in quoted_lines and (any(row[1:]) or (len(row) == width and row[0][1:2] != " ")):
            return False
        return _is_comment(row, width, has_labels)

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
        fields = cells.row(row)
        if row not in hashed or not _is_comment(fields, width):
            head[row] = _with_units_joined(fields) if by_blanks and len(fields) > width else fields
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


class _Start(NamedTuple):
    place: int  # of the table's first row, in the head
    names: list[str]  # the cells of that row
    height: int  # of the header; 0 if there is none
    is_in_doubt: bool = False  # whether the rows above may be the table that was meant


def _first_section(head: Head) -> Head:
    """The rows above the first one without numbers that follows many with numbers."""
    numeric = 0
    for place, cells in enumerate(head.values()):
        if numeric > _MOST_TITLES_WITH_NUMBERS and not any(map(holds_a_number, cells)):
            return dict(list(head.items())[:place])
        numeric += _count_numeric([cells])
    return head


def _start_of(head: Head, wanted: Sequence[str], dialect: Dialect) -> _Start:
    rows = list(head.values())
    if dialect.header is not False and (stacked := stacked_header(rows)):
        return _Start(0, *stacked)
    place, named = header_of(head, wanted, dialect)
    if any(matches(name, rows[place]) for name in wanted):
        return _Start(place, rows[place], int(named))
    is_in_doubt = _count_numeric(rows[:place]) > _MOST_TITLES_WITH_NUMBERS
    # The guess goes by the later rows, which may be those of a second table.
    if (is_in_doubt or not named) and len(section := _first_section(head)) < len(head):
        upper, is_named = header_of(section, wanted, dialect)
        if is_named and _count_numeric(rows[:upper]) == 0:
            return _Start(upper, rows[upper], 1)
    return _Start(place, rows[place], int(named), is_in_doubt)


def _count_numeric(rows: list[list[str]]) -> int:
    return sum(sum(map(is_number, row)) > 1 for row in rows)


def _commented_header(
    cells: _core.Cells, rows: Rows, comments: NDArray[np.int32], names: list[str], by_blanks: bool
) -> int | None:
    """The row of a comment that heads a second table, below an empty line or a commented title.

    Without either it may be the header that a program repeats when it adds to its file.
    """
    inside = comments[(comments > rows[0]) & (comments < rows[-1])]
    lines, following = cells.lines(), rows.searchsorted(inside)
    is_last = rows[following] == inside + 1
    is_set_off = lines[inside] - lines[rows[following - 1]] > lines[inside + 1] - lines[inside]
    for row in inside[is_last & is_set_off][:_MOST_COMMENTS].tolist():
        comment = _names_in(cells.row(row), by_blanks)
        if is_commented_header(comment, cells.row(row + 1), names, by_blanks):
            return int(row)
    return None


def _without_what_follows(
    cells: _core.Cells, rows: Rows, names: list[str], where: Where, dialect: Dialect, notes: _Notes
) -> Rows:
    """The rows without a second table, closing remarks and totals."""
    if end := end_of_table(cells, rows, names, dialect):
        if end.is_second_table:
            notes.warn(f"{where(rows[[end.rows]])}: {SECOND_TABLE}")
        else:
            notes.add(f"{where(rows[end.rows :])}: skipped, as text below the table")
        rows = rows[: end.rows]
    if count := count_summaries(cells, rows):
        notes.warn(f"{where(rows[-count:])}: skipped, as a summary of the others")
        rows = rows[:-count]
    return rows


def _rows_with_remarks(cells: _core.Cells, rows: Rows, width: int, dialect: Dialect) -> Rows:
    """Of the rows that are longer than the header, those that only end in a remark."""
    is_long = (cells.filled() > width)[rows]
    if not is_long.any():
        return rows[:0]
    # Without a mark, a remark differs from a split cell only if the last column holds numbers.
    last = cells.numbers(rows[~is_long], width - 1, dialect.codes, 1)[1]
    long = rows[is_long]
    if np.count_nonzero(last > Spelling.WORD) <= np.count_nonzero(last == Spelling.WORD):
        long = long[[cell.startswith(("#", "!")) for cell in cells.texts(long, width)]]
    return long[[has_remark(cells.row(row), width, dialect) for row in long]]


def table_in(
    cells: _core.Cells,
    head: Head,
    wanted: Sequence[str],
    path: str,
    dialect: Dialect,
    notes: _Notes,
    quoted_lines: Container[int] = (),
    aligned_lines: Sequence[bytes] = (),
    **kind: Any,
) -> Table:
    """`kind` has the further fields of the `Table`.

    `quoted_lines` start with a quoted '#'. `aligned_lines` are the first lines of a file whose
    columns are parted by blanks.
    """
    lines, word = cells.lines(), kind.get("row_word", "line")

    def where(rows: Any) -> str:
        return f"{path}, {word} {listing(lines[rows])}"

    if not head:
        raise InputError(f"{path} has no rows of data under a header")
    place, names, height, is_in_doubt = _start_of(head, wanted, dialect)
    top = list(head)[place]
    if len(names) > MOST_COLUMNS:
        raise InputError(f"{path} has more than the limit of {MOST_COLUMNS:,} columns")
    if is_in_doubt:
        raise InputError(
            f"{where([top])}: a table seems to start here, but the rows above hold numbers too; "
            "remove those that are no data, or name a column to read"
        )
    if above := list(head)[:place]:
        tell = notes.warn if _count_numeric([head[row] for row in above]) else notes.add
        tell(f"{where(above)}: skipped, as the table starts below")
    if height == 0:
        notes.add(
            f"{path} has no header, so its columns are named 1, 2, ...; "
            f"if {word} {lines[top]} is one, pass {dialect.option('header', True)}"
        )
        names = [str(k + 1) for k in range(len(names))]
    elif height > 1:
        notes.add(f"{where(list(head)[:height])}: one header, with the names {listing(names)}")
    first = list(head)[place + height - 1] + 1 if height else top
    hashed, is_data = cells.hashed(), np.ones(len(cells), bool)
    hashed, is_data[:first] = hashed[hashed >= first], False
    plain = np.setdiff1d(np.flatnonzero(is_data[: top + _HEAD]), hashed)
    comments = _comments_among(cells, hashed, plain, len(names), quoted_lines)
    is_data[comments] = False
    rows, units = np.flatnonzero(is_data), []
    if height < 2 and top + 1 in head and not is_data[top + 1]:  # behind a '#', like the names
        units, comments = head[top + 1], comments[1:]
    if len(comments):
        notes.add(f"{where(comments)}: skipped, as a comment")
    if len(rows) == 0 or not any(names):
        raise InputError(f"{path} has no rows of data under a header")

    if count := _count_unit_rows(cells, rows, dialect):
        notes.add(f"{where(rows[:count])}: no numbers, so taken as units")
        units = cells.row(rows[0])
        if len(units) < len(names) and lines[rows[0]] <= len(aligned_lines):
            pair = (aligned_lines[k - 1].decode(errors="replace") for k in lines[[top, rows[0]]])
            units = aligned_units(next(pair), next(pair), len(names))
        rows = rows[count:]
    if second := _commented_header(cells, rows, comments, names, bool(aligned_lines)):
        notes.warn(f"{where([second])}: {SECOND_TABLE}")
        rows = rows[rows < second]
    rows = _without_what_follows(cells, rows, names, where, dialect, notes)
    is_data[: rows[0]] = is_data[rows[-1] + 1 :] = False
    if len(hashed := hashed[is_data[hashed]]):
        notes.add(f"{where(hashed[:99])}: read as data, despite the '#'")

    names, repeats = numbered(names)
    unit_of = _units_in(units, names)
    names = [""] * _has_row_numbers(cells, rows, len(names)) + names
    width = max(k + 1 for k, name in enumerate(names) if name)
    ragged = is_data & ((cells.widths() < width) | (cells.filled() > len(names)))
    if ragged.any() and len(remarked := _rows_with_remarks(cells, rows, len(names), dialect)):
        remark = " ".join(cells.row(remarked[0])[len(names) :])[:60]
        notes.add(f"{where(remarked)}: a remark after the last column is left out ({remark!r})")
        ragged[remarked] = False
    if ragged.any():
        fields, cure = cells.row(row := int(ragged.argmax())), "check its separators and quotes"
        # Advice to strike out a row of numbers would lose data.
        if sum(map(holds_a_number, fields)) < min(2, len(fields)):
            cure += (
                ". If it is a note, put a # before it; if it heads a table, split the file there"
            )
        raise InputError(
            f"{where([row])}: {len(fields)} field(s), but the header on {word} {lines[top]} has "
            f"{len(names)}; {cure}"
        )
    for column, name in enumerate(names):
        if not name and any(cells.texts(rows, column)):
            width = max(width, column + 1)
    margin = next(k for k, name in enumerate(names) if name or any(cells.texts(rows, k)))
    return Table(
        path=path,
        names=names[margin:width],
        repeats=repeats,
        cells=cells,
        rows=rows,
        first_column=margin,
        units=unit_of,
        dialect=dialect,
        notes=notes,
        **kind,
    )
