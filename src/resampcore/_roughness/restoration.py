"""Gives the increments back what the removal of a tilt or a bow took from them."""

from dataclasses import replace

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._roughness.estimator import MODEL, PAIRS, SQUARES, Design
from resampcore._roughness.model import Model

_MOST_ROUNDS, _TOLERANCE, _STEP = 40, 1e-6, 1e-4
# A longer correlation loses more, which makes the corrected one longer still. On lines that are
# too short to tell, that has no end, so the length and the gain of this loop are held.
_LONGEST_IN_LINES, _MOST_GAIN = 0.25, 0.7


def _log_factors(design: Design, parameters: Floats) -> Floats:
    """At each lag, of the model's mean squared increment over that of its detrended lines."""
    trends, longest = design.lines.trends, max(design.lines.lengths)
    model = Model(*parameters)
    held = model._replace(length=min(model.length, _LONGEST_IN_LINES * longest))
    covariance = held.covariance(longest)
    whole = (2 * trends.pairs * (covariance[0] - covariance))[design.lags]
    left = trends.expected(covariance).squared_increments[design.lags]
    return np.asarray(np.log(np.divide(whole, left, np.ones(len(left)), where=left > 0)))


def restored(design: Design, noise: float | None) -> Design:
    """The design whose increments are, on average, those of lines that had no trend to remove.

    The correction comes from the fit and the fit from the corrected increments, so the two are
    iterated. Each row then also carries its own effect on the correction, so that the replicates
    vary as much as if each had been corrected by its own fit.
    """
    if design.lines.trends.degree == 0:  # a line's mean is in none of its increments
        return design
    means, statistic = design.features.mean(axis=0), design.statistic(noise)
    scaled, logs = means.copy(), np.zeros(len(design.lags))
    for _ in range(_MOST_ROUNDS):
        parameters, last = statistic.evaluate(scaled, 1)[0, MODEL], logs
        logs = _log_factors(design, parameters)
        scaled[SQUARES] = means[SQUARES] * np.exp(logs)
        if np.abs(logs - last).max() < _TOLERANCE:
            break

    # The derivatives around the loop: of the fit by each log factor, and of those by the fit.
    sensitivity = design.sensitivity(Model(*parameters), noise is None)
    by_increment = (scaled[SQUARES] / means[PAIRS])[:, None] * sensitivity
    steps = _STEP * np.array([1, parameters[1], 1, 1])
    by_parameter = np.array([_log_factors(design, parameters + step) for step in np.diag(steps)])
    by_parameter = (by_parameter - logs) / steps[:, None]
    gain = np.abs(np.linalg.eigvals(by_parameter @ by_increment)).max()
    by_parameter *= _MOST_GAIN / max(gain, _MOST_GAIN)
    response = np.linalg.solve(np.eye(len(MODEL)) - by_parameter @ by_increment, by_parameter)

    fit_errors = design.increment_errors() @ (np.exp(logs)[:, None] * sensitivity)
    features = design.features.copy()
    features[:, SQUARES] *= np.exp(logs)
    features[:, SQUARES] += fit_errors @ (response * scaled[SQUARES])
    return replace(design, features=features)
