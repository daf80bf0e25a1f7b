"""The covariances of GSTools and PyKrige, whose ranges and angles differ from ours."""

import functools
import math
import operator
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats, choice, listing, vector
from resampcore._sites.globe import EARTH_RADIUS
from resampcore.covariance._anisotropy import Anisotropy
from resampcore.covariance._base import Covariance
from resampcore.covariance._custom import Custom
from resampcore.covariance._families import Exponential, Gaussian, Matern, Spherical, Stable
from resampcore.covariance._power import Power
from resampcore.errors import InputError

Family = Callable[..., Covariance]
_KM_A_DEGREE = math.radians(EARTH_RADIUS)


def _hole_effect(x: Floats) -> Floats:
    return (1 - x) * np.exp(-x)


# With the scale for a range of 1.
_OF_PYKRIGE: dict[str, tuple[Family, float]] = {
    "exponential": (Exponential, 1 / 3),
    "gaussian": (Gaussian, 4 / 7),
    "spherical": (Spherical, 1),
    "hole-effect": (functools.partial(Custom, _hole_effect), 1 / 3),
}
_UNBOUNDED = {"linear": ["slope", "nugget"], "power": ["scale", "exponent", "nugget"]}


def _shape(stretch: Floats, scale: float) -> dict[str, Any]:
    """The scale and anisotropy, from the orthogonal rows that make lags isotropic."""
    lengths = 1 / np.linalg.norm(stretch, axis=1)
    if np.allclose(lengths, lengths[0], rtol=1e-12, atol=0):
        return {"scale": scale}
    major, minor = (0, 1) if lengths[0] >= lengths[1] else (1, 0)
    along, across = (np.append(stretch[k], 0)[:3] * lengths[k] for k in (major, minor))
    azimuth = math.atan2(along[0], along[1])
    ellipse = {"azimuth": math.degrees(azimuth), "ratio": lengths[minor] / lengths[major]}
    if len(stretch) == 3:
        left = np.array([-math.cos(azimuth), math.sin(azimuth), 0])
        ellipse["dip"] = -math.degrees(math.atan2(along[2], math.hypot(*along[:2])))
        ellipse["tilt"] = math.degrees(math.atan2(across @ np.cross(along, left), across @ left))
        ellipse["vertical_ratio"] = lengths[2] / lengths[major]
    else:
        ellipse["azimuth"] %= 180
    return {"scale": scale * lengths[major], "anisotropy": Anisotropy(**ellipse)}


def _family_of(model: Any) -> tuple[Family, float]:
    """With the scale for a rescaled length of 1."""
    name = type(model).__name__ if type(model).__module__.startswith("gstools") else None
    if name in ("Exponential", "Gaussian", "Spherical"):
        return _OF_PYKRIGE[name.lower()][0], 1
    if name == "Stable":
        return functools.partial(Stable, exponent=model.alpha), 1
    if name == "Matern" and model.nu > 20:  # where GSTools takes its limit
        return Gaussian, 2
    if name == "Matern":
        return functools.partial(Matern, smoothness=model.nu), model.nu**-0.5
    length = model.len_rescaled
    return functools.partial(Custom, lambda x: model.correlation(x * length)), 1


def from_gstools(model: Any) -> Covariance:
    """The same covariance as a ``gstools.CovModel``, with every parameter fixed.

    One for latitude and longitude gets its scale in km, for ``geographic=True``.
    """
    if not hasattr(model, "isometrize"):
        raise InputError(f"from_gstools takes a gstools.CovModel, not {reprlib.repr(model)}")
    if model.temporal or model.dim > 3:
        raise InputError("a model with a time axis, or over three dimensions, has no counterpart")
    stretch = np.eye(1) if model.latlon else model.isometrize(np.eye(model.dim))
    return _converted(model, stretch, EARTH_RADIUS / model.geo_scale if model.latlon else 1)


def _converted(model: Any, stretch: Floats, unit: float) -> Covariance:
    """A GSTools model whose lengths are in a unit that is `unit` times ours."""
    parts, nugget = list[Covariance](), model.nugget
    for part in getattr(model, "models", [model]):
        family, factor = _family_of(part)
        shape = _shape(stretch, unit * factor * part.len_rescaled)
        parts.append(family(partial_sill=part.var, nugget=None if parts else nugget, **shape))
    if not parts:
        return Exponential(partial_sill=0, scale=1, nugget=nugget)
    return functools.reduce(operator.add, parts)


