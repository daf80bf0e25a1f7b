"""The settings that a single model and an ensemble share, checked, and what they stand for."""

import dataclasses
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._sites.globe import is_on_globe
from resampcore._sites.trend import DEGREES
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes

Ends = tuple[float, float]
Bounds = tuple[float | None, float | None]


class Settings(Protocol):
    """All that reading a survey needs of a model, which is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def trend(self) -> str | float: ...
    @property
    def bounds(self) -> Bounds | None: ...
    @property
    def measurement_error(self) -> bool: ...
    @property
    def geographic(self) -> bool: ...
    @property
    def neighbors(self) -> int | str | None: ...

    def _covariance_in(self, dimension: int) -> Covariance:
        """That of the model, for data of this dimension."""

    def _arranger(self, covariance: Covariance) -> _core.Arranger:
        """What checks and orders the rows, given that covariance."""


def check_settings(model: Settings) -> None:
    """Also brings the neighbours and the bounds into their usual form."""
    _inputs.flag("measurement_error", model.measurement_error)
    _inputs.flag("geographic", model.geographic)
    if model.neighbors is not None and model.neighbors != "auto":
        count = _inputs.whole_number('neighbors, if not "auto" or None,', model.neighbors, 1)
        if count > _core.MOST_NEIGHBOURS:
            raise InputError(
                f"neighbors={count} is more than the limit of {_core.MOST_NEIGHBOURS}; None "
                "uses every site"
            )
        object.__setattr__(model, "neighbors", count)
    if model.bounds is not None:
        ends = [end if np.isfinite(end) else None for end in _inputs.limits("bounds", model.bounds)]
        object.__setattr__(model, "bounds", tuple(ends))
    if isinstance(model.trend, str) and model.trend not in DEGREES:
        from resampcore._sites import formula

        formula.parse(model.trend)


class _MayBeGeographic(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def geographic(self) -> bool: ...


_Model = TypeVar("_Model", bound=_MayBeGeographic)


def for_sites(model: _Model, sites: _inputs.Points, notes: _Notes) -> _Model:
    """The model, made geographic if the CRS of the sites is."""
    if is_on_globe(sites, model.geographic, notes) == model.geographic:
        return model
    return dataclasses.replace(model, geographic=True)


def bounds_of(model: Settings) -> Ends:
    """With an infinity for each bound that is not given."""
    return (-np.inf, np.inf) if model.bounds is None else _inputs.limits("bounds", model.bounds)


def neighbour_choice(neighbors: int | str | None, dense_by_default: int) -> _core.NeighbourChoice:
    if isinstance(neighbors, str):
        return _core.NeighbourChoice(None, dense_by_default)
    return _core.NeighbourChoice(neighbors, _core.MOST_SITES)
