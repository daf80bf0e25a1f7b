"""Saved fits of a single model, in the format of docs/saved-fits.md."""

import dataclasses
import os
from typing import Any

import numpy as np

from resampcore._checks import _inputs
from resampcore._io import archive
from resampcore._runtime import _engine
from resampcore.covariance import Anisotropy, Cauchy, Covariance, Cubic, Custom, Nested, SpaceTime
from resampcore.covariance._base import FAMILIES, WEIGHTS
from resampcore.covariance._custom import Table
from resampcore.kriging._scale import Scale
from resampcore.kriging._settings import bounds_of
from resampcore.kriging._specification import Specification
from resampcore.kriging._state import FitState
from resampcore.kriging._stored_survey import (
    Record,
    approximation_record,
    data_record,
    header,
    stored_survey,
)
from resampcore.transforms import _NAMED, NormalScores, Transform

_FAMILIES: dict[str, type[Covariance]] = {family.__name__: family for family in FAMILIES.values()}
_FAMILIES["Custom"] = Custom
_TRANSFORMS = {kind.__name__: kind for kind in _NAMED.values()}
_SETTINGS = [
    "trend",
    "estimator",
    "bounds",
    "measurement_error",
    "geographic",
    "neighbors",
    "edges",
]


def covariance_record(covariance: Covariance) -> Record:
    structures = []
    for part in covariance._structures:
        name = next(name for name, family in _FAMILIES.items() if isinstance(part, family))
        record: Record = {"family": name, "anisotropic": part.anisotropy is not None}
        if isinstance(part, Custom):
            record["table"] = vars(part._tabulated)
        structures.append(record)
    has_time = {"separable": covariance.separable} if isinstance(covariance, SpaceTime) else {}
    return {"structures": structures, "parameters": covariance._parameters()} | has_time


def covariance_of(record: Record) -> Covariance:
    parts = []
    for structure in record["structures"]:
        family: Any = _FAMILIES[_inputs.choice("a family", structure["family"], list(_FAMILIES))]
        function = [Table(**structure["table"])] if family is Custom else []
        parts.append(
            family(*function, anisotropy=Anisotropy() if structure["anisotropic"] else None)
        )
    covariance: Covariance = parts[0]
    if "separable" in record:
        space, time = parts
        covariance = SpaceTime(space=space, time=time, separable=record["separable"])
    elif len(parts) > 1:
        covariance = Nested(*parts)
    return covariance._with(
        _checked(record["parameters"], covariance, list(covariance._parameters()))
    )


def _checked(
    parameters: Record, covariance: Covariance, names: list[str]
) -> dict[str, float | None]:
    values = {n: None if parameters[n] is None else _inputs.number(n, parameters[n]) for n in names}
    for name, value in values.items():
        structure, field = covariance._homes()[name]
        angle = field in ("azimuth", "dip", "tilt")
        variance = field in ("partial_sill", "nugget") or structure == WEIGHTS
        if value is not None and not (angle or value > 0 or (variance and value == 0)):
            raise ValueError(f"{name} is {value}")
        limits = covariance._structures[structure]._shapes.get(field)
        if value is not None and limits and not limits[0] <= value <= limits[1]:
            raise ValueError(f"{name} is {value}")
    return values


def transform_record(transform: str | Transform | None) -> Any:
    if not isinstance(transform, Transform):
        return transform
    if type(transform) not in _TRANSFORMS.values():
        return {"kind": "own"}
    return {"kind": type(transform).__name__, "parameters": vars(transform)}


def transform_from(record: Any, users_transform: Transform | None) -> Any:
    if not isinstance(record, dict):
        return record
    if record["kind"] == "own":
        return users_transform
    kind = _TRANSFORMS[_inputs.choice("a transform", record["kind"], list(_TRANSFORMS))]
    return kind(**{name: archive.restored(value) for name, value in record["parameters"].items()})


def _version(fit: FitState) -> int:
    """The oldest that holds the fit, so that earlier releases open all the files that they can."""
    if fit.survey.times is not None or not fit.covariance._has_sill:
        return 4
    parts = [fit.transform, *fit.covariance._structures]
    return 2 if any(isinstance(part, NormalScores | Cauchy | Cubic) for part in parts) else 1


def save(fit: FitState, path: str | os.PathLike[str]) -> None:
    model, survey = fit.model, fit.survey
    transformed = np.empty(0)
    if transform_record(fit.transform) == {"kind": "own"}:
        transformed = fit.scale.core.to_gaussian(survey.source.values)
    document = header(_version(fit), survey) | {
        "model": {name: getattr(model, name) for name in _SETTINGS}
        | {
            "covariance": covariance_record(model.covariance),
            "transform": transform_record(model.transform),
        },
        "data": data_record(survey),
        "fit": {
            "log_likelihood": fit.log_likelihood,
            "jitter": fit.jitter,
            "power_standard_error": float(fit.power_standard_error),
            "found_no_correlation": fit.found_no_correlation,
            "parameters": fit.covariance._parameters(),
            "transform": transform_record(fit.transform),
            "transformed_values": transformed,
            "approximation": approximation_record(survey),
            "notes": fit.notes,
        },
    }
    archive.write(path, document)


def objection_to_transform(document: Record, transform: Transform | None) -> str | None:
    """Why a sound file cannot be loaded with this transform of the user's."""
    stored = document["fit"]
    if stored.get("transform") != {"kind": "own"}:
        return None if transform is None else "it needs no transform=, so leave that out"
    if not isinstance(transform, Transform):
        return "it has a transform of your own, which no file can hold; pass it as transform="
    expected, found = stored["transformed_values"], transform.forward(document["data"]["values"])
    if not np.allclose(found, expected, rtol=1e-9, atol=1e-9 * np.ptp(expected)):
        return f"{transform!r} is not the transform that it was fitted with"
    return None


def fit_of(
    document: Record, kind: type[Specification], users_transform: Transform | None, run: _engine.Run
) -> FitState:
    settings, stored = document["model"], document["fit"]
    model = kind(
        covariance_of(settings["covariance"]),
        transform=transform_from(settings["transform"], users_transform),
        **{name: settings[name] for name in _SETTINGS},
    )
    survey = stored_survey(document, model, run)
    scale = Scale(
        transform_from(stored["transform"], users_transform), bounds_of(model), survey.observed
    )
    covariance = survey.covariance._with(
        _checked(stored["parameters"], survey.covariance, survey.covariance._free())
    )
    survey = dataclasses.replace(survey, values=scale.core.to_gaussian(survey.observed))
    if covariance._free() or not np.isfinite(survey.values).all():
        raise ValueError("its fit is incomplete")
    return FitState(
        model=model,
        covariance=covariance,
        notes=tuple(map(str, stored["notes"])),
        log_likelihood=float(stored["log_likelihood"]),
        jitter=float(stored["jitter"]),
        power_standard_error=float(stored["power_standard_error"]),
        found_no_correlation=bool(stored["found_no_correlation"]),
        survey=survey,
        scale=scale,
    )
