"""The .xvg files of Grace and GROMACS, whose lines that start with '@' name the columns."""

import re

import numpy as np

from resampcore import _core
from resampcore._geography._column_names import name_and_unit
from resampcore._io.dialect import Dialect
from resampcore._io.names import numbered
from resampcore._io.sections import SECOND_TABLE
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes

_START = re.compile(
    rb"(?:\s|#[^\r\n]*+)*+@\s*(?:title|subtitle|[xy]axis|type|version|with|s\d+|legend|view)\s",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"@\s*(?:([xy])axis\s+label|s(\d{1,5})\s+legend|legend\s+string\s+(\d{1,5}))\s+(.*)",
    re.IGNORECASE,
)


def is_xvg(start: bytes) -> bool:
    return bool(_START.match(start))


def _names_and_units(commands: list[str], width: int) -> list[tuple[str, str | None]]:
    """A column without a label goes by its number."""
    labels: dict[str | int, str] = {}
    for found in filter(None, map(_LABEL.match, commands)):
        labels[found[1].lower() if found[1] else int(found[2] or found[3])] = found[4].strip()
    shared = labels.get("y", "")
    name, unit = (
        ("", shared[1:-1]) if re.fullmatch(r"\([^()]*\)", shared) else name_and_unit(shared)
    )
    if "(" in name:  # it lists a unit for each column, or only for each kind of column
        name, unit = "", None
    columns = [name_and_unit(labels.get("x") or "1")]
    for k in range(width - 1):
        columns.append((labels.get(k) or (name if width == 2 else "") or str(k + 2), unit))
    return columns


def table_of(cells: _core.Cells, path: str, dialect: Dialect, notes: _Notes) -> Table:
    """The cells were split at blanks."""
    lines, widths, every_row = cells.lines(), cells.widths(), np.arange(len(cells))
    words = np.flatnonzero(np.isnan(cells.numbers(every_row, 0, [], 1)[0]))
    marks = np.array([word[:1] for word in cells.texts(words, 0)], str)
    rows = np.setdiff1d(every_row, words[np.isin(marks, ["#", "@", "&"])], assume_unique=True)
    if len(rows) == 0:
        raise InputError(f"{path} has no rows of data under a header")
    ends = words[(marks == "&") & (words > rows[0])]
    if len(ends) and len(later := rows[rows > ends[0]]):
        notes.warn(f"{path}, line {lines[later[0]]}: {SECOND_TABLE}")
        rows = rows[rows < ends[0]]
    if len(wrong := rows[widths[rows] != widths[rows[0]]]):
        raise InputError(
            f"{path}, line {lines[wrong[0]]}: {widths[wrong[0]]} field(s), but line "
            f"{lines[rows[0]]} has {widths[rows[0]]}"
        )
    commands = words[(marks == "@") & (words < rows[0])]
    columns = _names_and_units([" ".join(cells.row(k)) for k in commands], widths[rows[0]])
    names, repeats = numbered([name for name, _ in columns])
    return Table(
        path=path,
        names=names,
        repeats=repeats,
        units={name: unit for name, (_, unit) in zip(names, columns, strict=True) if unit},
        cells=cells,
        rows=rows,
        dialect=dialect,
        notes=notes,
        usual_mark=".",
    )
