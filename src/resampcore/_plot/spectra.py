"""Power spectra of rough lines, on logarithmic axes."""

from typing import TYPE_CHECKING

import pandas as pd

from resampcore._checks._legend import with_unit
from resampcore._plot.canvas import BLUE, GREY, ORANGE, draw_band, labelled, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREEN = "#009E73"
_DEEPEST = 1e-8  # of the top: a smooth line's fit falls without end
_BELOW_NOISE = 0.01  # of the floor: nothing can be measured further down


def _bracketed(unit: str) -> str:
    return unit if unit.isalpha() else f"({unit})"


def cubed(unit: str | None) -> str | None:
    return unit and f"{_bracketed(unit)}³"


def _draw_estimate(ax: "Axes", curve: pd.DataFrame, colour: str, label: str, band: str) -> None:
    """A value below zero has no place on the axis, and its band runs off the bottom."""
    draw_band(ax, curve["frequency"], curve["low"], curve["high"], band, colour)
    positive = curve[curve["value"] > 0]
    ax.loglog(positive["frequency"], positive["value"], "o", color=colour, ms=3, label=label)


def _finished(ax: "Axes", curves: list[pd.DataFrame], title: str, unit: str | None) -> "Axes":
    rows = pd.concat(curves)
    top = 3 * rows[["value", "fit", "measured"]].to_numpy().max()
    lowest = min(rows["fit"].min(), rows["measured"].min()) / 3
    ax.set_ylim(max(lowest, _BELOW_NOISE * rows["noise"].min(), _DEEPEST * top), top)
    return labelled(
        ax,
        with_unit("frequency", unit and f"1/{_bracketed(unit)}"),
        with_unit("one-sided density", cubed(unit)),
        title,
        loc="lower left",
    )


def draw_spectrum(
    ax: "Axes", curve: pd.DataFrame, at_zero: float, level: float, unit: str | None
) -> "Axes":
    frequency, floor = curve["frequency"], curve["noise"].iloc[0]
    label = "without the noise" if floor > 0 else "estimate"
    _draw_estimate(ax, curve, BLUE, label, f"{percent(level)} band")
    ax.loglog(frequency, curve["fit"], color=ORANGE, label=f"fit, PSD(0) = {at_zero:.3g}")
    if floor > 0:
        ax.loglog(frequency, curve["measured"], color=GREY, lw=1, label="as measured")
        ax.axhline(floor, color=GREY, ls=":", label="noise floor")
    return _finished(ax, [curve], "Power spectrum", unit)


def draw_spectra(
    ax: "Axes", curves: dict[str, pd.DataFrame], level: float, unit: str | None
) -> "Axes":
    for (name, curve), colour in zip(curves.items(), (BLUE, ORANGE, _GREEN), strict=True):
        _draw_estimate(ax, curve, colour, name, "")
        ax.loglog(curve["frequency"], curve["fit"], color=colour, lw=1)
    title = f"Spectra without the noise, with {percent(level)} bands"
    return _finished(ax, list(curves.values()), title, unit)
