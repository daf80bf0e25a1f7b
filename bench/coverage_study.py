"""How often each default interval covers, on simulated data, beside a plug-in or peer method.

It can be stopped at any time, and goes on where it was. What was kept is dropped when the package
or the scenarios change. The tables go to standard output. With --write, the figures go into
docs/coverage.csv, and their overview into docs/coverage.md.
"""

import argparse
import dataclasses
import hashlib
import os
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import coverage_tables
import numpy as np
from scenarios import GROUPS
from scenarios.base import Method, Scenario
from study import Floats, interval_score
from threadpoolctl import threadpool_limits

import resampcore as rc
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._kriging_job import KrigingJob

BENCH = Path(__file__).resolve().parent
PARTS = 10  # of a scenario's data sets, each stored when it is done


def judge(method: Method, truths: list[Floats], scenario: Scenario) -> Floats:
    """Levels x quantities x `coverage_tables.SCORES`. A method that fails covers nothing."""
    out = np.empty((len(scenario.levels), len(truths), len(coverage_tables.SCORES)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for scores, level in zip(out, scenario.levels, strict=True):
            scores[:] = 0, np.nan, np.nan, 1, 0
            try:
                intervals = method(level)
            except (rc.FitError, rc.InputError):
                continue
            for k, (ends, truth) in enumerate(zip(intervals, truths, strict=True)):
                low, high = np.asarray(ends, float).reshape(2, *truth.shape)
                if not (low <= high).all():
                    continue
                covers = (low <= truth) & (truth <= high)
                share = covers.all() if scenario.quantities[k].startswith("all ") else covers.mean()
                penalised = interval_score(low, high, truth, level)
                scores[k, :4] = share, (high - low).mean(), penalised.mean(), 0
    # The study's few replicates are its own doing, and no finding about the data.
    told = [str(w.message) for w in caught if issubclass(w.category, rc.ResampcoreWarning)]
    out[..., 4] = any("n_resamples" not in message for message in told)
    return out


class SharedEstimates(dict[int, Floats]):
    """The replicates' estimates by each route, made when a job first asks for them."""

    def __init__(self, job: KrigingJob, run: Any) -> None:
        self.job, self.run = job, run

    def __bool__(self) -> bool:
        return True  # a job does not ask an empty store

    def __missing__(self, route: int) -> Floats:
        self[route] = self.job._estimate((route, range(self.job.plan.n_resamples)), self.run)
        return self[route]


def share_refits() -> None:
    """Lets the levels of one data set share their refits, which they would only repeat."""
    refit, prepare = Plan.run, KrigingJob._prepare
    last: dict[tuple[Plan, object], Any] = {}

    def kept(plan: Plan, fit: object, make: Callable[[], Any]) -> Any:
        if (plan, fit) not in last:
            last.clear()
            last[plan, fit] = make()
        return last[plan, fit]

    def refit_once(plan: Plan, fit: object, *others: Any) -> Any:
        return kept(plan, fit, lambda: refit(plan, fit, *others))

    def prepare_with_shared_estimates(job: KrigingJob, run: Any, notes: Any) -> Any:
        job.estimates = kept(job.plan, job.fit.core, lambda: SharedEstimates(job, run))
        return prepare(job, run, notes)

    Plan.run, KrigingJob._prepare = refit_once, prepare_with_shared_estimates


def scenario_of(group: str, number: int, given: argparse.Namespace) -> Scenario:
    scenario = GROUPS[group][number]
    return dataclasses.replace(scenario, headline_only=given.headline or scenario.headline_only)


def run_part(
    group: str, number: int, given: argparse.Namespace, data_sets: range, path: Path
) -> float:
    """Stores data sets x (ours, the peers) x what `judge` gives, and returns the seconds."""
    began, scenario, results = time.perf_counter(), scenario_of(group, number, given), []
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.ResampcoreWarning)
        for data_set in data_sets:
            truths, *methods = scenario.draw(np.random.default_rng([given.seed, data_set]))
            arrays = [np.asarray(truth, float) for truth in truths]
            results.append([judge(method, arrays, scenario) for method in methods if method])
    np.save(partial := path.with_suffix(".partial.npy"), results)
    partial.replace(path)
    return time.perf_counter() - began


def fingerprint() -> str:
    """Of all that decides a result: the package's code and the scenarios."""
    package = Path(rc.__file__).parent
    files = [*package.rglob("*.py"), *package.glob("_core.*"), *BENCH.glob("scenarios/*.py")]
    contents = (path.read_bytes() for path in [*sorted(files), Path(__file__)])
    return hashlib.sha256(b"".join(contents)).hexdigest()[:12]


def results_of(
    group: str, number: int, given: argparse.Namespace, pool: ProcessPoolExecutor
) -> Floats:
    scenario = GROUPS[group][number]
    count = max(round(scenario.data_sets * given.share), 2)
    step = -(-count // PARTS)
    parts = {
        given.store / f"{group}-{number}-{given.seed}-{rows.start}-{rows.stop}.npy": rows
        for rows in (range(first, min(first + step, count)) for first in range(0, count, step))
    }
    jobs = [
        pool.submit(run_part, group, number, given, rows, path)
        for path, rows in parts.items()
        if not path.exists()
    ]
    seconds = sum(job.result() for job in jobs)
    done = f"{seconds:.0f} s of work" if jobs else "stored"
    print(f"{group}: {scenario.name}: {done}", file=sys.stderr, flush=True)
    return np.concatenate([np.load(path) for path in parts])


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=GROUPS, default=list(GROUPS), help="the groups to run")
    add("--match", default="", help="only the scenarios with this text in their name")
    add("--share", type=float, default=1, help="of the usual number of data sets")
    add("--headline", action="store_true", help="only the 95%% level, which is much quicker")
    add("--seed", type=int, default=0, help="another one gives other data sets")
    add("--processes", type=int, default=os.cpu_count())
    add("--store", type=Path, default=BENCH.parent / "build" / "coverage", metavar="FOLDER")
    add("--write", action="store_true", help="replace those groups' figures in the manual")
    given = parser.parse_args()
    if given.write and (given.match or given.share != 1 or given.seed):
        parser.error("the manual has whole groups, with the usual data sets and seed")
    given.store /= fingerprint() + ("-headline" if given.headline else "")
    return given


def main() -> None:
    given = arguments()
    given.store.mkdir(parents=True, exist_ok=True)
    pool = ProcessPoolExecutor(given.processes, initializer=share_refits)
    try:
        for group in given.only:
            results = [
                (scenario_of(group, number, given), results_of(group, number, given, pool))
                for number, scenario in enumerate(GROUPS[group])
                if given.match in scenario.name
            ]
            if not results:
                continue
            rows = coverage_tables.summary(group, results)
            print(f"\n## {group}\n\n{coverage_tables.markdown(rows)}", flush=True)
            if given.write:
                coverage_tables.write(rows, BENCH.parent / "docs", list(GROUPS))
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    main()
