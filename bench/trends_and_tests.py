"""The coverage of trends, and how often tests at 5% reject a true hypothesis.

With --temperature, also the trends of a CSV file of months and values, beside Newey and West's.

The true trend is the method's slope of the curve without noise, and rises are in standard
deviations of the noise. "May wander" is the percentage that least squares warns of, at the three
lengths. Figures in bold miss the aim: 93 to 97 for intervals, and 3.5 to 6.5 for tests.
"""

import argparse
import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import study
from scenarios.series import BURN_IN, PROCESSES, newey_west
from scipy.stats import theilslopes
from study import Floats

import resampcore as rc

LENGTHS, METHODS = (50, 100, 200), ("ols", "sen")
NOISES = ("AR(0.5)", "AR(0.8)")

# Of times from 0 to 1, in standard deviations of the noise.
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "straight": lambda t: 2 * t,
    "parabola, rising 2": lambda t: 2 * t**2,
    "parabola, rising 8": lambda t: 8 * t**2,
    "level, then rising 4": lambda t: 8 * np.maximum(t - 0.5, 0),
}
DEVIATIONS = {"AR(0.5)": 1 / np.sqrt(0.75), "AR(0.8)": 1 / 0.6}

Test = Callable[[np.random.Generator], float]  # draws one data set, and gives its p-value


def draw(process: str, n: int, rng: np.random.Generator) -> Floats:
    return PROCESSES[process](rng.standard_normal(BURN_IN + n))[BURN_IN:]


def temperature_rows(path: str) -> Iterator[list[object]]:
    monthly = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    for step, record in {"yearly": monthly.resample("YS").mean(), "monthly": monthly}.items():
        for first in ("1880", "1900", "1950"):
            part = record[first:]
            result = rc.trend(part, workers=1)
            years = (part.index - part.index[0]).days.to_numpy() / 365.25
            ours = 100 * np.array(result.interval)
            theirs = 100 * newey_west("slope", (years, part.to_numpy()))(0.95)
            yield [
                f"{step}, from {first}",
                f"{100 * result.value:.2f}",
                *(f"{low:.2f} to {high:.2f}" for low, high in (ours, theirs)),
                f"{np.ptp(ours) / np.ptp(theirs):.2f}",
                *("yes" if flag else "no" for flag in (result.is_bent, result.may_wander)),
            ]


def percent(share: float, lowest: float, highest: float) -> str:
    """Bold outside the limits."""
    return f"{100 * share:.1f}" if lowest <= share <= highest else f"**{100 * share:.1f}**"


def trend_cells(noises: list[Floats], curve: Callable[[Floats], Floats]) -> list[str]:
    """The coverage by method and length, and the shares that least squares says may wander."""
    cells, wandering = [], []
    for method in METHODS:
        for noise in noises:
            rows = np.arange(len(noise))
            signal = curve(rows / rows[-1])
            truth = np.polyfit(rows, signal, 1)[0] if method == "ols" else theilslopes(signal)[0]
            result = rc.trend(noise + signal[:, None], method=method, workers=1)
            low, high = result.interval
            cells.append(percent(np.mean((low <= truth) & (truth <= high)), 0.93, 0.97))
            if method == "ols":
                wandering.append(f"{100 * np.mean(result.may_wander):.0f}")
    return [*cells, " / ".join(wandering)]


def trend_rows(data_sets: int) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    for process in NOISES:
        noises = [
            np.column_stack([draw(process, n, rng) for _ in range(data_sets)]) / DEVIATIONS[process]
            for n in LENGTHS
        ]
        for name, curve in CURVES.items():
            yield [f"{name}, {process}", *trend_cells(noises, curve)]
    walks = [rng.standard_normal((n, data_sets)).cumsum(axis=0) for n in LENGTHS]
    yield ["a random walk", *trend_cells(walks, np.zeros_like)]


def resampling(rng: np.random.Generator) -> dict[str, Any]:
    return {"n_resamples": 499, "rng": rng, "workers": 1}


def one_series(statistic: str, process: str, n: int, rng: np.random.Generator) -> float:
    """The Sharpe ratio is tested at 0.2, as at zero its test is that of the mean."""
    truth = 0.2 if statistic == "sharpe" else 0
    x = draw(process, n, rng) + truth * DEVIATIONS.get(process, 1)
    return rc.bootstrap(x, statistic, **resampling(rng)).p_value(truth)


