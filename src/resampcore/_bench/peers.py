"""The same work in other tools, written as a careful user of each would."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from resampcore._inputs import Floats


@dataclass(frozen=True)
class Setting:
    """Sites, and the exponential covariance fitted to them."""

    sites: Floats
    partial_sill: float
    scale: float
    nugget: float

    def replicates(self, count: int, seed: int) -> Floats:
        covariance = self.partial_sill * np.exp(-cdist(self.sites, self.sites) / self.scale)
        factor = np.linalg.cholesky(covariance + self.nugget * np.eye(len(self.sites)))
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


def pykrige_refit(setting: Setting, values: Floats, targets: Floats) -> object:
    from pykrige import OrdinaryKriging

    model = OrdinaryKriging(*setting.sites.T, values, variogram_model="exponential")
    return model.execute("points", *targets.T)


def gstools_refit(setting: Setting, values: Floats, targets: Floats) -> object:
    import gstools

    model = gstools.Exponential(
        dim=2, var=setting.partial_sill, len_scale=setting.scale, nugget=setting.nugget
    )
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
