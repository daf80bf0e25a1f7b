"""Pictures of trends: a series with its line, the slopes of several, and a map of slopes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._plot import canvas
from resampcore._support._text import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES, _MOST_DOTS_A_SIDE, _MOST_MARKED_VALUES = 30, 60, 400


def draw_series(
    ax: "Axes", times: Any, values: Floats, line: Floats, margin: Floats, labels: tuple[str, str]
) -> None:
    marker = "." if np.count_nonzero(~np.isnan(values)) <= _MOST_MARKED_VALUES else ","
    ax.plot(times, values, color=canvas.GREY, lw=0.6, marker=marker, ms=4)
    ax.plot(times, line, color=canvas.ORANGE, lw=2, label=labels[0])
    canvas.draw_band(ax, times, line - margin, line + margin, labels[1], canvas.ORANGE)


def draw_slopes(ax: "Axes", table: pd.DataFrame) -> None:
    """`table` has one row a series."""
    places, marked = np.arange(len(table)), table["significant"].to_numpy()
    # The open end of a one-sided interval is drawn as none.
    low, high = (
        table[end].where(np.isfinite(table[end]), table["value"]) for end in ("low", "high")
    )
    ax.axhline(0, color="black", lw=0.6)
    ax.vlines(places, low, high, color=np.where(marked, canvas.ORANGE, canvas.GREY).tolist())
    for chosen, colour, label in (
        (marked, canvas.ORANGE, "significant among all"),
        (~marked, canvas.GREY, "not significant"),
    ):
        if chosen.any():
            ax.plot(places[chosen], table["value"][chosen], "o", color=colour, ms=4, label=label)
    step = -(-len(table) // _MOST_NAMES)
    names = [visible(str(name)) for name in table.index[::step]]
    ax.set_xticks(places[::step], names, rotation=90 * (len(names) > 4), **canvas.LITERAL)


def draw_map(ax: "Axes", x: Any, y: Any, slopes: Floats, marks: Any, label: str) -> None:
    """Red where it rises and blue where it falls, with dots on the marked cells."""
    reach = np.nanquantile(np.abs(slopes), 0.99) or 1
    ax.set_facecolor("#cccccc")
    mesh = ax.pcolormesh(x, y, slopes, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, location="bottom", shrink=0.7, extend="both")
    bar.set_label(visible(label), **canvas.LITERAL)
    step = -(-max(slopes.shape) // _MOST_DOTS_A_SIDE)  # denser dots would hide the colours
    rows, columns = np.nonzero(marks[::step, ::step])
    ax.plot(x[::step][columns], y[::step][rows], ".", color="black", ms=2.5)
