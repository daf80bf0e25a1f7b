"""The geometries of shapely and GeoPandas, neither of which is imported unless the user has."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _crs
from resampcore.errors import InputError


def geometry_of(data: Any) -> Any:
    """The GeoSeries of a GeoDataFrame, or the GeoSeries itself; else None."""
    geopandas = sys.modules.get("geopandas")
    if geopandas is None or not isinstance(data, geopandas.GeoDataFrame | geopandas.GeoSeries):
        return None
    return getattr(data, "geometry", None)


def crs_of(data: Any) -> str | None:
    if (geometry := geometry_of(data)) is not None:
        return _crs.text_of(geometry.crs)
    if not isinstance(data, pd.DataFrame | pd.Series):
        return None
    # As `read_table` records it. It does not hold for other columns that stand for coordinates.
    names = [data.name] if isinstance(data, pd.Series) else list(data.columns)
    own = data.attrs.get("coordinates") or ["geometry"]
    return _crs.text_of(data.attrs.get("crs")) if all(name in names for name in own) else None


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
