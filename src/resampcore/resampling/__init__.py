"""Block bootstraps of series."""

from resampcore.resampling._bootstrap import bootstrap
from resampcore.resampling._result import BootstrapResult
from resampcore.resampling._schemes import (
    CircularBlocks,
    MovingBlocks,
    NonOverlappingBlocks,
    StationaryBlocks,
    TaperedBlocks,
)
from resampcore.resampling._selector import BlockLength, block_length
from resampcore.resampling._statistics import Autocorrelation, Autocovariance, Quantile, Regression

__all__ = [
    "Autocorrelation",
    "Autocovariance",
    "BlockLength",
    "BootstrapResult",
    "CircularBlocks",
    "MovingBlocks",
    "NonOverlappingBlocks",
    "Quantile",
    "Regression",
    "StationaryBlocks",
    "TaperedBlocks",
    "block_length",
    "bootstrap",
]