def unpaired(
    first: tuple[str, int], second: tuple[str, int], ratio: float, rng: np.random.Generator
) -> float:
    """The first series is multiplied by `ratio`."""
    return rc.compare(ratio * draw(*first, rng), draw(*second, rng), **resampling(rng)).p_value()


def paired(statistic: str, process: str, n: int, rng: np.random.Generator) -> float:
    """The two have a correlation of 0.6, and the second has twice the deviation."""
    a, other = draw(process, n, rng), draw(process, n, rng)
    level = 0.2 * DEVIATIONS.get(process, 1) if statistic == "sharpe" else 0
    b = 2 * (0.6 * a + 0.8 * other + level)
    return rc.compare(a + level, b, statistic, paired=True, **resampling(rng)).p_value()


def hypotheses() -> Iterator[tuple[str, Test]]:
    for statistic, process, n in [
        ("mean", "AR(0.5)", 50),
        ("mean", "AR(0.8)", 200),
        ("median", "AR(0.5)", 200),
        ("sharpe", "AR(0.5)", 200),
        ("sharpe", "GARCH", 250),
    ]:
        test = functools.partial(one_series, statistic, process, n)
        yield f"`bootstrap`: {statistic} of {n}, {process}", test
    for first, second, ratio in [
        (("AR(0.5)", 100), ("AR(0.5)", 100), 1),
        (("AR(0.5)", 40), ("AR(0.5)", 200), 1),
        (("AR(0.5)", 100), ("AR(0.5)", 100), 3),
        (("AR(0.5)", 40), ("AR(0.5)", 200), 3),
        (("AR(0.8)", 100), ("white noise", 100), 1),
        (("white noise", 40), ("AR(0.8)", 200), 3),
    ]:
        scaled = f" times {ratio}" if ratio != 1 else ""
        name = f"`compare`: means of {first[1]}, {first[0]}{scaled}, and {second[1]}, {second[0]}"
        yield name, functools.partial(unpaired, first, second, ratio)
    for statistic, process, n in [
        ("mean", "AR(0.5)", 100),
        ("sharpe", "AR(0.5)", 200),
        ("sharpe", "GARCH", 250),
    ]:
        test = functools.partial(paired, statistic, process, n)
        yield f"`compare`, paired: {statistic} of {n}, {process}", test


def rejection_rows(data_sets: int) -> Iterator[list[str]]:
    def rejected(p_values: Any) -> str:
        return percent(np.mean(np.less(p_values, 0.05)), 0.035, 0.065)

    for number, (name, test) in enumerate(hypotheses()):
        rng = np.random.default_rng([1, number])
        yield [name, rejected([test(rng) for _ in range(data_sets)])]
    rng = np.random.default_rng(2)
    for process in NOISES:
        tables = [
            np.column_stack([draw(process, n, rng) for _ in range(data_sets)]) for n in LENGTHS
        ]
        for method in METHODS:
            rates = (rejected(rc.trend(x, method=method, workers=1).p_value) for x in tables)
            lengths = " / ".join(map(str, LENGTHS))
            yield [f"`trend`: {method} of {lengths}, {process}", " / ".join(rates)]


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), ["trends", "tests"]
    parser.add_argument("--temperature", metavar="FILE")
    parser.add_argument("--data-sets", type=int, default=2000, help="a row (default %(default)s)")
    parser.add_argument(
        "--only", nargs="*", choices=parts, default=parts, help="simulations to run"
    )
    given = parser.parse_args()
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if given.temperature:
        study.print_table(
            "Trends a century, with 95% intervals",
            ["Record", "Trend", "Ours", "HAC", "Ratio of widths", "Bent", "May wander"],
            temperature_rows(given.temperature),
        )
    if "trends" in given.only:
        columns = [f"{method}, {n}" for method in METHODS for n in LENGTHS]
        study.print_table(
            "Coverage of 95% intervals of trends, in percent",
            ["Data", *columns, "May wander"],
            trend_rows(given.data_sets),
        )
    if "tests" in given.only:
        study.print_table(
            "True hypotheses rejected at 5%, in percent",
            ["Test", "Rejected"],
            rejection_rows(given.data_sets),
        )


if __name__ == "__main__":
    main()
