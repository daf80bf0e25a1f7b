"""Variograms, height-height correlations and forecasts: curves with their bands."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._checks._legend import Legend, with_unit
from resampcore._plot.canvas import BLUE, ORANGE, draw_band, labelled, percent
from resampcore.covariance import Covariance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
