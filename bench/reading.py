"""rc.read_table beside pandas.read_csv on a million rows, and on damaged files."""

import argparse
import io
import sys
import tempfile
import time
import timeit
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import study

import resampcore as rc

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import saving

ROWS = 1_000_000


def speeds(path: Path) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    exact = pd.DataFrame(rng.random((ROWS, 3)) * [1e5, 1e5, 9], columns=["x", "y", "Cd"])
    short = exact.round(2)
    words = short.assign(use=rng.choice(["meadow", "Pâturage", "forest, old"], ROWS))
    hours = pd.date_range("1900", periods=ROWS, freq="h")
    files = {
        "three columns of 17 digits": (exact, {}, {}),
        "two decimals": (short, {}, {}),
        "whole numbers": (short.astype(int), {}, {}),
        "with words": (words, {}, {}),
        "with a label for each row": (short.assign(id=[f"s{k}" for k in range(ROWS)]), {}, {}),
        "semicolons, decimal commas": (words, {"sep": ";", "decimal": ","}, {}),
        "with times, which pandas parses too": (short.assign(t=hours), {}, {"parse_dates": ["t"]}),
    }
    for name, (table, dialect, more) in files.items():
        table.to_csv(path, index=False, **dialect)
        readers = lambda: rc.read_table(path), lambda o=dialect | more: pd.read_csv(path, **o)
        rounds = [[timeit.timeit(reader, number=1) for reader in readers] for _ in range(5)]
        own, peer = np.median(rounds, axis=0)
        yield [name, f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.2f}"]


def fuzz(seconds: float) -> Counter[str]:
    """Anything but a table or an InputError stops it, with the seed that made the file."""
    outcomes, end = Counter[str](), time.monotonic() + seconds
    survey, ways = rc.datasets.jura()[["Xloc", "Yloc", "Cd", "Rock"]][:8], [*saving.WAYS.values()]
    while time.monotonic() < end:
        rng = np.random.default_rng(seed := outcomes.total())
        if seed % 2:
            content = saving.in_a_random_dialect(saving.random_table(rng), rng)
        else:
            content = ways[rng.integers(len(ways))](survey)
        try:
            rc.read_table(io.BytesIO(saving.damaged(content, rng)))
            outcomes["tables"] += 1
        except rc.InputError:
            outcomes["input errors"] += 1
        except Exception as error:
            raise RuntimeError(f"the file of seed {seed}") from error
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fuzz", type=float, metavar="SECONDS", help="in place of the timings")
    options = parser.parse_args()
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    if options.fuzz:
        return print(dict(fuzz(options.fuzz)))
    with tempfile.TemporaryDirectory() as folder:
        header = ["file", "read_table, s", "pandas, s", "ratio"]
        study.print_table("A million rows", header, speeds(Path(folder, "data.csv")))


if __name__ == "__main__":
    main()
