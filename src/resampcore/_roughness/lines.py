"""Measured lines, and their increments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from resampcore._checks._inputs import SMALLEST_SPREAD, Floats, Indices, listing
from resampcore.errors import InputError, _Notes
from resampcore.resampling._series import positions_in, read_replicated, starts_of

FEWEST_POINTS = 16  # on the longest line
MOST_POINTS = 500_000  # each takes about 2 kB


@dataclass(frozen=True)
class Lines:
    """They lie end to end, each from its first measured point to its last."""

    residuals: Floats  # about each line's mean, in `unit`; NaN where a point is missing
    lengths: tuple[int, ...]
    means: Floats
    unit: float  # the root mean square of the widths about their lines' means

    @classmethod
    def of(cls, widths: Any, notes: _Notes) -> "Lines":
        values, spans = read_replicated("widths", widths)
        if len(values) > MOST_POINTS:
            raise InputError(
                f"widths has {len(values):,} points, more than the limit of {MOST_POINTS:,}; take "
                "the lines in groups"
            )
        lines, empty = [], []
        for row, line in enumerate(np.split(values, starts_of(spans)[1:])):
            measured = np.flatnonzero(~np.isnan(line))
            if len(measured) < 2:
                empty.append(row)
            else:
                lines.append(line[measured[0] : measured[-1] + 1])
        most = max((int(np.isfinite(line).sum()) for line in lines), default=0)
        if most < FEWEST_POINTS:
            raise InputError(
                f"roughness needs a line of at least {FEWEST_POINTS} measured points, but the "
                f"longest has {most}" + (len(spans) > most > 0) * "; widths needs one row a line"
            )
        if empty:
            notes.warn(f"dropped {len(empty)} line(s) with under two points: row {listing(empty)}")
        if len(lines) > max(spans):
            notes.warn(
                f"widths was read as {len(lines):,} lines of {max(spans):,} points; if its columns "
                "are the lines, transpose it"
            )
        means = np.array([line[0] + np.nanmean(line - line[0]) for line in lines])
        lengths = tuple(map(len, lines))
        residuals = np.concatenate(lines) - np.repeat(means, lengths)
        unit = float(np.sqrt(np.nanmean(residuals**2)))
        if unit < SMALLEST_SPREAD:
            raise InputError("every line has a constant width, so there is no roughness to fit")
        if gaps := int(np.isnan(residuals).sum()):
            notes.add(f"{gaps:,} missing point(s) are left out, with their increments")
        return cls(residuals / unit, lengths, means, unit)

    @cached_property
    def positions(self) -> Indices:
        return positions_in(self.lengths)

    @property
    def n_points(self) -> int:
        return int(np.isfinite(self.residuals).sum())

    def without_slopes(self) -> tuple["Lines | None", float]:
        """The lines about their straight fits, and the sum of squares that those fits explain.

        There are no such lines if all are exactly straight.
        """
        starts, measured = starts_of(self.lengths), np.isfinite(self.residuals)

        def by_line(terms: Floats) -> Floats:
            return np.repeat(np.add.reduceat(np.where(measured, terms, 0), starts), self.lengths)

        along = self.positions - by_line(self.positions.astype(float)) / by_line(
            np.ones(len(measured))
        )
        fitted = along * by_line(along * self.residuals) / by_line(along**2)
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

    def mean_shares(self) -> Floats:
        """What the covariance at each lag adds to the variance of the lines' own means."""
        shares = np.zeros(max(self.lengths))
        for measured in np.split(np.isfinite(self.residuals), starts_of(self.lengths)[1:]):
            size = 1 << (2 * len(measured)).bit_length()
            pairs = np.fft.irfft(np.abs(np.fft.rfft(measured, size)) ** 2)[: len(measured)]
            shares[: len(measured)] += 2 * pairs.round() / measured.sum()
        shares[0] /= 2
        return shares / self.n_points
