"""Two ways to draw the smooth part of a field at targets, given a covariance.

Both give a mean, and errors about it from standard normal numbers, on the Gaussian scale.
Matrices have a row a target and a column a field.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cholesky

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.covariance import Covariance
from resampcore.errors import InputError
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk

MOST_EXACT_TARGETS = 1000
_DATA_NEIGHBOURS, _DATA_NEIGHBOURS_OF_A_MAP = 20, 2 * _core.USUAL_NEIGHBOURS
_POWER_REACH = 3  # diagonals of the survey
_JITTER = 1e-12  # of the sill; the kriging variance of a smooth field can be as low as 1e-9 of it
Normals = Callable[[int], Floats]  # gives so many rows, with a column for each field


@dataclass(frozen=True)
class Model:
    """A covariance, and the survey's fit under it, or else under the fitted one."""

    covariance: Covariance
    gaussian: _core.GaussianFit


def square_root(covariance: Floats) -> Floats:
    try:
        return cholesky(covariance, lower=True, check_finite=False)
    except LinAlgError:  # as with a target on a site
        values, vectors = np.linalg.eigh(covariance)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


class ExactFields:
    def __init__(self, fit: FitState, targets: Chunk, conditional: bool) -> None:
        self._targets, self._conditional, self._fit = targets, conditional, fit

    def draw(
        self, model: Model, normals: Normals, trend_errors: Floats, run: Run
    ) -> tuple[Floats, Floats]:
        targets, sill = self._targets, model.covariance._variance
        innovations = normals(len(targets.places))
        jitter = _JITTER * sill * np.eye(len(innovations))
        if self._conditional:
            mean = model.gaussian.predict(targets.core(), run.workers, None)["value"]
            field, trend, _ = model.gaussian.error_covariance(targets.core())
            return mean, square_root(field + trend + jitter) @ innovations
        covariance = sill * model.covariance._at_lags(targets.places[:, None] - targets.places)
        mean = self._fit.survey.known_mean + targets.basis @ model.gaussian.coefficients
        return mean, square_root(covariance + jitter) @ innovations + targets.basis @ trend_errors


def is_smooth(fit: FitState) -> bool:
    """Over twice the lag, a rough field's variogram doubles, and a smooth one's quadruples."""
    sites = fit.survey.places()
    lags = 1e-3 * np.ptp(sites, axis=0).max() * np.eye(sites.shape[1])
    near, far = (1 - fit.covariance._at_lags(lags * factor) for factor in (1, 2))
    return bool((far > 2.5 * near).any())


def needs_far_data(fit: FitState) -> bool:
    """Whether data beyond a target's nearest still narrow its error.

    Near data screen off the others if the field is rough, and if what is drawn includes the noise.
    """
    if not fit.covariance._variance:
        return False
    is_noisy = fit.model.measurement_error or fit.gaussian.error_variance.any()
    return bool(is_noisy) or is_smooth(fit)


def check_reach(fit: FitState, places: Floats) -> None:
    """Neighbours draw a power variogram as a covariance, which is valid only around the survey."""
    if fit.covariance._has_sill:
        return
    sites, targets = (fit.covariance._stretched(each) for each in (fit.survey.places(), places))
    centre, diagonal = (
        (sites.min(axis=0) + sites.max(axis=0)) / 2,
        np.hypot.reduce(np.ptp(sites, 0)),
    )
    if far := int((np.linalg.norm(targets - centre, axis=1) > _POWER_REACH * diagonal).sum()):
        raise InputError(
            f"{far:,} target(s) lie over {_POWER_REACH} diagonals of the survey from its centre, "
            "where a large field of a Power variogram cannot be drawn; leave them out"
        )


class SequentialFields:
    """Each target is drawn given the nearest data and the nearest targets drawn before it.

    Where far data matter, an exact fit first draws some well-spread targets exactly. These anchors
    carry what all the data say to the targets between them.
    """

    def __init__(self, fit: FitState, targets: Chunk, conditional: bool, run: Run) -> None:
        survey, points = fit.survey, _core.untied(fit.covariance._stretched(targets.places))
        order, rank, earlier = _core.order_points(
            points, _core.USUAL_NEIGHBOURS, run.workers, run.report
        )
        far_data_matter = conditional and needs_far_data(fit)
        self.lacks_anchors = far_data_matter and survey.approximation is not None
        is_anchor = rank < (MOST_EXACT_TARGETS if far_data_matter and not self.lacks_anchors else 0)
        anchors_first = np.argsort(~is_anchor, kind="stable")
        self._order, anchors = order[anchors_first], order[is_anchor]
        self._anchors = Chunk(
            anchors, targets.places[anchors], targets.basis[anchors], off_sites=True
        )
        earlier = earlier[~is_anchor]

        self._used, around = np.empty(0, int), np.empty((len(earlier), 0), np.int32)
        if conditional:
            sites = _core.untied(fit.covariance._stretched(survey.places()))
            count = _DATA_NEIGHBOURS_OF_A_MAP if self.lacks_anchors else _DATA_NEIGHBOURS
            found = _core.nearest_rows(sites, points[order[~is_anchor]], count, run.workers)
            self._used = np.flatnonzero(np.bincount(found.ravel()))
            around = self._used.searchsorted(found).astype(np.int32)
        # The core's points are the data that are used, then the anchors, then the other targets.
        position = (len(self._used) + np.argsort(anchors_first)).astype(np.int32)
        self._neighbours = np.hstack([around, np.where(earlier < 0, -1, position[earlier])])
        self._places = np.vstack([survey.places()[self._used], targets.places[self._order]])
        self._survey, self._basis = survey, targets.basis

    def _at_anchors(self, model: Model, innovations: Floats, trends: Floats, run: Run) -> Floats:
        """The mean and then the errors, less the trend, whose coefficients are `trends`."""
        anchors, sill = self._anchors, model.covariance._variance
        mean = model.gaussian.predict(anchors.core(), run.workers, None)["value"]
        covariance, _, loadings = model.gaussian.error_covariance(anchors.core())
        covariance[np.diag_indices_from(covariance)] += _JITTER * sill
        errors = square_root(covariance) @ innovations
        errors += loadings.reshape(anchors.basis.shape) @ trends[:, 1:]
        return np.column_stack([mean - self._survey.known_mean, errors]) - anchors.basis @ trends

    def draw(
        self, model: Model, normals: Normals, trend_errors: Floats, run: Run
    ) -> tuple[Floats, Floats]:
        survey, used, covariance = self._survey, self._used, model.covariance
        trends = np.column_stack([model.gaussian.coefficients, trend_errors])
        fields = np.zeros((len(self._places), trends.shape[1]))
        innovations = normals(len(self._basis))
        if covariance._variance:
            fields[: len(used)] = -survey.basis[used] @ trends
            fields[: len(used), 0] += model.gaussian.values[used] - survey.known_mean
            fields[len(used) :, 1:] = innovations
            if anchors := len(self._anchors.rows):
                drawn = self._at_anchors(model, innovations[:anchors], trends, run)
                fields[len(used) : len(used) + anchors] = drawn
            noise = (
                model.gaussian.error_variance[used]
                + (covariance.nugget or 0)
                + model.gaussian.jitter
            )
            _core.simulate_sequentially(
                self._places,
                np.append(noise, np.zeros(anchors)),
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
