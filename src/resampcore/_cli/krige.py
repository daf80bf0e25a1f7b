"""``resampcore krige``"""

import argparse
import sys
from collections.abc import Sequence

import pandas as pd

from resampcore._cli import report
from resampcore._cli.model import build_model
from resampcore._cli.terminal import tell
from resampcore._inputs import listing, number
from resampcore._io.read import Dialect, Table, read_table
from resampcore._io.write import STANDARD_OUTPUT
from resampcore._sites.trend import DEGREES
from resampcore.blocks import Block
from resampcore.errors import InputError
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging import Kriging

_COORDINATE_NAMES = [("x", "y"), ("xloc", "yloc"), ("easting", "northing"), ("east", "north")]
_CORNERS = ["xmin", "ymin", "xmax", "ymax"]
_DEGREE_NAMES = {"lon", "long", "lng", "longitude", "lat", "latitude"}


def _coordinate_names(table: Table, given: Sequence[str] | None) -> list[str]:
    if given:
        names = [table.require(name) for name in given]
        if _DEGREE_NAMES & {name.casefold() for name in names}:
            tell(
                "Warning: degrees are taken as planar coordinates; project them for true distances"
            )
        return names
    for pair in _COORDINATE_NAMES:
        if all(map(table.find, pair)):
            names = [table.require(name) for name in pair]
            tell(f"Coordinates: {listing(names)} (--coords chooses others)")
            return names
    raise InputError(
        f"cannot tell which of {listing(table.names, 20)} are the coordinates; name them with "
        "--coords"
    )


def _covariate_names(
    model: Kriging, table: Table, coordinates: list[str]
) -> tuple[list[str], list[str]]:
    """Those that the trend uses, and those of them that are categories, to be kept as written."""
    if not isinstance(model.trend, str) or model.trend in DEGREES:
        return [], []
    from resampcore._sites.formula import is_category, variables

    names = [name for name in variables(model.trend, [*table.names]) if name not in coordinates]
    return names, [name for name in names if is_category(name, model.trend) or table.is_text(name)]


def _frame(table: Table, names: Sequence[str], words: Sequence[str] = ()) -> pd.DataFrame:
    """Indexed by line, so that a message about a row names its line in the file."""
    columns = [table.text(name) if name in words else table.numbers(name) for name in names]
    frame = pd.DataFrame(dict(enumerate(columns)), index=table.lines)
    return frame.set_axis(list(names), axis=1)


def _read_blocks(table: Table) -> tuple[list[Block], pd.DataFrame]:
    """The rectangles, and what names them in the output: the file's other columns, and corners."""
    corners, blocks = _frame(table, _CORNERS), []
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


def run(options: argparse.Namespace) -> None:
    model = build_model(options)
    if options.threshold is not None:
        number("--threshold", options.threshold)
    dialect = Dialect.of(options)
    data = read_table(options.file, [options.value, *(options.coords or [])], dialect, tell)
    value = data.require(options.value)
    axes = _coordinate_names(data, options.coords)
    inputs = [path for path in (options.file, options.at, options.blocks) if path]
    report.check_outputs(options.out, options.plot, len(axes), inputs)

    covariates, words = _covariate_names(model, data, axes)
    sites, truth = _frame(data, axes), None
    targets: pd.DataFrame | Grid | list[Block] | None = None
    block_names = block_covariates = None
    if options.at:
        points = read_table(options.at, axes, dialect, tell)
        targets = _frame(points, axes + covariates, words)
        truth = points.numbers(value) if points.find(value) else None
    elif options.blocks:
        areas = read_table(options.blocks, _CORNERS, dialect, tell)
        targets, block_names = _read_blocks(areas)
        block_covariates = _frame(areas, covariates, words) if covariates else None
    elif covariates:
        raise InputError(f"the trend needs {listing(covariates)} at the targets; give them in --at")
    else:
        _check_target_count(options.grid)

    fit = model.fit(
        sites,
        data.numbers(value),
        covariates=_frame(data, covariates, words) if covariates else None,
        error_variance=data.numbers(options.error_variance) if options.error_variance else None,
        workers=options.workers,
    )
    tell(fit)
    if targets is None:
        targets = Grid.covering(fit._survey.coordinates, cells=options.grid)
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
