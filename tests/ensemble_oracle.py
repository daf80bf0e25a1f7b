"""AutoKriging in NumPy, from the formulas of docs/methods-ensemble.md, on an eigendecomposition.

It takes planar sites without known errors. `Parts` switches parts of the method off, for the
benchmark that reports what each buys.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import cdist

PROBITS = np.arange(-12, 13) / 4
MASSES = np.diff(special.ndtr(np.r_[-np.inf, PROBITS[:-1] + 1 / 8, np.inf]))
NUGGETS = np.exp(np.arange(-10.0, 4))
FREEDOMS = np.array([3, 4, 6, 10, 20, 40, 100.0])


@dataclass(frozen=True)
class Parts:
    warps: tuple = ("none", "log", "normalscores")
    families: tuple = ("two scales", "exponential with a slope")
    averages_members: bool = True
    weighs_members: bool = True
    averages_covariances: bool = True
    reweighs_covariances: bool = True
    stretches: bool = True
    priors: bool = True
    local_spread: bool = True
    heavy_tails: bool = True
    limits_learnt_errors: bool = True


def broken_line(x, xs, ys):
    piece = np.clip(np.searchsorted(xs, x) - 1, 0, len(xs) - 2)
    return ys[piece] + (x - xs[piece]) * np.diff(ys)[piece] / np.diff(xs)[piece]


def normal_scores(values):
    levels, first = np.unique(values, return_index=True)
    scores = special.ndtri((stats.rankdata(values) - 0.5) / len(values))[first]
    grid = np.linspace(scores[0], scores[-1], 21)
    knots = np.convolve(np.interp(grid, scores, levels), np.ones(5) / 5, "valid")
    return (lambda z: broken_line(z, knots, grid[2:-2])), lambda y: broken_line(
        y, grid[2:-2], knots
    )


def bounded_log(values):
    sign = -1 if stats.skew(values) < -1e-8 else 1
    start = (sign * values).min()
    heights = sign * values - start
    low = np.median(heights[heights > 0]) / 4
    high = low + heights.max()

    def forward(z):
        x = sign * z - start + low
        return sign * (np.log(x.clip(low, high)) + x / x.clip(low, high) - 1)

    def inverse(y):
        inside = (sign * y).clip(np.log(low), np.log(high))
        return sign * (np.exp(inside) * (1 + sign * y - inside) + start - low)

    return forward, inverse


WARPS = {"none": lambda _: (np.array, np.array), "log": bounded_log, "normalscores": normal_scores}


def correlation(family, candidate, first, second):
    scale, azimuth, ratio = candidate
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    axes = (
        np.array([[sine, cosine / ratio], [cosine, -sine / ratio]])
        if first.shape[1] == 2
        else np.eye(1)
    )
    lags = cdist(first @ axes, second @ axes) / scale
    if family != "two scales":
        return np.exp(-lags)
    return sum((1 + x) * np.exp(-x) for x in (lags * 3**1.5, lags / 3**0.5)) / 2


def slopes(sites, points):
    """The whitened coordinates, which level off at 1.5 times the radius of the outermost site."""
    root = np.linalg.cholesky(np.atleast_2d(np.cov(sites.T)))
    at_sites, found = (
        np.linalg.solve(root, (each - sites.mean(axis=0)).T).T for each in (sites, points)
    )
    limit = 1.5 * np.linalg.norm(at_sites, axis=1).max()
    return found * limit / np.maximum(np.linalg.norm(found, axis=1, keepdims=True), limit)


class Candidate:
    """One correlation at all the nuggets, which are the first axis of its arrays."""

    def __init__(self, family, parameters, sites, trend, priors):
        self.family, self.parameters, self.sites, self.trend = family, parameters, sites, trend
        values, vectors = np.linalg.eigh(correlation(family, parameters, sites, sites))
        spectra = values + NUGGETS[:, None]
        self.inverse = (vectors / spectra[:, None]) @ vectors.T
        solved = self.inverse @ trend
        self.of_trend = np.linalg.inv(trend.T @ solved)
        self.projector = self.inverse - solved @ self.of_trend @ solved.transpose(0, 2, 1)
        self.freedom = len(sites) - trend.shape[1]
        self.log_weights = (np.linalg.slogdet(self.of_trend)[1] - np.log(spectra).sum(axis=1)) / 2
        if priors:
            relative = parameters[0] * parameters[2] ** 0.5 / np.sqrt(2 * sites.var(axis=0).sum())
            self.log_weights += stats.norm.logpdf(np.log(relative), np.log(0.5), 1.75)
            self.log_weights += np.log(NUGGETS) / 2 - 1.5 * np.log1p(NUGGETS)

    def log_posterior(self, y):
        return self.log_weights - self.freedom / 2 * np.log(self.projector @ y @ y)

    def at(self, y, points, trend):
        """The log posterior, the predictions and their variances."""
        lags = correlation(self.family, self.parameters, points, self.sites)
        weights = lags @ self.inverse
        mismatch = trend - weights @ self.trend
        variance = 1 + NUGGETS[:, None] - (weights * lags).sum(axis=2)
        variance += (mismatch @ self.of_trend * mismatch).sum(axis=2)
        weights += mismatch @ self.of_trend @ self.trend.T @ self.inverse
        sill = self.projector @ y @ y / self.freedom
        return self.log_posterior(y)[:, None] + 0 * variance, weights @ y, sill[:, None] * variance

    def left_out(self, y, reweighs):
        """The same at each site, without it."""
        precision, solved = self.projector.diagonal(axis1=1, axis2=2), self.projector @ y
        squares = (solved @ y)[:, None] - solved**2 / precision
        logs = (
            self.log_weights[:, None]
            - (np.log(precision) + (self.freedom - 1) * np.log(squares)) / 2
        )
        logs = logs if reweighs else self.log_posterior(y)[:, None] + 0 * logs
        return logs, y - solved / precision, squares / (self.freedom - 1) / precision


def most_probable(candidates, columns, count):
    totals = sum(
        special.softmax([each.log_posterior(y) for each in candidates]).sum(axis=1) for y in columns
    )
    return [candidates[k] for k in np.argsort(-totals, kind="stable")[:count]]


def select(family, sites, trend, columns, parts):
    extent, distances = np.sqrt(2 * sites.var(axis=0).sum()), cdist(sites, sites)
    spacing = np.median(np.where(distances > 0, distances, np.inf).min(axis=1))
    scales = 8 * extent / 4.0 ** np.arange(12)
    scales = scales[scales >= min(extent / 32, spacing)]
    tried = [Candidate(family, (scale, 0, 1), sites, trend, parts.priors) for scale in scales]
    if family != "two scales" or sites.shape[1] == 1:
        return most_probable(tried, columns, 2)
    tried += [
        Candidate(family, (best.parameters[0] * 2**0.5, azimuth, 0.5), sites, trend, parts.priors)
        for best in most_probable(tried, columns, 3 * parts.stretches)
        for azimuth in (0, 45, 90, 135)
    ]
    return most_probable(tried, columns, 4)


def mixture(results, averages):
    """The mean and the deviation over all the candidates' nuggets."""
    logs, values, variances = map(np.concatenate, zip(*results, strict=True))
    shares = special.softmax(logs, axis=0) if averages else logs == logs.max(axis=0)
    centre = (shares * values).sum(axis=0)
    return centre, np.sqrt((shares * (variances + (values - centre) ** 2)).sum(axis=0))


