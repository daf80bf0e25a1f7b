"""The mean of the field: its columns, and the orthonormal basis of them that the core works in."""

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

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
    def uses_coordinates(self) -> bool: ...

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        """One row a point; NaN where a covariate is missing."""

    def user_coefficients(self) -> Floats:
        """The matrix that turns the columns' coefficients into those of `names`."""


@dataclass(frozen=True)
class Polynomial:
    """Monomials of the centred coordinates: those of projected ones would lose the curvature."""

    terms: tuple[tuple[int, ...], ...]  # the axes that each one multiplies; none for a known mean
    centre: Floats
    names: tuple[str, ...]
    globe: Globe | None  # if so, the coordinates are east and north of its centre
    covariates: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, degree: int, coordinates: Floats, axes: tuple[Hashable, ...], globe: Globe | None
    ) -> "Polynomial":
        if globe:
            coordinates, axes = globe.projected(coordinates), ("east_km", "north_km")
        terms = tuple(
            term
            for power in range(degree + 1)
            for term in itertools.combinations_with_replacement(range(len(axes)), power)
        )

        def name(term: tuple[int, ...]) -> str:
            if len(set(term)) < len(term):
                return f"{axes[term[0]]}^2"
            return ":".join(str(axes[axis]) for axis in term) or "Intercept"

        return cls(terms, coordinates.mean(axis=0), tuple(map(name, terms)), globe)

    @property
    def uses_coordinates(self) -> bool:
        return any(self.terms)

    def at(self, coordinates: Floats, covariates: pd.DataFrame | None) -> Floats:
        if self.globe and self.uses_coordinates:
            coordinates = self.globe.projected(coordinates)
        columns = np.ones((len(coordinates), len(self.terms)))
        for k, term in enumerate(self.terms):
            for axis in term:
                columns[:, k] *= coordinates[:, axis] - self.centre[axis]
        return columns

    def user_coefficients(self) -> Floats:
        expansion = np.zeros((len(self.terms), len(self.terms)))
        for k, term in enumerate(self.terms):
            for keep in itertools.product((True, False), repeat=len(term)):
                kept = tuple(itertools.compress(term, keep))
                shifts = [
                    -self.centre[a] for a, kept_a in zip(term, keep, strict=True) if not kept_a
                ]
                expansion[self.terms.index(kept), k] += math.prod(shifts)
        return expansion


@dataclass(frozen=True)
class Trend:
    """``(columns - shift) @ to_basis`` is orthonormal at the data's sites."""

    columns: Columns
    shift: Floats
    to_basis: Floats
    to_coefficients: Floats  # from the basis's coefficients to those of the columns' names

    @classmethod
    def of(cls, columns: Columns, design: Floats) -> "Trend":
        count = design.shape[1]
        shift, unshift = np.zeros(count), np.eye(count)
        if count == 0:
            return cls(columns, shift, unshift, unshift)
        if columns.names[0] == "Intercept":
            shift[1:] = design[:, 1:].mean(axis=0)
            unshift[0] -= shift
        centred = design - shift
        norms = np.linalg.norm(centred, axis=0)
        varies = norms > 1e-13 * np.linalg.norm(design, axis=0)
        triangle = np.linalg.qr(centred / np.where(varies, norms, np.inf))[1]
        redundant = np.abs(triangle.diagonal()) < 1e-9
        if redundant.any():
            first = int(redundant.argmax())
            raise InputError(
                f"the trend's columns are collinear: at these sites {columns.names[first]!r} "
                + (f"is a combination of {listing(columns.names[:first])}" if first else "is zero")
                + "; leave it out, or use a simpler trend"
            )
        to_basis = np.linalg.inv(triangle) / norms[:, None]
        return cls(columns, shift, to_basis, columns.user_coefficients() @ unshift @ to_basis)

    def basis(self, design: Floats) -> Floats:
        return (design - self.shift) @ self.to_basis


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
