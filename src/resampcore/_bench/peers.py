"""The same kriging in other tools, written as a careful user of each would."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import least_squares, minimize
from scipy.spatial.distance import cdist, pdist

from resampcore._checks._inputs import Floats
from resampcore.kriging import KrigingFit


@dataclass(frozen=True)
class Setting:
    """Sites, and the exponential covariance fitted to them."""

    sites: Floats
    partial_sill: float
    scale: float
    nugget: float

    @classmethod
    def of(cls, sites: Floats, fit: KrigingFit) -> Self:
        fitted = fit.covariance._core_parameters()
        return cls(sites, fitted.partial_sill, fitted.rows[0][1], fitted.nugget)

    def between(self, first: Floats, second: Floats) -> Floats:
        return np.asarray(self.partial_sill * np.exp(-cdist(first, second) / self.scale))

    def among(self, points: Floats) -> Floats:
        return self.between(points, points) + self.nugget * np.eye(len(points))

    def replicates(self, count: int, seed: int) -> Floats:
        factor = np.linalg.cholesky(self.among(self.sites))
        return np.random.default_rng(seed).standard_normal((count, len(self.sites))) @ factor.T


def scipy_refit(setting: Setting, values: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """REML by L-BFGS from the fitted values, with the variance profiled out, then kriging."""
    distances, n = cdist(setting.sites, setting.sites), len(values)
    columns = np.column_stack([np.ones(n), values])

    def solve(x: Floats) -> tuple[float, tuple[Floats, bool], Floats, float, float]:
        matrix = (1 - x[1]) * np.exp(distances * -np.exp(-x[0]))
        np.fill_diagonal(matrix, 1)
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        solved = cho_solve(factor, columns, check_finite=False)
        (gram, cross), (_, squares) = columns.T @ solved
        variance = (squares - cross**2 / gram) / (n - 1)
        deviance = (
            2 * np.log(factor[0].diagonal()).sum() + np.log(gram) + (n - 1) * np.log(variance)
        )
        return deviance, factor, solved, cross / gram, variance

    def deviance_at(x: Floats) -> float:
        return solve(x)[0]

    start = np.array(
        [np.log(setting.scale), setting.nugget / (setting.nugget + setting.partial_sill)]
    )
    bounds = [(start[0] - 5, start[0] + 5), (0.0, 0.999)]
    x = minimize(deviance_at, start, method="L-BFGS-B", bounds=bounds).x
    _, factor, solved, mean, variance = solve(x)
    near = (1 - x[1]) * np.exp(cdist(setting.sites, targets) * -np.exp(-x[0]))
    weights = cho_solve(factor, near, check_finite=False)
    share = 1 - (weights * near).sum(axis=0) + (1 - weights.sum(axis=0)) ** 2 / solved[:, 0].sum()
    return mean + weights.T @ (values - mean), variance * share


class BlockLoop:
    """De Oliveira and Kone's bootstrap of rectangles, with all that is constant made once."""

    def __init__(self, setting: Setting, values: Floats, rectangles: Floats, edges: Floats) -> None:
        self.start = np.array([setting.partial_sill, np.log(setting.scale), setting.nugget])
        self.distances = cdist(setting.sites, setting.sites)
        apart = pdist(setting.sites)
        binned = apart <= edges[-1]
        self.first, self.second = (index[binned] for index in np.triu_indices(len(values), 1))
        self.bin = np.searchsorted(edges, apart[binned]) - 1
        self.pairs = np.bincount(self.bin)
        self.lag = np.bincount(self.bin, apart[binned]) / self.pairs

        # Midpoints a quarter of the scale apart, which is good to about 0.3%.
        self.to_sites, self.within = [], []
        for low, high in rectangles.reshape(-1, 2, 2):
            counts = np.maximum(np.ceil(4 * (high - low) / setting.scale), 10)
            steps = np.indices(counts.astype(int)).reshape(2, -1).T
            lags = steps * (high - low) / counts
            self.to_sites.append(cdist(setting.sites, low + lags + (high - low) / counts / 2))
            shares = ((counts - steps) * np.where(steps > 0, 2, 1) / counts**2).prod(axis=1)
            self.within.append((np.hypot(*lags.T), shares))

        factor, near, self.mean = self._solve(self.start, values)
        self.factor = np.tril(factor[0])
        self.linked = solve_triangular(self.factor, near, lower=True).T
        own = [shares @ np.exp(-lags / setting.scale) for lags, shares in self.within]
        self.rest = np.sqrt(setting.partial_sill * np.array(own) - (self.linked**2).sum(axis=1))
        residuals = solve_triangular(self.factor, values - self.mean, lower=True)
        self.residuals = residuals - residuals.mean()

    def _solve(self, x: Floats, values: Floats) -> tuple[tuple[Floats, bool], Floats, float]:
        rate = -np.exp(-x[1])
        matrix = x[0] * np.exp(rate * self.distances)
        np.fill_diagonal(matrix, x[0] + x[2])
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        near = x[0] * np.column_stack([np.exp(rate * d).mean(axis=1) for d in self.to_sites])
        ones = cho_solve(factor, np.ones(len(values)), check_finite=False)
        return factor, near, ones @ values / ones.sum()

    def root(self, rng: np.random.Generator) -> Floats:
        """One replicate's predictions less its block averages."""
        drawn = rng.choice(self.residuals, len(self.residuals) + 1)
        values = self.mean + self.factor @ drawn[:-1]
        truth = self.mean + self.linked @ drawn[:-1] + self.rest * drawn[-1]
        squares = (values[self.first] - values[self.second]) ** 2
        observed = np.bincount(self.bin, squares) / (2 * self.pairs)

        def misfit(x: Floats) -> Floats:
            model = x[2] - x[0] * np.expm1(-self.lag * np.exp(-x[1]))
            return np.asarray(np.sqrt(self.pairs) * (observed / model - 1))

        bounds = [0, self.start[1] - 5, 0], [np.inf, self.start[1] + 5, np.inf]
        factor, near, mean = self._solve(least_squares(misfit, self.start, bounds=bounds).x, values)
        return np.asarray(
            mean + near.T @ cho_solve(factor, values - mean, check_finite=False) - truth
        )


