"""How often 95% intervals for block averages cover, at random sites in the unit square.

The blocks are squares of side 0.2, 0.5 and 1. Their true averages come from a 40 x 40 grid, on
which each field is simulated together with the sites. Gaussian fields have variance one and scale
0.2. Each data set has 199 replicates.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import study
from scipy import stats
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import expit, ndtr

import resampcore as rc

SCALE, RESAMPLES = 0.2, 199
GRID = rc.Grid(*[np.arange(0.5, 40) / 40] * 2).points
SQUARES = [(0.2, 0.6, 0.4, 0.8), (0.5, 0.0, 1.0, 0.5), (0.0, 0.0, 1.0, 1.0)]
BLOCKS = [rc.Block.rectangle(*square) for square in SQUARES]
INSIDE = np.array([((square[:2] < GRID) & (square[2:] > GRID)).all(axis=1) for square in SQUARES])
SIDES = ["side 0.2", "side 0.5", "side 1"]

Gaussian = Callable[[], study.Floats]  # gives a new field, at the grid and then the sites

# The paper's t and Gaussian-log-Gaussian fields, and two made by reshaping a Gaussian's margins.
FIELDS: dict[str, Callable[[Gaussian, np.random.Generator], study.Floats]] = {
    "Gaussian": lambda new, _: new(),
    "Student t, 4 df": lambda new, rng: new() / np.sqrt(rng.chisquare(4) / 4),
    "t margins, 4 df": lambda new, _: stats.t.ppf(ndtr(new()), 4),
    "Gaussian-log-Gaussian": lambda new, _: new() * np.exp(-(new() - 0.5) / 2),
    "gamma margins, skewness 1.4": lambda new, _: stats.gamma.ppf(ndtr(new()), 2),
    "lognormal, skewness 6.2": lambda new, _: np.exp(new()),
}
SEMIPARAMETRIC = ("basic", "ratio", "studentized", "calibrated")

# Each as a function of the Gaussian field, and the transform that undoes it.
TRANSFORMED: dict[str, tuple[Callable[[study.Floats], study.Floats], rc.Transform]] = {
    "lognormal": (np.exp, rc.Log()),
    "logit": (lambda y: expit(y - 1), rc.Logit()),
}


@functools.cache
def grid_factor() -> study.Floats:
    return np.linalg.cholesky(np.exp(-cdist(GRID, GRID) / SCALE))


def gaussian_fields(sites: study.Floats, rng: np.random.Generator) -> Gaussian:
    linked = solve_triangular(
        grid_factor(), np.exp(-cdist(GRID, sites) / SCALE), lower=True, check_finite=False
    ).T
    rest = np.linalg.cholesky(np.exp(-cdist(sites, sites) / SCALE) - linked @ linked.T)

    def new() -> study.Floats:
        common, own = rng.standard_normal(len(GRID)), rng.standard_normal(len(sites))
        return np.concatenate([grid_factor() @ common, linked @ common + rest @ own])

    return new


def averages(field: study.Floats) -> study.Floats:
    return INSIDE @ field[: len(GRID)] / INSIDE.sum(axis=1)


def covered(interval: rc.Interval, truth: study.Floats) -> study.Floats:
    return 1.0 * ((interval.low <= truth) & (truth <= interval.high))


@dataclass(frozen=True)
class Design:
    field: str
    sites: int
    nugget: float = 0.2
    estimator: str = "reml"

    def parametric(self, rng: np.random.Generator) -> list[float]:
        sites = rng.random((self.sites, 2))
        signal = np.sqrt(1 - self.nugget) * gaussian_fields(sites, rng)()
        noise = np.sqrt(self.nugget) * rng.standard_normal(self.sites)
        skew, transform = TRANSFORMED.get(self.field, (np.asarray, None))
        # The nugget is part of the field, so over an area it is averaged on the data's scale.
        nodes, weights = np.polynomial.hermite_e.hermegauss(20)
        smoothed = skew(signal[:, None] + np.sqrt(self.nugget) * nodes) @ weights / weights.sum()
        values, truth = skew(signal[len(GRID) :] + noise), averages(smoothed)
        fit = rc.Kriging(transform=transform).fit(sites, values, workers=1)
        p = fit.predict(BLOCKS, n_resamples=RESAMPLES, rng=rng, workers=1)
        both = covered(p.plugin_interval, truth), covered(p.interval, truth)
        return [*np.concatenate(both), p.value.mean(), truth.mean()]

    def semiparametric(self, rng: np.random.Generator) -> list[float]:
        sites = rng.random((self.sites, 2))
        field = FIELDS[self.field](gaussian_fields(sites, rng), rng)
        values = field[len(GRID) :] + np.sqrt(self.nugget) * rng.standard_normal(self.sites)
        # The ratio root needs positive data; the other intervals move with them.
        shift = max(0, 0.1 - values.min())
        model = rc.Kriging(estimator=self.estimator, measurement_error=True)
        fit, truth = model.fit(sites, values + shift, workers=1), averages(field) + shift
        options = {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**32)), "workers": 1}
        default = fit.predict(BLOCKS, **options)
        intervals = [default.plugin_interval, default.interval] + [
            fit.predict(BLOCKS, bootstrap="semiparametric", method=method, **options).interval
            for method in SEMIPARAMETRIC
        ]
        return [covered(interval, truth).mean() for interval in intervals]


def parametric_row(design: Design, results: study.Floats) -> list[object]:
    cells = [
        f"{results[:, k].mean():.3f} → {study.with_error(results[:, 3 + k])}" for k in range(3)
    ]
    bias = study.ratio(*results[:, 6:].T) if design.field in TRANSFORMED else ""
    return [design.field, design.sites, design.nugget, *cells, bias]


def main() -> None:
    given = study.arguments(__doc__, ["gaussian", "transformed", "semiparametric"])
    header = ["field", "sites", "nugget share", *SIDES, "value / truth"]
    tables = {
        "gaussian": [Design("Gaussian", n, nugget) for n in (30, 100) for nugget in (0, 0.2)],
        "transformed": [Design(field, 50) for field in TRANSFORMED],
    }
    with study.simulator(given.data_sets) as simulate:
        for name, designs in tables.items():
            if name in given.only:
                rows = (parametric_row(design, simulate(design.parametric)) for design in designs)
                study.print_table(f"Plug-in → default, on {name} fields", header, rows)
        if "semiparametric" in given.only:
            designs = [Design(f, 100, estimator=e) for f in FIELDS for e in ("wls", "reml")]
            study.print_table(
                "100 sites with noise of variance 0.2, no transform; means over the blocks",
                ["field", "estimator", "plug-in", "parametric", *SEMIPARAMETRIC],
                (
                    [d.field, d.estimator, *map(study.with_error, simulate(d.semiparametric).T)]
                    for d in designs
                ),
            )


if __name__ == "__main__":
    main()
