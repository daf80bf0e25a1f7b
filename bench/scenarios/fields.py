"""Sites and random fields in the unit square, made without resampcore."""

from collections.abc import Callable

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.special import expit, ndtr
from study import Floats

Correlation = Callable[[Floats], Floats]  # of points, with themselves
Layout = Callable[[int, int, np.random.Generator], Floats]  # the sites, and then the targets


def exponential(scale: float) -> Correlation:
    return lambda points: np.exp(-cdist(points, points) / scale)


def matern(points: Floats) -> Floats:
    """Of smoothness 1.5 and scale 0.1."""
    x = cdist(points, points) / 0.1
    return (1 + x) * np.exp(-x)


def very_smooth(points: Floats) -> Floats:
    return np.exp(-((cdist(points, points) / 0.25) ** 2))


def ellipse(points: Floats) -> Floats:
    """Exponential, with the scale 0.3 along the azimuth 30 and 0.12 across it."""
    east, north = np.sin(np.radians(30)), np.cos(np.radians(30))
    return exponential(1)(points @ np.array([[east, north], [north, -east]]) / [0.3, 0.12])


def two_scales(points: Floats) -> Floats:
    h = cdist(points, points)
    return (np.exp(-h / 0.05) + np.exp(-((h / 0.4) ** 2))) / 2


def scattered(sites: int, targets: int, rng: np.random.Generator) -> Floats:
    return rng.random((sites + targets, 2))


def clustered(sites: int, targets: int, rng: np.random.Generator) -> Floats:
    """Six clusters of deviation 0.03, with targets anywhere."""
    centres = rng.random((6, 2))[np.arange(sites) % 6]
    return np.vstack([rng.normal(centres, 0.03), rng.random((targets, 2))])


def outside(sites: int, targets: int, rng: np.random.Generator) -> Floats:
    """Targets up to half a side east of the square."""
    return np.vstack([rng.random((sites, 2)), rng.random((targets, 2)) * [0.5, 1] + [1, 0]])


def gaussian(matrix: Floats, rng: np.random.Generator) -> Floats:
    factor = np.linalg.cholesky(matrix + 1e-10 * np.eye(len(matrix)))
    return factor @ rng.standard_normal(len(matrix))


def box_cox_quarter(y: Floats) -> Floats:
    return (1 + 0.25 * (y + 2)) ** 4


def proportions(y: Floats) -> Floats:
    return expit(y - 1)


def student_margins(y: Floats) -> Floats:
    """With three degrees of freedom."""
    return stats.t.ppf(ndtr(y), 3)
