"""What data say about themselves, for the labels of pictures and files."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from resampcore import _crs
from resampcore._inputs import Points


def with_unit(name: object, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else str(name)


def _unit(data: Any, name: object) -> str | None:
    """As `read_table` records it."""
    units = data.attrs.get("units") if isinstance(data, pd.DataFrame | pd.Series) else None
    return str(units[name]) if isinstance(units, dict) and units.get(name) else None


@dataclass(frozen=True, kw_only=True)
class Legend:
    name: str = "value"
    unit: str | None = None
    axis_unit: str | None = None
    crs: str | None = None

    @classmethod
    def of(cls, coords: Any, sites: Points, values: Any, geographic: bool) -> "Legend":
        name = values.name if isinstance(values, pd.Series) else None
        of_axes = _unit(coords, sites.names and sites.names[0]) or _crs.unit_of(sites.crs)
        return cls(
            name=name if isinstance(name, str) else "value",
            unit=_unit(values, name),
            axis_unit="°" if geographic else of_axes,
            crs=sites.crs or (_crs.WGS84 if geographic else None),
        )

    @property
    def label(self) -> str:
        return with_unit(self.name, self.unit)

    @property
    def in_degrees(self) -> bool:
        return bool(self.crs and _crs.is_geographic(self.crs))
