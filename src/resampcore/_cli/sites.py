"""The columns of a file of sites."""

import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._cli.job import Job
from resampcore._cli.model import helpers_of
from resampcore._cli.rasters import Rasters
from resampcore._cli.terminal import tell
from resampcore._cli.times import column_of_times
from resampcore._geography import _crs
from resampcore._geography._column_names import is_depth, name_and_unit
from resampcore._io import coordinates, left_out
from resampcore._io.companions import is_companion
from resampcore._io.non_detects import read_measurements, takes_numbers_for_limits
from resampcore._io.numbers import Measurements, Spelling
from resampcore._io.table import Table
from resampcore._sites.clock import TIME
from resampcore._sites.places import LEFT_OUT
from resampcore._sites.rasters import sample_at_sites, shared_crs
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError, _Notes

_MOST_GROUPS, _FEW_CODES = 100_000, 12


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
    trend: str | float, table: Table, axes: Sequence[str], rasters: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The columns that the trend uses, and those that are categories, to be kept as written."""
    if not isinstance(trend, str) or trend in DEGREES:
        return [], []
    from resampcore._sites.formula import is_category, variables

    words = re.findall(r"(?<=`)[^`]+(?=`)|[^\W\d][\w.]*+(?!\s*\()", trend)
    respelt = [word for word in words if word not in table.names and table.find(word)]
    names = variables(trend, [*dict.fromkeys([*table.names, *respelt, *rasters, *axes])])
    if unused := [name for name in rasters if name not in names]:
        raise InputError(f"the trend does not use {listing(unused)}, which --covariate gives")
    names = [name for name in names if name not in (*axes, *rasters)]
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
    if "by" in job.options and not job.options.by:
        select += f", or map each with {shlex.join(['--by', names[0]])}"
    if job.options.command == "krige" and not is_depth(names[0]) and not job.has_many_maps:
        select += f", or krige in space and time with {shlex.join(['--time', names[0]])}"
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


def _without_equal_non_detects(
    job: Job, coords: pd.DataFrame, found: Measurements, group: Indices
) -> Indices:
    """The rows to keep. Numbers that stand for one limit at one site would deny any nugget."""
    rows = pd.DataFrame(np.column_stack([coords, found.values, found.sides, group]))
    is_copy = (rows.duplicated() & rows.notna().all(axis=1)).to_numpy() & (found.sides < 0)
    if is_copy.any():
        job.notes.add(
            f"line {listing(coords.index[is_copy])} repeats a non-detect at the same site, and is "
            "left out, because their equal numbers would pull the nugget to zero"
        )
    return np.flatnonzero(~is_copy)


def _groups(job: Job, table: Table, name: str) -> tuple[Indices, pd.Index]:
    """The number of each row's group, or -1, and their labels. Dates and numbers are sorted."""
    cells: Any = table.text(name)
    if table.is_dates(name):
        cells = table.dates(name, keep_zones=True).tz_localize(None)
    elif not np.isin(table.spellings(name), [Spelling.WORD, Spelling.LABEL]).any():
        with suppress(InputError):
            cells = pd.Series(table.numbers(name)).convert_dtypes()
    numbers, labels = pd.factorize(cells, sort=cells.dtype != object)
    if not 0 < len(labels) <= _MOST_GROUPS:
        raise InputError(
            f"--by {name} gives {len(labels):,} groups; it takes 1 to {_MOST_GROUPS:,}"
        )
    if labels.dtype.kind in "iuf":
        spelt = pd.Series(table.text(name)).groupby(numbers).unique().drop(-1, errors="ignore")
        if mixed := [each for each in spelt if len(each) > 1]:
            job.notes.warn(
                f"{name!r} is read as numbers, so {listing(mixed[0])} are one group; if they are "
                "different names, put a letter before each"
            )
    if (unknown := numbers < 0).any():
        job.notes.warn(
            f"{unknown.sum():,} row(s) without a {name!r} are left out ({table.row_word} "
            f"{listing(table.lines[unknown])})"
        )
    return numbers, pd.Index(labels.tolist(), name=name)


def _axes(job: Job, table: Table) -> list[str]:
    options, given = job.options, _crs.text_of(job.options.crs)
    axes = [table.require(name) for name in options.coords or []]
    if coordinates.are_swapped(table, axes):
        axes[:2] = axes[1::-1]
        tell(f"Coordinates: {listing(axes)}, as east comes before north")
    if not axes:
        axes = coordinate_names(table, options.geographic or _crs.in_degrees(given))
        tell(f"Coordinates: {listing(axes)} (--coords chooses others)")
    return axes


