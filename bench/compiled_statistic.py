"""Times the Cython statistics of examples/cython against their NumPy twins. It needs Cython."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import resampcore as rc

SOURCE = Path(__file__).parents[1] / "examples" / "cython" / "own_statistics.pyx"
ROUNDS = 9


def mean_deviation(values: np.ndarray) -> float:
    return np.abs(values - values.mean()).mean()


def huber(values: np.ndarray) -> float:
    level, step = 0.0, 1.0
    while abs(step) > 1e-6:
        step = (values - level).clip(-1, 1).mean()
        level += step
    return level


def mean_difference(values: np.ndarray) -> float:
    return np.abs(values[:, None] - values).sum() / (len(values) * (len(values) - 1))


def compiled():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SOURCE, folder)
        command = [sys.executable, "-m", "Cython.Build.Cythonize", "-i", SOURCE.name]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        sys.path.append(folder)
        return import_module(SOURCE.stem)


def main() -> None:
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    series = lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal(200))
    own = compiled()
    print("| Statistic | Python | Cython | On two threads | Python / Cython | One thread / two |")
    print("|---|---|---|---|---|---|")
    for twin in (mean_deviation, huber, mean_difference):
        name, statistic = twin.__name__, getattr(own, twin.__name__)
        jobs, seconds, ends = [(twin, 1), (statistic, 1), (statistic, 2)], [[], [], []], []
        for _ in range(ROUNDS):
            for (function, workers), times in zip(jobs, seconds, strict=True):
                start = time.perf_counter()
                found = rc.bootstrap(series, function, rng=0, workers=workers)
                times.append(time.perf_counter() - start)
                ends.append(found.confidence_interval)
        np.testing.assert_allclose(ends, [ends[0]] * len(ends), rtol=1e-6)
        python, one, two = (1000 * statistics.median(times) for times in seconds)
        print(
            f"| {name} | {python:.3g} ms | {one:.3g} ms | {two:.3g} ms | {python / one:.1f} "
            f"| {one / two:.2f} |"
        )


if __name__ == "__main__":
    main()
