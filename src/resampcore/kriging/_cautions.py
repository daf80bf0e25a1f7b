"""What a user should know about a prediction before trusting it."""

import numpy as np

from resampcore._inputs import Floats, listing
from resampcore._sites.globe import check_degrees
from resampcore.errors import _Notes
from resampcore.kriging._kriger import Columns, Fitted
from resampcore.kriging._quadrature import is_resolved
from resampcore.kriging._request import Request, Summary
from resampcore.kriging._targets import Targets

_STEADIER = "a trend or a fixed partial_sill steadies it"

_FAR = 10  # extents of the survey


def _note_sign(fitted: Fitted, summary: Summary, notes: _Notes) -> None:
    low = summary.interval.low
    below = int(((low < 0) & np.isfinite(low)).sum())
    if below and fitted.observed.min() >= 0 and np.isinf(fitted.scale.bounds[0]):
        notes.add(
            f"{below} interval(s) reach below zero, though no datum does; if the quantity cannot "
            "be negative, say so with bounds=(0, None), or --min 0"
        )


def _note_pole(fitted: Fitted, columns: Columns, blocks: bool, notes: _Notes) -> None:
    if "near_pole" in columns and (count := int((columns["near_pole"] > 0).sum())):
        results = "all results" if blocks else "the value and its error, but not the interval,"
        notes.add(
            f"the inverse of {fitted.scale.transform!r} has a pole, so the field has no finite "
            f"mean: at {count} target(s) {results} depend on a cap at "
            f"{fitted.scale.pole_cap:.4g}. The log has no pole"
        )


def _warn_of_stray_values(request: Request, summary: Summary, notes: _Notes) -> None:
    if request.correction in (None, "none") or request.level.tail > 0.11:
        return
    value, (low, high) = summary.value, summary.interval
    slack = 1e-9 * np.abs(value)
    if count := int(((value > high + slack) | (value < low - slack)).sum()):
        cause = (
            'the variance is so large that rare highs make up the mean; see the "median"'
            if request.correction == "mean"
            else f"the {request.correction} correction ignores the local level, and grows quickly "
            'with the fitted sill; prefer the correction "mean"'
        )
        notes.warn(f"at {count} target(s) the value lies outside its interval: {cause}")


def _note_ratios(request: Request, columns: Columns, notes: _Notes) -> None:
    if "undefined" in columns and (share := np.nanmax(columns["undefined"], initial=0)):
        tell = notes.warn if share > request.level.tail / 2 else notes.add
        tell(
            f"up to {share:.1%} of the replicates predict zero or less, have no ratio and are left "
            'out, which makes the interval unreliable; use the method "basic", or the log transform'
        )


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


def note_prediction(
    fitted: Fitted,
    targets: Targets,
    request: Request,
    columns: Columns,
    summary: Summary,
    notes: _Notes,
) -> None:
    if missing := int(np.isnan(summary.value).sum()) - targets.locations.n_masked:
        notes.add(f"{missing} target(s) with a missing coordinate or covariate are NaN")
    if coarse := sum(not is_resolved(block, fitted.covariance) for block in targets.blocks):
        notes.add(
            f"{coarse} block(s) span too many of the covariance's scales for full accuracy, so "
            "their errors are overstated; predict parts that lie far apart as separate blocks"
        )
    if approximation := targets.survey.approximation:
        notes.add(str(approximation))
    if borrowed := int(np.nansum(columns.get("borrowed_trend", 0))):
        notes.warn(
            f"the neighbours of {borrowed} target(s) cannot estimate the trend, so the whole "
            "survey's is used there; more neighbors would avoid that"
        )
    _note_sign(fitted, summary, notes)
    _note_pole(fitted, columns, bool(targets.blocks), notes)
    _warn_of_stray_values(request, summary, notes)
    _note_ratios(request, columns, notes)


def note_mspe(fitted: Fitted, largest_shares: Columns, notes: _Notes) -> None:
    """`largest_shares` has, for each predictor and target, that of one replicate in the MSPE."""
    if fitted.variance() > 4 * fitted.scale.to_gaussian(fitted.observed).var(ddof=1):
        notes.warn(
            "the fitted sill is far above the data's variance, so the MSPE averages over surveys "
            f"at quite other levels than this one; {_STEADIER}, or use predict's standard_error"
        )
    elif unsteady := [name for name, share in largest_shares.items() if (share > 0.9).any()]:
        notes.warn(
            f"the MSPE of {listing(unsteady)} rests on a single replicate, as when a refit finds a "
            f"huge sill; {_STEADIER}"
        )
