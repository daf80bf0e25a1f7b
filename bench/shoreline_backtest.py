"""Backtests of the shoreline forecasts on a file of surveys.

The files are CSV with the date first. Each backtest forecasts five years from all earlier surveys.
Only --test reads later surveys, to score the default on them. With --rates, the rates of a few
surveys and of windows are scored instead, with the whole record's rate as the truth.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
import study
from scenarios.shoreline import least_squares_rates

import resampcore as rc

MODELS = {
    "default": rc.Shoreline(),
    "no trend": rc.Shoreline(trend=False),
    "a trend": rc.Shoreline(trend=True),
    "agarwal": rc.Shoreline(method="agarwal"),
}
SCORES = ["rmse", "coverage", "width", "interval_score", "naive_rmse"]


def read(path: str) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0)
    if table.index.dtype.kind == "i":  # CoastSat numbers its rows, and has the dates next
        table = table.set_index(table.columns[0])
    return table.set_axis(pd.to_datetime(table.index))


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


def score_rates(positions: pd.DataFrame) -> None:
    truth, rng = rc.shoreline_rates(positions)["lrr"].to_numpy(), np.random.default_rng(0)
    whole, years = positions.dropna(), pd.DatetimeIndex(positions.index).year
    parts = {
        f"{count} surveys at random": [
            whole.sample(count, random_state=rng).sort_index() for _ in range(200)
        ]
        for count in (3, 5, 10)
    }
    for length in (5, 10):
        starts = range(years.min(), years.max() - length + 2)
        parts[f"all of {length} years"] = [
            positions[(years >= start) & (years < start + length)] for start in starts
        ]
    rows = []
    for name, tables in parts.items():
        ours = [rc.shoreline_rates(table)[["lrr_low", "lrr_high"]].T for table in tables]
        rows.append([name])
        for ends in (ours, [least_squares_rates(table, 0.95) for table in tables]):
            low, high = np.swapaxes(ends, 0, 1)
            scores = (low <= truth) & (truth <= high), study.interval_score(low, high, truth, 0.95)
            rows[-1] += [f"{each.mean():.3g}" for each in scores]
    header = ["surveys", "coverage", "score", "DSAS's coverage", "its score"]
    study.print_table("95% intervals of the regression rate", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("positions", "waves", "test"):
        parser.add_argument(
            f"--{option}", type=read, metavar="FILE", required=option == "positions"
        )
    parser.add_argument("--rates", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if given.rates:
        score_rates(given.positions)
    elif given.test is None:
        backtests(given.positions, given.waves)
    else:
        score(given.positions, given.waves, given.test)


if __name__ == "__main__":
    main()
