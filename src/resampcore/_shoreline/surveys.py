"""A table of positions by date and transect, and its median polish."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._shoreline import screening
from resampcore.errors import InputError, _Notes

FEWEST_SURVEYS = 8
MOST_SURVEYS, MOST_TRANSECTS = 20_000, 2000


def _read_dated(name: str, given: Any) -> pd.DataFrame:
    """Of floats, in order of date. A date may be repeated."""
    given = _frames.by_date(given)
    if isinstance(given, pd.Series):
        given = given.to_frame(name if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame) or given.shape[1] == 0:
        raise InputError(f"{name} must be a DataFrame with dates as its index, and some columns")
    if given.columns.has_duplicates:
        raise InputError(
            f"{name} repeats the column {listing(given.columns[given.columns.duplicated()])}"
        )
    dates = _dates.dates_of(f"the index of {name}", given.index, may_repeat=True)
    columns = [
        _inputs.floats(f"column {label!r} of {name}", column) for label, column in given.items()
    ]
    return pd.DataFrame(np.column_stack(columns), dates, given.columns).sort_index(kind="stable")


def mostly_repeats(table: pd.DataFrame) -> bool:
    """Whether most dates have rows that differ, as when each row is one transect's."""
    by_date = table.groupby(level=0)
    return bool((by_date.max() > by_date.min()).any(axis=1).mean() > 0.5)


def _with_repeats_averaged(name: str, table: pd.DataFrame, notes: _Notes) -> pd.DataFrame:
    if table.index.is_unique:
        return table
    first = _dates.shown(table.index[table.index.duplicated()][0])
    if mostly_repeats(table):
        raise InputError(
            f"most dates of {name} have several rows that differ, as {first} has; if each row is "
            "one transect's, give each transect its own column, and else average the rows"
        )
    by_date = table.groupby(level=0)
    notes.warn(
        f"{(by_date.size() > 1).sum():,} date(s) of {name} are repeated, first {first}, and their "
        "rows are averaged"
    )
    return by_date.mean()


def dated_table(name: str, given: Any, notes: _Notes) -> pd.DataFrame:
    """Of floats, with one row a date, in their order."""
    return _with_repeats_averaged(name, _read_dated(name, given), notes)


def _well_surveyed(table: pd.DataFrame, notes: _Notes) -> Indices:
    """The numbers of the transects that have enough surveys to be fitted."""
    counts = table.count()
    few = counts[counts < FEWEST_SURVEYS]
    if len(few) == len(counts):
        raise InputError(
            f"transect {listing(few.index)} has too few surveys: {few.max()}, where "
            f"{FEWEST_SURVEYS} are needed; add surveys"
        )
    if len(few):
        notes.warn(
            f"left out the transect(s) {listing(few.index)}, for having fewer than "
            f"{FEWEST_SURVEYS} surveys"
        )
    return np.flatnonzero(counts >= FEWEST_SURVEYS)


def nearest_along_shore(table: Floats) -> Floats:
    """With each gap filled from the nearest transect that was surveyed on its date."""
    present, places = ~np.isnan(table), np.arange(table.shape[1])
    before = np.maximum.accumulate(np.where(present, places, -(10**9)), axis=1)
    after = np.minimum.accumulate(np.where(present, places, 10**9)[:, ::-1], axis=1)[:, ::-1]
    return np.take_along_axis(table, np.where(places - before <= after - places, before, after), 1)


@dataclass(frozen=True)
class Polish:
    """positions = overall + time + place + residuals"""

    overall: float
    time: Floats
    place: Floats
    residuals: Floats

    @classmethod
    def of(cls, positions: Floats) -> "Polish":
        """Places go first, so that a transect's absence does not move its dates' effects."""
        residuals, (time, place) = positions.copy(), map(np.zeros, positions.shape)
        for _ in range(30):
            by_place = np.nanmedian(residuals, axis=0)
            residuals -= by_place
            by_time = np.nanmedian(residuals, axis=1)
            residuals -= by_time[:, None]
            time, place = time + by_time, place + by_place
            if np.abs(by_time).max() <= 1e-6 * np.nanmean(np.abs(residuals)):
                break
        middles = float(np.median(time)), float(np.median(place))
        return cls(sum(middles), time - middles[0], place - middles[1], residuals)


@dataclass(frozen=True, eq=False)
class Surveys:
    table: pd.DataFrame  # each date has a position
    places: Indices  # of its transects along the shore, counting those that were left out

    @classmethod
    def of(cls, positions: Any, notes: _Notes) -> "Surveys":
        rows, columns = (*np.shape(positions), 1, 1)[:2] if hasattr(positions, "shape") else (0, 0)
        if rows > MOST_SURVEYS or columns > MOST_TRANSECTS:
            raise InputError(
                f"positions has {rows:,} dates and {columns:,} transects, past the limit of "
                f"{MOST_SURVEYS:,} and {MOST_TRANSECTS:,}; thin them, or fit the coast in parts"
            )
        table = screening.without_counters(_read_dated("positions", positions), notes)
        table = _with_repeats_averaged("positions", table, notes)
        places = _well_surveyed(table, notes)
        table = table.iloc[:, places]
        if not (table.max() - table.min()).max() >= _inputs.SMALLEST_SPREAD:
            raise InputError("no transect's position ever changes, so there is nothing to fit")
        screening.warn_of_other_quantities(table, notes)
        surveyed = table.notna().any(axis=1)
        screening.warn_of_wild_surveys(table[surveyed], notes)
        if not surveyed.all():
            notes.add(f"{(~surveyed).sum():,} date(s) have no position, and are left out")
        if gaps := int(table[surveyed].isna().to_numpy().sum()):
            notes.add(f"{gaps:,} of {table[surveyed].size:,} positions are missing")
        return cls(table[surveyed], places)

    @cached_property
    def days(self) -> Floats:
        return _dates.days_of(pd.DatetimeIndex(self.table.index))

    @property
    def interval(self) -> float:
        """The mean one between surveys, in days."""
        return float(np.diff(self.days).mean())

    @cached_property
    def polish(self) -> Polish:
        return Polish.of(self.table.to_numpy())

    @cached_property
    def balanced_polish(self) -> Polish:
        """With a time effect that does not jump when transects of other trends come and go.

        For it, a gap holds the transect's own trend and season, plus the others' anomaly that day.
        """
        positions, curves = self.table.to_numpy(), np.empty(self.table.shape)
        present, years = ~np.isnan(positions), (self.days - self.days.mean()) / _dates.YEAR
        design = np.column_stack([np.ones(len(years)), years, season(self.days)])
        for k, rows in enumerate(present.T):
            own = design if shows_season(self.days[rows]) else design[:, :2]
            curves[:, k] = own @ np.linalg.lstsq(own[rows], positions[rows, k], rcond=None)[0]
        curves += np.nanmedian(positions - curves, axis=1, keepdims=True)
        polish = Polish.of(np.where(present, positions, curves))
        return replace(polish, residuals=np.where(present, polish.residuals, np.nan))


def shows_season(days: Floats) -> bool:
    """Whether least squares can tell a yearly cycle from a level and a trend."""
    return bool(
        np.ptp(days) >= 2 * _dates.YEAR and np.linalg.eigvalsh(np.cov(season(days).T))[0] > 0.05
    )


def season(days: Floats) -> Floats:
    angles = 2 * np.pi * days / _dates.YEAR
    return np.column_stack([np.sin(angles), np.cos(angles)])
