"""Reads delimited text. What it cannot read with certainty is an error that names the line."""

import argparse
import codecs
import csv
import functools
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from resampcore._inputs import Floats, listing, suggestion
from resampcore._io.header import guess_delimiter, guess_header
from resampcore.errors import InputError

MOST_BYTES = 100_000_000
_HEADER_WITHIN = 50  # rows; those before it are titles
_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none"}
_NINES = [99, 99.9, 99.99, 999, 999.25, 999.9, 999.99, *(10**k - 1 for k in range(4, 10))]
_LIKELY_CODES = [*_NINES, 32767, 32768, 2**31 - 1, 2**31]  # of either sign
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,'\s]\d{3})+([.,]\d*)?")
# What a cell of data can be when it is no number, and a unit is not: inf, <0.2, ca. 12, #DIV/0!
_SPOILT = re.compile(r"[+-]?inf(inity)?|#.*[!?]|(.*[\s<>~=])?[+-]?\d[\d.,]*[*%]?", re.IGNORECASE)
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|mean|average):?", re.IGNORECASE)
_DECLARED_DELIMITER = re.compile(r'\A"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)  # Excel's

Row = tuple[int, list[str]]  # the line number, and the cells


@dataclass(frozen=True)
class Dialect:
    """What the user has settled; None is for the file to show."""

    encoding: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    no_codes: bool = False  # numbers such as -9999 are what they say

    @classmethod
    def of(cls, options: argparse.Namespace) -> "Dialect":
        return cls(
            options.encoding, options.decimal, tuple(options.missing or ()), options.no_codes
        )

    @functools.cached_property
    def _codes(self) -> set[str]:
        return _MISSING | {code.casefold() for code in self.missing}

    def is_missing(self, cell: str) -> bool:
        return cell.casefold() in self._codes


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    rows: list[Row]
    delimiter: str
    dialect: Dialect

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def find(self, name: str) -> str | None:
        """The column's name as the file spells it, which may differ in case."""
        found = [own for own in self.names if own == name] or _like(name, self.names)
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} columns named {name!r}; rename one")
        return found[0] if found else None

    def require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"{self.path} has no column {name!r}; its columns are {listing(self.names, 20)}."
                + suggestion(name, self.names)
            )
        return found

    def text(self, name: str) -> list[str | None]:
        """The cells, with None for those that are missing."""
        column = self.names.index(self.require(name))
        return [
            None if self.dialect.is_missing(row[column]) else row[column] for _, row in self.rows
        ]

    def is_text(self, name: str) -> bool:
        """Whether most of a column is words; a few among numbers are mistakes, not categories."""
        cells = filter(None, self.text(name))
        numeric = [_is_number(cell) or bool(_GROUPED.fullmatch(cell)) for cell in cells]
        return 2 * sum(numeric) < len(numeric)

    def numeric_names(self) -> list[str]:
        return [
            name for name in self.names if name and any(self.text(name)) and not self.is_text(name)
        ]

    def groups(self, name: str) -> list[NDArray[np.intp]]:
        """The rows that share each entry of a column."""
        rows: dict[str | None, list[int]] = {}
        for row, cell in enumerate(self.text(name)):
            rows.setdefault(cell, []).append(row)
        if None in rows:
            raise InputError(f"{self.path}, line {self.lines[rows[None][0]]}: {name!r} is missing")
        return [np.array(own) for own in rows.values()]

    def numbers(self, name: str) -> Floats:
        cells = [cell and cell.replace("\N{MINUS SIGN}", "-") for cell in self.text(name)]

        def refuse(row: int, problem: str) -> InputError:
            where = f"{self.path}, line {self.rows[row][0]}"
            return InputError(f"{where}: {cells[row]!r} in column {name!r} {problem}")

        for row, cell in enumerate(cells):
            if cell and not _NUMBER.fullmatch(cell):
                if _GROUPED.fullmatch(cell):
                    raise refuse(row, "has a thousands separator; save the column without them")
                raise refuse(row, "is not a number; correct it, or drop it with --missing")
        marked = [(row, cell) for row, cell in enumerate(cells) if cell and _mark_of(cell)]
        mark = self._decimal_mark([cell for cell in cells if cell]) if marked else None
        for row, cell in marked:
            if _mark_of(cell) != mark:
                raise refuse(
                    row,
                    f"has a {_mark_of(cell)!r} that may be a decimal mark or a thousands "
                    "separator; name the mark with --decimal, and remove any separators",
                )
        values = np.array([_to_float(cell) if cell else np.nan for cell in cells])
        codes = [_to_float(code) for code in self.dialect.missing if _NUMBER.fullmatch(code)]
        values[np.isin(values, codes)] = np.nan
        if not self.dialect.no_codes and (suspect := _first_likely_code(values)) is not None:
            raise refuse(
                suspect,
                f"looks like a code for a missing value; pass --missing={cells[suspect]} if it is, "
                "or --no-codes if it is a number",
            )
        return values

    def _decimal_mark(self, column: list[str]) -> str | None:
        """None if the file leaves it open, as it does for a column of 80 and 1.820."""
        if mark := self.dialect.decimal or _certain_mark(column):
            return mark
        if self.delimiter == ",":
            return "."
        elsewhere = _certain_mark(cell for _, row in self.rows for cell in row)
        return elsewhere or ("." if all(map(_mark_of, column)) else None)


