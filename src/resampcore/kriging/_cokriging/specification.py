"""The settings of a cokriging model, checked, and each variable's share of them."""

from collections.abc import Hashable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore.covariance import Covariance, Exponential
from resampcore.covariance._coregional import Coregional
from resampcore.errors import InputError
from resampcore.kriging._joint import joint_model
from resampcore.kriging._model import Kriging
from resampcore.kriging._settings import Bounds, bounds_of
from resampcore.transforms import Transform

_OF_EACH = {"trend": "constant", "transform": None, "bounds": None}  # with their defaults


@dataclass(frozen=True, kw_only=True)
class VariableModel(Kriging):
    """What one variable has for itself. Its rows are checked alone, and ordered with the others."""

    joint: Coregional
    variable: int

    @property
    def alone(self) -> _core.KrigingModel:
        return _core.model_of_one(joint_model(self.joint, self.measurement_error), self.variable)

    def _arranger(self, covariance: Covariance) -> _core.Arranger:
        return _core.Arranger(self.alone, bounds_of(self))


def _two_structures() -> Covariance:
    return Exponential() + Exponential()


@dataclass(frozen=True, eq=False)
class CokrigingSpecification:
    """`Cokriging` documents the fields, and adds the method that fits them."""

    covariance: Covariance = field(default_factory=_two_structures)
    _: KW_ONLY
    trend: str | float | Mapping[Any, str | float] = "constant"
    transform: str | Transform | Mapping[Any, str | Transform | None] | None = None
    bounds: Bounds | Mapping[Any, Bounds | None] | None = None
    sills: Sequence[Any] | None = None
    nugget: Any = None
    measurement_error: bool = False
    geographic: bool = False
    neighbors: int | str | None = "auto"

    def __post_init__(self) -> None:
        settings = {name: getattr(self, name) for name in ("measurement_error", "geographic")}
        checked = Kriging(self.covariance, neighbors=self.neighbors, **settings)
        object.__setattr__(self, "neighbors", checked.neighbors)
        if self.covariance._weights or not self.covariance._has_sill:
            kind = "SpaceTime" if self.covariance._weights else "Power"
            raise InputError(f"Cokriging does not take {kind}; use one such as rc.Exponential()")
        structures = self.covariance._structures
        if self.covariance.nugget or any(part.partial_sill is not None for part in structures):
            raise InputError(
                "in cokriging each sill and the nugget is a matrix between the variables; give "
                "those as sills= and nugget=, and leave them out of the covariance"
            )
        for name in _OF_EACH:
            if isinstance(given := getattr(self, name), Mapping):
                object.__setattr__(self, name, given := dict(given))
            for each in given.values() if isinstance(given, dict) else [given]:
                Kriging(**{name: each})
        if self.sills is not None:
            is_list = isinstance(self.sills, Sized) and not isinstance(self.sills, Mapping)
            if not is_list or len(self.sills) == 0:
                raise InputError(f"sills must be a matrix for each structure, not {self.sills!r}")
            is_one = isinstance(self.sills, pd.DataFrame) or np.ndim(self.sills[0]) == 1
            object.__setattr__(self, "sills", sills := (self.sills,) if is_one else (*self.sills,))
            if len(sills) != len(structures):
                raise InputError(
                    f"sills needs a matrix for each of the covariance's {len(structures)} "
                    f"structure(s), but has {len(sills)}"
                )
        if self.nugget is not None and self.covariance.nugget is not None:
            raise InputError("the covariance has a nugget of 0, so it takes no nugget= beside it")

    def _coregional(self, names: Sequence[Hashable], dimension: int) -> Coregional:
        count = len(self.covariance._structures)
        matrices = [_matrix("sills", each, names) for each in self.sills or [None] * count]
        nugget = np.zeros((len(names),) * 2) if self.covariance.nugget == 0 else self.nugget
        matrices.append(_matrix("nugget", nugget, names))
        return Coregional.of(self.covariance._in(dimension), len(names), matrices)

    def _of_variables(self, names: Sequence[Hashable], dimension: int) -> list[VariableModel]:
        joint, own = self._coregional(names, dimension), {}
        for setting, default in _OF_EACH.items():
            if not isinstance(given := getattr(self, setting), Mapping):
                given = dict.fromkeys(names, given)
            if unknown := [name for name in given if name not in names]:
                raise InputError(
                    f"{setting} names {listing(unknown)}, but the variables are {listing(names)}."
                    + _inputs.suggestion(unknown[0], names)
                )
            own[setting] = [given.get(name, default) for name in names]
        return [
            VariableModel(
                **{setting: each[k] for setting, each in own.items()},
                measurement_error=self.measurement_error,
                geographic=self.geographic,
                joint=joint,
                variable=k,
            )
            for k in range(len(names))
        ]


def _matrix(name: str, given: Any, variables: Sequence[Hashable]) -> Floats | None:
    """A table is matched to the variables by its labels, and an array by position."""
    if given is None:
        return None
    if isinstance(given, pd.DataFrame) and _inputs.column_names(given):
        if missing := [each for each in variables if each not in given or each not in given.index]:
            raise InputError(f"a matrix of {name} lacks the row or the column {listing(missing)}")
        given = given.loc[list(variables), list(variables)]
    matrix = _inputs.floats(name, given, _inputs.LARGEST_MAGNITUDE**2)
    try:
        _core.check_coregionalisation(np.atleast_2d(matrix), len(variables))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return matrix.reshape(len(variables), -1)
