"""Variograms from the list of all pairs, and fields to try them on."""

import functools

import numpy as np
from scipy.spatial.distance import cdist

import resampcore as rc


def binned_pairs(sites, edges, direction=None, tolerance=22.5):
    """For each bin that has any: the two ends of its pairs, and their distances."""
    first, second = np.triu_indices(len(sites), 1)
    offsets = sites[second] - sites[first]
    distance = np.linalg.norm(offsets, axis=1)
    bins = np.searchsorted(edges, distance * (1 - 1e-12))
    kept = (bins < len(edges)) & ((bins > 0) | (edges[0] == 0))
    if direction is not None:
        kept &= np.abs(offsets @ direction) >= distance * np.cos(np.radians(tolerance + 1e-6))
    chosen = (kept & (bins == k) for k in np.unique(bins[kept]))
    return [(first[own], second[own], distance[own]) for own in chosen]


ESTIMATORS = {
    "matheron": lambda d: np.mean(d**2) / 2,
    "cressie_hawkins": lambda d: np.mean(np.abs(d) ** 0.5) ** 4 / (0.457 + 0.494 / len(d)) / 2,
    "median": lambda d: np.median(np.abs(d) ** 0.5) ** 4 / 0.457 / 2,
}


def variogram(sites, values, edges, estimator="matheron", **directed):
    """Bins x (lag, pairs, semivariance)."""
    return np.array(
        [
            (distance.mean(), len(distance), ESTIMATORS[estimator](values[i] - values[j]))
            for i, j, distance in binned_pairs(sites, edges, **directed)
        ]
    )


def lattice(side):
    """In the order of an image's cells."""
    return rc.Grid(*[np.arange(side)] * 2).points


@functools.cache
def _factor(side, scale):
    return np.linalg.cholesky(np.exp(-cdist(lattice(side), lattice(side)) / scale))


def image(side, scale, seed=0):
    normals = np.random.default_rng(seed).standard_normal(side**2)
    return (_factor(side, scale) @ normals).reshape(side, side)
