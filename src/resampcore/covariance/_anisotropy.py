"""Geometric anisotropy."""

import dataclasses
from dataclasses import dataclass

from resampcore._checks._inputs import number
from resampcore.errors import InputError


@dataclass(frozen=True, kw_only=True, repr=False)
class Anisotropy:
    """The ellipse, or ellipsoid, on which the correlation is the same. What is None is estimated.

    Parameters
    ----------
    azimuth
        Of the major axis, to which the scale refers: in degrees, clockwise from north (y).
    ratio
        The minor axis over the major one.
    dip, tilt
        In three dimensions: the degrees by which the major axis points down, and by which the
        minor one's left end is raised. gstat's dip has the opposite sign.
    vertical_ratio
        In three dimensions: the third axis over the major one.
    """

    azimuth: float | None = None
    ratio: float | None = None
    dip: float | None = 0.0
    tilt: float | None = 0.0
    vertical_ratio: float | None = None

    def __post_init__(self) -> None:
        for name, given in dataclasses.asdict(self).items():
            object.__setattr__(self, name, None if given is None else number(name, given))
        if self.ratio is not None and not 1e-9 <= self.ratio <= 1:
            raise InputError(
                f"ratio is the minor axis over the major one, from 1e-9 to 1, but is "
                f"{self.ratio:g}" + (self.ratio > 1) * f"; did you mean {1 / max(self.ratio, 1):g}?"
            )
        if self.vertical_ratio is not None and not 1e-9 <= self.vertical_ratio <= 1e9:
            raise InputError(
                f"vertical_ratio must lie between 1e-9 and 1e9, not {self.vertical_ratio:g}"
            )

    def __repr__(self) -> str:
        plain = {"dip": 0, "tilt": 0, "vertical_ratio": 1}
        shown = [
            f"{name}={'None' if value is None else format(value, '.6g')}"
            for name, value in dataclasses.asdict(self).items()
            if value != plain.get(name) and (value is not None or name != "vertical_ratio")
        ]
        return f"Anisotropy({', '.join(shown)})"

    def _in(self, dimension: int) -> "Anisotropy":
        """With nothing left open that data of this dimension cannot tell."""
        if dimension == 1:
            raise InputError("anisotropy needs two or three coordinates, but the data have one")
        if dimension == 3:
            return self
        if self.dip != 0 or self.tilt != 0 or self.vertical_ratio not in (None, 1):
            raise InputError(
                "dip, tilt and vertical_ratio need three coordinates, but the data have two"
            )
        return dataclasses.replace(self, vertical_ratio=1.0)
