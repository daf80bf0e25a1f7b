"""``resampcore variogram``"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from resampcore import covariance, resampling
from resampcore._cli.results import write_results
from resampcore._cli.sites import coordinate_names, covariate_names, frame
from resampcore._cli.terminal import tell
from resampcore._engine import seed_of
from resampcore._io import write
from resampcore._io.read import Dialect, read_table
from resampcore.errors import InputError, _Notes
from resampcore.variography import Variogram, variogram

_SCHEMES = {
    "moving": resampling.MovingTiles,
    "torus": resampling.TorusTiles,
    "fixed": resampling.FixedTiles,
}
_FOR_BANDS = ["bootstrap", "method", "scheme", "tile", "smoothing", "neighborhood"]


def _image(options: argparse.Namespace) -> dict[str, Any]:
    if options.value or options.coords:
        raise InputError("--image takes no --value or --coords")
    table = read_table(options.file, [], Dialect.of(options), tell)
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
    return {"coords": image, "spacing": options.spacing}


def _sites(options: argparse.Namespace) -> dict[str, Any]:
    if not options.value or options.spacing:
        raise InputError(
            "name the column with --value; or pass --image, with any --spacing, for a matrix"
        )
    table = read_table(
        options.file, [options.value, *(options.coords or [])], Dialect.of(options), tell
    )
    values, axes = (
        table.numbers(options.value),
        coordinate_names(table, options.coords, options.geographic),
    )
    names, words = covariate_names(options.trend, table, axes)
    covariates = frame(table, names, words) if names else None
    return {"coords": frame(table, axes), "values": values, "covariates": covariates}


def _band_options(options: argparse.Namespace) -> dict[str, Any]:
    given = [name for name in _FOR_BANDS if getattr(options, name) is not None]
    if given and not options.bands:
        raise InputError(f"--{given[0]} goes with --bands")
    if options.simultaneous and not (options.bands or options.envelope):
        raise InputError("--simultaneous goes with --bands or --envelope")
    settings = {"bootstrap": options.bootstrap, "method": options.method}
    if options.bootstrap == "model" and options.fit:
        settings["covariance"] = getattr(covariance, options.fit.title())()
    if set(given) - set(settings):
        smoothing = None
        if options.smoothing is not None or options.neighborhood is not None:
            amount = None if options.smoothing == "auto" else options.smoothing
            smoothing = resampling.SeamSmoothing(amount, options.neighborhood)
        size = options.tile[0] if options.tile and len(options.tile) == 1 else options.tile
        settings["scheme"] = _SCHEMES[options.scheme or "moving"](size, smoothing=smoothing)
    return settings


def _table(found: Variogram, options: argparse.Namespace, seed: int) -> pd.DataFrame:
    shared = {
        "confidence_level": options.confidence_level,
        "simultaneous": options.simultaneous,
        "n_resamples": options.n_resamples,
        "rng": seed,
        "workers": options.workers,
    }
    tell(found)
    table, bands = found.to_frame(), None
    if options.bands:
        tell(bands := found.bands(**_band_options(options), **shared))
        table = bands.to_frame()
    if options.envelope:
        tell(envelope := found.envelope(**shared))
        table["envelope_low"], table["envelope_high"] = envelope.interval
    if options.fit:
        model, notes = getattr(covariance, options.fit.title())(), _Notes()
        tell(f"Fitted: {(fitted := found._fit(model, notes))!r}")
        for note in notes.messages:
            tell(f"  note: {note}")
        if bands:
            intervals = bands.parameter_intervals(model, workers=options.workers)
            tell(intervals.to_string(float_format="{:.4g}".format))
        table["fit"] = fitted.semivariance(np.maximum(found.lag, 1e-12 * found.lag[-1]))
    return table.rename(columns={"semivariance": "value"})


def run(options: argparse.Namespace) -> None:
    _band_options(options)
    write.check_tables([options.out], [options.file])
    data, seed = _image(options) if options.image else _sites(options), seed_of(options.seed)
    names = ["edges", "estimator", "tolerance", "dip", "cutoff", "bins", "trend", "workers"]
    names += ["geographic"]
    settings, tables = {name: getattr(options, name) for name in names}, []
    for azimuth in options.azimuth or [None]:
        tables.append(_table(variogram(**data, azimuth=azimuth, **settings), options, seed))
        if azimuth is not None:
            tables[-1].insert(0, "azimuth", azimuth)
    write_results(pd.concat(tables, ignore_index=True), options.out)
