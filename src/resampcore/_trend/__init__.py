"""Trends in time, of one series or of every cell of a map."""

from resampcore._trend.analysis import trend
from resampcore._trend.result import Trend

__all__ = ["Trend", "trend"]
