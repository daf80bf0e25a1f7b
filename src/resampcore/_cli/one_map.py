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
from resampcore._cli.maps import Fit
from resampcore._cli.rasters import Windows
from resampcore._cli.sites import Sites
from resampcore._cli.targets import Targets
from resampcore._cli.terminal import tell
from resampcore._io import write
from resampcore._io.layer import Layer
from resampcore._plot.layout import Panel
from resampcore._runtime import _engine
from resampcore.errors import _holding_warnings, _Notes
from resampcore.kriging import CrossValidation, Prediction, Simulation
from resampcore.kriging._job import predict_windows

_SCORES = ["rmse", "coverage", "interval_score", "crps"]
_CELLS_OF_A_SURFACE = 10_000


@dataclass(frozen=True)
class Method:
    """What sets ``map`` and ``krige`` apart."""

    kinds: tuple[type[Fit], ...]
    build: Callable[[argparse.Namespace], Any]  # the model
    fit: Callable[[Job, Any, Sites], Fit]  # of that model
    predicting: Callable[[Job], dict[str, Any]]  # its own options of `predict`
    parameters: Callable[[Job, Any, Prediction], pd.DataFrame | None]  # their intervals, if wanted

    def predicted(self, job: Job, fit: Any, where: Any, targets: Targets) -> Prediction:
        level = {name: getattr(job.options, name) for name in ("confidence_level", "alternative")}
        given = {**level, **self.predicting(job), **job.running, "client": job.client}
        prediction: Prediction = fit.predict(
            where, covariates=targets.covariates, **targets.when, **given
        )
        return prediction


@dataclass(frozen=True, kw_only=True)
class Map:
    """Of a large raster, the prediction and the layer are those of an overview."""

    fit: Fit
    prediction: Prediction
    layers: list[Layer]  # with the columns of the output; of a grid, one for each of its `times`
    times: pd.Index | None = None
    parameters: pd.DataFrame | None = None
    check: CrossValidation | None = None
    areas: pd.DataFrame | None = None
    suggested: pd.DataFrame | None = None
    surface: Prediction | None = None  # for a picture of blocks: at points within them

    @property
    def layer(self) -> Layer:
        return self.layers[0]

    def panels(self, options: argparse.Namespace) -> list[Panel]:
        threshold = options.threshold[0] if options.threshold else None
        is_whole = len(self.layer.axes) < 3 and not self.prediction._locations.times
        part = None if is_whole else maps.section_of(self.prediction, options)
        shown = threshold, self.suggested, self.surface, part
        return maps.panels_of(self.prediction, self.layer, *shown)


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
    return job.show(fit.simulate(targets.for_a_fit, **given, **targets.when, **job.running))


def _outputs(
    job: Job, prediction: Prediction, targets: Targets, fields: Simulation | None = None
) -> tuple[list[Layer], pd.Index | None]:
    columns = maps.columns_of(prediction, job.options.with_plugin)
    if job.has_many_maps and getattr(job.options, "auto", False):  # others may choose a transform
        columns = dict(list(columns.items())[:4]) | {"median": prediction.median} | columns
    columns |= decisions.columns_of(job, prediction)
    if fields:
        columns |= {f"field_{k + 1}": field for k, field in enumerate(fields.values)}
    layers, times = prediction._locations.layers(columns)
    return [targets.labelled(layer) for layer in layers], times


def _surface(job: Job, method: Method, fit: Fit, targets: Targets) -> Prediction | None:
    is_drawn = job.options.report or (job.options.plot and not job.has_many_maps)
    if not (is_drawn and targets.has_blocks and targets.columns is None and not targets.when):
        return None
    with _holding_warnings():  # they bear on this picture alone
        points = targets.points_within(fit.model.geographic, _CELLS_OF_A_SURFACE)
        return method.predicted(job, fit, points, targets)


def _predict(job: Job, method: Method, fit: Fit, targets: Targets) -> Prediction:
    """Where a raster is mapped in full later, that brings the notes and the warnings."""
    if targets.windows is None:
        return job.show(method.predicted(job, fit, targets.for_a_fit, targets))
    step = targets.windows.thinning
    job.notes.add(
        f"the raster is large, so summaries, pictures and decisions are of one cell in {step} "
        "along each axis"
    )
    if not job.writes_results:
        return job.show(method.predicted(job, fit, targets.for_a_fit, targets))
    with _holding_warnings():
        overview = method.predicted(job, fit, targets.for_a_fit, targets)
    return job.show(dataclasses.replace(overview, notes=()))


def make_map(job: Job, method: Method, fit: Fit, targets: Targets) -> Map:
    prediction = _predict(job, method, fit, targets)
    if (truth := targets.truths.get(fit._state.survey.legend.name)) is not None:
        maps.show_scores(job, prediction, targets.points, truth)
    parameters, check = method.parameters(job, fit, prediction), _cross_validate(job, fit)
    layers, times = _outputs(job, prediction, targets, fields := _simulate(job, fit, targets))
    decisions.show_parcels(job, layers[0])
    decisions.show_tonnage(job, fit, targets, fields)
    return Map(
        fit=fit,
        prediction=prediction,
        layers=layers,
        times=times,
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
            yield _outputs(job, prediction, targets)[0][0]
    for message in notes.messages:
        job.notes.messages += (message,)
        job.held_warnings += [message] * (message in notes.warnings)
        if not job.has_many_maps:
            tell(f"  note: {message}")
