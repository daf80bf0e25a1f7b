"""What a roughness fit has to tell its user."""

import math

import numpy as np
from scipy.special import chdtrc

from resampcore._inputs import Floats
from resampcore._roughness.estimator import EXPONENT, LENGTH, NOISE, VARIANCE, Design
from resampcore._roughness.lines import Lines
from resampcore.errors import _Notes
from resampcore.resampling._series import about_own_means, starts_of

_ROUGHEST, _SMOOTHEST = 0.05, 1  # the core's bounds on the exponent


def _are_tilted(lines: Lines, variance: float, steps: float, exponent: float) -> bool:
    """A line's slope, in units of its design, varies by at most the sum of the covariances."""
    along = about_own_means(lines.positions.astype(float), lines.lengths)
    sums, sizes = (
        np.add.reduceat(np.nan_to_num(along * other), starts_of(lines.lengths))
        for other in (lines.residuals, along)
    )
    total = 1 + 2 * variance / lines.unit**2 * steps * math.gamma(1 + 0.5 / exponent)
    return bool(chdtrc(len(sums), (sums**2 / sizes).sum() / total) < 1e-4)


def review_automatic_noise(estimate: Floats, fitted: bool, spacing: float, notes: _Notes) -> None:
    if fitted and estimate[NOISE] > 0:
        notes.add("a noise floor was fitted, and is not part of the variance")
    elif not fitted and estimate[LENGTH] >= spacing:
        notes.warn(
            "the correlation spans too few points to tell noise from roughness; if the points have "
            "noise, give its variance as noise_floor, and else pass noise_floor=False"
        )


def review_fit(estimate: Floats, design: Design, spacing: float, notes: _Notes) -> None:
    steps, longest = estimate[LENGTH] / spacing, max(design.lines.lengths)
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
    elif _are_tilted(design.lines, estimate[VARIANCE], steps, estimate[EXPONENT]):
        notes.warn(
            "the lines widen or narrow more than their roughness explains, which raises the "
            "variance and the correlation length; remove the taper first"
        )
    if np.isclose(estimate[EXPONENT], [_ROUGHEST, _SMOOTHEST], rtol=1e-3).any():
        notes.add(f"the exponent is at its bound of {estimate[EXPONENT]:.2g}")
