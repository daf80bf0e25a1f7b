"""Six transects surveyed over eight years and forecast for three, beside Agarwal's forecast."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from study import Floats

import resampcore as rc
from scenarios.base import Scenario, Trial, percentiles, resampling

ALONG = np.linalg.cholesky(0.5 + 0.5 * np.exp(-np.abs(np.arange(6)[:, None] - np.arange(6)) / 2))


@dataclass(frozen=True)
class Coast:
    """A season, a shared and a local level, noise, and a tenth of the positions missing."""

    surveys: int
    memory: float  # of the level, in years
    rate: float = 0  # in metres a year
    later_rate: float = 0  # what is added to it after the last survey
    last_memory: float | None = None  # of the last transect, if it has its own

    def draw(self, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        past = np.sort(rng.choice(8 * 365, self.surveys, replace=False))
        days = np.r_[past, 8 * 365 + 60 * np.arange(1, 19)]
        years = days / 365.25
        lags, shocks = np.abs(years[:, None] - years), rng.standard_normal((len(days), 6)) @ ALONG.T
        values = 5 * np.linalg.cholesky(np.exp(-lags / self.memory)) @ shocks
        if self.last_memory:
            values[:, -1] = 5 * np.linalg.cholesky(np.exp(-lags / self.last_memory)) @ shocks[:, -1]
        trend = self.rate * years + self.later_rate * np.maximum(years - 8, 0)
        values += (4 * np.sin(2 * np.pi * years) + trend)[:, None]
        values += 3 * rng.standard_normal(values.shape)
        table = pd.DataFrame(values, pd.to_datetime(days, unit="D"))
        earlier = table[: self.surveys]
        return earlier.mask(rng.random(earlier.shape) < 0.1), table[self.surveys :]

    def last_rate(self, rng: np.random.Generator) -> Trial:
        earlier = self.draw(rng)[0]
        fit = functools.cache(lambda: rc.Shoreline().fit(earlier, workers=1))
        return Trial(
            [self.rate],
            lambda level: [fit().rates(confidence_level=level)[["low", "high"]].iloc[-1]],
            lambda level: [least_squares_rates(earlier, level)[:, -1]],
        )

    def __call__(self, rng: np.random.Generator) -> Trial:
        (earlier, later), options = self.draw(rng), resampling(rng, 399)
        fit = functools.cache(lambda how: rc.Shoreline(method=how).fit(earlier, workers=1))
        plain = functools.cache(lambda: fit("agarwal").forecast(later.index, **options))

        def of_mean(forecast: rc.ShorelineForecast, level: float) -> Floats:
            return percentiles(forecast.bootstrap_distribution.mean(axis=(1, 2)), level)

        def ours(level: float) -> list[Any]:
            forecast = fit("averaged").forecast(later.index, confidence_level=level, **options)
            rates = fit("averaged").rates(confidence_level=level)
            return [forecast.interval, of_mean(forecast, level), (rates["low"], rates["high"])]

        def peer(level: float) -> list[Any]:
            positions = percentiles(plain().bootstrap_distribution, level)
            return [positions, of_mean(plain(), level), least_squares_rates(earlier, level)]

        return Trial([later.to_numpy(), later.mean(axis=None), np.full(6, self.rate)], ours, peer)


def least_squares_rates(table: pd.DataFrame, level: float) -> Floats:
    """The usual intervals, which take the surveys as independent."""
    years, ends = (table.index - table.index[0]).days.to_numpy() / 365.25, []
    for positions in table.to_numpy().T:
        kept = ~np.isnan(positions)
        line = stats.linregress(years[kept], positions[kept])
        ends.append(stats.t.interval(level, kept.sum() - 2, line.slope, line.stderr))
    return np.transpose(ends)


def of(name: str, coast: Coast, data_sets: int = 300, kind: Any = "right") -> Scenario:
    title = f"{coast.surveys} surveys, memory {coast.memory}{name and ', '}{name}"
    return Scenario(title, coast, data_sets, kind, ("positions", "their mean", "rates"))


SCENARIOS = [
    of("", Coast(48, 0.25)),
    of("", Coast(48, 1.5)),
    of("retreating", Coast(200, 0.25, -3)),
    of("", Coast(200, 1.5)),
    of("a new trend", Coast(48, 0.25, later_rate=-4), 150, "wrong"),
    Scenario(
        "48 surveys, memory 0.25: the rate of one transect with 1.5",
        Coast(48, 0.25, last_memory=1.5).last_rate,
        400,
        "wrong",
    ),
]
