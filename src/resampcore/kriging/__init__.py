"""Kriging with intervals that carry the uncertainty of the fitted covariance."""

from resampcore.kriging._auto.model import AutoKriging, AutoKrigingFit
from resampcore.kriging._cokriging.model import Cokriging, CokrigingFit
from resampcore.kriging._load import load
from resampcore.kriging._model import Kriging, KrigingFit
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._selection import Selection, select
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._validation import CrossValidation

__all__ = [
    "AutoKriging",
    "AutoKrigingFit",
    "Cokriging",
    "CokrigingFit",
    "CrossValidation",
    "Kriging",
    "KrigingFit",
    "Prediction",
    "Selection",
    "Simulation",
    "load",
    "select",
]
