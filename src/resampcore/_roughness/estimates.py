"""Estimates from the core's summaries, and for quantities that follow from fitted ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from resampcore import _core
from resampcore._checks._inputs import Floats, read_only
from resampcore._runtime._engine import Run
from resampcore.intervals import Estimate, Interval
from resampcore.resampling._estimators import Estimator, Influence, Replicates
from resampcore.resampling._intervals import Summary

_STEP = 1e-5  # of each parameter


def spread(replicates: Floats) -> float:
    """Half their central 68%. One replicate that does not level off would swamp their deviation."""
    return float(np.ptp(np.nanquantile(replicates, ndtr([-1, 1]))) / 2)


def estimate_of(summary: Summary, output: int) -> Estimate:
    widening = np.nan_to_num(summary.widening[output], nan=1)
    return Estimate(
        value=float(summary.estimate[output]),
        interval=Interval(summary.low[output], summary.high[output]),
        standard_error=float(widening * spread(summary.replicates[:, output])),
        bootstrap_distribution=read_only(summary.replicates[:, output].copy()),
    )


@dataclass(frozen=True)
class Parameters:
    """Fitted ones, whose last axis runs over the parameters."""

    estimate: Floats
    replicates: Floats
    influence: Floats


class Derived(Estimator):
    """A smooth function of fitted parameters, which takes over their replicates."""

    def __init__(
        self,
        function: Callable[..., Floats],
        parameters: Parameters,
        lengths: tuple[int, ...],
        limits: tuple[float, float],
    ) -> None:
        self._function, self._parameters = function, parameters
        self.lengths, self.limits = lengths, limits
        self.estimate = np.clip(self._at(parameters.estimate[None])[0], *limits)

    def _at(self, rows: Floats) -> Floats:
        return self._function(*rows.T)[:, None]

    def replicates(self, resampler: _core.Resampler, with_errors: bool, run: Run) -> Replicates:
        return Replicates(self._at(self._parameters.replicates))

    def influence(self, run: Run) -> Influence:
        centre = self._parameters.estimate
        steps = _STEP * np.where(centre > 0, centre, 1)
        slopes = (self._at(centre + np.diag(steps)) - self._at(centre[None])) / steps[:, None]
        return Influence(self._parameters.influence @ slopes)
