"""Each transect's least-squares slope, and the law of its error.

A record of a few memories hides how far its level wanders, from resampled blocks as from any one
fit. So the slope's error is averaged over memories and noise shares, by their likelihoods. One
transect says little about those, so the others have a say too.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import cholesky_banded, solve_banded
from scipy.optimize import brentq
from scipy.special import softmax, stdtr, stdtrit

from resampcore import _core
from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore._shoreline.dynamics import NOISE_SHARES
from resampcore._shoreline.periods import DENSE, Rows
from resampcore._shoreline.season import season, shows_season
from resampcore._shoreline.surveys import Surveys

_MEMORIES, _LONGEST_IN_SPANS = 12, 8
# One transect may differ from the rest of its coast. So the others count for so many transects at
# most, and give odds of no more than 20 to 1, which its own surveys can overturn.
_MOST_BORROWED, _MOST_DEVIANCE = 1.5, 6
# Stated uncertainties can be nearly all of the scatter, and can differ a hundredfold in variance.
_UNEQUAL_NOISE_SHARES = (0.15, 0.4, 0.7, 0.9, 0.98, 0.998)


@dataclass(frozen=True)
class Errors:
    """The grid of error models: a level with each memory, and noise with each share of variance.

    Points run by memory and then by share. With `has_unequal_noise` all memories come a second
    time, with noise that differs by row: with the stated uncertainty, or the surveys in a period.
    """

    memories: Floats  # in years
    span: float
    has_unequal_noise: bool

    @classmethod
    def of(cls, days: Floats, shortest_memory: float = np.inf, weighted: bool = False) -> "Errors":
        """The memories start below the time between surveys, and at most at `shortest_memory`."""
        span = (days[-1] - days[0]) / _dates.YEAR
        shortest = min(span / min(len(days), DENSE) / 4, shortest_memory)
        memories = np.geomspace(shortest, _LONGEST_IN_SPANS * span, _MEMORIES)
        return cls(memories, span, weighted or len(days) > DENSE)

    @property
    def prior_deviances(self) -> Floats:
        """The prior is flat in the log of the memory, up to the span."""
        equal = np.repeat(2 * np.log1p(self.memories / self.span), len(NOISE_SHARES))
        unequal = np.repeat(equal[:: len(NOISE_SHARES)], len(_UNEQUAL_NOISE_SHARES))
        return np.concatenate([equal, unequal]) if self.has_unequal_noise else equal

    def whitened(self, years: Floats, table: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """At each point, the Gram matrix of the whitened table, and the log determinant."""
        grams, log_determinants = [], []
        for memory in self.memories:
            for share in NOISE_SHARES:
                white, *_, log_determinant = _core.filter_levels(years, table, memory, share)
                grams.append(white.T @ white)
                log_determinants.append(log_determinant)
        for memory in self.memories if self.has_unequal_noise else ():
            more_grams, more_logs = _whitened_with_unequal_noise(years, table, memory, noise)
            grams += list(more_grams)
            log_determinants += list(more_logs)
        return np.array(grams), np.array(log_determinants)

    def variances(self, years: Floats, shares: Floats, noise: Floats) -> Floats:
        """At each point, that of the positions' sum with these `shares`."""
        of_level = _variances_of_sum(shares, years, self.memories)[:, None]
        forms = [(NOISE_SHARES, shares @ shares), (_UNEQUAL_NOISE_SHARES, noise @ shares**2)]
        return np.concatenate(
            [
                (of_level + np.array(noise_shares) * (of_noise - of_level)).ravel()
                for noise_shares, of_noise in forms[: 1 + self.has_unequal_noise]
            ]
        )


def _variances_of_sum(shares: Floats, years: Floats, memories: Floats) -> Floats:
    """For a level of variance one. Each survey passes a fading part of its sum on to the next."""
    # The last survey passes nothing on, so the systems of all memories can be solved as one.
    decays = np.exp(-np.diff(years, append=np.inf) / memories[:, None])
    bands = np.array([np.ones(decays.size), -decays.ravel()])
    sums = solve_banded((1, 0), bands, np.tile(shares, len(memories))).reshape(decays.shape)
    return np.asarray((2 * sums - shares) @ shares)


def _whitened_with_unequal_noise(
    years: Floats, table: Floats, memory: float, noise: Floats
) -> tuple[Floats, Floats]:
    """For each noise share. The core's filter takes only one variance for all surveys.

    Each row less the decayed row before it has a tridiagonal covariance with the same determinant.
    The first row's decay is zero, so the shares' systems can be stacked and solved as one.
    """
    shares = np.array(_UNEQUAL_NOISE_SHARES)[:, None]
    decays = np.exp(-np.diff(years, prepend=-np.inf) / memory)
    diagonal = (1 - shares) * (1 - decays**2) + shares * (noise + decays**2 * np.roll(noise, 1))
    below = -shares * noise * np.roll(decays, -1)
    factor = cholesky_banded(np.array([diagonal.ravel(), below.ravel()]), lower=True)
    steps = table - decays[:, None] * np.roll(table, 1, axis=0)
    white = solve_banded((1, 0), factor, np.tile(steps, (len(shares), 1)))
    white = white.reshape(len(shares), *table.shape)
    log_determinants = 2 * np.log(factor[0]).reshape(diagonal.shape).sum(axis=1)
    return white.transpose(0, 2, 1) @ white, log_determinants


def line_shares(years: Floats, weights: Floats) -> Floats:
    """What each position counts for in the slope of a weighted straight line."""
    centred = years - np.average(years, weights=weights)
    return np.asarray(weights * centred / (weights @ centred**2))


