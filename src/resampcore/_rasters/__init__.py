"""Rasters: their grids, their files, and their values at points and under polygons."""

from resampcore._rasters.files import read_raster
from resampcore._rasters.raster import Raster

__all__ = ["Raster", "read_raster"]
