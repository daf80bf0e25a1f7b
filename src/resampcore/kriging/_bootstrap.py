"""The options of a bootstrap, and its refitted replicates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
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

    def check_size(self, fitted: _core.Fitted, level: Level, notes: _Notes) -> None:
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
        self,
        fit: _core.KrigingFit,
        run: _engine.Run,
        notes: _Notes,
        delegate: Callable[[int], Floats] | None = None,
    ) -> tuple[_core.KrigingBootstrap, Resampling]:
        """`delegate` gives the replicates' estimates by a route, in the core's stead."""
        replicates = _core.KrigingBootstrap(fit, self.options(), delegate, run.workers, run.report)
        report = replicates.report
        notes.extend(_core.note_refits(report))
        return replicates, Resampling(
            bootstrap=self.bootstrap,
            n_resamples=self.n_resamples,
            seed=self.seed,
            refit="none" if self.refit == "none" else "exact" if report.exact else "fast",
            check_error=report.check_error if report.checked else math.nan,
            n_at_bound=report.at_bound,
        )
