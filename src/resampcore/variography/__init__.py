"""Empirical variograms, and bands for them."""

from resampcore.variography._bands import VariogramBands
from resampcore.variography._cross import CrossVariogram, cross_variogram
from resampcore.variography._estimate import variogram
from resampcore.variography._result import Variogram

__all__ = ["CrossVariogram", "Variogram", "VariogramBands", "cross_variogram", "variogram"]
