"""What the studies share: simulated fields, scores, and a table of them."""

import argparse
import functools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import resampcore as rc

Floats = NDArray[np.float64]
Trial = Callable[[np.random.Generator], Sequence[float]]


def arguments(
    description: str | None, parts: Sequence[str], data_sets: int = 2000
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data-sets", type=int, default=data_sets, help="a row (default %(default)s)"
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="tables to make")
    return parser.parse_args()


def exponential_field(points: Floats, scale: float, rng: np.random.Generator) -> Floats:
    """Of variance one, made without resampcore."""
    factor = np.linalg.cholesky(np.exp(-cdist(points, points) / scale))
    return factor @ rng.standard_normal(len(points))


def scores(prediction: rc.Prediction, truth: Floats) -> list[float]:
    """The coverage and mean width of the plug-in intervals, and then of the method's."""
    return [
        float(score.mean())
        for low, high in (prediction.plugin_interval, prediction.interval)
        for score in ((low <= truth) & (truth <= high), high - low)
    ]


def interval_score(low: Floats, high: Floats, truth: Floats, level: float) -> Floats:
    """Gneiting and Raftery's, made without resampcore."""
    return high - low + 2 / (1 - level) * np.maximum(np.maximum(low - truth, truth - high), 0)


def interval_scores(low: Floats, high: Floats, truth: Floats) -> list[float]:
    """The mean interval score and the coverage of 95% intervals."""
    covers = (low <= truth) & (truth <= high)
    return [float(np.mean(interval_score(low, high, truth, 0.95))), float(np.mean(covers))]


def start_worker() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore", rc.ResampcoreWarning)  # small surveys often end at a bound


def _run(trial: Trial, data_set: int) -> Sequence[float]:
    return trial(np.random.default_rng(data_set))


@contextmanager
def simulator(data_sets: int) -> Iterator[Callable[[Trial], Floats]]:
    """Gives a function that runs a trial on data sets 0, 1, ..., one row of results each.

    A fit that fails stops the study, so no data set is ever left out.
    """
    with ProcessPoolExecutor(initializer=start_worker) as pool:
        yield lambda trial: np.array(
            list(
                pool.map(
                    functools.partial(_run, trial),
                    range(data_sets),
                    chunksize=max(1, min(20, data_sets // 20)),
                )
            )
        )


def mean_and_error(column: Floats) -> tuple[float, float]:
    """The error is Monte Carlo's. Data sets are independent; their targets are not."""
    return column.mean(), column.std(ddof=1) / np.sqrt(len(column))


def ratio_and_error(top: Floats, bottom: Floats) -> tuple[float, float]:
    """That of the means."""
    value = top.mean() / bottom.mean()
    return value, mean_and_error(top - value * bottom)[1] / abs(bottom.mean())


def with_error(column: Floats) -> str:
    return "{:.3f} ± {:.3f}".format(*mean_and_error(column))


def ratio(top: Floats, bottom: Floats) -> str:
    value, error = ratio_and_error(top, bottom)
    return f"{value:.3f} ± {error:.3f}" if error < 100 else f"{value:.1g}"


COMPARISON = ["plug-in coverage", "calibrated coverage", "plug-in width", "calibrated width"]


def comparison(results: Floats) -> list[str]:
    widths = [f"{width:.2f}" if np.isfinite(width) else "" for width in results[:, 1::2].mean(0)]
    return [with_error(results[:, 0]), with_error(results[:, 2]), *widths]


def table_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield f"| {' | '.join(header)} |\n|{'---|' * len(header)}"
    for row in rows:
        yield f"| {' | '.join(map(str, row))} |"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for line in table_lines(header, rows):
        print(line, flush=True)


def replace_section(page: Path, name: str, text: str) -> None:
    """That which the page has between two comments."""
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    before, _, rest = page.read_text("utf-8").partition(start)
    if end not in rest:
        raise SystemExit(f"{page} lacks the lines {start} and {end}")
    page.write_text(f"{before}{start}\n\n{text}\n\n{rest[rest.index(end) :]}", "utf-8")
