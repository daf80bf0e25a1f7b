"""A covariance fitted to variograms, by the search that kriging's WLS uses."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run, running
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes

Model = TypeVar("Model", bound=Covariance)


def free_in(covariance: object) -> list[str]:
    if not isinstance(covariance, Covariance):
        raise InputError(f"covariance must be a model such as rc.Exponential(), not {covariance!r}")
    if covariance._weights:
        raise InputError("a variogram in space cannot fit SpaceTime; fit it with rc.Kriging")
    return covariance._free()


def _out_to(covariance: Model, lag: Floats) -> Model:
    return covariance._at_sites(np.array([[0], [2 * lag.max(initial=0)]]))


def estimates(
    covariance: Covariance, lag: Floats, pairs: NDArray[np.int64], semivariances: Floats, run: Run
) -> list[_core.CovarianceEstimate]:
    """One for each row of `semivariances`."""
    free_in(covariance)
    if not covariance._isotropic:
        raise InputError(
            "one variogram cannot give a scale for each direction; fit that covariance with "
            'rc.Kriging(estimator="wls")'
        )
    spec = _out_to(covariance, lag)._core_spec()
    return _core.fit_variograms(
        lag, np.asarray(pairs, float), semivariances, spec, run.workers, run.report
    )


def fitted(
    covariance: Model, lag: Floats, pairs: NDArray[np.int64], semivariance: Floats, notes: _Notes
) -> Model:
    with running("Fitting", 1, False) as run:
        [best] = estimates(covariance, lag, pairs, semivariance[None], run)
    notes.extend(_core.note_bounds(covariance._core_spec(), best))
    return covariance._completed(best.parameters)
