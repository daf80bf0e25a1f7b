"""The columns of a file of sites."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Indices, listing
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._geography import _crs
from resampcore._geography._column_names import is_depth
from resampcore._io import coordinates, left_out
from resampcore._io.companions import is_companion
from resampcore._io.non_detects import read_measurements, takes_numbers_for_limits
from resampcore._io.numbers import Measurements
from resampcore._io.table import Table
from resampcore._sites.places import LEFT_OUT
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError

REPROJECT = "reproject one of them, as with ogr2ogr -t_srs"


def coordinate_names(table: Table, prefer_degrees: bool) -> list[str]:
    if table.blocks:
        raise InputError(f"{table.path} holds polygons, not points; it suits --blocks and --mask")
    if not (names := coordinates.guess(table, prefer_degrees)):
        raise InputError(
            f"cannot tell which of {listing(table.names, 20)} in {table.path} are the "
            "coordinates; name them with --coords"
        )
    return names


def covariate_names(
    trend: str | float, table: Table, axes: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Those that the trend uses, and those of them that are categories, to be kept as written."""
    if not isinstance(trend, str) or trend in DEGREES:
        return [], []
    from resampcore._sites.formula import is_category, variables

    words = re.findall(r"(?<=`)[^`]+(?=`)|[^\W\d][\w.]*+(?!\s*\()", trend)
    respelt = [word for word in words if word not in table.names and table.find(word)]
    names = variables(trend, [*dict.fromkeys([*table.names, *respelt])])
    names = [name for name in names if name not in axes]
    return names, [name for name in names if is_category(name, trend) or table.is_text(name)]


def frame(table: Table, names: Sequence[str], words: Sequence[str] = ()) -> pd.DataFrame:
    """Indexed by line, so that a message about a row names its line in the file."""
    columns = [table.text(name) if name in words else table.numbers(name) for name in names]
    frame = pd.DataFrame(dict(enumerate(columns)), index=table.lines)
    return frame.set_axis(list(names), axis=1)


def _value_name(table: Table, given: str | None, used: Sequence[str]) -> str:
    if given:
        return table.require(given)
    names = [name for name in table.numeric_names() if name not in used]
    names = [name for name in names if not is_companion(name, names[:100])] or names
    if len(names) != 1:
        raise InputError(
            f"name the column with --value; {table.path} has {listing(names or table.names, 20)}"
        )
    tell(f"Values: {names[0]!r} (--value chooses another)")
    return names[0]


def _are_degrees(job: Job, table: Table, points: pd.DataFrame, crs: str | None) -> bool:
    options = job.options
    if options.geographic or options.planar:
        return bool(options.geographic)
    in_range = not (points.abs() > 360).any(axis=None)
    are_named = in_range and coordinates.are_degrees(table, list(points.columns))
    if crs and are_named and not _crs.is_geographic(crs):
        raise InputError(f"{listing(points)} are degrees, but --crs is projected; leave it out")
    if crs:
        return _crs.is_geographic(crs)
    if are_named:
        tell("They are degrees, so distances are geographic, in km (--planar takes them as planar)")
        return True
    if table.axes and tuple(points.columns) == table.axes:
        left_out.tell_of_no_crs(table, points.to_numpy(), "--geographic (or else --planar)")
    return False


def _left_out(
    table: Table, coords: pd.DataFrame, value: str, covariates: list[str]
) -> tuple[list[str], str]:
    """The depths and times in which rows at one place differ, and what to call that place."""
    points, used = coords.to_numpy(), [*map(str, coords), value, *covariates]
    names = left_out.depths_and_times(table, points, used)
    if points.shape[1] == 3 or any(map(is_depth, covariates)):  # a file may give one depth twice
        return [name for name in names if not is_depth(name)], "a place"
    if names:
        return names, "a place"
    return left_out.depths_down_holes(table, points, used), "almost one place"


