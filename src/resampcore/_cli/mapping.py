"""The steps that ``resampcore map`` and ``resampcore krige`` share, from file to outputs."""

import argparse
import dataclasses
from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from resampcore._checks._inputs import whole_number
from resampcore._cli import decisions, maps
from resampcore._cli.job import Job
from resampcore._cli.model import check_no_model
from resampcore._cli.sites import Sites
from resampcore._cli.targets import Setting, Targets, read_targets
from resampcore._geography import _crs
from resampcore._geography._column_names import name_and_unit
from resampcore._io import archive, gis, write
from resampcore._io.layer import Layer
from resampcore._plot.maps import check_dimension
from resampcore.errors import InputError
from resampcore.geometry import Grid
from resampcore.kriging import (
    AutoKrigingFit,
    CrossValidation,
    KrigingFit,
    Prediction,
    Simulation,
    load,
)
from resampcore.kriging._settings import Settings

_SCORES = ["rmse", "coverage", "interval_score", "crps"]

_Fit = TypeVar("_Fit", KrigingFit, AutoKrigingFit)
_Model = TypeVar("_Model", bound=Settings)


def _setting(
    sites: pd.DataFrame,
    covariates: pd.DataFrame | None,
    model: Settings,
    value: str,
    crs: str | None,
    axis_unit: str | None,
) -> Setting:
    columns = {} if covariates is None else dict(covariates.items())
    words = [name for name, column in columns.items() if column.dtype.kind not in "iuf"]
    return Setting(
        sites=sites,
        geographic=model.geographic,
        crs=crs or (_crs.WGS84 if model.geographic else None),
        axis_unit=axis_unit or name_and_unit(str(sites.columns[0]))[1],
        value=value,
        covariates=list(map(str, columns)),
        words=list(map(str, words)),
    )


def _saved(job: Job, kind: type[_Fit]) -> tuple[Setting, _Fit]:
    check_no_model(job.options)
    fit = load(job.options.file)
    if not isinstance(fit, kind):
        other = "krige" if isinstance(fit, KrigingFit) else "map"
        raise InputError(f"{job.options.file} is a fit for resampcore {other}; use that command")
    survey, legend = fit._state.survey, fit._state.survey.legend
    coords = pd.DataFrame(survey.coordinates, columns=list(map(str, survey.axes)))
    crs = _crs.common(legend.crs, _crs.text_of(job.options.crs), "--crs", "leave it out")
    if crs and not legend.crs and _crs.is_geographic(crs):
        job.notes.warn("--crs is in degrees, but the saved fit took its coordinates as planar")
    covariates = survey.source.covariates
    if covariates is not None:
        covariates = covariates[list(survey.trend.columns.covariates)]
    return _setting(coords, covariates, fit.model, legend.name, crs, legend.axis_unit), fit


def _check(job: Job, setting: Setting, targets: Targets) -> None:
    options, has_blocks = job.options, isinstance(targets.where, list)
    dimension = setting.sites.shape[1]
    decisions.check_options(job, targets)
    if options.plot or options.report:
        check_dimension(dimension)
    if options.simulate is not None and has_blocks:
        raise InputError("--simulate draws fields at points, not over --blocks")
    if options.out:
        gis.check_layer(options.out, targets.n_rows, dimension)
        is_even = isinstance(targets.where, Grid) and dimension == 2  # as it was made here
        if gis.is_raster(options.out) and not is_even:
            gis.raster_for(options.out, targets.points, has_blocks)
        if gis.is_spatial(options.out) and not targets.crs:
            cure = "leave out --planar" if options.crs else "name the sites' with --crs"
            if gis.is_raster(options.out):
                job.notes.add(f"{options.out} gets no CRS; {cure}, to place it")
            else:
                job.notes.warn(f"{options.out} {gis.NO_CRS}; {cure}, to place it")


