"""``resampcore roughness``"""

import argparse
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, listing
from resampcore._checks._legend import with_unit
from resampcore._cli.block_bootstrap import bootstrap_options
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.table import Table
from resampcore._plot import canvas, spectra
from resampcore._roughness import edge_roughness, roughness
from resampcore._roughness.lines import FEWEST_POINTS, MOST_POINTS
from resampcore.errors import InputError

_POSITION_NAME = re.compile(r"(pos|position|distance|[xy])([\W_].*)?", re.IGNORECASE)
_LABEL_NAME = re.compile(r"(line|row|scan|edge)?[\W_]*(id|no|nr|number|index)?\W*", re.IGNORECASE)
_SIDE_NAME = re.compile(r"(.*?)(left|right|(?<![a-z])[lr](?![a-z]))(.*)", re.IGNORECASE)


def _sides(names: list[str]) -> dict[tuple[str, ...], dict[str, str]]:
    """The columns that are named for a side, by the rest of their name and then by l or r."""
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for name in names:
        if found := _SIDE_NAME.fullmatch(name):
            before, side, after = map(str.lower, found.groups())
            lines.setdefault((before, after), {})[side[0]] = name
    return lines


def _in_pairs(names: list[str]) -> list[str]:
    """Left, right, left, ...: by the names if they tell the sides, and else as they come."""
    lines = _sides(names)
    paired = [line[side] for line in lines.values() if len(line) == 2 for side in "lr"]
    if not paired:
        if len(names) % 2:
            raise InputError(
                f"--edges needs a left and a right column for each line, but there are "
                f"{len(names)}: {listing(names)}; choose them with --value"
            )
        return names
    if single := [name for name in names if name not in paired]:
        raise InputError(
            f"--edges finds no other edge for {listing(single)}; choose the columns with --value"
        )
    return paired


def _is_count(column: Floats) -> bool:
    """A rough line never only rises or only falls."""
    steps = np.diff(column[~np.isnan(column)])
    return len(steps) >= FEWEST_POINTS - 1 and bool((steps > 0).all() or (steps < 0).all())


def _places(
    table: Table, name: str, runs: list[NDArray[np.intp]]
) -> tuple[list[NDArray[np.intp]], float]:
    """Each row's place along its line, and the spacing. Rows may be missing or out of order."""
    positions = table.numbers(name)

    def refuse(row: int, problem: str) -> InputError:
        return InputError(f"{table.where(row)}: the position {name!r} {problem}")

    if np.isnan(positions).any():
        raise refuse(int(np.isnan(positions).argmax()), "is missing")
    orders = [rows[np.argsort(positions[rows], kind="stable")] for rows in runs]
    steps = np.concatenate([np.diff(positions[order]) for order in orders])
    later = np.concatenate([order[1:] for order in orders])
    if len(steps) == 0:
        raise InputError(f"no line of {table.path} has two points")
    if (steps == 0).any():
        cure = "if the lines follow each other, name them with --by and the widths with --value"
        raise refuse(later[(steps == 0).argmax()], f"is repeated; {cure}")
    counts = np.maximum(np.round(steps / np.quantile(steps, 0.5, method="lower")), 1)
    spacing = float(steps.sum() / counts.sum())
    if (uneven := np.abs(steps / spacing - counts) > 0.3).any():
        raise refuse(later[uneven.argmax()], f"is not on an even spacing of {spacing:.4g}")
    if counts.sum() > MOST_POINTS:
        raise refuse(later[counts.argmax()], f"stretches the lines past {MOST_POINTS:,} points")
    places = np.zeros(len(positions), np.intp)
    ends = np.cumsum([len(order) - 1 for order in orders])
    for order, own in zip(orders, np.split(counts, ends[:-1]), strict=True):
        places[order[1:]] = np.cumsum(own)
    return [places[rows] for rows in runs], spacing


def _laid_out(values: Floats, places: NDArray[np.intp]) -> Floats:
    line = np.full(places.max() + 1, np.nan)
    line[places] = values
    return line


def _numbers_the_lines(name: str, column: Floats) -> bool:
    if _LABEL_NAME.fullmatch(name):
        return bool((column == np.round(column)).all())
    return len(column) > 1 and bool((np.diff(column) == 1).all())


def _from_rows(table: Table, options: argparse.Namespace) -> list[Floats]:
    if options.value or options.by or options.position:
        raise InputError("--layout rows takes no --value, --by or --position")
    names = table.numeric_names()
    if names and _numbers_the_lines(names[0], table.numbers(names[0])):
        tell(f"Column {names.pop(0)!r} counts the lines, so it is not a width")
    if options.edges and len(table) % 2:
        raise InputError(
            f"--edges needs a left and a right row for each line, but there are {len(table)} rows"
        )
    tell(f"{'Edges, in pairs of rows' if options.edges else 'Widths'}: {listing(names)}")
    return list(np.transpose([table.numbers(name) for name in names]))


