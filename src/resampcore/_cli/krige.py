"""``resampcore krige``"""

import functools
from typing import Any

from resampcore._cli import mapping
from resampcore._cli.job import Job
from resampcore._cli.model import build_model
from resampcore._io import write
from resampcore.kriging import Kriging, KrigingFit, select

_PREDICTING = ["correction", "alternative", "method", "bootstrap", "refit"]


def _fit(job: Job, model: Kriging, *data: Any, **options: Any) -> KrigingFit:
    if not job.options.auto:
        return model.fit(*data, **options)
    shared = "bounds", "trend", "measurement_error", "geographic", "neighbors"
    options |= {name: getattr(model, name) for name in shared}
    chosen = select(*data, transforms=[model.transform] if model.transform else None, **options)
    job.summary["selection"] = write.records(job.show(chosen).table)
    return chosen.best


def run(job: Job) -> None:
    options = job.options
    fit, targets = mapping.fit_and_targets(
        job, KrigingFit, build_model, functools.partial(_fit, job)
    )
    given = {name: getattr(options, name) for name in _PREDICTING} | job.resampling
    prediction = fit.predict(targets.where, covariates=targets.covariates, **given)
    mapping.show_prediction(job, prediction, targets)
    parameters = None
    if options.parameter_intervals or (options.report and prediction.resampling):
        parameters = fit.parameter_intervals(**job.resampling)
        job.show_table("parameter_intervals", "Parameters", parameters)
    mapping.write_outputs(job, fit, prediction, targets, parameters)
