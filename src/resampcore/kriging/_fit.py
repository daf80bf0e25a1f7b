"""A fitted kriging model."""

import dataclasses
import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from resampcore import _core, _engine, _inputs
from resampcore._level import Level
from resampcore._notebook import Shown
from resampcore.blocks import Block
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid
from resampcore.kriging import _cautions, _flat, _parameters, _simulate, _validation
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._neighbours import Finder
from resampcore.kriging._predict import CORRECTIONS, METHODS, Job
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._scale import Scale
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._survey import Survey
from resampcore.kriging._targets import Targets, prepare_targets
from resampcore.kriging._validation import CrossValidation
from resampcore.transforms import Transform

if TYPE_CHECKING:
    from resampcore.kriging._model import Kriging


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KrigingFit(Shown):
    """What `Kriging.fit` returns.

    Attributes
    ----------
    model
        The specification that was fitted.
    covariance
        The covariance, with every parameter filled in.
    log_likelihood
        At the estimates: the restricted one for REML, and the full one otherwise. It includes
        the transform's Jacobian, so fits with one trend and estimator compare across transforms.
    jitter
        The variance added to each sample to keep the covariance matrix positive definite.
    notes
        What else bears on the fit, in words.
    """

    model: "Kriging"
    covariance: Covariance
    log_likelihood: float
    jitter: float
    notes: tuple[str, ...]
    _survey: Survey
    _scale: Scale
    _power_standard_error: float  # 0 unless a power was estimated
    _found_no_correlation: bool

    @functools.cached_property
    def _fitted(self) -> _core.Fitted:
        estimate = _core.SurveyEstimate(
            self.transform._core() if self.transform else None,
            self._power_standard_error,
            self.covariance._core_parameters(),
            self._found_no_correlation,
        )
        with _engine.running("Factorising", 1, False):
            return self.model._factorise(self._survey, estimate, 1)

    @property
    def _system(self) -> _core.KrigingFit:
        return self._fitted.system

    @functools.cached_property
    def _finder(self) -> Finder | None:
        survey = self._survey
        if survey.approximation is None:
            return None
        return Finder(survey.approximation, survey.places(), self.covariance, len(survey.axes))

    def _under(self, covariance: Covariance, workers: int) -> _core.KrigingFit:
        data, model = (
            self._survey.core_data(self._survey.values),
            self.model._core_model(self._survey),
        )
        return _core.KrigingFit(data, model, covariance._core_parameters(), workers)

    def _targets(self, targets: Any, covariates: Any) -> Targets:
        return prepare_targets(targets, covariates, self._survey, self.covariance, self._finder)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def transform(self) -> Transform | None:
        """The transform, with its power filled in: the scale of the covariance and the trend."""
        return self._scale.transform

    @property
    def n_sites(self) -> int:
        """The number of rows that the fit uses."""
        return len(self._survey.values)

    @property
    def neighbors(self) -> int | None:
        """The count of the neighbour approximation; None if the fit is exact."""
        return self._survey.approximation.count if self._survey.approximation else None

    @property
    def n_dropped(self) -> int:
        """The number of rows that were left out for a missing entry."""
        return self._survey.n_dropped

    @property
    def coefficients(self) -> "pd.Series[float]":
        """The trend's generalised least-squares coefficients, by name, in the user's units."""
        trend = self._survey.trend
        values = trend.to_coefficients @ self._system.coefficients
        return pd.Series(values, index=list(trend.columns.names), name="coefficient")

    def predict(
        self,
        targets: ArrayLike | Grid | Block | Sequence[Block] | Mapping[Any, Block],
        *,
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
        """Krige at the targets, with intervals that allow for the error of the fit.

        Fields are simulated from the fitted model and refitted. Each target's interval is then the
        multiple of its plug-in standard error that covers at the nominal rate among them.

        Parameters
        ----------
        targets
            Points, one a row, or a `Grid`. A DataFrame's columns are matched by name. Or a `Block`,
            or a list, dict or Series of them. Or a GeoDataFrame of points or of polygons.
        covariates
            The trend's variables at the targets, unless `targets` is a DataFrame that holds them.
            A block takes one row, which stands for the whole of it.
        confidence_level
            The probability that an interval is to cover.
        alternative
            ``"two-sided"``, ``"less"`` (an upper limit alone) or ``"greater"`` (a lower one).
        method
            ``"calibrated"``; ``"normal"``, a normal interval on the bootstrap standard error; or
            ``"plugin"``, which takes the fitted covariance as true and resamples nothing. Or the
            quantiles of a root, for which each replicate draws its target: ``"studentized"`` and
            ``"symmetric"`` (bootstrap-t), ``"basic"`` (the difference) or ``"ratio"``.
        bootstrap
            ``"parametric"`` calibrates the coverage over repeated surveys. ``"conditional"`` holds
            the data fixed, and varies only the estimates. ``"semiparametric"`` resamples the
            whitened residuals, and so assumes no distribution.
        correction
            Which predictor `value` is under a transform. ``"auto"`` is ``"mean"``, the conditional
            mean. ``"none"`` transforms the prediction back as it is, which gives a point's median;
            ``"delta"``, ``"additive"`` and ``"multiplicative"`` are Rister's corrections of that.
        refit
            ``"auto"`` interpolates the refits, checks them to 0.02 standard errors and otherwise
            falls back on ``"exact"``, a full optimisation for each replicate. ``"none"`` keeps the
            fitted covariance, for which the plug-in interval is the calibrated one.
        n_resamples
            The number of replicates.
        rng
            A seed or a `numpy.random.Generator`. The result records a seed that repeats it.
        workers
            Threads; by default, the cores that this process may use. They never change the result.
        progress
            True or False for a bar, or a function of the share done. By default a bar appears on
            a terminal after a second.
        client
            A ``dask.distributed.Client``, over which batches of replicates and targets are spread.
            `workers` then also counts the threads of each of its tasks, by default one.

        References
        ----------
        Sjöstedt-de Luna and Young (2003), The bootstrap and kriging prediction intervals,
        Scandinavian Journal of Statistics 30.

        Rister (2010), Resampling methodology in spatial prediction and repeated measures time
        series, chapter II.

        De Oliveira and Kone, Prediction intervals for integrals of some types of non-Gaussian
        random fields: a semiparametric bootstrap approach.
        """
        _inputs.choice("method", method, METHODS)
        level, notes = Level(confidence_level, alternative), _Notes()
        plan = self._plan(bootstrap, refit, n_resamples, rng)
        _inputs.choice("correction", correction, ["auto", *CORRECTIONS])
        if method == "plugin" and (bootstrap != "parametric" or refit == "exact"):
            notes.add("the plug-in method resamples nothing, so bootstrap and refit have no effect")
        fit, where = self, self._targets(targets, covariates)
        locations = where.locations
        _cautions.review_targets(targets, where, notes)
        if where.blocks and self.model.geographic:
            fit, where = _flat.flattened(self, where)
        job = Job(fit, method, level, correction, plan, where if where.blocks else None)
        notes.extend(job.request.review(fit._fitted))
        with _engine.running("Kriging", workers, progress, client) as run:
            result = job.predict(where, run, notes)
        if fit is self:
            return result
        data = self._survey.on_the_map, self._survey.observed  # in degrees again
        return dataclasses.replace(result, _locations=locations, _data=data)

    def _plan(self, bootstrap: str, refit: str, n_resamples: int, rng: _engine.Seed) -> Plan:
        plan = Plan.of(bootstrap, refit, n_resamples, rng)
        return plan if self._survey.covariance._free() else dataclasses.replace(plan, refit="none")

    def mspe(
        self,
        targets: ArrayLike | Grid,
        *,
        covariates: Any = None,
        refit: str = "auto",
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> pd.DataFrame:
        """Rister's bootstrap mean squared prediction error of each back-transformed predictor.

        It is the average over all surveys that the fitted model could give, so it compares
        predictors and designs. It knows nothing of the level at a target, and with few sites it
        errs high. For the error of a prediction, use its ``standard_error``. The options are those
        of `predict`, and the targets are points.

        Returns
        -------
        DataFrame
            One row a target, and one column a ``correction``, in the data's units squared.
            Its ``attrs`` hold the ``seed`` and the ``notes``.
        """
        notes, plan = _Notes(), self._plan("parametric", refit, n_resamples, rng)
        where = self._targets(targets, covariates)
        if self.transform is None or where.blocks:
            raise InputError(
                "mspe compares the predictors of a transformed field at points; otherwise, square "
                "the standard_error of predict"
            )
        _cautions.review_targets(targets, where, notes)
        level = Level(0.5, "two-sided")
        plan.check_size(self._fitted, level, notes)
        with _engine.running("Refitting", workers, progress) as run:
            return Job(self, "studentized", level, "auto", plan).mspe(where, run, notes)

    def parameter_intervals(
        self,
        *,
        confidence_level: float = 0.95,
        method: str = "auto",
        refit: str = "auto",
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> pd.DataFrame:
        """Confidence intervals for the estimated covariance parameters and trend coefficients.

        Those of the coefficients average over the covariances that the data leave plausible. Under
        a transform all are on its scale: an estimated power has a Wald interval, and the rest take
        it as given. Options that are not listed are those of `predict`.

        Parameters
        ----------
        method
            For the covariance. ``"profile"`` takes the profile likelihood, with infinite ends where
            the data set none. It needs an exact fit by REML or ML, of no more than one sill, one
            scale and the nugget. ``"percentile"`` takes those of the replicates' estimates, which
            cover too often on small surveys. ``"auto"`` profiles where it can, up to 500 sites.

        Returns
        -------
        DataFrame
            One row a parameter, with ``estimate``, ``standard_error``, ``low`` and ``high``.
            Its ``attrs`` hold the ``method`` that was taken, the ``seed`` and the ``notes``.
        """
        _inputs.choice("method", method, ["auto", "profile", "percentile"])
        _inputs.choice("refit", refit, ["auto", "exact"])
        level, notes = Level(confidence_level, "two-sided"), _Notes()
        plan = Plan.of("parametric", refit, n_resamples, rng)
        plan.check_size(self._fitted, level, notes)
        with _engine.running("Refitting", workers, progress) as run:
            return _parameters.parameter_table(self, method, level, plan, run, notes)

    def cross_validate(
        self,
        folds: int | ArrayLike | None = None,
        *,
        block_size: float | None = None,
        method: str = "plugin",
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> CrossValidation:
        """Predict each site's value from the sites outside its fold, and score the predictions.

        Options that are not listed are those of `predict`.

        Parameters
        ----------
        folds
            How many random folds to make, or a label for each site. By default each site is left
            out alone, or each block if there is a `block_size`.
        block_size
            The side of squares whose sites stay in one fold. It tests predictions further from the
            data, as in a survey's gaps.
        method
            ``"plugin"`` keeps the covariance and transform of the whole survey, and takes a closed
            form; with few sites that flatters the model a little. ``"calibrated"`` fits anew
            without each fold, and scores the intervals that `predict` gives by default.
        """
        _inputs.choice("method", method, ["plugin", "calibrated"])
        level, plan = (
            Level(confidence_level, "two-sided"),
            self._plan("parametric", "auto", n_resamples, rng),
        )
        with _engine.running("Validating", workers, progress) as run:
            return _validation.cross_validate(self, folds, block_size, method, level, plan, run)

    def simulate(
        self,
        targets: ArrayLike | Grid,
        *,
        covariates: Any = None,
        conditional: bool = True,
        parameter_uncertainty: bool = True,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> Simulation:
        """Draw fields at points, on the data's scale, for the errors of any function of the map.

        Up to 1,000 targets of an exact fit are drawn exactly, and more from their neighbours.

        Options that are not listed are those of `predict`.

        Parameters
        ----------
        conditional
            Whether the fields honour the data.
        parameter_uncertainty
            Whether they vary in their covariance, as its estimate does. Conditional fields always
            carry the error of the trend; unconditional ones only with this.
        n_resamples
            The number of fields.
        """
        plan, where = (
            self._plan("parametric", "auto", n_resamples, rng),
            self._targets(targets, covariates),
        )
        _inputs.flag("conditional", conditional)
        _inputs.flag("parameter_uncertainty", parameter_uncertainty)
        notes = _Notes()
        _cautions.warn_if_transposed(targets, where, notes)
        with _engine.running("Simulating", workers, progress) as run:
            return _simulate.simulate(
                self, where, bool(conditional), bool(parameter_uncertainty), plan, run, notes
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data, whole or not at all, for `load` to read."""
        from resampcore.kriging import _storage  # which imports this module

        _storage.save(self, path)

    def __repr__(self) -> str:
        model = self.model
        limits = [f"  bounds: {model.bounds}"] if model.bounds else []
        transform = [f"  transform: {self.transform!r}"] if self.transform else []
        how = (
            f"fitted by {model.estimator.upper()}"
            if self._survey.covariance._free()
            else "as given"
        )
        terms = [f"{name} = {value:.6g}" for name, value in self.coefficients.items()]
        lines = [
            f"Kriging fit to {self.n_sites:,} sites" + model.geographic * ", with distances in km",
            *transform,
            *limits,
            f"  covariance: {self.covariance!r}, {how}",
            f"  nugget: {'measurement error' if model.measurement_error else 'part of the field'}",
            f"  trend: {', '.join(terms) or f'known mean {self._survey.known_mean:g}'}",
            f"  log likelihood: {self.log_likelihood:.6g}"
            + (" (restricted)" if model.estimator == "reml" else ""),
        ]
        return "\n".join(lines + [f"  note: {note}" for note in self.notes])
