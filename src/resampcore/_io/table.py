"""A file's cells under their names, from which columns are read as they are needed."""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing, suggestion
from resampcore._geography._column_names import is_coordinate, is_label, name_and_unit
from resampcore._io.codes import suspected_codes
from resampcore._io.dialect import Dialect, is_number
from resampcore._io.numbers import (
    Amendment,
    Column,
    Measurements,
    Rows,
    Spelling,
    Spellings,
    certain_mark,
    holds_a_number,
    is_quantity,
)
from resampcore._runtime._engine import available_cores
from resampcore.blocks import Block
from resampcore.errors import InputError, _Notes

_SAMPLE = 1000
_LONGEST_SHOWN = 60


def matches(name: str, names: Sequence[str]) -> list[str]:
    """The names that it can stand for: as written, or else in another case or with a unit."""
    folded = name.strip().casefold()
    return (
        [column for column in names if column == name]
        or [column for column in names if column.casefold() == folded]
        or [column for column in names if name_and_unit(column)[0].casefold() == folded]
    )


@dataclass(frozen=True, kw_only=True)
class Table:
    path: str
    names: list[str]
    cells: _core.Cells
    rows: Rows  # of the cells
    dialect: Dialect
    notes: _Notes
    first_column: int = 0
    repeats: Mapping[str, list[str]] = field(default_factory=dict)  # the numbered names of each
    units: Mapping[str, str] = field(default_factory=dict)
    row_word: str = "line"
    usual_mark: str | None = None  # of decimals, in this kind of file
    is_typed: NDArray[np.bool_] | None = None  # lines x columns: stored as a number, not as text
    axes: tuple[str, ...] = ()  # the columns that hold a geometry's coordinates
    blocks: tuple[Block, ...] = ()
    crs: str | None = None
    why_no_crs: str = "names no CRS, which in GeoJSON means longitude and latitude"
    _names_like: dict[str, list[str]] = field(default_factory=dict)
    _scans: dict[int, Spellings] = field(default_factory=dict)
    _unclaimed: dict[int, Floats] = field(default_factory=dict)  # their values, until `numbers`

    def __len__(self) -> int:
        return len(self.rows)

    @functools.cached_property
    def lines(self) -> NDArray[np.int32]:
        return self.cells.lines()[self.rows]

    def where(self, row: int) -> str:
        return f"{self.path}, {self.row_word} {self.lines[row]}"

    def subset(self, rows: Rows) -> "Table":
        return dataclasses.replace(self, rows=self.rows[rows], _scans={}, _unclaimed={})

    def note_empty_rows(self) -> None:
        """For those who take the rows in order, to whom an empty one may be a missing value."""
        first, last = self.rows[[0, -1]]
        lines = self.cells.lines()[first : last + 1]
        empty = [
            lines[k] + 1
            for k in np.flatnonzero(np.diff(lines) > 1)[:99]
            if not any("\n" in cell for cell in self.cells.row(first + k))
        ]
        if empty:
            self.notes.add(
                f"{self.path}, {self.row_word} {listing(empty)}: skipped, as empty; write NA there "
                "if a value is missing"
            )

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        is_sole = self.names.count("") == 1
        return {name: k for k, name in enumerate(self.names) if name or is_sole}

    @functools.cached_property
    def _has_coordinates(self) -> bool:
        """Alone, a column such as y holds the values of a series."""
        return sum(map(is_coordinate, self.names[:_SAMPLE])) > 1

    def find(self, name: str) -> str | None:
        """The column's name as the file spells it."""
        found = [name] if name in self._places else matches(name, [*self.names, *self.repeats])
        found = [each for match in found for each in self.repeats.get(match, [match])]
        if len(found) > 1:
            raise InputError(
                f"{self.path} has {len(found)} columns named {name!r}; choose among "
                f"{listing(found)}, or rename one"
            )
        return found[0] if found else None

    def names_like(self, pattern: str) -> list[str]:
        if pattern not in self._names_like:
            self._names_like[pattern] = list(filter(re.compile(pattern).search, self.names))
        return self._names_like[pattern]

    def require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"{self.path} has no column {name!r}; its columns are {listing(self.names, 20)}."
                + suggestion(name, self.names)
            )
        return found

    def unit(self, name: str) -> str | None:
        return self.units.get(self.require(name))

    def stated_unit(self, name: str) -> str | None:
        """In the row of units, or else in the column's name."""
        return self.unit(name) or name_and_unit(self.require(name))[1]

    @property
    def common_unit(self) -> str | None:
        """That of all the columns of numbers."""
        units = {self.units.get(name) for name in self.numeric_names()}
        return units.pop() if len(units) == 1 else None

    def place(self, name: str | int) -> int:
        """A column without a name goes by its place."""
        return name if isinstance(name, int) else self._places[self.require(name)]

    def typed(self, name: str | int) -> NDArray[np.bool_] | None:
        """Which cells are stored as numbers; None for a file of text."""
        column = self.first_column + self.place(name)
        return None if self.is_typed is None else self.is_typed[self.lines - 1, column]

    def _dialect_of(self, place: int) -> Dialect:
        """With the codes that were given for this column alone."""
        column = self.names[place]
        codes = [code for name, code in self.dialect.missing_in if self.find(name) == column]
        if not codes:
            return self.dialect
        return dataclasses.replace(self.dialect, missing=(*self.dialect.missing, *codes))

    def _scan(self, place: int) -> Spellings:
        column, codes = self.first_column + place, self._dialect_of(place).codes
        values, spellings = self.cells.numbers(self.rows, column, codes, available_cores())
        if (typed := self.typed(place)) is not None:
            spellings[typed & (spellings >= Spelling.POINT)] = Spelling.UNMARKED
        self._scans[place], self._unclaimed[place] = spellings, values
        return spellings

    def spellings(self, name: str | int) -> Spellings:
        place = self.place(name)
        return self._scans[place] if place in self._scans else self._scan(place)

    def written(self, name: str | int, rows: Rows | slice = slice(None)) -> NDArray[np.object_]:
        return self.cells.texts(self.rows[rows], self.first_column + self.place(name))

    def text(self, name: str | int) -> NDArray[np.object_]:
        """The cells, with None for those that are missing."""
        cells = self.written(name)
        cells[self.spellings(name) == Spelling.MISSING] = None
        return cells

    def _first(self, name: str | int, chosen: NDArray[np.bool_], count: int) -> list[str]:
        """The first of the chosen cells."""
        rows = np.flatnonzero(chosen[:_SAMPLE])
        return list(
            self.written(name, (rows if len(rows) >= count else np.flatnonzero(chosen))[:count])
        )

    def is_text(self, name: str | int) -> bool:
        """Whether most of a column is words; a few among numbers are mistakes, not categories."""
        spellings = self.spellings(name)
        sample = self._first(name, is_word := spellings == Spelling.WORD, _SAMPLE)
        if not sample:
            return False
        title = self.names[self.place(name)]
        has_numbers = bool(spellings.max() > Spelling.WORD) or any(map(holds_a_number, sample))
        words = sum(not is_quantity(word, title, has_numbers, self.dialect) for word in sample)
        share = words / len(sample)
        return bool(2 * share * np.count_nonzero(is_word) > np.count_nonzero(spellings))

    def is_dates(self, name: str | int) -> bool:
        first = self._first(name, self.spellings(name) != Spelling.MISSING, 20)
        return _dates.look_like_dates(first, self.dialect.date_format)

    def numeric_names(self) -> list[str]:
        return [n for n in self.names if n and self.spellings(n).any() and not self.is_text(n)]

    def groups(self, name: str) -> list[Rows]:
        """The rows that share each entry of a column."""
        rows: dict[str | None, list[int]] = {}
        for row, cell in enumerate(self.text(name)):
            rows.setdefault(cell, []).append(row)
        if None in rows:
            raise InputError(f"{self.where(rows[None][0])}: {name!r} is missing")
        return [np.array(group) for group in rows.values()]

    def dates(self, name: str | int, keep_zones: bool = False) -> pd.DatetimeIndex:
        """NaT where they are missing. Without their zones, they keep their own clock."""
        cells = self.text(name)
        if keep_zones and not self.dialect.date_format:
            with suppress(ValueError):
                return _dates.from_iso(cells)
        codes, distinct = pd.factorize(cells)
        found = _dates.from_text(
            texts := pd.Index(distinct, dtype=object),
            self.dialect.date_format,
            lambda k: self.where(int((codes == k).argmax())),
            f"give the format, as in {self.dialect.option('date_format', '%d/%m/%Y')}",
        )
        found = _dates.in_utc(found, texts) if keep_zones else found
        return found.take(codes, fill_value=np.nan)

    def numbers(self, name: str | int) -> Floats:
        """Of a column in which a limit can only be replaced by a number."""
        return self._settled(name, False, None).values

    def measurements(self, name: str | int, amend: Amendment | None = None) -> Measurements:
        """Of one that may keep its limits, as far as its own cells tell."""
        return self._settled(name, True, amend)

    def _settled(
        self, name: str | int, takes_limits: bool, amend: Amendment | None
    ) -> Measurements:
        place = self.place(name)
        label = self.names[place] or place + 1

        def refuse(row: int, problem: str) -> InputError:
            cell = self.written(place, np.array([row]))[0][:_LONGEST_SHOWN]
            return InputError(f"{self.where(row)}: {cell!r} in column {label!r} {problem}")

        spellings = self._scans[place] if place in self._unclaimed else self._scan(place)
        values = self._unclaimed.pop(place)
        texts = functools.partial(self.written, place)
        column = Column(
            name=str(label),
            unit=self.units.get(str(label)) or name_and_unit(str(label))[1],
            repeats_by_design=is_label(label) or (is_coordinate(label) and self._has_coordinates),
            values=values,
            spellings=spellings.copy(),
            texts=texts,
            refuse=refuse,
            usual_mark=self._mark_elsewhere,
            missing_option=functools.partial(self._missing_option, place),
            dialect=self._dialect_of(place),
            takes_limits=takes_limits,
        )
        numbers = column.settled(amend)
        for messages, tell in ((column.notes, self.notes.add), (column.warnings, self.notes.warn)):
            for message in messages:
                if message not in self.notes.messages:
                    tell(message)
        return numbers

    def _may_be_a_heading(self, row: int) -> bool:
        """Whether the row may be the title or the header of another table, and no row of data."""
        if row == 0:
            return False
        above, cells = map(self.cells.row, self.rows[[row - 1, row]])
        in_place_of_numbers = [a for a, b in zip(cells, above, strict=False) if is_number(b)]
        if any(map(holds_a_number, in_place_of_numbers)):
            return False
        is_apart = self.lines[row] - self.lines[row - 1] > np.diff(self.lines).min()
        return bool(is_apart) or len(set(in_place_of_numbers)) > 1

    def _missing_option(self, place: int, row: int) -> str | None:
        """The option that drops this cell and its like, and no data of other columns with them.

        None for a row that may head another table, as the rows below would then join this one.
        """
        [cell] = self.written(place, np.array([row]))
        if not holds_a_number(cell) and self._may_be_a_heading(row):
            return None
        if not (is_number(cell) and self.names[place]):
            return self.dialect.missing_option(cell)
        code = self.cells.numbers(self.rows[[row]], self.first_column + place, [], 1)[0][0]
        others = (
            self.cells.numbers(self.rows, self.first_column + k, [], 1)[0]
            for k in range(len(self.names))
            if k != place
        )
        verdicts = (suspected_codes(values) for values in others if code in values)
        is_data = any(not (found.are_certain and code in found.values) for found in verdicts)
        return self.dialect.missing_option(cell, self.names[place] if is_data else None)

    def _mark_elsewhere(self, column: Spellings) -> str | None:
        """None if the file leaves it open, as it does for a column of 80 and 1.820."""
        all_marked = not np.isin(column, [Spelling.WHOLE, Spelling.LABEL]).any()
        marks = (certain_mark(self.spellings(k)) for k in range(len(self.names)))
        if self.usual_mark and not (all_marked and (column == Spelling.COMMA_OR_THOUSANDS).any()):
            # Numbers that a workbook holds as text are spelt as whoever typed them does.
            return "," if self.is_typed is not None and "," in marks else self.usual_mark
        return next(filter(None, marks), "." if all_marked else None)
