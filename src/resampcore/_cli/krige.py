"""``resampcore krige``"""

from typing import Any

import pandas as pd

from resampcore._cli import mapping
from resampcore._cli.job import Job
from resampcore._cli.model import build_model
from resampcore._cli.one_map import Method
from resampcore._io import write
from resampcore.kriging import Kriging, KrigingFit, Prediction, select

_PREDICTING = ["correction", "method", "bootstrap", "refit", "n_resamples"]


def _fit(job: Job, model: Kriging, *data: Any, **options: Any) -> KrigingFit:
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
    mapping.run(job, Method(KrigingFit, build_model, _fit, _predicting, _parameters))
