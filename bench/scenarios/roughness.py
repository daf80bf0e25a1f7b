"""Gaussian lines of variance one, beside the glued blocks of Rister's chapter III."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from study import Floats

import resampcore as rc
from scenarios.base import Scenario, Trial, percentiles, resampling

PARAMETERS = ("variance", "correlation_length", "exponent")


@dataclass(frozen=True)
class Lines:
    length: float = 10
    exponent: float = 0.5
    lines: int = 8
    points: int = 500
    noise: float = 0
    missing: float = 0
    taper: float = 0  # the change of the mean from end to end
    noise_floor: bool | str = "auto"
    detrend: str = "constant"

    def draw(self, rng: np.random.Generator) -> Floats:
        shape = self.lines, self.points
        widths = rng.standard_normal(shape) @ factor(self).T
        widths += np.sqrt(self.noise) * rng.standard_normal(shape)
        widths += np.linspace(0, self.taper, self.points)
        return np.where(rng.random(shape) < self.missing, np.nan, widths)

    def __call__(self, rng: np.random.Generator) -> Trial:
        widths, options = self.draw(rng), resampling(rng, 199)

        def ours(level: float) -> list[rc.Interval]:
            result = rc.roughness(
                widths,
                detrend=self.detrend,
                noise_floor=self.noise_floor,
                confidence_level=level,
                **options,
            )
            return [getattr(result, name).interval for name in PARAMETERS]

        @functools.cache
        def glued() -> list[Floats]:
            few = options | {"n_resamples": 99}
            result = rc.roughness(widths, noise_floor=False, bootstrap="glued", **few)
            return [getattr(result, name).bootstrap_distribution for name in PARAMETERS]

        truths = [1, self.length, self.exponent]
        return Trial(truths, ours, lambda level: [percentiles(own, level) for own in glued()])


@functools.lru_cache(maxsize=1)
def factor(design: Lines) -> Floats:
    correlation = np.exp(-((np.arange(design.points) / design.length) ** (2 * design.exponent)))
    return np.linalg.cholesky(toeplitz(correlation) + 1e-10 * np.eye(design.points))


def of(name: str, design: Lines, data_sets: int = 600, kind: Any = "right") -> Scenario:
    title = f"{design.lines} × {design.points:,}{name and ', '}{name}"  # noqa: RUF001
    return Scenario(title, design, data_sets, kind, ("variance", "length", "exponent"))


SCENARIOS = [
    of("", Lines()),
    of("a fifth missing", Lines(missing=0.2)),
    of("exponent 0.8, noise 0.3", Lines(exponent=0.8, noise=0.3)),
    of("noise 0.05", Lines(noise=0.05)),
    of("", Lines(lines=1, points=1000)),
    of("", Lines(lines=30, points=100)),
    of("taper ignored", Lines(taper=2), 80, "wrong"),
    of('taper, `detrend="linear"`', Lines(taper=2, detrend="linear"), 300, "option"),
    of('`detrend="linear"`', Lines(lines=30, points=100, detrend="linear"), 300, "option"),
    of('`detrend="quadratic"`', Lines(detrend="quadratic"), 300, "option"),
    of("`noise_floor=False`", Lines(noise_floor=False), 250, "option"),
    of("noise 0.05, `noise_floor=False`", Lines(noise=0.05, noise_floor=False), 150, "option"),
]
