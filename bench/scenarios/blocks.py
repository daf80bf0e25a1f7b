"""Averages over squares of side 0.2, 0.5 and 1, whose truth comes from a 40 x 40 grid."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist
from study import Floats

import resampcore as rc
from scenarios import fields
from scenarios.base import Scenario, Trial, resampling
from scenarios.kriging import LOG, NOISY, predictions

SCALE, NUGGET = 0.2, 0.2
GRID = rc.Grid(*[np.arange(0.5, 40) / 40] * 2).points
SQUARES = [(0.2, 0.6, 0.4, 0.8), (0.5, 0.0, 1.0, 0.5), (0.0, 0.0, 1.0, 1.0)]
BLOCKS = [rc.Block.rectangle(*square) for square in SQUARES]
INSIDE = np.array([((square[:2] < GRID) & (square[2:] > GRID)).all(axis=1) for square in SQUARES])


@functools.cache
def grid_factor() -> Floats:
    return np.linalg.cholesky(fields.exponential(SCALE)(GRID))


def on_grid_and_sites(sites: Floats, rng: np.random.Generator) -> Floats:
    linked = solve_triangular(
        grid_factor(), np.exp(-cdist(GRID, sites) / SCALE), lower=True, check_finite=False
    ).T
    common = rng.standard_normal(len(GRID))
    own = fields.gaussian(fields.exponential(SCALE)(sites) - linked @ linked.T, rng)
    return np.concatenate([grid_factor() @ common, linked @ common + own])


@dataclass(frozen=True)
class Survey:
    sites: int
    model: rc.Kriging = field(default_factory=rc.Kriging)
    margins: Callable[[Floats], Floats] = np.asarray
    layout: fields.Layout = fields.scattered
    options: dict[str, Any] = field(default_factory=dict)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """The sites, their values, and the blocks' averages."""
        sites = self.layout(self.sites, 0, rng)
        signal = np.sqrt(1 - NUGGET) * on_grid_and_sites(sites, rng)
        on_grid, at_sites = np.split(signal, [len(GRID)])
        noise = np.sqrt(NUGGET) * rng.standard_normal(self.sites)
        if self.model.measurement_error:
            values, smoothed = self.margins(at_sites) + noise, self.margins(on_grid)
        else:
            # The nugget is part of the field, so over an area it is averaged on the data's scale.
            nodes, weights = np.polynomial.hermite_e.hermegauss(20)
            values = self.margins(at_sites + noise)
            smoothed = self.margins(on_grid[:, None] + np.sqrt(NUGGET) * nodes) @ weights
            smoothed /= weights.sum()
        return sites, values, INSIDE @ smoothed / INSIDE.sum(axis=1)

    def __call__(self, rng: np.random.Generator) -> Trial:
        sites, values, truth = self.draw(rng)
        if self.options.get("method") == "ratio":  # which needs positive data
            shift = max(0, 0.1 - values.min())
            values, truth = values + shift, truth + shift
        fit = functools.cache(lambda: self.model.fit(sites, values, workers=1))
        truths = [truth] if self.options else np.split(truth, 3)
        return predictions(fit, BLOCKS, truths, resampling(rng, 399) | self.options)


def of_squares(name: str, survey: Survey, data_sets: int, kind: Any = "right") -> Scenario:
    title = f"{survey.sites} sites{name and ', '}{name}"
    return Scenario(title, survey, data_sets, kind, ("side 0.2", "side 0.5", "side 1"))


UNTRANSFORMED = {"heavy tails": fields.student_margins, "skew ignored": np.exp}
SCENARIOS = [
    of_squares("", Survey(30), 1000),
    of_squares("", Survey(100), 400),
    of_squares("clustered", Survey(30, layout=fields.clustered), 600),
    of_squares("log", Survey(50, LOG, np.exp), 400),
    *(
        of_squares(name, Survey(50, NOISY, own), 300, "wrong")
        for name, own in UNTRANSFORMED.items()
    ),
    *(
        Scenario(
            f'50 sites, {name}, semiparametric, `method="{method}"`',
            Survey(50, NOISY, margins, options={"bootstrap": "semiparametric", "method": method}),
            300,
            "option",
        )
        for name, margins in UNTRANSFORMED.items()
        for method in ("calibrated", "basic", "ratio")
    ),
]
