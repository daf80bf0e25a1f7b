"""The options of a bootstrap, and its refitted replicates."""

import math
from dataclasses import dataclass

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
        )

    def run(
        self, fit: _core.GaussianFit, run: _engine.Run, notes: _Notes
    ) -> _core.KrigingBootstrap:
        replicates = _core.KrigingBootstrap(fit, self.options(), run.workers, run.report)
        notes.extend(_core.note_refits(replicates.report))
        return replicates

    def described(self, report: _core.RefitReport) -> Resampling:
        return Resampling(
            bootstrap=self.bootstrap,
            n_resamples=self.n_resamples,
            seed=self.seed,
            refit="none" if self.refit == "none" else "exact" if report.exact else "fast",
            check_error=report.check_error if report.checked else math.nan,
            n_at_bound=report.at_bound,
        )