def local_spread(distances, sizes):
    """`distances` has a row a place, and is infinite for a site that does not count."""
    ranked = np.sort(distances, axis=1)
    count = np.isfinite(ranked[0]).sum()
    width = ranked[:, [min(15, count) - 1]]
    kernel = np.exp(-((distances / width) ** 2))
    if count >= 60:
        kernel = (kernel - np.exp(-((ranked[:, [59]] / width) ** 2))).clip(0)
    return (kernel @ sizes + 6) / (kernel.sum(axis=1) + 6)


def tail_quantiles(residuals):
    squares, freedoms = residuals**2, FREEDOMS[:, None]
    variances = np.full_like(freedoms, squares.mean())
    for _ in range(50):
        weights = (freedoms + 1) / (freedoms + squares / variances)
        variances = (weights * squares).mean(axis=1, keepdims=True).clip(0.05**2 * squares.mean())
    law = stats.t(freedoms, scale=np.sqrt(variances))
    return special.softmax(law.logpdf(residuals).sum(axis=1)) @ law.ppf(special.ndtr(PROBITS))


def crps(tables, truths):
    errors = truths[:, None] - tables
    return 2 * (errors * (special.ndtr(PROBITS) - (errors < 0))) @ MASSES


class Member:
    def __init__(self, warp, candidates, values, bounds, parts):
        forward, self.inverse = WARPS[warp](values)
        self.name = warp, candidates[0].family
        self.candidates, self.y, self.bounds, self.parts = (
            candidates,
            forward(values),
            bounds,
            parts,
        )
        left_out = [each.left_out(self.y, parts.reweighs_covariances) for each in candidates]
        centre, deviation = mixture(left_out, parts.averages_covariances)
        largest, sites = 2 * np.sqrt(candidates[0].freedom), candidates[0].sites
        residuals = ((self.y - centre) / deviation).clip(-largest, largest)
        self.sizes = np.abs(residuals) / np.abs(residuals).mean()
        self.sizes = self.sizes if parts.local_spread else np.ones(len(values))
        spread = local_spread(
            cdist(sites, sites) + np.diag(np.full(len(sites), np.inf)), self.sizes
        )
        scaled = residuals / spread
        self.tails = (
            tail_quantiles(scaled) if parts.heavy_tails else PROBITS * np.sqrt(np.mean(scaled**2))
        )
        self.typical = np.median(deviation) if parts.limits_learnt_errors else np.inf
        self.left_out = self._tables(centre, deviation, spread)

    def _tables(self, centre, deviation, spread):
        tested = np.minimum(deviation, self.typical)
        student = stats.t.ppf(special.ndtr(PROBITS), self.candidates[0].freedom)
        errors = np.outer(tested * spread, self.tails) + np.outer(deviation - tested, student)
        return self.inverse(centre[:, None] + errors).clip(*self.bounds)

    def tables(self, points, trend):
        results = [each.at(self.y, points, trend) for each in self.candidates]
        spread = local_spread(cdist(points, self.candidates[0].sites), self.sizes)
        return self._tables(*mixture(results, self.parts.averages_covariances), spread)