def _as_pykrige_keeps_them(parameters: Any) -> list[float]:
    """Users give the whole sill, but it keeps the partial one."""
    if isinstance(parameters, Mapping):
        if not ({"range", "nugget"} <= {*parameters} and {"sill", "psill"} & {*parameters}):
            raise InputError("parameters needs a sill or psill, a range and a nugget")
        sill = (
            parameters["sill"]
            if "sill" in parameters
            else parameters["psill"] + parameters["nugget"]
        )
        parameters = [sill, parameters["range"], parameters["nugget"]]
    if len(given := vector("parameters", parameters)) != 3:
        raise InputError("parameters must be the sill, the range and the nugget")
    return [given[0] - given[2], given[1], given[2]]


def _unbounded(name: str, parameters: Any, shape: dict[str, Any]) -> Power:
    """`shape` has the anisotropy, and as its scale PyKrige's unit along the major axis."""
    wanted = _UNBOUNDED[name]
    if isinstance(parameters, Mapping) and {*wanted} <= {*parameters}:
        parameters = [parameters[key] for key in wanted]
    if isinstance(parameters, Mapping) or len(given := vector("parameters", parameters)) != len(
        wanted
    ):
        raise InputError(f"the parameters of a {name} variogram are {listing(wanted)}")
    exponent = given[1] if name == "power" else 1
    if 1.99 < exponent < 2 or 0 < exponent < 0.05:
        raise InputError(
            f"PyKrige's exponent is {exponent:.4g}, and Power takes 0.05 to 1.99; one so near an "
            "end means a missing trend or no correlation, so fit rc.Power() anew"
        )
    slope = given[0] / shape.pop("scale") ** exponent
    return Power(slope=slope, exponent=exponent, nugget=given[-1], **shape)


def _stretch_of(kriging: Any) -> Floats:
    from scipy.spatial.transform import Rotation

    if hasattr(kriging, "anisotropy_angle"):
        angles, scalings = [0, 0, kriging.anisotropy_angle], [1, kriging.anisotropy_scaling]
    else:
        angles = [getattr(kriging, f"anisotropy_angle_{axis}") for axis in "xyz"]
        scalings = [1, kriging.anisotropy_scaling_y, kriging.anisotropy_scaling_z]
    turn = Rotation.from_euler("xyz", np.negative(angles), degrees=True).as_matrix()
    return np.asarray(np.diag(scalings) @ turn[: len(scalings), : len(scalings)])


def _on_pykriges_globe(model: Any) -> Covariance:
    """A GSTools model as a geographic PyKrige object uses it, which hands it lags in degrees."""
    if not model.latlon:
        return _converted(model, np.eye(1), _KM_A_DEGREE)
    lags = np.linspace(0, min(3 * model.len_scale / model.geo_scale, math.pi), 9)  # in radians
    as_used = model.pykrige_vario(r=np.degrees(lags))
    if not np.allclose(as_used, model.vario_yadrenko(model.geo_scale * lags), rtol=1e-6, atol=0):
        raise InputError(
            f"the GSTools model has geo_scale={model.geo_scale:g}, but PyKrige takes its length of "
            f"{model.len_scale:g} as radians, so the two mean different covariances; pass the "
            "model itself to from_gstools for the one that it states"
        )
    return from_gstools(model)


def from_pykrige(model: Any, parameters: Any = None) -> Covariance:
    """The same covariance as a PyKrige object's; or as a model's name with its `parameters`.

    Those are PyKrige's ``variogram_parameters``. A geographic model gets its scale in km, for
    ``geographic=True``, which measures chords where PyKrige measures arcs.

    >>> from_pykrige("exponential", {"sill": 1.2, "range": 30, "nugget": 0.2})
    Exponential(partial_sill=1, scale=10, nugget=0.2)
    """
    if isinstance(model, str):
        name, stretch, unit = model, np.eye(1), 1.0
    elif hasattr(model, "variogram_model_parameters") and parameters is None:
        in_degrees = getattr(model, "coordinates_type", None) == "geographic"
        if model.variogram_model == "custom" and getattr(model, "model", None) is not None:
            return _on_pykriges_globe(model.model) if in_degrees else from_gstools(model.model)
        name, stretch = model.variogram_model, _stretch_of(model)
        unit = _KM_A_DEGREE if in_degrees else 1
    else:
        raise InputError("from_pykrige takes a PyKrige object, or a model's name and parameters")
    is_named = isinstance(model, str)
    if choice("the model", name, [*_OF_PYKRIGE, *_UNBOUNDED]) in _UNBOUNDED:
        given = parameters if is_named else model.variogram_model_parameters
        return _unbounded(name, given, _shape(stretch, unit))
    family, factor = _OF_PYKRIGE[name]
    partial_sill, reach, nugget = (
        _as_pykrige_keeps_them(parameters) if is_named else model.variogram_model_parameters
    )
    return family(
        partial_sill=partial_sill, nugget=nugget, **_shape(stretch, unit * factor * reach)
    )
