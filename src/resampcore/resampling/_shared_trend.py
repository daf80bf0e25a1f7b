"""Finds a trend that replicated series share. The core only finds that of a single series."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from resampcore.resampling._estimators import Influence
from resampcore.resampling._series import starts_of

# The first two are the core's rule for one series.
_FEWEST_TERMS, _MOST_OF_THE_VARIANCE = 12, 0.75
_MANY_SERIES = 20  # from here on, the interval rests on the spread between the series
_MOST_TERMS = 500  # that are read of the longest series

WARNING = (
    "the series share a trend, which the blocks take for chance, so the interval may be far too "
    'long or too short; remove the trend, or take its "slope"'
)


def find(influence: Influence, lengths: Sequence[int]) -> NDArray[np.bool_]:
    """For each output, whether one parabola explains most of the variance within the series."""
    terms, counts = influence.terms, [-(-length // influence.batch) for length in lengths]
    is_few = 1 < len(counts) < _MANY_SERIES
    if not is_few or len(terms) != sum(counts) or len(terms) < _FEWEST_TERMS * len(counts):
        return np.zeros(terms.shape[1], bool)
    parts = []
    for start, count in zip(starts_of(counts), counts, strict=True):
        rows = np.arange(0, count, -(-max(counts) // _MOST_TERMS))
        time = rows / max(counts)
        part = np.column_stack([time, time**2, np.nan_to_num(terms[start + rows])])
        parts.append(part - part.mean(axis=0))  # each series may have its own level
    curves, deviations = np.hsplit(np.vstack(parts), [2])
    sizes = np.abs(deviations).max(axis=0)
    deviations /= np.where(sizes > 0, sizes, 1)  # so that their squares cannot overflow
    explained = np.square(np.linalg.qr(curves)[0].T @ deviations).sum(axis=0)
    return np.asarray(explained > _MOST_OF_THE_VARIANCE * np.square(deviations).sum(axis=0))
