"""The settings of a kriging model, checked, and what they stand for."""

import dataclasses
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeVar

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._sites.globe import is_on_globe
from resampcore._sites.trend import DEGREES
from resampcore.covariance import Covariance, Exponential
from resampcore.errors import InputError, _Notes
from resampcore.transforms import _NAMED, Logit, Transform

Ends = tuple[float, float]

_DENSE_BY_DEFAULT = 2500  # sites


@dataclass(frozen=True)
class Specification:
    """`Kriging` documents the fields, and adds the method that fits them."""

    covariance: Covariance = field(default_factory=Exponential)
    _: KW_ONLY
    trend: str | float = "constant"
    transform: str | Transform | None = None
    estimator: str = "reml"
    bounds: tuple[float | None, float | None] | None = None
    measurement_error: bool = False
    geographic: bool = False
    neighbors: int | str | None = "auto"
    edges: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.covariance, Covariance):
            raise InputError(
                f"covariance must be a model such as rc.Exponential(), not {self.covariance!r}"
            )
        _inputs.choice("estimator", self.estimator, ["reml", "ml", "wls"])
        _inputs.flag("measurement_error", self.measurement_error)
        if _inputs.flag("geographic", self.geographic) and not self.covariance._radial:
            name = self.covariance._family_name
            raise InputError(f"the {name} covariance needs a plane; project the coordinates")
        if self.neighbors is not None and self.neighbors != "auto":
            count = _inputs.whole_number('neighbors, if not "auto" or None,', self.neighbors, 1)
            if count > _core.MOST_NEIGHBOURS:
                raise InputError(
                    f"neighbors={count} is more than the limit of {_core.MOST_NEIGHBOURS}; None "
                    "uses every site"
                )
            object.__setattr__(self, "neighbors", count)
        if self.bounds is not None:
            ends = [
                end if np.isfinite(end) else None for end in _inputs.limits("bounds", self.bounds)
            ]
            object.__setattr__(self, "bounds", tuple(ends))
        transform_of(self)
        if not isinstance(self.trend, str):
            mean = _inputs.number("trend, if not a name or a formula,", self.trend)
            object.__setattr__(self, "trend", mean)
        elif self.trend not in DEGREES:
            from resampcore._sites import formula

            formula.parse(self.trend)
        if self.edges is not None:
            if self.estimator != "wls":
                raise InputError('edges are the bins of estimator="wls"; likelihoods use none')
            object.__setattr__(self, "edges", _inputs.edges(self.edges))


_Model = TypeVar("_Model", bound=Specification)


def for_sites(model: _Model, sites: _inputs.Points, notes: _Notes) -> _Model:
    """The model, made geographic if the CRS of the sites is."""
    if is_on_globe(sites, model.geographic, notes) == model.geographic:
        return model
    return dataclasses.replace(model, geographic=True)


def bounds_of(model: Specification) -> Ends:
    """With an infinity for each bound that is not given."""
    return (-np.inf, np.inf) if model.bounds is None else _inputs.limits("bounds", model.bounds)


def core_model(model: Specification, covariance: Covariance) -> _core.KrigingModel:
    """`covariance` stands in for the model's, as that may not be for data of this dimension."""
    estimator = getattr(_core.Estimator, model.estimator)
    return _core.KrigingModel(
        covariance._core_spec(), estimator, model.measurement_error, model.edges or ()
    )


def neighbour_choice(model: Specification) -> _core.NeighbourChoice:
    if isinstance(model.neighbors, str):
        return _core.NeighbourChoice(None, _DENSE_BY_DEFAULT)
    return _core.NeighbourChoice(model.neighbors, _core.MOST_SITES)


def transform_of(model: Specification) -> Transform | None:
    """The transform as an object, also if the model gives its name."""
    if model.transform is None or isinstance(model.transform, Transform):
        return model.transform
    if callable(model.transform):
        raise InputError(
            "transform must be a name or an instance, such as rc.Log() or "
            f"rc.Transform(forward, inverse), not {model.transform!r}"
        )
    name = _inputs.choice("transform", model.transform, list(_NAMED))
    if name == "logit" and model.bounds is not None:
        return Logit(bounds=bounds_of(model))
    return _NAMED[name]()
