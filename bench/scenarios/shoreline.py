"""Six transects: their forecasts beside Agarwal's, and their rates beside those of DSAS."""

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
    outliers: float = 0  # the share of the earlier positions that are 50 to 150 m off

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
        earlier = earlier.mask(rng.random(earlier.shape) < 0.1)
        if self.outliers:
            is_off = rng.random(earlier.shape) < self.outliers
            earlier = earlier + is_off * rng.uniform(50, 150, earlier.shape)
        return earlier, table[self.surveys :]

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


@dataclass(frozen=True)
class Record:
    """A retreat of 0.5 m a year, a season, a level, and surveys that grow more certain."""

    surveys: int
    years: float
    memory: float  # of the level, in years
    wander: float = 5  # the level's standard deviation, in metres
    season: float = 4  # its amplitude, in metres
    errors: tuple[float, float] = (10, 1)  # the uncertainties at the start and at the end

    def __call__(self, rng: np.random.Generator) -> Trial:
        days = np.sort(rng.choice(int(365 * self.years), self.surveys, replace=False))
        years, shape = days / 365.25, (self.surveys, len(ALONG))
        errors = self.errors[0] * (self.errors[1] / self.errors[0]) ** (years / self.years)
        level = rng.standard_normal(shape) @ ALONG.T
        for row, decay in enumerate(np.exp(-np.diff(years) / self.memory), 1):
            level[row] = decay * level[row - 1] + np.sqrt(1 - decay**2) * level[row]
        cycle = self.season * np.sin(2 * np.pi * (years + rng.random()))
        values = self.wander * level + (cycle - 0.5 * years)[:, None]
        values += errors[:, None] * rng.standard_normal(shape)
        table = pd.DataFrame(values, pd.to_datetime(days, unit="D"))

        def ours(level: float) -> list[Any]:
            rates = rc.shoreline_rates(table, errors, confidence_level=level)
            return [(rates[f"{name}_low"], rates[f"{name}_high"]) for name in ("lrr", "wlr")]

        def dsas(weights: Floats, level: float) -> Any:
            (slopes, _), covariance = np.polyfit(years, values, 1, w=weights, cov=True)
            return stats.t.interval(level, self.surveys - 2, slopes, np.sqrt(covariance[0, 0]))

        truths = [np.full(len(ALONG), -0.5)] * 2
        return Trial(truths, ours, lambda level: [dsas(w, level) for w in (errors**0, 1 / errors)])


def rates_of(name: str, record: Record, data_sets: int = 200) -> Scenario:
    title = f"{record.surveys} surveys in {record.years} years, {name}"
    return Scenario(title, record, data_sets, quantities=("LRR", "WLR"))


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
    of("outliers", Coast(48, 0.25, outliers=0.03), 150, "wrong"),
    rates_of("memory 0.25", Record(3, 60, 0.25)),
    rates_of("memory 0.25", Record(5, 60, 0.25)),
    rates_of("memory 10", Record(5, 60, 10)),
    rates_of("survey errors alone", Record(5, 60, 1, wander=0, season=0)),
    rates_of("memory 0.25", Record(12, 60, 0.25)),
    rates_of("memory 10", Record(12, 60, 10)),
    rates_of("a strong season", Record(60, 3, 0.1, season=15, errors=(5, 5))),
    rates_of("memory 1.5", Record(400, 30, 1.5, wander=10, errors=(12, 7)), 100),
]