def _placed(job: Job, table: Table, axes: list[str], rasters: Rasters) -> tuple[pd.DataFrame, bool]:
    """The coordinates with their units and CRS, and whether they are geographic."""
    coords, file_crs = frame(table, axes), table.crs if tuple(axes[:2]) == table.axes else None
    crs = _crs.common(file_crs, _crs.text_of(job.options.crs), "--crs")
    geographic = _are_degrees(job, table, coords, crs)
    if not (crs or geographic):
        notes = _Notes(quiet=True) if job.options.planar else job.notes
        crs = shared_crs(coords.to_numpy(), rasters.systems, notes)
    coords.attrs = {"units": dict(table.units), "coordinates": axes, "crs": crs}
    left_out.warn_of_split_degrees(table, axes, coords.to_numpy())
    return coords, geographic


def _sampled(
    job: Job, table: Table, coords: pd.DataFrame, geographic: bool, rasters: Rasters
) -> pd.DataFrame:
    crs = coords.attrs["crs"] or (_crs.WGS84 if geographic else None)
    columns = sample_at_sites(rasters.covariates, coords.to_numpy(), coords.index, crs, job.notes)
    sampled = pd.DataFrame(columns, coords.index)
    for name, column in sampled.items():
        origin = rasters.covariates[name]._origin
        if name in table.names:
            job.notes.add(
                f"{name!r} is read from {origin}, and not from its column in {table.path}"
            )
        has_few = column.nunique() <= min(_FEW_CODES, len(column) / 4)
        if job.options.trend == "constant" and column.dtype.kind == "i" and has_few:
            job.notes.warn(
                f"{name!r} enters linearly, but {origin} has only a few whole numbers at the "
                f"sites; if they are categories, write C({name}) in --trend"
            )
    return sampled


def _helpers(table: Table, names: list[str], value: str) -> pd.DataFrame:
    if len({value, *names}) <= len(names):
        raise InputError("--with repeats a column, or names that of --value; name each once")
    measured = {name: read_measurements(table, name) for name in names}
    for name, found in measured.items():
        if found.sides.any() and not takes_numbers_for_limits(table):
            raise InputError(
                f"cokriging does not take censored values, which {name!r} has; replace them, as "
                "with --below-limit half"
            )
    return pd.DataFrame({name: found.values for name, found in measured.items()}, table.lines)


def _review_places(job: Job, table: Table, sites: "Sites", covariates: list[str]) -> None:
    """Of many groups, the largest stands for all."""
    rows = np.flatnonzero(sites.group == np.bincount(sites.group[sites.group >= 0]).argmax())
    some = table if len(rows) == len(table) else table.subset(rows)
    unused, place = _left_out(some, sites.coords.iloc[rows], str(sites.values.name), covariates)
    if unused:
        job.notes.warn(
            f"rows of {table.path} that share {place} differ in {listing(unused)}, which is "
            "left out, so they are taken as repeated samples there; "
            + _how_to_add(job, table, list(sites.coords.columns), unused, sites.geographic)
        )
        sites.coords.attrs[LEFT_OUT] = []  # so that the fit does not say the same in Python's terms


