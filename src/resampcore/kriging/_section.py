"""The part of a result that one picture shows: a plane of a volume, a time, or a place's record."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, Indices
from resampcore._io.layer import Layer
from resampcore._plot.sites import ShownSites
from resampcore._plot.slices import Slice
from resampcore._sites.clock import TIME
from resampcore.errors import InputError, _Notes
from resampcore.kriging._locations import Locations
from resampcore.kriging._target_times import TargetTimes


@dataclass(frozen=True)
class Section:
    layer: Layer  # of one or two coordinates
    rows: Indices  # of the result
    sites: ShownSites
    where: str = ""

    @classmethod
    def of(
        cls, locations: Locations, columns: Mapping[str, Floats], sites: ShownSites, at: Any
    ) -> "Section":
        layers = [layer.with_its_index() for layer in locations.layers(columns)[0]]
        section = cls(layers[0], np.arange(len(locations.source)), sites)
        if locations.times:
            plane_at = {**at} if isinstance(at, Mapping) else {TIME: at}
            section = _at_a_time(section, layers, locations.times, plane_at.pop(TIME, None))
            at = plane_at or None
        if len(section.layer.axes) == 3:
            plane = Slice.of(section.layer, section.sites, at)
            return cls(
                plane.layer,
                section.rows[plane.rows],
                plane.sites,
                f"{section.where} {plane.title}".strip(),
            )
        if at is not None:
            raise InputError(
                "at= chooses a plane of a volume, or a time, and these targets have neither"
            )
        return section

    def titled(self, title: str) -> str:
        return f"{title}, {self.where}" if self.where else title


def _at_a_time(whole: Section, layers: list[Layer], times: TargetTimes, at: Any) -> Section:
    layer, sites = whole.layer, whole.sites
    assert sites.times is not None
    if np.ndim(at) > 0 or (at is not None and times.kind == "period"):
        raise InputError("a picture shows one of the targets' times, and a period's mean has none")
    if times.kind == "period":
        return dataclasses.replace(
            whole,
            sites=sites[np.zeros(len(sites.values), bool)],
            where=f"mean of {times.labels()[0]}",
        )
    known = np.unique(times.numbers[~np.isnan(times.numbers)])
    if len(known) == 0:
        raise InputError("no target has a time, so there is nothing to draw")
    if at is None and times.kind == "each" and len(known) > 1:
        if np.ptp(layer.points, axis=0).any():
            raise InputError("the targets have several places and times; choose a time with at=")
        return _record(whole, times)
    wanted = known[0] if at is None else times.clock.numbers_of("at", at, _Notes())[0]
    if not (is_then := np.isclose(times.numbers, wanted, rtol=1e-13, atol=0)).any():
        raise InputError(f"the picture's time, {at}, is not one of the targets' times")
    where = _dates.shown(times.labels()[int(is_then.argmax())])
    sites = sites[np.isclose(sites.times, wanted, rtol=1e-13, atol=0)]
    if times.kind == "maps":
        return Section(
            layers[k := int(is_then.argmax())], whole.rows + k * len(whole.rows), sites, where
        )
    blocks = tuple(block for block, keep in zip(layer.blocks, is_then, strict=False) if keep)
    some = Layer(
        columns=layer.columns[is_then],
        points=layer.points[is_then],
        axes=layer.axes,
        legend=layer.legend,
        blocks=blocks,
    )
    return Section(some, np.flatnonzero(is_then), sites, where)


def _record(whole: Section, times: TargetTimes) -> Section:
    """Of targets at one place, with the readings there over the same span."""
    layer, sites, numbers = whole.layer, whole.sites, times.numbers
    assert sites.times is not None
    is_within = (sites.times >= np.nanmin(numbers)) & (sites.times <= np.nanmax(numbers))
    sites = sites[
        is_within & np.isclose(sites.points, layer.points[0], rtol=1e-12, atol=0).all(axis=1)
    ]
    assert sites.times is not None
    legend = dataclasses.replace(layer.legend, axis_unit=None, crs=None)
    along = Layer(
        columns=layer.columns,
        points=numbers[:, None],
        axes=("time",),
        legend=legend,
        times=times.labels(),
    )
    place = ", ".join(f"{coordinate:g}" for coordinate in layer.points[0])
    return Section(
        along, whole.rows, dataclasses.replace(sites, points=sites.times[:, None]), f"at ({place})"
    )
