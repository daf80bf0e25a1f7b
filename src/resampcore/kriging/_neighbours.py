"""The neighbour path: when it is taken, and which sites krige which target."""

from dataclasses import dataclass

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._sites.nearest import Nearest, Numbers, first_kept, untied
from resampcore.covariance import Covariance
from resampcore.errors import InputError

DENSE_BY_DEFAULT, MOST_DENSE_SITES, MOST_SITES = 2500, 5000, 2_000_000
USUAL_NEIGHBOURS, MOST_NEIGHBOURS = 30, 200
_MOST_LINKS = 100_000_000  # sites times neighbours
# A target is in a gap if its nearest site is this share of the way to its last neighbour. Among
# random sites, one target in 40 is.
_GAP = {1: 0.06, 2: 0.25, 3: 0.4}
_PATCH = 6


@dataclass(frozen=True)
class Approximation:
    count: int  # that each site is conditioned on
    local: bool  # gstat's local kriging: plain distances, and a trend for each neighbourhood

    @classmethod
    def of(
        cls, neighbors: int | str | None, estimator: str, covariance: Covariance, sites: int
    ) -> "Approximation | None":
        """None for the dense path."""
        fits_variogram = estimator == "wls" and bool(covariance._free())
        dense_limit = MOST_DENSE_SITES if fits_variogram else DENSE_BY_DEFAULT
        if neighbors is None and sites > MOST_DENSE_SITES:
            raise InputError(
                f"{sites:,} sites are more than the dense path's limit of {MOST_DENSE_SITES:,}; "
                'use neighbors="auto"'
            )
        if neighbors is None or sites == 1 or (neighbors == "auto" and sites <= dense_limit):
            return None
        if fits_variogram:
            raise InputError(
                f'estimator="wls" needs the dense path, which takes {MOST_DENSE_SITES:,} sites at '
                'most; with neighbours use "reml", or pass the covariance of rc.variogram().fit()'
            )
        if isinstance(neighbors, str):
            return cls(USUAL_NEIGHBOURS, False)
        if neighbors * sites > _MOST_LINKS:
            raise InputError(
                f"neighbors={neighbors} is more than the limit of {_MOST_LINKS // sites} for "
                f"{sites:,} sites"
            )
        return cls(neighbors, not covariance._free())

    @property
    def predictors(self) -> int:
        """How many of its nearest sites krige a target."""
        return self.count if self.local else 2 * self.count

    def metric(self, covariance: Covariance, dimension: int) -> Floats:
        """Places times this have the distances by which neighbours are chosen."""
        plain = self.local or not covariance._radial or covariance._isotropic
        return np.eye(dimension) if plain else covariance._stretch()[:dimension, :dimension].T

    def __str__(self) -> str:
        if self.local:
            return f"each target is kriged from its {self.count} nearest sites, trend included"
        return (
            f"the likelihood is Vecchia's, with {self.count} neighbours, and each target is "
            f"kriged from its {self.predictors} nearest sites, or more in a gap"
        )


@dataclass(frozen=True)
class Neighbourhoods:
    """Sets of sites, in rows that are padded with -1, and the row of each target."""

    sets: Numbers
    of_target: Numbers

    @classmethod
    def none(cls) -> "Neighbourhoods":
        return cls(np.empty((0, 0), np.int32), np.empty(0, np.int32))

    @classmethod
    def of(cls, rows: Numbers) -> "Neighbourhoods":
        """Targets in a row that have the same sites, as on a fine grid, then share their system."""
        rows = np.sort(rows.view(np.uint32), axis=1).view(np.int32)  # which puts the -1 last
        fresh = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]
        return cls(rows[fresh], fresh.cumsum(dtype=np.int32) - 1)


def _spiral(count: int, dimension: int) -> Floats:
    """Points in all directions, at 0.8 to 2 from the origin."""
    share = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    up = (dimension == 3) * (2 * (np.arange(count) * np.sqrt(2) % 1) - 1)
    directions = np.column_stack([np.cos(turn), np.sin(turn), up / np.sqrt(1.001 - up**2)])[
        :, :dimension
    ]
    radius = 0.8 * 2.5**share / np.linalg.norm(directions, axis=1)
    return np.asarray(radius[:, None] * directions)


class Finder:
    """Finds the sites around targets."""

    def __init__(
        self, approximation: Approximation, sites: Floats, covariance: Covariance, dimension: int
    ) -> None:
        """`dimension` is that of the space that the sites fill: two on the globe."""
        self.approximation, self._dimension = approximation, dimension
        self.metric = approximation.metric(covariance, sites.shape[1])
        self.sites = untied(sites @ self.metric)
        self.tree = Nearest(self.sites)

    def around_points(self, places: Floats, workers: int) -> Neighbourhoods:
        points = places @ self.metric
        nearest = self.tree.to(points, self.approximation.predictors, workers)
        if self.approximation.local or nearest.shape[1] == len(self.sites):
            return Neighbourhoods.of(nearest)
        first, last = (np.linalg.norm(self.sites[nearest[:, k]] - points, axis=1) for k in (0, -1))
        gaps = np.flatnonzero(first > _GAP[self._dimension] * last)
        if len(gaps) == 0:
            return Neighbourhoods.of(nearest)
        # In a gap the nearest sites all lie on one side, while the exact weights go round its rim.
        # Probes that fall inside the gap find patches of that rim.
        spiral = _spiral(min(self.approximation.count, USUAL_NEIGHBOURS), points.shape[1])
        probes = points[gaps, None] + last[gaps, None, None] * spiral
        patches = self.tree.to(probes.reshape(-1, points.shape[1]), _PATCH, workers)
        both = np.sort(np.hstack([nearest[gaps], patches.reshape(len(gaps), -1)]), axis=1)
        fresh = np.diff(both, axis=1, prepend=-1) > 0
        rows = np.full((len(points), fresh.sum(axis=1).max()), -1, np.int32)
        rows[:, : nearest.shape[1]] = nearest
        rows[gaps] = first_kept(both, fresh, rows.shape[1])
        return Neighbourhoods.of(rows)

    def around_blocks(self, centroids: Floats, cells: list[Floats]) -> Neighbourhoods:
        """The nearest sites of all a block's cells, as far as they fit; the centroid's if local."""
        if self.approximation.local:
            return self.around_points(centroids, 1)
        most = min(_core.LARGEST_NEIGHBOURHOOD, len(self.sites))
        rows = np.full((len(cells), most), -1, np.int32)
        for row, points in zip(rows, cells, strict=True):
            by_rank = self.tree.to(points @ self.metric, self.approximation.predictors, 1).T.ravel()
            chosen = by_rank[np.sort(np.unique(by_rank, return_index=True)[1])[:most]]
            row[: len(chosen)] = chosen
        return Neighbourhoods.of(rows)
