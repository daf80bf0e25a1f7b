"""One effect through time: a regression, plus a level that fades, plus the noise of a survey.

The level is an autoregression for uneven dates. Its memory, the noise's share, and how far each
group of coefficients is shrunk towards zero run over a grid, whose points are weighted by their
likelihoods. So a trend or a covariate counts as far as the data bear it out.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore._checks._inputs import Floats

NOISE_SHARES = (0.03, 0.15, 0.3, 0.5, 0.7, 0.9)
_MEMORIES = 9


@dataclass(frozen=True)
class Group:
    """Columns of about unit size, whose coefficients are shrunk alike."""

    columns: int
    variances: dict[float, float]  # that a coefficient may have, over the error's; and their odds


@dataclass(frozen=True)
class Dynamics:
    """Each array has a row for each point of the grid that has any weight."""

    weights: Floats
    memory: Floats
    noise_share: Floats
    variance: Floats  # of level and noise together
    coefficients: Floats
    roots: Floats  # of the coefficients' covariance over that variance
    levels: Floats  # at the last time: of each column of the design, and then of the series
    level_variance: Floats
    last_time: float
    innovations: Floats  # under the best point, with mean zero and variance one

    @classmethod
    def of(
        cls, times: Floats, design: Floats, series: Floats, groups: Sequence[Group]
    ) -> "Dynamics":
        rows, terms = design.shape
        unit = float(series.std()) or 1.0
        table, span = np.column_stack([design, series / unit]), times[-1] - times[0]
        grid = np.array(
            [*itertools.product(np.geomspace(span / rows, span, _MEMORIES), NOISE_SHARES)]
        )
        filtered = [_core.filter_levels(times, table, *point) for point in grid]
        grams = np.array([innovations.T @ innovations for innovations, *_ in filtered])

        choices = np.array([*itertools.product(*(group.variances for group in groups))])
        priors = np.repeat(choices, [group.columns for group in groups], axis=1)
        ridges = np.column_stack([1 / priors, np.full(len(priors), 1e-9)])
        # The last pivot of each factor is the root of the penalised sum of squares.
        factors = np.linalg.cholesky(grams[:, None] + ridges[:, :, None] * np.eye(terms + 1))
        pivots = np.einsum("...ii->...i", factors)
        deviance = 2 * np.log(pivots[..., :-1]).sum(axis=-1) + np.log(priors).sum(axis=1)
        deviance += 2 * (rows - 1) * np.log(pivots[..., -1]) + [[part[3]] for part in filtered]
        odds = np.prod(
            [*itertools.product(*(group.variances.values() for group in groups))], axis=1
        )
        # A memory as long as the record mimics a trend, so such memories start lower.
        deviance -= 2 * np.log(np.outer(np.exp(-grid[:, 0] / span), odds))
        weights = np.exp((deviance.min() - deviance) / 2)
        kept = np.argsort(-weights, axis=None, kind="stable")[: min((weights > 2e-3).sum(), 300)]
        points, shrinkage = np.unravel_index(kept, weights.shape)
        factors = factors[points, shrinkage]

        roots = np.linalg.inv(factors[:, :-1, :-1]).transpose(0, 2, 1)
        coefficients = np.einsum("mij,mj->mi", roots, factors[:, -1, :-1])
        innovations = filtered[points[0]][0] @ np.append(-coefficients[0], 1)
        innovations -= innovations.mean()
        return cls(
            weights=weights.flat[kept] / weights.flat[kept].sum(),
            memory=grid[points, 0],
            noise_share=grid[points, 1],
            variance=(unit * factors[:, -1, -1]) ** 2 / (rows - 1) * series.any(),
            coefficients=unit * coefficients,
            roots=roots,
            levels=np.array([filtered[k][1] for k in points]) * np.append(np.ones(terms), unit),
            level_variance=np.array([filtered[k][2] for k in points]),
            last_time=float(times[-1]),
            innovations=innovations / (innovations.std() or 1),
        )

    def _level(self, points: NDArray[np.intp] | slice, coefficients: Floats) -> Floats:
        levels = self.levels[points]
        return np.asarray(levels[:, -1] - (levels[:, :-1] * coefficients).sum(axis=1))

    def mean(self, times: Floats, design: Floats) -> Floats:
        decays = np.exp(np.outer(self.last_time - times, 1 / self.memory))
        level = self.weights * self._level(slice(None), self.coefficients)
        return np.asarray(design @ (self.weights @ self.coefficients) + decays @ level)

    def paths(
        self,
        times: Floats,
        designs: Floats,
        shocks: Floats,
        normals: Floats,
        rng: np.random.Generator,
    ) -> Floats:
        """Replicates x times, each with its own parameters.

        Replicates take the `designs` in turn. `shocks` has their innovations, and `normals` the
        standard errors of their coefficients.
        """
        count = len(shocks)
        points = rng.choice(len(self.weights), count, p=self.weights)
        freedom = len(self.innovations) - 1
        deviation = np.sqrt(self.variance[points] * freedom / rng.chisquare(freedom, count))
        errors = np.empty_like(normals)
        for point in np.unique(points):
            errors[points == point] = normals[points == point] @ self.roots[point].T
        coefficients = self.coefficients[points] + deviation[:, None] * errors

        out = np.empty((count, len(times)))
        for k, design in enumerate(designs):
            out[k :: len(designs)] = coefficients[k :: len(designs)] @ design.T
        starts = (
            self._level(points, coefficients) / np.maximum(deviation, 1e-300),
            self.level_variance[points],
        )
        states = np.column_stack([self.memory[points], self.noise_share[points], *starts])
        return out + deviation[:, None] * _core.continue_levels(
            times - self.last_time, states, shocks
        )