def _mark_of(cell: str) -> str | None:
    return "," if "," in cell else "." if "." in cell else None


def _certain_mark(cells: Iterable[str]) -> str | None:
    """That of the first number in which it cannot be a thousands separator."""
    numbers = (c for c in cells if _NUMBER.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c))
    return next(filter(None, map(_mark_of, numbers)), None)


def _to_float(cell: str) -> float:
    return float(cell.replace(",", "."))


def _first_likely_code(values: Floats) -> int | None:
    """The row of a usual code for missing that lies far from the column's other numbers."""
    candidate = np.isin(np.abs(values), _LIKELY_CODES) | (np.abs(values) >= 1e29)
    others = values[~candidate & ~np.isnan(values)]
    if len(others) == 0:
        return None
    far = np.abs(values) > 5 * np.abs(others).max()
    below = (values < 0) & (others.min() > values / 10)
    rows = np.flatnonzero(candidate & (far | below))
    return int(rows[0]) if len(rows) else None


def _like(name: str, names: Sequence[str]) -> list[str]:
    return [own for own in names if own.casefold() == name.strip().casefold()]


def _decode(path: Path, encoding: str | None, tell: Callable[[str], None]) -> str:
    with path.open("rb") as file:
        raw = file.read(MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    if encoding is None and raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif encoding is None and raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"{path} cannot be read as {encoding}: {error}") from None
        # Digits are the same in every code page, and Latin-1 keeps different words different.
        text = raw.decode("latin-1")
        if "\0" not in text:
            tell(f"{path} is not UTF-8, so it was read as Latin-1; --encoding names another")
    if "\0" in text:
        raise InputError(f"{path} is not a text table; save it as CSV, or pass its --encoding")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are neither empty nor comments."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        (line.strip() for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,  # or a quote left open would swallow the rows after it
    )
    width = 0
    for row in reader:
        if width > 1 and any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in row):
            raise csv.Error(
                f"line {reader.line_num} closes a quote with rows of data inside it, "
                "as ditto marks would"
            )
        cells = [cell.strip() for cell in row]
        # A sample may be called "#1"; its row has numbers, and is about as wide as the others.
        comment = (
            bool(cells and width)
            and cells[0].startswith("#")
            and not _SHEET_ERROR.fullmatch(cells[0])
            and not (
                abs(len(cells) - width) <= 1 and sum(bool(_NUMBER.fullmatch(c)) for c in cells) > 1
            )
        )
        if any(cells) and not comment:
            width = len(cells)
            yield reader.line_num, cells


