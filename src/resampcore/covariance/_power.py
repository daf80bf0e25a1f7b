"""The power variogram, which has no sill."""

import copy
from dataclasses import dataclass
from typing import Self

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore.covariance._base import Covariance
from resampcore.errors import InputError


@dataclass(frozen=True, kw_only=True, repr=False)
class Power(Covariance, family="power"):
    """The variogram ``nugget + slope * h**exponent``, for a field that never levels off.

    ``Power(exponent=1)`` is the linear variogram. It has no `partial_sill`, `scale` or
    `correlation`, and its trend needs an intercept.

    Parameters
    ----------
    slope
        The semivariance at a distance of one, less the nugget. Give it only with the exponent.
    exponent
        It may be fixed between 0.05 and 1.99, and is estimated between 0.1 and 1.95.

    Examples
    --------
    >>> float(Power(slope=2, exponent=1, nugget=0.5).semivariance(3).round(9))
    6.5
    """

    slope: float | None = None
    exponent: float | None = None

    def __post_init__(self) -> None:
        if self.partial_sill is not None or self.scale is not None:
            raise InputError(
                "a power variogram has no partial_sill and no scale; give its slope and exponent"
            )
        super().__post_init__()
        if self.slope is not None and self.exponent is None:
            raise InputError("the unit of the slope depends on the exponent, so give that too")
        if self.slope == 0 and self.nugget == 0:
            raise InputError("slope and nugget cannot both be 0")

    @property
    def _core_scale(self) -> float:
        """The core kriges with a covariance that has this variogram out to about that distance."""
        return float(vars(self).get("_reach", 1))

    def _at_sites(self, places: Floats, times: Floats | None = None) -> Self:
        changed = copy.copy(self)
        vars(changed)["_reach"] = _core.power_scale(places, list(self._row().values()))
        return changed

    def _parameters(self) -> dict[str, float | None]:
        others = super()._parameters()
        del others["partial_sill"], others["scale"]
        return {"slope": self.slope, "exponent": self.exponent} | others

    def _homes(self) -> dict[str, tuple[int, str]]:
        return super()._homes() | {"slope": (0, "partial_sill")}

    def _row(self) -> dict[str, float | None]:
        sill = self.slope and self.slope * _core.power_sill_per_slope(
            self._core_scale, self.exponent or 1
        )
        return super()._row() | {"partial_sill": sill, "scale": self._core_scale}

    def _from_row(self, row: dict[str, float]) -> dict[str, float]:
        per_slope = _core.power_sill_per_slope(row["scale"], row["exponent"])
        return row | {"partial_sill": row["partial_sill"] / per_slope}
