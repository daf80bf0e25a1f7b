"""Dense NumPy and SciPy versions of what the core computes, straight from the formulas."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.signal import fftconvolve
from scipy.spatial.distance import cdist, pdist
from scipy.special import gamma, kv

import resampcore as rc


def correlation(model, distance):
    x = np.asarray(distance) / model.scale
    if isinstance(model, rc.Spherical):
        return np.where(x < 1, 1 - 1.5 * x + 0.5 * x**3, 0)
    if isinstance(model, rc.Cubic):
        return np.where(x < 1, 1 - 7 * x**2 + 35 / 4 * x**3 - 7 / 2 * x**5 + 3 / 4 * x**7, 0)
    if isinstance(model, rc.Cauchy):
        return 1 / (1 + x**2)
    if isinstance(model, rc.Matern):
        v, safe = model.smoothness, np.where(x > 0, x, 1)
        return np.where(x > 0, 2 ** (1 - v) / gamma(v) * safe**v * kv(v, safe), 1)
    power = {rc.Exponential: 1, rc.Gaussian: 2}.get(type(model)) or model.exponent
    return np.exp(-(x**power))


def cross_covariance(model, first, second):
    """Without the nugget."""
    if isinstance(model, rc.Nested):
        return sum(cross_covariance(part, first, second) for part in model.structures)
    if ellipse := model.anisotropy:
        turn = np.radians(ellipse.azimuth)
        axes = np.array([[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]])
        first, second = (points @ axes.T / [1, ellipse.ratio] for points in (first, second))
    if isinstance(model, rc.SeparableExponential):
        scales = np.array(model.scale)
        return model.partial_sill * np.exp(-cdist(first / scales, second / scales, "cityblock"))
    return model.partial_sill * correlation(model, cdist(first, second))


def covariance_matrix(model, sites, error_variance=0.0):
    noise = np.broadcast_to(model.nugget + error_variance, len(sites))
    return cross_covariance(model, sites, sites) + np.diag(noise)


def monomials(points, degree):
    axes = range(points.shape[1])
    terms = [t for d in range(degree + 1) for t in itertools.combinations_with_replacement(axes, d)]
    return np.array([points[:, list(t)].prod(axis=1) for t in terms]).reshape(-1, len(points)).T


def field(model, count, seed, dimension=2, error_variance=0.0):
    rng = np.random.default_rng(seed)
    sites = rng.random((count, dimension))
    factor = np.linalg.cholesky(covariance_matrix(model, sites, error_variance))
    return sites, factor @ rng.standard_normal(count)


@dataclass
class Kriged:
    value: np.ndarray
    variance: np.ndarray
    coefficients: np.ndarray
    simple_weights: np.ndarray
    simple_variance: np.ndarray
    weights: np.ndarray


def krige(model, sites, values, targets, degree=0, error_variance=0.0, measurement_error=False):
    """By the bordered system with Lagrange multipliers. Degree -1 is a known mean of zero."""
    nugget = 0 if measurement_error else model.nugget
    near = cross_covariance(model, sites, targets) + nugget * (cdist(sites, targets) == 0)
    matrix = covariance_matrix(model, sites, error_variance)
    design, rows = monomials(sites, degree), monomials(targets, degree)
    return _solve(matrix, design, values, near, rows, model.partial_sill + nugget)


def _solve(matrix, design, values, near, rows, variance):
    bordered = np.block([[matrix, design], [design.T, np.zeros((design.shape[1],) * 2)]])
    right = np.vstack([near, rows.T])
    weights, simple = np.linalg.solve(bordered, right), np.linalg.solve(matrix, near)
    whitened = np.linalg.solve(matrix, design)
    return Kriged(
        value=values @ weights[: len(values)],
        variance=variance - (weights * right).sum(axis=0),
        coefficients=np.linalg.solve(design.T @ whitened, whitened.T @ values),
        simple_weights=simple,
        simple_variance=variance - (simple * near).sum(axis=0),
        weights=weights[: len(values)],
    )


def midpoints(bounds, count):
    """Those of count x count cells, row by row."""
    x, y = (np.linspace(bounds[k], bounds[k + 2], 2 * count + 1)[1::2] for k in (0, 1))
    return np.column_stack([np.tile(x, count), np.repeat(y, count)])


def krige_block(model, sites, values, bounds, weight=None, degree=0, count=300):
    """The average over a rectangle by the midpoint rule. A weight may cut a shape out of it."""
    points = midpoints(bounds, count)
    shares = np.ones(len(points)) if weight is None else 1.0 * weight(*points.T)
    shares /= shares.sum()
    image = shares.reshape(count, count)
    pairs = fftconvolve(image, image[::-1, ::-1]).ravel()
    reach = np.subtract(bounds[2:], bounds[:2]) * (count - 0.5) / count
    lags = midpoints([*-reach, *reach], 2 * count - 1)
    variance = cross_covariance(model, np.zeros((1, 2)), lags) @ pairs
    near = cross_covariance(model, sites, points) @ shares[:, None]
    design, row = monomials(sites, degree), shares[None] @ monomials(points, degree)
    return _solve(covariance_matrix(model, sites), design, values, near, row, variance)


def log_likelihood(model, sites, values, estimator="reml", degree=0, error_variance=0.0):
    """For REML, the density of orthonormal contrasts that are free of the trend."""
    matrix, design = covariance_matrix(model, sites, error_variance), monomials(sites, degree)
    if estimator == "reml":
        contrasts = np.linalg.svd(design)[0][:, design.shape[1] :]
        matrix, residuals = contrasts.T @ matrix @ contrasts, contrasts.T @ values
    else:
        whitened = np.linalg.solve(matrix, design)
        residuals = values - design @ np.linalg.solve(design.T @ whitened, whitened.T @ values)
    quadratic = residuals @ np.linalg.solve(matrix, residuals)
    return -(np.linalg.slogdet(2 * np.pi * matrix)[1] + quadratic) / 2


def cressie_criterion(sites, values, edges, error_variance=0.0):
    distance, squares = pdist(sites), pdist(values[:, None], "sqeuclidean") / 2
    errors = np.broadcast_to(error_variance, len(sites))
    noise = (errors[:, None] + errors)[np.triu_indices(len(sites), 1)] / 2
    bins = [(distance > low) & (distance <= high) for low, high in itertools.pairwise(edges)]
    lag, observed, floor, pairs = np.array(
        [(distance[b].mean(), squares[b].mean(), noise[b].mean(), b.sum()) for b in bins if b.any()]
    ).T

    def criterion(model):
        expected = model.partial_sill * (1 - correlation(model, lag)) + model.nugget + floor
        return (pairs * (observed / expected - 1) ** 2).sum()

    return criterion


RANGES = {
    "partial_sill": (1e-6, 1e3),
    "scale": (0.02, 10),
    "nugget": (1e-8, 10),
    "smoothness": (0.2, 8),
    "exponent": (0.2, 2),
}


def search(model, criterion, scales=(0.03, 0.1, 0.2, 0.35, 0.6, 1.5)):
    """The best of many local searches over the parameters that the model leaves out."""
    free = [name for name in RANGES if getattr(model, name, 0) is None]

    def filled(x):
        return replace(model, **dict(zip(free, np.exp(x), strict=True)))

    starts = {
        tuple(np.log({"scale": scale, "nugget": nugget}.get(name, 1.0)) for name in free)
        for scale in scales
        for nugget in (0.02, 0.4)
    }
    bounds = [np.log(RANGES[name]) for name in free]
    results = [
        minimize(lambda x: criterion(filled(x)), start, bounds=bounds, tol=1e-13)
        for start in starts
    ]
    return filled(min(results, key=lambda result: result.fun).x)


def _stream(seed, replicate, further):
    """NumPy's own Philox stream for the replicate's sites, or the further one for its target."""
    return np.random.Philox(seed).jumped(replicate).advance(2**64 * further)


def innovations(seed, replicate, count, further=False):
    """By Box-Muller."""
    uniform = np.random.Generator(_stream(seed, replicate, further)).random(count + 1)
    radius = np.sqrt(-2 * np.log(1 - uniform[0:count:2]))
    angle = 2 * np.pi * uniform[1 : count + 1 : 2]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]).ravel()[:count]


def resampled(pool, seed, replicate, count, further=False):
    words = _stream(seed, replicate, further).random_raw(count)
    return pool[[int(word) * len(pool) >> 64 for word in words]]
