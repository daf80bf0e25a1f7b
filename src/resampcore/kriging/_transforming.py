"""Settles a model's transform on a survey: its domain, its power and its reference."""

import dataclasses
from collections.abc import Callable

import numpy as np

from resampcore import _core
from resampcore._inputs import Floats, listing
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._scale import Ends, check_domain, check_inverse
from resampcore.kriging._survey import Survey, check_variation
from resampcore.transforms import Transform, _Power

_MOST_ROUNDS = 25
_POWER_TOLERANCE = 1e-3


def check_bounds(survey: Survey, bounds: Ends, noisy: bool) -> None:
    """Only a measurement with an error can lie outside the quantity's limits."""
    outside = (survey.observed < bounds[0]) | (survey.observed > bounds[1])
    outside &= (survey.error_variance == 0) & (not noisy)
    if outside.any():
        raise InputError(
            f"{outside.sum()} of the {len(outside)} values lie outside the bounds {bounds} (row "
            f"{listing(survey.labels[outside])}); correct them or the bounds, or allow for noise "
            "with measurement_error=True"
        )


def note_skew(survey: Survey, notes: _Notes) -> None:
    residuals = survey.values - survey.basis @ (survey.basis.T @ survey.values)
    if residuals.std() <= 1e-12 * np.abs(survey.values).max():
        return
    skewness = (((residuals - residuals.mean()) / residuals.std()) ** 3).mean()
    if abs(skewness) > max(1, 3 * np.sqrt(6 / len(residuals))):  # three standard errors
        positive, least = skewness > 0, survey.values.min()
        name = "log" if positive and least > 0 else "sqrt" if positive and least == 0 else None
        notes.add(
            f"the values are strongly skewed (skewness {skewness:.1f}); try the transform "
            f'"{name or "yeojohnson"}"'
        )


def _fixed_in_units(covariance: Covariance, survey: Survey) -> list[str]:
    """What the user has stated in the units of the transformed scale."""
    given = {
        "partial_sill": covariance.partial_sill,
        "nugget": covariance.nugget,
        "error_variance": survey.error_variance.any(),
    }
    ones = np.ones(len(survey.values))
    has_intercept = np.allclose(survey.basis @ (survey.basis.T @ ones), ones, rtol=0, atol=1e-6)
    level = [] if has_intercept else ["a known mean or a trend without intercept"]
    return [name for name, value in given.items() if value] + level


def _centred(transform: _Power, observed: Floats) -> _Power:
    shifted = np.sort(observed + transform.shift)
    return dataclasses.replace(transform, reference=float(shifted[len(shifted) // 2]))


def _keeps_digits(y: Floats) -> bool:
    size = np.abs(y).max()
    return bool(size < 1e30 and np.ptp(y) >= max(1e-4 * size, 1e-30))


def _best_power(deviance: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar  # slow to import

    powers = np.linspace(low, high, 13)
    best = int(np.argmin([deviance(power) for power in powers]))
    bracket = powers[max(best - 1, 0)], powers[min(best + 1, len(powers) - 1)]
    found = minimize_scalar(deviance, bounds=bracket, method="bounded", options={"xatol": 1e-7}).x
    return float(min(found, powers[best], key=deviance))


def _estimate_power(
    transform: _Power, survey: Survey, fit: Callable[[Survey], _core.KrigingFit]
) -> float:
    """Maximises the likelihood in the power and in the correlations by turns.

    The two are nearly orthogonal, and with the variance profiled out a trial power needs no new
    factorisation.
    """
    centred, basis = _centred(transform, survey.observed), survey.basis

    def standardised(power: float) -> Floats:
        """Scaled to a Jacobian of one, so that the sums of squares can be compared."""
        trial = dataclasses.replace(centred, power=power)
        with np.errstate(all="ignore"):
            slopes = trial._derivatives(survey.observed)[0]
            assert slopes is not None
            return np.asarray(trial._forward(survey.observed) / np.exp(np.log(slopes).mean()))

    def best(squares: Callable[[Floats], float]) -> float:
        def deviance(power: float) -> float:
            y = standardised(power)
            usable = np.abs(y).max() < 1e40 * np.ptp(survey.observed)
            return float(np.log(max(squares(y), 1e-300))) if usable else 1e4

        return _best_power(deviance, *transform._searched)

    power = best(lambda y: float(((y - basis @ (basis.T @ y)) ** 2).sum()))
    for _ in range(_MOST_ROUNDS):
        trial = dataclasses.replace(survey, values=standardised(power))
        previous, power = power, best(fit(trial).residual_squares)
        if abs(power - previous) < _POWER_TOLERANCE:
            break
    return power


def settle(
    transform: Transform,
    covariance: Covariance,
    survey: Survey,
    fit: Callable[[Survey], _core.KrigingFit],
    notes: _Notes,
) -> Transform:
    """The transform with nothing left open. `fit` maximises the likelihood of a survey."""
    observed, fixed = survey.observed, _fixed_in_units(covariance, survey)
    if isinstance(transform, _Power):
        check_domain(dataclasses.replace(transform, power=1), observed, survey.labels)
        transform = _settle_power(transform, fixed, survey, fit, notes)
    check_domain(transform, observed, survey.labels)
    check_inverse(transform, observed)
    if survey.error_variance.any():
        notes.add("error_variance is taken on the transformed scale, as the covariance is")
    return transform


def _settle_power(
    transform: _Power,
    fixed: list[str],
    survey: Survey,
    fit: Callable[[Survey], _core.KrigingFit],
    notes: _Notes,
) -> _Power:
    if transform.power is None:
        if fixed:
            raise InputError(
                f"the power cannot be estimated beside {' and '.join(fixed)}, whose meaning "
                f"changes with it; give the power, as in rc.{type(transform).__name__}(power=0.5)"
            )
        check_variation(survey)
        transform = dataclasses.replace(transform, power=_estimate_power(transform, survey, fit))
        if transform.power in transform._searched:
            notes.add(
                f"the power is at the end of its range, {transform.power:g}; on narrow data far "
                "from zero every power is much the same"
            )
    if transform.reference is None and not fixed:
        centred = _centred(transform, survey.observed)
        plain_is_poor = not _keeps_digits(transform.forward(survey.observed))
        if plain_is_poor and _keeps_digits(centred.forward(survey.observed)):
            notes.add(
                f"to keep the data's digits the transform has reference={centred.reference:.6g}; "
                "the covariance and the trend are on that scale"
            )
            return centred
    return transform
