"""The power of a Box-Cox or Yeo-Johnson transform: its estimate, and what its error does."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resampcore import _core
from resampcore._inputs import Floats
from resampcore.kriging._scale import Scale
from resampcore.kriging._survey import Survey
from resampcore.transforms import _Power

Fitter = Callable[[Survey], _core.KrigingFit]

_MOST_ROUNDS = 25
_TOLERANCE = 1e-3
_STEP = 1e-3  # in the power, for derivatives


def centred(transform: _Power, observed: Floats) -> _Power:
    shifted = np.sort(observed + transform.shift)
    return dataclasses.replace(transform, reference=float(shifted[len(shifted) // 2]))


def _standardised(transform: _Power, power: float, observed: Floats) -> Floats:
    """Scaled to a Jacobian of one, so that sums of squares compare across powers."""
    trial = dataclasses.replace(transform, power=power)
    with np.errstate(all="ignore"):
        slopes = trial._derivatives(observed)[0]
        assert slopes is not None
        return np.asarray(trial._forward(observed) / np.exp(np.log(slopes).mean()))


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar  # slow to import

    powers = np.linspace(low, high, 13)
    best = int(np.argmin([function(power) for power in powers]))
    bracket = powers[max(best - 1, 0)], powers[min(best + 1, len(powers) - 1)]
    found = minimize_scalar(function, bounds=bracket, method="bounded", options={"xatol": 1e-7}).x
    return float(min(found, powers[best], key=function))


def estimate_power(transform: _Power, survey: Survey, fit: Fitter) -> tuple[float, float]:
    """The power and its standard error.

    The likelihood is maximised in the power and in the correlations by turns. The two are nearly
    orthogonal, and with the variance profiled out a trial power needs no new factorisation.
    """
    transform, observed, basis = centred(transform, survey.observed), survey.observed, survey.basis

    def deviance(squares: Callable[[Floats], float]) -> Callable[[float], float]:
        def at(power: float) -> float:
            y = _standardised(transform, power, observed)
            usable = np.abs(y).max() < 1e40 * np.ptp(observed)
            log_squares = math.log(max(squares(y), 1e-300)) if usable else 1e4
            return float(len(y) - basis.shape[1]) * log_squares

        return at

    low, high = transform._searched
    power = _minimum(deviance(lambda y: float(((y - basis @ (basis.T @ y)) ** 2).sum())), low, high)
    for _ in range(_MOST_ROUNDS):
        trial = dataclasses.replace(survey, values=_standardised(transform, power, observed))
        profile = deviance(fit(trial).residual_squares)
        previous, power = power, _minimum(profile, low, high)
        if abs(power - previous) < _TOLERANCE:
            break
    step = 0.05
    information = (profile(power + step) - 2 * profile(power) + profile(power - step)) / step**2 / 2
    # Where the data say nothing, the power is still no more spread than its range.
    return power, max(information, 12 / (high - low) ** 2) ** -0.5


def _change(transform: _Power, middle: _Power, z: Floats) -> Floats:
    """The derivative of the transformed value in the power, but for a shift and a rescaling.

    Those move no interval. Differences of the transform's centred twin, `middle`, are free of
    them, and so of the data's unit.
    """
    assert middle.reference is not None
    at = np.array([middle.reference - middle.shift])
    slope, twin_slope = (np.asarray(each._derivatives(at)[0]) for each in (transform, middle))
    above, below = (
        dataclasses.replace(middle, power=middle._exponent + step).forward(z)
        for step in (_STEP, -_STEP)
    )
    with np.errstate(invalid="ignore"):
        change = np.nan_to_num((above - below) / (2 * _STEP), posinf=0, neginf=0)
    return np.asarray(change * slope[0] / twin_slope[0])


@dataclass(frozen=True)
class PowerError:
    """Carries the error of an estimated power into the intervals, by the delta method.

    Another power would give other data to krige, another variance, and another way back. All three
    move an interval's ends. An end that is uncertain covers as if the target varied that much more.
    """

    scale: Scale
    standard_error: float
    change: Callable[[Floats], Floats]  # the derivative of a datum's transform in the power
    changes: _core.KrigingFit  # kriges the data's derivatives in the power
    growth: float  # the derivative of the log of the field's deviation
    degrees_of_freedom: int

    @classmethod
    def of(
        cls, scale: Scale, error: float, survey: Survey, system: _core.KrigingFit, factorise: Fitter
    ) -> "PowerError":
        assert isinstance(scale.transform, _Power)
        middle = centred(scale.transform, survey.observed)
        change = functools.partial(_change, scale.transform, middle)
        changes = change(survey.observed)
        above, below = (
            system.residual_squares(survey.values + s * changes) for s in (_STEP, -_STEP)
        )
        kriger = factorise(dataclasses.replace(survey, values=changes))
        sites, terms = survey.basis.shape
        return cls(scale, error, change, kriger, np.log(above / below) / (4 * _STEP), sites - terms)

    def drift(self, value: Floats, kriged_change: Floats, offset: Floats) -> Floats:
        """How far the quantile at ``value + offset`` moves for one standard error of the power."""
        way_back = self.change(self.scale.to_data(value + offset))
        return self.standard_error * (kriged_change + offset * self.growth - way_back)

    def widening(self, drifts: list[Floats], error: Floats) -> Floats:
        """The factor on an interval, given its ends' drifts and the plug-in standard error."""
        relative = np.divide(
            drifts, error, out=np.zeros((len(drifts), len(error))), where=error > 0
        )
        # The power also takes a degree of freedom from the estimate of the variance.
        return np.asarray(
            np.sqrt((1 + (relative**2).mean(axis=0)) / (1 - 1 / self.degrees_of_freedom))
        )
