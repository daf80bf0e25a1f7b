"""Kriging as scikit-learn regressors."""

import abc
import numbers
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, choice, listing
from resampcore._runtime._engine import available_cores
from resampcore._sites.globe import check_degrees
from resampcore._support import _extras
from resampcore.covariance import Covariance, Exponential
from resampcore.errors import InputError
from resampcore.intervals import Interval
from resampcore.kriging import AutoKriging, Kriging, Prediction
from resampcore.transforms import Transform

_extras.need("sklearn", "sklearn", "KrigingRegressor")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data  # noqa: E402

__all__ = ["AutoKrigingRegressor", "KrigingRegressor"]


def _independent(columns: Floats, fixed: Floats) -> list[int]:
    """Those that add to the `fixed` and the earlier ones, unlike the last of one-hot columns."""
    basis, kept = np.linalg.qr(fixed)[0], []
    for k, column in enumerate((columns - columns.mean(axis=0)).T):
        rest = column - basis @ (basis.T @ column)
        if np.linalg.norm(rest) > 1e-6 * np.linalg.norm(column) and np.ptp(columns[:, k]) > 0:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(k)
    return kept


class _Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Splits the features into coordinates and covariates, for a model of either kind."""

    @abc.abstractmethod
    def _model(self, trend: str) -> Kriging | AutoKriging: ...

    def _places(self) -> list[int]:
        count, names = self.n_features_in_, list(getattr(self, "feature_names_in_", ()))
        if self.coords is None:
            return list(range(count if count <= 3 else 2))
        is_one = isinstance(self.coords, str) or not np.iterable(self.coords)
        given: list[Any] = [self.coords] if is_one else list(self.coords)
        places = [names.index(each) if each in names else each for each in given]
        if unknown := [each for each in places if each not in range(-count, count)]:
            known = listing(names or range(count), 12)
            raise InputError(f"coords has {listing(unknown)}, but the features are {known}")
        if len({int(place) % count for place in places}) < len(places):
            raise InputError(f"coords names a feature twice: {listing(given)}")
        return [int(place) % count for place in places]

    def _polynomial(self, sites: Floats) -> Floats:
        """The terms of the trend in the coordinates, without the constant."""
        centred = sites - self._centre
        degree = ["constant", "linear", "quadratic"].index(self.trend)
        first, second = np.triu_indices(sites.shape[1])
        parts = [centred[:, :0], centred, centred[:, first] * centred[:, second]]
        return np.hstack(parts[: degree + 1])

    def _covariates(self, features: Floats) -> dict[str, Floats] | None:
        if not self._others:
            return None
        terms = self._polynomial(features[:, self._axes])
        return {f"feature_{k}": features[:, k] for k in self._others} | {
            f"term_{k}": term for k, term in enumerate(terms.T)
        }

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to the values `y`. `X` has one row a site, with its coordinates and covariates."""
        features, values = validate_data(
            self, X, y, dtype=float, y_numeric=True, ensure_min_samples=2
        )
        choice("trend", self.trend, ["constant", "linear", "quadratic"])
        self._axes = self._places()
        sites, others = features[:, self._axes], np.setdiff1d(range(features.shape[1]), self._axes)
        if self.geographic and hasattr(self, "feature_names_in_"):
            check_degrees("coords", sites, tuple(self.feature_names_in_[self._axes]))
        self._centre = sites.mean(axis=0)
        fixed = np.column_stack([np.ones(len(sites)), self._polynomial(sites)])
        self._others = others[_independent(features[:, others], fixed)].tolist()
        covariates = self._covariates(features)
        model = self._model(" + ".join(covariates) if covariates else self.trend)
        names = (
            list(self.feature_names_in_[self._axes]) if hasattr(self, "feature_names_in_") else []
        )
        # With their names, degrees that are taken as planar get their note.
        is_named = names and not set(names) & set(covariates or ())
        coords = pd.DataFrame(sites, columns=names) if is_named else sites
        self.fit_ = model.fit(coords, values, covariates=covariates, **self._running)
        return self

    @property
    def _running(self) -> dict[str, Any]:
        workers = self.n_jobs or 1
        if workers < 0:
            workers = max(available_cores() + 1 + workers, 1)
        return {"workers": workers, "progress": False}

    def _predict(self, X: ArrayLike, **options: Any) -> Prediction:
        check_is_fitted(self)
        features = validate_data(self, X, dtype=float, reset=False)
        return self.fit_.predict(
            features[:, self._axes],
            covariates=self._covariates(features),
            **self._running | options,
        )

    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The values, and on request their standard errors, which allow for the fit's error."""
        result = self._predict(X, **self._options(return_std))
        value = result.value.copy()
        return (value, result.standard_error.copy()) if return_std else value

    def predict_interval(
        self, X: ArrayLike, confidence_level: float = 0.95, alternative: str = "two-sided"
    ) -> Interval:
        """The pair ``(low, high)``."""
        level = {"confidence_level": confidence_level, "alternative": alternative}
        return self._predict(X, **level, **self._options(True)).interval

    def _options(self, with_errors: bool) -> dict[str, Any]:
        """Any further arguments of the fit's `predict`."""
        return {}


