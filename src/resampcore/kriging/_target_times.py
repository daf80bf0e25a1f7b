"""When the targets of a prediction are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _inputs
from resampcore._checks._inputs import Floats, Indices
from resampcore._sites.clock import Clock
from resampcore.errors import InputError, _Notes
from resampcore.kriging._survey import Survey

_FAR = 10  # lengths of the record


@dataclass(frozen=True)
class TargetTimes:
    """Of targets that have a time each, of the maps of a grid, or of a period at every target."""

    clock: Clock
    numbers: Floats
    kind: str  # "each", "maps" or "period"
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, times: Any, period: Any, survey: Survey, count: int | None, index: pd.Index | None
    ) -> "TargetTimes | None":
        """`count` is that of the targets, or None for a grid."""
        clock, notes = survey.source.clock, _Notes()
        if clock is None or survey.times is None:
            if times is None and period is None:
                return None
            raise InputError(
                "this fit has no times; fit rc.Kriging(rc.SpaceTime()) with times= to map a date"
            )
        if (times is None) == (period is None):
            raise InputError(
                "a fit with times needs either times=, with one for each target or one for all, "
                "or in predict a period= to average over"
            )
        if period is not None:
            numbers, kind = clock.times_in(period, survey.times, notes), "period"
            notes.add(f"each result is the mean over {len(numbers):,} time(s) of the period")
        else:
            given = _inputs.aligned("times", times, index, "the targets")
            numbers, kind = clock.numbers_of("times", given, notes), "each"
            if count is None:
                kind = "maps"
                if len(numbers) == 0 or np.isnan(numbers).any() or len({*numbers}) < len(numbers):
                    raise InputError("a grid's times cannot be empty, missing or repeated")
            elif len(numbers) not in (1, count):
                raise InputError(
                    f"times has {len(numbers)} entries, but there are {count} targets; give one "
                    "for each, or one for all. Only a Grid is mapped at each of several times"
                )
            else:
                numbers = np.broadcast_to(numbers, count)
        first, last = survey.times.min(), survey.times.max()
        gaps = np.maximum(first - numbers, numbers - last)
        if np.nanmin(gaps, initial=np.inf) > _FAR * (last - first) > 0 and np.isfinite(gaps).any():
            notes.warn("all the times lie far outside the record; are they in another unit?")
        return cls(clock, numbers, kind, notes.messages)

    @property
    def maps(self) -> int:
        return len(self.numbers) if self.kind == "maps" else 1

    @property
    def a_target(self) -> int:
        """How many times each target has."""
        return len(self.numbers) if self.kind == "period" else 1

    def at(self, rows: Indices, places: int) -> Floats:
        """Those of some targets, one after another. A map has so many `places`."""
        if self.kind == "period":
            return np.tile(self.numbers, len(rows))
        return self.numbers[rows // places if self.kind == "maps" else rows]

    def labels(self) -> pd.Index:
        """One for each target or map, or one for the period."""
        if self.kind != "period":
            return self.clock.shown(self.numbers)
        first, last = map(_dates.shown, self.clock.shown(self.numbers[[0, -1]]))
        return pd.Index([f"{first} to {last}"], name="period")
