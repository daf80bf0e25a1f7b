"""What a user should know about a prediction before trusting it."""

import numpy as np

from resampcore._inputs import Floats, listing
from resampcore._sites.globe import check_degrees
from resampcore.errors import _Notes
from resampcore.kriging._targets import Targets

_STEADIER = "a trend or a fixed partial_sill steadies it"

_FAR = 10  # extents of the survey


def warn_if_far(targets: Targets, notes: _Notes) -> None:
    """Swapped columns and mixed units put all the targets where the survey says nothing."""
    sites, count = targets.survey.on_the_map, len(targets)
    points = targets.locations.coordinates(slice(0, count, max(count // 1000, 1)))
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
        notes.warn(f"all the targets lie far outside the survey, so they get its trend; {cause}")


def note_mspe(
    variance: float, values: Floats, largest_shares: dict[str, Floats], notes: _Notes
) -> None:
    """`largest_shares` has, for each predictor and target, that of one replicate in the MSPE."""
    if variance > 4 * values.var(ddof=1):
        notes.warn(
            "the fitted sill is far above the data's variance, so the MSPE averages over surveys "
            f"at quite other levels than this one; {_STEADIER}, or use predict's standard_error"
        )
    elif unsteady := [name for name, share in largest_shares.items() if (share > 0.9).any()]:
        notes.warn(
            f"the MSPE of {listing(unsteady)} rests on a single replicate, as when a refit finds a "
            f"huge sill; {_STEADIER}"
        )
