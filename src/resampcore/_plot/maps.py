"""Maps of a layer's column, and profiles along a line."""

import functools
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import with_unit
from resampcore._geography._column_names import name_and_unit
from resampcore._io.layer import Layer
from resampcore._plot.canvas import BLUE, LITERAL, draw_band, labelled, require
from resampcore._plot.colours import ColourScale
from resampcore._plot.layout import WIDE, Panel
from resampcore._plot.sites import MOST_SITES, ShownSites, draw_sites
from resampcore._plot.view import View, in_the_turn_of
from resampcore._sites.globe import KM_A_DEGREE
from resampcore._support._text import visible
from resampcore.blocks import Block
from resampcore.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS_AN_INCH = 11.5  # of a title
_MOST_NAMES, _LONGEST_NAME = 60, 24
_MOST_DEGREES_FOR_A_BAR = 30  # of latitude, over which one scale holds well enough


def check_dimension(dimension: int, what: str = "a picture") -> None:
    if dimension > 2:
        raise InputError(f"{what} needs one or two coordinates")


def _outline_paths(blocks: Sequence[Block], view: View) -> list[Any]:
    from matplotlib.path import Path

    return [
        Path.make_compound_path(*(Path(view.placed(ring), closed=True) for ring in block._rings()))
        for block in blocks
    ]


def _draw_blocks(
    ax: "Axes", layer: Layer, view: View, colours: Floats, style: dict[str, Any]
) -> Any:
    """The largest go first, so that none is hidden."""
    from matplotlib.collections import PathCollection

    order = np.argsort([-block.area for block in layer.blocks])
    paths = _outline_paths([layer.blocks[k] for k in order], view)
    width = _line_width(len(paths))
    shapes = PathCollection(paths, array=colours[order], edgecolors="k", lw=width, **style)
    return ax.add_collection(shapes, autolim=False)


def _draw_cells(
    ax: "Axes", layer: Layer, view: View, colours: Floats, style: dict[str, Any]
) -> Any:
    """An image where the points lie on a grid, whole or in part; otherwise squares."""
    if lattice := view.lattice:
        west, south, east, north = lattice.bounds
        extent, image = (west, east, south, north), lattice.image(colours)
        return ax.imshow(image, origin="lower", extent=extent, interpolation="nearest", **style)
    points = view.placed(layer.points)
    size = np.clip(20_000 / max(len(points), 1), 2, 40)
    x, y = points.T
    return ax.scatter(x, y, size, colours, marker="s", lw=0, rasterized=len(points) > 2000, **style)


def _draw_outlines(ax: "Axes", outlines: Sequence[Block], view: View) -> None:
    from matplotlib.collections import PathCollection

    if paths := _outline_paths(outlines, view):
        lines = PathCollection(paths, facecolors="none", edgecolors="k", lw=_line_width(len(paths)))
        ax.add_collection(lines, autolim=False).set_zorder(2)


def _line_width(n_outlines: int) -> float:
    return float(np.clip(8 / n_outlines**0.5, 0.1, 0.7))


def _name_blocks(ax: "Axes", layer: Layer, view: View) -> None:
    from resampcore._plot.furniture import add_labels

    if 0 < len(names := layer.block_names()) <= _MOST_NAMES:
        short = [name[:_LONGEST_NAME] + "…" * (len(name) > _LONGEST_NAME) for name in names]
        add_labels(ax, view.placed(layer.points), short, circled=False)


def _add_colour_bar(ax: "Axes", drawn: Any, scale: ColourScale, label: str, view: View) -> None:
    from resampcore._plot.furniture import SMALL

    is_flat = view.proportion > WIDE
    thickness = 0.018 if is_flat else 0.04 / min(view.proportion, 1) ** 0.8
    place = (1 + 0.8 * thickness, 0, thickness, 1)
    bar = ax.figure.colorbar(drawn, cax=ax.inset_axes(place), extend=scale.overflow)
    if ticks := scale.ticks(7 if is_flat else 14):
        bar.set_ticks(list(ticks), labels=list(ticks.values()))
        bar.minorticks_off()
    bar.ax.tick_params(labelsize=SMALL)
    lines = textwrap.wrap(visible(label), 26 if is_flat else 44, max_lines=2, placeholder="…")
    lines += [f"{scale.spacing} scale"] * (scale.spacing != "linear")
    bar.set_label("\n".join(lines), size=SMALL + 1, **LITERAL)


