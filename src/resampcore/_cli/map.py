"""``resampcore map``"""

from resampcore._cli import mapping
from resampcore._cli.job import Job
from resampcore._cli.model import build_ensemble
from resampcore.kriging import AutoKriging, AutoKrigingFit


def run(job: Job) -> None:
    fit, targets = mapping.fit_and_targets(job, AutoKrigingFit, build_ensemble, AutoKriging.fit)
    prediction = fit.predict(
        targets.where,
        covariates=targets.covariates,
        confidence_level=job.options.confidence_level,
        alternative=job.options.alternative,
        **job.running,
    )
    mapping.show_prediction(job, prediction, targets)
    mapping.write_outputs(job, fit, prediction, targets)
