"""The public face of an ensemble: a model and its fit, which hand their work to the other modules.

The two classes share a module because each names the other.
"""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks import _inputs
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore._sites.places import review_places
from resampcore._sites.rasters import with_rasters_sampled
from resampcore._sites.rows import Censoring
from resampcore._support._notebook import Shown
from resampcore.blocks import Block
from resampcore.errors import _Notes
from resampcore.geometry import Grid, _check_target_count
from resampcore.kriging import _cautions, _suggest
from resampcore.kriging._auto import fields, storage, summary, validation
from resampcore.kriging._auto.job import EnsembleJob
from resampcore.kriging._auto.state import AutoSettings, EnsembleState, train
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._job import predict
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._settings import Bounds, for_sites
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._survey import read_survey
from resampcore.kriging._validation import CrossValidation

_MOST_TARGETS = 4_000_000  # a result holds 270 bytes for each


@dataclass(frozen=True, kw_only=True)
class AutoKriging(AutoSettings):
    """Kriging without choosing a model, for data that may be skewed, heavy-tailed or uneven.

    It kriges the values as they are, a log of them and their normal scores, each under two kinds of
    covariance, and averages the six by how well they predict sites that are left out. Those sites
    also teach it the errors' tails, and where the field is rough.

    Parameters
    ----------
    trend
        ``"constant"``, ``"linear"``, ``"quadratic"``, or a formula with an intercept over
        covariates and coordinates, as in ``"sqrt(dist) + C(soil)"``. A formula is Python code, so
        use only those that you trust.
    bounds
        The quantity's known limits, such as ``(0, 100)``. If they are left out and no value is
        negative, the lower one is taken to be 0, with a note. ``(None, None)`` says there are none.
    measurement_error, geographic
        As in `Kriging`.
    neighbors
        ``"auto"`` is exact up to 1,000 sites, and above takes 30 neighbours, as `Kriging` does. A
        number sets that count for any size, and None the exact path.

    Examples
    --------
    >>> import resampcore as rc
    >>> jura = rc.datasets.jura()
    >>> fit = rc.AutoKriging(bounds=(0, None)).fit(jura[["Xloc", "Yloc"]], jura["Cd"])
    >>> prediction = fit.predict([[3, 3]])
    >>> bool(0 < prediction.interval.low[0] < prediction.median[0] < prediction.value[0])
    True
    """

    def fit(
        self,
        coords: ArrayLike,
        values: ArrayLike,
        *,
        covariates: Any = None,
        error_variance: ArrayLike | None = None,
        below: ArrayLike | None = None,
        above: ArrayLike | None = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> "AutoKrigingFit":
        """Learn the ensemble from eight or more sites. Nothing in it is random.

        The arguments are those of `Kriging.fit`, and `error_variance` is on the data's scale.
        Values that are piled at a bound, as the zeros of rain are, need no `below` or `above`: they
        are taken as censored there, so that ``exceedance(0)`` is the chance of rain.
        """
        notes, sites = _Notes(), _inputs.points("coords", coords)
        sites, covariates = with_rasters_sampled(sites, covariates, self.geographic, notes)
        model = for_sites(self, sites, notes)
        review_places(coords, sites, values, self.trend, notes)
        with _engine.running("Fitting", workers, progress) as run:
            survey = read_survey(
                model,
                sites,
                values,
                covariates,
                error_variance,
                Censoring(below, above),
                run.part(0, 0.1),
                notes,
            )
            state = train(model, survey, run.part(0.1, 0.9), notes)
            state.factorised(run.part(0.9, 1))
        return AutoKrigingFit._of(state)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AutoKrigingFit(Shown):
    """What `AutoKriging.fit` returns. Printed, it says what it found.

    Attributes
    ----------
    model
        The specification that was fitted.
    notes
        What else bears on the fit, in words.
    """

    model: AutoKriging
    notes: tuple[str, ...]
    _state: EnsembleState

    @classmethod
    def _of(cls, state: EnsembleState) -> "AutoKrigingFit":
        assert isinstance(state.model, AutoKriging)
        return cls(model=state.model, notes=state.notes, _state=state)

    @property
    def members(self) -> pd.DataFrame:
        """One row for each model, in the order of falling weight.

        The columns are its ``transform``, ``covariance`` and ``weight``; its `scores`; the degrees
        of freedom of its errors' Student's t; the ``range`` at which its correlation has fallen to
        0.05, only to within a factor of two; and the nugget's share of its variance.
        """
        return summary.members_table(self._state)

    @property
    def scores(self) -> "pd.Series[float]":
        """The CRPS, the RMSE and three intervals' coverage, at up to 2,000 sites left out in turn.

        The tails and the weights were learnt from the same sites, so they flatter a small survey.
        `cross_validate` with `folds` does not.
        """
        return pd.Series(summary.scores_of(self._state.estimates["scores"]), name="score")

    @property
    def bounds(self) -> Bounds:
        """Those within which it predicts, whether they were given or assumed."""
        lower, upper = (end if np.isfinite(end) else None for end in self._state.scale.bounds)
        return lower, upper

    @property
    def n_sites(self) -> int:
        """The number of rows that the fit uses."""
        return len(self._state.survey.values)

    @property
    def n_dropped(self) -> int:
        """The number of rows that were left out for a missing entry."""
        return self._state.survey.n_dropped

    @property
    def neighbors(self) -> int | None:
        """The count of the neighbour approximation; None if the fit is exact."""
        approximation = self._state.survey.approximation
        return approximation.count if approximation else None

    def predict(
        self,
        targets: ArrayLike | Grid | Block | Sequence[Block] | Mapping[Any, Block],
        *,
        covariates: Any = None,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
        client: Any = None,
    ) -> Prediction:
        """Predict points, a grid or blocks. The arguments are those of `KrigingFit.predict`.

        The result's ``value`` is the mean of each target's distribution, and ``standard_error`` its
        standard deviation. Its plug-in columns are those of the model with the largest weight, with
        normal errors and its most probable covariance. Nothing is random, so `rng` changes nothing;
        it is there so that one call serves both kinds of fit.
        """
        level, notes = Level(confidence_level, alternative), _Notes()
        _engine.seed_of(rng)
        with _engine.running("Mapping", workers, progress, client) as run:
            self._state.factorised(run.part(0, 0))
            where = self._state.targets(targets, covariates)
            _check_target_count(len(where), _MOST_TARGETS)
            _cautions.warn_if_transposed(targets, where, notes)
            return predict(self._job(level, notes), where, run, notes)

    def cross_validate(
        self,
        folds: int | ArrayLike | None = None,
        *,
        block_size: float | None = None,
        confidence_level: float = 0.95,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> CrossValidation:
        """Predict each site's value from the sites outside its fold, and score the predictions.

        By default each site is left out alone, in closed form: the covariances are weighed anew,
        but the transforms, the tails and the weights stay. With `folds` or a `block_size`, as in
        `KrigingFit.cross_validate`, all is learnt anew without each fold.
        """
        level, seed = Level(confidence_level, "two-sided"), _engine.seed_of(rng)
        with _engine.running("Validating", workers, progress) as run:
            return validation.cross_validate(self._state, folds, block_size, level, seed, run)

    def simulate(
        self,
        targets: ArrayLike | Grid,
        *,
        covariates: Any = None,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> Simulation:
        """Draw fields that honour the data. At each target they have the distribution of `predict`.

        The arguments and the limits are those of `KrigingFit.simulate`.
        """
        plan, notes = Plan.of("parametric", "none", n_resamples, rng), _Notes()
        where = self._state.targets(targets, covariates)
        _cautions.warn_if_transposed(targets, where, notes)
        _cautions.warn_if_far(where, notes)
        with _engine.running("Simulating", workers, progress) as run:
            return fields.simulate(self._state, where, plan.n_resamples, plan.seed, run, notes)

    def suggest_sites(
        self,
        candidates: ArrayLike | Grid,
        count: int,
        *,
        threshold: float | None = None,
        covariates: Any = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> pd.DataFrame:
        """Choose where to sample next, as `KrigingFit.suggest_sites` does."""
        job = self._job(Level(0.95, "two-sided"), _Notes())
        models_at = functools.partial(fields.error_models, self._state)
        with _engine.running("Choosing", workers, progress) as run:
            self._state.factorised(run.part(0, 0))
            return _suggest.suggest_sites(
                job, models_at, candidates, covariates, count, threshold, run
            )

    def _job(self, level: Level, notes: _Notes) -> EnsembleJob:
        return EnsembleJob(self._state, "ensemble", level)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data, whole or not at all, for `load` to read."""
        storage.save(self._state, path)

    def _preview(self) -> pd.DataFrame:
        return self.members

    def __repr__(self) -> str:
        return summary.summary(self._state)
