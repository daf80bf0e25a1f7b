"""A user's series as one table, and the way back to the form in which they were given."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats, Indices
from resampcore.errors import InputError, _Notes

MOST_VALUES = 50_000_000
_FEW_ROWS = 20


def starts_of(lengths: Sequence[int]) -> Indices:
    return np.cumsum([0, *lengths[:-1]])


def positions_in(lengths: Sequence[int]) -> Indices:
    """Of each row in its own series."""
    return np.arange(sum(lengths)) - np.repeat(starts_of(lengths), lengths)


def is_paired(data: Any) -> bool:
    return isinstance(data, tuple) and len(data) > 0 and hasattr(data[0], "__len__")


def named_members(data: Any, paired: bool) -> dict[str, Any]:
    return {f"data[{k}]": one for k, one in enumerate(data)} if paired else {"data": data}


def _is_dated(index: pd.Index | None) -> bool:
    return index is not None and (index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex))


def _times_in(index: pd.Index | None) -> list[Floats]:
    """Each way to read an index as times, with NaN where it has none.

    One odd entry makes pandas leave a column of dates as text, so text is read too.
    """
    if index is None or (isinstance(index, pd.RangeIndex) and index.step > 0):
        return []
    if isinstance(index, pd.MultiIndex):  # such as (year, month), of which only the order is known
        falls = index.is_monotonic_decreasing and not index.is_monotonic_increasing
        return [-np.arange(len(index), dtype=float)] if falls else []
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind in "mM":
        times = pd.Series(index)
        return [np.asarray((times - times.min()) / pd.Timedelta(days=1), float)]
    first = [str(label) for label in index[:20]]
    is_dates = _dates.look_like_date_codes(first) or _dates.look_like_dates(first, None)
    if is_dates and (days := _dates.possible_days(pd.Index(index.map(str), dtype=object), None)):
        return days
    if index.dtype.kind in "iuf":
        return [index.to_numpy(float, na_value=np.nan)]
    if _dates.look_like_clock(first):
        steps = _dates.steps_of(_dates.times_of_day(index.map(str)))
        if _dates.direction_of(steps):
            return [np.cumsum(np.r_[0, _dates.without_restarts(steps)])]
    return []


def _is_shuffled(times: Floats) -> bool:
    """Times that rise, and start again only a few times, are those of series that were joined."""
    steps = np.diff(times[~np.isnan(times)])
    return bool((steps < 0).sum() > min(0.1 * len(steps), (steps > 0).sum()))


def _warn_of_disorder(readings_of_each_index: Iterable[list[Floats]], notes: _Notes) -> None:
    if any(readings and all(map(_is_shuffled, readings)) for readings in readings_of_each_index):
        notes.warn(
            "the index is not in rising order, but the rows are taken as they come; if it is "
            "the time, make sure that it holds dates or numbers, and use .sort_index()"
        )


def _indices_of_runs(data: Any) -> list[pd.Index]:
    """Those of the first few, since the runs of one process are mostly stored alike."""
    runs = data[:20] if isinstance(data, list | tuple) else [data]
    return [run.index for run in runs if isinstance(run, pd.Series)]


def _numbers(name: str, data: Any) -> Floats:
    if (size := getattr(data, "size", 0)) > MOST_VALUES:
        raise InputError(f"{name} has {size:,} values, more than the limit of {MOST_VALUES:,}")
    return _inputs.floats(name, data)


def read_replicated(name: str, data: Any) -> tuple[Floats, tuple[int, ...]]:
    """The series end to end, and their lengths: from the rows of a table, or a list of series."""
    if isinstance(data, list | tuple) and any(hasattr(row, "__len__") for row in data):
        rows = [_numbers(f"series {k} of {name}", row) for k, row in enumerate(data)]
        if all(row.ndim == 1 for row in rows):
            return _numbers(name, np.concatenate(rows)), tuple(map(len, rows))
    elif (table := _numbers(name, data)).ndim in (1, 2):
        return table.ravel(), (table.shape[-1],) * len(np.atleast_2d(table))
    raise InputError(f"{name} must be a table with one row a series, or a list of series")


@dataclass(frozen=True)
class Member:
    """One of the paired arrays."""

    columns: slice | int  # of the table
    labels: tuple[Hashable, ...]
    pandas: pd.Series | pd.DataFrame | None
    coordinate: pd.Index | None = None  # along the rows of an xarray object


@dataclass(frozen=True)
class Series:
    table: Floats  # rows x columns, with the incomplete rows still in place
    spans: tuple[int, ...]  # the rows of each series in it
    members: tuple[Member, ...]
    replicated: bool
    is_in_time: bool = True  # False for the rows of a field

    @classmethod
    def of(cls, data: Any, replicated: bool, fewest: int, notes: _Notes) -> "Series":
        paired = is_paired(data)
        if paired and _inputs.flag("replicated", replicated):  # or it holds the series themselves
            paired = any(hasattr(row, "__len__") for row in np.asarray(data[0], object)[:1])
        given = named_members(data, paired)
        read = _read_replicated if _inputs.flag("replicated", replicated) else read_single
        series = read(given)
        if not replicated:
            _review_orientation(data, series.table.shape, fewest, notes)
        series._check(fewest, notes)
        runs = _indices_of_runs(next(iter(given.values()))) if replicated else []
        _warn_of_disorder([series.times, *map(_times_in, runs)], notes)
        if len(series.spans) > max(series.spans):
            dated = any(
                _is_dated(_inputs.index_of(_frames.as_pandas(one))) for one in given.values()
            )
            (notes.warn if dated else notes.add)(
                f"the data were read as {len(series.spans):,} series of up to "
                f"{max(series.spans):,} rows; if their columns are the series, transpose them"
            )
        return series

    def _check(self, fewest: int, notes: _Notes) -> None:
        if len(self.values) < fewest:
            raise InputError(
                f"the series needs at least {fewest} complete rows, but has {len(self.values)}"
            )
        if self.n_dropped:
            lost = len(self.spans) - len(self.lengths)
            notes.warn(
                f"dropped {self.n_dropped:,} of {len(self.table):,} rows for missing values"
                + bool(lost) * f", and with them {lost} whole series"
            )

    @cached_property
    def complete(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.table).any(axis=1))

    @cached_property
    def values(self) -> Floats:
        return self.table if self.complete.all() else self.table[self.complete]

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """Of the series that have a complete row."""
        parts = np.split(self.complete, starts_of(self.spans)[1:])
        return tuple(filter(None, (int(np.count_nonzero(part)) for part in parts)))

    @property
    def n_dropped(self) -> int:
        return len(self.table) - len(self.values)

    @property
    def labels(self) -> list[Hashable]:
        return [label for member in self.members for label in member.labels]

    @property
    def is_one_column(self) -> bool:
        """Given as a single vector, so that a statistic of each column is one number."""
        return len(self.members) == 1 and isinstance(self.members[0].columns, int)

    @property
    def index(self) -> pd.Index | None:
        return next((m.pandas.index for m in self.members if m.pandas is not None), None)

    @cached_property
    def times(self) -> list[Floats]:
        """Each way to read the rows' labels as times, other than the plain count of the rows."""
        indices = (self.index, *(member.coordinate for member in self.members))
        return _times_in(next((each for each in indices if each is not None), None))

    def arrays(self, tables: Floats) -> list[Floats]:
        """The members of a stack of tables; replicated series must be equally long."""
        if self.replicated:
            tables = tables.reshape(len(tables), len(self.lengths), self.lengths[0], -1)
        return [tables[..., member.columns] for member in self.members]

    def arguments(self, table: Floats, rows: Indices | None = None) -> list[Any]:
        """The members of a table like `values`, or like those of its `rows`, as they were given."""
        if self.replicated and len(set(self.lengths)) > 1:
            return [
                np.split(table[:, m.columns], starts_of(self.lengths)[1:]) for m in self.members
            ]
        arguments: list[Any] = [array[0] for array in self.arrays(table[None])]
        for k, given in enumerate(member.pandas for member in self.members):
            if given is None:
                continue
            index = given.index[self.complete] if self.n_dropped else given.index
            index = index if rows is None else index[rows]
            if isinstance(given, pd.Series):
                arguments[k] = pd.Series(arguments[k], index, name=given.name, copy=False)
            else:
                arguments[k] = pd.DataFrame(arguments[k], index, given.columns, copy=False)
        return arguments


