"""Two ways to draw the smooth part of a field at targets, given a covariance.

Both give a mean, and errors about it from standard normal innovations, on the Gaussian scale.
Matrices have a row a target and a column a field.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import LinAlgError, cholesky

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._sites import nearest
from resampcore.covariance import Covariance
from resampcore.kriging._neighbours import USUAL_NEIGHBOURS
from resampcore.kriging._targets import Chunk

if TYPE_CHECKING:
    from resampcore.kriging._fit import KrigingFit

_DATA_NEIGHBOURS = 20


@dataclass(frozen=True)
class Model:
    """A covariance, and the survey's system under it, or else under the fitted one."""

    covariance: Covariance
    system: _core.KrigingFit


def square_root(covariance: Floats) -> Floats:
    try:
        return cholesky(covariance, lower=True, check_finite=False)
    except LinAlgError:  # as with a target on a site
        values, vectors = np.linalg.eigh(covariance)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


class ExactFields:
    def __init__(self, fit: "KrigingFit", targets: Chunk, conditional: bool) -> None:
        self._targets, self._conditional, self._fit = targets, conditional, fit

    def draw(
        self, model: Model, innovations: Floats, trend_errors: Floats, run: Run
    ) -> tuple[Floats, Floats]:
        targets, sill = self._targets, model.covariance.partial_sill or 0
        jitter = 1e-10 * sill * np.eye(len(innovations))
        if self._conditional:
            mean = model.system.predict(targets.core(), run.workers, None)["value"]
            field, trend = model.system.error_covariance(targets.core())
            return mean, square_root(field + trend + jitter) @ innovations
        covariance = sill * model.covariance._at_lags(targets.places[:, None] - targets.places)
        mean = self._fit._survey.known_mean + targets.basis @ model.system.coefficients
        return mean, square_root(covariance + jitter) @ innovations + targets.basis @ trend_errors


class SequentialFields:
    """Each target is drawn given the nearest data and the nearest targets drawn before it."""

    def __init__(self, fit: "KrigingFit", targets: Chunk, conditional: bool, run: Run) -> None:
        survey, dimension = fit._survey, targets.places.shape[1]
        metric = fit.covariance._stretch()[:dimension, :dimension].T
        points = nearest.untied(targets.places @ metric)
        self._order = nearest.spatial_order(points)
        earlier = nearest.earlier_neighbours(points[self._order], USUAL_NEIGHBOURS, run)
        self._used, around = np.empty(0, int), np.empty((len(points), 0), np.int32)
        if conditional:
            tree = nearest.Nearest(nearest.untied(survey.places() @ metric))
            found = tree.to(points[self._order], _DATA_NEIGHBOURS, run.workers)
            self._used = np.flatnonzero(np.bincount(found.ravel()))
            around = self._used.searchsorted(found).astype(np.int32)
        self._neighbours = np.hstack([around, np.where(earlier < 0, -1, earlier + len(self._used))])
        self._places = np.vstack([survey.places()[self._used], targets.places[self._order]])
        self._survey, self._basis = survey, targets.basis

    def draw(
        self, model: Model, innovations: Floats, trend_errors: Floats, run: Run
    ) -> tuple[Floats, Floats]:
        survey, used, covariance = self._survey, self._used, model.covariance
        trends = np.column_stack([model.system.coefficients, trend_errors])
        fields = np.zeros((len(self._places), trends.shape[1]))
        if covariance.partial_sill:
            fields[: len(used)] = -survey.basis[used] @ trends
            fields[: len(used), 0] += survey.values[used] - survey.known_mean
            fields[len(used) :, 1:] = innovations
            _core.simulate_sequentially(
                self._places,
                survey.error_variance[used] + (covariance.nugget or 0),
                self._neighbours,
                covariance._core_spec(),
                covariance._core_parameters(),
                fields,
                run.workers,
                run.report,
            )
        whole = self._basis @ trends
        whole[self._order] += fields[len(used) :]
        return survey.known_mean + whole[:, 0], whole[:, 1:]
