"""The model that the options of ``resampcore krige`` or ``resampcore map`` describe."""

import argparse
import dataclasses
from typing import Any

from resampcore._cli.options import FAMILIES_OF_SHAPE
from resampcore._cli.rasters import trend_of
from resampcore.covariance import Anisotropy, Covariance, SpaceTime
from resampcore.covariance._base import FAMILIES
from resampcore.errors import InputError
from resampcore.kriging import AutoKriging, Cokriging, Kriging
from resampcore.kriging._settings import Bounds
from resampcore.transforms import _NAMED, Transform

_ELLIPSE = ["azimuth", "ratio", "dip", "tilt", "vertical_ratio"]
_CHOSEN_BY_AUTO = ["covariance", "nested", "anisotropy", *_ELLIPSE, "partial_sill", "scale"]
_CHOSEN_BY_AUTO += ["nugget", *FAMILIES_OF_SHAPE, "edges", "estimator"]
_SETTLED_BY_A_FIT = [*_CHOSEN_BY_AUTO, "auto", "trend", "measurement_error", "neighbors", "coords"]
_SETTLED_BY_A_FIT += ["transform", "power", "shift", "min", "max", "error_variance", "value"]
_SETTLED_BY_A_FIT += ["geographic", "planar", "unit", "sheet", "qualifier", "by", "helpers"]
_SETTLED_BY_A_FIT += ["time_covariance", "separable"]
_FOR_ONE_MAP = ["auto", "by", "report", "suggest", "edges", "estimator"]
_NOT_WITH_HELPERS = [*_FOR_ONE_MAP, "time", "error_variance", "parameter_intervals"]
_NOT_WITH_HELPERS += ["partial_sill", "block_size"]
_NOT_WITH_TIME = [*_FOR_ONE_MAP, "nested", "area", "block_size"]
_ONLY_WITH_TIME = ["time_covariance", "separable", "when", "period", "gaps"]
_DEFAULTS = {"estimator": "reml", "trend": "constant", "neighbors": "auto"}


def _given(options: argparse.Namespace, names: list[str]) -> list[str]:
    values = {name: getattr(options, name) for name in names if name in options}
    return [n for n, v in values.items() if v is not False and v != _DEFAULTS.get(n)]


def _flag(name: str) -> str:
    return "--with" if name == "helpers" else f"--{name.replace('_', '-')}"


def _covariance(options: argparse.Namespace) -> Covariance:
    parameters = {name: getattr(options, name) for name in ("partial_sill", "scale", "nugget")}
    ellipse = {name: getattr(options, name) for name in _given(options, _ELLIPSE)}
    if options.anisotropy or ellipse:
        parameters["anisotropy"] = Anisotropy(**ellipse)
    for name, families in FAMILIES_OF_SHAPE.items():
        if options.covariance in families:
            parameters[name] = getattr(options, name)
        elif getattr(options, name) is not None:
            raise InputError(f"{_flag(name)} belongs to --covariance {' or '.join(families)}")
    if "scale_y" in parameters:
        parameters["scale"] = parameters["scale"], parameters.pop("scale_y")
    first = FAMILIES[options.covariance or "exponential"](**parameters)
    further = [FAMILIES[name](anisotropy=first.anisotropy) for name in options.nested or ()]
    return sum(further, first)


def _transform(options: argparse.Namespace) -> Transform | str | None:
    takers = {
        option: [name for name, kind in _NAMED.items() if hasattr(kind, option)]
        for option in ("power", "shift")
    }
    given = {name: getattr(options, name) for name in takers if getattr(options, name) is not None}
    for name in given:
        if options.transform not in takers[name]:
            raise InputError(f"--{name} belongs to --transform {' or '.join(takers[name])}")
    if options.transform is None and options.correction != "auto" and not options.auto:
        raise InputError("--correction undoes the bias of a transform; choose one with --transform")
    if options.transform == "logit" and (options.min is None) != (options.max is None):
        raise InputError("--transform logit needs both --min and --max, or neither for 0 and 1")
    return _NAMED[options.transform](**given) if given else options.transform


def _refuse(given: list[str], reason: str) -> None:
    if given:
        raise InputError(f"{reason}; leave out {_flag(given[0])}")


