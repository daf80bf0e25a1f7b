"""NumPy versions of the block schemes, the selector and the roughness fit, from the formulas."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import resampcore as rc

SCHEMES = [
    rc.NonOverlappingBlocks,
    rc.MovingBlocks,
    rc.CircularBlocks,
    rc.StationaryBlocks,
    rc.TaperedBlocks,
]


def autoregression(phi, shape, seed=0):
    shape = np.atleast_1d(shape)
    shocks = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + 200))
    return lfilter([1], [1, -phi], shocks)[..., 200:]


def rough_lines(length, exponent=0.5, shape=(8, 500), seed=0):
    correlation = np.exp(-((np.arange(shape[1]) / length) ** (2 * exponent)))
    factor = np.linalg.cholesky(toeplitz(correlation) + 1e-10 * np.eye(shape[1]))
    return np.random.default_rng(seed).standard_normal(shape) @ factor.T


def taper(length):
    along = (np.arange(length) + 0.5) / length
    return np.minimum(np.minimum(along, 1 - along) / 0.43, 1)


def variance_of_mean(scheme, x):
    """Exact over all replicates, if the length divides the series."""
    n, length = len(x), scheme.length
    if isinstance(scheme, rc.StationaryBlocks):  # Politis and Romano (1994), Lemma 1
        lags, centred = np.arange(1, n), x - x.mean()
        circular = np.array([centred @ np.roll(centred, lag) for lag in lags]) / n
        return (x.var() + 2 * ((1 - lags / n) * (1 - 1 / length) ** lags) @ circular) / n
    if isinstance(scheme, rc.CircularBlocks):
        x = np.concatenate([x, x[: length - 1]])
    blocks = np.lib.stride_tricks.sliding_window_view(x, length)
    if isinstance(scheme, rc.NonOverlappingBlocks):
        blocks = blocks[::length]
    weights = taper(length) if isinstance(scheme, rc.TaperedBlocks) else np.ones(length)
    return (blocks @ weights).var() / (weights @ weights) / n


def politis_white(series):
    """The stationary length, pooled over series about their own means."""
    series = [x - x.mean() for x in series]
    n = sum(map(len, series))
    most = int(np.ceil(np.sqrt(n))) + 5
    r = np.array([sum(x[k:] @ x[: max(len(x) - k, 0)] for x in series) for k in range(most + 1)])
    quiet = np.abs(r / r[0]) < 2 * np.sqrt(np.log10(n) / n)
    first = next((k for k in range(1, most - 4) if quiet[k : k + 5].all()), most)
    width = min(2 * first, most)
    lags = np.arange(-width, width + 1)
    terms = np.minimum(1, 2 * (1 - np.abs(lags) / width)) * r[np.abs(lags)]
    best = (n * (terms @ np.abs(lags) / terms.sum()) ** 2) ** (1 / 3)
    return np.clip(best, 1, np.ceil(min(3 * np.sqrt(n), max(map(len, series)) / 3)))


def autocovariance(x, lag):
    x = x - x.mean()
    return x[lag:] @ x[: len(x) - lag] / len(x)


def increments(widths, lags):
    return np.array([np.nanmean((widths[:, lag:] - widths[:, :-lag]) ** 2) for lag in lags])
