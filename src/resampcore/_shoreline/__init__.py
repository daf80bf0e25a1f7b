"""Rates and forecasts of a shoreline from surveys of its transects."""

from resampcore._shoreline.forecast import ShorelineForecast
from resampcore._shoreline.model import Shoreline, ShorelineFit
from resampcore._shoreline.rates import plot_shoreline_rates, shoreline_rates
from resampcore._shoreline.storms import storm_covariates

__all__ = [
    "Shoreline",
    "ShorelineFit",
    "ShorelineForecast",
    "plot_shoreline_rates",
    "shoreline_rates",
    "storm_covariates",
]
