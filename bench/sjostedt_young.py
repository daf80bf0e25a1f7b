"""The three simulations of Sjöstedt-de Luna and Young (2003), section 8.

Nominal 90% intervals at one target, for an exponential field of unit variance and scale with no
nugget, fitted by maximum likelihood. The second has a separable field on a square lattice.

The first has evenly spaced sites on a line. The third has random sites in a disc, which the paper
fixes, while here each data set draws its own.
"""

from dataclasses import dataclass

import numpy as np
import study
from scipy.spatial.distance import cdist

import resampcore as rc

MODEL = rc.Kriging(rc.Exponential(nugget=0), estimator="ml")
SEPARABLE = rc.Kriging(rc.SeparableExponential(nugget=0), estimator="ml")
SIZES, SIDES = (5, 10, 20, 40), (3, 4, 5, 7)


@dataclass(frozen=True)
class Design:
    dimension: int
    infill: bool
    sites: int

    def points(self, rng: np.random.Generator) -> study.Floats:
        """The sites, and then the target."""
        n = self.sites
        if self.dimension == 1:
            line = np.arange(1.0, n + 1)
            return (np.append(line / n, 0.5**0.5) if self.infill else np.append(line, 0))[:, None]
        # The paper fixes one nested set of sites but does not list it, so each data set draws one.
        area, turn = rng.random((n, 2)).T
        radius = np.sqrt(area * (1 if self.infill else n))
        disc = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
        return np.vstack([radius[:, None] * disc, [0, 0]])

    def __call__(self, rng: np.random.Generator) -> list[float]:
        points = self.points(rng)
        values = study.exponential_field(points, 1, rng)
        prediction = MODEL.fit(points[:-1], values[:-1], workers=1).predict(
            points[-1:],
            confidence_level=0.9,
            n_resamples=500 if self.dimension == 1 else 200,
            rng=rng,
            workers=1,
        )
        return study.scores(prediction, values[-1:])


@dataclass(frozen=True)
class Lattice:
    side: int

    def __call__(self, rng: np.random.Generator) -> list[float]:
        sites = rc.Grid(*[np.linspace(0, 1, self.side)] * 2).points
        points = np.vstack([sites, [0.5**0.5] * 2])
        factor = np.linalg.cholesky(np.exp(-cdist(points, points, "cityblock")))
        values = factor @ rng.standard_normal(len(points))
        prediction = SEPARABLE.fit(sites, values[:-1], workers=1).predict(
            points[-1:], confidence_level=0.9, n_resamples=200, rng=rng, workers=1
        )
        return study.scores(prediction, values[-1:])


def main() -> None:
    dimensions = {"first": 1, "third": 2}
    given = study.arguments(__doc__, ["first", "second", "third"])
    with study.simulator(given.data_sets) as simulate:
        for name in given.only:
            if name == "second":
                rows = ([f"{n} x {n}", *study.comparison(simulate(Lattice(n)))] for n in SIDES)
                study.print_table("The second simulation", ["sites", *study.COMPARISON], rows)
                continue
            study.print_table(
                f"The {name} simulation",
                ["regime", "sites", *study.COMPARISON],
                (
                    [regime, n, *study.comparison(simulate(Design(dimensions[name], infill, n)))]
                    for regime, infill in (("growing", False), ("infill", True))
                    for n in SIZES
                ),
            )


if __name__ == "__main__":
    main()
