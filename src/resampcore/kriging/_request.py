"""What a prediction is asked for, and the form in which each kind of target answers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from resampcore._inputs import Floats, read_only
from resampcore._level import Level
from resampcore.intervals import Interval
from resampcore.kriging import _corrections, _roots
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._distribution import Distribution
from resampcore.kriging._scale import Scale

METHODS = ("calibrated", "normal", "plugin", *_roots.METHODS)


@dataclass(frozen=True)
class Request:
    method: str
    level: Level
    correction: str | None  # None without a transform
    draws_targets: bool  # instead of integrating them out
    plan: Plan | None  # None if there is nothing to resample

    @property
    def root(self) -> str | None:
        """With drawn targets, calibrating a multiple of the standard error is a bootstrap-t."""
        if not self.draws_targets or self.method == "normal":
            return None
        if self.method != "calibrated":
            return self.method
        return "symmetric" if self.level.alternative == "two-sided" else "studentized"

    @property
    def bootstraps_bias(self) -> bool:
        """Without refits a Gaussian field's bias is known: see `_corrections.expectations`."""
        plan = self.plan
        varies = plan is not None and (plan.refit != "none" or plan.bootstrap == "semiparametric")
        return varies and self.correction in _corrections.BY_BOOTSTRAP

    def interval(self, low: Floats, high: Floats, scale: Scale) -> Interval:
        """From ends on the data's scale."""
        if self.level.alternative == "less":
            low = np.where(np.isnan(low), np.nan, -np.inf)
        elif self.level.alternative == "greater":
            high = np.where(np.isnan(high), np.nan, np.inf)
        return Interval(read_only(scale.within_limits(low)), read_only(scale.within_limits(high)))

    def read_quantiles(self, quantiles: Floats, scale: Scale) -> tuple[Floats, Interval]:
        """The median and the interval, from targets x `_roots.probits`."""
        end = -ndtri(self.level.tail)
        low, median, high = quantiles.T[np.searchsorted(_roots.probits(self.level), [-end, 0, end])]
        return median, self.interval(low, high, scale)


@dataclass(frozen=True)
class Summary:
    """On the data's scale."""

    value: Floats
    median: Floats
    standard_error: Floats
    interval: Interval
    plugin_standard_error: Floats
    plugin_interval: Interval
    distribution: Distribution
