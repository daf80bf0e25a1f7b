"""The steps that ``resampcore map`` and ``resampcore krige`` share, from file to outputs."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pandas as pd

from resampcore._checks._inputs import listing, whole_number
from resampcore._cli import decisions, many_maps, maps
from resampcore._cli.job import Job
from resampcore._cli.maps import Fit
from resampcore._cli.model import check_combination, check_no_model
from resampcore._cli.one_map import Method, make_map, strips_of
from resampcore._cli.rasters import Rasters
from resampcore._cli.sites import Sites
from resampcore._cli.target_files import Setting, read_targets
from resampcore._cli.targets import Targets
from resampcore._cli.times import Record
from resampcore._geography import _crs
from resampcore._geography._column_names import name_and_unit
from resampcore._io import archive, gis, vtk
from resampcore._plot.layout import picture
from resampcore._plot.maps import check_dimension
from resampcore._plot.slices import check_levels
from resampcore.errors import InputError
from resampcore.geometry import Grid
from resampcore.kriging import AutoKrigingFit, CokrigingFit, load
from resampcore.kriging._cokriging.state import CokrigingState
from resampcore.kriging._survey import Survey


def _setting(
    sites: pd.DataFrame,
    covariates: pd.DataFrame | None,
    rasters: Rasters,
    geographic: bool,
    values: list[str],
    crs: str | None,
    axis_unit: str | None,
) -> Setting:
    columns = {} if covariates is None else dict(covariates.items())
    if unused := [name for name in rasters.covariates if name not in columns]:
        raise InputError(f"the trend does not use {listing(unused)}, which --covariate gives")
    columns = {name: column for name, column in columns.items() if name not in rasters.covariates}
    words = [name for name, column in columns.items() if column.dtype.kind not in "iuf"]
    return Setting(
        sites=sites,
        geographic=geographic,
        crs=crs or (_crs.WGS84 if geographic else None),
        axis_unit=axis_unit or name_and_unit(str(sites.columns[0]))[1],
        values=values,
        covariates=list(map(str, columns)),
        words=list(map(str, words)),
        rasters=rasters,
    )


def _placed(state: Any, crs: str | None) -> Any:
    def change(survey: Survey) -> Survey:
        return dataclasses.replace(survey, legend=dataclasses.replace(survey.legend, crs=crs))

    if isinstance(state, CokrigingState):
        return dataclasses.replace(state, joint=state.joint.changed(change))
    return dataclasses.replace(state, survey=change(state.survey))


def _saved(job: Job, kinds: tuple[type[Fit], ...], rasters: Rasters) -> tuple[Setting, Fit]:
    check_no_model(job.options)
    fit: Any = load(job.options.file)
    if not isinstance(fit, kinds):
        other = "map" if isinstance(fit, AutoKrigingFit) else "krige"
        raise InputError(f"{job.options.file} is a fit for resampcore {other}; use that command")
    survey, legend = fit._state.survey, fit._state.survey.legend
    check_combination(job.options, isinstance(fit, CokrigingFit), survey.times is not None)
    coords = pd.DataFrame(survey.coordinates, columns=list(map(str, survey.axes)))
    crs = _crs.common(legend.crs, _crs.text_of(job.options.crs), "--crs")
    if crs and not legend.crs and _crs.is_geographic(crs):
        job.notes.warn("--crs is in degrees, but the saved fit took its coordinates as planar")
    elif crs != legend.crs:  # so that targets in another system can be reprojected
        fit = fit._of(_placed(fit._state, crs))
    covariates = survey.source.covariates
    if covariates is not None:
        covariates = covariates[list(survey.trend.columns.covariates)]
    geographic, unit = fit.model.geographic, legend.axis_unit
    setting = _setting(coords, covariates, rasters, geographic, [legend.name], crs, unit)
    if (clock := survey.source.clock) and survey.times is not None:
        setting = dataclasses.replace(setting, record=Record(coords, clock.shown(survey.times)))
    return setting, fit


def _setting_of(surveys: Sequence[Sites], rasters: Rasters) -> Setting:
    """One grid covers the sites of all the maps."""
    first, names = surveys[0], [str(sites.values.name) for sites in surveys]
    sampled = pd.concat([sites.coords[sites.is_sampled] for sites in surveys])
    crs = first.coords.attrs["crs"]
    unit = first.coords.attrs["units"].get(first.coords.columns[0])
    setting = _setting(sampled, first.covariates, rasters, first.geographic, names, crs, unit)
    if first.times is None:
        return setting
    record = Record(sampled, first.times[first.is_sampled.to_numpy()])
    return dataclasses.replace(setting, record=record)


def _checked_targets(job: Job, setting: Setting, n_groups: int) -> Targets:
    options, targets, dimension = job.options, read_targets(job, setting), setting.sites.shape[1]
    decisions.check_options(job, targets)
    if options.report or (options.plot and job.has_many_maps):
        check_dimension(dimension, "--report" if options.report else "a picture of many maps")
    if options.plot and dimension == 3 and isinstance(targets.where, pd.DataFrame):
        check_levels(targets.points[:, 2])
    if options.plot_at and not (options.plot and (dimension == 3 or setting.record)):
        raise InputError("--plot-at goes with --plot, for three coordinates or for --time")
    if options.simulate is not None and options.period:
        raise InputError("--simulate draws fields at times, not over a --period")
    if options.simulate is not None and targets.has_blocks:
        raise InputError("--simulate draws fields at points, not over --blocks")
    if not (out := options.out):
        return targets
    gis.check_layer(out, targets.n_rows * n_groups, dimension)
    if job.has_many_maps or setting.record:
        gis.check_stack(out, targets.n_rows * n_groups)
    if options.by or setting.record:
        gis.check_holds_layers(out)
    is_even = isinstance(targets.where, Grid) and dimension == 2  # as it was made here
    if gis.is_geotiff(out) and not is_even:
        gis.lattice_for(out, targets.points, targets.has_blocks)
    if gis.is_spatial(out) and out.suffix.lower() != vtk.EXTENSION and not targets.crs:
        cure = "leave out --planar" if options.crs else "name the sites' with --crs"
        if out.suffix.lower() == ".geojson":
            job.notes.warn(f"{out} {gis.NO_CRS}; {cure}, to place it")
        else:
            job.notes.add(f"{out} gets no CRS; {cure}, to place it")
    return targets


def _map_one(job: Job, method: Method, fit: Fit, targets: Targets) -> None:
    options = job.options
    maps.show_fit(job, fit)
    if options.save:
        fit.save(options.save)
        job.wrote(options.save)
    found = make_map(job, method, fit, targets)
    if (windows := targets.windows) is None:
        parts = (gis.Part(layer, k) for k, layer in enumerate(found.layers))
        job.write_maps(parts, targets.n_rows, found.times, None)
    else:
        strips = zip(strips_of(job, method, fit, targets, windows), windows.first_rows, strict=True)
        parts = (gis.Part(layer, 0, row) for layer, row in strips)
        job.write_maps(parts, targets.n_rows, None, windows.raster._frame)
    if options.plot:
        checks = maps.check_panels(found.check) if found.check and job.validates else []
        job.write_picture(picture(found.panels(options), checks))
    if options.report:
        from resampcore._cli.report import page_of_one

        job.write_bytes(page_of_one(job, found), options.report)


def run(job: Job, method: Method) -> None:
    """The fit is made last, so that a mistake in the targets does not wait for it."""
    options = job.options
    if options.simulate is not None:
        whole_number("--simulate", options.simulate, 1)
    rasters = Rasters.of(job)
    if options.file.suffix.lower() == ".rc" or archive.is_archive(options.file):
        setting, fit = _saved(job, method.kinds, rasters)
        targets = _checked_targets(job, setting, 1)
        with job.connected():
            return _map_one(job, method, fit, targets)
    check_combination(options, bool(options.helpers), bool(options.time))
    if job.has_many_maps and options.save:
        raise InputError("--save keeps one fit; leave it out, or map one column without --by")
    model, (surveys, groups) = method.build(options), Sites.all_of(job, rasters)
    model = dataclasses.replace(model, geographic=surveys[0].geographic)
    targets = _checked_targets(
        job, _setting_of(surveys, rasters), 1 if groups is None else len(groups)
    )
    with job.connected():
        if job.has_many_maps:
            return many_maps.run(job, method, model, surveys, groups, targets)
        _map_one(job, method, method.fit(job, model, surveys[0]), targets)
