"""The public face of cokriging: a model and its fit.

The two classes share a module because each names the other.
"""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore._sites.places import review_places
from resampcore._sites.rasters import with_rasters_sampled
from resampcore._support._notebook import Shown
from resampcore.blocks import Block
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid
from resampcore.kriging import _validation
from resampcore.kriging._cokriging import reading, storage
from resampcore.kriging._cokriging.specification import CokrigingSpecification
from resampcore.kriging._cokriging.state import CokrigingState, fit_surveys
from resampcore.kriging._cokriging.validation import WithOthers
from resampcore.kriging._kriging_job import KrigingJob
from resampcore.kriging._model import KrigingFit
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._settings import for_sites
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._validation import CrossValidation
from resampcore.transforms import Transform


@dataclass(frozen=True, eq=False)
class Cokriging(CokrigingSpecification):
    """Two to six variables that help to predict each other: a linear model of coregionalisation.

    The variables share the correlations of `covariance`. Each of its structures, and the nugget,
    has a matrix of variances and covariances between them, which is always a valid one.

    Parameters
    ----------
    covariance
        Families and any scales, shapes or anisotropies, but no sills. By default two exponentials,
        so that the variables may differ in range.
    trend, transform, bounds
        As in `Kriging`: one for all the variables, or a dict with one for some of them by name.
    sills, nugget
        To fix them: a matrix for each structure, and one matrix, on the transformed scales.
    measurement_error, geographic
        As in `Kriging`.
    neighbors
        As in `Kriging`, for the number of values of all the variables together.

    Examples
    --------
    >>> import resampcore as rc
    >>> meuse = rc.datasets.meuse()
    >>> table = meuse[["lead", "zinc"]].astype(float)
    >>> table.loc[table.index[1::2], "lead"] = None
    >>> fit = rc.Cokriging(transform="log").fit(meuse[["x", "y"]], table)
    >>> fit.n_sites.to_dict()
    {'lead': 78, 'zinc': 155}
    """

    def fit(
        self,
        coords: ArrayLike,
        table: Any,
        *,
        covariates: Any = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> "CokrigingFit":
        """Estimate the free parameters by REML, which takes no start values.

        Parameters
        ----------
        table
            One row for each row of `coords` and one column a variable, with NaN where it was not
            sampled: a DataFrame, a dict of columns, or an array, whose variables are numbered.
        coords, covariates, workers, progress
            As in `Kriging.fit`.
        """
        notes, sites = _Notes(), _inputs.points("coords", coords)
        columns = reading.columns_of(table)
        sites, covariates = with_rasters_sampled(sites, covariates, self.geographic, notes)
        model = for_sites(self, sites, notes)
        variables = model._of_variables(list(columns), sites.array.shape[1])
        with _engine.running("Fitting", workers, progress) as run:
            surveys = reading.read_surveys(
                variables, sites, columns, covariates, run.part(0, 0), notes
            )
            # Different variables are often in different rows at one place.
            if max(len(survey.values) for survey in surveys) == len(sites.array):
                review_places(coords, sites, None, model.trend, notes)
            return CokrigingFit._of(
                fit_surveys(model, list(columns), variables, surveys, run, notes)
            )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CokrigingFit(Shown):
    """What `Cokriging.fit` returns. A method's `variable` is by default the first column.

    Attributes
    ----------
    model
        The specification that was fitted.
    variables
        Their names, in the order of the table's columns.
    notes
        What else bears on the fit, in words.
    """

    model: Cokriging
    variables: tuple[Hashable, ...]
    notes: tuple[str, ...]
    _state: CokrigingState

    @classmethod
    def _of(cls, state: CokrigingState) -> "CokrigingFit":
        assert isinstance(state.model, Cokriging)
        return cls(model=state.model, variables=state.names, notes=state.notes, _state=state)

    @property
    def covariance(self) -> Covariance:
        """The correlations that the variables share, with their scales and shapes filled in."""
        return self._state.covariance.correlations

    @property
    def sills(self) -> tuple[pd.DataFrame, ...]:
        """The matrix of each of its structures, on the variables' transformed scales."""
        return tuple(map(self._labelled, self._state.covariance.matrices[:-1]))

    @property
    def nugget(self) -> pd.DataFrame:
        """The nugget's covariances, between variables that are measured on one sample."""
        return self._labelled(self._state.covariance.matrices[-1])

    @property
    def transforms(self) -> dict[Hashable, Transform | None]:
        """Each variable's, with its power filled in."""
        return dict(zip(self.variables, self._state.transforms, strict=True))

    @property
    def n_sites(self) -> "pd.Series[int]":
        """The number of values that the fit uses of each variable."""
        counts = [len(survey.values) for survey in self._state.joint.surveys]
        return pd.Series(counts, list(self.variables), name="n_sites")

    @property
    def log_likelihood(self) -> float:
        """The restricted (REML) log likelihood of the transformed values."""
        return self._state.log_likelihood

    def _labelled(self, matrix: Floats) -> pd.DataFrame:
        return pd.DataFrame(matrix, list(self.variables), list(self.variables))

    def _number_of(self, variable: Hashable | None) -> int:
        if variable is not None and variable not in self.variables:
            raise InputError(
                f"variable must be one of {listing(self.variables)}, not {variable!r}."
                + _inputs.suggestion(variable, self.variables)
            )
        return 0 if variable is None else self.variables.index(variable)

    def _fit_of(self, variable: Hashable | None, covariates: Any = None) -> tuple[KrigingFit, Any]:
        """With the covariates, unless they are only for the trends of other variables."""
        state = self._state.of(self._number_of(variable))
        is_for_others = not state.survey.trend.columns.covariates and any(
            survey.trend.columns.covariates for survey in self._state.joint.surveys
        )
        return KrigingFit._of(state), None if is_for_others else covariates

    def _job(self, *arguments: Any, **options: Any) -> KrigingJob:
        return self._fit_of(None)[0]._job(*arguments, **options)

    def coefficients(self, variable: Hashable | None = None) -> "pd.Series[float]":
        """Those of a variable's trend, as in `KrigingFit.coefficients`."""
        return self._fit_of(variable)[0].coefficients

    def semivariance(
        self,
        first: Hashable,
        second: Hashable,
        distance: ArrayLike,
        *,
        azimuth: ArrayLike | None = None,
    ) -> Floats:
        """The model's cross-variogram of two variables, or the variogram of one given twice."""
        *sills, nugget = self._state.covariance.matrices[
            :, self._number_of(first), self._number_of(second)
        ]
        h = _inputs.floats("distance", distance)
        structures = self._state.covariance._structures
        decays = (1 - structure.correlation(h, azimuth=azimuth) for structure in structures)
        return np.asarray(
            nugget * (h > 0) + sum(s * decay for s, decay in zip(sills, decays, strict=True))
        )

    def predict(
        self,
        targets: ArrayLike | Grid | Block | Sequence[Block] | Mapping[Any, Block],
        *,
        variable: Hashable | None = None,
        covariates: Any = None,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "calibrated",
        bootstrap: str = "parametric",
        correction: str = "auto",
        refit: str = "auto",
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
        client: Any = None,
    ) -> Prediction:
        """Krige one variable from all, with intervals that allow for the error of the fit.

        A target at a site where other variables were sampled is taken as that same sample, so it
        shares their nugget. The options are those of `KrigingFit.predict`.
        """
        fit, covariates = self._fit_of(variable, covariates)
        return fit.predict(
            targets,
            covariates=covariates,
            confidence_level=confidence_level,
            alternative=alternative,
            method=method,
            bootstrap=bootstrap,
            correction=correction,
            refit=refit,
            n_resamples=n_resamples,
            rng=rng,
            workers=workers,
            progress=progress,
            client=client,
        )

    def cross_validate(
        self,
        folds: int | ArrayLike | None = None,
        *,
        variable: Hashable | None = None,
        keep_others: bool = True,
        block_size: float | None = None,
        method: str = "plugin",
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> CrossValidation:
        """Predict each value of one variable without its fold, and score the predictions.

        Options that are not listed are those of `KrigingFit.cross_validate`.

        Parameters
        ----------
        keep_others
            Whether the other variables stay known at the sites that are left out. False tests a
            map between the sites, where none is known.
        """
        _inputs.choice("method", method, ["plugin", "calibrated"])
        number = self._number_of(variable)
        state = self._state.of(number)
        others = WithOthers(self._state, number, _inputs.flag("keep_others", keep_others))
        level = Level(confidence_level, "two-sided")
        plan = state.plan("parametric", "auto", n_resamples, rng)
        with _engine.running("Validating", workers, progress) as run:
            return _validation.cross_validate(
                state, folds, block_size, method, level, plan, run, others
            )

    def simulate(
        self,
        targets: ArrayLike | Grid,
        *,
        variable: Hashable | None = None,
        covariates: Any = None,
        conditional: bool = True,
        parameter_uncertainty: bool = True,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> Simulation:
        """Draw fields of one variable that honour the data of all, as `KrigingFit.simulate` does.

        The fields of separate calls are not joint draws of their variables.
        """
        fit, covariates = self._fit_of(variable, covariates)
        return fit.simulate(
            targets,
            covariates=covariates,
            conditional=conditional,
            parameter_uncertainty=parameter_uncertainty,
            n_resamples=n_resamples,
            rng=rng,
            workers=workers,
            progress=progress,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data, whole or not at all, for `load` to read."""
        storage.save(self._state, path)

    def _correlations(self) -> Floats:
        """Of differences across a third of the survey, as a sill far beyond it says little."""
        places = np.vstack([survey.places() for survey in self._state.joint.surveys])
        lag = np.linalg.norm(np.ptp(places, axis=0)) / 3
        cross, own = np.transpose(
            [
                [
                    self.semivariance(other, name, lag, azimuth=0)
                    for other in (self.variables[0], name)
                ]
                for name in self.variables
            ]
        )
        return np.asarray(cross / np.sqrt(np.maximum(own * own[0], 1e-300)))

    def __repr__(self) -> str:
        matrices = self._state.covariance.matrices
        names = [*(f"sill {k}" for k in range(1, len(matrices))), "nugget"]
        table = pd.DataFrame(np.diagonal(matrices, 0, 1, 2).T, list(self.variables), names)
        table.insert(0, "sites", self.n_sites.to_numpy())
        table.insert(
            1, "transform", [repr(each) if each else "none" for each in self._state.transforms]
        )
        table[f"correlation with {self.variables[0]}"] = self._correlations()
        how = "fitted by REML" if self._state.joint.covariance._free() else "as given"
        lines = [
            f"Cokriging fit to {len(table)} variables"
            + ", with distances in km" * self.model.geographic,
            f"covariance: {self.covariance!r}, {how}",
            *table.to_string(float_format="{:.4g}".format).splitlines(),
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
