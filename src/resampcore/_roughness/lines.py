"""Measured lines, and their increments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from resampcore._checks._inputs import SMALLEST_SPREAD, Floats, Indices, listing
from resampcore._roughness.trends import DETRENDS, Trends
from resampcore.errors import InputError, _Notes
from resampcore.resampling._series import positions_in, read_replicated, starts_of

FEWEST_POINTS = 16  # on the longest line
MOST_POINTS = 500_000  # each takes up to 3 kB
_ROUNDING = 1e-14  # of the values: what subtracting an exact trend leaves


def read_lines(name: str, data: Any) -> list[Floats]:
    values, spans = read_replicated(name, data)
    if len(values) > MOST_POINTS:
        raise InputError(
            f"{name} has {len(values):,} points, more than the limit of {MOST_POINTS:,}; take "
            "the lines in groups"
        )
    return np.split(values, starts_of(spans)[1:])


def usable_lines(name: str, given: list[Floats], degree: int, notes: _Notes) -> dict[int, slice]:
    """The rows with more points than their trend has terms, each with its measured stretch."""
    stretches, dropped, most = {}, [], 0
    for row, line in enumerate(given):
        measured = np.flatnonzero(~np.isnan(line))
        if len(measured) < degree + 2:
            dropped.append(row)
        else:
            stretches[row], most = slice(measured[0], measured[-1] + 1), max(most, len(measured))
    if most < FEWEST_POINTS:
        raise InputError(
            f"roughness needs a line of at least {FEWEST_POINTS} measured points, but the "
            f"longest has {most}" + (len(given) > most > 0) * f"; {name} needs one row a line"
        )
    if dropped:
        fewest = ("two", "three", "four")[degree]
        notes.warn(
            f"dropped {len(dropped)} line(s) with under {fewest} points: row {listing(dropped)}"
        )
    if len(stretches) > (longest := max(map(len, given))):
        notes.warn(
            f"{name} was read as {len(stretches):,} lines of {longest:,} points; if its columns "
            "are the lines, transpose it"
        )
    if gaps := sum(int(np.isnan(given[row][part]).sum()) for row, part in stretches.items()):
        notes.add(f"{gaps:,} missing point(s) are left out, with their increments")
    return stretches


@dataclass(frozen=True)
class Lines:
    """They lie end to end, each from its first measured point to its last."""

    residuals: Floats  # about each line's trend, in `unit`; NaN where a point is missing
    lengths: tuple[int, ...]
    means: Floats
    unit: float  # the root mean square of the widths about their lines' trends
    trends: Trends
    sides: int = 1  # or 2: all left edges, and then their right edges with the same gaps

    @classmethod
    def of(cls, widths: Any, notes: _Notes, degree: int = 0) -> "Lines":
        given = read_lines("widths", widths)
        stretches = usable_lines("widths", given, degree, notes)
        return cls.detrended([given[row][part] for row, part in stretches.items()], degree)

    @classmethod
    def detrended(
        cls, lines: list[Floats], degree: int, sides: int = 1, quantity: str = "width"
    ) -> "Lines":
        means = np.array([line[0] + np.nanmean(line - line[0]) for line in lines])
        lengths, values = tuple(map(len, lines)), np.concatenate(lines)
        residuals = values - np.repeat(means, lengths)
        trends, least = Trends(~np.isnan(values), lengths, degree), SMALLEST_SPREAD
        if degree > 0:
            residuals -= trends.fitted(residuals)
            least = max(least, _ROUNDING * np.nanmax(np.abs(values)))
        unit = float(np.sqrt(np.nanmean(residuals**2)))
        if unit < least:
            raise InputError(
                f"every line has a {DETRENDS[degree]} {quantity}, so there is no roughness to fit"
            )
        return cls(residuals / unit, lengths, means, unit, trends, sides)

    @property
    def drawn_lengths(self) -> tuple[int, ...]:
        """Of the series that are resampled. The two edges of a line are drawn together."""
        return self.lengths[: len(self.lengths) // self.sides]

    @cached_property
    def positions(self) -> Indices:
        return positions_in(self.lengths)

    @property
    def n_points(self) -> int:
        return int(np.isfinite(self.residuals).sum())

    def without_next_term(self) -> tuple["Lines | None", float]:
        """The lines about a trend of one degree more, and the sum of squares that this explains.

        There are no such lines if it explains everything.
        """
        measured = self.trends.measured
        fitted = Trends(measured, self.lengths, self.trends.degree + 1).fitted(self.residuals)
        rest = self.residuals - fitted
        size = float(np.sqrt(np.nanmean(rest**2)))
        explained = float(np.sum(fitted[measured] ** 2)) * self.unit**2
        if size < 1e-9:
            return None, explained
        return replace(self, residuals=rest / size, unit=self.unit * size), explained

    def squared_increments(self, lag: int, residuals: Floats | None = None) -> Floats:
        """Each at its first point, and NaN where either is missing. Replicates can be stacked."""
        x = self.residuals if residuals is None else residuals
        squares = np.full(x.shape, np.nan)
        np.subtract(
            x[..., lag:], x[..., :-lag], squares[..., :-lag], where=self.positions[lag:] >= lag
        )
        return np.asarray(squares**2)
