"""The specification of a kriging model."""

import dataclasses
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resampcore import _core, _engine, _inputs
from resampcore._sites.globe import is_on_globe
from resampcore._sites.places import review_places
from resampcore._sites.trend import DEGREES
from resampcore.covariance import Covariance, Exponential
from resampcore.errors import InputError, _Notes
from resampcore.kriging._fit import KrigingFit
from resampcore.kriging._neighbours import MOST_NEIGHBOURS
from resampcore.kriging._scale import UNBOUNDED, Scale, check_bounds, check_domain
from resampcore.kriging._survey import Survey, read_survey
from resampcore.transforms import _NAMED, Logit, Transform


@dataclass(frozen=True)
class Kriging:
    """A Gaussian field with a trend and a stationary covariance, or a transform of one.

    Parameters
    ----------
    covariance
        Its parameters that are left out are estimated.
    trend
        ``"constant"`` (ordinary kriging), ``"linear"``, ``"quadratic"``, a number (a known mean:
        simple kriging), or a formula over covariates and coordinates, as in
        ``"sqrt(dist) + C(soil)"``. A formula is Python code, so use only those that you trust.
    transform
        ``"log"``, ``"logit"``, ``"sqrt"``, ``"boxcox"``, ``"yeojohnson"``, or a `Transform`, such
        as ``rc.BoxCox(power=0.25, shift=1)``. The covariance, the trend and any error variances are
        then on the transformed scale, and predictions on the data's.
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
        size, and None the exact, dense path. A number with no parameter left to estimate is
        gstat's local kriging, in which just so many sites krige each target and its trend.
    edges
        The variogram's bins ``(low, high]`` for WLS; by default 15, to half the largest distance.

    Examples
    --------
    >>> import resampcore as rc
    >>> meuse = rc.datasets.meuse()
    >>> model = rc.Kriging(rc.Matern(smoothness=1.5), trend="sqrt(dist)")
    >>> fit = model.fit(meuse[["x", "y"]], np.log(meuse["zinc"]), covariates=meuse)
    >>> fit.coefficients.round(1).to_dict()
    {'Intercept': 7.0, 'sqrt(dist)': -2.6}
    """

    covariance: Covariance = field(default_factory=Exponential)
    _: KW_ONLY
    trend: str | float = "constant"
    transform: str | Transform | None = None
    estimator: str = "reml"
    bounds: tuple[float | None, float | None] | None = None
    measurement_error: bool = False
    geographic: bool = False
    neighbors: int | str | None = "auto"
    edges: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.covariance, Covariance):
            raise InputError(
                f"covariance must be a model such as rc.Exponential(), not {self.covariance!r}"
            )
        _inputs.choice("estimator", self.estimator, ["reml", "ml", "wls"])
        _inputs.flag("measurement_error", self.measurement_error)
        if _inputs.flag("geographic", self.geographic) and self.covariance._separable:
            raise InputError("the separable covariance needs a plane; project the coordinates")
        if self.neighbors is not None and self.neighbors != "auto":
            count = _inputs.whole_number('neighbors, if not "auto" or None,', self.neighbors, 1)
            if count > MOST_NEIGHBOURS:
                raise InputError(
                    f"neighbors={count} is more than the limit of {MOST_NEIGHBOURS}; None uses "
                    "every site"
                )
            object.__setattr__(self, "neighbors", count)
        if self.bounds is not None:
            ends = [
                end if np.isfinite(end) else None for end in _inputs.limits("bounds", self.bounds)
            ]
            object.__setattr__(self, "bounds", tuple(ends))
        self._transform()
        if not isinstance(self.trend, str):
            mean = _inputs.number("trend, if not a name or a formula,", self.trend)
            object.__setattr__(self, "trend", mean)
        elif self.trend not in DEGREES:
            from resampcore._sites import formula

            formula.parse(self.trend)
        if self.edges is not None:
            if self.estimator != "wls":
                raise InputError('edges are the bins of estimator="wls"; likelihoods use none')
            object.__setattr__(self, "edges", _inputs.edges(self.edges))

    def fit(
        self,
        coords: ArrayLike,
        values: ArrayLike,
        *,
        covariates: Any = None,
        error_variance: ArrayLike | None = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> KrigingFit:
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
            A DataFrame, or a dict of arrays, with the variables of the trend's formula.
        error_variance
            The known variance of each value's measurement error, or one for all. It adds to the
            nugget at the sites, and is never part of what is predicted.
        workers, progress
            As in `KrigingFit.predict`.
        """
        notes, sites = _Notes(), _inputs.points("coords", coords)
        model = self._for(sites, notes)
        review_places(coords, sites, values, self.trend, notes)
        with _engine.running("Fitting", workers, progress) as run:
            survey = read_survey(
                model, sites, values, covariates, error_variance, run.part(0, 0.1), notes
            )
            return model._fit(survey, run.part(0.1, 1), notes)

    def _for(self, sites: _inputs.Points, notes: _Notes) -> "Kriging":
        """The model, made geographic if the CRS of the sites is."""
        if is_on_globe(sites, self.geographic, notes) == self.geographic:
            return self
        return dataclasses.replace(self, geographic=True)

    def _fit(self, survey: Survey, run: _engine.Run, notes: _Notes) -> KrigingFit:
        if survey.approximation:
            notes.add(str(survey.approximation))
        check_bounds(survey, self._limits, self.measurement_error)
        if transform := self._transform():
            check_domain(survey, transform)
        estimate, told = _core.estimate_survey(
            survey.core_data(survey.observed),
            self._core_model(survey),
            transform._core() if transform else None,
            run.workers,
            run.report,
        )
        notes.extend(told)
        if transform and estimate.transform:
            transform = transform._settled(estimate.transform)
        fitted = self._factorise(survey, estimate, run.workers)
        notes.extend(fitted.note_jitter())
        fit = KrigingFit(
            model=self,
            covariance=survey.covariance._completed(estimate.parameters),
            log_likelihood=fitted.log_likelihood(),
            jitter=fitted.system.jitter,
            notes=notes.messages,
            _survey=dataclasses.replace(survey, values=fitted.scale.to_gaussian(survey.observed)),
            _scale=Scale(transform, self._limits, survey.observed),
            _power_standard_error=estimate.power_standard_error,
            _found_no_correlation=estimate.found_no_correlation,
        )
        vars(fit)["_fitted"] = fitted  # fills the cache, to save a second factorisation
        return fit

    def _factorise(
        self, survey: Survey, estimate: _core.SurveyEstimate, workers: int
    ) -> _core.Fitted:
        data = survey.core_data(survey.observed)
        return _core.Fitted(data, self._core_model(survey), estimate, self._limits, workers)

    @property
    def _limits(self) -> tuple[float, float]:
        return UNBOUNDED if self.bounds is None else _inputs.limits("bounds", self.bounds)

    def _transform(self) -> Transform | None:
        if self.transform is None or isinstance(self.transform, Transform):
            return self.transform
        if callable(self.transform):
            raise InputError(
                "transform must be a name or an instance, such as rc.Log() or "
                f"rc.Transform(forward, inverse), not {self.transform!r}"
            )
        name = _inputs.choice("transform", self.transform, list(_NAMED))
        if name == "logit" and self.bounds is not None:
            return Logit(bounds=_inputs.limits("bounds", self.bounds))
        return _NAMED[name]()

    def _core_model(self, survey: Survey, given: Covariance | None = None) -> _core.KrigingModel:
        estimator = getattr(_core.Estimator, self.estimator)
        spec = (given or survey.covariance)._core_spec()
        local = bool(survey.approximation and survey.approximation.local)
        return _core.KrigingModel(spec, estimator, self.measurement_error, self.edges or (), local)
