"""Backtests of the shoreline forecasts on a file of surveys, and coverage on simulated coasts.

The files are CSV with the date first. Each backtest forecasts five years from all earlier surveys.
Only --test reads later surveys, to score the default on them.
"""

import argparse
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import study

import resampcore as rc

MODELS = {
    "default": rc.Shoreline(),
    "no trend": rc.Shoreline(trend=False),
    "a trend": rc.Shoreline(trend=True),
    "agarwal": rc.Shoreline(method="agarwal"),
}
SCORES = ["rmse", "coverage", "width", "interval_score", "naive_rmse"]


def read(path: str) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True)


def backtests(positions: pd.DataFrame, waves: pd.DataFrame | None) -> None:
    ends = [positions.index[-1] - pd.DateOffset(years=back) for back in (0, 2, 4, 6, 8)]
    uses = {"none": None} if waves is None else {"none": None, "known": True, "resampled": False}
    rows = []
    for name, model in MODELS.items():
        for use, known in uses.items():
            fits = (model.fit(positions[:end], None if known is None else waves) for end in ends)
            scores = pd.concat(fit.backtest(5, known_covariates=bool(known), rng=0) for fit in fits)
            rows.append([name, use, *(f"{score:.3g}" for score in scores[SCORES].mean())])
    study.print_table(
        "Means over five backtests and all transects", ["model", "waves", *SCORES], rows
    )


def score(positions: pd.DataFrame, waves: pd.DataFrame | None, later: pd.DataFrame) -> None:
    rows = []
    for use, covariates in {"none": None, "known": waves}.items():
        forecast = (
            rc.Shoreline().fit(positions, covariates).forecast(later.index, covariates, rng=0)
        )
        rmse, (low, high) = ((forecast.value - later) ** 2).mean() ** 0.5, forecast.interval
        coverage = ((low <= later) & (later <= high)).sum().sum() / later.count().sum()
        numbers = [rmse.iloc[1::3].mean(), rmse.mean(), coverage, (high - low).mean(axis=None)]
        rows.append([use, *(f"{number:.3f}" for number in numbers)])
    header = ["waves", "rmse of transects 2, 5, 8", "of all", "coverage", "width"]
    study.print_table("The default on the later surveys", header, rows)


@dataclass(frozen=True)
class Coast:
    """Six transects with a season, a shared and a local level, noise, and a tenth missing."""

    surveys: int
    memory: float  # in years
    rate: float = 0  # in metres a year

    def __call__(self, rng: np.random.Generator) -> list[float]:
        """For each method, the coverage of positions and of their mean; then that of the rates."""
        past = np.sort(rng.choice(8 * 365, self.surveys, replace=False))
        days = np.r_[past, 8 * 365 + 60 * np.arange(1, 19)]
        years = days / 365.25
        in_time = np.linalg.cholesky(np.exp(-np.abs(years[:, None] - years) / self.memory))
        along = np.linalg.cholesky(
            0.5 + 0.5 * np.exp(-np.abs(np.arange(6)[:, None] - np.arange(6)) / 2)
        )
        values = 5 * in_time @ rng.standard_normal((len(days), 6)) @ along.T
        values += (4 * np.sin(2 * np.pi * years) + self.rate * years)[:, None]
        table = pd.DataFrame(
            values + 3 * rng.standard_normal(values.shape), pd.to_datetime(days, unit="D")
        )
        earlier, later = table[: self.surveys], table[self.surveys :]
        earlier, results = earlier.mask(rng.random(earlier.shape) < 0.1), []
        for method in ("averaged", "agarwal"):
            fit = rc.Shoreline(method=method).fit(earlier, workers=1)
            forecast = fit.forecast(later.index, n_resamples=399, rng=rng, workers=1)
            low, high = forecast.interval
            ends = np.quantile(forecast.bootstrap_distribution.mean(axis=(1, 2)), [0.025, 0.975])
            results.append(((low <= later) & (later <= high)).mean(axis=None))
            results.append(ends[0] <= later.mean(axis=None) <= ends[1])
        rates = fit.rates(n_resamples=399, rng=rng, workers=1)
        return [*results, ((rates["low"] <= self.rate) & (rates["high"] >= self.rate)).mean()]


def simulated(data_sets: int) -> None:
    coasts = [Coast(n, *rest) for n in (48, 200) for rest in ((0.25,), (0.25, -3), (1.5,))]
    header = [
        "surveys",
        "memory",
        "rate",
        "positions",
        "their mean",
        "agarwal",
        "their mean",
        "rates",
    ]
    with study.simulator(data_sets) as simulate:
        rows = (
            [c.surveys, c.memory, c.rate, *map(study.with_error, simulate(c).T)] for c in coasts
        )
        study.print_table("Eight years of surveys, and the next three", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("positions", "waves", "test"):
        parser.add_argument(f"--{option}", type=read, metavar="FILE")
    parser.add_argument("--data-sets", type=int, default=500, help="without files (default 500)")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if given.positions is None:
        simulated(given.data_sets)
    elif given.test is None:
        backtests(given.positions, given.waves)
    else:
        score(given.positions, given.waves, given.test)


if __name__ == "__main__":
    main()
