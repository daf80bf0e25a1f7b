"""Intervals for covariance parameters from the profile likelihood.

An estimate's replicates spread widely where the data say little about the others, so their
percentiles cover too often. This holds each value of a parameter against the data themselves.
"""

import functools
import itertools
import math

import numpy as np
from scipy.special import ndtri

from resampcore import _core
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore.errors import FitError, InputError
from resampcore.kriging._specification import core_model
from resampcore.kriging._state import FitState

MOST_SITES = 500  # for which it is the default, as it takes some dozens of fits
_PARAMETERS = ("scale", "partial_sill", "nugget")  # the sill's interval needs the scale's
_SCALES = (1e-6, 30)  # that stand for zero and infinity, in diameters of the survey
_LARGEST_VARIANCE = 1e6  # likewise, in those of the data
_STEPS = (0, 0.5, 1.5, 3.5, 7.5)  # from the estimate, in its log, to bracket an end
_SCALE_STEPS = (0, 0.2, 0.4, 0.6, 0.8, 1, 1.3, 1.7, 2.3, 3.5, 6)
_TOLERANCE = 2e-3  # of an end, in standard errors


def obstacle(fit: FitState) -> str | None:
    """Why the fit has no profile, if it has none."""
    if fit.model.estimator == "wls":
        return "WLS has no likelihood"
    if fit.survey.times is not None or not fit.covariance._has_sill:
        return "it is made only for a sill and a scale in space"
    if fit.survey.approximation:
        return "the fit is from neighbours"
    if others := [name for name in fit.survey.covariance._free() if name not in _PARAMETERS]:
        return f"{others[0]} is estimated"
    return None


class _Profile:
    """Of one parameter, along the log of its value plus an offset that lets a variance be zero."""

    def __init__(self, fit: FitState, name: str, run: Run) -> None:
        self.fit, self.name, self.run = fit, name, run
        survey, estimates = fit.survey, fit.covariance
        if name == "scale":
            diameter = float(np.linalg.norm(np.ptp(survey.places(), axis=0)))
            self.offset, (least, most) = 0.0, (diameter * share for share in _SCALES)
        else:
            fitted = (estimates.partial_sill or 0) + (estimates.nugget or 0)
            observed = float(np.mean((survey.values - survey.values.mean()) ** 2)) or fitted
            self.offset = 1e-3 * min(fitted or observed, observed)
            least, most = 0, _LARGEST_VARIANCE * max(fitted, observed)
        self.least, self.start, self.most = (
            math.log(value + self.offset) for value in (least, getattr(estimates, name), most)
        )

    def value(self, place: float) -> float:
        return 0.0 if place <= self.least else math.exp(place) - self.offset

    def shortfall(self, place: float) -> float:
        """The root of twice the log likelihood that is lost. It is nearly straight in the place."""
        if place == self.start:
            return 0.0
        fit, survey, workers = self.fit, self.fit.survey, self.run.workers
        value = math.exp(place) if self.name == "scale" else self.value(place)
        held = survey.covariance._with({self.name: value})
        data, model = survey.observations(survey.values), core_model(fit.model, held)
        try:
            estimate, _ = _core.estimate_survey(data, model, None, workers, None)
            found = _core.GaussianFit(data, model, estimate.parameters, workers).log_likelihood
        except (FitError, InputError):  # no variance is left, or one site has two exact values
            found = -math.inf
        return math.sqrt(min(max(2 * (fit.gaussian.log_likelihood - found), 0), 1e4))

    def end(self, critical: float, limit: float) -> float:
        """The place where the shortfall reaches `critical`, or else the limit."""
        from scipy.optimize import brentq  # slow to import, and no prediction needs it

        @functools.cache
        def excess(place: float) -> float:
            found = self.shortfall(place) - critical
            return 0 if abs(found) < _TOLERANCE else found  # which ends the search

        way, is_scale = limit - self.start, self.name == "scale"
        steps = [step for step in (_SCALE_STEPS if is_scale else _STEPS) if step < abs(way)]
        places = [*(self.start + math.copysign(step, way) for step in steps), limit]
        # The likelihood of a scale can have several modes, so it is searched from the outside in.
        if is_scale:
            inside = next(place for place in reversed(places) if excess(place) <= 0)
        else:
            *_, inside = itertools.takewhile(lambda place: excess(place) <= 0, places)
        if inside == limit:
            return limit
        return float(brentq(excess, inside, places[places.index(inside) + 1], xtol=1e-4))

    def interval(self, critical: float) -> tuple[float, float]:
        low = self.end(critical, min(self.least, self.start))
        self.run.report(0.5)
        high = self.end(critical, max(self.most, self.start))
        return self.value(low), math.inf if high >= self.most else self.value(high)


def profile_intervals(fit: FitState, level: Level, run: Run) -> dict[str, tuple[float, float]]:
    """An end that the data do not bound is zero or infinity."""
    names = [name for name in _PARAMETERS if name in fit.survey.covariance._free()]
    found = {}
    for k, name in enumerate(names):
        part = run.part(k / len(names), (k + 1) / len(names))
        found[name] = _Profile(fit, name, part).interval(float(-ndtri(level.tail)))
    if {"scale", "partial_sill"} <= set(found) and found["scale"][1] == math.inf:
        # The sill can then grow with the scale, and only the end of the search for that stops it.
        # Where no sill is needed any scale fits, but the restricted likelihood still cannot see a
        # level that all sites share.
        basis, low = fit.survey.basis, found["partial_sill"][0]
        hides_level = fit.model.estimator == "reml" and np.allclose(basis @ basis.sum(axis=0), 1)
        if low > 0 or hides_level:
            found["partial_sill"] = low, math.inf
    return found
