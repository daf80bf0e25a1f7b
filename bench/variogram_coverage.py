"""How often 95% variogram bands, and tile intervals for the mean, cover.

The fields are Gaussian with variance one, in a square of side 35. The bins are one wide, around the
lags 1 to 6. Each cell has the coverage, and in brackets the median width: over the true value, or
for the mean over that of the exact interval. Each data set has 299 replicates.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import study
from scipy.spatial.distance import cdist

import resampcore as rc

SIDE, EDGES = 35, np.arange(0.5, 7)
LAGS = [f"lag {k}" for k in range(1, 7)]
SMOOTHED = rc.SeamSmoothing()

VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "pairs, tiles of 7, percentile": {"scheme": rc.MovingTiles(7), "method": "percentile"},
    "glued, tiles of 7": {"scheme": rc.MovingTiles(7), "bootstrap": "glued"},
    "glued and smoothed": {"scheme": rc.MovingTiles(7, smoothing=SMOOTHED)},
    "model": {"bootstrap": "model"},
}
MEANS: dict[str, dict[str, Any]] = {
    "default": {"scheme": rc.MovingTiles()},
    "torus": {"scheme": rc.TorusTiles()},
    "fixed": {"scheme": rc.FixedTiles()},
    "tiles of 7, percentile": {"scheme": rc.MovingTiles(7), "method": "percentile"},
}


@dataclass(frozen=True)
class Design:
    scale: float
    layout: str = "lattice"
    nugget: float = 0
    smooth: bool = False
    skew: float = 0  # the deviation of the log of a lognormal field
    estimator: str = "matheron"

    def covariance(self, distance: study.Floats) -> study.Floats:
        """Of the Gaussian field."""
        decay = (distance / self.scale) ** (2 if self.smooth else 1)
        return (1 - self.nugget) * np.exp(-decay) + self.nugget * (distance == 0)

    def semivariance(self, distance: study.Floats) -> study.Floats:
        if not self.skew:
            return 1 - self.covariance(distance)
        square = self.skew**2
        return np.exp(square) * (np.exp(square) - np.exp(square * self.covariance(distance)))

    def draw(self, rng: np.random.Generator) -> tuple[study.Floats, study.Floats]:
        sites, factor = sites_and_factor(self)
        field = factor @ rng.standard_normal(len(sites))
        return sites, np.exp(self.skew * field) if self.skew else field

    def variogram(self, rng: np.random.Generator) -> tuple[rc.Variogram, study.Floats]:
        """With the truth at its lags."""
        found = rc.variogram(*self.draw(rng), EDGES, self.estimator, workers=1)
        return found, self.semivariance(found.lag)

    def bands(self, rng: np.random.Generator, **options: Any) -> list[float]:
        found, truth = self.variogram(rng)
        low, high = found.bands(n_resamples=299, rng=rng, workers=1, **options).interval
        return [*((low <= truth) & (truth <= high)), *((high - low) / truth)]

    def joint(self, rng: np.random.Generator) -> list[float]:
        """Whether simultaneous bands cover, and each parameter's; from tiles and a model."""
        found = rc.variogram(*self.draw(rng), cutoff=15, bins=10, workers=1)
        truth, results = self.semivariance(found.lag), []
        parameters = [1 - self.nugget, self.scale, self.nugget]
        for bootstrap in ("pairs", "model"):
            bands = found.bands(
                bootstrap=bootstrap, simultaneous=True, n_resamples=299, rng=rng, workers=1
            )
            table = bands.parameter_intervals(rc.Exponential(), workers=1)
            results.append(((bands.interval.low <= truth) & (truth <= bands.interval.high)).all())
            results += list((table["low"] <= parameters) & (table["high"] >= parameters))
        return results

    def means(self, rng: np.random.Generator) -> list[float]:
        (sites, values), covered, widths = self.draw(rng), [], []
        exact = 3.92 * np.linalg.norm(sites_and_factor(self)[1].mean(axis=0))
        for options in MEANS.values():
            low, high = rc.bootstrap(
                values, "mean", coords=sites, n_resamples=299, rng=rng, workers=1, **options
            ).confidence_interval
            covered.append(low <= 0 <= high)
            widths.append((high - low) / exact)
        return covered + widths