class Ensemble:
    def __init__(self, sites, values, bounds=(-np.inf, np.inf), covariate=None, parts=None):
        self.sites, self.members, parts = sites, [], parts or Parts()
        columns = [WARPS[warp](values)[0](values) for warp in parts.warps]
        for family in parts.families:
            candidates = select(
                family, sites, self._trend(family, sites, covariate), columns, parts
            )
            self.members += [
                Member(warp, candidates, values, bounds, parts) for warp in parts.warps
            ]
        losses = np.array([crps(member.left_out, values) for member in self.members])
        logs = np.log(losses + 0.01 * losses.mean(axis=1).min()).mean(axis=1)
        weights = special.softmax(-min(len(values), 150) / 3 * logs * parts.weighs_members)
        weights *= weights >= (0.005 if parts.averages_members else weights.max())
        self.weights = weights / weights.sum()
        self.left_out = np.tensordot(self.weights, [each.left_out for each in self.members], 1)

    def _trend(self, family, points, covariate):
        columns = [np.ones(len(points))] + [covariate] * (covariate is not None)
        return np.column_stack(columns + [slopes(self.sites, points)] * (family != "two scales"))

    def tables(self, points, covariate=None):
        return sum(
            weight * member.tables(points, self._trend(member.name[1], points, covariate))
            for weight, member in zip(self.weights, self.members, strict=True)
            if weight
        )


def quantiles(tables, probabilities):
    return np.array([np.interp(special.ndtri(probabilities), PROBITS, row) for row in tables])
