"""The times of ``krige --time``: those of a file's rows, and those that are to be mapped."""

import argparse
import dataclasses
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._cli.job import Job
from resampcore._cli.targets import Targets
from resampcore._cli.terminal import tell
from resampcore._io.table import Table
from resampcore._sites.clock import Clock
from resampcore.errors import InputError, _Notes
from resampcore.geometry import _MOST_TARGETS, Grid, _check_target_count

_USUAL_CELLS, _FEWEST_CELLS, _CELLS_OF_ALL_MAPS = 10_000, 100, 500_000


def column_of_times(table: Table, name: str, notes: _Notes) -> pd.Index:
    """Dates or numbers."""
    if not table.is_dates(name):
        notes.add(f"{name!r} of {table.path} holds numbers, so time counts in their unit")
        return pd.Index(table.numbers(name))
    cells = table.text(name)
    if any(_dates.zone_of(cell) is not None for cell in pd.unique(cells) if cell):
        # The clock tells of several zones, and refuses times of which only some have one.
        clock, days = Clock.read(f"times of {table.path}", cells, notes)
        return clock.shown(days)
    return table.dates(name, keep_zones=True)


def typed_times(options: argparse.Namespace, clock: Clock, option: str, words: list[str]) -> Any:
    """Those of a command line, in a form that the clock reads."""
    try:
        if clock.kind != "dates":
            return [*map(float if clock.kind == "numbers" else pd.Timedelta, words)]
    except ValueError:
        raise InputError(f"the record's times are {clock.kind}, so {option} takes those") from None
    if options.date_format:
        with suppress(ValueError):  # the file's format need not be that of the command line
            return [*map(_dates.shown, pd.to_datetime(words, format=options.date_format))]
    return words


@dataclass(frozen=True)
class Record:
    """Where and when the readings were taken, a row for each."""

    places: pd.DataFrame
    times: pd.Index

    @property
    def distinct_times(self) -> pd.Index:
        return self.times.dropna().unique().sort_values()

    @staticmethod
    def _read(times: pd.Index) -> tuple[Clock, Floats]:
        return Clock.read("times", times, _Notes(quiet=True))

    def gaps(self) -> tuple[pd.DataFrame, pd.Index]:
        """Each station at each of the record's steps at which it has no reading."""
        is_whole = self.places.notna().all(axis=1).to_numpy() & self.times.notna()
        places, (clock, days) = self.places[is_whole], self._read(self.times[is_whole])
        times = clock.times_between(days.min(), days.max(), days, _MOST_TARGETS)
        stations, station_of = np.unique(places.to_numpy(), axis=0, return_inverse=True)
        _check_target_count(len(stations) * len(times))
        is_read = np.zeros((len(stations), len(times)), bool)
        is_read[station_of.ravel(), times.searchsorted(days)] = True
        if is_read.all():
            raise InputError("the record has no gaps: each station has a reading at every time")
        rows, columns = np.nonzero(~is_read)
        return pd.DataFrame(stations[rows], columns=places.columns), clock.shown(times[columns])

    def wanted(self, job: Job) -> pd.Index:
        """Those of --when, or else all of the record's."""
        if not job.options.when:
            return self.distinct_times
        clock = self._read(self.times[:1])[0]
        given = typed_times(job.options, clock, "--when", job.options.when)
        return clock.shown(clock.numbers_of("times of --when", given, job.notes)).unique()

    def period(self, job: Job) -> Any:
        if len(words := job.options.period) > 2:
            raise InputError("--period takes a first and a last time, or a month or a year")
        clock = self._read(self.times[:1])[0]
        ends = typed_times(job.options, clock, "--period", words)
        return ends[0], ends[-1]

    def usual_cells(self, job: Job) -> int:
        """Of a grid whose size is not given. Many maps get fewer, to be done in a minute or so."""
        maps = len(self.wanted(job)) if not job.options.period else 30
        cells = int(np.clip(_CELLS_OF_ALL_MAPS // max(maps, 1), _FEWEST_CELLS, _USUAL_CELLS))
        if cells < _USUAL_CELLS and not job.options.period:
            tell(f"Each of the {maps:,} times gets about {cells:,} cells (see --when and --grid)")
        return cells


def with_times(job: Job, record: Record, targets: Targets) -> Targets:
    """Targets that have no times of their own are mapped at each one that is wanted."""
    options = job.options
    if targets.times is not None:
        if options.when or options.period:
            option = "--when" if options.when else "--period"
            raise InputError(f"the targets have their own times; leave out {option}")
        return targets
    if options.period:
        return dataclasses.replace(targets, period=record.period(job), truths={})
    times = record.wanted(job)
    _check_target_count(len(times) * len(targets.where))
    if isinstance(where := targets.where, Grid):
        return dataclasses.replace(targets, times=times)
    rows = np.repeat(np.arange(len(where)), len(times))

    def repeated(table: pd.DataFrame | None) -> Any:
        return None if table is None or table.empty else table.iloc[rows].reset_index(drop=True)

    return dataclasses.replace(
        targets,
        where=[where[row] for row in rows] if isinstance(where, list) else repeated(where),
        columns=repeated(targets.columns),
        labels=repeated(targets.labels),
        truths=targets.truths if len(times) == 1 else {},
        times=times[np.tile(np.arange(len(times)), len(where))],
    )
