"""Kriging with intervals that carry the uncertainty of the fitted covariance."""

from resampcore.kriging._fit import KrigingFit
from resampcore.kriging._model import Kriging
from resampcore.kriging._prediction import Prediction, Resampling

__all__ = ["Kriging", "KrigingFit", "Prediction", "Resampling"]
