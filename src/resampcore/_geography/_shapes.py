"""The geometries of shapely and GeoPandas, neither of which is imported unless the user has."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._geography import _crs, _fingerprints
from resampcore.errors import InputError


def geometry_of(data: Any) -> Any:
    """The GeoSeries of a GeoDataFrame, or the GeoSeries itself; else None."""
    geopandas = sys.modules.get("geopandas")
    if geopandas is None or not isinstance(data, geopandas.GeoDataFrame | geopandas.GeoSeries):
        return None
    return getattr(data, "geometry", None)


def _recorded_crs(data: Any) -> tuple[str | None, bool]:
    """As `read_table` records it, and whether the coordinates have changed since."""
    if not isinstance(data, pd.DataFrame | pd.Series) or not (crs := data.attrs.get("crs")):
        return None, False
    names = [data.name] if isinstance(data, pd.Series) else list(data.columns)
    axes = data.attrs.get("coordinates") or ["geometry"]
    if not all(axis in names for axis in axes):  # other columns stand for the coordinates
        return None, False
    return _crs.text_of(crs), any(
        _fingerprints.is_outdated(data, axis, "crs", crs) for axis in axes
    )


def crs_of(data: Any) -> str | None:
    if (geometry := geometry_of(data)) is not None:
        return _crs.text_of(geometry.crs)
    crs, is_outdated = _recorded_crs(data)
    return None if is_outdated else crs


def outdated_crs(data: Any) -> str | None:
    """The CRS that a table was read with, if its coordinates have been changed since."""
    crs, is_outdated = _recorded_crs(data)
    return crs if is_outdated and geometry_of(data) is None else None


def coordinates_of(name: str, geometry: Any) -> NDArray[np.float64]:
    """The x and y of points; NaN for a missing or empty one."""
    present = ~(geometry.isna() | geometry.is_empty).to_numpy()
    if (others := present & (geometry.geom_type != "Point").to_numpy()).any():
        row = others.argmax()
        raise InputError(
            f"{name} must be points, but row {geometry.index[row : row + 1].tolist()[0]!r} is a "
            f"{geometry.geom_type.iloc[row]}; .centroid makes points of them"
        )
    coordinates = np.full((len(geometry), 2), np.nan)
    coordinates[present] = np.column_stack([geometry[present].x, geometry[present].y])
    return coordinates
