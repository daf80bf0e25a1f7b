"""Delimited text."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from resampcore import _core
from resampcore._io import geo_eas, layout, xvg
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.header import guess_delimiter
from resampcore._io.table import Table
from resampcore._runtime._engine import available_cores
from resampcore.errors import InputError, _Notes

_SAMPLE_BYTES = 50_000
_DECLARED_DELIMITER = re.compile(rb'"?sep=([\t!$-/:-@^|~])"?(?=[\r\n])', re.IGNORECASE)  # Excel's
_LONE_EMPTY_CELL = re.compile(rb'""(?<![^\r\n]"")(?![^\r\n])')  # a literal start is quick to find


def _head(text: memoryview, delimiter: str) -> layout.Head:
    return layout.head_of(_core.Cells.split(text, delimiter, _SAMPLE_BYTES, 1), delimiter == " ")


def _delimiter(text: memoryview, wanted: Sequence[str], dialect: Dialect) -> str:
    heads = {delimiter: _head(text, delimiter) for delimiter in ",;\t| "}
    keys = {each: layout.header_by_names(head, wanted)[0] for each, head in heads.items()}
    best = min(keys, key=keys.__getitem__)
    if keys[best][0] < 0:
        return best
    delimiter = guess_delimiter({each: list(head.values()) for each, head in heads.items()})
    if delimiter == dialect.decimal and all(map(is_number, map(",".join, heads[","].values()))):
        return ";"
    return delimiter


def _split(text: memoryview, delimiter: str, path: str) -> _core.Cells:
    cells = _core.Cells.split(text, delimiter, len(text), available_cores())
    if cells.problem():
        raise InputError(f"{path} is not a readable table: {cells.problem()}; check its quotes")
    return cells


def _quoted_hashes(text: memoryview, cells: _core.Cells) -> set[int]:
    """The lines that start with a quoted '#'. The cells have lost their quotes."""
    if len(hashed := cells.hashed()) == 0 or not re.search(rb'" *#', text):
        return set()
    lines = bytes(text).splitlines()
    return {k for k in cells.lines()[hashed].tolist() if lines[k - 1].lstrip().startswith(b'"')}


def _with_empty_cells(table: Table, text: memoryview, delimiter: str) -> Table:
    """In a table of one column a missing value is written "", which splits like an empty row."""
    if len(table.names) > 1:
        return table
    # A second cell keeps the row.
    marked, count = _LONE_EMPTY_CELL.subn(lambda _: f'""{delimiter}.'.encode(), text)
    if count == 0:
        return table
    cells, known = _split(memoryview(marked), delimiter, table.path), table.cells.lines()
    is_new = ~np.isin(lines := cells.lines(), known)
    if is_new.sum() != count:
        raise InputError(f'{table.path} has a line of "" inside a quoted cell; check its quotes')
    header = known[table.rows[0] - 1] if table.rows[0] else 0
    rows = np.flatnonzero(np.isin(lines, table.lines) | (is_new & (lines > header)))
    return dataclasses.replace(table, cells=cells, rows=rows)


def table_of(
    text: memoryview, path: str, wanted: Sequence[str], dialect: Dialect, notes: _Notes
) -> Table:
    delimiter = dialect.separator
    if declared := _DECLARED_DELIMITER.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1].decode()
    start = bytes(text[:_SAMPLE_BYTES])
    if not delimiter:
        # Whoever names the columns by their numbers takes the file for one without a header.
        by_number = bool(wanted) and all(map(is_number, wanted))
        if xvg.is_xvg(start) and not by_number:
            return xvg.table_of(_split(text, " ", path), path, dialect, notes)
        if header := geo_eas.header_of(start, path, " " if by_number else " ;,"):
            cells = _split(text, header.delimiter, path)
            return geo_eas.table_of(cells, header, path, dialect, notes)
    delimiter = delimiter or _delimiter(text, wanted, dialect)
    cells, usual_mark = _split(text, delimiter, path), "." if delimiter == "," else None
    head, quoted = layout.head_of(cells, delimiter == " "), _quoted_hashes(text, cells)
    aligned = start.splitlines() if delimiter == " " else []
    table = layout.table_in(
        cells, head, wanted, path, dialect, notes, quoted, aligned, usual_mark=usual_mark
    )
    return _with_empty_cells(table, text, delimiter)
