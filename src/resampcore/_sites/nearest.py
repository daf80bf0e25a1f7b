"""Nearest neighbours, by SciPy's k-d tree."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run

Numbers = NDArray[np.int32]

_ENTRIES_A_QUERY = 2**20
_GROWTH = 1.4  # of the trees in which a point looks for earlier ones


def untied(points: Floats) -> Floats:
    """Moved by a millionth of their spacing, so that on a lattice no rounding picks a neighbour."""
    spacing = np.ptp(points, axis=0).max() / len(points) ** (1 / points.shape[1]) or 1.0
    return points + 1e-6 * spacing * np.random.default_rng(0).random(points.shape)


def spatial_order(points: Floats) -> NDArray[np.intp]:
    """One in which close rows are close in space, and so neighbours share the processor's cache."""
    from scipy.spatial import KDTree  # slow to import

    return np.asarray(KDTree(points).indices)


class Nearest:
    def __init__(self, points: Floats) -> None:
        from scipy.spatial import KDTree

        self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)

    def to(self, points: Floats, count: int, workers: int) -> Numbers:
        """Points x count, nearest first; fewer columns if the tree has fewer points."""
        count = min(count, self._tree.n)
        found = np.empty((len(points), count), np.int32)
        step = min(_ENTRIES_A_QUERY // count, max(len(points) // workers, 256)) + 1

        def fill(first: int) -> None:
            numbers = self._tree.query(points[first : first + step], count)[1]
            found[first : first + step] = np.reshape(numbers, (-1, count))

        # SciPy's own workers outlive an interrupt, and then write to memory that it has freed.
        with ThreadPoolExecutor(workers) as pool:
            each = pool.map if workers > 1 and len(points) > step else map
            list(each(fill, range(0, len(points), step)))
        return found


def first_kept(candidates: Numbers, keep: NDArray[np.bool_], count: int) -> Numbers:
    """The first `count` that are kept in each row, padded with -1."""
    columns = keep.cumsum(axis=1, dtype=np.int32)
    keep = keep & (columns <= count)
    out = np.full((len(candidates), count), -1, np.int32)
    out[np.arange(count) < columns[:, -1:]] = candidates[keep]
    return out


def max_min_ranks(points: Floats) -> Numbers:
    """Each point's position in the order that always goes on with the point farthest away."""
    rank = np.empty(len(points), np.int32)
    rank[_core.max_min_order(points)] = np.arange(len(points))
    return rank


def earlier_neighbours(
    points: Floats, count: int, run: Run, rank: Numbers | None = None
) -> Numbers:
    """Each point's nearest among those of a lower max-min rank, padded with -1."""
    total = len(points)
    rank = max_min_ranks(points) if rank is None else rank
    found, start = np.empty((total, count), np.int32), 0
    while start < total:
        stop = min(total, max(int(start * _GROWTH), 2 * count + 2))
        pool = np.flatnonzero(rank < stop).astype(np.int32)
        tree, ranks = Nearest(points[pool]), rank[pool]
        stage, step = pool[ranks >= start], _ENTRIES_A_QUERY // count
        for first in range(0, len(stage), step):
            waiting, asked = stage[first : first + step], int(count * _GROWTH) + 4
            while len(waiting):
                near = tree.to(points[waiting], asked, run.workers)
                earlier = ranks[near] < rank[waiting, None]
                found[waiting] = first_kept(pool[near], earlier, count)
                waiting = waiting[earlier.sum(axis=1) < np.minimum(rank[waiting], count)]
                asked *= 2
            run.report((start + first) / total)
        start = stop
    return found
