"""A cokriging fit as plain data, from which each variable gets the state of a single model."""

import dataclasses
import functools
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from resampcore import _core
from resampcore._checks._inputs import listing
from resampcore._runtime._engine import Run
from resampcore.covariance._coregional import Coregional
from resampcore.errors import FitError, InputError, _Notes
from resampcore.kriging._cokriging.specification import CokrigingSpecification, VariableModel
from resampcore.kriging._joint import Joint
from resampcore.kriging._scale import Scale, check_domain
from resampcore.kriging._settings import bounds_of
from resampcore.kriging._specification import transform_of
from resampcore.kriging._state import FitState
from resampcore.kriging._survey import Survey
from resampcore.transforms import Transform


@dataclass(frozen=True, kw_only=True, eq=False)
class CokrigingState:
    model: CokrigingSpecification
    names: tuple[Hashable, ...]
    variables: tuple[VariableModel, ...]
    joint: Joint
    transforms: tuple[Transform | None, ...]
    covariance: Coregional  # with every parameter filled in, in the variables' own units
    notes: tuple[str, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def _states(self) -> dict[int, FitState]:
        return {}

    def of(self, variable: int) -> FitState:
        """It is factorised when it is first used."""
        if variable not in self._states:
            survey, model = self.joint.survey_of(variable), self.variables[variable]
            in_view = self.joint.core.in_view(variable, self.covariance._core_parameters())
            self._states[variable] = FitState(
                model=model,
                survey=survey,
                covariance=self.covariance.with_entries(in_view.weights),
                scale=Scale(self.transforms[variable], bounds_of(model), survey.observed),
                power_standard_error=0,
                found_no_correlation=False,
                log_likelihood=0,
                jitter=0,
                notes=(),
            )
        return self._states[variable]

    @property
    def survey(self) -> Survey:
        """That of the first variable, which is the one that is mapped by default."""
        return self.joint.surveys[0]

    @property
    def log_likelihood(self) -> float:
        return self.of(0).gaussian.log_likelihood + self.joint.core.log_jacobian(0)


@contextmanager
def naming(variable: Hashable, notes: _Notes) -> Iterator[_Notes]:
    """Starts each of a variable's notes and errors with its name."""
    own, name = _Notes(quiet=True), listing([variable])
    try:
        yield own
    except (InputError, FitError) as error:
        raise type(error)(f"{name}: {error}") from None
    notes.extend((f"{name}: {message}", message in own.warnings) for message in own.messages)


def joint_of(
    model: CokrigingSpecification,
    names: Sequence[Hashable],
    variables: Sequence[VariableModel],
    surveys: Sequence[Survey],
) -> Joint:
    """The surveys have their values on the Gaussian scale."""
    shown = tuple(listing([name]) for name in names)
    # The variables' points must be on one set of axes, so all take the first one's globe.
    alike = tuple(dataclasses.replace(survey, globe=surveys[0].globe) for survey in surveys)
    return Joint(alike, shown, variables[0].joint, model.measurement_error, model.neighbors)


def fit_surveys(
    model: CokrigingSpecification,
    names: Sequence[Hashable],
    variables: Sequence[VariableModel],
    surveys: Sequence[Survey],
    run: Run,
    notes: _Notes,
) -> CokrigingState:
    """Estimates the parameters that the model leaves open."""
    transforms, gaussian = [], []
    for name, variable, survey in zip(names, variables, surveys, strict=True):
        with naming(name, notes) as own:
            if transform := transform_of(variable):
                check_domain(survey, transform)
            values, settled, told = _core.gaussian_values(
                survey.observations(survey.observed),
                variable.alone,
                transform._core() if transform else None,
                run.workers,
            )
            own.extend(told)
        transforms.append(transform._settled(settled) if transform and settled else None)
        gaussian.append(dataclasses.replace(survey, values=values))
    joint = joint_of(model, names, variables, gaussian)
    notes.extend(joint.built[1])
    parameters, told = joint.core.estimate(run.workers, run.report)
    notes.extend(told)
    state = CokrigingState(
        model=model,
        names=(*names,),
        variables=(*variables,),
        joint=joint,
        transforms=(*transforms,),
        covariance=joint.covariance._completed(parameters),
        notes=(),
    )
    notes.extend(state.of(0).core.note_jitter())
    vars(state)["notes"] = notes.messages  # a new state would have to factorise again
    return state
