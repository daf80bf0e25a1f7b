"""Cokriging, kriging in space and time, boxes, and power variograms."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from study import Floats

import resampcore as rc
from scenarios import fields
from scenarios.base import Scenario, Trial, resampling
from scenarios.kriging import LOG, predictions

TARGETS = 24  # of each kind


@dataclass(frozen=True)
class Variables:
    """The first is known at `sites`, and the others also at half of the targets.

    Each has a nugget of 0.2 and two exponentials of 0.4, with the scales 0.08 and 0.3.
    """

    sites: int
    count: int = 2
    correlation: float = 0.7  # of every part
    further: int = 0  # sites that have only the others
    are_apart: bool = False  # so that no site has the first and the others

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
        """The sites with their table, and the targets with their truths."""
        points = rng.random((self.sites + self.further + 2 * TARGETS, 2))
        shared = 0.4 * (fields.exponential(0.08)(points) + fields.exponential(0.3)(points))
        in_space = np.linalg.cholesky(shared + 0.2 * np.eye(len(points)))
        between = np.linalg.cholesky(
            np.where(np.eye(self.count), 1, self.correlation),
        )
        table = in_space @ rng.standard_normal((len(points), self.count)) @ between.T
        truth = table[-2 * TARGETS :, 0].copy()
        table[self.sites :, 0] = np.nan
        if self.are_apart:
            table[: self.sites, 1:] = np.nan
        return points[:-TARGETS], table[:-TARGETS], points[-2 * TARGETS :], truth

    def __call__(self, rng: np.random.Generator) -> Trial:
        sites, table, targets, truth = self.draw(rng)
        fit = functools.cache(lambda: rc.Cokriging().fit(sites, table, workers=1))
        return predictions(fit, targets, np.split(truth, 2), resampling(rng, 199))


@dataclass(frozen=True)
class Record:
    """Daily readings, of which a fifth is missing. The scales are 0.3 and three days."""

    stations: int
    days: int
    model: rc.SpaceTime = field(default_factory=rc.SpaceTime)

    def values(self, places: Floats, days: int, rng: np.random.Generator) -> Floats:
        """Places x days. Each term of the covariance is an independent separable field."""
        smooth = np.linalg.cholesky(fields.exponential(0.3)(places))
        fading = np.linalg.cholesky(fields.exponential(3)(np.arange(days)[:, None]))
        own_place, own_day = np.eye(len(places)), np.eye(days)
        all_places, all_days = np.ones((len(places), 1)), np.ones((days, 1))
        terms = [(0.5, smooth, fading), (0.15, own_place, all_days), (0.1, own_place, own_day)]
        if not self.model.separable:
            terms += [(0.15, smooth, all_days), (0.1, all_places, fading)]
        return sum(
            np.sqrt(variance)
            * left
            @ rng.standard_normal((left.shape[1], right.shape[1]))
            @ right.T
            for variance, left, right in terms
        )

    def __call__(self, rng: np.random.Generator) -> Trial:
        places = rng.random((self.stations + TARGETS, 2))
        values = self.values(places, self.days + 2, rng)
        cells = rng.permutation(self.stations * self.days)
        station, day = np.divmod(cells[len(cells) // 5 :], self.days)
        gap_station, gap_day = np.divmod(np.resize(cells[: len(cells) // 5], TARGETS), self.days)
        new = self.stations + np.arange(TARGETS)
        where = np.concatenate([gap_station, new, rng.integers(self.stations, size=TARGETS)])
        ahead = self.days + rng.integers(2, size=TARGETS)
        when = np.concatenate([gap_day, rng.integers(self.days, size=TARGETS), ahead])
        readings, options = (places[station], values[station, day]), resampling(rng, 199)
        fit = functools.cache(lambda: rc.Kriging(self.model).fit(*readings, times=day, workers=1))

        def method(chosen: dict[str, Any], level: float) -> list[Floats]:
            given = chosen | {"confidence_level": level}
            at_times = fit().predict(places[where], times=when, **given).interval
            means = fit().predict(places[new[:4]], period=(0, 4), **given).interval
            return [*np.split(np.array(at_times), 3, axis=1), np.array(means)]

        truths = [*np.split(values[where, when], 3), values[new[:4], :5].mean(axis=1)]
        plugin = {"method": "plugin", "workers": 1}
        return Trial(truths, *(functools.partial(method, own) for own in (options, plugin)))


BOX_SIDES = (0.2, 0.5)
BOXES = [rc.Block.box(*[0.3] * 3, *[0.3 + side] * 3) for side in BOX_SIDES]
CELLS = np.stack(np.meshgrid(*[np.arange(0.5, 7) / 7] * 3), -1).reshape(-1, 3)


@dataclass(frozen=True)
class Volume:
    """An exponential of scale 0.3 with a nugget of 0.2. A box's truth is from 343 points."""

    sites: int
    model: rc.Kriging = field(default_factory=rc.Kriging)

    def __call__(self, rng: np.random.Generator) -> Trial:
        sites = rng.random((self.sites, 3))
        points = np.vstack([*(0.3 + side * CELLS for side in BOX_SIDES), sites])
        signal = np.sqrt(0.8) * fields.gaussian(fields.exponential(0.3)(points), rng)
        inside = signal[: -self.sites].reshape(len(BOXES), -1)
        values = signal[-self.sites :] + np.sqrt(0.2) * rng.standard_normal(self.sites)
        if self.model.transform:  # the nugget is averaged on the data's scale
            inside, values = np.exp(inside + 0.1), np.exp(values)
        fit = functools.cache(lambda: self.model.fit(sites, values, workers=1))
        return predictions(fit, BOXES, np.split(inside.mean(axis=1), 2), resampling(rng, 399))


