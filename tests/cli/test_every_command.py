"""What holds for each command that reads a file."""

import io
import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import saving
from scipy.signal import lfilter

import resampcore as rc
from resampcore._cli import main

SITES = rc.datasets.jura()[["Xloc", "Yloc", "Cd"]][:40].set_axis(["x", "y", "v"], axis=1)
NOISE = (9 + lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal((3, 120))).T).round(2)
LINES = pd.DataFrame(NOISE, columns=["u", "w", "v"])
DATES = pd.date_range("2010-01-15", periods=120, freq="17D").strftime("%Y-%m-%d")
JOBS = {
    "map": (SITES, "--value v --grid 6"),
    "krige": (SITES, "--value v --grid 6"),
    "variogram": (SITES, "--value v --bins 4"),
    "series": (LINES, "--value v"),
    "roughness": (LINES, ""),
    "shoreline": (LINES.assign(date=DATES), "--until 2016-01-01"),
}


def steadied(command, out):
    """Under NumPy 1.26 a shoreline's last digits depend on where its arrays lie in memory."""
    if command != "shoreline":
        return out
    return re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.8f}", out)


@pytest.fixture(params=JOBS)
def job(request, on_file):
    table, usual = JOBS[request.param]

    def run(options="", content=None):
        content = table.to_csv(index=False) if content is None else content
        code, out, err = on_file(request.param, content, *usual.split(), *options.split())
        return code, steadied(request.param, out), err

    run.name, run.table, run.usual = request.param, table, usual.split()
    return run


def test_each_way_of_saving_gives_the_clean_result(job):
    expected = job()[1].lower()
    for way, save in saving.WAYS.items():
        if (way, job.name) in [
            ("geo-eas", "shoreline"),
            ("geojson", "roughness"),
            ("geojson", "shoreline"),
        ]:
            continue  # the one has no dates, and the other renames two columns
        code, out, err = job(content=save(job.table))
        assert (code, out.lower()) == (0, expected), (way, err)


@pytest.mark.parametrize(
    ("cell", "cure", "same"),
    [("<0.2", "--below-limit=half", 0.1), (-9999, "--missing=-9999", None)],
)
def test_an_ambiguous_cell_names_its_line_and_the_option(job, cell, cure, same):
    def with_cell(value):
        return (
            job.table.assign(v=[*job.table["v"][:4], value, *job.table["v"][5:]])
            .astype(object)
            .to_csv(index=False)
        )

    code, out, err = job(content=with_cell(str(cell)))
    if (job.name, cell) == ("map", "<0.2"):
        assert code == 0
        assert "known only to be below 0.2" in err
    else:
        assert (code, out) == (2, "")
        assert f"line 6: '{cell}' in column 'v'" in err
        assert cure in err
    assert job(cure, with_cell(str(cell)))[:2] == job(content=with_cell(same))[:2]


def test_json_has_the_results_and_quiet_says_nothing(job):
    code, out, err = job("--json --quiet")
    document, expected = json.loads(out), pd.read_csv(io.StringIO(job()[1]))
    assert (code, document["command"], document["seed"]) == (0, job.name, 1)
    assert err.splitlines() == [f"resampcore: warning: {each}" for each in document["warnings"]]
    pd.testing.assert_frame_equal(pd.DataFrame(document["results"]), expected)


def test_files_hold_the_results_and_never_replace_an_input(job):
    expected = pd.read_csv(io.StringIO(job()[1]))
    assert job("--out out.xlsx --plot out.svg")[:2] == job("--out out.json")[:2] == (0, "")
    for found in (pd.read_excel("out.xlsx"), pd.read_json("out.json")):
        np.testing.assert_allclose(found["value"], expected["value"])
    assert "</svg>" in Path("out.svg").read_text()
    Path("link.csv").symlink_to("data.csv")
    assert "is an input" in job("--out link.csv")[2]
    assert "takes standard output" in job("--json --out -")[2]


def test_a_named_pipe_is_not_replaced_by_a_file(job):
    os.mkfifo("pipe.csv")
    assert "it is a pipe or a device" in job("--out pipe.csv")[2]
    assert Path("pipe.csv").is_fifo()


def test_a_redirected_input_is_not_replaced(tmp_path):
    LINES.to_csv(path := tmp_path / "data.csv", index=False)
    command = [sys.executable, "-m", "resampcore", "series", "-", "--value", "v", "--out", path]
    with path.open() as file:
        done = subprocess.run(command, stdin=file, capture_output=True, text=True)
    assert (done.returncode, "is an input" in done.stderr) == (2, True)


def test_standard_input(job, monkeypatch, capsys):
    expected = job()[1]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("data.csv").read_bytes())))
    quick = ["--n-resamples", "99"] * (job.name != "map")
    assert main([job.name, "-", *job.usual, "--seed", "1", *quick]) == 0
    assert steadied(job.name, capsys.readouterr().out) == expected


@pytest.mark.parametrize("command", [*JOBS, "demo", "bench"])
def test_help_has_an_example_and_a_wrong_option_one_line(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"example: resampcore {command}" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main([command, *["data.csv"] * (command in JOBS), "--hlep"])
    [message] = capsys.readouterr().err.splitlines()
    assert "did you mean --help?" in message


def test_a_progress_bar_shows_on_a_terminal_alone(tmp_path):
    SITES.to_csv(tmp_path / "data.csv", index=False)
    script = "from resampcore import _cli; from resampcore._runtime import _engine; "
    script += "_engine._QUIET_SECONDS = 0; _cli.main()"
    command = [sys.executable, "-c", script, "krige", "data.csv", "--out", "map.csv", "--grid", "4"]

    def on_terminal(*options):
        reader, terminal = pty.openpty()
        subprocess.run(
            [*command, *options],
            cwd=tmp_path,
            stderr=terminal,
            env=os.environ | {"TERM": "xterm"},
            check=True,
        )
        os.write(terminal, b".")
        return os.read(reader, 10_000)

    assert b"\x1b[" in on_terminal()
    assert on_terminal("--quiet") == b"."
    assert b"\x1b" not in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


def test_without_the_extras_the_rest_works_and_each_names_its_command(tmp_path):
    (tmp_path / "data.xlsx").write_bytes(saving.WAYS["workbook"](SITES))
    (tmp_path / "data.json").write_bytes(saving.points(SITES, "EPSG:28992"))
    script = """if True:
        import sys
        absent = "matplotlib openpyxl rasterio pyproj shapely geopandas xarray sklearn distributed"
        sys.modules.update(dict.fromkeys(absent.split()))
        import resampcore as rc
        from resampcore._cli import main
        usual = ["--mask", "hull", "--grid", "30", "--quiet"]
        assert main(["krige", "data.json", *usual, "--out", "map.geojson"]) == 0
        for options in ("data.xlsx", "data.json --out a.tif", "data.json --report a.html"):
            assert main(["krige", *options.split(), *usual]) == 2
        p = rc.Kriging().fit(range(9), [1, 2, 4, 3, 5, 6, 4, 2, 1]).predict([0.5])
        regressor = lambda: __import__("resampcore.sklearn")
        for use in (p.plot, p.to_xarray, p.to_geodataframe, regressor):
            try:
                use()
            except ImportError as error:
                print(error, file=sys.stderr)
    """
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    extras = [line.partition('pip install ".[')[2][:-2] for line in done.stderr.splitlines()]
    assert extras == ["excel", "geo", "plot", "plot", "geo", "geo", "sklearn"], done.stderr
    assert "EPSG::28992" in (tmp_path / "map.geojson").read_text()
