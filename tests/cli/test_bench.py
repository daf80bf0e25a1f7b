import json
import re
import statistics
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info

import resampcore as rc
from resampcore._bench import series
from resampcore._bench.groups import GROUPS
from resampcore._bench.jobs import PACKAGES, Comparison, Job, Skip
from resampcore._cli import main
from resampcore._cli.parser import build_parser
from resampcore._runtime import _engine

SERIES = ["--only", "series", "--sizes", "200"]


@pytest.fixture(autouse=True)
def without_peers(monkeypatch):
    for module in [*PACKAGES, "arch.bootstrap"]:
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr("resampcore._bench.gstat.absence", lambda: Skip("R is not installed"))


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    """The exit code, the output and the messages. Later options override the quick ones."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("resampcore._bench.timing._SPINNING_SECONDS", 0)

    def run(*options):
        return main(["bench", "--threads", "1", "--repeats", "1", *options]), *capsys.readouterr()

    return run


@pytest.fixture
def beside(monkeypatch):
    """Leaves the series group one comparison, with the given peers."""

    def use(*peers):
        only = [Comparison("work", Job("resampcore", lambda *_: None), peers)]
        monkeypatch.setattr(series, "comparisons", lambda size: only)

    return use


@pytest.mark.parametrize("group", GROUPS.values(), ids=GROUPS)
def test_every_group_runs_at_its_smallest_size(group, bench, monkeypatch):
    monkeypatch.setattr(f"resampcore._bench.{group.name}.RESAMPLES", 99, raising=False)
    code, out, _ = bench("--only", group.name, "--sizes", str(group.smallest), "--json")
    document = json.loads(out)
    assert (code, document["warnings"]) == (0, [])
    assert {(r["group"], r["size"]) for r in document["results"]} == {(group.name, group.smallest)}
    assert all(result["peers"] or result["skipped"] for result in document["results"])


def test_the_help_states_every_groups_sizes(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["bench", "--help"])
    printed = capsys.readouterr().out
    for name, group in GROUPS.items():
        assert re.search(rf"{name} +{group.limits} \(default {group.default:,}\)", printed)


def test_the_file_has_the_machine_the_options_and_every_round(bench):
    options = "--only", "tiles", "--sizes", "900", "--repeats", "3"
    assert bench(*options, "--out", "times.json", "--quiet") == (0, "", "")
    document = json.loads(Path("times.json").read_text(), parse_constant=pytest.fail)
    assert document["format_version"] == 1
    assert document["options"] == {"only": ["tiles"], "sizes": [900], "threads": [1], "repeats": 3}
    machine = document["machine"]
    assert set(machine) == {"processor", "cores", "memory_bytes", "config", "peers"}
    assert machine["config"] == rc.show_config("dicts")
    assert set(machine["peers"]) == set(PACKAGES.values())
    result = document["results"][0]
    ours, [peer] = result["resampcore"], result["peers"]
    for timed in (ours, peer):
        assert len(timed["seconds"]) == 3
        assert timed["median"] == statistics.median(timed["seconds"])
    assert peer["ratio"] == peer["median"] / ours["median"]


def test_json_on_standard_output_moves_the_table_aside(bench):
    for options in (["--json"], ["--out", "-"]):
        _, out, messages = bench(*SERIES, *options)
        assert json.loads(out)["results"][0]["work"] in messages


def test_a_missing_peer_is_listed_as_skipped(bench):
    table = bench(*SERIES)[1]
    assert re.search("arch, percentile +skipped: arch is not installed; pip install arch", table)
    result = json.loads(bench(*SERIES, "--json")[1])["results"][0]
    assert result["peers"] == []
    assert result["skipped"] == [
        {
            "name": "arch, percentile",
            "reason": "arch is not installed",
            "install": "pip install arch",
        }
    ]


def test_a_peer_that_is_too_slow_or_fails_is_skipped(bench, beside):
    fine = Job("fine", lambda *_: None)
    slow = replace(fine, name="slow").up_to(100, 200, "minutes")
    beside(slow, Job("broken", lambda *_: 1 / 0), fine.up_to(200, 200, "minutes"))
    code, table, messages = bench(*SERIES, "--quiet")
    assert (code, messages) == (0, "resampcore: warning: broken failed: division by zero\n")
    assert re.search(r"fine .* resampcore is [\d.]+ times", table)
    assert re.search("slow +skipped: it would take minutes at a size above 100", table)
    assert re.search("broken +skipped: it failed with ZeroDivisionError", table)


def test_sizes_and_threads_reach_the_library(bench, monkeypatch):
    calls = set()
    monkeypatch.setattr(series, "bootstrap", lambda x, _, **o: calls.add((len(x), o["workers"])))
    bench("--only", "series", "--sizes", "200", "300", "--threads", "1", "3")
    assert calls == {(200, 1), (200, 3), (300, 1), (300, 3)}


@pytest.mark.parametrize("group", GROUPS.values(), ids=GROUPS)
@pytest.mark.filterwarnings("ignore:the measurement error is estimated at its lower bound")
def test_every_job_passes_on_its_threads(group, monkeypatch):
    def stop(workers):
        raise LookupError(workers)

    comparisons = group.comparisons(group.smallest)
    monkeypatch.setattr(_engine, "worker_count", stop)
    for each in comparisons:
        with pytest.raises(LookupError, match="3"):
            each.ours.call(0, 3)


def test_the_peers_thread_pools_are_limited(bench, beside):
    threaded, serial = [], []

    def watching(seen):
        return lambda *_: seen.append({pool["num_threads"] for pool in threadpool_info()})

    beside(Job("threaded", watching(threaded)), Job("serial", watching(serial), serial=True))
    bench(*SERIES, "--threads", "1", "2")
    assert (threaded, serial) == ([{1}, {2}], [{1}])


def test_a_group_that_was_not_named_is_skipped_at_a_size_it_does_not_take(bench):
    document = json.loads(bench("--sizes", "10", "--json")[1])
    assert {result["group"] for result in document["results"]} == {"simulation"}
    reasons = {each["group"]: each["reason"] for each in document["skipped"]}
    assert set(reasons) == set(GROUPS) - {"simulation"}
    assert reasons["kriging"] == "it takes 30 to 2,500 sites, not 10"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            "--only series kriging --sizes 200 9000",
            "kriging: it takes 30 to 2,500 sites, not 9,000",
        ),
        ("--only tiles --sizes 100", "tiles: it takes 900 to"),
        ("--sizes 500 5", "no group takes a size of 5"),
        ("--sizes -1", "--sizes must be a whole number of at least 1"),
        ("--threads 0", "--threads must be a whole number of at least 1"),
        ("--threads 1 1000", "--threads must be at most 64"),
        ("--repeats 0", "--repeats must be a whole number of at least 1"),
        ("--out times.csv", "must end in one of '.json'"),
        ("--out nowhere/times.json", "does not exist"),
        ("--out - --json", "--json takes standard output"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, expected, bench):
    code, out, messages = bench(*options.split())
    [message] = messages.splitlines()
    assert (code, out) == (2, "")
    assert expected in message
