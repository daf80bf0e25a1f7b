"""Colour scales that suit the values which they show."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._support._text import plain_number

_SKEWED = 0.25  # if half the values lie in this lowest share of their range
_LEAST_LOG_RATIO, _MOST_LOG_RATIO = 5, 1000


def is_skewed(values: Floats) -> bool:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return bool(middle - low < _SKEWED * (high - low))


@dataclass(frozen=True)
class ColourScale:
    palette: str
    low: float
    high: float
    spacing: str = "linear"  # or "log", or "square-root"
    overflow: str = "neither"  # matplotlib's word for the ends beyond which there are values

    @classmethod
    def of(cls, palette: str, mapped: Floats, measured: Floats | None = None) -> "ColourScale":
        """It spans the map, and all but the most extreme of the `measured` values."""
        mapped = mapped[np.isfinite(mapped)]
        measured = mapped[:0] if measured is None else measured
        ends = [*(np.quantile(mapped, [0, 1]) if len(mapped) else ())]
        ends += [*(np.quantile(measured, [0.02, 0.98]) if len(measured) else ())]
        if not ends or min(ends) == max(ends):
            middle = float(ends[0] if ends else 0) or 0.5  # a map of zeros needs nothing below them
            return cls(palette, min(0, 2 * middle), max(0, 2 * middle))
        low, high, spacing = float(min(ends)), float(max(ends)), "linear"
        if is_skewed(np.append(measured.clip(low, high) if len(measured) else mapped, ends)):
            suits_log = (
                0 < _LEAST_LOG_RATIO * low < high
                and np.median(mapped if len(mapped) else measured) > high / _MOST_LOG_RATIO
            )
            spacing = "log" if suits_log else "square-root"
            low = max(low, high / _MOST_LOG_RATIO) if suits_log else low
        shown = np.append(mapped, measured)
        overflow = ["neither", "min", "max", "both"][(shown.min() < low) + 2 * (shown.max() > high)]
        return cls(palette, low, high, spacing, overflow)

    def style(self) -> dict[str, Any]:
        """The arguments by which matplotlib colours something on this scale."""
        from matplotlib import colormaps, colors

        kinds: dict[str, Any] = {
            "linear": colors.Normalize,
            "log": colors.LogNorm,
            "square-root": lambda *ends: colors.PowerNorm(0.5, *ends),
        }
        return {"cmap": colormaps[self.palette], "norm": kinds[self.spacing](self.low, self.high)}

    def ticks(self, most: int) -> dict[float, str] | None:
        """Round numbers that lie well apart on the bar; None where matplotlib's own do."""
        if self.spacing == "linear":
            return None
        from matplotlib.ticker import MaxNLocator

        if self.spacing == "log":
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            candidates = [digit * 10.0**power for digit in (1, 5, 2, 3) for power in powers]
        else:
            locators = (MaxNLocator(count, steps=[1, 2, 5, 10]) for count in (2, 4, 10, 40))
            candidates = [
                float(t) for each in locators for t in each.tick_values(self.low, self.high)
            ]
            candidates = (
                [tick for tick in candidates if math.isclose(float(f"{tick:.1g}"), tick)]
                if self.low < self.high / 3
                else candidates
            )
        place, kept = self.style()["norm"], list[float]()
        for tick in candidates:
            is_on_bar = self.low <= tick <= self.high
            if is_on_bar and all(abs(place(tick) - place(other)) > 1 / most for other in kept):
                kept.append(tick)
        return {tick: plain_number(tick, 6) for tick in sorted(kept)}
