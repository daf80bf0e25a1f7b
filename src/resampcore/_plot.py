"""A picture of a prediction. It needs matplotlib."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from resampcore._inputs import Floats
from resampcore.errors import InputError
from resampcore.kriging import Prediction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXTENSIONS = (".png", ".pdf", ".svg")
INSTALL = 'in a clone of resampcore, run: pip install ".[plot]"'


def available() -> bool:
    return find_spec("matplotlib") is not None


def require(dimension: int) -> None:
    if not available():
        raise InputError(f"a picture needs matplotlib; {INSTALL}")
    if dimension > 2:
        raise InputError("a picture needs one or two coordinates")


def _draw_cells(axes: "Axes", points: Floats, colours: Floats, palette: str) -> Any:
    """An image where the points lie on a grid, whole or masked; otherwise dots."""
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in points.T)
    if min(len(xs), len(ys)) < 2 or len(xs) * len(ys) > 5 * len(points):
        return axes.scatter(points[:, 0], points[:, 1], c=colours, s=30, cmap=palette)
    image = np.full((len(ys), len(xs)), np.nan)
    image[row, column] = colours
    return axes.pcolormesh(xs, ys, image, cmap=palette, rasterized=True)


def _draw_rectangles(axes: "Axes", corners: Floats, colours: Floats, palette: str) -> Any:
    """The largest go first, so that none is hidden."""
    from matplotlib.collections import PolyCollection

    order = np.argsort(-(corners[:, 2:] - corners[:, :2]).prod(axis=1))
    outlines = corners[order][:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    shapes = PolyCollection(
        list(outlines), array=colours[order], cmap=palette, edgecolors="black", linewidths=0.4
    )
    return axes.add_collection(shapes)


def save(
    prediction: Prediction,
    sites: Floats,
    observed: Floats,
    label: str,
    path: Path,
    rectangles: Floats | None = None,
) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    table = prediction.to_frame().dropna(subset="value")
    names = [str(name) for name in table.columns[: sites.shape[1]]]
    points, level = (
        table.iloc[:, : len(names)].to_numpy(),
        f"{100 * prediction.confidence_level:g}%",
    )
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Figure(figsize=(11, 4.8), layout="constrained")
        if len(names) == 1:
            axes, order = figure.subplots(), np.argsort(points[:, 0])
            x, along = points[order, 0], table.iloc[order]
            axes.fill_between(x, along["low"], along["high"], alpha=0.25, label=f"{level} interval")
            axes.plot(x, along["value"], label="prediction")
            axes.plot(sites[:, 0], observed, "k.", label="data")
            axes.set(xlabel=names[0], ylabel=label)
            axes.legend()
        else:
            second = {
                "two-sided": (f"Width of the {level} interval", table["high"] - table["low"]),
                "less": (f"Upper {level} limit", table["high"]),
                "greater": (f"Lower {level} limit", table["low"]),
            }[prediction.alternative]
            panels = [("Prediction", table["value"], "viridis"), (*second, "cividis")]
            for axes, (title, colours, palette) in zip(figure.subplots(1, 2), panels, strict=True):
                if rectangles is None:
                    cells = _draw_cells(axes, points, colours.to_numpy(), palette)
                else:
                    cells = _draw_rectangles(
                        axes, rectangles[table.index], colours.to_numpy(), palette
                    )
                axes.scatter(*sites.T, s=5, c="white", edgecolors="black", linewidths=0.3)
                axes.set(title=title, xlabel=names[0], ylabel=names[1], aspect="equal")
                figure.colorbar(cells, ax=axes, label=label)
        figure.savefig(path, dpi=130)
