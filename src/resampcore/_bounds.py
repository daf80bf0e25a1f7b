"""What it means when the search for a covariance ends at a bound."""

from resampcore import _core
from resampcore.covariance import Covariance
from resampcore.errors import _Notes


def note_bounds(
    given: Covariance, fitted: Covariance, estimate: _core.CovarianceEstimate, notes: _Notes
) -> None:
    if fitted.partial_sill == 0 and given.partial_sill is None:
        notes.warn(
            "the data show no spatial correlation: the partial sill is at its lower bound of 0, so "
            "the scale means nothing and predictions follow the trend"
        )
        return
    if estimate.scale_bound == _core.Bound.lower:
        notes.warn(
            "the scale is at its lower bound, below the spacing of the sites: the data show next "
            "to no spatial correlation"
        )
    elif estimate.scale_bound == _core.Bound.upper:
        notes.warn(
            "the scale is at its upper bound, far beyond the survey: the variogram does not level "
            "off. Predictions among the sites are sound, but the scale and the sill mean little "
            "apart; a trend may be missing"
        )
    if estimate.shape_bound != _core.Bound.none:
        shape = next(s._shape_name for s in given._structures if s._shape_name in s._free())
        notes.warn(f"the {shape} is at its {estimate.shape_bound.name} bound")
    if estimate.ratio_bound == _core.Bound.lower:
        notes.warn(
            "a ratio of the anisotropy is at its lower bound: the data hardly vary along one "
            "direction, or too few sites tell"
        )
    elif estimate.ratio_bound == _core.Bound.upper:
        notes.add(
            "a ratio of the anisotropy is at its upper bound; another axis may be the major one"
        )
    for number, (asked, found) in enumerate(
        zip(given._structures, fitted._structures, strict=True), 1
    ):
        if asked.partial_sill is None and found.partial_sill == 0:
            notes.add(f"structure {number} has a partial sill of 0, so the others are enough")
    if estimate.variance_bound != _core.Bound.none:
        notes.warn("a variance is at its upper bound; check the units of the fixed parameters")
