"""Saved ensembles, in the format of docs/saved-fits.md."""

import dataclasses
import os

import numpy as np

from resampcore._io import archive
from resampcore._runtime._engine import Run
from resampcore.kriging._auto.state import AutoSettings, EnsembleState
from resampcore.kriging._stored_survey import (
    Record,
    approximation_record,
    data_record,
    header,
    stored_survey,
)

_OPEN_BOUNDS = {"lower_bound": -np.inf, "upper_bound": np.inf}  # JSON has null for them
_NO_IMPUTATION = {
    **{name: np.empty(0) for name in ("sites", "sides", "completions", "noise_shares")},
    "lower_shift": 0.0,
    "upper_shift": 0.0,
}


def save(fit: EnsembleState, path: str | os.PathLike[str]) -> None:
    open_bounds = {name: None for name, end in _OPEN_BOUNDS.items() if fit.estimates[name] == end}
    ensemble, is_imputed = fit.estimates | open_bounds, fit.sides.any()
    if not is_imputed:
        del ensemble["imputation"]
    document = header(3 if is_imputed else 2, fit.survey) | {
        "model": dataclasses.asdict(fit.model),
        "data": data_record(fit.survey),
        "fit": {
            "ensemble": ensemble,
            "approximation": approximation_record(fit.survey),
            "notes": fit.notes,
        },
    }
    archive.write(path, document)


def fit_of(document: Record, kind: type[AutoSettings], run: Run) -> EnsembleState:
    model, stored = kind(**document["model"]), document["fit"]["ensemble"]
    fit = EnsembleState(
        model=model,
        survey=stored_survey(document, model, run),
        estimates={"imputation": _NO_IMPUTATION}
        | stored
        | {name: end for name, end in _OPEN_BOUNDS.items() if stored[name] is None},
        notes=tuple(map(str, document["fit"]["notes"])),
    )
    # This checks the estimates, while a fault can still be put down to the file.
    fit.factorised(run)
    return fit
