"""The mean of the field: its columns, and the orthonormal basis of them that the core works in."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _frames
from resampcore._checks._inputs import Floats, aligned, index_of, listing
from resampcore._sites.globe import Globe
from resampcore.errors import InputError

DEGREES = {"constant": 0, "linear": 1, "quadratic": 2}


class Columns(Protocol):
    """A trend's columns, fixed on the data and reused at the targets."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def covariates(self) -> tuple[str, ...]:
        """The variables that it needs, besides the coordinates."""

    @property
    def categories(self) -> Mapping[Hashable, list[Any]]:
        """Those of the data, for each variable that the trend takes as one of categories."""

    @property
    def uses_coordinates(self) -> bool: ...

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        """One row a point; NaN where a covariate is missing."""

    def user_coefficients(self) -> Floats:
        """The matrix that turns the columns' coefficients into those of `names`."""


@dataclass(frozen=True)
class Polynomial:
    """The core's monomials of the coordinates, with their names. A known mean has none."""

    core: _core.Polynomial
    names: tuple[str, ...]
    globe: Globe | None  # if so, the coordinates are east and north of its centre
    covariates: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, degree: int, coordinates: Floats, axes: tuple[Hashable, ...], globe: Globe | None
    ) -> "Polynomial":
        if globe:
            coordinates, axes = globe.projected(coordinates), ("east_km", "north_km")

        def name(monomial: list[int]) -> str:
            if len(set(monomial)) < len(monomial):
                return f"{axes[monomial[0]]}^2"
            return ":".join(str(axes[axis]) for axis in monomial) or "Intercept"

        core = _core.Polynomial(degree, coordinates)
        return cls(core, tuple(map(name, core.monomials)), globe)

    @property
    def categories(self) -> Mapping[Hashable, list[Any]]:
        return {}

    @property
    def uses_coordinates(self) -> bool:
        return len(self.names) > 1

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        if self.globe and self.uses_coordinates:
            coordinates = self.globe.projected(coordinates)
        return self.core.at(coordinates).reshape(len(coordinates), len(self.names))

    def user_coefficients(self) -> Floats:
        return self.core.expansion()


@dataclass(frozen=True)
class Trend:
    """Its columns, and their basis that is orthonormal at the data's sites."""

    columns: Columns
    core: _core.TrendBasis
    padding: tuple[int, int] = (0, 0)  # the terms of other variables, before and after its own

    @classmethod
    def of(cls, columns: Columns, design: Floats) -> "Trend":
        return cls(columns, _core.TrendBasis(design, columns.names))

    @property
    def to_coefficients(self) -> Floats:
        """The matrix that turns the basis's coefficients into those of the columns' names."""
        return self._padded(self.columns.user_coefficients() @ self.core.to_coefficients)

    def basis(self, design: Floats) -> Floats:
        return self._padded(self.core.at(design).reshape(design.shape))

    def _padded(self, columns: Floats) -> Floats:
        return np.pad(columns, ((0, 0), self.padding)) if any(self.padding) else columns


def linear_formula(names: Sequence[Hashable]) -> str:
    """The trend in which each of these covariates enters as it is."""
    if odd := [name for name in names if not isinstance(name, str) or "`" in name]:
        raise InputError(f"the covariate {listing(odd)} needs a plain name, for the trend")
    terms = (name if name.isidentifier() else f"`{name}`" for name in map(str, names))
    return " + ".join(terms) or "constant"


def covariate_index(data: Any) -> pd.Index | None:
    """The pandas index that the covariates bring, if any."""
    parts = data.values() if isinstance(data, Mapping) else [data]
    return next((index for index in map(index_of, parts) if index is not None), None)


def as_covariates(data: Any, index: pd.Index | None, other: str) -> pd.DataFrame | None:
    """A table whose rows, by position, are those of `index`."""
    if _frames.polars_names(data):
        return pd.DataFrame(_frames.as_pandas(data))  # by position, as it has no index
    if isinstance(data, pd.Series) and data.name is not None:
        data = data.to_frame()
    if data is None or isinstance(data, pd.DataFrame):
        table: pd.DataFrame | None = aligned("covariates", data, index, other)
        return table
    if isinstance(data, Mapping):
        index = covariate_index(data) if index is None else index
        ordered = {k: aligned(f"the covariate {k!r}", v, index, other) for k, v in data.items()}
        data = {k: v.array if isinstance(v, pd.Series) else v for k, v in ordered.items()}
    elif not getattr(getattr(data, "dtype", None), "names", None):
        raise InputError(
            "covariates need names for the trend's formula: pass a DataFrame, or a dict of arrays"
        )
    try:
        return pd.DataFrame(data)
    except ValueError as error:
        raise InputError(f"covariates do not form a table ({error})") from None
