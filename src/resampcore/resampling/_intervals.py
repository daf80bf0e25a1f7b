"""Gathers what a method needs of an estimator, and has the core make its intervals."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.resampling import _shared_trend
from resampcore.resampling._estimators import Estimator, Influence

METHODS = tuple(_core.Method.__members__)


def checked_method(method: str) -> _core.Method:
    name = _inputs.choice("method", "bca" if method == "BCa" else method, METHODS)  # SciPy's name
    return _core.Method.__members__[name]


class Summary:
    """The last axis runs over the outputs."""

    def __init__(
        self,
        replicates: Floats,
        findings: NDArray[np.void],
        shares_trend: bool,
        curves: Floats | None,
    ) -> None:
        self.curves = curves  # outputs x the request's tails x (lower limit, upper limit)
        self.replicates, self.findings = replicates, findings
        self.shares_trend = shares_trend  # whether replicated series do, in any output
        self.estimate, self.low, self.high, self.bias, self.standard_error = (
            np.array(findings[name], float)
            for name in ("estimate", "low", "high", "bias", "standard_error")
        )
        # Of the standard error; NaN unless the method uses the influence.
        self.widening = np.array(findings["widening"], float)

    @classmethod
    def joined(cls, parts: list["Summary"]) -> "Summary":
        curves = [part.curves for part in parts if part.curves is not None]
        return cls(
            np.hstack([part.replicates for part in parts]),
            np.concatenate([part.findings for part in parts], dtype=parts[0].findings.dtype),
            any(part.shares_trend for part in parts),
            np.concatenate(curves) if curves else None,
        )


@dataclass(frozen=True)
class Request:
    method: _core.Method
    level: Level
    resampler: _core.Resampler
    size_is_given: bool
    curve_tails: Floats = field(default_factory=lambda: np.empty(0))

    def summarise(self, estimator: Estimator, run: Run) -> Summary:
        method, resampler, is_bca = self.method, self.resampler, self.method.name == "bca"
        share = 0.5 if method.uses_influence or is_bca else 1
        drawn = estimator.replicates(resampler, method.is_studentized, run.part(0, share))
        jackknife, influence = None, Influence(np.empty((0, len(estimator.estimate))))
        if is_bca and isinstance(resampler, _core.BlockResampler):
            jackknife = estimator.jackknife(resampler.deletions(), run.part(share, 1))
        if method.uses_influence or (is_bca and jackknife is None):
            influence = estimator.influence(run.part(share, 1))
        elif estimator.has_cheap_influence:
            influence = estimator.influence(run.part(1, 1))
        replicates, findings, curves = resampler.summarise(
            replicates=drawn.values,
            estimate=estimator.estimate,
            limits=np.array(np.broadcast_arrays(*estimator.limits, estimator.estimate)[:2]),
            standard_errors=drawn.standard_errors,
            weighted=drawn.weighted,
            is_linear=estimator.is_linear,
            influence=influence.terms,
            batch=influence.batch,
            exposure=influence.exposure,
            order_uses=influence.order_uses,
            jackknife=jackknife,
            data=estimator.data,
            known_error=estimator.known_error,
            curve_tails=self.curve_tails,
            method=method,
            level=self.level.core,
            size_is_given=self.size_is_given,
            workers=run.workers,
            progress=run.part(1, 1).report,
        )
        trends = _shared_trend.find(influence, estimator.lengths) & ~findings["follows_path"]
        by_output = curves.reshape(len(findings), -1, 2) if len(curves) else None
        return Summary(replicates, findings, bool(trends.any()), by_output)

    def review(self, summary: Summary, outputs: slice, notes: _Notes) -> int:
        """Returns the number of replicates that failed."""
        failed, told = self.resampler.review(
            summary.replicates, summary.findings[outputs], self.size_is_given
        )
        notes.extend(told)
        return failed
