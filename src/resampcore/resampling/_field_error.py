"""The standard error of a field's mean, and the degrees of freedom behind it.

Tiles miss the covariance across their sides, and a field has far more side than a series. So the
terms are pooled in a coarse lattice, whose means get rough and smooth covariances with a nugget.
The errors that those imply are mixed, weighted by their restricted likelihoods.
"""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import ndtri, stdtr, stdtrit

from resampcore._inputs import Floats
from resampcore._sites.places import Indices, Places
from resampcore.resampling._long_run import FEWEST_DEGREES, LongRun, Support

_CELLS, _MOST_CELLS, _SCALES, _MOST_SPECTRA = 144, 250, 6, 20
FEWEST_PARTS = 6
_LEFT_WITH_PARTNERS = 0.45  # a half would be singular on a line
_NUGGET_SHARES = np.array([0.001, 0.1, 0.3, 0.5, 0.7, 0.85, 1])[:, None, None]
# Shares x (the scales of each shape). Long scales are the hardest to rule out, and so start lower.
_PRIOR = np.outer([3, 1, 1, 1, 0.7, 0.5, 5], np.outer([1, 0.5], 0.8 ** np.arange(_SCALES)))


def _as_if_equal(weights: NDArray[np.number]) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _as_student(log_errors: Floats, weights: Floats, freedom: int) -> tuple[float, float]:
    """The scale and degrees of freedom at which a t has two quantiles of this mixture of t's."""
    tails, grid = np.array([0.15, 0.025]), weights @ log_errors + np.linspace(-2, 4, 61)
    beyond = stdtr(freedom, -np.exp(grid[:, None] - log_errors)) @ weights
    near, far = np.exp(np.interp(-ndtri(tails), -ndtri(beyond.clip(1e-300)), grid))
    freedoms = np.geomspace(freedom, 1, 40)
    ratios = stdtrit(freedoms, tails[1]) / stdtrit(freedoms, tails[0])
    found = float(np.interp(far / near, ratios, freedoms))
    return far / -float(stdtrit(max(found, FEWEST_DEGREES), tails[1])), found


@dataclass(frozen=True)
class FieldError:
    places: Places
    _spectra: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)

    @functools.cached_property
    def _pooled(self) -> tuple[Indices, Places]:
        """Finer where the rows crowd into a few cells."""
        pooled = self.places.pooled(_CELLS)
        for count in _CELLS * 2 ** np.arange(1, 7):
            if _as_if_equal(np.bincount(pooled[0])) > min(_CELLS, len(self.places)) / 3:
                break
            if len((finer := self.places.pooled(int(count)))[1]) > _MOST_CELLS:
                break
            pooled = finer
        return pooled

    def parts(self, exposure: Floats | None = None) -> float:
        """The number of cells that in effect carry the terms."""
        return _as_if_equal(np.bincount(self._pooled[0], exposure))

    def _spectrum(self, rows: Floats) -> tuple[Floats, Floats]:
        """For each shape and scale, that of the filled cells' correlations over their noise."""
        key = rows.tobytes()
        if key not in self._spectra:
            cells = self._pooled[1]
            assert cells.steps is not None
            width = cells.steps[self.places.spans > 0].min()
            centres, rows = cells.coordinates[rows > 0] / width, rows[rows > 0]
            distances = cdist(centres, centres)
            blur = (1 - 1 / rows.mean()) / 2  # averaging over a cell rounds the covariance's peak
            scales = np.geomspace(0.3, max(distances.max() / 3, 1), _SCALES)[:, None, None]
            rough, smooth = (np.hypot(distances, blur) - blur) / scales, 3 * distances / scales
            correlations = np.vstack(
                [np.exp(-rough), (1 + smooth + smooth**2 / 3) * np.exp(-smooth)]
            )
            if len(self._spectra) == _MOST_SPECTRA:
                self._spectra.clear()
            sizes = np.sqrt(rows / rows.mean())
            self._spectra[key] = np.linalg.eigh(correlations * np.outer(sizes, sizes))
        return self._spectra[key]

    def _gathered(self, totals: Floats, rows: Floats, partners: Floats) -> Floats:
        """A sum over pairs leaves half of what a cell adds with its partners. This takes it back.

        Without that, cells a lag apart are correlated in a way that no exponential follows.
        """
        cells = self._pooled[1]
        assert cells.steps is not None
        centres = cells.coordinates[rows > 0] / cells.steps
        apart = (centres[:, None] - centres).round().astype(int) + np.subtract(cells.shape, 1)
        # A vector from anywhere in a cell ends in the cells around its tip, by a tent in each axis.
        kernel = np.ones((len(partners), 1))
        for n, tips in zip(cells.shape, (partners / cells.steps).T, strict=True):
            tent = np.maximum(1 - np.abs(np.arange(1 - n, n) - tips[:, None]), 0)
            kernel = (kernel[:, :, None] * tent[:, None]).reshape(len(partners), -1)
        by_offset = kernel.mean(axis=0).reshape([2 * n - 1 for n in cells.shape])
        own = np.eye(len(centres))
        shares = by_offset[*np.moveaxis(apart, -1, 0)] * rows[rows > 0, None] + 1e-9 * own
        left = _LEFT_WITH_PARTNERS * shares / shares.sum(axis=0)
        return np.linalg.solve((1 - _LEFT_WITH_PARTNERS) * own + left, totals).astype(float)

    def of(self, terms: Floats, support: Support | None) -> LongRun:
        owners, exposure = self._pooled[0], support.exposure if support else None
        weights = np.bincount(owners, exposure).astype(float)
        # Where nearly all rows count, all are taken to, so that many outputs share their spectra.
        counted = None if exposure is None or np.mean(exposure > 0) > 0.8 else 1.0 * (exposure > 0)
        rows = np.bincount(owners, counted).astype(float) * (weights > 0)
        filled = rows > 0
        totals, weights = np.bincount(owners, terms).astype(float)[filled], weights[filled]
        totals = (totals - totals.sum() * weights / weights.sum()) / len(terms)
        if support and support.partners is not None:
            totals = self._gathered(totals, rows, support.partners)
        unit, count = float(np.abs(totals).max()), len(totals)
        if count < 3 or unit <= 1e-13 * np.abs(terms).max():
            return LongRun(float(np.sqrt(terms.var() / len(terms))), max(count - 1, 1), terms)

        values, vectors = self._spectrum(rows)
        sizes = np.sqrt(rows[filled] / rows[filled].mean())
        means, ones, target = (
            column @ vectors for column in (sizes * totals / unit / weights, sizes, weights / sizes)
        )
        variances = (1 - _NUGGET_SHARES) * values + _NUGGET_SHARES
        gram = (ones**2 / variances).sum(axis=-1)
        level = (ones * means / variances).sum(axis=-1) / gram
        squares = ((means - level[..., None] * ones) ** 2 / variances).sum(axis=-1)
        deviance = np.log(variances).sum(axis=-1) + np.log(gram) + (count - 1) * np.log(squares)
        posterior = _PRIOR * np.exp((deviance.min() - deviance) / 2)
        posterior /= posterior.sum()
        logs = np.log(squares / (count - 1) * (target**2 * variances).sum(axis=-1))
        error, freedom = _as_student(logs.ravel() / 2, posterior.ravel(), count - 1)
        # Their skew is read from these, to which a crowded cell must not look like an outlier.
        share = float(posterior.sum(axis=1) @ _NUGGET_SHARES.ravel())
        alike = totals / weights / np.sqrt(1 - share + share / sizes**2)
        return LongRun(unit * error, freedom, (alike - alike.mean()) * weights.sum())
