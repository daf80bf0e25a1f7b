"""The surveys of several variables, joined so that each is kriged with the others."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from resampcore import _core
from resampcore._runtime import _engine
from resampcore.covariance._coregional import Coregional
from resampcore.kriging._settings import neighbour_choice
from resampcore.kriging._survey import JointPart, Survey

_DENSE_BY_DEFAULT = 2500  # values


def joint_model(covariance: Coregional, measurement_error: bool) -> _core.KrigingModel:
    return _core.KrigingModel(covariance._core_spec(), _core.Estimator.reml, measurement_error, ())


@dataclass(frozen=True)
class Joint:
    """Builds the core's joint survey on demand, because that object cannot be pickled."""

    surveys: tuple[Survey, ...]  # each with its values on the Gaussian scale
    names: tuple[str, ...]  # as messages show them
    covariance: Coregional  # the model's
    measurement_error: bool
    neighbors: int | str | None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def built(self) -> tuple[_core.JointSurvey, list[tuple[str, bool]]]:
        """With the core's notes on it."""
        with _engine.running("Joining", None, False) as run:
            return _core.JointSurvey.of(
                [survey.observations(survey.values) for survey in self.surveys],
                self.names,
                joint_model(self.covariance, self.measurement_error),
                neighbour_choice(self.neighbors, _DENSE_BY_DEFAULT),
                run.workers,
            )

    @property
    def core(self) -> _core.JointSurvey:
        return self.built[0]

    def changed(self, change: Callable[[Survey], Survey]) -> "Joint":
        return dataclasses.replace(self, surveys=tuple(map(change, self.surveys)))

    def survey_of(self, variable: int) -> Survey:
        """That variable's own, with the covariance and the trend's basis of the joint one."""
        own, (observations, model) = self.surveys[variable], self.core.view(variable)
        before, after = (
            sum(survey.basis.shape[1] for survey in others)
            for others in (self.surveys[:variable], self.surveys[variable + 1 :])
        )
        first = sum(len(survey.values) for survey in self.surveys[:variable])
        rows = slice(first, first + len(own.values))
        return dataclasses.replace(
            own,
            covariance=self.covariance.with_entries(model.weights),
            trend=dataclasses.replace(own.trend, padding=(before, after)),
            basis=observations.trend.reshape(
                len(observations.points), before + own.basis.shape[1] + after
            )[rows],
            approximation=observations.approximation,
            joint=JointPart(self, variable, rows),
        )
