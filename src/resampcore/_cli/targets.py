"""Where ``krige`` predicts: at the points or over the blocks of a file, or on a grid."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing
from resampcore._cli.job import Job
from resampcore._cli.sites import REPROJECT, coordinate_names, frame
from resampcore._cli.terminal import tell
from resampcore._geography import _crs
from resampcore._geography._column_names import depth_limits, name_and_unit, possible_depth_limits
from resampcore._io import coordinates, outlines
from resampcore._io.layer import Layer
from resampcore._io.non_detects import read_measurements, takes_numbers_for_limits
from resampcore._io.numbers import Measurements
from resampcore._io.table import Table
from resampcore._sites.globe import could_be_degrees
from resampcore.blocks import Block, _check_flat
from resampcore.errors import InputError
from resampcore.geometry import Grid

_CORNERS = ["xmin", "ymin", "xmax", "ymax"]


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the targets have to agree with."""

    sites: pd.DataFrame
    geographic: bool
    crs: str | None
    axis_unit: str | None
    value: str
    covariates: list[str]
    words: list[str]  # the covariates that are categories

    def check_unit(self, table: Table, name: str) -> None:
        ours, theirs = map(coordinates.length_unit, (self.axis_unit, table.stated_unit(name)))
        if ours and theirs and ours != theirs:
            raise InputError(
                f"{name!r} of {table.path} is in {theirs}, but the survey's coordinates are in "
                f"{ours}; convert one of them"
            )

    def crs_with(self, table: Table, points: Floats) -> str | None:
        crs = _crs.common(self.crs, table.crs, table.path, REPROJECT)
        if table.axes or table.blocks:
            both = {table.path: points[:, :2], "the survey": self.sites.dropna().to_numpy()[:, :2]}
            for (one, small), (other, large) in itertools.permutations(both.items()):
                if could_be_degrees(small) and (np.abs(large).max(axis=1) > 1000).all():
                    raise InputError(f"{one} is in degrees, but {other} is projected; {REPROJECT}")
        return crs


@dataclass(frozen=True, kw_only=True)
class Targets:
    where: pd.DataFrame | Grid | list[Block]
    crs: str | None
    covariates: pd.DataFrame | None = None
    labels: pd.DataFrame | None = None  # the file's columns that go to the output
    truth: Measurements | None = None

    @property
    def n_rows(self) -> int:
        """Of the output, which leaves out masked cells."""
        mask = self.where.mask if isinstance(self.where, Grid) else None
        return len(self.where) if mask is None else int(mask.sum())

    @property
    def points(self) -> Floats:
        if isinstance(self.where, list):
            return np.array([block.centroid for block in self.where])
        return self.where.points if isinstance(self.where, Grid) else self.where.to_numpy()

    def labelled(self, layer: Layer) -> Layer:
        layer = dataclasses.replace(layer, legend=dataclasses.replace(layer.legend, crs=self.crs))
        return layer if self.labels is None or self.labels.empty else layer.with_labels(self.labels)


def _labels(table: Table, names: list[str]) -> pd.DataFrame:
    """As written, unless the file stores them as numbers."""

    def column(name: str) -> Any:
        if (typed := table.typed(name)) is not None and typed.all():
            return pd.to_numeric(table.written(name))
        return table.written(name)

    return pd.DataFrame({table.require(name): column(name) for name in names})


def _outlines(table: Table, setting: Setting) -> Table:
    """A list of vertices, as a table with a row for each polygon."""
    axes = [table.find(str(name)) for name in setting.sites.columns[:2]]
    names = [name for name in axes if name]
    if len(names) < 2:
        names = coordinates.guess(table, setting.geographic)
    if not names and table.names == ["1", "2"]:
        names = table.names
    forms = (
        f"a file of areas has GeoJSON polygons, the columns {', '.join(_CORNERS)}, or the vertices "
        "of each outline in order"
    )
    if not names:
        raise InputError(f"{table.path} has the columns {listing(table.names, 20)}, but {forms}")
    setting.check_unit(table, names[0])
    try:
        polygons = outlines.polygons_in(table, names)
    except outlines.NoOutline as error:
        raise InputError(f"{error}; {forms}") from None
    tell(f"{table.path}: {len(polygons)} outline(s), with the vertices in {listing(names)}")
    return polygons


