"""Intervals on windows of long real records, with the whole record's statistic as the truth.

The waves are CSV with the date first, and the PM10 has the columns station, date and value. The
returns are arch's. Missing days are closed up, and each record is divided by its deviation.

The windows do not overlap. The waves and the tide are taken less their season. Stations move
together, as do the two stock indices, so their windows are not independent. A row of a dozen
windows shows only gross failure.
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import study
from scenarios.base import percentiles
from scenarios.series import TWINS, arch_replicates, newey_west
from study import Floats

import resampcore as rc

LENGTHS = (50, 200, 800)
FEWEST_WINDOWS = 4  # in a record; with fewer, a window is too much of its own truth


def without_season(daily: pd.Series) -> Floats:
    """Less three harmonics of the year."""
    daily = daily.dropna()
    angles = np.outer(daily.index.day_of_year, [1, 2, 3]) * 2 * np.pi / 365.25
    design = np.column_stack([np.ones(len(daily)), np.sin(angles), np.cos(angles)])
    return daily.to_numpy() - design @ np.linalg.lstsq(design, daily.to_numpy(), rcond=None)[0]


def cases(waves: str | None, pm10: str | None) -> Iterator[tuple[str, str, list[Floats]]]:
    """A name, a statistic, and the records whose windows are pooled."""
    from arch.data import nasdaq, sp500

    if waves:
        table = pd.read_csv(waves, index_col=0, parse_dates=True)
        yield "wave height", "mean", [without_season(table["wave_height_m"])]
        yield "wave period", "mean", [without_season(table["wave_period_s"])]
        yield "tide", "mean", [without_season(table["tide_m"])]
    if pm10:
        stations = pd.read_csv(pm10).sort_values("date").groupby("station")["value"]
        yield "PM10", "mean", [values.dropna().to_numpy() for _, values in stations]
    returns = [np.diff(np.log(index.load()["Adj Close"].to_numpy())) for index in (sp500, nasdaq)]
    for statistic in ("mean", "sharpe", "variance"):
        yield "returns", statistic, returns


def judge(window: Floats, statistic: str, truth: Floats, seed: int) -> list[float]:
    """The score and coverage of our interval, arch's and the HAC one, and whether we warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rc.ResampcoreWarning)
        ours = rc.bootstrap(window, statistic, n_resamples=999, rng=seed, workers=1)
    intervals = [
        ours.confidence_interval,
        percentiles(arch_replicates(statistic, (window,), seed), 0.95),
        newey_west(statistic, (window,))(0.95),
    ]
    scores = [score for ends in intervals for score in study.interval_scores(*ends, truth)]
    return [*scores, any(issubclass(w.category, rc.ResampcoreWarning) for w in caught)]


def rows(name: str, statistic: str, records: list[Floats]) -> Iterator[list[object]]:
    records = [record / record.std() for record in records]
    for length in LENGTHS:
        windows = [
            (record[first : first + length], TWINS[statistic](record))
            for record in records
            if len(record) >= FEWEST_WINDOWS * length
            for first in range(0, len(record) - length + 1, length)
        ]
        if not windows:
            continue
        results = [judge(x, statistic, truth, seed) for seed, (x, truth) in enumerate(windows)]
        means = np.mean(results, axis=0)
        yield [
            f"{name}: {statistic}",
            length,
            len(windows),
            " / ".join(f"{100 * coverage:.0f}" for coverage in means[1:6:2]),
            " / ".join(f"{score:.2f}" for score in means[0:6:2]),
            f"{100 * means[6]:.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("waves", "pm10"):
        parser.add_argument(f"--{option}", metavar="FILE")
    given = parser.parse_args()
    study.print_table(
        "95% intervals: ours / arch's / the HAC one",
        ["Record", "Days", "Windows", "Coverage", "Score", "Warned"],
        (row for case in cases(given.waves, given.pm10) for row in rows(*case)),
    )


if __name__ == "__main__":
    main()
