"""Curves with their bands: variograms, grade and tonnage, roughness and forecasts."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import Legend, with_unit
from resampcore._plot.canvas import BLUE, GREY, ORANGE, draw_band, labelled, percent, require
from resampcore.covariance import Covariance

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _squared(unit: str | None) -> str | None:
    return unit and (f"{unit}²" if unit.isalpha() else f"({unit})²")


def draw_variogram(
    ax: "Axes",
    lag: Floats,
    semivariance: Floats,
    fit: Covariance | None,
    azimuth: float | None,
    legend: Legend,
) -> "Axes":
    ax.plot(lag, semivariance, "o", color=BLUE, ms=4, label="estimate")
    top = semivariance.max()
    if fit is not None:
        h, name = np.linspace(1e-9, 1, 200) * lag[-1], type(fit).__name__
        if fit._isotropic or azimuth is not None:
            ax.plot(h, curve := fit.semivariance(h, azimuth=azimuth), color=ORANGE, label=name)
        else:
            ellipse = next((s.anisotropy for s in fit._structures if s.anisotropy), None)
            major = (ellipse and ellipse.azimuth) or 0
            for turn, line in ((major, "-"), ((major + 90) % 180, "--")):
                curve = fit.semivariance(h, azimuth=turn)
                ax.plot(h, curve, line, color=ORANGE, label=f"{name}, azimuth {turn:.0f}°")
        top = max(top, curve.max())
    # A band of few pairs can reach far above all else.
    ax.set_xlim(left=0)
    ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 2.5 * top) or 1)
    return labelled(
        ax,
        with_unit("distance", "km" if legend.in_degrees else legend.axis_unit),
        with_unit("semivariance", _squared(legend.unit)),
        f"Variogram of {legend.name}".removesuffix(" of value")
        + ("" if azimuth is None else f", azimuth {azimuth:g}°"),
    )


def draw_cross_variograms(
    names: Sequence[Hashable],
    drawn: Mapping[tuple[Hashable, Hashable], tuple[Floats, Floats, Floats | None]],
    lags: Floats,
    unit: str | None,
) -> "Figure":
    """In a triangle of panels. Each pair has its lags, its estimates, and any model at `lags`."""
    require()
    from matplotlib import pyplot

    count = len(names)
    figure = pyplot.figure(figsize=(1 + 2.7 * count, 0.6 + 2.2 * count), layout="constrained")
    for (first, second), (lag, semivariance, model) in drawn.items():
        column, row = names.index(first), names.index(second)
        ax = figure.add_subplot(count, count, row * count + column + 1)
        ax.axhline(0, color=GREY, lw=0.6)
        ax.plot(lag, semivariance, "o", color=BLUE, ms=3.5, label="estimate" if row == 0 else None)
        if model is not None:
            ax.plot(lags, model, color=ORANGE, label="model" if row == 0 else None)
        if len(lag) == 0:
            ax.text(0.5, 0.2, "no shared sites", ha="center", color=GREY, transform=ax.transAxes)
        ax.set_xlim(0, 1.03 * lags[-1])
        title = str(first) if row == column else f"{first} and {second}"
        labelled(
            ax,
            (row == count - 1) * with_unit("distance", unit),
            (column == 0) * "semivariance",
            title,
        )
    return figure


def draw_grade_tonnage(ax: "Axes", table: pd.DataFrame, level: float, label: str) -> "Axes":
    """The grade has an axis of its own, on the right."""
    for own, name, colour, words in (
        (ax, "tonnage", BLUE, "tonnage"),
        (ax.twinx(), "grade", ORANGE, "mean grade"),
    ):
        own.fill_between(
            table.index, table[f"{name}_low"], table[f"{name}_high"], color=colour, alpha=0.2, lw=0
        )
        own.plot(
            table.index, table[name], color=colour, marker="o" if len(table) < 12 else None, ms=3
        )
        own.set_ylabel(f"{words} above the cutoff", color=colour)
        own.set_ylim(bottom=min(0, table[f"{name}_low"].min()))
    return labelled(
        ax, f"cutoff of {label}", ax.get_ylabel(), f"Grade and tonnage, with {percent(level)} bands"
    )


def draw_roughness(ax: "Axes", curve: pd.DataFrame, level: float, unit: str | None) -> "Axes":
    draw_band(ax, curve["lag"], curve["low"], curve["high"], f"{percent(level)} band")
    ax.loglog(curve["lag"], curve["value"], "o", color=BLUE, ms=3, label="estimate")
    ax.loglog(curve["lag"], curve["fit"], color=ORANGE, label="fit")
    squares = with_unit("mean squared difference", _squared(unit))
    return labelled(ax, with_unit("lag", unit), squares, "Height-height correlation")


def draw_fan(
    ax: "Axes",
    surveys: "pd.Series[float]",
    forecast: "pd.Series[float]",
    paths: Floats,
    level: float,
    unit: str | None,
) -> "Axes":
    """`paths` is replicates x dates."""
    from matplotlib import dates

    forecast = forecast.tz_localize(None).iloc[order := forecast.index.argsort()]
    for share in sorted({level, *(each for each in (0.5, 0.8) if each < level)}, reverse=True):
        low, high = np.quantile(paths[:, order], [(1 - share) / 2, (1 + share) / 2], axis=0)
        style: dict[str, Any] = {"color": BLUE, "alpha": 0.65 - share / 2, "label": percent(share)}
        if len(forecast) > 1:
            ax.fill_between(forecast.index, low, high, lw=0, **style)
        else:
            ax.vlines(forecast.index, low, high, lw=8, **style)
    ax.plot(surveys.index, surveys, "k.", ms=3, label="surveys")
    ax.plot(forecast.index, forecast, "-o"[len(forecast) == 1], color=ORANGE, label="forecast")
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    ax.margins(y=0.15)  # for the legend
    is_bare = "transect" not in str(forecast.name).lower()
    return labelled(
        ax,
        "date",
        with_unit("position", unit),
        is_bare * "Transect " + str(forecast.name),
        ncols=5,
        columnspacing=0.8,
        handlelength=1.2,
    )