def _add_frame(ax: "Axes", layer: Layer, view: View, title: str, legend: list[Any]) -> None:
    from resampcore._plot.furniture import SMALL, RoomyTicks, add_scale_bar

    view.frame(ax)
    if legend:
        ax.legend(
            handles=legend,
            loc="upper right",
            ncols=view.legend_columns,
            frameon=False,
            fontsize=SMALL - 0.5,
            borderaxespad=0.1,
            borderpad=0.2,
            handletextpad=0.1,
            columnspacing=0.8,
            labelspacing=0.1,
        )
    remark = "" if view.stretch == 1 else " along x" if view.stretch > 1 else " across"
    if not layer.legend.in_degrees:
        add_scale_bar(ax, layer.legend.axis_unit or name_and_unit(str(layer.axes[0]))[1], 1, remark)
    elif view.high[1] - view.low[1] < _MOST_DEGREES_FOR_A_BAR:
        add_scale_bar(ax, "km", KM_A_DEGREE * view.stretch / view.rise, remark)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.tick_params(labelsize=SMALL)
    factors = 1 / view.stretch, view.stretch
    for axis, name, factor in zip((ax.xaxis, ax.yaxis), layer.axes, factors, strict=True):
        axis.set_major_locator(RoomyTicks())
        stretched = f",\nstretched {factor:g} times" if factor > 1 else ""
        text = with_unit(name, layer.legend.axis_unit) + stretched
        axis.set_label_text(visible(text), size=SMALL + 1, **LITERAL)
    _set_title(ax, title)


def _set_title(ax: "Axes", title: str) -> None:
    width = int(ax.bbox.width / ax.figure.dpi * _LETTERS_AN_INCH) + 3
    lines = (
        textwrap.fill(line, width, max_lines=4, placeholder="…")
        for line in visible(title).split("\n")
    )
    ax.set_title("\n".join(lines), size=11, **LITERAL)


def map_panel(
    layer: Layer,
    colours: Floats,
    title: str,
    label: str,
    scale: ColourScale,
    sites: ShownSites | None = None,
    colours_sites: bool = False,
    outlines: Sequence[Block] = (),
) -> Panel:
    """With `colours_sites`, the map is of the quantity that was measured at them."""
    check_dimension(len(layer.axes))
    require()
    description = f"{title}: {layer.legend.name}"
    if len(layer.axes) == 1:
        return Panel(functools.partial(_draw_line, layer, colours, title, label), description, 1.5)
    outlines = outlines or (layer.grid._outlines if layer.grid else ())
    sites = sites if sites is not None and 0 < len(sites.values) <= MOST_SITES else None
    view = View.of(layer, sites, outlines)
    # Zero has no place on a log scale, and would be left blank.
    least = scale.low / 2 if scale.spacing == "log" else -np.inf

    def draw(ax: "Axes") -> None:
        style, legend = scale.style(), []
        draw_targets = _draw_blocks if layer.blocks else _draw_cells
        drawn = draw_targets(ax, layer, view, np.maximum(colours, least), style)
        if sites is not None:
            shown = ShownSites(view.of_sites(sites.points), sites.values.clip(least), sites.sides)
            legend = draw_sites(ax, shown, style if colours_sites else None)
        _draw_outlines(ax, outlines, view)
        _add_frame(ax, layer, view, title, legend)
        _add_colour_bar(ax, drawn, scale, label, view)
        _name_blocks(ax, layer, view)

    return Panel(draw, description, view.proportion)


def mark_new_sites(ax: "Axes", sites: Floats, in_degrees: bool) -> None:
    """With their numbers, on a map that is drawn already."""
    from resampcore._plot.furniture import add_labels

    if in_degrees:
        sites = in_the_turn_of(ax.get_xlim(), sites)
    add_labels(ax, sites, [str(k + 1) for k in range(len(sites))], circled=True)
    _set_title(ax, f"{ax.get_title()}\nand where to sample next")


def _label_line(ax: "Axes", layer: Layer, label: str, title: str) -> None:
    if layer.times is not None and layer.times.dtype.kind == "M":
        from matplotlib import dates

        ax.xaxis_date()  # which takes days since 1970, as the points are
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    labelled(ax, with_unit(layer.axes[0], layer.legend.axis_unit), label, title)


def _draw_line(layer: Layer, heights: Floats, title: str, label: str, ax: "Axes") -> None:
    order = np.argsort(layer.points[:, 0])
    ax.plot(layer.points[order, 0], heights[order], color=BLUE)
    _label_line(ax, layer, label, title)


def profile_panel(layer: Layer, level: str, sites: ShownSites | None, title: str) -> Panel:
    draw = functools.partial(_draw_profile, layer, level, sites, title)
    return Panel(draw, f"The profile of {layer.legend.name}", 1.5)


def _draw_profile(
    layer: Layer, level: str, sites: ShownSites | None, title: str, ax: "Axes"
) -> None:
    along = layer.columns.iloc[order := np.argsort(layer.points[:, 0])]
    x = layer.points[order, 0]
    ax.plot(x, along["value"], color=BLUE, label="prediction")
    if np.isinf(along[["low", "high"]].to_numpy()).any():
        end = along["high" if np.isinf(along["low"]).any() else "low"]
        ax.plot(x, end, "--", color=BLUE, label=f"{level} limit")
    else:
        draw_band(ax, x, along["low"], along["high"], f"{level} interval")
    for side, mark, name in (
        (0, "k.", "data"),
        (-1, "kv", "non-detects"),
        (1, "k^", "above their limit"),
    ):
        if sites is not None and (rows := sites.sides == side).any():
            face = "none" if side else "k"
            ax.plot(sites.points[rows, 0], sites.values[rows], mark, mfc=face, label=name)
    _label_line(ax, layer, layer.legend.label, title)
