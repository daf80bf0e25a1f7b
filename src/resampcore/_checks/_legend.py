"""What data say about themselves, for the labels of pictures and files."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from resampcore._checks._inputs import Points, unit_of
from resampcore._geography import _crs


def with_unit(name: object, unit: str | None) -> str:
    is_shown = not unit or str(name).endswith((f"({unit})", f"[{unit}]"))
    return str(name) if is_shown else f"{name} ({unit})"


@dataclass(frozen=True, kw_only=True)
class Legend:
    name: str = "value"
    unit: str | None = None
    axis_unit: str | None = None
    crs: str | None = None

    @classmethod
    def of(cls, sites: Points, values: Any, geographic: bool) -> "Legend":
        name = values.name if isinstance(values, pd.Series) else None
        return cls(
            name=name if isinstance(name, str) else "value",
            unit=unit_of(values, name),
            axis_unit="°" if geographic else sites.unit or _crs.unit_of(sites.crs),
            crs=sites.crs or (_crs.WGS84 if geographic else None),
        )

    @property
    def label(self) -> str:
        return with_unit(self.name, self.unit)

    @property
    def in_degrees(self) -> bool:
        return _crs.in_degrees(self.crs)
