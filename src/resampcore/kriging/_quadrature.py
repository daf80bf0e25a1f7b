"""Turns a block into weighted points.

A block is first drawn on a fine raster, with each cell's exact share. A smooth function's average
is then that of its interpolant on fewer nodes, whose weights are the averages of their Lagrange
polynomials. One rule serves both the sites and the block itself, so the variance stays positive.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from resampcore._inputs import Floats
from resampcore.blocks import Block
from resampcore.covariance import Covariance

_FINER = 3  # raster cells to a node, along each axis
_LEAST_NODES, _MOST_NODES, _LONGEST_SIDE = 24, 256**2, 2048
_NODES_BETWEEN_SITES = 6
_FAR_NODES = np.polynomial.legendre.leggauss(8)[0] / 2 + 0.5


class Cells(NamedTuple):
    """A partition of a block: the centroid of each part, and its share of the average."""

    points: Floats
    shares: Floats


def _lagrange(nodes: Floats, x: Floats) -> Floats:
    """Points x nodes."""
    others = [np.delete(nodes, k) for k in range(len(nodes))]
    columns = [
        ((x[:, None] - o) / (n - o)).prod(axis=1) for n, o in zip(nodes, others, strict=True)
    ]
    return np.column_stack(columns)


@functools.lru_cache(maxsize=32)
def _averages(nodes: int) -> tuple[Floats, Floats]:
    """Raster cells x nodes along one axis: for piecewise cubics, and for the far polynomial."""
    cells = np.arange(nodes * _FINER)
    cubic, far = np.zeros((len(cells), nodes)), np.zeros((len(cells), len(_FAR_NODES)))
    for gauss_point in (0.5 - 12**-0.5, 0.5 + 12**-0.5):
        x = (cells + gauss_point) / _FINER - 0.5  # in nodes, which lie at the whole numbers
        first = np.clip(np.floor(x).astype(int) - 1, 0, nodes - 4)
        stencil = first[:, None] + np.arange(4)
        cubic[cells[:, None], stencil] += _lagrange(np.arange(4.0), x - first) / 2
        far += _lagrange(_FAR_NODES, (x + 0.5) / nodes) / 2
    return cubic, far


def _rule(x: Floats, y: Floats, weights: Floats) -> Floats:
    """As the core takes it: a row of x, one of y, and one of the weights that are not zero."""
    row, column = np.nonzero(np.abs(weights) > 1e-13 * weights.max())
    return np.array([x[column], y[row], weights[row, column]])


def is_resolved(block: Block, covariance: Covariance) -> bool:
    """Whether the nodes that a block may have keep its variance within about 0.3%."""
    nodes = np.subtract(block.bounds[2:], block.bounds[:2]) / covariance._quadrature_steps()
    nodes = np.maximum(nodes / 1.5, _LEAST_NODES)
    fits = nodes.prod() <= _MOST_NODES and nodes.max() <= _LONGEST_SIDE
    return bool(fits or covariance.partial_sill == 0)


class Quadrature:
    """A block, resolved as finely as the covariance and the sites inside it call for."""

    def __init__(self, block: Block, covariance: Covariance, sites: Floats) -> None:
        self._low, high = np.array(block.bounds[:2]), np.array(block.bounds[2:])
        self._size = high - self._low
        # The separable covariance has ridges that reach the block from any distance, and an
        # anisotropy brings sites closer along its major axis.
        stretches = [np.linalg.cond(s._stretch()[:2, :2]) for s in covariance._structures]
        self._margin = np.inf if covariance._separable else self._size.max() / 2 * max(stretches)
        self._filled = block.area / self._size.prod()
        inside = ((sites >= self._low) & (sites <= high)).all(axis=1).sum()
        # Dense sites leave so small a variance that it needs a finer rule than the scale does.
        spacing = math.sqrt(self._size.prod() / max(inside, 1))
        self._step = np.minimum(covariance._quadrature_steps(), spacing / _NODES_BETWEEN_SITES)
        self._columns, self._rows = self._counts(1, _LEAST_NODES, _MOST_NODES)
        self._raster = block._raster(_FINER * self._columns, _FINER * self._rows)

    @property
    def size(self) -> int:
        """The cells of its raster."""
        return self._raster.size

    def _counts(self, coarseness: float, least: int, most: float) -> tuple[int, int]:
        wanted = np.clip(
            self._size / (coarseness * self._step), least / math.sqrt(self._filled), _LONGEST_SIDE
        )
        shrunk = np.maximum(wanted * min(1, math.sqrt(most / wanted.prod())), least)
        # Rounding must not decide a count, or a change of unit could.
        columns, rows = np.ceil(np.minimum(shrunk, most / shrunk.min()) - 1e-3)
        return int(columns), int(rows)

    def rules(self) -> tuple[Floats, Floats, Floats, list[float]]:
        """For near sites, for far ones and for the block itself; and the box of the near sites."""
        (left, bottom), (width, height) = self._low, self._size
        columns, rows = self._columns, self._rows
        (cubic_x, far_x), (cubic_y, far_y) = _averages(columns), _averages(rows)
        weights = cubic_y.T @ self._raster @ cubic_x
        dx, dy = width / columns, height / rows
        near = _rule(
            left + dx * np.arange(0.5, columns), bottom + dy * np.arange(0.5, rows), weights
        )
        far_weights = far_y.T @ self._raster @ far_x
        far = _rule(left + width * _FAR_NODES, bottom + height * _FAR_NODES, far_weights)

        padded = (2 * rows, 2 * columns)
        pairs = np.fft.irfft2(np.abs(np.fft.rfft2(weights, padded)) ** 2, padded)[:rows]
        pairs[1:] *= 2  # for the opposite lags
        x_lags = dx * np.concatenate([np.arange(columns), np.arange(-columns, 0)])
        lags = _rule(x_lags, dy * np.arange(rows), pairs)
        margin = self._margin
        return near, far, lags, [*(self._low - margin), *(self._low + self._size + margin)]

    def fine_cells(self) -> Cells:
        """For averaging a trend or a prediction."""
        return self._cells(*self._counts(1.5, 16, 4096 / self._filled))

    def coarse_cells(self) -> Cells:
        """Few enough to be simulated jointly."""
        return self._cells(*self._counts(2, 6, 200 / self._filled))

    def _cells(self, columns: int, rows: int) -> Cells:
        height, width = self._raster.shape
        x_cuts = np.unique(np.arange(columns) * width // columns)
        y_cuts = np.unique(np.arange(rows) * height // rows)

        def totals(raster: Floats) -> Floats:
            return np.add.reduceat(np.add.reduceat(raster, y_cuts, axis=0), x_cuts, axis=1).ravel()

        shares = totals(self._raster)
        x = totals(self._raster * np.arange(0.5, width) / width)
        y = totals(self._raster * np.arange(0.5, height)[:, None] / height)
        used = shares > 1e-12
        centroids = np.column_stack([x, y])[used] / shares[used, None]
        return Cells(self._low + self._size * centroids, shares[used] / shares[used].sum())
