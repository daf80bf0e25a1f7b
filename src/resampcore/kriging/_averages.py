"""Block averages of a transformed field.

The average T on the data's scale is not a function of the Gaussian block average. Its prediction
is the average of the points' conditional means. For the interval, the transform of T is given a
centre and a spread, as a point has, and each replicate repeats this and simulates its own T.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore.kriging import _corrections
from resampcore.kriging._kriger import Columns, Kriged, Kriger, Table
from resampcore.kriging._roots import Drawn
from resampcore.kriging._scale import COARSE, FINE, Scale, normal_rule
from resampcore.kriging._targets import Chunk, Targets


def _with_block_variance(covariance: Floats, shares: Floats, variance: float) -> Floats:
    """The covariance of the cells' averages, from that of their centres.

    A cell's average varies less than a point. The diagonal gives up what makes the whole block's
    variance exact, which matters when the cells are wider than the scale.
    """
    excess = (shares @ covariance @ shares - variance) / (shares @ shares)
    return np.asarray(covariance - excess * np.eye(len(shares)))


def _square_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _centre(scale: Scale, mean: Floats, spread: Floats) -> Floats:
    """That of the normal with this spread whose back-transform has this mean."""
    centre = goal = scale.to_finite_gaussian(mean)
    for _ in range(12):
        centre = centre + goal - scale.to_finite_gaussian(scale.mean(centre, spread, 2 * COARSE))
    return centre


@dataclass(frozen=True)
class _Spread:
    """The deviation of T's transform. Its variance is exact for a small block, and for the log."""

    shares: Floats
    covariance: Floats  # expm1(bend^2 * the errors' covariance) / bend^2
    bend: float

    @classmethod
    def of(cls, scale: Scale, centre: float, shares: Floats, covariance: Floats) -> "_Spread":
        slope, curve = (float(d[0]) for d in scale.inverse_derivatives(np.array([centre])))
        deviation = np.sqrt(max(covariance.diagonal().max(), 1e-300))
        bend = np.clip(abs(curve) / slope if slope > 0 else 0, 1e-4 / deviation, 3 / deviation)
        return cls(shares, np.expm1(bend**2 * covariance) / bend**2, bend)

    def at(self, gains: Floats) -> Floats:
        """`gains` are the derivatives of the cells' means: high cells count for more."""
        weights = self.shares * (gains / (gains.max(axis=-1, keepdims=True) + 1e-300) + 1e-12)
        weights /= weights.sum(axis=-1, keepdims=True)
        variance = np.maximum(((weights @ self.covariance) * weights).sum(axis=-1), 0)
        return np.asarray(np.sqrt(np.log1p(self.bend**2 * variance)) / self.bend)


def _replicate(
    kriger: Kriger, cells: Table, block: Table, shares: Floats, covariance: Floats, spread: _Spread
) -> tuple[Floats, Floats, Floats]:
    """Each replicate's predicted mean, its spread under the fitted covariance, and its T."""
    scale = kriger.fitted.scale
    shift = (block.value - block.centre)[:, 0] - (cells.value - cells.centre) @ shares
    means, gains = scale.mean_and_gain(cells.value + shift[:, None], cells.standard_error, COARSE)
    root = _square_root(covariance)
    field = cells.centre + kriger.innovations(len(shares)) @ root
    # The nugget, and what varies inside a cell, leave no noise in an average but do raise it.
    within = np.sqrt(np.maximum(cells.deviation**2 - (root**2).sum(axis=0), 0))
    return means @ shares, spread.at(gains), scale.mean(field, within, COARSE) @ shares


def _power_drifts(
    kriger: Kriger, coarse: Chunk, cells: Kriged, weights: Floats, error: Floats, run: Run
) -> list[Floats]:
    """For each end of the interval: the mean drift of a block's cells when T lies at that end."""
    drift, owner = kriger.power_drift(coarse, cells, run), coarse.rows
    shared = np.minimum(error[owner], cells.error)
    rest = np.sqrt(cells.error**2 - shared**2)
    drifts = []
    for end in kriger.level.normal_ends:
        each = sum(w * drift(end * shared + x * rest) for x, w in zip(*normal_rule(3), strict=True))
        drifts.append(np.bincount(owner, weights * each) / np.bincount(owner, weights))
    return drifts


def krige_averages(
    kriger: Kriger, targets: Targets, chunk: Chunk, correction: str, run: Run
) -> tuple[Kriged, Drawn | None, Columns]:
    """The blocks as if they were points on the Gaussian scale, and their predictor's terms."""
    scale, count = kriger.fitted.scale, len(chunk.rows)
    blocks, block_table = kriger.bootstrap(chunk, run.part(0, 0.1), True)
    fine, fine_shares = targets.cells(chunk.rows, [q.fine_cells() for q in chunk.quadratures])
    coarse, coarse_shares = targets.cells(chunk.rows, [q.coarse_cells() for q in chunk.quadratures])
    points = kriger.plugin(fine, run.part(0.1, 0.2))
    cells, table = kriger.bootstrap(coarse, run.part(0.2, 1), True)

    def averaged(columns: Columns, rows: NDArray[np.intp], shares: Floats) -> Columns:
        return {
            name: np.asarray(np.bincount(rows, shares * c, count), float)
            for name, c in columns.items()
        }

    found = _corrections.terms("mean", kriger, points)
    if correction != "mean":
        found |= _corrections.terms(correction, kriger, points)
    terms = averaged(found, fine.rows, fine_shares)
    if (
        table
        and correction in _corrections.BY_BOOTSTRAP
        and kriger.plan
        and kriger.plan.varies_bias
    ):
        terms |= averaged(
            _corrections.bootstrap_expectations(kriger, table), coarse.rows, coarse_shares
        )

    gains = scale.mean_and_gain(cells.value, cells.error, FINE)[1]
    error, replicates = np.empty(count), []
    for block in range(count):
        own = slice(*np.searchsorted(coarse.rows, [block, block + 1]))
        shares = coarse_shares[own]
        given_mean, of_trend = kriger.fitted.system.error_covariance(coarse[own].core())
        variance = blocks.columns["known_mean_variance"][block]
        given_mean = _with_block_variance(given_mean, shares, variance)
        spread = _Spread.of(scale, blocks.value[block], shares, given_mean + of_trend)
        error[block] = spread.at(gains[own])
        if table and block_table:
            simulated = given_mean + of_trend if kriger.conditional else given_mean
            whole = block_table[block : block + 1]
            replicates.append(_replicate(kriger, table[own], whole, shares, simulated, spread))
            run.report(1.0)

    columns = {"value": _centre(scale, terms["mean"], error), "plugin_standard_error": error}
    if power_error := kriger.fitted.power_error:
        drifts = _power_drifts(kriger, coarse, cells, coarse_shares * gains + 1e-300, error, run)
        columns["widening"] = power_error.widening(drifts, error)
    if not (block_table and replicates):
        return Kriged(columns, blocks.trend), None, terms
    means, spreads, averages = np.transpose(replicates, (1, 2, 0))
    refitted = block_table.standard_error / np.maximum(blocks.error, 1e-300)
    values = _centre(scale, means, spreads * refitted)
    # Scaled to the survey's own spread, which depends on where its high cells are.
    misses = (scale.to_finite_gaussian(averages) - values) * error / np.maximum(spreads, 1e-300)
    return Kriged(columns, blocks.trend), Drawn(values, error * refitted, values + misses), terms