@dataclass(frozen=True)
class WithoutSill:
    """The variogram is the distance to this exponent, with a nugget of 0.02."""

    sites: int
    exponent: float
    model: rc.Power

    def __call__(self, rng: np.random.Generator) -> Trial:
        points = rng.random((self.sites + 2 * TARGETS, 2))
        to_origin = np.hypot(*points.T) ** self.exponent
        matrix = to_origin[:, None] + to_origin - cdist(points, points) ** self.exponent
        values = fields.gaussian(matrix + 0.02 * np.eye(len(points)), rng)
        sites, targets = np.split(points, [self.sites])
        fit = functools.cache(
            lambda: rc.Kriging(self.model).fit(sites, values[: self.sites], workers=1)
        )
        return predictions(fit, targets, [values[self.sites :]], resampling(rng, 399))


def _row(quantities: tuple[str, ...]) -> Callable[[str, Any, int], Scenario]:
    return lambda name, draw, data_sets: Scenario(name, draw, data_sets, "right", quantities, True)


of_variables = _row(("at the others' sites", "elsewhere"))
COKRIGING = [
    of_variables("30 sites, two variables", Variables(30), 300),
    of_variables("30 sites, unrelated", Variables(30, correlation=0), 300),
    of_variables("30 sites, the other at 54 different ones", Variables(30, 2, 0.7, 30, True), 300),
    of_variables("30 sites, four variables", Variables(30, 4), 150),
    of_variables("100 sites, three variables", Variables(100, 3), 150),
]

of_record = _row(("gaps", "new places", "1 or 2 days ahead", "means of 5 days"))
SPACE_TIME = [
    of_record("30 stations, 5 days", Record(30, 5), 300),
    of_record("30 stations, 5 days, separable", Record(30, 5, rc.SpaceTime(separable=True)), 300),
    of_record("30 stations, 30 days", Record(30, 30), 300),
    of_record("30 stations, 200 days", Record(30, 200), 150),
]

of_boxes = _row(tuple(f"side {side}" for side in BOX_SIDES))
VOLUMES = [
    of_boxes("30 sites", Volume(30), 1500),
    of_boxes("200 sites", Volume(200), 1000),
    of_boxes("60 sites, log", Volume(60, LOG), 600),
]

of_power = _row(("",))
POWER_VARIOGRAMS = [
    of_power("30 sites, linear", WithoutSill(30, 1, rc.Power(exponent=1)), 600),
    of_power("30 sites, exponent 0.5", WithoutSill(30, 0.5, rc.Power()), 600),
    of_power("30 sites, exponent 1.5", WithoutSill(30, 1.5, rc.Power()), 600),
    of_power("100 sites, exponent 1.5", WithoutSill(100, 1.5, rc.Power()), 300),
]