def _review_orientation(data: Any, shape: tuple[int, ...], fewest: int, notes: _Notes) -> None:
    """SciPy takes a list as several samples, so its users may mean the rows as series."""
    rows, columns = shape
    if is_paired(data) or columns <= max(rows, 2) or rows == 0:
        return
    is_list = isinstance(data, list)
    reading = (
        f"{'a list' if is_list else 'a table'} is read as one row a time, so the data have {rows} "
        f"row(s) of {columns:,} columns; pass one series by itself, paired series as a tuple "
        "(a, b), or independent runs with replicated=True"
    )
    if rows < fewest:
        raise InputError(f"the series needs at least {fewest} rows, but {reading}")
    if is_list and rows < _FEW_ROWS <= columns:
        notes.warn(reading)


def _read_replicated(given: dict[str, Any]) -> Series:
    columns, spans = zip(*itertools.starmap(read_replicated, given.items()), strict=True)
    if len(set(spans)) > 1:
        raise InputError("the paired arrays must hold as many series, of the same lengths")
    members = tuple(Member(k, (k,), None) for k in range(len(given)))
    return Series(np.column_stack(columns), spans[0], members, True)


def read_single(given: dict[str, Any]) -> Series:
    arrays: list[Floats] = []
    members, index, first = [], None, 0
    for name, data in given.items():
        data = _inputs.aligned(name, data, index, "the first pandas object")
        index = _inputs.index_of(data) if index is None else index
        if isinstance(data, list) and len({np.size(row) for row in data[:1000]}) > 1:
            raise InputError(
                f"the rows of {name} differ in length; if each is a series, pass replicated=True"
            )
        # Only the labels of polars and xarray are taken: their rows are matched by position, and a
        # function gets them as arrays.
        labelled = _frames.as_pandas(data)
        array = _numbers(name, labelled)
        if array.ndim not in (1, 2) or array.shape[1:] == (0,):
            raise InputError(
                f"{name} must be a series, or a table with one row a time, but its shape is "
                f"{array.shape}"
            )
        if arrays and len(array) != len(arrays[0]):
            raise InputError(
                f"{name} has {len(array)} rows, but data[0] has {len(arrays[0])}; the members of a "
                "tuple are paired row by row. For independent runs of one process, pass a list "
                "with replicated=True"
            )
        last = first + (array.shape[1] if array.ndim == 2 else 1)
        labels = _inputs.column_names(labelled) or tuple(range(first, last))
        pandas = data if isinstance(data, pd.Series | pd.DataFrame) else None
        coordinate = _inputs.index_of(labelled) if pandas is None else None
        columns = slice(first, last) if array.ndim == 2 else first
        members.append(Member(columns, labels, pandas, coordinate))
        arrays.append(array if array.ndim == 2 else array[:, None])
        first = last
    table = arrays[0] if len(arrays) == 1 else np.hstack(arrays)
    return Series(table, (len(table),), tuple(members), False)
