"""Reads the targets of ``map`` and ``krige`` from their options and files."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing
from resampcore._cli.job import Job
from resampcore._cli.rasters import MOST_CELLS, Rasters, Windows
from resampcore._cli.sites import coordinate_names, frame
from resampcore._cli.targets import Targets
from resampcore._cli.terminal import tell
from resampcore._cli.times import Record, column_of_times, with_times
from resampcore._geography import _crs
from resampcore._geography._column_names import depth_limits, name_and_unit, possible_depth_limits
from resampcore._geography._reprojection import Reprojection
from resampcore._io import coordinates, gis, outlines
from resampcore._io.layer import CORNERS
from resampcore._io.non_detects import read_measurements, takes_numbers_for_limits
from resampcore._io.numbers import Measurements
from resampcore._io.table import Table
from resampcore._rasters.raster import Raster
from resampcore._sites.globe import Globe, could_be_degrees
from resampcore.blocks import Block, _check_flat, _reprojected
from resampcore.errors import InputError
from resampcore.geometry import _MOST_TARGETS, Grid, _hull

_BOX_CORNERS = ["xmin", "ymin", "zmin", "xmax", "ymax", "zmax"]
_MOST_CELLS_AT_ONCE = 500_000  # of a raster whose map can be written window by window


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the targets have to agree with."""

    sites: pd.DataFrame
    geographic: bool
    crs: str | None
    axis_unit: str | None
    values: list[str]
    covariates: list[str]  # that are no rasters
    words: list[str]  # those of them that are categories
    rasters: Rasters
    record: Record | None = None  # if the readings have times

    def check_unit(self, table: Table, name: str) -> None:
        ours, theirs = map(coordinates.length_unit, (self.axis_unit, table.stated_unit(name)))
        if ours and theirs and ours != theirs and not _crs.differ(self.crs, table.crs):
            raise InputError(
                f"{name!r} of {table.path} is in {theirs}, but the survey's coordinates are in "
                f"{ours}; convert one of them"
            )

    def crs_with(self, table: Table, points: Floats) -> str | None:
        """That of the table's points. Either of the two that has none shares the other's."""
        if _crs.differ(self.crs, table.crs):
            return table.crs
        if table.axes or table.blocks:
            both = {table.path: points[:, :2], "the survey": self.sites.dropna().to_numpy()[:, :2]}
            for (one, small), (other, large) in itertools.permutations(both.items()):
                if could_be_degrees(small) and (np.abs(large).max(axis=1) > 1000).all():
                    cure = (
                        "name the sites' system with --crs"
                        if not self.crs
                        else f"give {table.path} its CRS, as with ogr2ogr -a_srs"
                    )
                    raise InputError(f"{one} is in degrees, but {other} is projected; {cure}")
        if (table.axes or table.blocks) and self.crs and not table.crs:
            table.notes.add(
                f"{table.path} {table.why_no_crs}; it is taken to share the sites' system"
            )
        return self.crs or table.crs

    def targets(self, where: Any, crs: str | None, **details: Any) -> Targets:
        is_reprojected, rasters = _crs.differ(self.crs, crs), self.rasters.covariates
        return Targets(
            where=where, crs=crs, is_reprojected=is_reprojected, rasters=rasters, **details
        )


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
        f"a file of areas has polygons, the columns {', '.join(CORNERS)}, or the vertices "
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


def _shapes(
    table: Table, setting: Setting, are_boxes: bool = False
) -> tuple[Table, pd.DataFrame, str | None]:
    """The table with a block for each row, what names those in the output, and the CRS."""
    if not (table.blocks or any(map(table.find, CORNERS))):
        table = _outlines(table, setting)
    blocks, corners = list(table.blocks), pd.DataFrame()
    if not blocks:
        names, make = (_BOX_CORNERS, Block.box) if are_boxes else (CORNERS, Block.rectangle)
        corners = frame(table, names).reset_index(drop=True)
        setting.check_unit(table, CORNERS[0])
        for row, ends in enumerate(corners.itertuples(index=False)):
            try:
                if np.isnan(ends).any():
                    raise InputError(f"{names[np.isnan(ends).argmax()]} is missing")
                blocks.append(make(*ends))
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


