"""Cross-validation, calibration, and the distributions of data and of replicates."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats
from resampcore._plot.canvas import BLUE, GREY, ORANGE, draw_band, labelled, percent
from resampcore._plot.colours import ColourScale, is_skewed
from resampcore.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 2000


def draw_held_out(
    ax: "Axes",
    observed: Floats,
    value: Floats,
    interval: tuple[Floats, Floats],
    level: float,
    label: str,
    censored: NDArray[np.bool_],
) -> "Axes":
    inside = (interval[0] <= observed) & (observed <= interval[1])
    many = len(observed) > _MOST_BARS
    if not many:
        ax.vlines(value, *interval, color=GREY, lw=0.5, alpha=0.3)
    for rows, marker, colour, name in (
        (inside & ~censored, ".", BLUE, "in"),
        (~inside & ~censored, "x", ORANGE, "outside"),
    ):
        text = f"{rows.sum():,} {name} their {percent(level)} interval"
        size = 1 if many else 5
        ax.plot(value[rows], observed[rows], marker, c=colour, ms=size, label=text, rasterized=many)
    if censored.any():
        text = f"{censored.sum():,} censored, at their limit"
        ax.plot(value[censored], observed[censored], "v", c=GREY, mfc="none", ms=size, label=text)
    middle = float(np.nanmean(value))
    ax.axline((middle, middle), slope=1, color="black", lw=0.8)
    return labelled(ax, f"predicted {label}", f"observed {label}", "Cross-validation")


def draw_calibration(ax: "Axes", residuals: Floats) -> "Axes":
    """The band is where independent residuals of a right model would lie, at each level."""
    from scipy.stats import binom, norm

    sizes, levels = np.sort(np.abs(residuals[~np.isnan(residuals)])), np.linspace(0, 1, 201)[1:-1]
    count = max(len(sizes), 1)
    low, high = (binom.ppf(tail, count, levels) / count for tail in (0.025, 0.975))
    draw_band(ax, levels, low, high, "range of a right model (95%)", GREY)
    ax.plot([0, 1], [0, 1], color="black", lw=0.8)
    covered = sizes.searchsorted(norm.ppf((1 + levels) / 2), "right") / count
    ax.plot(levels, covered, color=BLUE, label="this model")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return labelled(ax, "level of the intervals", "share of the data inside", "Calibration")


def draw_distribution(
    ax: "Axes", replicates: Floats, estimate: float, ends: list[float], band: str, label: str
) -> "Axes":
    finite = replicates[np.isfinite(replicates)]
    if len(finite) == 0:
        raise InputError("no replicate is finite, so there is no distribution to draw")
    low, high = np.quantile(finite, [0.01, 0.99])
    # A few wild replicates would squeeze the others into one bar.
    shown = finite[np.abs(finite - (low + high) / 2) <= 2 * (high - low)]
    distinct = np.ptp(shown) > 1e-12 * np.abs(shown).max()
    ax.hist(shown, int(np.clip(len(shown) ** 0.5, 5, 60)) if distinct else 1, color=BLUE, alpha=0.6)
    ax.axvline(estimate, color="black", label="estimate")
    for k, end in enumerate(filter(np.isfinite, ends)):
        ax.axvline(end, color=ORANGE, ls="--", label=None if k else band)
    beyond = len(finite) - len(shown)
    counted = "replicates" + bool(beyond) * f" ({beyond} more lie far out)"
    return labelled(ax, label, counted, "Bootstrap distribution")


def draw_histogram(ax: "Axes", values: Floats, sides: Floats, label: str) -> "Axes":
    """Of a survey, on a log axis if that suits it. Censored values stand at their limits."""
    from matplotlib.ticker import MaxNLocator

    low, high = values.min(), values.max()
    on_log = is_skewed(values) and bool(0 < 10 * low < high)
    count = int(np.clip(1.5 * len(values) ** 0.5, 6, 30))
    edges = np.geomspace(low, high, count + 1) if on_log else np.histogram_bin_edges(values, count)
    kinds = [
        (0, BLUE, "measured"),
        (-1, "#BBBBBB", "non-detects"),
        (1, ORANGE, "above their limit"),
    ]
    present = [(values[sides == side], *rest) for side, *rest in kinds if (sides == side).any()]
    groups, colours, names = zip(*present, strict=True)
    ax.hist(
        groups,
        edges.tolist(),
        stacked=True,
        color=list(colours),  # matplotlib 3.8 takes a pair for a colour and its opacity
        label=names if sides.any() else None,
        ec="white",
        lw=0.5,
    )
    if on_log:
        ticks = ColourScale("viridis", low, high, "log").ticks(9) or {}
        ax.set_xscale("log")
        ax.set_xticks(list(ticks), list(ticks.values()))
        ax.minorticks_off()
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    return labelled(ax, label + on_log * ", log scale", "samples", "Distribution of the samples")