@dataclass(frozen=True)
class Slope:
    """Its errors and deviances have an entry for each point of the grid."""

    value: float
    errors: Floats
    deviances: Floats
    freedom: int
    residuals: Floats  # at each survey, zero in a gap, and of length one unless the line is exact
    seasonal_bias: float = 0  # what the yearly cycle adds to a slope that ignores it

    @classmethod
    def of(
        cls,
        days: Floats,
        positions: Floats,
        grid: Errors,
        *,
        seasonal: bool,
        plain: bool = False,
        uncertainty: Floats | None = None,
    ) -> "Slope":
        """Of three positions or more, weighted by one over the square of any `uncertainty`.

        A `plain` slope is that of a line alone. The season then serves only to judge its error.
        """
        kept, spread_out = ~np.isnan(positions), np.zeros(len(days))
        days, positions = days[kept], positions[kept]
        noise = np.ones(len(days)) if uncertainty is None else uncertainty[kept] ** 2
        noise /= noise.mean()
        years = (days - days.mean()) / _dates.YEAR
        design = np.column_stack([np.ones(len(days)), years])
        if seasonal and shows_season(days):
            design = np.hstack([design, season(days)])
        solver = np.linalg.pinv(design / np.sqrt(noise)[:, None]) / np.sqrt(noise)
        shares = line_shares(years, 1 / noise) if plain else solver[1]
        centred = positions - positions.mean()
        value, residuals = shares @ centred, centred - design @ (solver @ centred)
        freedom, bias = len(days) - design.shape[1], value - solver[1] @ centred
        if (unit := np.abs(residuals).max()) <= 1e-13 * np.abs(positions).max():
            nothing = np.zeros_like(grid.prior_deviances)
            return cls(value, nothing, nothing, freedom, spread_out, bias)

        spread_out[kept] = residuals / unit / np.linalg.norm(residuals / unit)
        rows = Rows(np.column_stack([design, residuals / unit]), shares, noise).by_period()
        years, freedom = rows.table[:, 1], len(rows.table) - rows.table.shape[1] + 1
        grams, log_determinants = grid.whitened(years, rows.table, rows.noise)
        # The last pivot of each factor is the root of the generalised sum of squares.
        pivots = np.einsum("kii->ki", np.linalg.cholesky(grams))
        variances = grid.variances(years, rows.shares, rows.noise)
        errors = unit * pivots[:, -1] * np.sqrt(variances / freedom)
        logs = np.log(pivots)
        deviances = log_determinants + 2 * (logs[:, :-1].sum(axis=1) + freedom * logs[:, -1])
        return cls(value, errors, deviances - deviances.min(), freedom, spread_out, bias)

    def p_value(self, rate: float) -> float:
        """Two-sided, of the hypothesis that the true slope is `rate`."""
        if self.errors.max() == 0:
            return float(np.isclose(self.value, rate, atol=0))
        tails = stdtr(self.freedom, -abs(self.value - rate) / self.errors)
        return float(2 * softmax(-self.deviances / 2) @ tails)

    def error_and_margin(self, level: Level) -> tuple[float, float]:
        """The standard error, and half the length of the interval."""
        if (unit := self.errors.max()) == 0:
            return abs(self.seasonal_bias), abs(self.seasonal_bias)
        weights, errors = softmax(-self.deviances / 2), self.errors / unit
        bias = abs(self.seasonal_bias) / unit

        def excess(margin: float) -> float:
            tails = stdtr(self.freedom, np.array([[bias - margin], [-bias - margin]]) / errors)
            return float(tails.mean(axis=0) @ weights - level.tail)

        margin = brentq(excess, 0, bias - 2 * stdtrit(self.freedom, level.tail), xtol=1e-12)
        return unit * np.sqrt(weights @ errors**2 + bias**2), unit * margin


def _borrowed(slopes: list[Slope]) -> Floats:
    """For each transect the others' mean deviances, times as many of them as are independent."""
    residuals = np.array([slope.residuals for slope in slopes])
    deviances = np.array([slope.deviances for slope in slopes])
    if (count := int(residuals.any(axis=1).sum())) < 2:
        return np.zeros_like(deviances)
    # Either product has the squared correlations' sum, and one of them is small.
    products = residuals @ residuals.T if count < residuals.shape[1] else residuals.T @ residuals
    others = min(count**2 / (products**2).sum() - 1, _MOST_BORROWED)
    borrowed = others * (deviances.sum(axis=0) - deviances) / (count - 1)
    return np.asarray(np.minimum(borrowed - borrowed.min(axis=1, keepdims=True), _MOST_DEVIANCE))


def pooled(slopes: list[Slope], grid: Errors) -> list[Slope]:
    """With the prior, and the other transects' evidence, added to each one's deviances."""
    priors = grid.prior_deviances + _borrowed(slopes)
    return [
        replace(slope, deviances=slope.deviances + prior)
        for slope, prior in zip(slopes, priors, strict=True)
    ]


def slopes_of(surveys: Surveys, seasonal: bool, run: Run) -> list[Slope]:
    """Beside the season, where a transect's dates show one."""
    grid, slopes = Errors.of(surveys.days), []
    for positions in surveys.table.to_numpy().T:
        slopes.append(Slope.of(surveys.days, positions, grid, seasonal=seasonal))
        run.report(len(slopes) / surveys.table.shape[1])
    return pooled(slopes, grid)


def rate_table(slopes: list[Slope], transects: pd.Index, level: Level) -> pd.DataFrame:
    values = np.array([slope.value for slope in slopes])
    errors, margins = np.reshape([slope.error_and_margin(level) for slope in slopes], (-1, 2)).T
    columns = {"standard_error": errors, "low": values - margins, "high": values + margins}
    return pd.DataFrame({"value": values} | columns, transects)
