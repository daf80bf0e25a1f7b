"""Fields that are averaged over boxes, from some points in each."""

import itertools
from collections.abc import Iterator

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore.kriging._components import StandIns
from resampcore.kriging._drawer import Drawer
from resampcore.kriging._fields import Model
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

FEWEST_POINTS = 8  # in a box
_MOST_POINTS_AN_AXIS, _POINTS_IN_ALL = 8, 2**18
_STEPS_A_POINT = 1.5  # of those at which a quadrature is accurate to 0.1%


def _offsets(fit: FitState, sides: Floats, most: float) -> Floats:
    """The centres of up to `most` equal cells of a box, from its own centre."""
    steps = _core.node_steps(fit.covariance._core_spec(), fit.covariance._core_parameters())
    counts = np.clip(np.ceil(sides / steps / _STEPS_A_POINT - 1e-3), 2, _MOST_POINTS_AN_AXIS)
    while counts.prod() > max(most, FEWEST_POINTS):
        counts[counts.argmax()] -= 1
    along = [side * ((np.arange(n) + 0.5) / n - 0.5) for side, n in zip(sides, counts, strict=True)]
    return np.array(list(itertools.product(*along)))


def _covariance_with_box(fit: FitState, sides: Floats, offsets: Floats) -> float:
    """That of the mean of the cells' centres with the mean of the box, by a rule in each cell."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    lags, shares = [], []
    for side, centres in zip(sides, offsets.T, strict=True):
        count = len(np.unique(centres))
        steps = np.arange(1 - count, count)
        lags.append((side / count * (steps[:, None] + nodes / 2)).ravel())
        shares.append(np.outer(count - np.abs(steps), weights / 2).ravel() / count**2)
    correlations = fit.covariance._at_lags(np.stack(np.meshgrid(*lags, indexing="ij"), -1))
    return fit.covariance._variance * float(np.einsum("ijk,i,j,k", correlations, *shares))


def _boxes_of(chunk: Chunk) -> _core.Targets:
    return _core.Targets(chunk.centres, chunk.basis, True, chunk.box)


class BoxDrawer:
    """The mean of a few points varies more than their box does. So its errors are shrunk to the
    box's own, and what they give up varies inside the cells, as the nugget does.
    """

    def __init__(
        self, fit: FitState, targets: Targets, conditional: bool, uncertain: bool, run: Run
    ) -> None:
        self._fit = fit
        chunks = list(targets.chunks(max(len(targets), 1)))
        self.rows: Indices = np.concatenate([chunk.rows for chunk in chunks])
        most = _POINTS_IN_ALL / max(len(self.rows), 1)
        places, basis, counts, self._kept, self._excess = map(
            np.concatenate, zip(*self._cells(targets, chunks, most, conditional, run), strict=True)
        )
        self._counts, self._firsts = counts, np.cumsum(counts) - counts
        points = Chunk(np.arange(len(places)), places, basis, off_sites=True)
        stand_ins = StandIns([points.core()], np.ones(len(places), int))
        if targets.kind == _core.TargetKind.small_boxes:
            stand_ins = StandIns([_boxes_of(chunk) for chunk in chunks], counts)
        self.points = Drawer(fit, points, conditional, uncertain, run, stand_ins)

    def _cells(
        self, targets: Targets, chunks: list[Chunk], most: float, conditional: bool, run: Run
    ) -> Iterator[tuple[Floats, Floats, Indices, Floats, Floats]]:
        """For the boxes of each size: their points and its basis there, and for each box the number
        of those, the share of their mean's error that it keeps, and the variance that this takes.
        """
        covariance = self._fit.covariance
        for chunk in chunks:
            assert chunk.box
            offsets, count = _offsets(self._fit, np.array(chunk.box.sides), most), len(chunk.rows)
            places = (chunk.centres[:, None] + offsets).reshape(-1, 3)
            owners = np.repeat(np.arange(count), len(offsets))
            of_box = chunk.box.variance(covariance._core_spec(), covariance._core_parameters())
            of_points = (
                covariance._variance * covariance._at_lags(offsets[:, None] - offsets).mean()
            )
            variances = np.full(count, of_box)
            if conditional:
                kriged = self._fit.gaussian.predict(_boxes_of(chunk), run.workers, None)
                variances = kriged["plugin_standard_error"] ** 2
            # The points' mean is the box's and a remainder. What those two have in common is known
            # from the data as far as the box is.
            common = _covariance_with_box(self._fit, np.array(chunk.box.sides), offsets) - of_box
            known = 1 - np.minimum(variances / max(of_box, 1e-300), 1)
            excess = np.maximum(of_points - of_box - 2 * common * known, 0)
            yield (
                places,
                targets.basis_in_cells(chunk, places, owners, np.empty(0)),
                np.full(count, len(offsets)),
                np.sqrt(variances / np.maximum(variances + excess, 1e-300)),
                excess,
            )

    def _means(self, of_points: Floats) -> Floats:
        return np.asarray(np.add.reduceat(of_points, self._firsts) / self._counts[:, None])

    def draw(self, model: Model, streams: list[np.random.Generator], run: Run) -> Floats:
        """Boxes x fields, on the data's scale."""
        fields, errors = self.points.draw_smooth(model, streams, run)
        fields -= np.repeat((1 - self._kept[:, None]) * self._means(errors), self._counts, axis=0)
        if self._fit.transform is None:
            return self._means(fields)
        within = np.sqrt(np.repeat(self._excess, self._counts) + self.points.white_variance(model))
        scale = self._fit.core.scale
        return self._means(np.column_stack([scale.mean(field, within) for field in fields.T]))