def _shapes(table: Table, setting: Setting) -> tuple[Table, pd.DataFrame, str | None]:
    """The table with a block for each row, what names those in the output, and the CRS."""
    if not (table.blocks or any(map(table.find, _CORNERS))):
        table = _outlines(table, setting)
    blocks, corners = list(table.blocks), pd.DataFrame()
    if not blocks:
        corners = frame(table, _CORNERS).reset_index(drop=True)
        setting.check_unit(table, _CORNERS[0])
        for row, ends in enumerate(corners.itertuples(index=False)):
            try:
                if np.isnan(ends).any():
                    raise InputError(f"{_CORNERS[np.isnan(ends).argmax()]} is missing")
                blocks.append(Block.rectangle(*ends))
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from None
    used = [table.require(str(name)) for name in corners]
    labels = _labels(table, [name for name in table.names if name and name not in used])
    crs = setting.crs_with(table, np.array([block.centroid for block in blocks]))
    table = dataclasses.replace(table, blocks=tuple(blocks))
    return table, pd.concat([labels, corners], axis=1), crs


def _covariates(table: Table, setting: Setting) -> pd.DataFrame | None:
    return frame(table, setting.covariates, setting.words) if setting.covariates else None


def _truth(table: Table, value: str) -> Measurements | None:
    """Its name may lack the survey's unit, but not have another."""
    bare = name_and_unit(value)[0].casefold()
    name = table.find(value) or next((n for n in table.names if n.casefold() == bare), None)
    if not name:
        return None
    found = read_measurements(table, name)
    return Measurements(found.values, found.sides * (not takes_numbers_for_limits(table)))


def _points(job: Job, setting: Setting) -> Targets:
    axes = list(map(str, setting.sites))
    table, names = job.read(job.options.at, axes), axes
    wants_degrees = (
        setting.geographic
        and not table.axes
        and coordinates.are_degrees(table, coordinates.guess(table, True))
    )
    is_named = all(map(table.find, axes)) and not (
        wants_degrees and not coordinates.are_degrees(table, axes)
    )
    if table.blocks or (len(axes) == 2 and not is_named):
        names = coordinate_names(table, setting.geographic)
        if not table.axes and coordinates.are_degrees(table, names) != setting.geographic:
            table.require(next(name for name in axes if not table.find(name)))
        tell(f"Coordinates of {table.path}: {listing(names)}")
    setting.check_unit(table, names[0])
    points = frame(table, names).set_axis(axes, axis=1)
    return Targets(
        where=points,
        crs=setting.crs_with(table, points.to_numpy()),
        covariates=_covariates(table, setting),
        labels=_labels(table, job.options.keep or []),
        truth=_truth(table, setting.value),
    )


def _grid(job: Job, setting: Setting) -> Targets:
    if setting.covariates:
        raise InputError(
            f"the trend needs {listing(setting.covariates)} at the targets; give them in --at"
        )
    options, sites, crs = job.options, setting.sites.dropna().to_numpy(), setting.crs
    mask = options.mask
    if mask and mask != "hull":
        table, _, crs = _shapes(job.read(mask, _CORNERS), setting)
        mask = list(table.blocks)
        if limits := depth_limits(table.names) or possible_depth_limits(table.names):
            job.notes.warn(
                f"a mask holds at every depth; {listing(limits)} of {table.path} is unused"
            )
    grid = Grid.covering(
        sites,
        cells=options.grid,
        cell_size=options.cell_size,
        mask=mask,
        geographic=setting.geographic and sites.shape[1] == 2,
    )
    return Targets(where=grid, crs=crs)


def read_targets(job: Job, setting: Setting) -> Targets:
    options = job.options
    if options.mask and (options.at or options.blocks):
        raise InputError("--mask goes with a grid, not with --at or --blocks")
    if options.keep and not options.at:
        raise InputError("--keep goes with --at")
    if not options.blocks:
        return _points(job, setting) if options.at else _grid(job, setting)
    table = job.read(options.blocks, _CORNERS)
    covariates = [table.find(name) for name in setting.covariates]
    _check_flat([name for name in table.names if name not in covariates], table.path, job.notes)
    table, labels, crs = _shapes(table, setting)
    blocks = list(table.blocks)
    return Targets(where=blocks, crs=crs, covariates=_covariates(table, setting), labels=labels)
