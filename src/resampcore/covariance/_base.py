"""What all covariances have in common, and their sums."""

import copy
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from resampcore import _core
from resampcore._checks._inputs import SMALLEST_SPREAD, Floats, floats, number
from resampcore.covariance._anisotropy import Anisotropy
from resampcore.errors import InputError

Values = Mapping[str, float | None]

_NO_ANISOTROPY = {"azimuth": 0.0, "ratio": 1.0, "dip": 0.0, "tilt": 0.0, "vertical_ratio": 1.0}
# The parameters that every structure has, in the core's order, with the values that make them idle.
_IDLE = {"partial_sill": 0.0, "scale": 1.0} | _NO_ANISOTROPY
_MOST_STRUCTURES = 6
WEIGHTS = -1  # in place of a structure's number, for a parameter that is one of the core's weights

FAMILIES: dict[str, type["Covariance"]] = {}
"""The class of each built-in family, by the name that the core and the command line give it."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Covariance:
    """What the covariance families have in common. Use one of its subclasses.

    A parameter that is given is fixed, and one that is left out is estimated. ``+`` nests models.

    Parameters
    ----------
    partial_sill
        The variance of the spatially correlated part.
    scale
        The unit of distance in the family's formula: gstat's ``range``.
    nugget
        The variance of the part that no two samples share.
    anisotropy
        An `Anisotropy`; by default the correlation is the same in all directions.
    """

    partial_sill: float | None = None
    scale: float | None = None
    nugget: float | None = None
    anisotropy: Anisotropy | None = None

    _family_name: ClassVar[str]
    # What the core needs of a covariance with times, or of several variables.
    _domain: ClassVar[_core.Domain] = _core.Domain.space
    _variables: ClassVar[int] = 1
    _speed: ClassVar[float] = 1.0

    def __init_subclass__(cls, family: str | None = None) -> None:
        """A built-in class gives the name of its family in the core's register."""
        if family is not None:
            cls._family_name, FAMILIES[family] = family, cls

    def __post_init__(self) -> None:
        if not hasattr(self, "_family_name"):
            raise InputError("choose a covariance family, such as rc.Exponential()")
        if not isinstance(self.anisotropy, Anisotropy | None):
            raise InputError(
                f"anisotropy must be such as rc.Anisotropy(azimuth=30, ratio=0.5), or "
                f"rc.Anisotropy() to estimate it, not {self.anisotropy!r}"
            )
        for name, given in self._parameters().items():
            if given is None or name in _NO_ANISOTROPY:
                continue
            value = number(name, given)
            self._set(name, value)
            if name.startswith("scale"):
                if value < SMALLEST_SPREAD:
                    raise InputError(f"{name} must be positive (at least 1e-60), not {value}")
            elif name in self._shapes:
                least, most = self._shapes[name]
                if not least <= value <= most:
                    raise InputError(f"{name} must lie between {least:g} and {most:g}, not {value}")
            elif value < 0:
                cause = "" if name == "slope" else "is a variance, so it "
                raise InputError(f"{name} {cause}cannot be negative, but is {value}")
        if self.partial_sill == 0 and self.nugget == 0:
            raise InputError("partial_sill and nugget cannot both be 0")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._arguments())})"

    def __add__(self, other: "Covariance") -> "Nested":
        return Nested(self, other) if isinstance(other, Covariance) else NotImplemented

    def correlation(
        self, distance: ArrayLike, *, azimuth: ArrayLike | None = None, dip: ArrayLike | None = None
    ) -> Floats:
        """The correlation of the field without its nugget, at each distance.

        An anisotropic model needs the direction, in degrees as in `Anisotropy`.
        """
        if not self._has_sill:
            raise InputError("a power variogram has no sill, so no correlation; use semivariance")
        return self._correlation(distance, azimuth, dip)

    def _correlation(
        self, distance: ArrayLike, azimuth: ArrayLike | None, dip: ArrayLike | None
    ) -> Floats:
        h = floats("distance", distance)
        if (h < 0).any():
            raise InputError("a distance cannot be negative")
        if self._isotropic:
            return self._at_lags(h[..., None])
        if azimuth is None:
            raise InputError(f"{self!r} is anisotropic; give the direction, as in azimuth=30")
        turn = np.radians(floats("azimuth", azimuth))
        down = np.radians(floats("dip", 0 if dip is None else dip))
        level = h * np.cos(down)
        lags = np.broadcast_arrays(level * np.sin(turn), level * np.cos(turn), -h * np.sin(down))
        planar = dip is None and all(s._parameters().get("dip", 0) == 0 for s in self._structures)
        planar &= not any(s._parameters().get("tilt") for s in self._structures)
        return self._at_lags(np.stack(lags[: 2 if planar else 3], axis=-1))

    def semivariance(
        self, distance: ArrayLike, *, azimuth: ArrayLike | None = None, dip: ArrayLike | None = None
    ) -> Floats:
        """The variogram at each distance: zero at zero, and from the nugget upwards beyond."""
        self._require("partial_sill", "nugget")
        h = floats("distance", distance)
        if self._has_sill:
            model, correlation = self, self.correlation(h, azimuth=azimuth, dip=dip)
        else:
            model = self._at_sites(np.array([[0], [np.nanmax(h, initial=0)]]))
            correlation = model._correlation(h, azimuth, dip)
        return model._variance * (1 - correlation) + (self.nugget or 0) * self._is_apart(h)

    def _at_lags(self, lags: Floats) -> Floats:
        """Their components run along the last axis."""
        dimension = lags.shape[-1]
        idle = {"partial_sill", "nugget", *(["vertical_ratio"] if dimension < 3 else [])}
        self._require(*(name for name, (_, own) in self._homes().items() if own not in idle))
        if len(self._structures) > 1:
            self._require("partial_sill")
        by_axis = np.nan_to_num(lags.reshape(-1, dimension).T)
        out = _core.correlations(self._core_spec(), self._core_parameters(), by_axis)
        return np.where(np.isnan(lags).any(axis=-1), np.nan, out.reshape(lags.shape[:-1]))

    def _is_apart(self, lags: Floats) -> Floats:
        return np.asarray(lags > 0)

    def _arguments(self) -> list[str]:
        given = {k: v for k, v in self._parameters().items() if k not in _NO_ANISOTROPY}
        shown = [f"{name}={value:.6g}" for name, value in given.items() if value is not None]
        return shown + ([f"anisotropy={self.anisotropy!r}"] if self.anisotropy else [])

    @property
    def _structures(self) -> tuple["Covariance", ...]:
        return (self,)

    @property
    def _weights(self) -> list[float | None]:
        return []

    @property
    def _variance(self) -> float:
        """Of the core's kernel, which is without the nugget."""
        return self._core_parameters().partial_sill

    @property
    def _has_sill(self) -> bool:
        return all(structure._family.has_sill for structure in self._structures)

    @property
    def _isotropic(self) -> bool:
        rows = [structure._row() for structure in self._structures]
        return self._radial and all(row["ratio"] == row["vertical_ratio"] == 1 for row in rows)

    @property
    def _family(self) -> _core.Family:
        return _core.Family(self._family_name)

    @property
    def _shapes(self) -> dict[str, list[float]]:
        """The family's parameters beside the sill and the scale, with their limits."""
        return self._family.shapes

    @property
    def _radial(self) -> bool:
        """Whether it is a function of distance, after any anisotropy has stretched the lags."""
        return self._family.is_radial

    def _parameters(self) -> dict[str, float | None]:
        names = ["partial_sill", "scale", "nugget", *self._shapes]
        values = {name: getattr(self, name) for name in names}
        return values | (dataclasses.asdict(self.anisotropy) if self.anisotropy else {})

    def _homes(self) -> dict[str, tuple[int, str]]:
        """For each parameter, its structure and the core's name for it."""
        return {name: (0, name.removesuffix("_x")) for name in self._parameters()}

    def _set(self, name: str, value: float | None) -> None:
        if name in _NO_ANISOTROPY and self.anisotropy:
            vars(self)["anisotropy"] = dataclasses.replace(self.anisotropy, **{name: value})
        else:
            vars(self)[name] = value

    def _with(self, values: Values) -> Self:
        """It skips the checks on input: known errors can leave no variance for sill or nugget."""
        changed = copy.copy(self)
        for name, value in values.items():
            changed._set(name, value)
        return changed

    def _in(self, dimension: int) -> Self:
        """With nothing left open that data of this dimension cannot tell."""
        if self.anisotropy is None:
            return self
        return self._with({"vertical_ratio": self.anisotropy._in(dimension).vertical_ratio})

    def _at_sites(self, places: Floats, times: Floats | None = None) -> Self:
        """With whatever the core's form of it takes from where and when the survey is."""
        return self

    def _free(self) -> list[str]:
        return [name for name, value in self._parameters().items() if value is None]

    def _require(self, *names: str) -> None:
        homes = self._homes()
        if missing := [
            n for n in self._free() if n in names or homes[n][1] in {*names} & {"partial_sill"}
        ]:
            raise InputError(f"{self!r} has no {' or '.join(missing)} yet; give it, or fit it")

    def _stretched(self, points: Floats) -> Floats:
        """The points, so that the first structure is isotropic between them."""
        return _core.stretched(points, list(self._structures[0]._row().values()))

    def _row(self) -> dict[str, float | None]:
        """One structure's parameters, under the core's names and in its order."""
        values = self._parameters()
        by_field = {field: values[name] for name, (_, field) in self._homes().items()}
        return {field: by_field.get(field, _IDLE.get(field)) for field in [*_IDLE, *self._shapes]}

    def _from_row(self, row: dict[str, float]) -> dict[str, float]:
        """Undoes any conversion that `_row` makes."""
        return row

    def _core_spec(self) -> _core.CovarianceSpec:
        rows = [(s._family, list(s._row().values())) for s in self._structures]
        return _core.CovarianceSpec(
            rows, self.nugget, self._domain, self._weights, self._variables, self._speed
        )

    def _core_parameters(self) -> _core.CovarianceParameters:
        rows = [[v or _IDLE.get(k, 0) for k, v in s._row().items()] for s in self._structures]
        return _core.CovarianceParameters(rows, self.nugget or 0, [w or 0 for w in self._weights])

    def _read(self, parameters: _core.CovarianceParameters) -> dict[str, float]:
        """The free parameters among the core's."""
        rows = [
            structure._from_row(dict(zip(structure._row(), row, strict=True)))
            for structure, row in zip(self._structures, parameters.rows, strict=True)
        ]
        rows[0]["nugget"], homes = parameters.nugget, self._homes()
        rows.append({str(j): weight for j, weight in enumerate(parameters.weights)})
        return {name: rows[homes[name][0]][homes[name][1]] for name in self._free()}

    def _completed(self, parameters: _core.CovarianceParameters) -> Self:
        return self._with(self._read(parameters))