class AutoKrigingRegressor(_Regressor):
    """`AutoKriging` on some features as coordinates, with a linear trend in the others.

    The parameters are those of `AutoKriging` and of `KrigingRegressor`.

    Attributes
    ----------
    fit_
        The `AutoKrigingFit`.
    """

    def __init__(
        self,
        *,
        coords: Sequence[int | str] | None = None,
        trend: str = "constant",
        bounds: tuple[float | None, float | None] | None = None,
        measurement_error: bool = False,
        geographic: bool = False,
        neighbors: int | str | None = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.coords, self.trend, self.bounds = coords, trend, bounds
        self.measurement_error, self.geographic = measurement_error, geographic
        self.neighbors, self.n_jobs = neighbors, n_jobs

    def _model(self, trend: str) -> AutoKriging:
        return AutoKriging(
            trend=trend,
            bounds=self.bounds,
            measurement_error=self.measurement_error,
            geographic=self.geographic,
            neighbors=self.neighbors,
        )


class KrigingRegressor(_Regressor):
    """Kriging on some features as coordinates, with a linear trend in the others.

    Parameters that are not listed are those of `Kriging`.

    Parameters
    ----------
    covariance
        By default `Exponential`.
    coords
        The places or names of the one to three features that are coordinates. By default all, or
        the first two if there are more than three.
    trend
        In the coordinates: ``"constant"``, ``"linear"`` or ``"quadratic"``.
    target_transform
        The ``transform`` of `Kriging`, whose name scikit-learn keeps for transformers.
    method, n_resamples
        Of the errors and intervals, as in `KrigingFit.predict`. Values alone need no resampling.
    n_jobs
        Threads; by default one. As in joblib, -1 is all cores, -2 all but one, and so on.

    Attributes
    ----------
    fit_
        The `KrigingFit`.

    Examples
    --------
    >>> import resampcore as rc
    >>> jura = rc.datasets.jura()
    >>> model = KrigingRegressor(random_state=0).fit(jura[["Xloc", "Yloc"]], jura["Ni"])
    >>> value, error = model.predict(jura[["Xloc", "Yloc"]][:3] + 0.1, return_std=True)
    """

    def __init__(
        self,
        covariance: Covariance | None = None,
        *,
        coords: Sequence[int | str] | None = None,
        trend: str = "constant",
        target_transform: str | Transform | None = None,
        estimator: str = "reml",
        bounds: tuple[float | None, float | None] | None = None,
        measurement_error: bool = False,
        geographic: bool = False,
        neighbors: int | str | None = "auto",
        method: str = "calibrated",
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.covariance, self.coords, self.trend = covariance, coords, trend
        self.target_transform, self.estimator, self.bounds = target_transform, estimator, bounds
        self.measurement_error, self.geographic = measurement_error, geographic
        self.neighbors, self.method, self.n_resamples = neighbors, method, n_resamples
        self.random_state, self.n_jobs = random_state, n_jobs

    def _model(self, trend: str) -> Kriging:
        return Kriging(
            Exponential() if self.covariance is None else self.covariance,
            trend=trend,
            transform=self.target_transform,
            estimator=self.estimator,
            bounds=self.bounds,
            measurement_error=self.measurement_error,
            geographic=self.geographic,
            neighbors=self.neighbors,
        )

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to the values `y`. `X` has one row a site, with its coordinates and covariates."""
        super().fit(X, y)
        self._seed = self.random_state
        if not isinstance(self._seed, numbers.Integral):
            self._seed = check_random_state(self.random_state).randint(2**31 - 1)
        return self

    def _options(self, with_errors: bool) -> dict[str, Any]:
        check_is_fitted(self)
        method = self.method if with_errors else "plugin"
        return {"method": method, "n_resamples": self.n_resamples, "rng": self._seed}
