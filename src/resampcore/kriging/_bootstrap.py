"""The options of a bootstrap, and its refitted replicates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from resampcore import _core, _engine, _inputs
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore.errors import InputError, _Notes
from resampcore.kriging._prediction import Resampling
from resampcore.kriging._survey import Survey

REFIT_TOLERANCE = 0.02  # in standard errors
MOST_RESAMPLES = 1_000_000
MOST_AVERAGE_RESAMPLES = 50_000  # for blocks under a transform, each of which holds many cells
FEWEST_RESIDUALS = 10
MOST_DRAWS = 40_000_000  # sites times replicates; each takes about 50 bytes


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

    def check_size(
        self, survey: Survey, level: Level, notes: _Notes, averages: bool = False
    ) -> None:
        sites = len(survey.values)
        held = min(sites, _core.LARGEST_NEIGHBOURHOOD) if survey.approximation else sites
        if self.bootstrap == "semiparametric" and sites < FEWEST_RESIDUALS:
            raise InputError(
                f"the semiparametric bootstrap resamples the sites' residuals, and needs at least "
                f'{FEWEST_RESIDUALS}, but there are {sites}; use bootstrap="parametric"'
            )
        most = min(MOST_AVERAGE_RESAMPLES if averages else MOST_RESAMPLES, MOST_DRAWS // held)
        if self.n_resamples > most:
            raise InputError(
                f"n_resamples={self.n_resamples:,} is more than the limit of {most:,} for "
                f"{sites:,} sites" + averages * " and blocks under a transform"
            )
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
        if report.exact and report.checked:
            notes.add("the fast refits could not meet their tolerance, so exact ones were used")
        return replicates, Resampling(
            bootstrap=self.bootstrap,
            n_resamples=self.n_resamples,
            seed=self.seed,
            refit="none" if self.refit == "none" else "exact" if report.exact else "fast",
            check_error=report.check_error if report.checked else math.nan,
            n_at_bound=report.at_bound,
        )
