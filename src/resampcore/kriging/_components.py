"""Fields with times, of several variables or for boxes, conditioned by kriging.

Such a field is a sum of independent parts, and each part is drawn in its own coordinates: a lasting
one in space alone, for example. Drawn as a whole from its nearest neighbours, a field would forget
what lasts. The errors of kriging these fields are then those of kriging the data.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore.covariance import Covariance, SpaceTime
from resampcore.covariance._coregional import Coregional
from resampcore.kriging._fields import Model, Normals, square_root
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk

_COINCIDENT = 1e-10  # of the points' extent


@dataclass(frozen=True)
class _Distinct:
    """The distinct rows of some columns of the points, each after its neighbours."""

    points: Floats
    of_each: Indices  # the number of each point's row
    neighbours: NDArray[np.int32]

    @classmethod
    def of(
        cls, columns: Floats, metric: Callable[[Floats], Floats] | None, run: Run
    ) -> "_Distinct":
        """Without a metric there are no neighbours."""
        units = _COINCIDENT * np.where((extent := np.ptp(columns, axis=0)) > 0, extent, 1)
        keys = np.round((columns - columns.min(axis=0)) / units)
        _, firsts, of_each = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if metric is None:
            return cls(columns[firsts], of_each.ravel(), np.empty(0, np.int32))
        untied = _core.untied(metric(columns[firsts]))
        order, _, neighbours = _core.order_points(untied, _core.USUAL_NEIGHBOURS, run.workers, None)
        return cls(columns[firsts[order]], np.argsort(order)[of_each.ravel()], neighbours)

    def white(self, normals: Normals) -> Floats:
        return normals(len(self.points))[self.of_each]

    def correlated(self, covariance: Covariance, normals: Normals, run: Run) -> Floats:
        fields = np.ascontiguousarray(normals(len(self.points)))
        if not covariance._variance:
            return 0 * fields[self.of_each]
        fitted = covariance._core_spec(), covariance._core_parameters()
        _core.simulate_sequentially(
            self.points, np.empty(0), self.neighbours, *fitted, fields, run.workers, None
        )
        return fields[self.of_each]


class _InSpace:
    def __init__(self, covariance: Covariance, points: Floats, run: Run) -> None:
        self._places = _Distinct.of(points, covariance._stretched, run)

    def parts(self, covariance: Covariance, normals: Normals, run: Run) -> Iterator[Floats]:
        for structure in covariance._structures:
            yield self._places.correlated(structure._with({"nugget": 0.0}), normals, run)


class _InSpaceAndTime:
    def __init__(self, covariance: SpaceTime, points: Floats, run: Run) -> None:
        def in_both(some: Floats) -> Floats:
            return np.column_stack([covariance._stretched(some[:, :-1]), some[:, -1]])

        self._places = _Distinct.of(points[:, :-1], covariance._stretched, run)
        self._times = _Distinct.of(points[:, -1:] / covariance._speed, np.asarray, run)
        self._both = _Distinct.of(points, in_both, run)

    def parts(self, covariance: Covariance, normals: Normals, run: Run) -> Iterator[Floats]:
        assert isinstance(covariance, SpaceTime)
        for part, points in ((covariance.space, self._places), (covariance.time, self._times)):
            yield points.correlated(part, normals, run)
            yield np.sqrt(part.nugget or 0) * points.white(normals)
        alone = ["space_partial_sill", "space_nugget", "time_partial_sill", "time_nugget"]
        yield self._both.correlated(covariance._with(dict.fromkeys(alone, 0.0)), normals, run)


class _OfVariables:
    def __init__(self, covariance: Coregional, points: Floats, run: Run) -> None:
        self._variables, self._has_nugget = points[:, -2].astype(int), points[:, -1:] >= 0
        self._places = _Distinct.of(points[:, :-2], covariance._stretched, run)
        self._samples = _Distinct.of(np.delete(points, -2, axis=1), None, run)

    def parts(self, covariance: Covariance, normals: Normals, run: Run) -> Iterator[Floats]:
        assert isinstance(covariance, Coregional)
        *sills, nugget = covariance.matrices
        for structure, matrix in zip(covariance._structures, sills, strict=True):
            correlation = structure._with({"partial_sill": 1.0})
            for loadings in square_root(matrix)[self._variables].T:
                yield loadings[:, None] * self._places.correlated(correlation, normals, run)
        for loadings in square_root(nugget)[self._variables].T:
            yield loadings[:, None] * self._has_nugget * self._samples.white(normals)


@dataclass(frozen=True)
class StandIns:
    """Boxes that are kriged in place of the points in them, which saves most of the work."""

    boxes: Sequence[_core.Targets]
    counts: Indices  # of the points in each


class ComponentFields:
    """As the other ways to draw, but it takes as many normal numbers as it needs."""

    def __init__(
        self, fit: FitState, targets: Chunk, conditional: bool, stand_ins: StandIns | None, run: Run
    ) -> None:
        self._fit, self._targets, self._conditional = fit, targets, conditional
        self._stand_ins = stand_ins or StandIns([targets.core()], np.ones(len(targets.rows), int))
        sites = fit.survey.kriged().points if conditional else targets.places[:0]
        self._sites, points = len(sites), np.vstack([sites, targets.places])
        self.size = len(points)
        self._drawn: _InSpace | _InSpaceAndTime | _OfVariables
        if isinstance(fit.covariance, SpaceTime):
            self._drawn = _InSpaceAndTime(fit.covariance, points, run)
        elif isinstance(fit.covariance, Coregional):
            self._drawn = _OfVariables(fit.covariance, points, run)
        else:
            self._drawn = _InSpace(fit.covariance, points, run)

    def draw(
        self, model: Model, normals: Normals, trend_errors: Floats, run: Run
    ) -> tuple[Floats, Floats]:
        targets, gaussian = self._targets, model.gaussian
        fields = np.asarray(sum(self._drawn.parts(model.covariance, normals, run)))
        at_sites, at_targets = fields[: self._sites], fields[self._sites :]
        if not self._conditional:
            mean = self._fit.survey.known_mean + targets.basis @ gaussian.coefficients
            return mean, at_targets + targets.basis @ trend_errors
        noise = gaussian.error_variance + (model.covariance.nugget or 0) + gaussian.jitter
        at_sites += np.sqrt(noise)[:, None] * normals(self._sites)
        # The data are one more sample, so that they share the systems of the fields.
        samples = np.column_stack([gaussian.values - self._fit.survey.known_mean, at_sites])
        parts = [
            gaussian.krige_samples(some, samples, run.workers, run.report)
            for some in self._stand_ins.boxes
        ]
        kriged = np.repeat(np.vstack(parts), self._stand_ins.counts, axis=0)
        return self._fit.survey.known_mean + kriged[:, 0], at_targets - kriged[:, 1:]
