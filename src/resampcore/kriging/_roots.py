"""Intervals from the order statistics of a root, for replicates whose targets are drawn.

A root compares a replicate's target with its prediction. Its quantiles, solved for the target at
the survey's own prediction, are the quantiles of the target.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from resampcore._inputs import Floats
from resampcore.errors import InputError
from resampcore.kriging._bootstrap import Level
from resampcore.kriging._scale import Scale

METHODS = ("studentized", "symmetric", "basic", "ratio")

# A replicate that reports less than this share of the real error is studentized by that share.
_LEAST_STANDARD_ERROR = 0.05


@dataclass(frozen=True)
class Drawn:
    """On the Gaussian scale, replicates x targets."""

    value: Floats
    standard_error: Floats
    target: Floats


def probits(level: Level) -> Floats:
    """Where the distribution is tabulated: evenly, and at the interval's ends."""
    end, even = abs(ndtri(level.tail)), np.arange(-9, 10) * 0.3
    return np.unique([-end, 0, end, *even[np.abs(np.abs(even) - end) > 0.1]])


def _quantiles(roots: Floats, probabilities: Floats) -> Floats:
    """Targets x probabilities: the (B + 1) p-th order statistics of each column."""
    ordered = np.sort(np.ascontiguousarray(roots.T), axis=1)
    position = np.clip(np.round((len(roots) + 1) * probabilities - 1, 9), 0, len(roots) - 1)
    below = position.astype(int)
    lower, upper = ordered[:, below], ordered[:, np.minimum(below + 1, len(roots) - 1)]
    return np.asarray(lower + (position - below) * (upper - lower))


def _by_ratio(value: Floats, drawn: Drawn, scale: Scale, probabilities: Floats) -> Floats:
    own = scale.capped(value)
    if (own <= 0).any():
        raise InputError(
            f"the ratio root needs positive predictions, but some are as low as {own.min():.3g}; "
            'use transform="log", or method="basic"'
        )
    # Target over prediction orders as the paper's root does, and survives a negative target.
    predicted = scale.capped(drawn.value)
    floor = 1e-6 * own
    ratios = 1 + (scale.capped(drawn.target) - predicted) / np.maximum(predicted, floor)
    return np.asarray(own[:, None] * np.maximum(_quantiles(ratios, probabilities), 0))


def target_quantiles(
    method: str, value: Floats, error: Floats, drawn: Drawn, scale: Scale, level: Level
) -> Floats:
    """Targets x `probits`, on the data's scale. `error` is the survey's plug-in standard error."""
    knots = probits(level)
    if method == "ratio":
        return _by_ratio(value, drawn, scale, ndtr(knots))
    roots, unit = drawn.target - drawn.value, np.ones_like(value)
    if method != "basic":
        real = np.sqrt((roots**2).mean(axis=0))
        studentized = error > 1e-7 * real  # else no multiple of it could cover
        spread = np.maximum(drawn.standard_error, _LEAST_STANDARD_ERROR * real + 1e-300)
        roots, unit = np.where(studentized, roots / spread, roots), np.where(studentized, error, 1)
    if method == "symmetric":
        multiples = np.sign(knots) * _quantiles(np.abs(roots), 2 * ndtr(np.abs(knots)) - 1)
    else:
        multiples = _quantiles(roots, ndtr(knots))
    return scale.to_data(value[:, None] + unit[:, None] * multiples)


def plugin_coverage(drawn: Drawn, level: Level) -> Floats:
    margin, miss = -ndtri(level.tail) * drawn.standard_error, drawn.target - drawn.value
    miss = {"two-sided": np.abs(miss), "less": miss, "greater": -miss}[level.alternative]
    return np.asarray((miss <= margin).mean(axis=0))
