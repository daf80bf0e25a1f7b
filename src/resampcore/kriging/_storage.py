"""Saved fits, in the format of docs/saved-fits.md."""

import dataclasses
import os
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _inputs
from resampcore._checks._legend import Legend
from resampcore._io import archive
from resampcore._runtime import _engine
from resampcore._sites.rows import Rows
from resampcore._sites.trend import DEGREES
from resampcore._support._version import __version__
from resampcore.covariance import Anisotropy, Covariance, Custom, Nested
from resampcore.covariance._base import FAMILIES
from resampcore.covariance._custom import Table
from resampcore.errors import InputError, _Notes
from resampcore.kriging._scale import Scale
from resampcore.kriging._specification import Specification, bounds_of
from resampcore.kriging._state import FitState
from resampcore.kriging._survey import Survey, survey_of
from resampcore.transforms import _NAMED, Transform

FORMAT, VERSION = "resampcore kriging fit", 1

Record = dict[str, Any]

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


def _covariance_record(covariance: Covariance) -> Record:
    structures = []
    for part in covariance._structures:
        name = next(name for name, family in _FAMILIES.items() if isinstance(part, family))
        record: Record = {"family": name, "anisotropic": part.anisotropy is not None}
        if isinstance(part, Custom):
            record["table"] = vars(part._tabulated)
        structures.append(record)
    return {"structures": structures, "parameters": covariance._parameters()}


def _covariance_of(record: Record) -> Covariance:
    parts = []
    for structure in record["structures"]:
        family: Any = _FAMILIES[_inputs.choice("a family", structure["family"], list(_FAMILIES))]
        function = [Table(**structure["table"])] if family is Custom else []
        parts.append(
            family(*function, anisotropy=Anisotropy() if structure["anisotropic"] else None)
        )
    covariance: Covariance = Nested(*parts) if len(parts) > 1 else parts[0]
    return covariance._with(
        _checked(record["parameters"], covariance, list(covariance._parameters()))
    )


def _checked(
    parameters: Record, covariance: Covariance, names: list[str]
) -> dict[str, float | None]:
    values = {n: None if parameters[n] is None else _inputs.number(n, parameters[n]) for n in names}
    for name, value in values.items():
        angle = name.startswith(("azimuth", "dip", "tilt"))
        variance = name.startswith(("partial_sill", "nugget"))
        if value is not None and not (angle or value > 0 or (variance and value == 0)):
            raise ValueError(f"{name} is {value}")
        structure, field = covariance._homes()[name]
        limits = covariance._structures[structure]._shapes.get(field)
        if value is not None and limits and not limits[0] <= value <= limits[1]:
            raise ValueError(f"{name} is {value}")
    return values


def _transform_record(transform: str | Transform | None) -> Any:
    if not isinstance(transform, Transform):
        return transform
    if type(transform) not in _TRANSFORMS.values():
        return {"kind": "own"}
    return {"kind": type(transform).__name__, "parameters": vars(transform)}


def _transform_of(record: Any, users_transform: Transform | None) -> Any:
    if not isinstance(record, dict):
        return record
    if record["kind"] == "own":
        return users_transform
    kind = _TRANSFORMS[_inputs.choice("a transform", record["kind"], list(_TRANSFORMS))]
    return kind(**{name: archive.restored(value) for name, value in record["parameters"].items()})


def _labels_record(labels: pd.Index) -> Record:
    levels = []
    for level in map(labels.get_level_values, range(labels.nlevels)):
        try:
            levels.append(archive.from_column(level))
        except InputError:
            _Notes().warn(f"the row labels, such as {level[0]!r}, are saved as text")
            levels.append(archive.from_column(pd.Index(list(map(str, level)))))
    return {"names": [archive.plain(name) for name in labels.names], "levels": levels}


def _rows_record(rows: Rows) -> Record:
    table = pd.DataFrame() if rows.covariates is None else rows.covariates.infer_objects()
    return {
        "coordinates": rows.coordinates,
        "values": rows.values,
        "error_variance": rows.error_variance,
        "labels": _labels_record(rows.labels),
        "covariates": [[name, archive.from_column(column)] for name, column in table.items()],
    }


