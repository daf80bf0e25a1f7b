"""The core's trends of many series, and what there is to tell of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore.errors import _Notes

# In the order of the core's TrendFinding.
FIELDS = ["value", "standard_error", "low", "high", "p_value", "freedom"]
FIELDS += ["centre", "level", "level_error", "degree", "may_wander", "count"]
_RECORD = np.dtype([(name, float) for name in FIELDS])
_MANY_WANDER = 0.1  # of the series; so many do by chance where the noise is mild

BENT = (
    "the slope is that of the straight line nearest to it over these times. The interval takes the "
    "bend as trend, and only what fades within about a third of the record as noise; slower "
    "natural swings are not in it"
)


def find(
    series: Floats,
    times: Floats,
    season: Floats,
    is_sen: bool,
    level: Level,
    workers: int,
    report: Callable[[float], object] | None = None,
) -> NDArray[np.void]:
    """A record for each row of `series`. The times rise."""
    table = _core.find_trends(series, times, season, is_sen, level.core, workers, report)
    return as_records(table)


def as_records(table: Floats) -> NDArray[np.void]:
    """One for each series, of an array with the `FIELDS` along its last axis."""
    return table.view(_RECORD).ravel()


def review(found: Any, notes: _Notes) -> None:
    fitted = found[~np.isnan(found["value"])]

    def some(marks: NDArray[np.bool_]) -> str:
        return "" if len(found) == 1 else f" in {marks.sum():,} of {len(fitted):,} series"

    if (bent := fitted["degree"] > 1).any():
        notes.add(f"the trend is bent{some(bent)}, so {BENT}")
    if (wander := fitted["may_wander"] > 0).any():
        (notes.warn if wander.mean() > _MANY_WANDER else notes.add)(
            f"a random walk fits as well as a trend with noise{some(wander)}; if the values wander "
            "freely, as prices do, the interval is far too short, and the mean of their "
            "differences is the thing to test"
        )
