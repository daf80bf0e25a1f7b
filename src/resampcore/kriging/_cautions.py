"""What a user should know about a prediction before trusting it."""

from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks._inputs import Floats, listing
from resampcore._sites.globe import check_degrees
from resampcore.errors import _Notes
from resampcore.kriging._survey import Survey
from resampcore.kriging._targets import Targets

_INSTEAD = "judge a prediction by its interval instead"

_FAR = 10  # extents of the survey


def warn_if_far(targets: Targets, notes: _Notes) -> None:
    """Swapped columns and mixed units put all the targets where the survey says nothing."""
    sites, count = targets.survey.on_the_map, len(targets)
    rows = slice(0, count, max(count // 1000, 1))
    centroids = [block.centroid for block in targets.blocks[rows]]
    points = np.array(centroids) if centroids else targets.coordinates(rows)
    if len(points := points[~np.isnan(points).any(axis=1)]) == 0:
        return
    low, high = sites.min(axis=0), sites.max(axis=0)
    if globe := targets.survey.globe:
        check_degrees("targets", points)
        points = globe.unwrapped(points)

    def gap(places: Floats) -> float:
        return float(np.maximum(low - places, places - high).max(axis=1).min())

    if gap(points) > _FAR * (high - low).max() > 0:
        cause = "are their coordinates in another system or unit?"
        if gap(points[:, ::-1]) <= 0:
            cause = "are their columns swapped?"
        result = ", so they get its trend" * targets.covariance._has_sill
        notes.warn(f"all the targets lie far outside the survey{result}; {cause}")


def warn_if_transposed(given: Any, targets: Targets, notes: _Notes) -> None:
    """With as many targets as coordinates, ``(x, y)`` has the shape of a list of points."""
    points, sites = targets.locations.source, targets.survey.on_the_map
    if not isinstance(given, tuple | list) or not isinstance(points, np.ndarray) or targets.blocks:
        return
    if points.shape != (sites.shape[1],) * 2 or np.array_equal(points, points.T, equal_nan=True):
        return
    low, high = sites.min(axis=0), sites.max(axis=0)

    def is_near(places: Floats) -> bool:
        return bool((np.abs(places - (low + high) / 2) <= high - low).all())

    # Points are written as tuples or in a list, and columns as arrays in a tuple.
    looks_like_columns = any(
        (isinstance(given, tuple) and not isinstance(part, tuple))
        or (isinstance(part, pd.Series) and part.name in targets.survey.axes)
        for part in given
    )
    if looks_like_columns or (is_near(points.T) and not is_near(points)):
        as_rows, as_columns = (
            " and ".join(f"({', '.join(f'{x:.10g}' for x in point)})" for point in reading)
            for reading in (points, points.T)
        )
        notes.warn(
            f"targets is read as one row a point, which gives {as_rows}; read as one array a "
            f"coordinate, it would give {as_columns}. Pass np.array(targets) for the first "
            "reading, or np.column_stack(targets) for the second"
        )


def note_mspe(
    fitted: _core.SurveyFit,
    survey: Survey,
    mspes: dict[str, Floats],
    largest_shares: dict[str, Floats],
    notes: _Notes,
) -> None:
    """`largest_shares` has, for each predictor and target, that of one replicate in the MSPE."""
    notes.extend(fitted.note_held_level())
    spread = np.ptp(survey.observed)
    if not fitted.holds_level and fitted.variance > 4 * survey.values.var():
        notes.warn(
            "the sill is far above the data's variance, so the MSPE averages over surveys at quite "
            "other levels than this one; let the sill be estimated, or use predict's standard_error"
        )
    elif unsteady := [name for name, share in largest_shares.items() if (share > 0.9).any()]:
        notes.warn(
            f"the MSPE of {listing(unsteady)} rests on a single replicate, because the transform's "
            f"inverse magnifies rare highs; {_INSTEAD}"
        )
    elif huge := [name for name, mspe in mspes.items() if (mspe > spread**2).any()]:
        notes.warn(
            f"the root MSPE of {listing(huge)} exceeds the whole range of the data, because the "
            f"model allows highs far above any datum; {_INSTEAD}"
        )