def fit_and_targets(
    job: Job,
    kind: type[_Fit],
    build: Callable[[argparse.Namespace], _Model],
    fit_to: Callable[..., _Fit],
) -> tuple[_Fit, Targets]:
    """The fit is a saved one, or else `fit_to(model, coords, values, **options)`.

    It is made last, so that a mistake in the targets does not wait for it.
    """
    options = job.options
    if options.simulate is not None:
        whole_number("--simulate", options.simulate, 1)
    if options.file.suffix.lower() == ".rc" or archive.is_archive(options.file):
        setting, fit = _saved(job, kind)
        _check(job, setting, targets := read_targets(job, setting))
    else:
        model, sites = build(options), Sites.of(job)
        model = dataclasses.replace(model, geographic=sites.geographic)
        value, crs = str(sites.values.name), sites.coords.attrs["crs"]
        unit = sites.table.unit(str(sites.coords.columns[0]))
        setting = _setting(
            sites.coords[sites.values.notna()], sites.covariates, model, value, crs, unit
        )
        _check(job, setting, targets := read_targets(job, setting))
        errors = sites.table.numbers(options.error_variance) if options.error_variance else None
        known = {"covariates": sites.covariates, "error_variance": errors, **sites.censoring}
        fit = fit_to(model, sites.coords, sites.values, **known, **job.running)
    maps.show_fit(job, fit)
    if options.save:
        fit.save(options.save)
        job.wrote(options.save)
    return fit, targets


def show_prediction(job: Job, prediction: Prediction, targets: Targets) -> None:
    job.show(prediction)
    if targets.truth is not None:
        maps.show_scores(job, prediction, targets.points, targets.truth)


def _cross_validate(job: Job, fit: KrigingFit | AutoKrigingFit) -> CrossValidation:
    folds, level = job.options.cross_validate or None, job.options.confidence_level
    given = {"block_size": job.options.fold_size, "confidence_level": level, "rng": job.seed}
    check = job.show(fit.cross_validate(folds, **given, **job.running))
    job.summary["cross_validation"] = {name: write.plain(getattr(check, name)) for name in _SCORES}
    job.summary["cross_validation"]["method"] = check.method
    return check


def _simulate(job: Job, fit: KrigingFit | AutoKrigingFit, targets: Targets) -> Simulation | None:
    if (count := job.options.simulate) is None:
        return None
    given = {"covariates": targets.covariates, "n_resamples": count, "rng": job.seed}
    return job.show(fit.simulate(targets.where, **given, **job.running))  # type: ignore[arg-type]


def _with_fields(layer: Layer, fields: Simulation) -> Layer:
    names = [f"field_{k + 1}" for k in range(len(fields))]
    drawn = pd.DataFrame(fields.values.T, layer.columns.index, names)
    return dataclasses.replace(layer, columns=pd.concat([layer.columns, drawn], axis=1))


def write_outputs(
    job: Job,
    fit: KrigingFit | AutoKrigingFit,
    prediction: Prediction,
    targets: Targets,
    parameters: pd.DataFrame | None = None,
) -> None:
    """Also makes the checks and the fields that they hold."""
    options, check = job.options, None
    validates = options.cross_validate is not None or options.fold_size is not None
    sites, terms = fit._state.survey.basis.shape
    if validates or (options.report and sites > terms + 1):
        check = _cross_validate(job, fit)

    layer = decisions.with_decisions(
        job, prediction, maps.layer_of(prediction, options.with_plugin)
    )
    if fields := _simulate(job, fit, targets):
        layer = _with_fields(layer, fields)
    decisions.show_parcels(job, layer := targets.labelled(layer))
    areas = decisions.show_areas(job, fit, targets, fields)
    suggested = decisions.show_suggestions(job, fit, targets)
    job.write_results(layer)
    if options.plot:
        threshold = decisions.first_threshold(job)
        job.write_picture(
            maps.picture(prediction, threshold, check if validates else None, suggested)
        )
    if options.report:
        from resampcore._cli.report import page

        content = page(job, fit, prediction, layer, parameters, check, areas, suggested)
        job.write_bytes(content, options.report)