@functools.lru_cache(maxsize=1)
def sites_and_factor(design: Design) -> tuple[study.Floats, study.Floats]:
    """A design keeps its sites."""
    rng, lattice = np.random.default_rng(0), rc.Grid(*[np.arange(SIDE)] * 2).points
    centres = np.repeat(SIDE * rng.random((20, 2)), 20, axis=0)
    sites = {
        "lattice": lattice,
        "an L with 30% missing": lattice[(lattice.min(axis=1) < 17) & (rng.random(SIDE**2) > 0.3)],
        "400 scattered": SIDE * rng.random((400, 2)),
        "100 scattered": SIDE * rng.random((100, 2)),
        "20 clusters of 20": centres + 1.5 * rng.standard_normal(centres.shape),
        "200 scattered, 200 in a spot": np.vstack(
            [SIDE * rng.random((200, 2)), rng.normal(17, 1, (200, 2))]
        ),
    }[design.layout]
    return sites, np.linalg.cholesky(design.covariance(cdist(sites, sites)))


LATTICES = [Design(2.1), Design(6.4)]
LAYOUTS = ["400 scattered", "100 scattered", "20 clusters of 20", "an L with 30% missing"]
OTHERS = {
    **{
        f"{layout}, scale {scale}": Design(scale, layout)
        for layout in LAYOUTS
        for scale in (2.1, 6.4)
    },
    "200 scattered, 200 in a spot, scale 2.1": Design(2.1, "200 scattered, 200 in a spot"),
    "white noise": Design(1, nugget=1),
    "scale 6.4, half nugget": Design(6.4, nugget=0.5),
    "Gaussian covariance, scale 4": Design(4, nugget=0.01, smooth=True),
}
BANDS_ONLY = {
    "scale 2.1, lognormal": Design(2.1, skew=0.7),
    "scale 2.1, Cressie-Hawkins": Design(2.1, estimator="cressie_hawkins"),
    "scale 2.1, median": Design(2.1, estimator="median"),
}


def cells(results: study.Floats) -> list[str]:
    covered, widths = np.split(results, 2, axis=1)
    return [
        f"{c:.3f} ({w:.2f})" for c, w in zip(covered.mean(0), np.median(widths, 0), strict=True)
    ]


def main() -> None:
    given = study.arguments(__doc__, ["variants", "designs", "joint", "mean"], 500)
    with study.simulator(given.data_sets) as simulate:
        if "variants" in given.only:
            rows = (
                [d.scale, name, *cells(simulate(functools.partial(d.bands, **options)))]
                for d in LATTICES
                for name, options in VARIANTS.items()
            )
            study.print_table("Bands on the lattice", ["scale", "bands", *LAGS], rows)
        if "designs" in given.only:
            rows = ([name, *cells(simulate(d.bands))] for name, d in (OTHERS | BANDS_ONLY).items())
            study.print_table("The default bands", ["field", *LAGS], rows)
        if "joint" in given.only:
            designs = [Design(scale, "400 scattered", 0.2) for scale in (2.1, 6.4)]
            study.print_table(
                "Simultaneous bands and parameters: 400 scattered sites, nugget 0.2, 10 bins to 15",
                ["scale", "bootstrap", "all lags", "partial sill", "scale", "nugget"],
                (
                    [d.scale, name, *(f"{share:.3f}" for share in shares)]
                    for d in designs
                    for name, shares in zip(
                        ("pairs", "model"), simulate(d.joint).mean(0).reshape(2, -1), strict=True
                    )
                ),
            )
        if "mean" in given.only:
            named = {f"lattice, scale {d.scale}": d for d in LATTICES} | OTHERS
            rows = ([name, *cells(simulate(d.means))] for name, d in named.items())
            study.print_table("The mean", ["field", *MEANS], rows)


if __name__ == "__main__":
    main()
