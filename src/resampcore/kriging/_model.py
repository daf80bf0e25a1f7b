"""The public face of kriging: a model and its fit, which hand their work to the other modules.

The two classes share a module because each names the other.
"""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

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
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid
from resampcore.kriging import _cautions, _parameters, _simulate, _storage, _suggest, _validation
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._job import predict
from resampcore.kriging._kriging_job import CORRECTIONS, METHODS, KrigingJob
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._settings import for_sites
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._specification import Specification
from resampcore.kriging._state import FitState, fit_survey
from resampcore.kriging._survey import read_survey
from resampcore.kriging._validation import CrossValidation
from resampcore.transforms import Transform


@dataclass(frozen=True)
class Kriging(Specification):
    """A Gaussian field with a trend and a stationary covariance, or a transform of one.

    For a map of real data whose model nobody knows, `AutoKriging` gives better intervals.

    Parameters
    ----------
    covariance
        Its parameters that are left out are estimated.
    trend
        ``"constant"`` (ordinary kriging), ``"linear"``, ``"quadratic"``, a number (a known mean:
        simple kriging), or a formula over covariates and coordinates, as in
        ``"sqrt(dist) + C(soil)"``. A formula is Python code, so use only those that you trust.
    transform
        ``"log"``, ``"logit"``, ``"sqrt"``, ``"boxcox"``, ``"yeojohnson"``, ``"normalscores"``, or
        a `Transform`, such as ``rc.BoxCox(power=0.25, shift=1)``. The covariance, the trend and any
        error variances are then on the transformed scale, and predictions on the data's.
    bounds
        The quantity's known limits, such as ``(0, None)``, inside which predictions and intervals
        stay. ``"logit"`` takes its ends from here, or else 0 and 1.
    estimator
        ``"reml"``, ``"ml"``, or ``"wls"`` for Cressie's weighted least squares on the variogram.
    measurement_error
        False takes the nugget as part of the field, so predictions honour the data at their sites.
        True takes it as noise, and predicts the field without it.
    geographic
        Whether the coordinates are longitude and latitude, in degrees. Distances and scales are
        then chords in km, and north is that at the centre of the survey.
    neighbors
        ``"auto"`` is exact up to 2,500 sites. Above, it takes Vecchia's likelihood with 30
        neighbours, and kriges each target from twice as many. A number sets that count for any
        size, and None the exact, dense path. If you give a number and every parameter, each target
        and its trend use only that many nearest sites, as in gstat's local kriging.
    edges
        The variogram's bins ``(low, high]`` for WLS; by default 15, to half the largest distance.

    Examples
    --------
    >>> import numpy as np
    >>> import resampcore as rc
    >>> meuse = rc.datasets.meuse()
    >>> model = rc.Kriging(rc.Matern(smoothness=1.5), trend="sqrt(dist)")
    >>> fit = model.fit(meuse[["x", "y"]], np.log(meuse["zinc"]), covariates=meuse)
    >>> fit.coefficients.round(1).to_dict()
    {'Intercept': 7.0, 'sqrt(dist)': -2.6}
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
        times: Any = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> "KrigingFit":
        """Estimate the free parameters by a global search, which takes no start values.

        Rows with a missing entry are dropped, with a warning. Pandas arguments are matched by
        their index, and anything else by position.

        Parameters
        ----------
        coords
            One row a site, in one, two or three dimensions; or a longitude and a latitude. Or
            the points of a GeoDataFrame, whose CRS is kept, and if in degrees implies `geographic`.
        values
            One for each site.
        covariates
            A DataFrame, or a dict of arrays, with the variables of the trend's formula. In a dict,
            any may be a `Raster` or an ``xarray.DataArray``; a site gets the value of its cell.
        error_variance
            The known variance of each value's measurement error, or one for all. It adds to the
            nugget at the sites, and is never part of what is predicted.
        below, above
            True for each value that is only a limit: a non-detect is `below` the limit that stands
            in `values`, and a reading off the scale is `above` it. Each may have its own limit.
        times
            For `SpaceTime`, the date of each reading, or its time as a number in any unit. A
            trend's formula knows them as ``time``, and dates as days since 1970.
        workers, progress
            As in `KrigingFit.predict`.
        """
        notes, sites = _Notes(), _inputs.points("coords", coords)
        sites, covariates = with_rasters_sampled(sites, covariates, self.geographic, notes)
        model = for_sites(self, sites, notes)
        review_places(coords, sites, values, self.trend, notes, times is not None)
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
                times,
            )
            return KrigingFit._of(fit_survey(model, survey, run.part(0.1, 1), notes))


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

    model: Kriging
    covariance: Covariance
    log_likelihood: float
    jitter: float
    notes: tuple[str, ...]
    _state: FitState

    def __post_init__(self) -> None:
        if self.covariance is not self._state.covariance:  # after dataclasses.replace
            survey = self._state.survey
            covariance = self.covariance._at_sites(survey.places(), survey.times)
            vars(self)["_state"] = dataclasses.replace(self._state, covariance=covariance)

    @classmethod
    def _of(cls, state: FitState) -> "KrigingFit":
        assert isinstance(state.model, Kriging)
        return cls(
            model=state.model,
            covariance=state.covariance,
            log_likelihood=state.log_likelihood,
            jitter=state.jitter,
            notes=state.notes,
            _state=state,
        )

    @property
    def transform(self) -> Transform | None:
        """The transform, with its power filled in: the scale of the covariance and the trend."""
        return self._state.transform

    @property
    def n_sites(self) -> int:
        """The number of rows that the fit uses."""
        return self._state.n_sites

    @property
    def neighbors(self) -> int | None:
        """The count of the neighbour approximation; None if the fit is exact."""
        return self._state.survey.approximation.count if self._state.survey.approximation else None

    @property
    def n_dropped(self) -> int:
        """The number of rows that were left out for a missing entry."""
        return self._state.survey.n_dropped

    @property
    def coefficients(self) -> "pd.Series[float]":
        """The trend's generalised least-squares coefficients, by name, in the user's units."""
        trend = self._state.survey.trend
        values = trend.to_coefficients @ self._state.gaussian.coefficients
        return pd.Series(values, index=list(trend.columns.names), name="coefficient")

    def predict(
        self,
        targets: ArrayLike | Grid | Block | Sequence[Block] | Mapping[Any, Block],
        *,
        covariates: Any = None,
        times: Any = None,
        period: Any = None,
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
            or a list, dict or Series of them. Or a GeoDataFrame of points or of polygons. If
            their CRS is not the sites', they are reprojected, and the results stay in their own.
        covariates
            The trend's variables at the targets, unless `targets` is a DataFrame that holds them.
            A block takes one row, which stands for the whole of it. A raster is read at each
            point, and averaged over each block; targets without its data are NaN.
        times
            For a fit with times: that of each target, or one for all. A `Grid` is mapped at each of
            them, one map after another.
        period
            In place of `times`, for the mean at each point over a period: a pair ``(first, last)``,
            or a month or a year such as ``"2006-01"``. Its times are the record's, with any gaps
            filled at the record's usual step.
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
            ``"exact"`` is a full optimisation for each replicate. ``"auto"`` takes the quickest
            method whose results agree with that to 0.02 standard errors, or to their own Monte
            Carlo error where it is larger. ``"none"`` keeps the fitted covariance, for which the
            plug-in interval is the calibrated one.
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
        level, notes = Level(confidence_level, alternative), _Notes()
        job = self._job(level, notes, method, bootstrap, correction, refit, n_resamples, rng)
        where = self._state.targets(targets, covariates, times, period)
        _cautions.warn_if_transposed(targets, where, notes)
        with _engine.running("Kriging", workers, progress, client) as run:
            return predict(job, where, run, notes)

    def _refuse_times(self, what: str) -> None:
        if self._state.survey.times is not None:
            raise InputError(
                f"{what} is not supported for a SpaceTime fit; fit the readings of one time"
            )

    def _job(
        self,
        level: Level,
        notes: _Notes,
        method: str,
        bootstrap: str,
        correction: str,
        refit: str,
        n_resamples: int,
        rng: _engine.Seed,
    ) -> KrigingJob:
        _inputs.choice("method", method, METHODS)
        plan = self._state.plan(bootstrap, refit, n_resamples, rng)
        _inputs.choice("correction", correction, ["auto", *CORRECTIONS])
        if method == "plugin" and (bootstrap != "parametric" or refit == "exact"):
            notes.add("the plug-in method resamples nothing, so bootstrap and refit have no effect")
        return KrigingJob(self._state, method, level, correction, plan)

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
        notes, plan = _Notes(), self._state.plan("parametric", refit, n_resamples, rng)
        self._refuse_times("mspe")
        where = self._state.targets(targets, covariates)
        if self.transform is None or where.are_averages:
            raise InputError(
                "mspe compares the predictors of a transformed field at points; otherwise, square "
                "the standard_error of predict"
            )
        _cautions.warn_if_transposed(targets, where, notes)
        _cautions.warn_if_far(where, notes)
        level = Level(0.5, "two-sided")
        plan = dataclasses.replace(plan, needs_estimates=True)
        plan.check_size(self._state.core, level, notes)
        with _engine.running("Refitting", workers, progress) as run:
            return KrigingJob(self._state, "studentized", level, "auto", plan).mspe(
                where, run, notes
            )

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
        plan.check_size(self._state.core, level, notes)
        with _engine.running("Refitting", workers, progress) as run:
            return _parameters.parameter_table(self._state, method, level, plan, run, notes)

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
            self._state.plan("parametric", "auto", n_resamples, rng),
        )
        with _engine.running("Validating", workers, progress) as run:
            return _validation.cross_validate(
                self._state, folds, block_size, method, level, plan, run
            )

    def simulate(
        self,
        targets: ArrayLike | Grid | Block | Sequence[Block],
        *,
        covariates: Any = None,
        times: Any = None,
        conditional: bool = True,
        parameter_uncertainty: bool = True,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> Simulation:
        """Draw fields at points or averaged over boxes, for the errors of any function of the map.

        They are on the data's scale. Up to 1,000 points of an exact fit are drawn exactly, and more
        from their neighbours. Options that are not listed are those of `predict`.

        Parameters
        ----------
        conditional
            Whether the fields honour the data.
        parameter_uncertainty
            Whether they carry the error of the covariance and of any estimated power, as intervals
            do. Conditional fields always carry the trend's; unconditional ones only with this.
        n_resamples
            The number of fields.
        """
        plan, where = (
            self._state.plan("parametric", "auto", n_resamples, rng),
            self._state.targets(targets, covariates, times),
        )
        _inputs.flag("conditional", conditional)
        _inputs.flag("parameter_uncertainty", parameter_uncertainty)
        notes = _Notes()
        _cautions.warn_if_transposed(targets, where, notes)
        if conditional:
            _cautions.warn_if_far(where, notes)
        with _engine.running("Simulating", workers, progress) as run:
            return _simulate.simulate(
                self._state, where, bool(conditional), bool(parameter_uncertainty), plan, run, notes
            )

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
        """Choose where to sample next, one site after another. Nothing in it is random.

        The candidates also stand for the map. Each new site is the one that is expected to cut its
        mean squared error most, on the data's scale, given the sites before it. The covariance is
        taken as known. Options that are not listed are those of `predict`.

        Parameters
        ----------
        candidates
            Points, or a `Grid`.
        count
            The number of sites, up to 500.
        threshold
            If given, the sites are to cut the share of the map that is put on the wrong side of it.

        Returns
        -------
        DataFrame
            The sites in order, under their labels or row numbers among the candidates. Beside the
            coordinates it has each one's ``gain``, and what is ``remaining`` after it. Its
            ``attrs`` hold the ``criterion``, its value ``before`` any new site, and the ``notes``.
        """
        self._refuse_times("suggest_sites")
        fit, plan = self._state, self._state.plan("parametric", "none", 1, 0)
        job = KrigingJob(fit, "plugin", Level(0.95, "two-sided"), "auto", plan)
        with _engine.running("Choosing", workers, progress) as run:
            return _suggest.suggest_sites(
                job,
                lambda points: [_suggest.ErrorModel(1, fit, points)],
                candidates,
                covariates,
                count,
                threshold,
                run,
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data, whole or not at all, for `load` to read."""
        _storage.save(self._state, path)

    def __repr__(self) -> str:
        model = self.model
        limits = [f"  bounds: {model.bounds}"] if model.bounds else []
        transform = [f"  transform: {self.transform!r}"] if self.transform else []
        how = (
            f"fitted by {model.estimator.upper()}"
            if self._state.survey.covariance._free()
            else "as given"
        )
        terms = [f"{name} = {value:.6g}" for name, value in self.coefficients.items()]
        rows = "sites" if self._state.survey.times is None else "readings"
        lines = [
            f"Kriging fit to {self.n_sites:,} {rows}"
            + (", with distances in km" if model.geographic else ""),
            *transform,
            *limits,
            f"  covariance: {self.covariance!r}, {how}",
            f"  nugget: {'measurement error' if model.measurement_error else 'part of the field'}",
            f"  trend: {', '.join(terms) or f'known mean {self._state.survey.known_mean:g}'}",
            f"  log likelihood: {self.log_likelihood:.6g}"
            + (" (restricted)" if model.estimator == "reml" else ""),
        ]
        return "\n".join(lines + [f"  note: {note}" for note in self.notes])
