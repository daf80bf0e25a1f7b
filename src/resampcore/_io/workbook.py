"""Excel's workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from resampcore._checks._inputs import listing, suggestion
from resampcore._io import formats, layout, typed
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.table import Table
from resampcore._support import _extras
from resampcore.errors import InputError, _Notes

_MOST_UNPACKED = 400_000_000
# How a workbook spells a control character, such as that of a line's end. openpyxl leaves it so.
_ESCAPE = re.compile(r"_x(00(?!00)[01][0-9A-Fa-f])_")
# The end of a cell that has a formula and no value, or an empty text for one.
_NO_VALUE = re.compile(rb"(?:f>|/>|<(?:\w+:)?v></(?:\w+:)?v>)\s*</(?:\w+:)?c>")


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not know
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path} is damaged, or is not a text table or an .xlsx workbook ({error!r})"
        ) from error


def _sheets(book: Any, path: str, chosen: str | int | None) -> list[Any]:
    names = [sheet.title for sheet in book.worksheets]
    if chosen is None:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for labels in ([name.casefold() for name in names], [str(k + 1) for k in range(len(names))]):
        if str(chosen).casefold() in labels:
            return [book.worksheets[labels.index(str(chosen).casefold())]]
    raise InputError(
        f"{path} has no sheet {chosen!r}; its sheets are {listing(names, 12)}, or 1, 2, ..."
        + suggestion(chosen, names)
    )


def _unescaped(cell: object) -> object:
    if isinstance(cell, str) and "_x" in cell:
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), cell)
    return cell


def _rows(sheet: Any, path: str, most: int | None = None) -> list[list[object]]:
    sheet.reset_dimensions()  # which some programs write wrongly
    rows, count = [], 0
    for row in sheet.iter_rows(max_row=most, values_only=True):
        typed.check_size(path, count := count + len(row) + 1)
        rows.append(list(map(_unescaped, row)))
        while rows[-1] and rows[-1][-1] is None:
            rows[-1].pop()
    return rows


def _merit(sheet: Any, path: str, wanted: Sequence[str]) -> tuple[int, bool]:
    """The sheet that names the wanted columns, and has rows of numbers, sorts first."""
    head = layout.head_of(typed.cells_of(_rows(sheet, path, 200), path)[0])
    numeric = sum(any(map(is_number, cells)) for cells in head.values())
    return layout.header_by_names(head, wanted)[0][0], numeric < 3


def _unsaved_formulas(saved: Any, written: Any) -> list[str]:
    """Of one sheet, opened for its values and for its formulas. A program may save no values."""
    written.reset_dimensions()
    return [
        formula.coordinate
        for rows in zip(saved.iter_rows(), written.iter_rows(), strict=True)
        for cell, formula in zip(*rows, strict=True)
        if formula.data_type == "f" and cell.value is None and cell.data_type != "str"
    ]


def table_of(
    raw: bytes, path: str, wanted: Sequence[str], dialect: Dialect, notes: _Notes
) -> Table:
    with _explained(path):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            formats.refuse_other_archive(archive.namelist(), path)
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(
                    f"{path} unpacks to more than the limit of {_MOST_UNPACKED // 10**6} MB; save "
                    "it as CSV"
                )
            parts = (name for name in archive.namelist() if "worksheets/" in name)
            may_lack_values = any(_NO_VALUE.search(archive.read(name)) for name in parts)
        load = _extras.need("openpyxl", "excel", f"reading {path}").load_workbook
        with closing(load(io.BytesIO(raw), read_only=True, data_only=True)) as book:
            sheets = _sheets(book, path, dialect.sheet)
            sheet = min(sheets, key=lambda each: _merit(each, path, wanted))
            cells, is_typed = typed.cells_of(_rows(sheet, path), path)
            unsaved = []
            if may_lack_values:  # as reading twice is slow
                with closing(load(io.BytesIO(raw), read_only=True)) as formulas:
                    unsaved = _unsaved_formulas(sheet, formulas[sheet.title])
    if unsaved:
        notes.warn(
            f"{path}, cell {listing(unsaved)}: a formula without a saved value, so taken as "
            "missing; open the workbook in a spreadsheet, and save it"
        )
    if len(sheets) > 1:
        notes.add(f"{path}: sheet {sheet.title!r} ({dialect.option('sheet')} chooses another)")
    kind: dict[str, Any] = {"row_word": "row", "is_typed": is_typed, "usual_mark": "."}
    return layout.table_in(cells, layout.head_of(cells), wanted, path, dialect, notes, **kind)
