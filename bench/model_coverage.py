"""Coverage of 95% intervals under the further models, with neighbours, and from simulation."""

import functools
from collections.abc import Iterator

import numpy as np
import study
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

import resampcore as rc

TARGETS, RESAMPLES = 100, 99
ELLIPSE = rc.Exponential(anisotropy=rc.Anisotropy())


def matern(x: study.Floats, smoothness: float) -> study.Floats:
    x = np.maximum(x, 1e-12)
    return 2 ** (1 - smoothness) / gamma(smoothness) * x**smoothness * kv(smoothness, x)


def covariance(name: str, points: study.Floats) -> study.Floats:
    """Without the nugget, and made without resampcore."""
    if name == "ellipse":
        east, north = np.sin(np.radians(30)), np.cos(np.radians(30))
        points = points @ np.array([[east, north], [north, -east]]) / [0.3, 0.12]
        return np.exp(-cdist(points, points))
    h = cdist(points, points)
    if name == "two scales":
        return (np.exp(-h / 0.05) + np.exp(-((h / 0.4) ** 2))) / 2
    return matern(h / 0.1, 1.5) if name == "Matérn 1.5" else np.exp(-h / 0.2)


def draw(truth: str, sites: int, rng: np.random.Generator) -> tuple[study.Floats, study.Floats]:
    points = rng.random((sites + TARGETS, 2))
    matrix = covariance(truth, points) + 0.1 * np.eye(len(points))
    return points, np.linalg.cholesky(matrix) @ rng.standard_normal(len(points))


def trial(model: rc.Kriging, truth: str, sites: int, rng: np.random.Generator) -> list[float]:
    points, field = draw(truth, sites, rng)
    fit = model.fit(points[:sites], field[:sites], workers=1)
    result = fit.predict(points[sites:], n_resamples=RESAMPLES, rng=rng, workers=1)
    return study.scores(result, field[sites:])


def area_trial(uncertain: bool, rng: np.random.Generator) -> list[float]:
    """For the share of the targets above 0.5."""
    points, field = draw("exponential", 50, rng)
    fit = rc.Kriging().fit(points[:50], field[:50], workers=1)
    fields = fit.simulate(
        points[50:], parameter_uncertainty=uncertain, n_resamples=399, rng=rng, workers=1
    )
    low, high = fields.estimate(lambda values: (values > 0.5).mean()).interval
    return [low <= (field[50:] > 0.5).mean() <= high, high - low]


ROWS = {
    "anisotropy": [
        ("anisotropy", rc.Kriging(ELLIPSE), "ellipse", 100, 1),
        ("anisotropy", rc.Kriging(ELLIPSE), "exponential", 100, 1),
    ],
    "smoothness": [
        ("smoothness", rc.Kriging(rc.Matern()), "Matérn 1.5", 100, 1),
        ("smoothness", rc.Kriging(rc.Matern()), "exponential", 100, 1),
    ],
    "nested": [("nested", rc.Kriging(rc.Exponential() + rc.Gaussian()), "two scales", 100, 0.5)],
    "neighbours": [
        ("`neighbors=10`", rc.Kriging(neighbors=10), "exponential", 100, 1),
        ("30 neighbours", rc.Kriging(), "exponential", 3000, 0.3),
    ],
}


def main() -> None:
    options = study.arguments(__doc__, [*ROWS, "area"], 150)

    def rows() -> Iterator[list[object]]:
        for part in options.only:
            for name, model, truth, sites, share in ROWS.get(part, []):
                with study.simulator(round(share * options.data_sets)) as simulate:
                    results = simulate(functools.partial(trial, model, truth, sites))
                yield [name, truth, sites, len(results), *study.comparison(results)]

    study.print_table("Points", ["model", "truth", "sites", "data sets", *study.COMPARISON], rows())
    if "area" in options.only:
        with study.simulator(5 * options.data_sets) as simulate:
            results = {u: simulate(functools.partial(area_trial, u)) for u in (False, True)}
        study.print_table(
            "The share of the map above a threshold, from 50 sites",
            ["parameter_uncertainty", "coverage", "width"],
            ([u, study.with_error(r[:, 0]), f"{r[:, 1].mean():.3f}"] for u, r in results.items()),
        )


if __name__ == "__main__":
    main()