def _first_rows(text: str, delimiter: str, count: int = _HEADER_WITHIN) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # reported later, if this turns out to be the delimiter
        for _, cells in islice(_split(text, delimiter), count):
            rows.append(cells)
    return rows


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace("\N{MINUS SIGN}", "-")))


def _guess_header(text: str, dialect: Dialect) -> tuple[str, int, bool]:
    """The delimiter, the table's first row, and whether that has names."""
    sample = functools.partial(_first_rows, text, count=2 * _HEADER_WITHIN)
    delimiter = guess_delimiter(sample, _is_number)
    if delimiter == dialect.decimal and all(map(_is_number, map(",".join, sample(",")))):
        delimiter = ";"
    return delimiter, *guess_header(sample(delimiter), _is_number, dialect.is_missing)


def _find_header(text: str, wanted: Sequence[str]) -> tuple[str, int]:
    """The delimiter and the row of the header, which is the first to name the wanted columns."""
    options = []
    for rank, delimiter in enumerate([",", ";", "\t", "|", " "]):
        rows = _first_rows(text, delimiter)
        for index, (cells, following) in enumerate(zip(rows, rows[1:] + rows[-1:], strict=True)):
            named = sum(bool(_like(name, cells)) for name in wanted)
            has_numbers = any(_NUMBER.fullmatch(cell) for cell in following)
            tabular = len(cells) > 1 and len(following) == len(cells)
            ragged = len(following) != len(cells)
            order = (-named, not tabular, ragged, not has_numbers, index, rank)
            options.append((order, delimiter, index))
    return min(options)[1:] if options else (",", 0)


def _is_units(cells: list[str], following: list[str], dialect: Dialect) -> bool:
    above_numbers = [
        cell for cell, below in zip(cells, following, strict=False) if _is_number(below)
    ]
    return (
        not any(map(_is_number, cells))
        and not any(
            _SPOILT.fullmatch(unicodedata.normalize("NFKC", cell)) for cell in above_numbers
        )
        and not all(map(dialect.is_missing, above_numbers))
    )


def _closing_label(body: list[Row]) -> str | None:
    """That of a last row such as a spreadsheet's total."""
    column, label = next((k, cell) for k, cell in enumerate(body[-1][1]) if cell)
    if len(body) < 2 or not _TOTAL.fullmatch(label):
        return None
    is_category = any(cells[column : column + 1] == [label] for _, cells in body[:-1])
    return None if is_category else label


def read_table(
    path: Path, wanted: Sequence[str], dialect: Dialect, tell: Callable[[str], None]
) -> Table:
    text = _DECLARED_DELIMITER.sub("", _decode(path, dialect.encoding, tell))
    if all(map(_is_number, wanted)):  # none, or the numbers that stand for names without a header
        delimiter, header, named = _guess_header(text, dialect)
    else:
        (delimiter, header), named = _find_header(text, wanted), True
    try:
        rows = list(islice(_split(text, delimiter), header, None))
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}); check its quotes") from None
    if not named:
        tell(f"{path} has no header, so its columns are named 1, 2, ...")
        rows.insert(0, (rows[0][0], [str(k + 1) for k in range(len(rows[0][1]))]))
    if len(rows) < 2:
        raise InputError(f"{path} has no rows of data under a header")
    (_, names), *body = rows
    if len(body) > 1 and _is_units(body[0][1], body[1][1], dialect):
        tell(f"{path}, line {body.pop(0)[0]}: no numbers, so it was skipped as a row of units")
    while label := _closing_label(body):
        tell(f"{path}, line {body.pop()[0]}: skipped, as {label!r} sums up the rows above it")
    width = max(index + 1 for index, name in enumerate(names) if name)
    if hashed := [line for line, cells in body if cells[0].startswith("#")]:
        tell(f"{path}, line {listing(hashed)}: read as data, despite the '#' at the start")
    for line, cells in body:
        if len(cells) < width or any(cells[len(names) :]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} field(s), but the header on line {rows[0][0]} "
                f"has {len(names)}; check its separators and quotes"
            )
    return Table(path, names[:width], body, delimiter, dialect)
