"""Lays out panels so that no label is cut off, or runs into another panel's.

matplotlib's own layouts shrink the axes to fit a given page, and fail at that for a map, whose
proportions are fixed. Here the axes get their size first, and the page is fitted around them.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from resampcore._plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDE, TALL = 1.8, 0.55  # the proportions beyond which a map is a long one
_GAP = 0.08  # inches, around each panel


@dataclass(frozen=True)
class Panel:
    """One drawing, which goes into a picture with others, or into a report by itself."""

    draw: Callable[["Axes"], object]
    description: str = ""
    proportion: float = 1.0  # of its axes: the width over the height
    side: float | None = None  # the longer one, in inches. A long map gets the length of a page.

    @property
    def is_wide(self) -> bool:
        return self.proportion > WIDE

    @property
    def size(self) -> tuple[float, float]:
        longer = self.side or (6.2 if self.is_wide or self.proportion < TALL else 3.8)
        return longer * min(self.proportion, 1), longer / max(self.proportion, 1)


def _extents(figure: "Figure", ax: "Axes") -> tuple[float, float, float, float]:
    """In inches from its lower left corner: to the left, down, to the right and up."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        whole = ax.get_tightbbox() or ax.bbox
    left, down, right, up = (whole.extents - np.tile(ax.bbox.p0, 2)) / figure.dpi
    return -left + _GAP, -down + _GAP, right + _GAP, up + _GAP


def laid_out(rows: Sequence[Sequence[Panel]], figure: "Figure | None" = None) -> "Figure":
    """On a figure that needs no screen, unless one is given. Each row is centred."""
    from matplotlib.figure import Figure

    figure = figure or Figure()
    drawn: list[list[tuple[Panel, Axes]]] = []
    for row in rows:
        drawn.append([])
        for panel in row:
            width, height = panel.size / figure.get_size_inches()
            drawn[-1].append((panel, ax := figure.add_axes((0, 0, width, height))))
            panel.draw(ax)
    extents = [np.max([_extents(figure, ax) for _, ax in row], axis=0) for row in drawn]
    # Rows of like panels share their margins, so that their axes stand in line.
    margins = [
        np.max(
            [e for other, e in zip(rows, extents, strict=True) if other[0].size == row[0].size],
            axis=0,
        )
        for row in rows
    ]
    widths = [
        len(row) * (left + right) for row, (left, _, right, _) in zip(rows, margins, strict=True)
    ]
    page = np.array([max(widths), sum(down + up for _, down, _, up in extents)])
    figure.set_size_inches(*page)
    top = page[1]
    for placed, width, (left, _, right, _), (_, down, _, up) in zip(
        drawn, widths, margins, extents, strict=True
    ):
        for k, (panel, ax) in enumerate(placed):
            corner = (page[0] - width) / 2 + k * (left + right) + left, top - up
            ax.set_position((*(corner / page), *(panel.size / page)))
        top -= down + up
    return figure


def picture(panels: Sequence[Panel], checks: Sequence[Panel] = ()) -> "Figure":
    """Long maps lie one above the other, and any checks in a row below the maps."""
    count = len(panels)
    columns = 2 if count == 4 else min(count, 3 if count <= 9 else 4)
    columns = -(-count // 6) if panels[0].is_wide else columns
    rows = [panels[first : first + columns] for first in range(0, count, columns)]
    return laid_out([*rows, *[checks] * bool(checks)])


def drawn_on(ax: object, panel: Panel) -> "Axes":
    """On the user's axes, or on a new figure of a fitting size that pyplot can show."""
    if ax is not None:
        panel.draw(own := canvas.axes_of(ax))
        return own
    canvas.require()
    from matplotlib import pyplot

    return laid_out([[panel]], pyplot.figure(layout="none")).axes[0]
