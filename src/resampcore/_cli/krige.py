"""``resampcore krige``"""

from typing import Any

import pandas as pd

from resampcore._cli import mapping
from resampcore._cli.job import Job
from resampcore._cli.model import build_model, for_columns
from resampcore._cli.one_map import Method
from resampcore._cli.sites import Sites
from resampcore._io import write
from resampcore.errors import InputError
from resampcore.kriging import Cokriging, CokrigingFit, Kriging, KrigingFit, Prediction, select

_PREDICTING = ["correction", "method", "bootstrap", "refit", "n_resamples"]


def _cokriged(job: Job, model: Cokriging, sites: Sites) -> CokrigingFit:
    if sites.has_limits:
        raise InputError("cokriging does not take censored values; pass --below-limit half")
    table = pd.concat([sites.values, sites.helpers], axis=1)
    table.attrs = sites.values.attrs
    model = for_columns(model, job.options, list(table.columns))
    return model.fit(sites.coords, table, covariates=sites.covariates, **job.running)


def _fit(job: Job, model: Kriging | Cokriging, sites: Sites) -> KrigingFit | CokrigingFit:
    if isinstance(model, Cokriging):
        return _cokriged(job, model, sites)
    data, options = (sites.coords, sites.values), sites.known | job.running
    if not job.options.auto:
        return model.fit(*data, **options)
    shared = "bounds", "trend", "measurement_error", "geographic", "neighbors"
    options |= {name: getattr(model, name) for name in shared}
    chosen = select(*data, transforms=[model.transform] if model.transform else None, **options)
    job.summary["selection"] = write.records(job.show(chosen).table)
    return chosen.best


def _predicting(job: Job) -> dict[str, Any]:
    return {name: getattr(job.options, name) for name in _PREDICTING} | {"rng": job.seed}


def _parameters(job: Job, fit: KrigingFit, prediction: Prediction) -> pd.DataFrame | None:
    is_reported = job.options.report and prediction.resampling and not job.has_many_maps
    if not (job.options.parameter_intervals or is_reported):
        return None
    parameters = fit.parameter_intervals(**job.resampling)
    job.show_table("parameter_intervals", "Parameters", parameters)
    return parameters


def run(job: Job) -> None:
    mapping.run(
        job, Method((KrigingFit, CokrigingFit), build_model, _fit, _predicting, _parameters)
    )
