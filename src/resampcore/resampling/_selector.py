"""The block length of Politis and White."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime import _engine
from resampcore.errors import _Notes
from resampcore.resampling._schemes import Blocks
from resampcore.resampling._series import Series


class BlockLength(NamedTuple):
    """The best mean length of `stationary` blocks, and the best length of `circular` ones.

    They are numbers for one series; for several columns arrays, or pandas Series if they had names.
    """

    stationary: Any
    circular: Any


def block_length(data: Any, *, replicated: bool = False, workers: int | None = None) -> BlockLength:
    """The lengths at which block bootstraps best estimate the variance of the mean.

    This is the rule of Politis and White (2004), as corrected by Patton, Politis and White (2009).
    The circular length also serves moving blocks. A constant series has length 1.

    Parameters
    ----------
    data
        A series, or a table or tuple of them, each of which gets its own lengths.
    replicated
        Take `data` as independent runs of one process: a table with one row a run, or a list.
        Their autocovariances are pooled, each about its own mean, as in Rister (2010).

    Examples
    --------
    >>> import resampcore as rc
    >>> round(rc.block_length(rc.datasets.nile()["value"]).circular, 2)
    14.12
    """
    series, count = Series.of(data, replicated, 2, _Notes()), _engine.worker_count(workers)
    best = _core.block_lengths(series.values, series.lengths, count)
    if series.is_one_column:
        return BlockLength(*best[0].tolist())
    if series.index is None:
        return BlockLength(*np.transpose(best))
    return BlockLength(*(pd.Series(each, series.labels) for each in np.transpose(best)))


def best_lengths(tables: Iterable[Floats], lengths: Sequence[int], workers: int) -> Floats:
    """One row for each column of the tables, with its stationary and its circular length."""
    return np.vstack([_core.block_lengths(table, lengths, workers) for table in tables])


def with_length(scheme: Blocks, best: Floats, lengths: Sequence[int]) -> Blocks:
    """Makes the blocks long enough for every row of `best`, which is from `best_lengths`."""
    stationary, circular = best.max(axis=0)
    return replace(scheme, length=_core.chosen_length(scheme._kind, stationary, circular, lengths))
