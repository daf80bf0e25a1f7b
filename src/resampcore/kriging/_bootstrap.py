"""The options of a bootstrap, and its refitted replicates."""

import math
from dataclasses import dataclass, replace

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore.errors import _Notes
from resampcore.kriging._prediction import Resampling

REFIT_TOLERANCE = 0.02  # in standard errors


@dataclass(frozen=True)
class Plan:
    bootstrap: str
    refit: str
    n_resamples: int
    seed: int
    needs_estimates: bool = False  # whether the replicates' parameters are a result themselves

    @classmethod
    def of(cls, bootstrap: str, refit: str, n_resamples: int, rng: _engine.Seed) -> "Plan":
        return cls(
            _inputs.choice("bootstrap", bootstrap, ["parametric", "conditional", "semiparametric"]),
            _inputs.choice("refit", refit, ["auto", "exact", "none"]),
            _inputs.whole_number("n_resamples", n_resamples, 1),
            _engine.seed_of(rng),
        )

    def check_size(self, fitted: _core.SurveyFit, level: Level, notes: _Notes) -> None:
        fitted.check_bootstrap(self.options(), False)
        level.check_replicates(self.n_resamples, notes)

    def options(self) -> _core.BootstrapOptions:
        return _core.BootstrapOptions(
            self.n_resamples,
            _engine.key_of(self.seed),
            getattr(_core.Draw, self.bootstrap),
            getattr(_core.Refit, self.refit),
            REFIT_TOLERANCE,
            self.needs_estimates,
        )

    def run(
        self, fit: _core.GaussianFit, run: _engine.Run, notes: _Notes
    ) -> _core.KrigingBootstrap:
        """Replicates that have estimates of their own."""
        options = replace(self, needs_estimates=True).options()
        replicates = _core.KrigingBootstrap(fit, options, run.workers, run.report)
        notes.extend(_core.note_refits(replicates.report))
        return replicates

    def described(self, report: _core.RefitReport) -> Resampling:
        return Resampling(
            bootstrap=self.bootstrap,
            n_resamples=self.n_resamples,
            seed=self.seed,
            refit="none" if self.refit == "none" else "exact" if report.exact else "fast",
            check_error=report.check_error if report.checked or report.check_error else math.nan,
            n_at_bound=report.at_bound,
        )