@dataclass(frozen=True, init=False, repr=False)
class Nested(Covariance):
    """A sum of covariances, as ``+`` makes it.

    Its nugget is the sum of those that are given, and is estimated only if none is. Its
    `partial_sill` is their total. In tables, the parameters of its `structures` are numbered, as
    in ``scale_1``.

    >>> from resampcore import Gaussian, Spherical
    >>> Spherical(scale=1000) + Gaussian(nugget=0.05)
    Spherical(scale=1000, nugget=0.05) + Gaussian()
    """

    structures: tuple[Covariance, ...] = ()

    def __init__(self, *structures: Covariance) -> None:
        if len(structures) < 2 or not all(isinstance(s, Covariance) for s in structures):
            raise InputError("Nested takes two or more covariances, such as rc.Exponential()")
        if any(structure._weights for structure in structures):
            raise InputError("SpaceTime does not nest")
        parts = [part for structure in structures for part in structure._structures]
        if len(parts) > _MOST_STRUCTURES:
            raise InputError(f"at most {_MOST_STRUCTURES} covariances nest, not {len(parts)}")
        if planar := [part._family_name for part in parts if not part._radial]:
            raise InputError(
                f"the {planar[0]} covariance does not nest; give each part an anisotropy"
            )
        nuggets = [s.nugget for s in structures if s.nugget is not None]
        self._hold([part._with({"nugget": None}) for part in parts])
        vars(self).update(scale=None, anisotropy=None, nugget=sum(nuggets) if nuggets else None)

    def __repr__(self) -> str:
        first, *others = self.structures
        return " + ".join(map(repr, [first._with({"nugget": self.nugget}), *others]))

    def _hold(self, parts: list[Covariance]) -> None:
        sills = [part.partial_sill for part in parts]
        total = None if None in sills else sum(filter(None, sills), 0.0)
        vars(self).update(structures=tuple(parts), partial_sill=total)

    @property
    def _structures(self) -> tuple[Covariance, ...]:
        return self.structures

    @property
    def _radial(self) -> bool:
        return True

    def _parameters(self) -> dict[str, float | None]:
        numbered = {
            f"{name}_{k}": value
            for k, part in enumerate(self.structures, 1)
            for name, value in part._parameters().items()
            if name != "nugget"
        }
        return numbered | {"nugget": self.nugget}

    def _homes(self) -> dict[str, tuple[int, str]]:
        numbered = {
            f"{name}_{k + 1}": (k, field)
            for k, part in enumerate(self.structures)
            for name, (_, field) in part._homes().items()
        }
        return numbered | {"nugget": (0, "nugget")}

    def _set(self, name: str, value: float | None) -> None:
        if name == "nugget":
            return super()._set(name, value)
        (own, number), parts = name.rsplit("_", 1), list(self.structures)
        parts[int(number) - 1] = parts[int(number) - 1]._with({own: value})
        return self._hold(parts)

    def _in(self, dimension: int) -> Self:
        changed = copy.copy(self)
        changed._hold([part._in(dimension) for part in self.structures])
        return changed

    def _at_sites(self, places: Floats, times: Floats | None = None) -> Self:
        changed = copy.copy(self)
        changed._hold([part._at_sites(places) for part in self.structures])
        return changed
