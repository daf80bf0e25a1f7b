"""All that ``map`` and ``krige`` work out for one fit."""

import argparse
import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from resampcore._checks._level import Level
from resampcore._cli import decisions, maps
from resampcore._cli.job import Job
from resampcore._cli.rasters import Windows
from resampcore._cli.sites import Sites
from resampcore._cli.targets import Targets
from resampcore._cli.terminal import tell
from resampcore._io import write
from resampcore._io.layer import Layer
from resampcore._plot.layout import Panel
from resampcore._runtime import _engine
from resampcore.errors import _holding_warnings, _Notes
from resampcore.kriging import AutoKrigingFit, CrossValidation, KrigingFit, Prediction, Simulation
from resampcore.kriging._job import predict_windows

Fit = KrigingFit | AutoKrigingFit

_SCORES = ["rmse", "coverage", "interval_score", "crps"]
_CELLS_OF_A_SURFACE = 10_000


@dataclass(frozen=True)
class Method:
    """What sets ``map`` and ``krige`` apart."""

    kind: type[Fit]
    build: Callable[[argparse.Namespace], Any]  # the model
    fit: Callable[..., Fit]  # of the job, the model, and the arguments of its `fit`
    predicting: Callable[[Job], dict[str, Any]]  # its own options of `predict`
    parameters: Callable[[Job, Any, Prediction], pd.DataFrame | None]  # their intervals, if wanted

    def fitted(self, job: Job, model: Any, sites: Sites) -> Fit:
        known = {"covariates": sites.covariates, "error_variance": sites.error_variance}
        return self.fit(
            job, model, sites.coords, sites.values, **known, **sites.censoring, **job.running
        )

    def predicted(self, job: Job, fit: Any, where: Any, covariates: Any) -> Prediction:
        level = {name: getattr(job.options, name) for name in ("confidence_level", "alternative")}
        given = {**level, **self.predicting(job), **job.running, "client": job.client}
        prediction: Prediction = fit.predict(where, covariates=covariates, **given)
        return prediction


@dataclass(frozen=True, kw_only=True)
class Map:
    """Of a large raster, the prediction and the layer are those of an overview."""

    fit: Fit
    prediction: Prediction
    layer: Layer  # with the columns of the output
    parameters: pd.DataFrame | None = None
    check: CrossValidation | None = None
    areas: pd.DataFrame | None = None
    suggested: pd.DataFrame | None = None
    surface: Prediction | None = None  # for a picture of blocks: at points within them

    def panels(self, options: argparse.Namespace) -> list[Panel]:
        threshold = options.threshold[0] if options.threshold else None
        return maps.panels_of(self.prediction, self.layer, threshold, self.suggested, self.surface)


def _cross_validate(job: Job, fit: Fit) -> CrossValidation | None:
    options, (sites, terms) = job.options, fit._state.survey.basis.shape
    if not (job.validates or (options.report and sites > terms + 1)):
        return None
    level = options.confidence_level
    given = {"block_size": options.fold_size, "confidence_level": level, "rng": job.seed}
    check = job.show(fit.cross_validate(options.cross_validate or None, **given, **job.running))
    job.summary["cross_validation"] = {name: write.plain(getattr(check, name)) for name in _SCORES}
    job.summary["cross_validation"]["method"] = check.method
    return check


def _simulate(job: Job, fit: Fit, targets: Targets) -> Simulation | None:
    if (count := job.options.simulate) is None:
        return None
    given = {"covariates": targets.covariates, "n_resamples": count, "rng": job.seed}
    return job.show(fit.simulate(targets.for_a_fit, **given, **job.running))


def _with_fields(layer: Layer, fields: Simulation) -> Layer:
    names = [f"field_{k + 1}" for k in range(len(fields))]
    drawn = pd.DataFrame(fields.values.T, layer.columns.index, names)
    return dataclasses.replace(layer, columns=pd.concat([layer.columns, drawn], axis=1))


def _output(job: Job, prediction: Prediction) -> Layer:
    layer = maps.layer_of(prediction, job.options.with_plugin)
    if job.has_many_maps and getattr(job.options, "auto", False) and "median" not in layer.columns:
        layer.columns.insert(4, "median", prediction.median)  # others may choose a transform
    return decisions.with_decisions(job, prediction, layer)


def _surface(job: Job, method: Method, fit: Fit, targets: Targets) -> Prediction | None:
    is_drawn = job.options.report or (job.options.plot and not job.has_many_maps)
    if not (is_drawn and targets.has_blocks and targets.columns is None):
        return None
    with _holding_warnings():  # they bear on this picture alone
        points = targets.points_within(fit.model.geographic, _CELLS_OF_A_SURFACE)
        return method.predicted(job, fit, points, targets.covariates)


def _predict(job: Job, method: Method, fit: Fit, targets: Targets) -> Prediction:
    """Where a raster is mapped in full later, that brings the notes and the warnings."""
    if targets.windows is None:
        return job.show(method.predicted(job, fit, targets.for_a_fit, targets.covariates))
    step = targets.windows.thinning
    job.notes.add(
        f"the raster is large, so summaries, pictures and decisions are of one cell in {step} "
        "along each axis"
    )
    if not job.writes_results:
        return job.show(method.predicted(job, fit, targets.for_a_fit, targets.covariates))
    with _holding_warnings():
        overview = method.predicted(job, fit, targets.for_a_fit, targets.covariates)
    return job.show(dataclasses.replace(overview, notes=()))


def make_map(job: Job, method: Method, fit: Fit, targets: Targets) -> Map:
    prediction = _predict(job, method, fit, targets)
    if (truth := targets.truths.get(fit._state.survey.legend.name)) is not None:
        maps.show_scores(job, prediction, targets.points, truth)
    parameters, check = method.parameters(job, fit, prediction), _cross_validate(job, fit)
    layer = _output(job, prediction)
    if fields := _simulate(job, fit, targets):
        layer = _with_fields(layer, fields)
    decisions.show_parcels(job, layer := targets.labelled(layer))
    return Map(
        fit=fit,
        prediction=prediction,
        layer=layer,
        parameters=parameters,
        check=check,
        areas=decisions.show_areas(job, fit, targets, fields),
        suggested=decisions.show_suggestions(job, fit, targets),
        surface=_surface(job, method, fit, targets),
    )


def strips_of(
    job: Job, method: Method, fit: Any, targets: Targets, windows: Windows
) -> Iterator[Layer]:
    """The output of a large raster. Its notes reach the job after the last strip."""
    notes = _Notes(quiet=True)
    level = Level(job.options.confidence_level, job.options.alternative)
    kriging = fit._job(level, notes, **method.predicting(job))
    with _engine.running("Mapping", **job.running, client=job.client) as run:
        for prediction in predict_windows(kriging, windows, targets.covariates, run, notes):
            yield targets.labelled(_output(job, prediction))
    for message in notes.messages:
        job.notes.messages += (message,)
        job.held_warnings += [message] * (message in notes.warnings)
        if not job.has_many_maps:
            tell(f"  note: {message}")
