"""The data of the jobs, which are the same on every run."""

import numpy as np
from scipy.signal import lfilter

from resampcore import datasets
from resampcore._checks._inputs import Floats

JURA_SITES = 359
_AXES, _WAVES = ["Xloc", "Yloc"], 300


def autoregression(phi: float, *shape: int) -> Floats:
    return np.asarray(lfilter([1], [1, -phi], np.random.default_rng(0).standard_normal(shape)))


def random_field(count: int, side: float, scale: float) -> tuple[Floats, Floats]:
    """Sites in a square, and a sum of waves with an exponential covariance and a nugget."""
    rng = np.random.default_rng(0)
    sites, values = side * rng.random((count, 2)), 0.5 * rng.standard_normal(count)
    for _ in range(_WAVES):
        frequency = rng.standard_normal(2) / abs(rng.standard_normal()) / scale
        values += np.sqrt(2 / _WAVES) * np.cos(sites @ frequency + rng.uniform(0, 2 * np.pi))
    return sites, values


def survey(count: int) -> tuple[Floats, Floats]:
    """Jura's cadmium; or for another number of sites, positive values over the same region."""
    if count == JURA_SITES:
        jura = datasets.jura()
        return jura[_AXES].to_numpy(), jura["Cd"].to_numpy()
    sites, values = random_field(count, side=5.5, scale=0.7)
    return sites, np.exp(values / 2)


def jura_cells() -> Floats:
    return datasets.jura_grid()[_AXES].to_numpy()
