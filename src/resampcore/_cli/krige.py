"""``resampcore krige``"""

import argparse
import sys
from typing import Any

import pandas as pd

from resampcore._cli import report
from resampcore._cli.model import build_model
from resampcore._cli.sites import coordinate_names, covariate_names, frame
from resampcore._cli.terminal import tell
from resampcore._inputs import listing, number
from resampcore._io.read import Dialect, Table, read_table
from resampcore._io.write import STANDARD_OUTPUT, check_output
from resampcore.blocks import Block
from resampcore.errors import InputError
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging import Kriging, KrigingFit, select

_CORNERS = ["xmin", "ymin", "xmax", "ymax"]


def _read_blocks(table: Table) -> tuple[list[Block], pd.DataFrame]:
    """The rectangles, and what names them in the output: the file's other columns, and corners."""
    corners, blocks = frame(table, _CORNERS), []
    for line, row in corners.iterrows():
        try:
            if row.isna().any():
                raise InputError(f"{row.isna().idxmax()} is missing")
            blocks.append(Block.rectangle(*row))
        except InputError as error:
            raise InputError(f"{table.path}, line {line}: {error}") from None
    used = [table.require(name) for name in _CORNERS]
    others = [place for place, name in enumerate(table.names) if name and name not in used]
    labels = pd.DataFrame(
        [[cells[place] for place in others] for _, cells in table.rows],
        index=table.lines,
        columns=[table.names[place] for place in others],
    )
    return blocks, pd.concat([labels, corners], axis=1)


def _fitted(model: Kriging, auto: bool, *data: Any, **options: Any) -> KrigingFit:
    if not auto:
        return model.fit(*data, **options)
    shared = "bounds", "trend", "measurement_error", "geographic", "neighbors"
    options |= {name: getattr(model, name) for name in shared}
    selection = select(*data, transforms=[model.transform] if model.transform else None, **options)
    tell(selection)
    return selection.best


def run(options: argparse.Namespace) -> None:
    model = build_model(options)
    if options.threshold is not None:
        number("--threshold", options.threshold)
    dialect = Dialect.of(options)
    data = read_table(options.file, [options.value, *(options.coords or [])], dialect, tell)
    value = data.require(options.value)
    axes = coordinate_names(data, options.coords, options.geographic)
    inputs = [path for path in (options.file, options.at, options.blocks) if path]
    report.check_outputs(options.out, options.plot, len(axes), inputs)
    if options.save:
        check_output(options.save, [".rc"], inputs)

    covariates, words = covariate_names(model.trend, data, axes)
    sites, truth = frame(data, axes), None
    targets: pd.DataFrame | Grid | list[Block] | None = None
    block_names = block_covariates = None
    if options.at:
        points = read_table(options.at, axes, dialect, tell)
        targets = frame(points, axes + covariates, words)
        truth = points.numbers(value) if points.find(value) else None
    elif options.blocks:
        areas = read_table(options.blocks, _CORNERS, dialect, tell)
        targets, block_names = _read_blocks(areas)
        block_covariates = frame(areas, covariates, words) if covariates else None
    elif covariates:
        raise InputError(f"the trend needs {listing(covariates)} at the targets; give them in --at")
    else:
        _check_target_count(options.grid)

    fit = _fitted(
        model,
        options.auto,
        sites,
        data.numbers(value),
        covariates=frame(data, covariates, words) if covariates else None,
        error_variance=data.numbers(options.error_variance) if options.error_variance else None,
        workers=options.workers,
    )
    tell(fit)
    if options.save:
        fit.save(options.save)
    if targets is None:
        targets = Grid.covering(fit._survey.on_the_map, cells=options.grid)
    prediction = fit.predict(
        targets,
        covariates=block_covariates,
        correction=options.correction,
        confidence_level=options.confidence_level,
        alternative=options.alternative,
        method=options.method,
        bootstrap=options.bootstrap,
        refit=options.refit,
        n_resamples=options.n_resamples,
        rng=options.seed,
        workers=options.workers,
    )
    tell(prediction)
    if truth is not None:
        report.tell_scores(prediction, truth)

    if options.out or not (options.plot or (sys.stdout.isatty() and not options.blocks)):
        out = options.out or STANDARD_OUTPUT
        report.write_map(prediction, out, options.with_plugin, options.threshold, block_names)
    elif not options.plot:
        tell("To keep the map, pass --out FILE.csv, or --out - to print it")
    if options.plot:
        report.write_picture(fit, prediction, value, options.plot, block_names)
