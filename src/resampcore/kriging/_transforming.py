"""Settles a model's transform on a survey: its domain, its power and its reference."""

import dataclasses

import numpy as np

from resampcore._inputs import Floats, listing
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._power import Fitter, centred, estimate_power
from resampcore.kriging._scale import Ends, check_domain, check_inverse
from resampcore.kriging._survey import Survey, check_variation
from resampcore.transforms import Transform, _Power


def check_bounds(survey: Survey, bounds: Ends, noisy: bool) -> None:
    """Only a measurement with an error can lie outside the quantity's limits."""
    outside = (survey.observed < bounds[0]) | (survey.observed > bounds[1])
    outside &= (survey.error_variance == 0) & (not noisy)
    if outside.any():
        raise InputError(
            f"{outside.sum()} of the {len(outside)} values lie outside the bounds {bounds} (row "
            f"{listing(survey.labels[outside])}); correct them or the bounds, or allow for noise "
            "with measurement_error=True, or --measurement-error"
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
        "partial_sill": any(structure.partial_sill for structure in covariance._structures),
        "nugget": covariance.nugget,
        "error_variance": survey.error_variance.any(),
    }
    ones = np.ones(len(survey.values))
    has_intercept = np.allclose(survey.basis @ (survey.basis.T @ ones), ones, rtol=0, atol=1e-6)
    level = [] if has_intercept else ["a known mean or a trend without intercept"]
    return [name for name, value in given.items() if value] + level


def _keeps_digits(y: Floats) -> bool:
    size = np.abs(y).max()
    return bool(size < 1e30 and np.ptp(y) >= max(1e-4 * size, 1e-30))


def settle(
    transform: Transform, covariance: Covariance, survey: Survey, fit: Fitter, notes: _Notes
) -> tuple[Transform, float]:
    """The transform with nothing left open, and the standard error of any estimated power.

    `fit` maximises the likelihood of a survey.
    """
    observed, power_error = survey.observed, 0.0
    if isinstance(transform, _Power):
        check_domain(dataclasses.replace(transform, power=1), observed, survey.labels)
        fixed = _fixed_in_units(covariance, survey)
        if transform.power is None:
            transform, power_error = _with_power(transform, fixed, survey, fit, notes)
        if transform.reference is None and not fixed:
            transform = _with_reference(transform, observed, notes)
    check_domain(transform, observed, survey.labels)
    check_inverse(transform, observed)
    if transform._support and (count := int((observed == transform._support[0]).sum())):
        notes.add(
            f"{count} value(s) at the end of the transform's support are taken as measured, not as "
            "censored; they make the log likelihood unfit for comparing transforms"
        )
    if survey.error_variance.any():
        notes.add("error_variance is taken on the transformed scale, as the covariance is")
    return transform, power_error


def _with_power(
    transform: _Power, fixed: list[str], survey: Survey, fit: Fitter, notes: _Notes
) -> tuple[_Power, float]:
    cure = f"give the power, as in rc.{type(transform).__name__}(power=0.5) or --power 0.5"
    if fixed:
        raise InputError(
            f"the power cannot be estimated beside {' and '.join(fixed)}, whose meaning changes "
            f"with it; {cure}"
        )
    check_variation(survey)
    if len(np.unique(survey.observed)) < 3 or len(survey.observed) < survey.basis.shape[1] + 5:
        raise InputError(
            "estimating the power needs three distinct values, and five more sites than trend "
            f"coefficients; {cure}"
        )
    power, error = estimate_power(transform, survey, fit)
    if power in transform._searched:
        notes.add(
            f"the power is at the end of its range, {power:g}. On narrow data far from zero that "
            "does no harm; on data with many ties, such as zeros, give the power"
        )
    return dataclasses.replace(transform, power=power), error


def _with_reference(transform: _Power, observed: Floats, notes: _Notes) -> _Power:
    other = centred(transform, observed)
    if _keeps_digits(transform.forward(observed)) or not _keeps_digits(other.forward(observed)):
        return transform
    notes.add(
        f"to keep the data's digits the transform has reference={other.reference:.6g}; the "
        "covariance and the trend are on that scale"
    )
    return other
