"""Writes tables of results."""

import io
import json
import math
import operator
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _dates
from resampcore._checks._inputs import listing
from resampcore._runtime._engine import available_cores
from resampcore._support import _extras
from resampcore._support._files import replacing
from resampcore._support._text import visible
from resampcore.errors import InputError

STANDARD_OUTPUT = Path("-")
EXTENSIONS = [".csv", ".tsv", ".xlsx", ".json"]
_MOST_SHEET_ROWS = 2**20 - 1
_FEWEST_ROWS_FOR_THE_CORE, _ROWS_AT_ONCE = 500, 2**16


def check_output(path: Path, extensions: Sequence[str], inputs: Sequence[Path] = ()) -> None:
    """Finds out before the work is done that its result could not be written."""
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path} must end in one of {listing(extensions, 12)}")
    if not path.parent.is_dir():
        raise InputError(f"the folder of {path} does not exist")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and would be overwritten; choose another name")
    check_rows(path, 0)


def check_rows(path: Path, rows: int) -> None:
    if path.suffix.lower() == ".xlsx":
        _extras.need("openpyxl", "excel", f"writing {path}")
        if rows > _MOST_SHEET_ROWS:
            raise InputError(f"{rows:,} rows are more than a sheet of {path} holds; write CSV")


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    if not isinstance(cell, str) or re.fullmatch(r"[+-][\d.,]+([eE][+-]?\d+)?", cell):
        return cell
    cell = visible(cell)
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell


def plain(cell: Any) -> Any:
    """As JSON can hold it: it has no infinity."""
    if cell is pd.NaT or cell is pd.NA or (isinstance(cell, float) and not math.isfinite(cell)):
        return None
    return _dates.shown(cell) if isinstance(cell, pd.Timestamp | pd.Timedelta) else cell


def _rows(table: pd.DataFrame) -> Any:
    return zip(*(column.tolist() for _, column in table.items()), strict=True)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(map(str, table), map(plain, row), strict=True)) for row in _rows(table)]


def standard_output() -> TextIO:
    if isinstance(sys.stdout, io.TextIOWrapper):  # UTF-8 like the files, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8")
    return sys.stdout


def _abandon(sheet: Any) -> None:
    """Closes what openpyxl has left open, which would print errors later, and removes its file."""
    for step in ("_rows.close", "_writer.close", "_writer.cleanup"):
        with suppress(Exception):  # the error that stopped the writing is the one to report
            operator.attrgetter(step)(sheet)()


def _write_workbook(table: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")

    def cell_of(item: Any) -> Any:
        # Excel has no infinity, no sixteenth digit, no day before 1900 and no time zones.
        if (
            (isinstance(item, float) and math.isinf(item))
            or (isinstance(item, int) and abs(item) >= 10**15)
            or (isinstance(item, pd.Timestamp) and (item.year < 1900 or item.tz is not None))
        ):
            item = _dates.shown(item)
        if not isinstance(item, str):
            return None if pd.isna(item) else item
        cell = WriteOnlyCell(sheet, visible(item))
        cell.data_type = "s"  # openpyxl takes a leading = for a formula
        return cell

    try:
        sheet.append([cell_of(str(name)) for name in table])
        for row in _rows(table):
            sheet.append(list(map(cell_of, row)))
        sheet.close()
        book.save(content := io.BytesIO())  # a ZIP file that fails on the disk complains twice
    except BaseException as error:
        _abandon(sheet)
        if type(error).__module__.startswith("lxml"):  # which openpyxl writes with, if it is there
            raise OSError(str(error)) from error
        raise
    path.write_bytes(content.getvalue())


def _quoted(text: str, separator: str) -> str:
    return '"' + text.replace('"', '""') + '"' if {*text} & {separator, '"', "\n"} else text


def _numbers_and_words(column: "pd.Series[Any]", separator: str) -> tuple[Any, list[str]]:
    """As the core takes a column: its floats, or the places of its cells among their texts."""
    if column.dtype == np.float64:
        return column.to_numpy(), []
    places, distinct = pd.factorize(column)
    texts = distinct.astype(str) if column.dtype.kind in "iufM" else map(_as_text, distinct)
    return np.where(places < 0, np.nan, places), [_quoted(str(t), separator) for t in texts]


def _write_text(tables: Iterable[pd.DataFrame], target: TextIO, separator: str) -> None:
    """pandas takes longer to write a large map than we take to krige it, so the core does that."""
    for number, table in enumerate(tables):
        header = [str(_as_text(str(name))) for name in table] if number == 0 else False
        is_large = len(table) >= _FEWEST_ROWS_FOR_THE_CORE and table.shape[1] > 1
        some = table[:0] if is_large else table
        columns = [c if c.dtype.kind in "iufM" else c.map(_as_text) for _, c in some.items()]
        if header or not is_large:
            pd.concat(columns, axis=1).to_csv(
                target, index=False, header=header, sep=separator, lineterminator="\n"
            )
        if not is_large:
            continue
        numbers, words = zip(
            *(_numbers_and_words(c, separator) for _, c in table.items()), strict=True
        )
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = [column[first : first + _ROWS_AT_ONCE] for column in numbers]
            target.writelines(_core.text_rows(rows, list(words), separator, available_cores()))


def write_tables(tables: Iterable[pd.DataFrame], path: Path) -> None:
    """One below the other, under the first one's header. Text is written as they come."""
    if path == STANDARD_OUTPUT:
        return _write_text(tables, standard_output(), ",")
    if (suffix := path.suffix.lower()) not in (".xlsx", ".json"):
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            return _write_text(tables, file, "\t" if suffix == ".tsv" else ",")
    check_rows(path, len(table := pd.concat(tables)))
    with replacing(path) as scratch:
        if suffix == ".xlsx":
            _write_workbook(table, scratch)
        else:
            scratch.write_text(json.dumps(records(table), allow_nan=False))


def write_table(table: pd.DataFrame, path: Path) -> None:
    write_tables([table], path)
