"""The model that the options of ``resampcore krige`` or ``resampcore map`` describe."""

import argparse

from resampcore._cli.options import FAMILY_OF_SHAPE
from resampcore._cli.rasters import trend_of
from resampcore.covariance import Anisotropy, Covariance
from resampcore.covariance._base import FAMILIES
from resampcore.errors import InputError
from resampcore.kriging import AutoKriging, Kriging
from resampcore.kriging._settings import Bounds
from resampcore.transforms import _NAMED, Transform

_ELLIPSE = ["azimuth", "ratio", "dip", "tilt", "vertical_ratio"]
_CHOSEN_BY_AUTO = ["covariance", "nested", "anisotropy", *_ELLIPSE, "partial_sill", "scale"]
_CHOSEN_BY_AUTO += ["nugget", *FAMILY_OF_SHAPE, "edges", "estimator"]
_SETTLED_BY_A_FIT = [*_CHOSEN_BY_AUTO, "auto", "trend", "measurement_error", "neighbors", "coords"]
_SETTLED_BY_A_FIT += ["transform", "power", "shift", "min", "max", "error_variance", "value"]
_SETTLED_BY_A_FIT += ["geographic", "planar", "unit", "sheet", "qualifier", "by"]
_DEFAULTS = {"estimator": "reml", "trend": "constant", "neighbors": "auto"}


def _given(options: argparse.Namespace, names: list[str]) -> list[str]:
    values = {name: getattr(options, name) for name in names if name in options}
    return [n for n, v in values.items() if v is not False and v != _DEFAULTS.get(n)]


def _covariance(options: argparse.Namespace) -> Covariance:
    parameters = {name: getattr(options, name) for name in ("partial_sill", "scale", "nugget")}
    ellipse = {name: getattr(options, name) for name in _given(options, _ELLIPSE)}
    if options.anisotropy or ellipse:
        parameters["anisotropy"] = Anisotropy(**ellipse)
    for name, family in FAMILY_OF_SHAPE.items():
        if options.covariance == family:
            parameters[name] = getattr(options, name)
        elif getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} belongs to --covariance {family}")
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
        raise InputError(f"{reason}; leave out --{given[0].replace('_', '-')}")


def check_no_model(options: argparse.Namespace) -> None:
    _refuse(_given(options, _SETTLED_BY_A_FIT), f"{options.file} has its own data and model")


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


def build_model(options: argparse.Namespace) -> Kriging:
    """A planar one: the sites say whether they are geographic."""
    _refuse(_given(options, _CHOSEN_BY_AUTO * options.auto), "--auto chooses the covariance")
    bounds = _bounds(options)
    return Kriging(
        _covariance(options),
        trend=trend_of(options),
        transform=_transform(options),
        estimator=options.estimator,
        bounds=bounds,
        measurement_error=options.measurement_error,
        neighbors=options.neighbors,
        edges=options.edges,
    )
