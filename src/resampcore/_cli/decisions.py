"""What `map` and `krige` work out for a decision: parcels, areas, and where to sample next."""

from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing, number, whole_number
from resampcore._cli.job import Job
from resampcore._cli.targets import Targets
from resampcore._io.layer import Layer
from resampcore._plot.canvas import percent
from resampcore.errors import InputError, _holding_warnings
from resampcore.kriging import Prediction, Simulation

_AREA_FIELDS, _CELLS_IN_BLOCKS, _MOST_PARCELS_SHOWN = 399, 2500, 40
_TONNAGE_FIELDS = 99


def check_options(job: Job, targets: Targets) -> None:
    options = job.options
    for threshold in options.threshold or ():
        number("--threshold", threshold)
    if options.area and not options.threshold:
        raise InputError("--area needs one or more values in --threshold")
    if options.suggest is not None:
        whole_number("--suggest", options.suggest, 1)
    elif options.suggested:
        raise InputError("--suggested names the file of the sites of --suggest N")
    if options.tonnage is not None and not (targets.has_boxes and options.threshold):
        raise InputError("--tonnage needs cutoffs in --threshold, and boxes, as from --block-size")
    if options.tonnage is not None and not 0 < options.tonnage < np.inf:
        raise InputError("--tonnage takes a positive density")
    needs_points = ["--area"] * options.area + ["--suggest"] * bool(options.suggest)
    if needs_points and targets.has_boxes:
        raise InputError(f"{listing(needs_points)} is not supported for boxes; see --tonnage")
    if needs_points and targets.has_blocks and targets.columns is not None:
        raise InputError(
            f"{listing(needs_points)} needs the covariates at points; give those with --at or "
            "--covariate"
        )


def first_threshold(job: Job) -> float | None:
    """It is the one that is drawn, and that new sites are to settle."""
    return job.options.threshold[0] if job.options.threshold else None


def columns_of(job: Job, prediction: Prediction) -> dict[str, Floats]:
    """The chance of being above each threshold, and the upper limits of parcels."""
    thresholds, columns = job.options.threshold or (), {}
    for threshold in thresholds:
        name = "exceedance" if len(thresholds) == 1 else f"exceedance_{threshold:.12g}"
        columns[name] = prediction.exceedance(threshold)
    if prediction._locations.blocks and (thresholds or prediction.alternative == "less"):
        columns["upper_limit"] = prediction.upper_limit
    return columns


def parcel_names(layer: Layer) -> list[str]:
    return layer.block_names() or [str(k + 1) for k in range(len(layer.blocks))]


def show_parcels(job: Job, layer: Layer) -> None:
    if "upper_limit" not in layer.columns or len(layer.columns) > _MOST_PARCELS_SHOWN:
        return
    chances = [name for name in layer.columns if str(name).startswith("exceedance")]
    names = ["mean", f"{percent(job.options.confidence_level)} upper limit"]
    names += [f"chance above {threshold:g}" for threshold in job.options.threshold or ()]
    table = layer.columns[["value", "upper_limit", *chances]].set_axis(names, axis=1)
    table = table.round(dict.fromkeys(names[2:], 3))
    index = pd.Index(layer.block_names() or np.arange(len(table)) + 1, name="parcel")
    job.show_table("parcels", "Parcels", table.set_axis(index))


def show_tonnage(job: Job, fit: Any, targets: Targets, fields: Simulation | None) -> None:
    if (density := job.options.tonnage) is None:
        return
    if fields is None or len(fields) < _TONNAGE_FIELDS:
        given = {"covariates": targets.covariates, "n_resamples": _TONNAGE_FIELDS, "rng": job.seed}
        fields = fit.simulate(targets.for_a_fit, **given, **job.running)
        job.notes.messages += fields.notes
    level = job.options.confidence_level
    table = fields.grade_tonnage(job.options.threshold, density=density, confidence_level=level)
    title = (
        f"The boxes above each cutoff, at a density of {density:g}, with {percent(level)} intervals"
    )
    job.show_table("grade_tonnage", title, table)


def show_areas(
    job: Job, fit: Any, targets: Targets, fields: Simulation | None
) -> pd.DataFrame | None:
    """From the fields of --simulate, or else for --area from fields of their own."""
    options = job.options
    if options.area and (fields is None or len(fields) < _AREA_FIELDS):
        points = targets.points_within(fit.model.geographic, _CELLS_IN_BLOCKS)
        given: dict[str, Any] = {
            "covariates": targets.covariates,
            "n_resamples": _AREA_FIELDS,
            "rng": job.seed,
        }
        fields = fit.simulate(points, **given, **job.running)
        job.notes.messages += fields.notes
    is_one_map = not targets.has_boxes and targets.times is None
    if fields is None or len(fields) == 1 or not (options.threshold and is_one_map):
        return None
    with _holding_warnings() as held:
        table = fields.area_above(options.threshold, confidence_level=options.confidence_level)
    for message in held:  # here the fields are not counted by --n-resamples
        job.notes.warn(message.replace("n_resamples=", "--simulate "))
    value, low, high = table.iloc[0][["share", "share_low", "share_high"]]
    job.summary["share_above_threshold"] = {"value": value, "low": low, "high": high}
    job.show_table("areas", area_title(job, table), table)
    return table


def area_title(job: Job, table: pd.DataFrame) -> str:
    what = "Share of the targets" if "area" not in table else "Share of the map, and area"
    unit = f" in {table.attrs['unit']}" if table.attrs["unit"] else ""
    whole = f"; the map has {table.attrs['total']:,.6g}" if "area" in table else ""
    level = percent(job.options.confidence_level)
    return f"{what}{unit} above each threshold, with {level} intervals{whole}"


def show_suggestions(job: Job, fit: Any, targets: Targets) -> pd.DataFrame | None:
    options = job.options
    if options.suggest is None:
        return None
    candidates = targets.points_within(fit.model.geographic, _CELLS_IN_BLOCKS)
    given: dict[str, Any] = {"threshold": first_threshold(job), "covariates": targets.covariates}
    table: pd.DataFrame = fit.suggest_sites(candidates, options.suggest, **given, **job.running)
    if options.keep and targets.labels is not None and isinstance(candidates, pd.DataFrame):
        labels = targets.labels.set_axis(candidates.index).loc[table.index]
        for name, column in labels.items():
            table[f"target_{name}" if name in table else name] = column
    table.index = pd.RangeIndex(1, len(table) + 1, name="order")
    axes = list(table.columns[: len(fit._state.survey.axes)])
    job.show_table("suggested_sites", suggestion_title(job, table), table, exact=axes)
    if options.suggested and not job.has_many_maps:
        job.write_table(table.reset_index(), options.suggested)
    return table


def suggestion_title(job: Job, table: pd.DataFrame) -> str:
    threshold = first_threshold(job)
    what = "the map's mean squared error"
    if threshold is not None:
        what = f"the share of the map on the wrong side of {threshold:g}"
    return f"Where to sample next, to cut {what} (now {table.attrs['before']:.3g})"