def pykrige_refit(setting: Setting, values: Floats, targets: Floats) -> object:
    from pykrige import OrdinaryKriging

    model = OrdinaryKriging(*setting.sites.T, values, variogram_model="exponential")
    return model.execute("points", *targets.T)


def _gstools_model(setting: Setting) -> Any:
    import gstools

    return gstools.Exponential(
        dim=2, var=setting.partial_sill, len_scale=setting.scale, nugget=setting.nugget
    )


def gstools_refit(setting: Setting, values: Floats, targets: Floats) -> object:
    import gstools

    model = _gstools_model(setting)
    model.fit_variogram(*gstools.vario_estimate(setting.sites.T, values), init_guess="current")
    return gstools.krige.Ordinary(model, setting.sites.T, values)(targets.T)


def pykrige_map(setting: Setting, values: Floats, targets: Floats, backend: str) -> object:
    from pykrige import OrdinaryKriging

    parameters = {
        "psill": setting.partial_sill,
        "range": 3 * setting.scale,
        "nugget": setting.nugget,
    }
    model = OrdinaryKriging(
        *setting.sites.T, values, variogram_model="exponential", variogram_parameters=parameters
    )
    return model.execute("points", *targets.T, backend=backend)


def gpboost_map(
    sites: Floats, values: Floats, targets: Floats, neighbors: int, threads: int
) -> object:
    import gpboost

    model = gpboost.GPModel(
        gp_coords=sites,
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=neighbors,
        num_parallel_threads=threads,
    )
    model.fit(y=values, X=np.ones((len(sites), 1)))
    ones = np.ones((len(targets), 1))
    return model.predict(gp_coords_pred=targets, X_pred=ones, predict_var=True)


def cholesky_fields(
    setting: Setting, values: Floats, targets: Floats, count: int, seed: int
) -> Floats:
    """Exact conditional fields under ordinary kriging, one a row."""
    factor, ones = cho_factor(setting.among(setting.sites), lower=True), np.ones(len(values))
    near = setting.between(setting.sites, targets)
    weights, of_mean = cho_solve(factor, near), cho_solve(factor, ones)
    mean, rest = of_mean @ values / of_mean.sum(), 1 - ones @ weights
    covariance = setting.among(targets) - near.T @ weights + np.outer(rest, rest / of_mean.sum())
    normals = np.random.default_rng(seed).standard_normal((count, len(targets)))
    return np.asarray(mean + (values - mean) @ weights + normals @ np.linalg.cholesky(covariance).T)


def gstools_fields(setting: Setting, values: Floats, targets: Floats) -> Any:
    """A function of a seed, which reuses the kriging that is done here."""
    import gstools

    draw = gstools.CondSRF(gstools.krige.Ordinary(_gstools_model(setting), setting.sites.T, values))
    draw(targets.T, seed=0)
    return draw
