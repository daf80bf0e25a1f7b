"""Dense versions of cokriging, of kriging in space and time, and of power variograms and boxes."""

import numpy as np
import oracle
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist


def restricted_likelihood(matrix, design, values):
    contrasts = np.linalg.svd(design)[0][:, design.shape[1] :]
    matrix, residuals = contrasts.T @ matrix @ contrasts, contrasts.T @ values
    quadratic = residuals @ np.linalg.solve(matrix, residuals)
    return -(np.linalg.slogdet(2 * np.pi * matrix)[1] + quadratic) / 2


class Coregionalisation:
    """Rows of the table are samples, and `matrices` ends with the nugget's."""

    def __init__(self, structures, matrices, sites, table, degrees=None):
        self.structures, self.matrices = structures, [np.asarray(each) for each in matrices]
        self.variables, rows = np.nonzero(~np.isnan(table.T))
        self.sites, self.values = sites[rows], table[rows, self.variables]
        self.degrees = degrees or [0] * table.shape[1]
        self.design = block_diag(
            *(
                oracle.monomials(self.sites[self.variables == k], degree)
                for k, degree in enumerate(self.degrees)
            )
        )

    def between(self, points, variables, with_nugget=True):
        distance = cdist(self.sites, points)
        parts = [oracle.correlation(structure, distance) for structure in self.structures]
        parts.append((distance == 0) * with_nugget)
        pairs = np.ix_(self.variables, variables)
        return sum(matrix[pairs] * part for matrix, part in zip(self.matrices, parts, strict=True))

    def log_likelihood(self):
        matrix = self.between(self.sites, self.variables)
        return restricted_likelihood(matrix, self.design, self.values)

    def krige(self, targets, variable, measurement_error=False):
        near = self.between(targets, [variable] * len(targets), not measurement_error)
        rows = np.hstack(
            [oracle.monomials(targets, d) * (k == variable) for k, d in enumerate(self.degrees)]
        )
        counted = self.matrices[:-1] if measurement_error else self.matrices
        matrix = self.between(self.sites, self.variables)
        variance = sum(counted)[variable, variable]
        return oracle._solve(matrix, self.design, self.values, near, rows, variance)


def in_space_and_time(model, first, second):
    """With the nugget. The last column has the times."""
    distance, wait = cdist(first[:, :-1], second[:, :-1]), cdist(first[:, -1:], second[:, -1:])
    in_space, in_time = (
        oracle.correlation(model.space, distance),
        oracle.correlation(model.time, wait),
    )
    one_place, one_time = distance == 0, wait == 0
    return (
        in_space * (model.space.partial_sill + model.partial_sill * in_time)
        + one_place * (model.space.nugget + model.local * in_time + model.nugget * one_time)
        + one_time * (model.time.nugget + model.transient * in_space)
        + model.time.partial_sill * in_time
    )


def krige_in_time(model, readings, values, targets, average=False):
    near, own = (in_space_and_time(model, points, targets) for points in (readings, targets))
    near, variance = (near.mean(axis=1)[:, None], own.mean()) if average else (near, np.diag(own))
    matrix, ones = in_space_and_time(model, readings, readings), np.ones((len(values), 1))
    return oracle._solve(matrix, ones, values, near, np.ones((near.shape[1], 1)), variance)


def minus_variogram(model, first, second):
    """It serves as a covariance wherever the trend has an intercept."""
    distance = cdist(first, second)
    return -model.slope * distance**model.exponent - model.nugget * (distance > 0)


def krige_by_variogram(model, sites, values, targets, degree=0):
    matrix, near = (minus_variogram(model, sites, points) for points in (sites, targets))
    design, rows = oracle.monomials(sites, degree), oracle.monomials(targets, degree)
    return oracle._solve(matrix, design, values, near, rows, 0)


def points_in_box(bounds, count):
    """Gauss-Legendre nodes, with their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    axes = [np.interp(nodes, [-1, 1], bounds[k::3]) for k in range(3)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)
    return points, np.einsum("i,j,k", weights, weights, weights).ravel() / 8


def krige_box(model, sites, values, bounds, degree=0, count=40):
    """The lags between two points of a box have a triangular density along each axis."""
    points, shares = points_in_box(bounds, count)
    sides = np.subtract(bounds[3:], bounds[:3])
    lags, weights = points_in_box([0, 0, 0, *sides], count)
    weights = weights * (2 * (1 - lags / sides)).prod(axis=1)
    variance = oracle.cross_covariance(model, np.zeros((1, 3)), lags) @ weights
    near = oracle.cross_covariance(model, sites, points) @ shares[:, None]
    design, row = oracle.monomials(sites, degree), shares[None] @ oracle.monomials(points, degree)
    return oracle._solve(
        oracle.covariance_matrix(model, sites), design, values, near, row, variance
    )