def check_no_model(options: argparse.Namespace) -> None:
    _refuse(_given(options, _SETTLED_BY_A_FIT), f"{options.file} has its own data and model")


def check_combination(options: argparse.Namespace, has_helpers: bool, has_times: bool) -> None:
    """Refuses by name what a fit of that kind cannot do."""
    if options.command == "map":
        for name in _given(options, ["helpers", "time"]):
            raise InputError(f"{_flag(name)} is an option of resampcore krige; use that command")
    if not has_times and (given := _given(options, [*_ONLY_WITH_TIME, "time"])):
        raise InputError(f"{_flag(given[0])} needs a fit with times, as from --time COLUMN")
    for is_of_kind, kind, names in [
        (has_helpers, "cokriging", _NOT_WITH_HELPERS),
        (has_times, "kriging with times", _NOT_WITH_TIME),
    ]:
        if is_of_kind and (given := _given(options, names)):
            raise InputError(f"{_flag(given[0])} is not supported by {kind}; leave it out")
        if is_of_kind and len(options.value or ()) > 1:
            raise InputError(f"{kind} maps one column of --value; map each in its own call")


def helpers_of(options: argparse.Namespace) -> dict[str, str | None]:
    """Each column of --with, and the transform that it names, if it names one."""
    found: dict[str, str | None] = {}
    for word in getattr(options, "helpers", None) or ():
        name, _, transform = word.rpartition("=")
        has_own = name and transform in [*_NAMED, "none"]
        found[name if has_own else word] = transform if has_own else None
    return found


def _bounds(options: argparse.Namespace) -> Bounds | None:
    bounds = options.min, options.max
    if None not in bounds and not options.min < options.max:
        raise InputError(f"--min {options.min:g} must be below --max {options.max:g}")
    return None if bounds == (None, None) else bounds


def build_ensemble(options: argparse.Namespace) -> AutoKriging:
    """A planar one, as in `build_model`."""
    return AutoKriging(
        trend=str(trend_of(options)),
        bounds=_bounds(options),
        measurement_error=options.measurement_error,
        neighbors=options.neighbors,
    )


def _in_space_and_time(options: argparse.Namespace) -> SpaceTime:
    """The options of a covariance are those of space, but the sill and the nugget are joint."""
    joint = {name: getattr(options, name) for name in ("partial_sill", "nugget")}
    return SpaceTime(
        space=_covariance(argparse.Namespace(**vars(options) | dict.fromkeys(joint))),
        time=FAMILIES[options.time_covariance or "exponential"](),
        separable=options.separable,
        **joint,
    )


def _cokriging(options: argparse.Namespace) -> Cokriging:
    """Its variables get their own settings from `for_columns`, once their names are known."""
    if options.nugget:
        raise InputError("in cokriging the nugget is a matrix, so --nugget can only be 0")
    covariance = _covariance(options)
    if not (options.covariance or options.nested or options.scale):
        covariance += dataclasses.replace(covariance, nugget=None)  # as by default in Python
    _bounds(options)
    return Cokriging(
        covariance,
        trend=trend_of(options),
        transform=_transform(options),
        measurement_error=options.measurement_error,
        neighbors=options.neighbors,
    )


def for_columns(model: Cokriging, options: argparse.Namespace, names: list[Any]) -> Cokriging:
    """The bounds are those of the first column, which is the one that is mapped."""
    own = [None, *helpers_of(options).values()]
    transforms: dict[Any, Any] = {
        name: None if given == "none" else given or model.transform
        for name, given in zip(names, own, strict=True)
    }
    return dataclasses.replace(model, transform=transforms, bounds={names[0]: _bounds(options)})


def build_model(options: argparse.Namespace) -> Kriging | Cokriging:
    """A planar one: the sites say whether they are geographic."""
    _refuse(_given(options, _CHOSEN_BY_AUTO * options.auto), "--auto chooses the covariance")
    if options.helpers:
        return _cokriging(options)
    bounds = _bounds(options)
    return Kriging(
        _in_space_and_time(options) if options.time else _covariance(options),
        trend=trend_of(options),
        transform=_transform(options),
        estimator=options.estimator,
        bounds=bounds,
        measurement_error=options.measurement_error,
        neighbors=options.neighbors,
        edges=options.edges,
    )