def _rows_of(record: Record) -> Rows:
    levels = [archive.to_column(level) for level in record["labels"]["levels"]]
    labels = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    table = pd.DataFrame({name: archive.to_column(cells) for name, cells in record["covariates"]})
    rows = Rows(
        labels.set_names([archive.restored(name) for name in record["labels"]["names"]]),
        _inputs.points("coordinates", record["coordinates"]).array,
        _inputs.vector("values", record["values"]),
        _inputs.vector("error_variance", record["error_variance"], _inputs.LARGEST_MAGNITUDE**2),
        table if record["covariates"] else None,
    )
    numbers = np.column_stack([rows.coordinates, rows.values, np.sqrt(rows.error_variance.clip(0))])
    if np.isnan(numbers).any() or len(labels) != len(numbers) or rows.error_variance.min() < 0:
        raise ValueError("its data are incomplete")
    return rows


def _approximation_record(survey: Survey) -> Record | None:
    chosen = survey.approximation
    return {"count": chosen.count, "local": chosen.local} if chosen else None


def save(fit: FitState, path: str | os.PathLike[str]) -> None:
    model, survey = fit.model, fit.survey
    transformed = np.empty(0)
    if _transform_record(fit.transform) == {"kind": "own"}:
        transformed = fit.scale.core.to_gaussian(survey.source.values)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"resampcore {__version__}",
        "model": {name: getattr(model, name) for name in _SETTINGS}
        | {
            "covariance": _covariance_record(model.covariance),
            "transform": _transform_record(model.transform),
        },
        "data": _rows_record(survey.source)
        | {
            "names": archive.plain(survey.names),
            "n_dropped": survey.n_dropped,
            "legend": vars(survey.legend),
        },
        "fit": {
            "log_likelihood": fit.log_likelihood,
            "jitter": fit.jitter,
            "power_standard_error": float(fit.power_standard_error),
            "found_no_correlation": fit.found_no_correlation,
            "parameters": fit.covariance._parameters(),
            "transform": _transform_record(fit.transform),
            "transformed_values": transformed,
            "approximation": _approximation_record(survey),
            "notes": fit.notes,
        },
    }
    archive.write(path, document)


def _objection(document: Record, transform: Transform | None, trusted: bool) -> str | None:
    """Why a sound file cannot be loaded with these options."""
    trend, stored = document["model"]["trend"], document["fit"]
    if isinstance(trend, str) and trend not in DEGREES and not trusted:
        from resampcore._sites import formula

        if objection := formula.parse(trend).objection:
            return f"its trend {objection}; if you trust the file, pass trusted=True"
    if stored["transform"] != {"kind": "own"}:
        return None if transform is None else "it needs no transform=, so leave that out"
    if not isinstance(transform, Transform):
        return "it has a transform of your own, which no file can hold; pass it as transform="
    expected, found = stored["transformed_values"], transform.forward(document["data"]["values"])
    if not np.allclose(found, expected, rtol=1e-9, atol=1e-9 * np.ptp(expected)):
        return f"{transform!r} is not the transform that it was fitted with"
    return None


def _fit_of(
    document: Record, kind: type[Specification], users_transform: Transform | None, run: _engine.Run
) -> FitState:
    settings, data, stored = document["model"], document["data"], document["fit"]
    model = kind(
        _covariance_of(settings["covariance"]),
        transform=_transform_of(settings["transform"], users_transform),
        **{name: settings[name] for name in _SETTINGS},
    )
    names, dropped = archive.restored(data["names"]), int(data["n_dropped"])
    survey = survey_of(model, _rows_of(data), names, dropped, run, _Notes(quiet=True))
    if _approximation_record(survey) != stored["approximation"]:
        raise ValueError("its approximation is not that of its model")
    scale = Scale(
        _transform_of(stored["transform"], users_transform), bounds_of(model), survey.observed
    )
    covariance = survey.covariance._with(
        _checked(stored["parameters"], survey.covariance, survey.covariance._free())
    )
    legend = Legend(**{name: text and str(text) for name, text in data.get("legend", {}).items()})
    survey = dataclasses.replace(
        survey, values=scale.core.to_gaussian(survey.observed), legend=legend
    )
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


def load(
    path: str | os.PathLike[str],
    kind: type[Specification],
    transform: Transform | None,
    trusted: bool,
) -> FitState:
    """`kind` is the class of its model. `transform` is the user's own, if the fit has one."""
    with archive.reading(path, FORMAT, VERSION) as document:
        if not (objection := _objection(document, transform, trusted)):
            with _engine.running("Loading", None, False) as run:
                return _fit_of(document, kind, transform, run)
    raise InputError(f"{path} cannot be loaded: {objection}")