def _own_times(job: Job, table: Table) -> pd.Index | None:
    """A saved fit does not know the name of its column of times."""
    if name := table.find(job.options.time or "time"):
        return column_of_times(table, name, job.notes)
    if dated := [name for name in table.names if name and table.is_dates(name)]:
        cure = f"rename it {job.options.time!r}" if job.options.time else "name it with --time"
        job.notes.warn(f"{dated[0]!r} of {table.path} is not taken as the targets' times; {cure}")
    return None


def _points(job: Job, setting: Setting) -> Targets:
    axes = list(map(str, setting.sites))
    table, names = job.read(job.options.at, axes, "points"), axes
    wants_degrees = (
        setting.geographic
        and not table.axes
        and coordinates.are_degrees(table, coordinates.guess(table, True))
    )
    is_named = all(map(table.find, axes)) and not (
        wants_degrees and not coordinates.are_degrees(table, axes)
    )
    if table.axes and _crs.differ(setting.crs, table.crs):  # its columns may be in either system
        names = [*table.axes, *axes[2:]][: len(axes)]
    elif table.blocks or (len(axes) == 2 and not is_named):
        names = coordinate_names(table, setting.geographic)
        if not table.axes and coordinates.are_degrees(table, names) != setting.geographic:
            table.require(next(name for name in axes if not table.find(name)))
        tell(f"Coordinates of {table.path}: {listing(names)}")
    setting.check_unit(table, names[0])
    points = frame(table, names).set_axis(axes, axis=1)
    truths = {} if job.options.by else {value: _truth(table, value) for value in setting.values}
    return setting.targets(
        points,
        setting.crs_with(table, points.to_numpy()),
        columns=_covariates(table, setting),
        labels=_labels(table, job.options.keep or []),
        truths={value: truth for value, truth in truths.items() if truth is not None},
        times=_own_times(job, table) if setting.record else None,
    )


def _mask(job: Job, setting: Setting, crs: str | None) -> tuple[list[Block], str | None]:
    """In the grid's system, `crs`, which they give it if it has none."""
    table, _, own = _shapes(job.read(job.options.mask, CORNERS, "polygons"), setting)
    if limits := depth_limits(table.names) or possible_depth_limits(table.names):
        job.notes.warn(f"a mask holds at every depth; {listing(limits)} of {table.path} is unused")
    onto_grid = Reprojection.between(own, crs)
    onto_grid.tell(table.path, "the grid", job.notes)
    return [_reprojected(block, onto_grid) for block in table.blocks], crs or own


def _grid(job: Job, setting: Setting) -> Targets:
    options, sites, crs = job.options, setting.sites.dropna().to_numpy(), setting.crs
    mask = options.mask
    if mask and mask != "hull":
        mask, crs = _mask(job, setting, crs)
    if setting.rasters.covariates and not (options.grid or options.cell_size):
        tell("The grid covers the sites (--like FILE takes a raster's own cells)")
    cells = options.grid
    if setting.record and cells is None and options.cell_size is None:
        cells = setting.record.usual_cells(job)
    grid = Grid.covering(
        sites,
        cells=cells,
        cell_size=options.cell_size,
        mask=mask,
        geographic=setting.geographic and sites.shape[1] == 2,
    )
    return setting.targets(grid, crs)


def _block_model(job: Job, setting: Setting) -> Targets:
    """Its boxes touch, and fill the sites' bounding box."""
    sites, sides = setting.sites.dropna().to_numpy(), np.array(job.options.block_size)
    if sites.shape[1] != 3:
        raise InputError(
            f"--block-size needs three coordinates, but the data have {sites.shape[1]}; name them "
            "with --coords"
        )
    if not ((sides > 0) & (sides < np.inf)).all():
        raise InputError("--block-size takes three positive lengths")
    counts = np.maximum(np.ceil(np.ptp(sites, axis=0) / sides), 1)
    if counts.prod() > _MOST_TARGETS:
        raise InputError(f"--block-size gives more than the limit of {_MOST_TARGETS:,} blocks")
    centre, mask, crs = (sites.min(axis=0) + sites.max(axis=0)) / 2, job.options.mask, setting.crs
    if mask:
        mask, crs = ([_hull(sites[:, :2])], crs) if mask == "hull" else _mask(job, setting, crs)
    axes = [centre[k] + sides[k] * (np.arange(counts[k]) - (counts[k] - 1) / 2) for k in range(3)]
    grid = Grid(*axes, names=tuple(setting.sites.columns), mask=mask)
    return setting.targets(grid.blocks(sides), crs)


