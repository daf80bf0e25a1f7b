"""Forecasts of a shoreline from surveys of its transects."""

from resampcore._shoreline.forecast import ShorelineForecast
from resampcore._shoreline.model import Shoreline, ShorelineFit
from resampcore._shoreline.storms import storm_covariates

__all__ = ["Shoreline", "ShorelineFit", "ShorelineForecast", "storm_covariates"]
