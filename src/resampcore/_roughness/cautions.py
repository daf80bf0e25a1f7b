"""What a roughness fit has to tell its user."""

import numpy as np

from resampcore._inputs import Floats
from resampcore._roughness.estimator import EXPONENT, LENGTH, VARIANCE, Design
from resampcore.errors import _Notes

_ROUGHEST, _SMOOTHEST = 0.05, 1  # the core's bounds on the exponent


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
    if np.isclose(estimate[EXPONENT], [_ROUGHEST, _SMOOTHEST], rtol=1e-3).any():
        notes.add(f"the exponent is at its bound of {estimate[EXPONENT]:.2g}")