def _from_columns(table: Table, options: argparse.Namespace) -> tuple[list[Floats], float]:
    by = options.by and table.require(options.by)
    chosen = [table.require(name) for name in options.value or []]
    others = [name for name in table.numeric_names() if name != by and name not in chosen]
    if options.layout is None and not chosen and len(others) > len(table):
        raise InputError(
            f"{table.path} has more columns than rows; say whether the lines are its rows or its "
            "columns with --layout"
        )
    counts = [name for name in others if _is_count(table.numbers(name))]
    named = [name for name in others if _POSITION_NAME.fullmatch(name)]
    position = options.position and table.require(options.position)
    # Of a row number and a distance, the distance comes later. Lines may be called x_1, x_2, ...
    candidates = [name for name in counts if name in named] + counts[::-1]
    position = position or next(iter(candidates + named * (len(named) == 1)), None)
    names = chosen or [name for name in others if name not in (position, *counts)]
    if not names or (by and len(names) > 1 + options.edges):
        wanted = "the edges" if options.edges else "widths"
        raise InputError(
            f"cannot tell which of {listing(table.names, 20)} are {wanted}; use --value"
        )
    names = _in_pairs(names) if options.edges else names
    kind = "Edges, in pairs" if options.edges else "Widths"
    tell(f"{kind}: {listing(names)}" + bool(position) * f", along {position!r}")
    if not options.edges and any(len(line) == 2 for line in _sides(names).values()):
        tell("Each column is taken by itself; --edges pairs left and right, and adds their widths")
    if not chosen and (unused := [n for n in table.names if n not in (by, position, *names)]):
        tell(f"Not widths, as they only count or hold no numbers: {listing(unused)}")
    runs = table.groups(by) if by else [np.arange(len(table))]
    places, spacing = [np.arange(len(rows)) for rows in runs], 1.0
    if position:
        places, spacing = _places(table, position, runs)
    elif not by:
        table.note_empty_rows()
    columns = [table.numbers(name) for name in names]
    lines = [
        _laid_out(column[rows], own)
        for rows, own in zip(runs, places, strict=True)
        for column in columns
    ]
    return lines, spacing


def _report_lines(
    job: Job, lines: list[Floats], unit: str | None, settings: dict[str, Any]
) -> None:
    options = job.options
    result = job.show(roughness(lines, bootstrap=options.bootstrap, **settings))
    job.write_results(result.to_frame().reset_index(names="parameter"))
    if options.curve:
        job.write_table(result.height_correlation, options.curve)
    if options.spectrum:
        job.write_table(result.spectrum, options.spectrum)
    if options.plot:
        figure, (curve, spectrum, *others) = canvas.panels(6)
        result.plot(curve, unit=unit)
        result.plot(spectrum, unit=unit, what="spectrum")
        result.spectrum_at_zero.plot(others.pop(0), label=with_unit("PSD(0)", spectra.cubed(unit)))
        names = ["three_sigma", "correlation_length", "exponent"]
        for ax, name, own in zip(others, names, [unit, unit, None], strict=True):
            getattr(result, name).plot(ax, label=with_unit(name.replace("_", " "), own))
        job.write_picture(figure)


def _report_edges(
    job: Job, edges: list[Floats], unit: str | None, settings: dict[str, Any]
) -> None:
    options = job.options
    result = job.show(edge_roughness(edges[::2], edges[1::2], **settings))
    job.summary["mean_width"] = result.mean_width
    job.write_results(result.to_frame().reset_index())
    for path, name in [(options.curve, "height_correlation"), (options.spectrum, "spectrum")]:
        if path:
            tables = {quantity: getattr(part, name) for quantity, part in result._parts.items()}
            joined = pd.concat(tables, names=["quantity"]).reset_index("quantity")
            job.write_table(joined.reset_index(drop=True), path)
    if options.plot:
        figure, axes = canvas.panels(6)
        for k, (quantity, part) in enumerate(result._parts.items()):
            size = f"3\N{GREEK SMALL LETTER SIGMA} = {part.three_sigma.value:.3g} {unit or ''}"
            part.plot(axes[k], unit=unit, what="spectrum")
            axes[k].set_title(f"{quantity.capitalize()}: {size}", **canvas.LITERAL)
            part.plot(axes[3 + k], unit=unit)
        job.write_picture(figure)


def run(job: Job) -> None:
    options = job.options
    if options.edges and options.bootstrap == "glued":
        raise InputError("--edges resamples increments; leave out --bootstrap glued")
    settings = bootstrap_options(job, "moving" if options.bootstrap == "glued" else "circular")
    table = job.read(options.file, [*(options.value or []), options.by, options.position])
    if options.layout == "rows":
        lines, spacing = _from_rows(table, options), 1.0
    else:
        lines, spacing = _from_columns(table, options)
    if options.spacing is None:
        tell(f"Spacing: {spacing:.6g} (--spacing sets another)")
    settings |= {
        "spacing": spacing if options.spacing is None else options.spacing,
        "detrend": options.detrend or ("linear" if options.edges else "constant"),
        "noise_floor": options.noise_floor,
        "max_lag": options.max_lag,
    }
    report = _report_edges if options.edges else _report_lines
    report(job, lines, options.unit or table.common_unit, settings)
