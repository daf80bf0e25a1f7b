"""Intervals from the order statistics of a root, for replicates whose targets are drawn.

A root compares a replicate's target with its prediction. Its quantiles, solved for the target at
the survey's own prediction, are the quantiles of the target.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from resampcore._inputs import Floats
from resampcore._level import Level, quantiles
from resampcore.errors import InputError

METHODS = ("studentized", "symmetric", "basic", "ratio")

# A replicate that reports less than this share of the real error is studentized by that share.
LEAST_STANDARD_ERROR = 0.05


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


def by_ratio(own: Floats, predicted: Floats, target: Floats, *, level: Level) -> dict[str, Floats]:
    """Targets x `probits`, and the share of replicates without a ratio; all on the data's scale."""
    if (own <= 0).any():
        raise InputError(
            f"the ratio root needs positive predictions, but some are as low as {own.min():.3g}; "
            'use transform="log", or method="basic"'
        )
    # Target over prediction orders as the paper's root does, and survives a negative target.
    ratios = np.where(target == predicted, 1.0, np.nan)
    np.divide(target, predicted, out=ratios, where=predicted > 0)
    multiples = np.maximum(quantiles(ratios, ndtr(probits(level))), 0)
    return {"quantiles": own[:, None] * multiples, "undefined": np.isnan(ratios).mean(axis=0)}


def studentizing(misses: Floats, reported: Floats, error: Floats | float) -> Floats:
    """The factor on each miss: the survey's plug-in standard error over the replicate's."""
    real = np.sqrt((misses**2).mean(axis=0))
    spread = np.maximum(reported, LEAST_STANDARD_ERROR * real + 1e-300)
    usable = (error > 1e-7 * real) & (real > 0)  # else no multiple of it could cover
    return np.asarray(np.divide(error, spread, out=np.ones_like(spread), where=usable))


def offsets(method: str, error: Floats, drawn: Drawn, level: Level) -> Floats:
    """Targets x `probits`: quantiles of the target less its prediction, on the Gaussian scale."""
    knots, misses = probits(level), drawn.target - drawn.value
    if method != "basic":
        misses = misses * studentizing(misses, drawn.standard_error, error)
    if method == "symmetric":
        return np.asarray(np.sign(knots) * quantiles(np.abs(misses), 2 * ndtr(np.abs(knots)) - 1))
    return quantiles(misses, ndtr(knots))


def plugin_coverage(drawn: Drawn, level: Level) -> Floats:
    margin, miss = -ndtri(level.tail) * drawn.standard_error, drawn.target - drawn.value
    miss = {"two-sided": np.abs(miss), "less": miss, "greater": -miss}[level.alternative]
    return np.asarray((miss <= margin).mean(axis=0))
