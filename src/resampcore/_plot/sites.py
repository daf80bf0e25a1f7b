"""The sites of a survey on its map."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_SITES = 20_000  # more would hide the map
_KINDS = {0: ("o", "measured"), -1: ("v", "non-detects"), 1: ("^", "above their limit")}


@dataclass(frozen=True)
class ShownSites:
    points: Floats  # in the map's system
    values: Floats
    sides: Floats  # -1 where the value is a limit that the sample is below, +1 above, and else 0
    times: Floats | None = None

    def __getitem__(self, rows: NDArray[np.bool_]) -> "ShownSites":
        times = None if self.times is None else self.times[rows]
        return ShownSites(self.points[rows], self.values[rows], self.sides[rows], times)


def draw_sites(ax: "Axes", sites: ShownSites, colouring: dict[str, Any] | None) -> list[Any]:
    """In the map's `colouring`, or else as small white marks. Returns the entries of a legend."""
    from matplotlib.lines import Line2D

    room = ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2  # in square points
    size = np.clip(0.06 * room / len(sites.values), 1, 26) * (1 if colouring else 0.35)
    entries = []
    for side, (marker, words) in _KINDS.items():
        if not (rows := np.flatnonzero(sites.sides == side)).size:
            continue
        style: dict[str, Any] = {"c": "white", "edgecolors": "black"}
        if colouring:
            rows = rows[np.argsort(sites.values[rows], kind="stable")]  # the highest on top
            # A limit is no value, so it only colours the rim of an open mark.
            rims = colouring["cmap"](colouring["norm"](sites.values[rows]))
            style = (
                {"c": "white", "edgecolors": rims}
                if side
                else {"c": sites.values[rows], **colouring, "edgecolors": "black"}
            )
        width = np.sqrt(size) / (7 if side else 12)
        x, y = sites.points[rows].T
        ax.scatter(
            x,
            y,
            size * (1.3 if side else 1),
            marker=marker,
            lw=width,
            zorder=3 + (side == 0) / 10,
            rasterized=len(rows) > 2000,
            **style,
        )
        face = "white" if side or not colouring else "grey"
        label = f"{len(rows):,} {words}"
        entries.append(
            Line2D(
                [], [], ls="", marker=marker, ms=4.5, mfc=face, mec="black", mew=0.6, label=label
            )
        )
    return entries if sites.sides.any() else []
