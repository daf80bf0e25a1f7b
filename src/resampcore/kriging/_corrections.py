"""Predictors on the data's scale: Rister (2010), chapter II, and the conditional mean.

Each is made from terms that are linear in the field, so a block's are the averages of its points'.
"""

import numpy as np

from resampcore._inputs import Floats
from resampcore.kriging._kriger import Columns, Kriged, Kriger, Table
from resampcore.kriging._scale import COARSE, FINE, Scale

CORRECTIONS = ("none", "delta", "additive", "multiplicative", "mean")
BY_BOOTSTRAP = ("additive", "multiplicative")


def expectations(
    scale: Scale, trend: Floats, variance: Floats, lost_variance: Floats, nodes: int = FINE
) -> Columns:
    """Of the target and the naive predictor, where a bootstrap without refits converges."""
    explained = np.maximum(variance - lost_variance, 0)
    return {
        "expected_target": scale.mean(trend, np.sqrt(variance), nodes),
        "expected_naive": scale.mean(trend, np.sqrt(explained), nodes),
    }


def bootstrap_expectations(kriger: Kriger, table: Table) -> Columns:
    """The same over refitted replicates. They share their draws, so most of the noise cancels."""
    scale = kriger.fitted.scale
    if kriger.plan and kriger.plan.bootstrap == "semiparametric":
        targets = scale.capped(table.drawn(kriger.innovations(1)).target)
    else:
        targets = scale.mean(table.centre, table.deviation, COARSE)
    return {
        "expected_target": targets.mean(axis=0),
        "expected_naive": scale.capped(table.value).mean(axis=0),
    }


def terms(correction: str, kriger: Kriger, own: Kriged) -> Columns:
    scale = kriger.fitted.scale
    if correction == "mean":
        return {"mean": scale.mean(own.value, own.error)}
    found = {"naive": scale.capped(own.value)}
    if correction == "delta":
        found["delta"] = scale.inverse_derivatives(own.trend)[1] * own.lost_variance / 2
    elif correction in BY_BOOTSTRAP:
        variance = np.full_like(own.value, kriger.fitted.variance())
        found |= expectations(scale, own.trend, variance, own.lost_variance)
    return found


def predictor(correction: str, terms: Columns, scale: Scale) -> Floats:
    if correction == "mean":
        return terms["mean"]
    naive = terms["naive"]
    if correction not in BY_BOOTSTRAP:
        return naive + terms["delta"] if correction == "delta" else naive
    wanted, got = terms["expected_target"], terms["expected_naive"]
    if correction == "additive":
        return naive + (wanted - got)
    # A factor scales the distance from the end of the support, which a shift moves.
    origin = scale.support[0] if np.isfinite(scale.support[0]) else 0
    factor = np.divide(wanted - origin, got - origin, out=np.ones_like(got), where=got != origin)
    return origin + (naive - origin) * factor


def mspes(kriger: Kriger, own: Kriged, table: Table) -> Columns:
    """Targets x 2 for each predictor: its mean squared error, with the target integrated out, and
    the largest share that one replicate has in it.

    The paper nests a second bootstrap to give each replicate its own additive and multiplicative
    corrections. That level refits nothing, so `expectations` is its limit.
    """
    assert kriger.replicates
    fitted, scale = kriger.fitted, kriger.fitted.scale
    refits = kriger.replicates.parameters()
    variance = np.array([fitted.variance(refit) for refit in refits] or [fitted.variance()])
    lost_variance = table.standard_error**2 - 2 * table.lagrange
    each = {
        "naive": scale.capped(table.value),
        "delta": terms("delta", kriger, own)["delta"],
        "mean": scale.mean(table.value, table.standard_error, 2 * COARSE),
    } | expectations(scale, own.trend, variance[:, None], lost_variance, 2 * COARSE)
    mean, spread = scale.moments(table.centre, table.deviation, 2 * COARSE)
    found = {}
    with np.errstate(over="ignore", invalid="ignore"):
        for name in CORRECTIONS:
            squares = spread + (scale.within_limits(predictor(name, each, scale)) - mean) ** 2
            squares[:, own.columns["standard_error"] == 0] = 0
            squares[np.isnan(squares)] = np.inf  # the difference of two overflows
            largest = np.nan_to_num(squares.max(axis=0) / (squares.sum(axis=0) + 1e-300), nan=1)
            found[name] = np.column_stack([squares.mean(axis=0), largest])
    return found
