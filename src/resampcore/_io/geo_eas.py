"""The Geo-EAS layout of GSLIB: a title, the count of the columns, a line for each name, rows."""

import re
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.names import numbered
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes

_PADDING = ",; \t"  # a spreadsheet fills the lines of the header with delimiters


class Header(NamedTuple):
    titles: list[str]  # each a name, and perhaps a unit
    delimiter: str


def _cells_of(line: str, delimiter: str) -> list[str]:
    cells = _core.Cells.split(content := line.encode(), delimiter, len(content), 1)
    return cells.row(0) if len(cells) else []


def _is_data(cells: list[str], count: int) -> bool:
    return len(cells) == count and any(map(is_number, cells))


def header_of(start: bytes, path: str, delimiters: str) -> Header | None:
    """None if the file does not start as this layout does."""
    _, counts, *lines = (line.decode(errors="ignore") for line in (start + b"\n\n\n").splitlines())
    if not re.fullmatch(r"\s*[1-9][0-9]{0,3}(\s[\s0-9.eE+-]*)?", counts := counts.rstrip(_PADDING)):
        return None
    count = int(counts.split()[0])
    titles = [line.strip().rstrip(_PADDING) for line in lines[:count]]
    # One column could as well be a series with a word in its second row.
    is_likely = count > 1 or path.lower().endswith((".dat", ".out", ".eas", ".gslib"))
    has_names = all(title and not all(map(is_number, title.split())) for title in titles)
    if not (is_likely and has_names):
        return None
    for delimiter in delimiters:
        row = _cells_of("".join(lines[count : count + 1]), delimiter)
        row = row[:count] if row[count:] == [""] else row  # a delimiter may close each row
        if len(row) != count or any(cell.endswith((",", ";")) for cell in row):
            continue
        # An ordinary table under a title and a count would have rows of data among the names.
        has_data_as_names = any(_is_data(_cells_of(title, delimiter), count) for title in titles)
        is_classic = delimiter == " " and is_number(row[0])
        if is_classic or (_is_data(row, count) and not has_data_as_names):
            return Header(titles, delimiter)
    return None


def table_of(
    cells: _core.Cells, header: Header, path: str, dialect: Dialect, notes: _Notes
) -> Table:
    names_and_units = [re.split(r"\s{2,}|\t", title, maxsplit=1) for title in header.titles]
    names, repeats = numbered([name for name, *_ in names_and_units])
    lines, widths = cells.lines(), cells.widths()
    rows = np.flatnonzero(lines > len(names) + 2)
    if len(wrong := rows[((widths < len(names)) | (cells.filled() > len(names)))[rows]]):
        raise InputError(
            f"{path}, line {lines[wrong[0]]}: {widths[wrong[0]]} field(s), but the "
            f"file names {len(names)} columns"
        )
    return Table(
        path=path,
        names=names,
        repeats=repeats,
        units={
            name: unit[0] for name, (_, *unit) in zip(names, names_and_units, strict=True) if unit
        },
        cells=cells,
        rows=rows,
        dialect=dialect,
        notes=notes,
        usual_mark=None if header.delimiter == ";" else ".",
    )
