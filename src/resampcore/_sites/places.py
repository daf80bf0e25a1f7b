"""Cautions about what the coordinates of the sites leave out."""

import re
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, Indices, Points, listing
from resampcore._geography import _crs, _shapes
from resampcore._geography._column_names import is_depth, is_time
from resampcore._sites.globe import could_be_degrees
from resampcore.errors import _Notes

LEFT_OUT = "_left_out"  # in attrs: the depths and times that differ among rows at one place
_MOST_ROWS = 100_000  # that are searched for shared places


def shared_places(points: Floats) -> tuple[Indices, Indices]:
    """The rows that repeat the place of an earlier row, and for each the first row there."""
    # Equal places have equal sums, and those are far quicker to compare than rows.
    sums = pd.Series(sum(axis * np.pi**k for k, axis in enumerate(points[:_MOST_ROWS].T)))
    rows = np.flatnonzero(sums.duplicated(keep=False) & sums.notna())
    _, first, place = np.unique(points[rows], axis=0, return_index=True, return_inverse=True)
    firsts = rows[first[place.ravel()]]
    return rows[rows != firsts], firsts[rows != firsts]


def differ(later: Any, first: Any) -> bool:
    """Whether any two cells at one place are both given, and are not the same."""
    return bool((np.asarray(later != first) & pd.notna(later) & pd.notna(first)).any())


def _left_out_of_layer(layer: Any, later: Indices, first: Indices) -> list[str]:
    """A GeoDataFrame brings its other columns along, and its points may have heights."""
    geometry = _shapes.geometry_of(layer)
    columns = {"the points' z": geometry.z} if geometry.has_z.any() else {}
    if isinstance(layer, pd.DataFrame):
        columns |= {
            str(name): column
            for name, column in layer.items()
            if is_depth(name) or is_time(name) or column.dtype.kind == "M"
        }
    cells = {name: column.to_numpy(object, na_value=None) for name, column in columns.items()}
    return [name for name, column in cells.items() if differ(column[later], column[first])]


def review_places(coords: Any, sites: Points, values: Any, trend: object, notes: _Notes) -> None:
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
    later, first = shared_places(sites.array)
    if len(later) == 0:
        return
    known = getattr(coords, "attrs", {}).get(LEFT_OUT)
    if _shapes.geometry_of(coords) is not None:
        known = _left_out_of_layer(coords, later, first)
    used = {*re.findall(r"(?<=`)[^`]+(?=`)|[\w.]+", str(trend)), *(sites.names or ())}
    used.add(values.name if isinstance(values, pd.Series) else None)
    if known and (sites.array.shape[1] == 3 or any(map(is_depth, used & {*known}))):
        known = [name for name in known if not is_depth(name)]  # a file may give one depth twice
    if left_out := [name for name in known or () if name not in used]:
        notes.warn(
            f"{len(later)} rows are at the place of an earlier row, and are taken as repeated "
            f"samples there, but such rows differ in {listing(left_out)}; add a depth or a time to "
            "coords as a third column, with an Anisotropy that has a vertical_ratio, or select the "
            "rows of one depth or time"
        )
    elif known is None and sites.array.shape[1] < 3 and 2 * len(later) > len(sites.array):
        notes.add(
            f"{len(later)} of {len(sites.array)} rows are at the place of an earlier row; if they "
            "differ in depth or time, give that as a further coordinate"
        )