def _grid_like(job: Job, setting: Setting, raster: Raster) -> Targets:
    options, crs, size = job.options, raster.crs or setting.crs, raster._frame.size
    if setting.sites.shape[1] != 2:
        raise InputError(
            f"--like needs two coordinates, but the data have {setting.sites.shape[1]}"
        )
    if size > MOST_CELLS:
        raise InputError(f"{raster._origin} has more than the limit of {MOST_CELLS:,} cells")
    if not raster.crs and raster not in setting.rasters.covariates.values():
        job.notes.add(f"{raster._origin} has no CRS, so it is taken to share the sites'")
    if (
        not setting.crs
        and _crs.in_degrees(crs)
        and not could_be_degrees(setting.sites.dropna().to_numpy())
    ):
        raise InputError(
            f"{raster._origin} is in degrees, but the survey is projected; name the sites' system "
            "with --crs"
        )
    areas: list[Block] = []
    if options.mask == "hull":
        sites = Reprojection.between(setting.crs, crs)(setting.sites.dropna().to_numpy())
        areas = [_hull(Globe.of(sites).unwrapped(sites) if _crs.in_degrees(crs) else sites)]
    elif options.mask:
        areas, crs = _mask(job, setting, crs)
    is_gathered = not gis.is_written_in_parts(options.out) if options.out else options.json
    needs_all = is_gathered or options.simulate is not None or setting.record is not None
    if needs_all and size > _MOST_TARGETS:
        raise InputError(
            f"{raster._origin} has {size:,} cells, which can only be mapped window by window; "
            "write a .tif, .nc or .csv file, without --simulate or --time"
        )
    windows = None if needs_all or size <= _MOST_CELLS_AT_ONCE else Windows(raster, tuple(areas))
    rows, columns = map(range, raster.shape)
    grid = windows.overview() if windows else Grid._on(raster, rows, columns, areas)
    if grid.mask is not None and not grid.mask.any():
        what = "no cell with data" if windows is None else "next to no cell with data"
        raise InputError(f"{raster._origin} has {what}" + bool(areas) * " inside the mask")
    return setting.targets(
        grid._with(_outlines=()) if options.mask == "hull" else grid, crs, windows=windows
    )


def _blocks(job: Job, setting: Setting) -> Targets:
    table = job.read(job.options.blocks, CORNERS, "polygons")
    covariates = [table.find(name) for name in setting.covariates]
    if not (are_boxes := setting.sites.shape[1] == 3 and not table.blocks):
        _check_flat([name for name in table.names if name not in covariates], table.path, job.notes)
    elif missing := [name for name in _BOX_CORNERS if not table.find(name)]:
        raise InputError(
            f"the data have three coordinates, so {table.path} must hold boxes, with the columns "
            f"{', '.join(_BOX_CORNERS)}; it lacks {listing(missing)}"
        )
    table, labels, crs = _shapes(table, setting, are_boxes)
    columns = _covariates(table, setting)
    return setting.targets(list(table.blocks), crs, columns=columns, labels=labels)


def _places(job: Job, setting: Setting) -> Targets:
    options = job.options
    if options.mask and (options.at or options.blocks):
        raise InputError("--mask goes with a grid, not with --at or --blocks")
    if options.keep and not options.at:
        raise InputError("--keep goes with --at")
    if options.blocks or options.at:
        return _blocks(job, setting) if options.blocks else _points(job, setting)
    if setting.covariates:
        raise InputError(
            f"the trend needs {listing(setting.covariates)} at the targets; give them in --at, "
            f"or as rasters, such as --covariate {setting.covariates[0]}=FILE"
        )
    if options.gaps and setting.record:
        if options.mask:
            raise InputError("--mask goes with a grid, not with --gaps")
        places, times = setting.record.gaps()
        return setting.targets(places, setting.crs, times=times)
    if options.block_size:
        return _block_model(job, setting)
    like = setting.rasters.like
    return _grid(job, setting) if like is None else _grid_like(job, setting, like)


def read_targets(job: Job, setting: Setting) -> Targets:
    targets = _places(job, setting)
    return with_times(job, setting.record, targets) if setting.record else targets
