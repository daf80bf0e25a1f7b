"""A censored Gaussian survey by brute force: integrals and draws of the truncated normal."""

import numpy as np
from scipy.stats import multivariate_normal

# The variance of the trend's coefficients, which stands for a flat prior.
VAGUE = 1e6


def _given_measured(covariance, values, sides):
    """The mean and the covariance of all rows given the measured ones. Further rows are targets."""
    measured = np.flatnonzero(sides == 0)
    weights = np.linalg.solve(covariance[np.ix_(measured, measured)], covariance[measured]).T
    return weights @ values[measured], covariance - weights @ covariance[measured]


def log_likelihood(covariance, values, sides):
    """Of a field with a mean of zero."""
    measured, censored = sides == 0, sides != 0
    density = multivariate_normal(cov=covariance[np.ix_(measured, measured)])
    mean, left = _given_measured(covariance, values, sides)
    signs = -sides[censored]
    flipped = np.outer(signs, signs) * left[np.ix_(censored, censored)]
    law = multivariate_normal(cov=flipped, seed=0)
    # SciPy 1.11 does not take these as arguments.
    law.abseps, law.releps, law.maxpts = 1e-12, 1e-4, 100_000
    beyond = law.cdf(signs * (values - mean)[censored])
    return density.logpdf(values[measured]) + np.log(beyond)


def restricted_log_likelihood(covariance, design, values, sides):
    """With the trend's coefficients integrated out, in an orthonormal basis."""
    basis = np.linalg.qr(design)[0]
    vague = log_likelihood(covariance + VAGUE * basis @ basis.T, values, sides)
    return vague + basis.shape[1] * np.log(2 * np.pi * VAGUE) / 2


def draws(covariance, values, sides, count):
    """Of the targets, which follow the sites in the covariance, by rejection at the limits."""
    mean, left = _given_measured(covariance, values, sides)
    rng, censored = np.random.default_rng(0), np.flatnonzero(sides)
    rows = np.r_[censored, len(values) : len(mean)]
    factor, first = np.linalg.cholesky(left[np.ix_(rows, rows)]), len(censored)
    normals = rng.standard_normal((count, first))
    beyond = mean[censored] + normals @ factor[:first, :first].T - values[censored]
    normals = normals[(sides[censored] * beyond > 0).all(axis=1)]
    normals = np.hstack([normals, rng.standard_normal((len(normals), len(rows) - first))])
    return (mean[rows] + normals @ factor.T)[:, first:]
