"""Rates of change along a shore."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import with_unit
from resampcore._plot.canvas import BLUE, GREY, LITERAL, ORANGE, draw_band, labelled, percent
from resampcore._support._text import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATES = {"wlr": "weighted regression", "lrr": "regression", "epr": "end point"}
_MOST_BARS, _MOST_LABELS, _LETTERS_ON_AN_AXIS = 40, 12, 60


def _places(ax: "Axes", transects: pd.Index) -> Floats:
    """Numbers in order are the places themselves. Other names label evenly spaced ones."""
    numbers = pd.to_numeric(pd.Series([*map(str, transects)]), errors="coerce")
    is_ordered = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    if is_ordered and np.isfinite(numbers).all():
        if len(numbers) <= _MOST_LABELS:
            ax.set_xticks(numbers)
        return numbers.to_numpy(float)
    places, step = np.arange(len(transects), dtype=float), -(-len(transects) // _MOST_LABELS)
    names = [visible(str(name)) for name in transects[::step]]
    is_crowded = len(names) * max(map(len, names)) > _LETTERS_ON_AN_AXIS
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if is_crowded else {}
    ax.set_xticks(places[::step], names, **slant, **LITERAL)
    return places


def draw_rates(
    ax: "Axes", rates: pd.DataFrame, main: str, level: float | None, unit: str | None
) -> "Axes":
    """The `main` rate has its intervals: bars for a few transects, and a band for many."""
    places, is_few = _places(ax, rates.index), len(rates) <= _MOST_BARS
    ax.axhline(0, color=GREY, lw=0.8)
    low, high = rates.reindex(columns=[f"{main}_low", f"{main}_high"]).to_numpy(float).T
    if not np.isnan(low).all():
        label = f"{percent(level)} interval" if level else "interval"
        if is_few:
            ax.vlines(places, low, high, color=BLUE, alpha=0.3, lw=5, label=label)
        else:
            draw_band(ax, places, low, high, label)
    style: dict[str, Any] = {"color": BLUE, "ms": 6 if is_few else 2, "lw": 1}
    ax.plot(places, rates[main], "o" if is_few else ".-", label=RATES[main], **style)
    # Two surveys, or equal uncertainties, make rates the same, and those are drawn once.
    others = [
        name
        for name in RATES
        if name in rates and not np.allclose(rates[name], rates[main], atol=0, equal_nan=True)
    ]
    for name, mark, colour in zip(others, "x+", (ORANGE, "black"), strict=False):
        style = {"color": colour, "ms": 6 if is_few else 2.5, "mew": 1 if is_few else 0.5}
        ax.plot(places, rates[name], mark, label=RATES[name], **style)
    # The axis also reaches the transects at the ends that have no rate.
    room = np.ptp(places) / max(2 * len(places) - 2, 1) or 1
    ax.set_xlim(places.min() - room, places.max() + room)
    ax.margins(y=0.2)  # for the legend
    height = with_unit("change in a year", unit)
    legend: dict[str, Any] = {"ncols": 4, "columnspacing": 1, "handletextpad": 0.4}
    return labelled(ax, "transect", height, "Shoreline change", loc="upper center", **legend)
