"""Saved cokriging fits, in the format of docs/saved-fits.md."""

import dataclasses
import os

import numpy as np

from resampcore._checks import _inputs
from resampcore._io import archive
from resampcore._runtime._engine import Run
from resampcore.covariance._coregional import Coregional
from resampcore.errors import InputError
from resampcore.kriging._cokriging.specification import CokrigingSpecification
from resampcore.kriging._cokriging.state import CokrigingState, joint_of
from resampcore.kriging._scale import Scale
from resampcore.kriging._settings import bounds_of
from resampcore.kriging._storage import (
    covariance_of,
    covariance_record,
    transform_from,
    transform_record,
)
from resampcore.kriging._stored_survey import Record, data_record, header, stored_survey

_VERSION = 4
_SETTINGS = ["measurement_error", "geographic", "neighbors"]


def save(fit: CokrigingState, path: str | os.PathLike[str]) -> None:
    if any(transform_record(each) == {"kind": "own"} for each in fit.transforms):
        raise InputError(
            "a cokriging fit with a transform of your own cannot be saved, as a file holds no "
            "functions; transform that column before the fit"
        )
    *sills, nugget = fit.joint.covariance.matrices
    variables = [
        {
            "name": archive.plain(name),
            "model": {
                "trend": variable.trend,
                "bounds": variable.bounds,
                "transform": transform_record(variable.transform),
            },
            "data": data_record(survey),
            "fit": {"transform": transform_record(transform), "approximation": None},
        }
        for name, variable, survey, transform in zip(
            fit.names, fit.variables, fit.joint.surveys, fit.transforms, strict=True
        )
    ]
    document = header(_VERSION, fit.joint.surveys[0]) | {
        "model": {name: getattr(fit.model, name) for name in _SETTINGS}
        | {
            "covariance": covariance_record(fit.model.covariance),
            "sills": None if fit.model.sills is None else np.array(sills),
            "nugget": None if fit.model.nugget is None else nugget,
        },
        "variables": variables,
        "fit": {
            "covariance": covariance_record(fit.covariance.correlations),
            "matrices": fit.covariance.matrices,
            "notes": fit.notes,
        },
    }
    archive.write(path, document)


def fit_of(document: Record, kind: type[CokrigingSpecification], run: Run) -> CokrigingState:
    settings, stored = document["model"], document["fit"]
    records = {archive.restored(record["name"]): record for record in document["variables"]}
    model = kind(
        covariance_of(settings["covariance"]),
        trend={name: record["model"]["trend"] for name, record in records.items()},
        bounds={
            name: archive.restored(record["model"]["bounds"]) for name, record in records.items()
        },
        transform={
            name: transform_from(record["model"]["transform"], None)
            for name, record in records.items()
        },
        **{name: settings[name] for name in [*_SETTINGS, "sills", "nugget"]},
    )
    names, first = tuple(records), document["variables"][0]["data"]["coordinates"]
    variables = model._of_variables(names, _inputs.points("coordinates", first).array.shape[1])
    transforms = [transform_from(record["fit"]["transform"], None) for record in records.values()]
    surveys = []
    for variable, record, transform in zip(variables, records.values(), transforms, strict=True):
        survey = stored_survey(record, variable, run)
        values = Scale(transform, bounds_of(variable), survey.observed).core.to_gaussian(
            survey.observed
        )
        if not np.isfinite(values).all():
            raise ValueError("its transform cannot take its values")
        surveys.append(dataclasses.replace(survey, values=values))
    # The fitted matrices pass the checks of given ones.
    correlations, (*sills, nugget) = covariance_of(stored["covariance"]), stored["matrices"]
    checked = kind(correlations._with({"nugget": None}), sills=sills, nugget=nugget)
    covariance: Coregional = checked._coregional(names, surveys[0].coordinates.shape[1])
    if covariance._free() or covariance._homes() != variables[0].joint._homes():
        raise ValueError("its fit is incomplete")
    state = CokrigingState(
        model=model,
        names=names,
        variables=(*variables,),
        joint=joint_of(model, names, variables, surveys),
        transforms=(*transforms,),
        covariance=covariance,
        notes=tuple(map(str, stored["notes"])),
    )
    state.of(0)  # joins the surveys, so that any damage shows now
    return state
