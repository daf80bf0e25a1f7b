"""Covariance models: ``partial_sill * correlation(h / scale)``, plus a nugget at ``h = 0``.

A parameter that is given is fixed, and one that is left out is estimated. ``scale`` is gstat's
``range``. ``+`` nests models.
"""

from resampcore.covariance._anisotropy import Anisotropy
from resampcore.covariance._base import Covariance, Nested
from resampcore.covariance._custom import Custom
from resampcore.covariance._families import (
    Cauchy,
    Cubic,
    Exponential,
    Gaussian,
    Matern,
    SeparableExponential,
    Spherical,
    Stable,
)
from resampcore.covariance._foreign import from_gstools, from_pykrige
from resampcore.covariance._power import Power
from resampcore.covariance._space_time import SpaceTime

__all__ = [
    "Anisotropy",
    "Cauchy",
    "Covariance",
    "Cubic",
    "Custom",
    "Exponential",
    "Gaussian",
    "Matern",
    "Nested",
    "Power",
    "SeparableExponential",
    "SpaceTime",
    "Spherical",
    "Stable",
    "from_gstools",
    "from_pykrige",
]
