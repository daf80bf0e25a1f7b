"""Sites that lie far from all the others, as a mistyped or a missing coordinate does."""

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Indices, listing
from resampcore._sites.rows import Rows
from resampcore.errors import _Notes

_FEWEST_SITES = 8  # below this, a wide gap is no surprise
# How many times as far from the centre as all the others a wild site is. The origin needs less,
# because zeros often stand for coordinates that are missing.
_GAP, _GAP_TO_ORIGIN = 5, 2.5


def _beyond_a_gap(places: Floats, at_origin: NDArray[np.bool_]) -> tuple[Indices, float]:
    """The wild rows, and how many times as far out as the others the nearest of them is."""
    distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    cut = len(places) - len(places) // 4 - 1  # at most a quarter of the rows are wild
    outer = np.unique(np.partition(distances, cut)[cut:])
    # Many rows can share one wild place, but many wild places are another part of the survey.
    outer = outer[-max(3, len(places) // 10) - 1 :]
    outer = outer[outer > 0]
    origin = distances[at_origin.argmax()] if at_origin.any() else np.nan
    gaps = outer[1:] / outer[:-1]
    is_wide = gaps > np.where(outer[1:] == origin, _GAP_TO_ORIGIN, _GAP)
    if not is_wide.any():
        return np.empty(0, np.intp), 1.0
    first = is_wide.argmax()
    return np.flatnonzero(distances > outer[first]), float(gaps[first])


def warn_of_wild_sites(rows: Rows, places: Floats, notes: _Notes) -> None:
    """`places` are the rows' coordinates, as points between which distances are straight."""
    if len(places) < _FEWEST_SITES:
        return
    wild, gap = _beyond_a_gap(places, np.abs(rows.coordinates[:, :2]).sum(axis=1) == 0)
    if len(wild):
        where = ", ".join(f"{coordinate:.10g}" for coordinate in rows.coordinates[wild[0]])
        notes.warn(
            f"row {listing(rows.labels[wild])} lies {gap:,.0f} times as far from the survey's "
            f"centre as any other site, at ({where}), which distorts the variogram and a grid's "
            "extent; if the coordinates are wrong or missing, correct them or leave the row out"
        )
