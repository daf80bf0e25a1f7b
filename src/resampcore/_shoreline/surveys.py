"""A table of positions by date and transect, and its median polish."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _inputs
from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._shoreline import screening, tables
from resampcore._shoreline.season import season, shows_season
from resampcore.errors import InputError, _Notes

FEWEST_SURVEYS = 8
MOST_SURVEYS, MOST_TRANSECTS = 20_000, 2000


def _well_surveyed(table: pd.DataFrame, notes: _Notes) -> Indices:
    """The numbers of the transects that have enough surveys to be fitted."""
    counts = table.count()
    few = counts[counts < FEWEST_SURVEYS]
    if len(few) == len(counts):
        raise InputError(
            f"transect {listing(few.index)} has too few surveys: {few.max()}, where "
            f"{FEWEST_SURVEYS} are needed for a forecast; rc.shoreline_rates gives rates from two"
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
        tables.check_size(positions, MOST_SURVEYS, MOST_TRANSECTS)
        table = screening.without_counters(tables.read_dated("positions", positions, notes), notes)
        table = tables.by_unique_date("positions", table, notes)
        places = _well_surveyed(table, notes)
        table = table.iloc[:, places]
        if not (table.max() - table.min()).max() >= _inputs.SMALLEST_SPREAD:
            raise InputError("no transect's position ever changes, so there is nothing to fit")
        screening.warn_of_other_quantities(table, notes)
        surveyed = table.notna().any(axis=1)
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
