"""Tells a number that stands for a missing value, by its digits and by how it stands apart.

A code is always among a column's extremes. The more its digits look like a code's, and the more
often it is repeated, the less far from the other values it has to lie. Where real data can look the
same, as a pile at the limit of an instrument does, a value is only doubtful.
"""

import enum
import re
from typing import NamedTuple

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
_LARGEST_BYTE = 255
_FAR_OUT = 30  # times the size of every other value, which the tail of skewed data seldom reaches
_LARGEST_LOG, _LARGEST_LOG_OF_A_LIMIT = 15, 5


class _Verdict(enum.IntEnum):
    DATA = 0
    DOUBTFUL = 1
    CODE = 2


class Suspects(NamedTuple):
    values: list[float]  # the likeliest code comes first
    are_certain: bool  # or else real data could look the same


class _End(NamedTuple):
    """A column's few lowest or highest values, and the others in order away from them."""

    values: Floats
    counts: Indices
    others: Floats
    other_counts: Indices

    @property
    def commonest(self) -> float:
        return float(self.values[self.counts.argmax()])

    @property
    def gap(self) -> float:
        return float(abs(self.values[-1] - self.others[0]))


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
    return is_repeated and size >= 99 and (value <= -555 or count > 1 or size >= 6666)


def _count_nines(value: float) -> int:
    """The length of a number such as 9, -9.9 or 9.999; zero for any other, and for 0.99."""
    nines = (len(text) for text in _digits(value) if set(text) == {"9"})
    return max(nines, default=0) if abs(value) >= 9 else 0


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


def _judge_by_distance(end: _End) -> _Verdict:
    """For a value that lies far from the others, whatever their signs."""
    value, count, others = end.commonest, int(end.counts.max()), end.others
    largest = np.abs(others[[0, -1]]).max()
    if end.gap < _LEAST_GAP * abs(value):
        return _Verdict.DATA
    is_pile = count > 1 and not _repeat_by_design(others, end.other_counts)
    is_apart = end.gap > np.ptp(others)
    if is_pile and _has_digits_of_a_code(value, count) and end.gap > np.ptp(others[:_NEIGHBOURS]):
        # 999 among directions up to 360 is a code, but among prices up to 700 it may be a price.
        return _Verdict.CODE if is_apart else _Verdict.DOUBTFUL
    if not is_apart or abs(value) < largest:
        return _Verdict.DATA
    if is_pile and _count_nines(value) >= (2 if value < 0 else 4):
        return _Verdict.CODE
    if _count_nines(value) >= (2 if is_pile else 3) or (is_pile and value == _LARGEST_BYTE):
        return _Verdict.DOUBTFUL
    is_far_out = abs(value) > _FAR_OUT * largest
    if value > 0 or others.max() <= 0:
        # This is the tail of skewed data, where the top of a scale or a large count may repeat.
        is_odd = count > 1 or "1" in {text.rstrip("0") for text in _digits(value)}
        return _Verdict.DOUBTFUL if is_far_out and is_odd else _Verdict.DATA
    if _is_round(value) and value <= -100 and (is_pile or is_far_out):
        return _Verdict.CODE
    is_odd = (is_pile and value < -_LARGEST_LOG) or (_is_round(value) and is_far_out)
    return _Verdict.DOUBTFUL if is_odd else _Verdict.DATA


def _judge_by_sign(end: _End) -> _Verdict:
    """For a negative value among others that are not, except by a little, as blanks can be."""
    value, others = end.commonest, end.others
    if end.values.max() >= 0 or others[0] < value / 10 or others[-1] <= 0:
        return _Verdict.DATA
    step, repeats = np.diff(others).min(), int((end.counts - 1).sum())
    if end.gap < 2.5 * step:
        return _Verdict.DATA
    is_far = end.gap > 2 * np.ptp(np.quantile(others, [0.25, 0.75]))
    if repeats == 0:
        is_odd = is_far and value.is_integer() and step < 0.5
        return _Verdict.DOUBTFUL if is_odd else _Verdict.DATA
    # About how likely measurements, rounded to this step, are to tie so often so far out.
    chance = (step / end.gap) ** repeats
    if chance > (0.125 if value == -1 or _count_nines(value) else 0.002):
        return _Verdict.DATA
    is_by_design = _repeat_by_design(others[:_NEIGHBOURS], end.other_counts[:_NEIGHBOURS])
    if _count_nines(value):
        return _Verdict.DOUBTFUL if is_by_design and not is_far else _Verdict.CODE
    if is_by_design:
        return _Verdict.DOUBTFUL if value == -1 and others[-1] > _LARGEST_LOG else _Verdict.DATA
    # The logarithm of a detection limit is such a pile too, and is seldom a whole number.
    if others[0] < _LARGEST_LOG_OF_A_LIMIT and max(-value, others[-1]) < _LARGEST_LOG:
        return _Verdict.DOUBTFUL if value.is_integer() else _Verdict.DATA
    return _Verdict.CODE if is_far else _Verdict.DOUBTFUL


def _codes_by_shape(distinct: Floats, counts: Indices) -> Suspects:
    """An end may hold several values, so that a second code or a stray value hides no pile."""
    worst, found = _Verdict.DATA, []
    for size in range(1, min(_MOST_CODES, len(distinct) - _FEWEST_OTHERS + 1)):
        for direction in (1, -1):
            values, times = distinct[::direction], counts[::direction]
            end = _End(values[:size], times[:size], values[size:], times[size:])
            verdict = _judge_by_distance(end)
            if direction == 1:
                verdict = max(verdict, _judge_by_sign(end))
            if verdict > worst:
                commonest_first = end.values[np.argsort(-end.counts, kind="stable")].tolist()
                worst = verdict
                found = [each for each in commonest_first if each / end.commonest > 0.1]
    return Suspects(found, are_certain=worst is _Verdict.CODE)


def _may_hold_a_code(values: Floats) -> bool:
    """A look at the extremes and the first rows, which spares most long columns a sort."""
    first = np.unique(values[:1000][np.abs(values[:1000]) < _HUGE])
    if len(usual := first[_MOST_CODES:-_MOST_CODES]) == 0:
        return True
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    if lowest < min(0, 4 * usual[0]) or highest > _FAR_OUT * abs(usual[-1]):
        return True
    return any(
        abs(extreme - nearest) > _LEAST_GAP * abs(extreme) > 0
        and (_has_digits_of_a_code(extreme, 1) or np.count_nonzero(values == extreme) > 1)
        for extreme, nearest in [(lowest, usual[0]), (highest, usual[-1])]
    )


def suspected_codes(values: Floats, piles_too: bool = True) -> Suspects:
    """The values that seem to stand for missing ones.

    Without `piles_too`, only those count that have the digits of a code. Zero is never one, nor
    is a small positive value, which may be a detection limit.
    """
    with np.errstate(over="ignore"):
        if not _may_hold_a_code(values):
            return Suspects([], are_certain=False)
        distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        codes = _codes_by_digits(distinct, counts)
        if codes or not piles_too:
            return Suspects(codes, are_certain=bool(codes))
        return _codes_by_shape(distinct, counts)
