"""An ensemble's settings, and its fit as plain data, on which all its uses work."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime import _engine
from resampcore.covariance import Anisotropy, Covariance, Exponential, Nested
from resampcore.covariance._base import FAMILIES
from resampcore.errors import InputError, _Notes
from resampcore.kriging._scale import Scale
from resampcore.kriging._settings import Bounds, bounds_of, check_settings, neighbour_choice
from resampcore.kriging._survey import Survey
from resampcore.kriging._targets import Targets, prepare_targets


@dataclass(frozen=True, kw_only=True)
class AutoSettings:
    """`AutoKriging` documents the fields, and adds the method that fits them."""

    trend: str = "constant"
    bounds: Bounds | None = None
    measurement_error: bool = False
    geographic: bool = False
    neighbors: int | str | None = "auto"

    def __post_init__(self) -> None:
        if not isinstance(self.trend, str):
            raise InputError(
                f"trend must be a name or a formula, not {self.trend!r}; for a known mean use "
                "rc.Kriging"
            )
        check_settings(self)

    def _core_model(self) -> _core.EnsembleModel:
        lower, upper = bounds_of(self)
        return _core.EnsembleModel(self.measurement_error, lower if self.bounds else None, upper)

    def _covariance_in(self, dimension: int) -> Covariance:
        """The members have their own, and the survey is arranged as for any round one."""
        return Exponential()

    def _arranger(self, covariance: Covariance) -> _core.Arranger:
        return _core.Arranger(
            self._core_model(), neighbour_choice(self.neighbors, _core.ENSEMBLE_DENSE_SITES)
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class EnsembleState:
    """The fields can be pickled and saved. The factorisations are made from them when needed."""

    model: AutoSettings
    survey: Survey
    estimates: dict[str, Any]  # as in the core's ensemble/estimates.hpp
    notes: tuple[str, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def factorised(self, run: _engine.Run) -> _core.Ensemble:
        """The same as `core`, but if it is still to be made, this run makes it."""
        if "core" not in vars(self):
            data, is_noisy = (
                self.survey.observations(self.survey.observed),
                self.model.measurement_error,
            )
            vars(self)["core"] = _core.Ensemble(
                data, is_noisy, self.estimates, run.workers, run.report
            )
        return self.core

    @functools.cached_property
    def core(self) -> _core.Ensemble:
        with _engine.running("Factorising", 1, False) as run:
            return self.factorised(run)

    @functools.cached_property
    def scale(self) -> Scale:
        bounds = self.estimates["lower_bound"], self.estimates["upper_bound"]
        return Scale(None, bounds, self.survey.observed)

    @property
    def sides(self) -> Floats:
        """Those of the survey, and of the values that are piled at a bound."""
        imputation, sides = self.estimates["imputation"], np.zeros(len(self.survey.observed))
        sides[imputation["sites"].astype(int)] = imputation["sides"]
        return sides

    def limits_at(self, places: Floats) -> Floats:
        return self.core.limits_at(places)

    def covariance_of(self, errors: _core.ErrorModel) -> Covariance:
        """On the scale of one of the members, and only up to a factor."""
        dimension = 3 if self.survey.globe else self.survey.coordinates.shape[1]
        kinds: list[Any] = [FAMILIES[name] for name in errors.families]
        parts = [kind(anisotropy=Anisotropy() if dimension > 1 else None) for kind in kinds]
        covariance: Covariance = Nested(*parts) if len(parts) > 1 else parts[0]
        return covariance._in(dimension)._completed(errors.parameters)

    @property
    def target_covariance(self) -> Covariance:
        return self.covariance_of(self.core.plugin_error_model())

    def targets(self, targets: Any, covariates: Any) -> Targets:
        found = prepare_targets(targets, covariates, self.survey, self.target_covariance)
        if found.locations.sides is not None:
            raise InputError("AutoKriging does not take boxes; use Kriging for a block model")
        return found


def train(model: AutoSettings, survey: Survey, run: _engine.Run, notes: _Notes) -> EnsembleState:
    data = survey.observations(survey.observed)
    estimates, told = _core.train_ensemble(data, model._core_model(), run.workers, run.report)
    notes.extend(told)
    return EnsembleState(model=model, survey=survey, estimates=estimates, notes=notes.messages)