@dataclass(frozen=True)
class Sites:
    """The rows of a file with one of its columns of values. They are indexed by their lines."""

    coords: pd.DataFrame  # with their units and CRS, as `read_table` records them
    values: "pd.Series[float]"
    covariates: pd.DataFrame | None
    error_variance: Floats | None
    geographic: bool
    censoring: dict[str, NDArray[np.bool_]]  # the masks of a fit; empty if no value is a limit
    group: Indices  # of each row; -1 for none
    times: pd.Index | None = None
    helpers: pd.DataFrame | None = None  # the other variables of a cokriging

    @property
    def unit(self) -> str | None:
        name = str(self.values.name)
        return self.values.attrs["units"][name] or name_and_unit(name)[1]

    @property
    def is_sampled(self) -> "pd.Series[bool]":
        """Whether a row has a value of any variable."""
        has_value = self.values.notna()
        return has_value if self.helpers is None else has_value | self.helpers.notna().any(axis=1)

    @property
    def known(self) -> dict[str, Any]:
        """What a fit of one variable takes beside the coordinates and the values."""
        times = {} if self.times is None else {"times": self.times}
        given = {"covariates": self.covariates, "error_variance": self.error_variance}
        return given | self.censoring | times

    @property
    def has_limits(self) -> bool:
        return any(mask.any() for mask in self.censoring.values())

    def rows_of_groups(self, count: int) -> list[Indices]:
        order = np.argsort(self.group, kind="stable")
        starts = np.searchsorted(self.group[order], np.arange(count + 1))
        return np.split(order, starts)[1:-1]

    def subset(self, rows: Indices) -> "Sites":
        return Sites(
            self.coords.iloc[rows],
            self.values.iloc[rows],
            None if self.covariates is None else self.covariates.iloc[rows],
            None if self.error_variance is None else self.error_variance[rows],
            self.geographic,
            {word: mask[rows] for word, mask in self.censoring.items()},
            self.group[rows],
            None if self.times is None else self.times[rows],
            None if self.helpers is None else self.helpers.iloc[rows],
        )

    @classmethod
    def of(cls, job: Job) -> "Sites":
        """For a command that takes one column, and no rasters."""
        return cls._read(job, Rasters({}, None), [job.options.value], None)[0][0]

    @classmethod
    def all_of(cls, job: Job, rasters: Rasters) -> tuple[list["Sites"], pd.Index | None]:
        """Those of each column of --value, and the labels of the groups of --by."""
        return cls._read(job, rasters, job.options.value or [None], job.options.by)

    @classmethod
    def _read(
        cls, job: Job, rasters: Rasters, given: Sequence[str | None], by: str | None
    ) -> tuple[list["Sites"], pd.Index | None]:
        options = job.options
        time, helpers = getattr(options, "time", None), list(helpers_of(options))
        wanted = [*given, by, *(options.coords or []), time, *helpers]
        table = job.read(options.file, wanted, "points")
        time, helpers = time and table.require(time), [table.require(name) for name in helpers]
        named, by = [name and table.require(name) for name in given], by and table.require(by)
        errors, qualifier = (getattr(options, n, None) for n in ("error_variance", "qualifier"))
        if len(named) > 1 and (errors or qualifier not in (None, "none")):
            option = "--error-variance" if errors else "--qualifier"
            raise InputError(f"{option} belongs to one column of --value; map each in its own call")
        axes = _axes(job, table)
        columns, words = covariate_names(
            options.trend, table, [*axes, *[TIME] * bool(time)], [*map(str, rasters.covariates)]
        )
        if (
            time
            and time != TIME
            and TIME in table.names
            and re.search(rf"\b{TIME}\b", str(options.trend))
        ):
            raise InputError(
                f"in --trend, {TIME!r} stands for the times in {time!r}, but {table.path} also has "
                "a column of that name; rename it"
            )
        used = [*axes, *columns, errors or "", qualifier or "", by or "", time or "", *helpers]
        names = list(dict.fromkeys(_value_name(table, name, used) for name in named))
        measured = [read_measurements(table, name, qualifier) for name in names]
        if all(np.isnan(found.values).all() for found in measured):
            problem = f"the column {names[0]!r} of {table.path} is empty"
            if table.row_word == "row":
                problem += "; if it has formulas, open and save the workbook"
            raise InputError(problem)
        group, labels = _groups(job, table, by) if by else (np.zeros(len(table), np.intp), None)
        coords, geographic = _placed(job, table, axes, rasters)
        parts = [frame(table, columns, words), _sampled(job, table, coords, geographic, rasters)]
        covariates = pd.concat(parts, axis=1) if columns or rasters.covariates else None
        if options.planar and _crs.in_degrees(coords.attrs["crs"]):
            coords.attrs["crs"] = None
        error_variance, surveys = table.numbers(errors) if errors else None, []
        further: dict[str, Any] = {
            "times": column_of_times(table, time, job.notes) if time else None,
            "helpers": _helpers(table, helpers, names[0]) if helpers else None,
        }
        for name, found in zip(names, measured, strict=True):
            values = pd.Series(found.values, table.lines, name=name)
            values.attrs = {"units": {name: options.unit or table.unit(name)}}
            is_kept = table.dialect.below_limit == "censored" and found.sides.any()
            censoring = {"below": found.sides < 0, "above": found.sides > 0} if is_kept else {}
            sites = cls(
                coords, values, covariates, error_variance, geographic, censoring, group, **further
            )
            if name == names[0] and not time:
                _review_places(job, table, sites, columns)
            if takes_numbers_for_limits(table) and not (time or helpers):
                sites = sites.subset(_without_equal_non_detects(job, coords, found, group))
            surveys.append(sites)
        return surveys, labels
