"""Cautions about what the coordinates of the sites leave out."""

import re
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices, Points, listing
from resampcore._geography import _crs, _shapes
from resampcore._geography._column_names import is_depth, is_time
from resampcore._sites.globe import could_be_degrees
from resampcore.errors import _Notes

LEFT_OUT = "_left_out"  # in attrs: the depths and times that differ among rows at one place
DOWN_HOLES = "_down_holes"  # in attrs: the depths that run down holes which drift a little
_CELLS_A_SIDE = 50  # of the lattice in which rows are almost at one place
_SHARE_OF_DUPLICATES = 0.25  # of the rows; where more repeat a place, that is the survey's design
_CLOCK = r"[ T]?\d?\d:\d\d.*"
_LONGEST_DRIFT = 0.2  # from one row of a hole to the next, in cells
_FEWEST_STEPS = 8  # from one row of a hole to the next, in all holes
_MOST_ROWS = 100_000  # that are searched for shared places


def shared_places(points: Floats) -> tuple[Indices, Indices]:
    """The rows that repeat the place of an earlier row, and for each the first row there."""
    complete = np.flatnonzero(np.isfinite(points[:_MOST_ROWS]).all(axis=1))
    rows, first_rows = _core.shared_places(points[complete])
    return complete[rows], complete[first_rows]


def differ(later: Any, first: Any) -> bool:
    """Whether any two cells at one place are both given, and are not the same."""
    return bool((np.asarray(later != first) & pd.notna(later) & pd.notna(first)).any())


def steps_down_holes(points: Floats) -> tuple[Indices, Indices]:
    """The rows that lie almost at the place of an earlier row, and for each the last such row.

    There are none unless a third of the rows do, as they do in boreholes that are not plumb.
    """
    plane = points[:_MOST_ROWS, :2]
    rows = np.flatnonzero(np.isfinite(plane).all(axis=1))
    if points.shape[1] != 2 or len(rows) == 0 or not (extent := np.ptp(plane[rows], axis=0).max()):
        return rows[:0], rows[:0]
    in_cells = (plane[rows] - plane[rows].min(axis=0)) / extent * _CELLS_A_SIDE
    east, north = in_cells.astype(np.int16).T
    cells = east * (_CELLS_A_SIDE + 1) + north
    order = np.argsort(cells, kind="stable")
    steps = np.flatnonzero(np.diff(cells[order]) == 0)
    if len(steps) < max(_FEWEST_STEPS, len(rows) / 3):
        return rows[:0], rows[:0]
    later, earlier = order[steps + 1], order[steps]
    # The sites of a dense survey share cells too, but they are spread all over them.
    if np.median(np.hypot(*(in_cells[later] - in_cells[earlier]).T)) > _LONGEST_DRIFT:
        return rows[:0], rows[:0]
    return rows[later], rows[earlier]


def runs_one_way(later: Floats, earlier: Floats) -> bool:
    """Whether nearly every step from a row to the next one at its place has the same sign."""
    steps = (later - earlier)[np.isfinite(later - earlier)]
    return len(steps) >= _FEWEST_STEPS and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.9)


def runs_down_holes(depths: Floats, later: Indices, earlier: Indices) -> bool:
    """The elevation of a surface goes up and down, or changes little between close rows."""
    if not runs_one_way(depths[later], depths[earlier]):
        return False
    tops = np.setdiff1d(earlier, later)
    mean_length = abs(np.nansum(depths[later] - depths[earlier])) / len(tops)
    return bool(mean_length > 0.2 * np.nanstd(depths[np.union1d(later, earlier)]))


def _without_clock(cells: Any) -> Any:
    days = pd.Series(cells, dtype="string").str.replace(_CLOCK, "", regex=True)
    return np.where(days.isna(), np.nan, days.to_numpy(object))


def differ_as_coordinates(name: object, later: Any, first: Any, n_rows: int) -> bool:
    """As `differ`, but a few field duplicates may be taken at different hours of one day."""
    if len(later) < _SHARE_OF_DUPLICATES * n_rows and not is_depth(name):
        return differ(_without_clock(later), _without_clock(first))
    return differ(later, first)


