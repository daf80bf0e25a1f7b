"""A fit as plain data, on which prediction, validation, simulation and saving all work."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

from resampcore import _core
from resampcore._runtime import _engine
from resampcore.covariance import Covariance
from resampcore.errors import _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._neighbours import Finder
from resampcore.kriging._scale import Scale, check_bounds, check_domain
from resampcore.kriging._specification import Specification, bounds_of, transform_of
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
    def core(self) -> _core.Fitted:
        estimate = _core.SurveyEstimate(
            self.transform._core() if self.transform else None,
            self.power_standard_error,
            self.covariance._core_parameters(),
            self.found_no_correlation,
        )
        with _engine.running("Factorising", 1, False):
            return _factorise(self.model, self.survey, estimate, 1)

    @property
    def system(self) -> _core.KrigingFit:
        """The kriging system on the Gaussian scale."""
        return self.core.system

    @functools.cached_property
    def finder(self) -> Finder | None:
        survey = self.survey
        if survey.approximation is None:
            return None
        return Finder(survey.approximation, survey.places(), self.covariance, len(survey.axes))

    def system_under(self, covariance: Covariance, workers: int) -> _core.KrigingFit:
        """The survey's kriging system under other values of the parameters."""
        data, model = self.survey.core_data(self.survey.values), core_model(self.model, self.survey)
        return _core.KrigingFit(data, model, covariance._core_parameters(), workers)

    def targets(self, targets: Any, covariates: Any) -> Targets:
        return prepare_targets(targets, covariates, self.survey, self.covariance, self.finder)

    def plan(self, bootstrap: str, refit: str, n_resamples: int, rng: _engine.Seed) -> Plan:
        """Without refits if the covariance was given whole."""
        plan = Plan.of(bootstrap, refit, n_resamples, rng)
        return plan if self.survey.covariance._free() else dataclasses.replace(plan, refit="none")


def core_model(
    model: Specification, survey: Survey, covariance: Covariance | None = None
) -> _core.KrigingModel:
    """With the survey's covariance, unless another is given."""
    estimator = getattr(_core.Estimator, model.estimator)
    spec = (covariance or survey.covariance)._core_spec()
    local = bool(survey.approximation and survey.approximation.local)
    return _core.KrigingModel(spec, estimator, model.measurement_error, model.edges or (), local)


def _factorise(
    model: Specification, survey: Survey, estimate: _core.SurveyEstimate, workers: int
) -> _core.Fitted:
    data = survey.core_data(survey.observed)
    return _core.Fitted(data, core_model(model, survey), estimate, bounds_of(model), workers)


def fit_survey(model: Specification, survey: Survey, run: _engine.Run, notes: _Notes) -> FitState:
    """Estimates the parameters that the model leaves open."""
    if survey.approximation:
        notes.add(str(survey.approximation))
    check_bounds(survey, bounds_of(model), model.measurement_error)
    if transform := transform_of(model):
        check_domain(survey, transform)
    estimate, told = _core.estimate_survey(
        survey.core_data(survey.observed),
        core_model(model, survey),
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
        jitter=core.system.jitter,
        notes=notes.messages,
    )
    vars(state)["core"] = core  # fills the cache, to save a second factorisation
    return state
