"""AutoKriging at points and over blocks, on the data of the single model's scenarios."""

import dataclasses
import functools
from typing import Any

import numpy as np
from study import Floats

import resampcore as rc
from scenarios import blocks, fields
from scenarios.base import Scenario, Trial
from scenarios.kriging import NOISY, Survey


def compared(
    model: rc.Kriging, sites: Floats, values: Floats, targets: Any, truths: list[Floats]
) -> Trial:
    """The peer is the calibrated interval of `model`."""
    ensemble = rc.AutoKriging(measurement_error=model.measurement_error)
    fitted = functools.cache(lambda each: each.fit(sites, values, workers=1))

    def method(each: Any, options: dict[str, int], level: float) -> list[Floats]:
        found = fitted(each).predict(targets, confidence_level=level, workers=1, **options)
        return np.split(np.array(found.interval), len(truths), axis=1)

    ours, peer = (ensemble, {}), (model, {"n_resamples": 199, "rng": 0})
    return Trial(truths, functools.partial(method, *ours), functools.partial(method, *peer))


def _points(survey: Survey, rng: np.random.Generator) -> Trial:
    sites, values, targets, truth = survey.draw(rng)
    return compared(survey.model, sites, values, targets, [truth])


def _areas(survey: blocks.Survey, rng: np.random.Generator) -> Trial:
    sites, values, truth = survey.draw(rng)
    return compared(survey.model, sites, values, blocks.BLOCKS, np.split(truth, 3))


def at_points(name: str, survey: Survey, data_sets: int = 400, kind: Any = "right") -> Scenario:
    title = f"{survey.sites:,} sites{name and ', '}{name}"
    return Scenario(title, functools.partial(_points, survey), data_sets, kind)


def of_squares(name: str, survey: blocks.Survey) -> Scenario:
    return dataclasses.replace(
        blocks.of_squares(name, survey, 120), draw=functools.partial(_areas, survey)
    )


HARDER = {
    "Matérn 1.5": {"nugget": 0, "correlation": fields.matern},
    "Gaussian covariance": {"nugget": 0, "correlation": fields.very_smooth},
    "anisotropic": {"correlation": fields.ellipse},
    "heavy tails": {"margins": fields.student_margins},
    "lognormal": {"margins": np.exp},
    "a trend": {"slope": 4},
    "a trend, extrapolated": {"slope": 4, "layout": fields.outside},
}

SCENARIOS = [
    at_points("", Survey(15), 1000),
    at_points("", Survey(30), 600),
    at_points("", Survey(100), 300),
    at_points("clustered", Survey(30, layout=fields.clustered), 600),
    at_points("extrapolated", Survey(30, layout=fields.outside), 600),
    at_points("measurement error", Survey(30, NOISY)),
    at_points("measurement error, at the sites", Survey(100, NOISY, at_sites=True), 200),
    of_squares("blocks", blocks.Survey(30)),
    of_squares("lognormal blocks", blocks.Survey(50, blocks.LOG, np.exp)),
    *(at_points(name, Survey(50, **changes), 300, "wrong") for name, changes in HARDER.items()),
]
