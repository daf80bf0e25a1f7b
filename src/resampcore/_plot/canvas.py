"""Figures and labels. All text may be the user's, so none is read as a formula."""

import io
import math
import warnings
from typing import TYPE_CHECKING, Any

from resampcore._support import _extras
from resampcore._support._text import visible
from resampcore.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EXTENSIONS = [".png", ".pdf", ".svg"]
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def require() -> None:
    _extras.need("matplotlib", "plot", "a picture")


def axes_of(ax: Any) -> "Axes":
    """The user's, or those of a new figure that pyplot can show."""
    require()
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be matplotlib axes, not {ax!r}; other options go by keyword")
    return ax


def panels(count: int, size: tuple[float, float] = (5.5, 4.4)) -> tuple["Figure", list["Axes"]]:
    """Of a figure that needs no screen, in rows of up to three."""
    from matplotlib.figure import Figure

    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def rendered(figure: "Figure", extension: str = ".png", dpi: int = 130) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        figure.savefig(content := io.BytesIO(), format=extension[1:].lower(), dpi=dpi)
    return content.getvalue()


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= number * (1 + 1e-9))


def draw_band(ax: "Axes", x: Any, low: Any, high: Any, label: str, colour: str = BLUE) -> None:
    ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0, label=label)


def labelled(ax: "Axes", x: str, y: str, title: str = "", **legend: Any) -> "Axes":
    """With a legend, if anything has a label."""
    for put, text in ((ax.set_xlabel, x), (ax.set_ylabel, y), (ax.set_title, title)):
        put(visible(text), **LITERAL)
    if ax.get_legend_handles_labels()[0]:
        for entry in ax.legend(fontsize="small", **legend).get_texts():
            entry.set(text=visible(entry.get_text()), **LITERAL)
    return ax
