"""A fit as plain data, on which prediction, validation, simulation and saving all work."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime import _engine
from resampcore.covariance import Covariance
from resampcore.errors import _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._scale import Scale, check_domain
from resampcore.kriging._settings import bounds_of
from resampcore.kriging._specification import Specification, core_model, transform_of
from resampcore.kriging._survey import Survey
from resampcore.kriging._targets import Targets, prepare_targets
from resampcore.transforms import Transform


@dataclass(frozen=True, kw_only=True, eq=False)
class FitState:
    """The fields can be pickled and saved. The factorisation is made from them when needed."""

    model: Specification
    survey: Survey
    covariance: Covariance  # with every parameter filled in
    scale: Scale
    power_standard_error: float  # 0 unless a power was estimated
    found_no_correlation: bool
    log_likelihood: float
    jitter: float
    notes: tuple[str, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def transform(self) -> Transform | None:
        return self.scale.transform

    @property
    def n_sites(self) -> int:
        return len(self.survey.values)

    @functools.cached_property
    def core(self) -> _core.SurveyFit:
        estimate = _core.Estimates(
            self.transform._core() if self.transform else None,
            self.power_standard_error,
            self.covariance._core_parameters(),
            self.found_no_correlation,
        )
        with _engine.running("Factorising", 1, False):
            return _factorise(self.model, self.survey, estimate, 1)

    @property
    def gaussian(self) -> _core.GaussianFit:
        """The fit on the Gaussian scale."""
        return self.core.gaussian

    def gaussian_under(self, covariance: Covariance, workers: int) -> _core.GaussianFit:
        """The same under other values of the parameters."""
        data = self.survey.kriged()
        model = core_model(self.model, self.survey.covariance)
        return _core.GaussianFit(data, model, covariance._core_parameters(), workers)

    @property
    def sides(self) -> Floats:
        return self.survey.sides

    def limits_at(self, places: Floats) -> Floats:
        return self.core.limits_at(places)

    @property
    def target_covariance(self) -> Covariance:
        return self.covariance

    def targets(
        self, targets: Any, covariates: Any, times: Any = None, period: Any = None
    ) -> Targets:
        return prepare_targets(targets, covariates, self.survey, self.covariance, times, period)

    def plan(self, bootstrap: str, refit: str, n_resamples: int, rng: _engine.Seed) -> Plan:
        """Without refits if the covariance was given whole."""
        plan = Plan.of(bootstrap, refit, n_resamples, rng)
        return plan if self.survey.covariance._free() else dataclasses.replace(plan, refit="none")


def _factorise(
    model: Specification, survey: Survey, estimate: _core.Estimates, workers: int
) -> _core.SurveyFit:
    data, joint = survey.observations(survey.observed), survey.kriged() if survey.joint else None
    return _core.SurveyFit(
        data, core_model(model, survey.covariance), estimate, bounds_of(model), joint, workers
    )


def fit_survey(model: Specification, survey: Survey, run: _engine.Run, notes: _Notes) -> FitState:
    """Estimates the parameters that the model leaves open."""
    if transform := transform_of(model):
        check_domain(survey, transform)
    estimate, told = _core.estimate_survey(
        survey.observations(survey.observed),
        core_model(model, survey.covariance),
        transform._core() if transform else None,
        run.workers,
        run.report,
    )
    notes.extend(told)
    if transform and estimate.transform:
        transform = transform._settled(estimate.transform)
    core = _factorise(model, survey, estimate, run.workers)
    notes.extend(core.note_jitter())
    state = FitState(
        model=model,
        survey=dataclasses.replace(survey, values=core.scale.to_gaussian(survey.observed)),
        covariance=survey.covariance._completed(estimate.parameters),
        scale=Scale(transform, bounds_of(model), survey.observed),
        power_standard_error=estimate.power_standard_error,
        found_no_correlation=estimate.found_no_correlation,
        log_likelihood=core.log_likelihood(),
        jitter=core.gaussian.jitter,
        notes=notes.messages,
    )
    vars(state)["core"] = core  # fills the cache, to save a second factorisation
    return state
