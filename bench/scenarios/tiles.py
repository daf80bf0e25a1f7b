"""Variogram bands and the mean of a field, in a square of side 35, beside Agarwal's tiles of 7."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from study import Floats

import resampcore as rc
from scenarios.base import Scenario, Trial, percentiles, resampling

SIDE, EDGES, SEVENS = 35, np.arange(0.5, 7), rc.MovingTiles(7)


@dataclass(frozen=True)
class Field:
    layout: str
    scale: float
    nugget: float = 0
    smooth: bool = False
    skew: float = 0  # the deviation of the log of a lognormal field
    rise: float = 0  # of a trend, from west to east
    estimator: str = "matheron"

    def covariance(self, distance: Floats) -> Floats:
        """Of the Gaussian field."""
        decay = (distance / self.scale) ** (2 if self.smooth else 1)
        return (1 - self.nugget) * np.exp(-decay) + self.nugget * (distance == 0)

    def semivariance(self, distance: Floats) -> Floats:
        if not self.skew:
            return 1 - self.covariance(distance)
        square = self.skew**2
        return np.exp(square) * (np.exp(square) - np.exp(square * self.covariance(distance)))

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        sites, factor = sites_and_factor(self)
        field = factor @ rng.standard_normal(len(sites))
        field = np.exp(self.skew * field) if self.skew else field
        return sites, field + self.rise * (sites[:, 0] - sites[:, 0].mean()) / SIDE

    def bands(self, rng: np.random.Generator, **chosen: Any) -> Trial:
        """At the first of the lags 1 to 6, and on average at the others."""
        found = rc.variogram(*self.draw(rng), EDGES, self.estimator, workers=1)
        options, glued = resampling(rng, 399) | chosen, glued_replicates(found, rng)

        def ours(level: float) -> list[Floats]:
            return np.hsplit(np.array(found.bands(confidence_level=level, **options).interval), [1])

        truths = np.hsplit(self.semivariance(found.lag), [1])
        return Trial(truths, ours, lambda level: np.hsplit(percentiles(glued(), level), [1]))

    def joint(self, rng: np.random.Generator, **chosen: Any) -> Trial:
        """Simultaneous bands of ten bins up to 15, and the parameters of an exponential fit."""
        found = rc.variogram(*self.draw(rng), cutoff=15, bins=10, workers=1)
        options = resampling(rng, 399) | {"simultaneous": True}

        def method(own: dict[str, Any], level: float) -> list[Any]:
            bands = found.bands(confidence_level=level, **options | own)
            table = bands.parameter_intervals(workers=1)
            return [bands.interval, *table[["low", "high"]].to_numpy()]

        truths = [self.semivariance(found.lag), 1 - self.nugget, self.scale, self.nugget]
        plain = {"scheme": SEVENS, "method": "percentile", "n_resamples": 99}
        return Trial(truths, *(functools.partial(method, own) for own in (chosen, plain)))

    def mean(self, rng: np.random.Generator, **chosen: Any) -> Trial:
        (sites, values), options = self.draw(rng), resampling(rng, 399)
        bootstrap = functools.partial(rc.bootstrap, values, "mean", coords=sites, **options)
        plain = functools.cache(lambda: bootstrap(scheme=SEVENS, method="percentile"))
        return Trial(
            [np.exp(self.skew**2 / 2) if self.skew else 0],
            lambda level: [bootstrap(confidence_level=level, **chosen).confidence_interval],
            lambda level: [percentiles(plain().bootstrap_distribution, level)],
        )

    def __str__(self) -> str:
        return f"{self.layout}, scale {self.scale}"


def glued_replicates(found: rc.Variogram, rng: np.random.Generator) -> Any:
    options = resampling(rng, 99)
    return functools.cache(
        lambda: found.bands(SEVENS, bootstrap="glued", **options).bootstrap_distribution
    )


@functools.lru_cache(maxsize=1)
def sites_and_factor(design: Field) -> tuple[Floats, Floats]:
    """A design keeps its sites."""
    rng, lattice = np.random.default_rng(0), rc.Grid(*[np.arange(SIDE)] * 2).points
    centres = np.repeat(SIDE * rng.random((20, 2)), 20, axis=0)
    sites = {
        "lattice": lattice,
        "an L with 30% missing": lattice[(lattice.min(axis=1) < 17) & (rng.random(SIDE**2) > 0.3)],
        "400 sites": SIDE * rng.random((400, 2)),
        "100 sites": SIDE * rng.random((100, 2)),
        "20 clusters of 20": centres + 1.5 * rng.standard_normal(centres.shape),
    }[design.layout]
    return sites, np.linalg.cholesky(design.covariance(cdist(sites, sites)))


LONG = Field("lattice", 6.4)
RIGHT = {
    str(own): own
    for own in [
        *(Field("lattice", 2.1), LONG, Field("an L with 30% missing", 2.1)),
        *(Field("400 sites", 2.1), Field("400 sites", 6.4), Field("100 sites", 2.1)),
        Field("20 clusters of 20", 2.1),
    ]
} | {
    "lattice, white noise": Field("lattice", 1, nugget=1),
    "lattice, Gaussian covariance of scale 4": Field("lattice", 4, nugget=0.01, smooth=True),
    "lattice, scale 2.1, lognormal": Field("lattice", 2.1, skew=0.7),
}
TRENDED, LAGS = Field("400 sites", 2.1, rise=4), ("lag 1", "lags 2 to 6")
BAND_OPTIONS = {
    f'{LONG}, `bootstrap="model"`': functools.partial(LONG.bands, bootstrap="model"),
    f"{LONG}, smoothed seams": functools.partial(
        LONG.bands, scheme=rc.MovingTiles(7, smoothing=rc.SeamSmoothing()), n_resamples=99
    ),
    f"{LONG}, Cressie-Hawkins": Field("lattice", 6.4, estimator="cressie_hawkins").bands,
    f"{LONG}, median": Field("lattice", 6.4, estimator="median").bands,
}
NOISY = [Field("400 sites", scale, nugget=0.2) for scale in (2.1, 6.4)]
TOGETHER = ("all lags", "partial sill", "scale", "nugget")

BANDS = [
    *(Scenario(name, own.bands, 300, quantities=LAGS) for name, own in RIGHT.items()),
    *(Scenario(f"{own}, nugget 0.2", own.joint, 300, quantities=TOGETHER) for own in NOISY),
    Scenario(f"{TRENDED}, trend ignored", TRENDED.bands, 150, "wrong", LAGS),
    *(Scenario(name, draw, 150, "option", LAGS) for name, draw in BAND_OPTIONS.items()),
    Scenario(
        f'{NOISY[1]}, nugget 0.2, `bootstrap="model"`',
        functools.partial(NOISY[1].joint, bootstrap="model"),
        200,
        "option",
        TOGETHER,
    ),
]
MEANS = [
    *(Scenario(name, own.mean, 800) for name, own in RIGHT.items()),
    Scenario(f"{TRENDED}, trend ignored", TRENDED.mean, 300, "wrong"),
    *(
        Scenario(
            f"{LONG}, `{kind.__name__}`", functools.partial(LONG.mean, scheme=kind()), 500, "option"
        )
        for kind in (rc.TorusTiles, rc.FixedTiles)
    ),
]