def _columns_of_layer(layer: Any) -> dict[str, Any]:
    """A GeoDataFrame brings its other columns along, and its points may have heights."""
    geometry = _shapes.geometry_of(layer)
    columns = {"the points' z": geometry.z} if geometry.has_z.any() else {}
    if isinstance(layer, pd.DataFrame):
        columns |= {
            str(name): column
            for name, column in layer.items()
            if is_depth(name) or is_time(name) or column.dtype.kind == "M"
        }
    return columns


def _left_out_of_layer(layer: Any, later: Indices, first: Indices) -> list[str]:
    columns = _columns_of_layer(layer)
    cells = {name: column.to_numpy(object, na_value=None) for name, column in columns.items()}
    return [
        name
        for name, column in cells.items()
        if differ_as_coordinates(name, column[later], column[first], len(layer))
    ]


def _depths_down_holes(coords: Any, sites: Points) -> list[str]:
    """Those that `read_table` has found, unless the rows were thinned since; or a layer's."""
    known = getattr(coords, "attrs", {}).get(DOWN_HOLES, [])
    columns = {} if _shapes.geometry_of(coords) is None else _columns_of_layer(coords)
    if not (known or columns):
        return []
    later, earlier = steps_down_holes(sites.array)
    if len(later) == 0:
        return []
    return known or [
        name
        for name, column in columns.items()
        if is_depth(name)
        and column.dtype.kind in "iuf"
        and runs_down_holes(column.to_numpy(float, na_value=np.nan), later, earlier)
    ]


def review_places(
    coords: Any, sites: Points, values: Any, trend: object, notes: _Notes, has_times: bool = False
) -> None:
    """`sites` are the `coords`, checked. The values and the covariates are not left out."""
    if crs := _shapes.outdated_crs(coords):
        message = (
            "the coordinates are no longer the numbers that were read, so they do not get the "
            f"file's CRS, {_crs.shown(crs)}"
        )
        # To lose a CRS in degrees changes the distances, and not only the labels of a map.
        if _crs.is_geographic(crs) and could_be_degrees(sites.array):
            notes.warn(f"{message}; for degrees, pass geographic=True")
        else:
            notes.add(message)
    if has_times:  # which is why its rows share places
        return
    later, first = shared_places(sites.array)
    known = getattr(coords, "attrs", {}).get(LEFT_OUT)
    if len(later) == 0:
        known = []
    elif _shapes.geometry_of(coords) is not None:
        known = _left_out_of_layer(coords, later, first)
    used = {*re.findall(r"(?<=`)[^`]+(?=`)|[\w.]+", str(trend)), *(sites.names or ())}
    used.add(values.name if isinstance(values, pd.Series) else None)
    if known and (sites.array.shape[1] == 3 or any(map(is_depth, used & {*known}))):
        known = [name for name in known if not is_depth(name)]  # a file may give one depth twice
    if left_out := [name for name in known or () if name not in used]:
        notes.warn(
            f"{len(later)} rows are at the place of an earlier row, and are taken as repeated "
            f"samples there, but such rows differ in {listing(left_out)}; add a depth to coords as "
            "a third column, with an Anisotropy that has a vertical_ratio, or give times= to "
            "Kriging(SpaceTime()), or select the rows of one depth or time"
        )
    elif (depths := _depths_down_holes(coords, sites)) and not any(map(is_depth, used)):
        notes.warn(
            f"many rows lie almost at one place and differ in {listing(depths)}, as down a "
            "borehole, but that is left out; add it to coords as a third column, with an "
            "Anisotropy that has a vertical_ratio, or select the rows of one depth"
        )
    elif known is None and sites.array.shape[1] < 3 and 2 * len(later) > len(sites.array):
        notes.add(
            f"{len(later)} of {len(sites.array)} rows are at the place of an earlier row; if they "
            "differ in depth or time, give that as a further coordinate"
        )
