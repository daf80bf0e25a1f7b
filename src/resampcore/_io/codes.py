"""Tells a number that stands for a missing value, by its digits and by how it stands apart.

A code is always among a column's extremes. The more its digits look like a code's, and the more
often it is repeated, the less far from the other values it has to lie.
"""

import re

import numpy as np

from resampcore._checks._inputs import Floats, Indices

_HUGE = 1e20  # rasters and models fill their gaps with 1e30, 3.4e38 and the like
_INTEGER_LIMITS = {2**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)}
_NINES = re.compile(r"9{2,}|99925|6999")  # well logs have -999.25, and data loggers -6999
_ONE_DIGIT_REPEATED = re.compile(r"([1-9])\1{2,}0*|9{3,}\d{1,2}0*")
_MOST_CODES = 4  # at each end of one column
_NEIGHBOURS = 10
_FEWEST_OTHERS = 5
_LEAST_GAP = 0.25  # between a code and the nearest value, as a share of the code
_LOWEST_LOG_OF_A_LIMIT = -5


def _digits(value: float) -> set[str]:
    """To 15 places, and to 7, as single precision turns -999.9999 into -999.99988."""
    return {f"{abs(value):.{places}g}".replace(".", "").lstrip("0") for places in (15, 7)}


def _has_digits_of_a_code(value: float, count: int) -> bool:
    """A measurement has such digits now and then, so the less usual ones need more evidence."""
    size, digits = abs(value), _digits(value)
    if size >= _HUGE or size in _INTEGER_LIMITS:
        return True
    if any(map(_NINES.fullmatch, digits)):
        return size >= 99 or (value < 0 and max(map(len, digits)) > 3)
    is_repeated = any(map(_ONE_DIGIT_REPEATED.fullmatch, digits))
    return is_repeated and size >= 99 and (value < 0 or count > 1 or size >= 6666)


def _is_round(value: float) -> bool:
    return any(len(text.rstrip("0")) <= 2 or len(set(text)) == 1 for text in _digits(value))


def _codes_by_digits(distinct: Floats, counts: Indices) -> list[float]:
    """The extremes that have the digits of a code, and lie far from the other values."""
    low, high = int(distinct.searchsorted(-_HUGE, "right")), int(distinct.searchsorted(_HUGE))
    for _ in range(_MOST_CODES):
        if low < high and _has_digits_of_a_code(distinct[low], counts[low]):
            low += 1
        if low < high and _has_digits_of_a_code(distinct[high - 1], counts[high - 1]):
            high -= 1
    if low == high:
        return []
    least, largest = distinct[low], np.abs(distinct[[low, high - 1]]).max()
    ends = [*distinct[:low].tolist(), *distinct[high:].tolist()]
    return [end for end in ends if abs(end) / 5 > largest or (end < 0 and end / 10 < least)]


def _repeat_by_design(distinct: Floats, counts: Indices) -> bool:
    """As the heights of stations do in a table of many dates. Rounded values have no such gaps."""
    gaps = np.abs(np.diff(distinct))
    return bool(np.median(counts) > 1 and np.median(gaps) > 1.5 * gaps.min())


def _starts_with_a_far_pile(distinct: Floats, counts: Indices) -> bool:
    """Whether the first value is repeated and stands apart. They are sorted in either direction."""
    value, count, others = distinct[0], counts[0], distinct[1:]
    if count < 2 or len(others) < _FEWEST_OTHERS:
        return False
    is_by_design = _repeat_by_design(others, counts[1:])
    if _has_digits_of_a_code(value, count) and not is_by_design:
        # Such as 999 among directions up to 360, or -99 among temperatures down to -20.
        gap = abs(value - others[0])
        if gap > max(_LEAST_GAP * abs(value), np.ptp(others[:_NEIGHBOURS])):
            return True
    # Skewed data have a long upper tail, so a positive value must lie further out.
    if abs(value) < (5 if value < 0 else 10) * np.abs(others[[0, -1]]).max():
        return False
    return _is_round(value) or (count > 2 and not is_by_design)


def _negative_piles(distinct: Floats, counts: Indices) -> list[float]:
    """The few repeated negative values of a column whose other values are never negative."""
    split = int(distinct.searchsorted(0))
    others = distinct[split:]
    if not 0 < split < _MOST_CODES or counts[:split].min() < 2 or len(others) < _FEWEST_OTHERS:
        return []
    piles, repeats = distinct[:split].tolist(), int(counts[:split].sum()) - split
    gap, step = others[0] - piles[-1], np.diff(others).min()
    if gap < 2.5 * step:
        return []
    # About how likely measurements, rounded to this step, are to tie so often so far out.
    chance = (step / gap) ** repeats
    if all(pile == -1 or {"9"} in map(set, _digits(pile)) for pile in piles):
        return piles if chance < 0.125 else []
    if chance > 0.002 or _repeat_by_design(others[:_NEIGHBOURS], counts[split:][:_NEIGHBOURS]):
        return []
    # The logarithm of a detection limit is such a pile too, but it lies near the other values.
    is_far = gap > 2 * np.ptp(others) or piles[-1] < _LOWEST_LOG_OF_A_LIMIT
    return piles if is_far or all(map(_is_round, piles)) else []


def _may_hold_a_code(values: Floats) -> bool:
    """A look at the extremes and the first rows, which spares most long columns a sort."""
    first = np.unique(values[:1000][np.abs(values[:1000]) < _HUGE])
    if len(usual := first[_MOST_CODES:-_MOST_CODES]) == 0:
        return True
    extremes = [(np.fmin.reduce(values), usual[0]), (np.fmax.reduce(values), usual[-1])]
    return any(
        abs(extreme - nearest) > _LEAST_GAP * abs(extreme) > 0
        and (_has_digits_of_a_code(extreme, 1) or np.count_nonzero(values == extreme) > 1)
        for extreme, nearest in extremes
    )


def likely_codes(values: Floats, piles_too: bool = True) -> list[float]:
    """The values that seem to stand for missing ones.

    Without `piles_too`, only those count that have the digits of a code. Zero is never one, nor
    is a small positive value, which may be a detection limit.
    """
    with np.errstate(over="ignore"):
        if not _may_hold_a_code(values):
            return []
        distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        codes = _codes_by_digits(distinct, counts)
        if codes or not piles_too or len(distinct) == 0:
            return codes
        return _negative_piles(distinct, counts) or [
            float(distinct[::step][0])
            for step in (1, -1)
            if _starts_with_a_far_pile(distinct[::step], counts[::step])
        ]
