"""The simulations of Agarwal's chapter 3, whose plots are lost.

Section 3.2: 400 scattered sites in a square of side 35, glued moving tiles of 7, 100 replicates and
95% percentile bands. Section 3.4: the error of a replicate's variogram on a 30 x 30 lattice with
torus tiles of 10, here by simulation. A Matern range r is the exponential scale r / sqrt(2).

In the first table, the columns are sets of range, partial sill and nugget, and a cell has the
coverage at the lags 1, 2, 3 and 6. In the second, a cell has the root mean square of a replicate's
relative error at lag 1, and its bias.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import study
from scipy.spatial.distance import cdist

import resampcore as rc

LAGS = [1, 2, 3, 6]
AMOUNTS = [0, 0.05, 0.1, 0.15, 0.3, 0.5, 0.8]


@dataclass(frozen=True)
class Field:
    range: float
    partial_sill: float
    nugget: float

    def semivariance(self, distance: study.Floats) -> study.Floats:
        return self.nugget - self.partial_sill * np.expm1(-np.sqrt(2) * distance / self.range)

    def factor(self, sites: study.Floats) -> study.Floats:
        signal = self.nugget + self.partial_sill - self.semivariance(cdist(sites, sites))
        return np.linalg.cholesky(signal + self.nugget * np.eye(len(sites)))

    def coverage(self, rng: np.random.Generator) -> list[float]:
        sites, covered = 35 * rng.random((400, 2)), []
        found = rc.variogram(
            sites, self.factor(sites) @ rng.standard_normal(400), np.arange(0.5, 7), workers=1
        )
        truth = self.semivariance(found.lag)
        for options in SETTINGS.values():
            low, high = found.bands(n_resamples=100, rng=rng, workers=1, **options).interval
            covered += list(((low <= truth) & (truth <= high))[np.subtract(LAGS, 1)])
        return covered

    def errors(self, rng: np.random.Generator) -> list[float]:
        """For each amount: the mean error at lag 1 and its mean square. Then the chosen amount."""
        image = (lattice_factor(self) @ rng.standard_normal(900)).reshape(30, 30)
        found, results = rc.variogram(image, edges=[0.9, 1.1], workers=1), []
        for amount in [*AMOUNTS, None]:
            tiles = rc.TorusTiles(10, smoothing=rc.SeamSmoothing(amount))
            bands = found.bands(tiles, n_resamples=5, rng=0 if amount is None else rng, workers=1)
            errors = bands.bootstrap_distribution / self.semivariance(found.lag) - 1
            results += [errors.mean(), np.mean(errors**2)]
        return [*results[:-2], bands.scheme.smoothing.amount]


@functools.lru_cache(maxsize=1)
def lattice_factor(field: Field) -> study.Floats:
    return field.factor(rc.Grid(*[np.arange(30)] * 2).points)


SETTINGS: dict[str, dict[str, Any]] = {
    "glued": {"scheme": rc.MovingTiles(7), "bootstrap": "glued"},
    **{
        f"{amount:.0%}, side {side}": {
            "scheme": rc.MovingTiles(7, smoothing=rc.SeamSmoothing(amount, side))
        }
        for side in (2, 4)
        for amount in (0.05, 0.15, 0.8)
    },
    "our default": {},
}
SETS = [Field(3, 4, 0.2), Field(9, 4, 0.2), Field(3, 8, 0.2), Field(3, 4, 2)]
LATTICES = [
    Field(1.5, 4, 0),
    Field(2.5, 4, 0),
    Field(3.5, 4, 0),
    Field(2.5, 8, 0),
    Field(2.5, 4, 0.5),
]


def name(field: Field) -> str:
    return f"{field.range}, {field.partial_sill}, {field.nugget}"


def main() -> None:
    given = study.arguments(__doc__, ["coverage", "error"], 100)
    with study.simulator(given.data_sets) as simulate:
        if "coverage" in given.only:
            shares = np.array([simulate(field.coverage).mean(axis=0) for field in SETS])
            study.print_table(
                f"Coverage at the lags {LAGS}, by range, partial sill and nugget",
                ["smoothing", *map(name, SETS)],
                (
                    [setting, *(" ".join(f"{share:.2f}" for share in cell) for cell in row)]
                    for setting, row in zip(
                        SETTINGS, np.split(shares, len(SETTINGS), 1), strict=True
                    )
                ),
            )
        if "error" in given.only:
            study.print_table(
                "A replicate's relative error at lag 1, by the amount smoothed: RMS (bias)",
                ["range, partial sill, nugget", *(f"{amount:.0%}" for amount in AMOUNTS), "chosen"],
                (
                    [name(field)]
                    + [
                        f"{square**0.5:.2f} ({bias:+.2f})"
                        for bias, square in means[:-1].reshape(-1, 2)
                    ]
                    + [f"{means[-1]:.0%}"]
                    for field in LATTICES
                    for means in [simulate(field.errors).mean(axis=0)]
                ),
            )


if __name__ == "__main__":
    main()
