"""The trend over a block, where some of its covariates are rasters.

Each term of the trend is averaged over the block, and not each covariate, so that a category enters
with its share of the area, and ``log(dist)`` with the mean of the logs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats
from resampcore._geography import _crs
from resampcore._rasters.coverage import covered_cells
from resampcore._sites.rasters import PlacedRaster
from resampcore._sites.target_covariates import TargetCovariates
from resampcore.blocks import Block, _reprojected_edges, _weights

_PATCHES_A_SIDE = 48
_LEAST_KNOWN_SHARE = 0.5


@dataclass(frozen=True)
class BlockTrend:
    """The trend's basis in the patches of a block, which are at most a few thousand."""

    points: Floats
    shares: Floats
    basis: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.shares @ self.basis)

    def in_cells(self, centres: Floats, shares: Floats) -> Floats:
        """Its mean over each cell of a partition of the block: over the patches nearest to it."""
        from scipy.spatial import KDTree

        owners = KDTree(centres).query(self.points)[1]
        totals = np.bincount(owners, self.shares, len(centres))
        sums = _sums(owners, self.shares[:, None] * self.basis, len(centres))
        nearest = self.basis[KDTree(self.points).query(centres)[1]]
        means = np.divide(sums, totals[:, None], out=nearest, where=totals[:, None] > 0)
        # Patches straddle the cells' borders, which must not move the mean of the whole.
        return np.asarray(means + self.mean - shares @ means)


def _sums(owners: Any, rows: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(owners, column, count) for column in rows.T])


def _cells_under(block: Block, placed: PlacedRaster) -> float:
    """About how many of the raster's cells the block's bounding box holds."""
    corners = placed.onto(np.reshape(block.bounds, (2, 2))[[[0, 0], [1, 0], [0, 1]], [0, 1]])
    sides = corners[1:] - corners[0]
    sides[:, 0] = (
        (sides[:, 0] + 180) % 360 - 180 if placed.raster._frame.in_degrees else sides[:, 0]
    )
    area = abs(sides[0, 0] * sides[1, 1] - sides[0, 1] * sides[1, 0])
    return float(np.nan_to_num(area / abs(np.linalg.det(placed.raster._frame.matrix[:, :2]))))


def block_trend(
    block: Block, covariates: TargetCovariates, basis_at: Callable[[Floats, pd.DataFrame], Floats]
) -> BlockTrend | None:
    """None if the rasters have no data in most of the block. It is in the targets' own system."""
    findings = covariates.findings
    finest = max(findings.rasters.values(), key=lambda placed: _cells_under(block, placed))
    frame, edges = finest.raster._frame, _reprojected_edges(block, finest.onto)
    low, high = np.reshape(block.bounds, (2, 2))
    # Far beyond the raster its cells would be counted without end.
    if np.isnan(edges).any() or _cells_under(block, finest) * block.area > 4 * frame.size * np.prod(
        high - low
    ):
        findings.n_mostly_unknown += 1
        return None

    whole, patch_sums, value_sums = 0.0, np.zeros(()), pd.Series(dtype=float)
    for centres, shares in covered_cells(edges, frame):
        if _crs.in_degrees(frame.crs or finest.onto.target or finest.crs):
            shares = shares * np.cos(np.radians(centres[:, 1]))
        points = finest.onto.inverse(centres)
        if _crs.in_degrees(finest.crs):  # in the block's own turn of the globe
            points = points - np.round((points[:, :1] - block.centroid[0]) / 360) * [360, 0]
        if block.weight:
            shares = shares * _weights(block.weight, points)
        table = pd.DataFrame(covariates.at(points, counts_outside=False))
        basis, whole = basis_at(points, table), whole + shares.sum()
        shares = np.where(is_known := ~np.isnan(basis.sum(axis=1)), shares, 0)
        column, row = (
            ((points - low) / (high - low) * _PATCHES_A_SIDE).clip(0, _PATCHES_A_SIDE - 1).T
        )
        patch = row.astype(int) * _PATCHES_A_SIDE + column.astype(int)
        weighted = shares[:, None] * np.column_stack([np.ones(len(points)), points, basis])
        patch_sums = patch_sums + _sums(patch[is_known], weighted[is_known], _PATCHES_A_SIDE**2)
        numbers = table.select_dtypes("number")[is_known]
        value_sums = value_sums.add(numbers.T @ shares[is_known], fill_value=0)

    known = patch_sums[:, 0].sum()
    if not known > _LEAST_KNOWN_SHARE * whole:
        findings.n_mostly_unknown += 1
        return None
    if (gap := float(1 - known / whole)) > 1e-6:
        findings.gaps.append(gap)
    covariates.compare_with_sites((value_sums / known).to_frame().T)
    used = patch_sums[patch_sums[:, 0] > 0]
    means = used[:, 1:] / used[:, :1]
    return BlockTrend(means[:, :2], used[:, 0] / known, means[:, 2:])
