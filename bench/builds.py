"""The time of `pip install .`, and the speed of that portable build beside a -march=native one."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILDS = {"portable": [], "native": ["--config-settings=cmake.define.RESAMPCORE_NATIVE=ON"]}
ROUNDS = 5

# Each of resampcore's own kriging jobs in `resampcore bench`, on one thread, at its best of two.
TIME_JOBS = """
import json, timeit
from resampcore._bench.groups import GROUPS
kriging = GROUPS["kriging"]
print(json.dumps({
    row.work: min(timeit.repeat(lambda: row.ours.call(0, 1), number=1, repeat=2))
    for row in kriging.comparisons(kriging.default)
}))
"""


def install(folder: Path, options: list[str]) -> Path:
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    began = time.perf_counter()
    subprocess.run([python, "-m", "pip", "install", "--quiet", *options, ROOT], check=True)
    print(f"pip install, {folder.name}: {time.perf_counter() - began:.0f} s", flush=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in BUILDS:
        parser.add_argument(f"--{name}", metavar="PYTHON", help="one that has this build already")
    given = vars(parser.parse_args())
    with tempfile.TemporaryDirectory() as scratch:
        pythons = [given[name] or install(Path(scratch, name), own) for name, own in BUILDS.items()]
        rounds = [
            [json.loads(subprocess.check_output([python, "-c", TIME_JOBS])) for python in pythons]
            for _ in range(ROUNDS)
        ]
    for work in rounds[0][0]:
        ratio = statistics.median(portable[work] / native[work] for portable, native in rounds)
        print(f"{work}: portable takes {ratio:.2f} times the native time")


if __name__ == "__main__":
    main()
