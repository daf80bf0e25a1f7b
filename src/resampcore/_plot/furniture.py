"""What surrounds a map: its ticks, its scale bar, and labels that keep clear of each other.

Importing it imports matplotlib.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from resampcore._checks._inputs import Floats
from resampcore._plot.canvas import LITERAL, round_down
from resampcore._support._text import plain_number, visible

SMALL = 8  # points
_OFFSETS = [(0.0, 0.0)] + [
    (reach * math.cos(turn), reach * math.sin(turn))
    for reach in (13, 26, 39)
    for turn in np.radians([90, 270, 0, 180, 45, 135, 225, 315])
]


class RoomyTicks(Locator):
    """As many as have room side by side, however many digits the coordinates have."""

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        box, is_x = axis.axes.bbox, axis.axis_name == "x"
        length = (box.width if is_x else box.height) * 72 / axis.axes.figure.dpi
        for count in range(6, 0, -1):
            ticks = MaxNLocator(count, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(low, high)
            digits = max(len(f"{tick:.12g}") for tick in ticks)
            needed = SMALL * (0.65 * digits + 1.5 if is_x else 2.2)
            if length * (ticks[1] - ticks[0]) / (high - low) > needed:
                return ticks
        return [tick for tick in ticks if low <= tick <= high][:1]


def add_scale_bar(ax: Axes, unit: str | None, units_a_step: float, remark: str) -> None:
    """Along x, one step of which is so many of the `unit`."""
    length = round_down(0.3 * float(np.ptp(ax.get_xlim())) * units_a_step)
    shown = length
    if unit == "m" and length >= 1000:
        shown, unit = length / 1000, "km"
    elif unit == "km" and length < 1:
        shown, unit = length * 1000, "m"
    elif not unit:
        unit = "unit" if length == 1 else "units"
    bar = AnchoredSizeBar(
        ax.transData,
        length / units_a_step,
        visible(f"{plain_number(shown)} {unit}{remark}"),
        "lower left",
        pad=0.3,
        borderpad=0.3,
        sep=2,
        frameon=False,
        label_top=True,
        fontproperties={"size": SMALL},
    )
    bar.txt_label._text.set(**LITERAL)
    bar.size_bar.get_children()[0].set(linewidth=2)
    ax.add_artist(bar)


class _Arranger(Artist):
    """Moves the labels apart just before they are drawn, when their sizes are known."""

    zorder = 0

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[tuple[Annotation, bool]] = []  # each with whether it may be left out
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        taken: list[Bbox] = []
        frame: Any = self.axes
        for label, is_optional in sorted(self.labels, key=lambda pair: pair[1]):
            label.set_visible(True)
            for offset in _OFFSETS[:9] if is_optional else _OFFSETS:
                label.xyann = offset
                label.update_positions(renderer)
                box = Text.get_window_extent(label, renderer).padded(renderer.points_to_pixels(2.2))
                is_inside = all(itertools.starmap(frame.bbox.contains, box.corners()))
                if (is_inside or not is_optional) and not any(map(box.overlaps, taken)):
                    break
            else:
                label.set_visible(not is_optional)
            if label.get_visible():
                taken.append(box)
            if label.arrow_patch:
                label.arrow_patch.set_visible(label.xyann != (0, 0))


def add_labels(ax: Axes, points: Floats, texts: Sequence[str], circled: bool) -> None:
    """A circled one moves aside on a leader if it must, and a plain one is left out at worst."""
    arranger = next((each for each in ax.artists if isinstance(each, _Arranger)), None)
    if arranger is None:
        ax.add_artist(arranger := _Arranger())
    style: dict[str, Any] = {"path_effects": [withStroke(linewidth=2, foreground="white")]}
    if circled:
        style = {
            "bbox": {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": "black", "lw": 0.6},
            "arrowprops": {"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
        }
    for (x, y), text in zip(points, texts, strict=True):
        label = ax.annotate(
            visible(text),
            (x, y),
            (0, 0),
            textcoords="offset points",
            size=SMALL - 1,
            ha="center",
            va="center",
            zorder=5 - len(arranger.labels) / 1e4,  # a later one's leader passes below
            in_layout=False,
            **style,
            **LITERAL,
        )
        arranger.labels.append((label, not circled))
