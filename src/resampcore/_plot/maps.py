"""Maps of a layer's column, and profiles along a line."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import with_unit
from resampcore._io.layer import Layer
from resampcore._io.raster import Raster
from resampcore._plot.canvas import BLUE, LITERAL, draw_band, labelled
from resampcore._sites.globe import Globe
from resampcore._support._text import visible
from resampcore.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SITES = 20_000  # more would hide the map


def check_dimension(dimension: int) -> None:
    if dimension > 2:
        raise InputError("a picture needs one or two coordinates")


def _draw_blocks(
    ax: "Axes",
    layer: Layer,
    placed: Callable[[Floats], Floats],
    colours: Floats,
    style: dict[str, Any],
) -> Any:
    """The largest go first, so that none is hidden."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    order = np.argsort([-block.area for block in layer.blocks])
    outlines = [
        Path.make_compound_path(
            *(Path(placed(ring), closed=True) for ring in layer.blocks[k]._rings())
        )
        for k in order
    ]
    limits = style.pop("vmin", None), style.pop("vmax", None)
    shapes = PathCollection(outlines, array=colours[order], edgecolors="k", lw=0.4, **style)
    shapes.set_clim(*limits)
    ax.add_collection(shapes, autolim=False)
    ax.update_datalim(np.vstack([outline.vertices for outline in outlines]))
    ax.autoscale_view()
    return shapes


def _draw_cells(ax: "Axes", points: Floats, colours: Floats, style: dict[str, Any]) -> Any:
    """An image where the points lie on a grid, whole or in part; otherwise dots."""
    if raster := Raster.of(points):
        west, south, east, north = raster.bounds
        extent, image = (west, east, south, north), raster.image(colours)
        ax.use_sticky_edges = False
        return ax.imshow(image, origin="lower", extent=extent, interpolation="nearest", **style)
    size = np.clip(20_000 / max(len(points), 1), 2, 40)
    return ax.scatter(*points.T, c=colours, s=size, rasterized=len(points) > 2000, **style)  # type: ignore[misc]


def draw_map(
    ax: "Axes",
    layer: Layer,
    colours: Floats,
    title: str,
    label: str,
    sites: Floats | None,
    **style: Any,
) -> "Axes":
    check_dimension(len(layer.axes))
    names = [with_unit(axis, layer.legend.axis_unit) for axis in layer.axes]
    if len(names) == 1:
        order = np.argsort(layer.points[:, 0])
        ax.plot(layer.points[order, 0], colours[order], color=BLUE)
        return labelled(ax, names[0], label, title)
    known = layer.blocks[0]._edges[:, :2] if layer.blocks else layer.points
    known = known[~np.isnan(known).any(axis=1)]
    on_globe = layer.legend.in_degrees and len(known) > 0
    placed: Callable[[Floats], Floats] = np.asarray
    if on_globe and (layer.grid is None or np.ptp(known[:, 0]) < 180):
        placed = Globe.of(known).unwrapped  # across the date line
    if layer.blocks:
        drawn = _draw_blocks(ax, layer, placed, colours, style)
    else:
        drawn = _draw_cells(ax, placed(layer.points), colours, style)
    north = np.median(known[:, 1]) if on_globe else 0
    if sites is not None and len(sites) <= _MOST_SITES:
        size = np.clip(3000 / len(sites), 0.5, 9)
        x, y = placed(sites).T
        ax.scatter(x, y, s=size, c="white", edgecolors="black", linewidths=size / 20)
    ax.set_aspect(1 / max(np.cos(np.radians(north)), 0.1))
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(nbins=5)
    bar = ax.figure.colorbar(drawn, cax=ax.inset_axes((1.04, 0, 0.045, 1)))
    bar.set_label(visible(label), **LITERAL)
    return labelled(ax, names[0], names[1], title)


def mark_new_sites(ax: "Axes", sites: Floats) -> None:
    """With their numbers, on a map that is drawn already."""
    for number, (x, y) in enumerate(sites, 1):
        circle = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": "black", "lw": 0.6}
        ax.text(x, y, str(number), size=6.5, ha="center", va="center", bbox=circle, zorder=5)
    ax.set_title(f"{ax.get_title()}\nand where to sample next, in order", **LITERAL)


def draw_profile(
    ax: "Axes", layer: Layer, level: str, data: tuple[Floats, Floats] | None
) -> "Axes":
    along = layer.columns.iloc[order := np.argsort(layer.points[:, 0])]
    x = layer.points[order, 0]
    ax.plot(x, along["value"], color=BLUE, label="prediction")
    if np.isinf(along[["low", "high"]].to_numpy()).any():
        end = along["high" if np.isinf(along["low"]).any() else "low"]
        ax.plot(x, end, "--", color=BLUE, label=f"{level} limit")
    else:
        draw_band(ax, x, along["low"], along["high"], f"{level} interval")
    if data:
        ax.plot(data[0][:, 0], data[1], "k.", label="data")
    return labelled(ax, with_unit(layer.axes[0], layer.legend.axis_unit), layer.legend.label)
