"""What a roughness fit has to tell its user."""

import math

import numpy as np
from scipy.special import chdtrc

from resampcore._checks._inputs import Floats
from resampcore._roughness.estimator import (
    EXPONENT,
    LENGTH,
    NOISE,
    ROUGHEST,
    SMOOTHEST,
    VARIANCE,
    Design,
    Increments,
)
from resampcore._roughness.lines import Lines
from resampcore._roughness.spectrum import Spectrum
from resampcore.errors import InputError, _Notes

_SHORT_LINE_ALLOWANCE = 8
_LARGE_BOW = 0.25  # of the mean square


def _leftover_trend(lines: Lines) -> float:
    """The share of the mean square that is a tilt, or a bow once the tilt is removed.

    It is zero unless that is larger than the roughness explains. The roughness is fitted without
    the term. With it, it would grow with the tilt, and at some point explain it.
    """
    level, explained = lines.without_next_term()
    if level is None:
        return 1
    try:
        fit = Increments(Design.of(level, None), 1, None).estimate
    except InputError:  # gaps leave too few of the usual lags
        return 0
    # A line's slope, in units of its design, varies by at most the sum of the covariances.
    reach = fit[LENGTH] * math.gamma(1 + 0.5 / fit[EXPONENT])
    total = level.unit**2 + 2 * fit[VARIANCE] * reach
    # Taking a slope out of a short line takes some of its slow roughness with it.
    total *= 1 + _SHORT_LINE_ALLOWANCE * fit[LENGTH] / np.mean(lines.lengths)
    if chdtrc(len(lines.drawn_lengths), explained / total / lines.sides) >= 1e-4:
        return 0
    return explained / (lines.n_points * lines.unit**2)


def _review_trend(lines: Lines, notes: _Notes) -> None:
    degree = lines.trends.degree
    if degree == 2 or not (share := _leftover_trend(lines)):
        return
    if degree == 0:
        notes.warn(
            "the lines widen or narrow more than their roughness explains, or the edges are "
            "tilted, which raises the variance and the correlation length; set detrend to "
            '"linear" to remove the taper or tilt'
        )
    else:
        (notes.warn if share > _LARGE_BOW else notes.add)(
            f"the lines are bowed more than their roughness explains, by {share:.0%} of their "
            'mean square; if the bow is no part of the roughness, set detrend to "quadratic"'
        )


def review_automatic_noise(estimate: Floats, fitted: bool, spacing: float, notes: _Notes) -> None:
    if fitted and estimate[NOISE] > 0:
        notes.add("a noise floor was fitted, and is not part of the variance")
    elif not fitted and estimate[LENGTH] >= spacing:
        notes.warn(
            "the correlation spans too few points to tell noise from roughness; if the points have "
            "noise, give its variance as noise_floor, and else pass noise_floor=False"
        )


def review_spectrum(spectrum: Spectrum, notes: _Notes) -> None:
    if misfit := spectrum.plateau_misfit():
        notes.add(
            f"the longest waves have {abs(misfit):.0%} {'more' if misfit > 0 else 'less'} power "
            "than the fit, so spectrum_at_zero is the model's and not the level of the lines' "
            "own spectrum"
        )


def review_fit(estimate: Floats, design: Design, spacing: float, notes: _Notes) -> None:
    steps, longest = estimate[LENGTH] / spacing, max(design.lines.lengths)
    _review_trend(design.lines, notes)
    if steps < 1 or estimate[VARIANCE] == 0 or not design.shows_correlation:
        notes.warn(
            "no correlation is resolved between neighbouring points, so the correlation length and "
            "the exponent mean little"
        )
    elif design.lags[-1] < steps <= longest / 5:
        notes.warn(
            "the correlation length lies past the longest lag that was fitted, so it is "
            "extrapolated; raise max_lag"
        )
    elif steps > longest / 5:
        notes.warn(
            "the increments do not level off well within the lines, so the variance and the "
            "correlation length are extrapolated; remove any taper or bow, or measure longer lines"
        )
    if np.isclose(estimate[EXPONENT], [ROUGHEST, SMOOTHEST], rtol=1e-3).any():
        notes.add(f"the exponent is at its bound of {estimate[EXPONENT]:.2g}")
