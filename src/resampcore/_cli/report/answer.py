"""What a map says, in a few sentences for a reader who is no statistician."""

import argparse

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Indices
from resampcore._cli import decisions
from resampcore._cli.one_map import Map
from resampcore._geography._column_names import name_and_unit
from resampcore._plot.canvas import percent
from resampcore._support._text import number_within, plain_number
from resampcore.kriging import Prediction

_MOST_NAMES = 5


def name_and_suffix(found: Map) -> tuple[str, str]:
    """Of the quantity: what a sentence calls it, and the unit that follows a number."""
    legend = found.layer.legend
    name, unit = name_and_unit(legend.name)
    unit = legend.unit or unit
    suffix = (
        "" if not unit else f" \N{MULTIPLICATION SIGN} {unit}" if unit[0].isdigit() else f" {unit}"
    )
    return "the value" if name == "value" else name, suffix


def share(part: float) -> str:
    """It never rounds some to none, or most to all."""
    if 0 < part < 0.01 or 0.99 < part < 1:
        return "under 1%" if part < 0.5 else "over 99%"
    return f"{part:.0%}"


def interval(low: float, high: float, spread: float | None = None) -> str:
    """The `spread` sets the digits; by default it is the width."""
    start, end = (number_within(each, spread or high - low) for each in (low, high))
    if np.isinf(low) or np.isinf(high):
        return f"at most {end}" if np.isinf(low) else f"at least {start}"
    return f"{start} to {end}"


def estimate(prediction: Prediction, row: int) -> tuple[str, str]:
    """A target's value and its interval, to the digits that its error leaves meaningful."""
    if np.isnan(prediction.value[row]):
        return "", ""
    spread, (low, high) = 4 * prediction.standard_error[row], prediction.interval
    return number_within(prediction.value[row], spread), interval(low[row], high[row], spread)


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (more > 0) * f" and {more:,} more"


def verdicts(found: Map, threshold: float) -> "pd.Series[str]":
    """Whether each target is above or below it, with the confidence of the intervals."""
    chance, level = found.prediction.exceedance(threshold), found.prediction.confidence_level
    sure = max(level, 1 - level)
    cases = [np.isnan(chance), chance >= sure, chance <= 1 - sure]
    return pd.Series(np.select(cases, ["", "above", "below"], "undecided"))


def _place(found: Map, row: int) -> str:
    layer = found.layer
    extent = np.nanmax(layer.points, axis=0) - np.nanmin(layer.points, axis=0)
    decimals = (2 - np.floor(np.log10(np.where(extent > 0, extent, 1)))).astype(int)
    parts = zip(layer.axes, layer.points[row], decimals, strict=True)
    return ", ".join(
        f"{name_and_unit(str(axis))[0]}\xa0=\xa0{plain_number(round(x, d), 12)}"
        for axis, x, d in parts
    )


def _of_points(found: Map, known: Indices) -> list[str]:
    prediction, (name, unit) = found.prediction, name_and_suffix(found)
    value, level = prediction.value, percent(prediction.confidence_level)
    typical, ends = estimate(prediction, known[np.argsort(value[known])[len(known) // 2]])
    truth = f"{typical}{unit}, and the true value there is {ends} with {level} confidence."
    if len(known) == 1:
        return [f"The prediction of {name} at the target is {truth}"]
    where = "across the map" if found.layer.grid else f"at the {len(known):,} targets"
    least, top = value[known].min(), known[value[known].argmax()]
    return [
        f"The prediction of {name} runs from {interval(least, value[top])}{unit} {where}, and "
        f"averages {number_within(value[known].mean(), value[top] - least)}. It is highest near "
        f"{_place(found, top)}.",
        f"At a typical place it is {truth}",
    ]


def _of_parcels(found: Map, known: Indices) -> list[str]:
    prediction, (name, unit) = found.prediction, name_and_suffix(found)
    names, value = decisions.parcel_names(found.layer), prediction.value
    level = percent(prediction.confidence_level)

    def mean(row: int) -> str:
        number, ends = estimate(prediction, row)
        return f"{number}{unit} ({ends} with {level} confidence)"

    def parcel(row: int) -> str:
        return f"parcel {names[row]}" if names[row].isdigit() else names[row]

    top, bottom = known[value[known].argmax()], known[value[known].argmin()]
    if len(known) == 1:
        return [f"The mean of {name} over {parcel(top)} is {mean(top)}."]
    return [
        f"Of the {len(known):,} parcels, the mean of {name} is highest in {parcel(top)}, at "
        f"{mean(top)}. It is lowest in {parcel(bottom)}, at {mean(bottom)}."
    ]


def _of_a_threshold(found: Map, threshold: float) -> str:
    (name, unit), sides = name_and_suffix(found), verdicts(found, threshold)
    limit, level = (
        f"{plain_number(threshold, 12)}{unit}",
        percent(found.prediction.confidence_level),
    )
    counts = {side: int((sides == side).sum()) for side in ("above", "below", "undecided")}
    if not found.layer.blocks and sum(counts.values()) == 1:
        chance = np.clip(np.nanmax(found.prediction.exceedance(threshold)), 1e-9, 1 - 1e-9)
        return f"The chance that {name} is above {limit} there is {share(chance)}."
    if not found.layer.blocks:
        above, below, open_ = (share(count / sum(counts.values())) for count in counts.values())
        where = "of the map" if found.layer.grid else "of the targets"
        likely = (found.prediction.exceedance(threshold) > 0.5).sum() / sum(counts.values())
        return (
            f"On {share(likely)} {where}, {name} is more likely above {limit} than below. With "
            f"{level} confidence it is above on {above} and below on {below}; on {open_} the "
            "samples do not decide."
        )
    names = np.array(decisions.parcel_names(found.layer))

    def these(side: str) -> str:
        count = counts[side]
        if not count or side == "below":
            return f"{count or 'no'} parcel" + "s" * (count > 1)
        return f"{count:,} parcel{'s' * (count > 1)} ({_listed(names[sides == side].tolist())})"

    undecided = f" For {these('undecided')} the samples do not decide." * bool(counts["undecided"])
    return (
        f"With {level} confidence, the mean is above {limit} in {these('above')}, and below it in "
        f"{these('below')}.{undecided}"
    )


def _of_the_area(found: Map, threshold: float) -> str:
    assert found.areas is not None
    row, unit = found.areas.to_dict("index")[threshold], found.areas.attrs["unit"]
    size = f", or {plain_number(row['area'])} {unit}" if unit and "area" in row else ""
    return (
        f"Counting spots too small to place, about {share(row['share'])} of the area is above it"
        f"{size} (between {share(row['share_low'])} and {share(row['share_high'])})."
    )


def sentences(found: Map, options: argparse.Namespace) -> list[str]:
    """One paragraph each."""
    known = np.flatnonzero(~np.isnan(found.prediction.value))
    if len(known) == 0:
        return ["No target could be predicted; the notes below say why."]
    paragraphs = [" ".join((_of_parcels if found.layer.blocks else _of_points)(found, known))]
    for threshold in options.threshold or ():
        area = "" if found.areas is None else f" {_of_the_area(found, threshold)}"
        paragraphs.append(_of_a_threshold(found, threshold) + area)
    if found.suggested is not None:
        count = len(found.suggested)
        places = (
            "best place to sample next is"
            if count == 1
            else f"{count} best places to sample next are"
        )
        where = "marked on the map" if len(found.layer.axes) > 1 else "listed under Decisions"
        paragraphs.append(f"The {places} {where}.")
    return paragraphs
