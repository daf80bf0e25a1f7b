"""What a bootstrap by blocks or tiles has to tell its user."""

import numpy as np

from resampcore.errors import _Notes
from resampcore.resampling._intervals import Request, Summary
from resampcore.resampling._long_run import FEWEST_DEGREES


def count_failures(summary: Summary, request: Request, notes: _Notes) -> int:
    failed = int(np.isnan(summary.replicates).any(axis=1).sum())
    if failed:
        notes.warn(
            f"the statistic is NaN or infinite on {failed:,} of {request.draws.count:,} "
            "replicates, which were left out"
        )
    return failed


def review(summary: Summary, request: Request, outputs: slice, notes: _Notes) -> None:
    draws, spread = request.draws, summary.standard_error[outputs]
    draws.review(request.trust_blocks, notes)
    if (spread == 0).any():
        notes.warn(
            "every replicate gives the same value, as for a constant series, an exact fit or an "
            "estimate at its bound, so an interval has no width"
        )
    if ((summary.low == summary.high)[outputs] & (spread > 0)).any():
        notes.add("nearly all replicates give the same value, so an interval has no width")
    if ((summary.has_linear_part[outputs] == 0) & (spread > 0)).any():
        notes.warn(
            "no single row moves the statistic, as with tied values, so its interval is not "
            "corrected for the correlation that the blocks cut; a compiled statistic's would be"
        )
    if (summary.leading_share[outputs] > 0.4).any() and draws.rows >= 30:
        notes.warn(
            "one or two rows make up most of the statistic's error, as with an outlier, an extreme "
            "or a rare event, so the interval may be too short"
        )
    if (np.abs(summary.bias[outputs]) > 2 * spread)[spread > 0].any():
        notes.warn(
            "the replicates are off the estimate by over two standard errors, so the statistic may "
            "need neighbouring rows, or a trend, that the blocks or tiles cut up; make them "
            "larger, or pass the lagged values or the times as further columns"
        )
    if (summary.levels_differ[outputs] == 1).any():
        notes.add(
            "the series may differ by more than their own variation explains, so the interval "
            "rests on the spread between them"
        )
    if (summary.freedom[outputs] < FEWEST_DEGREES).any():
        notes.warn(
            "the data hold hardly three independent parts, as with a trend or a random walk, "
            "so the interval may be far too short"
        )
