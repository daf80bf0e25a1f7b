"""``resampcore map``"""

from typing import Any

from resampcore._cli import mapping
from resampcore._cli.job import Job
from resampcore._cli.model import build_ensemble
from resampcore._cli.one_map import Method
from resampcore._cli.sites import Sites
from resampcore.kriging import AutoKriging, AutoKrigingFit, Prediction


def _fit(job: Job, model: AutoKriging, sites: Sites) -> AutoKrigingFit:
    return model.fit(sites.coords, sites.values, **sites.known, **job.running)


def _predicting(job: Job) -> dict[str, Any]:
    """An ensemble has no options of its own."""
    return {}


def _parameters(job: Job, fit: AutoKrigingFit, prediction: Prediction) -> None:
    """It has no single set of them."""


def run(job: Job) -> None:
    mapping.run(job, Method((AutoKrigingFit,), build_ensemble, _fit, _predicting, _parameters))
