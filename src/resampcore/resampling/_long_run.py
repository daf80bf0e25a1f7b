"""The standard error of a series' mean, and the degrees of freedom behind it.

Blocks miss the covariance across their ends, so their variance is too small. An autoregression
a(B) x = e has no ends: its long-run variance is var(e) / a(1)^2. Orders 1, 2, ... are fitted by
Burg's method, and averaged on the log scale with Akaike's weights.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from resampcore._inputs import Floats
from resampcore.resampling._series import about_own_means, batches_of, positions_in, starts_of

FEWEST_DEGREES = 2
_MOST_TERMS, _MOST_ORDERS, _MOST_ALIKE = 1000, 30, 10
_MANY_SERIES = 20


@dataclass(frozen=True)
class Support:
    """What stands behind the terms of a field, if they are not alike."""

    exposure: Floats  # the rows or pairs of each
    partners: Floats | None = None  # for sums over pairs: typical vectors to their other ends


@dataclass(frozen=True)
class LongRun:
    standard_error: float
    freedom: float
    terms: Floats  # those that it was estimated from
    levels_differ: bool = False


def _burg(x: Floats, lengths: Sequence[int], orders: int) -> Iterator[tuple[float, float, float]]:
    """For each order: a(1), var(e), and n times the variance of the estimate of a(1)."""
    forward, backward, positions = x, x, positions_in(lengths)
    gain, variance = 1.0, float(x @ x) / len(x)
    precision = 1 / variance  # the sum of the entries of the inverse autocovariance matrix
    for order in range(1, orders + 1):
        inside = positions[order:] >= order
        forward, backward = forward[1:] * inside, backward[:-1] * inside
        energy = float(forward @ forward + backward @ backward)
        partial = 2 * float(forward @ backward) / energy if energy > 0 else 0.0
        partial = min(max(partial, -1 + 1e-6), 1 - 1e-6)
        gain, variance = gain * (1 - partial), variance * (1 - partial**2)
        yield gain, variance, precision * variance
        precision += gain**2 / variance
        forward, backward = forward - partial * backward, backward - partial * forward


def _in_batches(x: Floats, lengths: Sequence[int], size: int) -> tuple[Floats, tuple[int, ...]]:
    """Fewer terms with the same mean."""
    firsts, lengths = batches_of(lengths, size)
    return np.add.reduceat(x, firsts) * (len(firsts) / len(x)), lengths


def _is_smooth(x: Floats, lengths: Sequence[int]) -> bool:
    """Then a fit follows the fine detail, and misses the slow variation that moves a mean."""
    if max(lengths) < 16 or not x.any():
        return False
    (first, *_), (second, *_) = _burg(x / np.abs(x).max(), lengths, 2)
    return first < 0.3 and second > 1.5 * first


def _fit(x: Floats, lengths: Sequence[int]) -> LongRun:
    n, unit = len(x), float(np.abs(x).max())
    usual = math.ceil(n ** (1 / 3)) + 1
    orders = min(max(usual, min(n // 5, _MOST_ORDERS)), max(lengths) // 3)
    if unit == 0 or orders == 0:
        return LongRun(float(np.sqrt(x @ x / n / max(n - 1, 1))), n - 1, x)
    gain, variance, gain_variance = np.transpose(list(_burg(x / unit, lengths, orders)))
    order = np.arange(1, orders + 1)
    # Kendall's bias of (1 + 3 phi) / n in an AR(1) coefficient, written for any order.
    bias = (gain_variance / gain + 2 * np.maximum(1 - gain, 0)) / n
    of_mean = variance / np.maximum(gain - bias, gain / 4) ** 2 / (n - order - 1)
    # Near a unit root that has no bound, but a mean varies no more than one term.
    logs = np.log(np.minimum(of_mean, np.mean((x / unit) ** 2)))
    # Further orders add noise, so they count only on clear evidence, such as a season.
    criterion = n * np.log(variance) + 2 * order + np.maximum(order - usual, 0)
    weights = np.exp((criterion.min() - criterion) / 2)
    weights /= weights.sum()
    mean = weights @ logs
    # The variance of that log: from a(1), from var(e), and from the choice of the order.
    noise = weights @ (4 * gain_variance / n / gain**2 + (logs - mean) ** 2)
    return LongRun(unit * math.exp(mean / 2), float(2 / (noise + 2 / n)), x)


def _by_autoregression(x: Floats, lengths: Sequence[int]) -> LongRun:
    """On batches so long that the fit reaches as far as the dependence."""
    if len(x) > _MOST_TERMS:
        x, lengths = _in_batches(x, lengths, math.ceil(len(x) / _MOST_TERMS))
    while True:
        if not _is_smooth(x, lengths):
            found = _fit(x, lengths)
            # A long season looks like a random walk, until the fit spans its period.
            terms_alike = len(x) * found.standard_error**2 / (x.var() or 1)
            if terms_alike < _MOST_ALIKE or len(x) < 250 or max(lengths) < 16:
                return found
        x, lengths = _in_batches(x, lengths, 2)


def _between_series(x: Floats, lengths: Sequence[int]) -> LongRun:
    """Their totals are independent, whatever happens inside them."""
    totals = np.add.reduceat(x, starts_of(lengths))
    shares = np.array(lengths) / len(x)
    variance = totals @ totals / (1 - shares @ shares)
    return LongRun(math.sqrt(variance) / len(x), float(1 / (shares @ shares) - 1), totals)


def long_run(terms: Floats, lengths: Sequence[int]) -> LongRun:
    x = terms - terms.mean()
    between = _between_series(x, lengths) if len(lengths) > 1 else None
    if between and between.freedom >= _MANY_SERIES - 1 - 1e-9:
        return between
    if between and between.standard_error > 0:
        within = _by_autoregression(about_own_means(x, lengths), lengths)
        ratio = between.standard_error / max(within.standard_error, 1e-9 * between.standard_error)
        # A lenient test, as a false alarm only costs width.
        if fdtrc(between.freedom, within.freedom, ratio**2) < 0.1:
            return replace(between, levels_differ=True)
    return _by_autoregression(x, lengths)
