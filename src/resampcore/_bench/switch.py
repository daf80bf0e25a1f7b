"""Kriging on either side of a size at which its method changes."""

from collections.abc import Iterator

from resampcore._bench.families import TARGETS, fit_and_predict, survey_and_targets
from resampcore._bench.jobs import Comparison
from resampcore.covariance import Exponential

_MORE_SITES = 100


def comparisons(size: int) -> Iterator[Comparison]:
    larger = size + _MORE_SITES
    yield Comparison(
        f"a fit to {size:,} sites, and {TARGETS} calibrated targets",
        fit_and_predict("resampcore", Exponential(), *survey_and_targets(size)),
        [
            fit_and_predict(
                f"resampcore, {larger:,} sites", Exponential(), *survey_and_targets(larger)
            )
        ],
    )
