"""The options for a block bootstrap, which `series` and `roughness` share."""

from typing import Any

from resampcore import resampling
from resampcore._cli.job import Job

_SCHEMES = {
    "circular": resampling.CircularBlocks,
    "moving": resampling.MovingBlocks,
    "stationary": resampling.StationaryBlocks,
    "non-overlapping": resampling.NonOverlappingBlocks,
    "tapered": resampling.TaperedBlocks,
}


def bootstrap_options(job: Job, default_scheme: str) -> dict[str, Any]:
    options = job.options
    return job.resampling | {
        "scheme": _SCHEMES[options.scheme or default_scheme](options.block_length),
        "method": options.method,
        "alternative": options.alternative,
    }
