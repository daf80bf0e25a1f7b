"""Bootstraps of series by blocks, and of fields by tiles."""

from resampcore.resampling._bootstrap import bootstrap
from resampcore.resampling._compare import compare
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
from resampcore.resampling._tiles import FixedTiles, MovingTiles, SeamSmoothing, TorusTiles

__all__ = [
    "Autocorrelation",
    "Autocovariance",
    "BlockLength",
    "BootstrapResult",
    "CircularBlocks",
    "FixedTiles",
    "MovingBlocks",
    "MovingTiles",
    "NonOverlappingBlocks",
    "Quantile",
    "Regression",
    "SeamSmoothing",
    "StationaryBlocks",
    "TaperedBlocks",
    "TorusTiles",
    "block_length",
    "bootstrap",
    "compare",
]
