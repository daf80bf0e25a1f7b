"""The settings of a kriging model, checked, and what they stand for."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from resampcore import _core
from resampcore._checks import _inputs
from resampcore.covariance import Covariance, Exponential
from resampcore.errors import InputError
from resampcore.kriging._settings import bounds_of, check_settings, neighbour_choice
from resampcore.transforms import _NAMED, Logit, Transform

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
        check_settings(self)
        if self.geographic and not self.covariance._radial:
            name = self.covariance._family_name
            raise InputError(f"the {name} covariance needs a plane; project the coordinates")
        transform_of(self)
        if not isinstance(self.trend, str):
            mean = _inputs.number("trend, if not a name or a formula,", self.trend)
            object.__setattr__(self, "trend", mean)
        if self.edges is not None:
            if self.estimator != "wls":
                raise InputError('edges are the bins of estimator="wls"; likelihoods use none')
            object.__setattr__(self, "edges", _inputs.edges(self.edges))

    def _covariance_in(self, dimension: int) -> Covariance:
        return self.covariance._in(dimension)

    def _arranger(self, covariance: Covariance) -> _core.Arranger:
        choice = neighbour_choice(self.neighbors, _DENSE_BY_DEFAULT)
        return _core.Arranger(core_model(self, covariance), bounds_of(self), choice)


def core_model(model: Specification, covariance: Covariance) -> _core.KrigingModel:
    """`covariance` stands in for the model's, as that may not be for data of this dimension."""
    estimator = getattr(_core.Estimator, model.estimator)
    return _core.KrigingModel(
        covariance._core_spec(), estimator, model.measurement_error, model.edges or ()
    )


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