def _how_to_add(job: Job, table: Table, axes: list[str], names: list[str], geographic: bool) -> str:
    """Advice on the depths or times that were left out."""
    select = "keep only the rows of one depth or time"
    numeric = [name for name in names if not table.is_text(name)]
    if len(axes) == 3:
        return select
    if geographic:
        return f"{select}, or project the degrees and name a third coordinate with --coords"
    if not numeric:
        return f"{select}, or write it as a number and name it with --coords too"
    option = ["--coords", *axes, numeric[0]]
    # Values seldom change as fast along it as in the plane. With --auto the option is refused.
    if job.options.command == "krige" and not job.options.auto:
        option.append("--anisotropy")
    return f"pass {shlex.join(option)}, or {select}"


def _without_equal_non_detects(job: Job, coords: pd.DataFrame, found: Measurements) -> Indices:
    """The rows to keep. Numbers that stand for one limit at one site would deny any nugget."""
    rows = pd.DataFrame(np.column_stack([coords, found.values, found.sides]))
    is_copy = (rows.duplicated() & rows.notna().all(axis=1)).to_numpy() & (found.sides < 0)
    if is_copy.any():
        job.notes.add(
            f"line {listing(coords.index[is_copy])} repeats a non-detect at the same site, and is "
            "left out, because their equal numbers would pull the nugget to zero"
        )
    return np.flatnonzero(~is_copy)


@dataclass(frozen=True)
class Sites:
    table: Table
    coords: pd.DataFrame  # with their units and CRS, as `read_table` records them
    values: "pd.Series[float]"
    covariates: pd.DataFrame | None
    geographic: bool
    censoring: dict[str, NDArray[np.bool_]]  # the masks of a fit; empty if no value is a limit

    @classmethod
    def of(cls, job: Job) -> "Sites":
        options = job.options
        table = job.read(options.file, [options.value, *(options.coords or [])])
        if options.value:
            table.require(options.value)
        axes = [table.require(name) for name in options.coords or []]
        if coordinates.are_swapped(table, axes):
            axes[:2] = axes[1::-1]
            tell(f"Coordinates: {listing(axes)}, as east comes before north")
        given = _crs.text_of(options.crs)
        if not axes:
            axes = coordinate_names(
                table, options.geographic or bool(given and _crs.is_geographic(given))
            )
            tell(f"Coordinates: {listing(axes)} (--coords chooses others)")
        names, words = covariate_names(options.trend, table, axes)
        used = [
            *axes,
            *names,
            *(getattr(options, n, "") or "" for n in ("error_variance", "qualifier")),
        ]
        value, coords = _value_name(table, options.value, used), frame(table, axes)
        found = read_measurements(table, value, getattr(options, "qualifier", None))
        if takes_numbers_for_limits(table) and len(
            kept := _without_equal_non_detects(job, coords, found)
        ) < len(table):
            table, coords = table.subset(kept), coords.iloc[kept]
            found = Measurements(found.values[kept], found.sides[kept])
        values = pd.Series(found.values, table.lines, name=value)
        is_kept = table.dialect.below_limit == "censored" and found.sides.any()
        censoring = {"below": found.sides < 0, "above": found.sides > 0} if is_kept else {}
        if values.isna().all():
            problem = f"the column {value!r} of {table.path} is empty"
            if table.row_word == "row":
                problem += "; if it has formulas, open and save the workbook"
            raise InputError(problem)
        values.attrs = {"units": {value: options.unit or table.unit(value)}}

        file_crs = table.crs if tuple(axes[:2]) == table.axes else None
        crs = _crs.common(file_crs, given, "--crs", "leave it out")
        geographic = _are_degrees(job, table, coords, crs)
        crs = None if crs and options.planar and _crs.is_geographic(crs) else crs
        coords.attrs = {"units": dict(table.units), "coordinates": axes, "crs": crs}
        left_out.warn_of_split_degrees(table, axes, coords.to_numpy())
        unused, place = _left_out(table, coords, value, names)
        if unused:
            job.notes.warn(
                f"rows of {table.path} that share {place} differ in {listing(unused)}, which is "
                "left out, so they are taken as repeated samples there; "
                + _how_to_add(job, table, axes, unused, geographic)
            )
            coords.attrs[LEFT_OUT] = []  # so that the fit does not say the same in Python's terms
        covariates = frame(table, names, words) if names else None
        return cls(table, coords, values, covariates, geographic, censoring)
