"""``resampcore variogram``"""

import argparse
import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from resampcore import resampling
from resampcore._checks._inputs import whole_number
from resampcore._checks._legend import Legend
from resampcore._checks._level import Level
from resampcore._cli.job import Job
from resampcore._cli.sites import Sites
from resampcore._cli.terminal import tell
from resampcore._plot import canvas
from resampcore.covariance._base import FAMILIES
from resampcore.errors import InputError
from resampcore.variography import Variogram, variogram

_SCHEMES = {
    "moving": resampling.MovingTiles,
    "torus": resampling.TorusTiles,
    "fixed": resampling.FixedTiles,
}
_FOR_BANDS = ["bootstrap", "method", "scheme", "tile", "smoothing", "neighborhood"]


def _image(job: Job) -> dict[str, Any]:
    options = job.options
    if options.value or options.coords or options.crs:
        raise InputError("--image takes no --value, --coords or --crs")
    table = job.read(options.file)
    if unnamed := table.names.count(""):
        tell(f"{unnamed} column(s) without a name label the rows, and are not part of the image")
    columns = [table.numbers(name) for name in table.names if name]
    # The reader skips empty lines, which here are rows of missing cells.
    rows = np.subtract(table.lines, table.lines[0]) // np.diff(table.lines).min(initial=2)
    if rows[-1] >= 2 * len(rows):
        raise InputError(f"most lines of {table.path} are empty; remove them, or write NA in them")
    if skipped := rows[-1] + 1 - len(rows):
        tell(f"{skipped} empty line(s) inside the image are taken as missing rows")
    image = np.full((rows[-1] + 1, len(columns)), np.nan)
    image[rows] = np.column_stack(columns)
    return {"coords": image, "spacing": options.spacing, "geographic": options.geographic}


def _sites(job: Job) -> dict[str, Any]:
    if job.options.spacing is not None:
        raise InputError("--spacing goes with --image, for a matrix")
    sites = Sites.of(job)
    return {name: getattr(sites, name) for name in ("coords", "values", "covariates", "geographic")}


def _band_options(options: argparse.Namespace) -> dict[str, Any]:
    given = [name for name in _FOR_BANDS if getattr(options, name) is not None]
    if given and not options.bands:
        raise InputError(f"--{given[0]} goes with --bands")
    Level(options.confidence_level, "two-sided")  # these are wrong even where nothing is resampled
    whole_number("n_resamples", options.n_resamples, 1)
    if options.simultaneous and not (options.bands or options.envelope):
        raise InputError("--simultaneous goes with --bands or --envelope")
    settings = {"bootstrap": options.bootstrap, "method": options.method}
    if options.bootstrap == "model" and options.fit:
        settings["covariance"] = FAMILIES[options.fit]()
    if set(given) - set(settings):
        smoothing = None
        if options.smoothing is not None or options.neighborhood is not None:
            amount = None if options.smoothing == "auto" else options.smoothing
            smoothing = resampling.SeamSmoothing(amount, options.neighborhood)
        size = options.tile[0] if options.tile and len(options.tile) == 1 else options.tile
        settings["scheme"] = _SCHEMES[options.scheme or "moving"](size, smoothing=smoothing)
    return settings


def _table(job: Job, found: Variogram, ax: Any) -> pd.DataFrame:
    """It also draws, if there are axes."""
    options, shared = job.options, job.resampling | {"simultaneous": job.options.simultaneous}
    if options.image:  # which has no column to carry the unit
        found = dataclasses.replace(found, _legend=Legend(unit=options.unit))
    table, bands, envelope, fitted = job.show(found).to_frame(), None, None, None
    if options.bands:
        table = (bands := job.show(found.bands(**_band_options(options), **shared))).to_frame()
    if options.envelope:
        envelope = job.show(found.envelope(**shared))
        table["envelope_low"], table["envelope_high"] = envelope.interval
    if options.fit:
        model = FAMILIES[options.fit]()
        tell(f"Fitted: {(fitted := found._fit(model, job.notes))!r}")
        job.summary.setdefault("fits", []).append({"azimuth": found.azimuth} | fitted._parameters())
        if bands:
            intervals = bands.parameter_intervals(model, **job.running)
            job.show_table("parameter_intervals", "Parameters", intervals)
        table["fit"] = fitted.semivariance(np.maximum(found.lag, 1e-12 * found.lag[-1]))
    if ax:
        for band in filter(None, [envelope, bands]):
            band._shade(ax)
        found.plot(ax, fit=fitted)
    if found.azimuth is not None:
        table.insert(0, "azimuth", found.azimuth)
    return table.rename(columns={"semivariance": "value"})


def run(job: Job) -> None:
    _band_options(options := job.options)
    data, azimuths = _image(job) if options.image else _sites(job), options.azimuth or [None]
    names = ["edges", "estimator", "dip", "cutoff", "bins", "trend"]
    settings = {name: getattr(options, name) for name in names} | job.running
    if options.tolerance is not None:
        if not options.azimuth and options.dip is None:
            raise InputError("--tolerance goes with --azimuth or --dip")
        settings["tolerance"] = options.tolerance
    figure, panels = (
        canvas.panels(len(azimuths)) if options.plot else (None, [None] * len(azimuths))
    )
    tables = [
        _table(job, variogram(**data, azimuth=azimuth, **settings), ax)
        for azimuth, ax in zip(azimuths, panels, strict=True)
    ]
    job.write_results(pd.concat(tables, ignore_index=True))
    if figure:
        job.write_picture(figure)
