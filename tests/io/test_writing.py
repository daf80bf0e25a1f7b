"""What overwriting keeps and removes, and what a write that fails leaves behind."""

import os
import signal
import stat
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import resampcore as rc
from resampcore._io import write

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, signals and limits")

# Writes a table, and in the middle of that sends itself a signal or runs into a full disk.
WRITER = """
import os, resource, signal, sys
from pathlib import Path
import pandas as pd
from resampcore._io.write import write_table

class Label(str):
    def __str__(self):
        os.kill(os.getpid(), getattr(signal, sys.argv[2]))
        return "label"

if sys.argv[2] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
name = "label" if sys.argv[2] == "full" else Label("label")
try:
    write_table(pd.DataFrame(range(20_000), columns=pd.Index([name], object)), Path(sys.argv[1]))
except OSError as error:
    sys.exit(str(error))
"""


@pytest.fixture(scope="module")
def prediction(fit):
    return fit.predict(rc.Grid([0.2, 0.4], [0.2, 0.4], crs=28992), method="plugin")


@needs_posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
@pytest.mark.parametrize(
    "name", ["map.csv", "map.xlsx", "map.tif", "map.geojson", "map.gpkg", "map.nc", "fit.rc"]
)
def test_an_overwritten_file_keeps_its_mode(name, mode, fit, prediction, tmp_path):
    (path := tmp_path / name).touch()
    path.chmod(mode)
    (fit.save if name == "fit.rc" else prediction.to_file)(path)
    assert path.stat().st_size > 0
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_new_file_gets_the_usual_mode(prediction, tmp_path):
    (tmp_path / "other").touch()
    prediction.to_file(tmp_path / "map.csv")
    assert (tmp_path / "map.csv").stat().st_mode == (tmp_path / "other").stat().st_mode


def test_an_overwritten_geotiff_loses_its_overviews_and_statistics(prediction, tmp_path):
    kept = ["map.qml", "map.tif", "other.tif.ovr"]
    for name in [*kept, "map.tif.ovr", "map.tif.aux.xml", "map.tif.msk"]:
        (tmp_path / name).touch()
    prediction.to_file(tmp_path / "map.tif")
    assert sorted(os.listdir(tmp_path)) == kept


@needs_posix
@pytest.mark.parametrize(
    ("name", "mishap", "status"),
    [
        ("map.csv", "SIGTERM", -signal.SIGTERM),
        ("map.xlsx", "SIGTERM", -signal.SIGTERM),
        ("map.xlsx", "full", 1),
    ],
)
def test_a_broken_write_leaves_the_old_file_and_one_message(name, mishap, status, tmp_path):
    (path := tmp_path / name).write_text("old")
    done = subprocess.run(
        [sys.executable, "-B", "-c", WRITER, path, mishap],
        env=os.environ | {"TMPDIR": str(tmp_path)},  # where openpyxl keeps its own scratch file
        capture_output=True,
        text=True,
    )
    assert (os.listdir(tmp_path), path.read_text(), done.returncode) == ([name], "old", status)
    [message] = done.stderr.splitlines()
    assert str(path) in message


@pytest.mark.parametrize("name", ["table.csv", "table.tsv"])
def test_the_core_writes_a_large_table_as_pandas_does(name, tmp_path, monkeypatch):
    rng, count = np.random.default_rng(0), 5000
    edges = [
        0.0,
        -0.0,
        1e-4,
        9.999e-5,
        1e16,
        9999999999999998.0,
        5e-324,
        np.inf,
        -np.inf,
        np.nan,
        100,
    ]
    table = pd.DataFrame(
        {
            "=name": np.resize(["=1+1", 'a "b"', "c,d\te", "two\nlines", "", None, "Åsen"], count),
            "date": pd.to_datetime(np.resize(["2020-01-02", None], count)),
            "count": rng.integers(-9, 2**62, count),
            "edges": np.resize(edges, count),
            "bits": rng.integers(0, 2**63, count).view(float),
            "usual": rng.standard_normal(count) * 10.0 ** rng.integers(-6, 18, count),
            "none": None,
        }
    )
    write.write_table(table, path := tmp_path / name)
    found = path.read_text("utf-8")
    monkeypatch.setattr(write, "_FEWEST_ROWS_FOR_THE_CORE", count + 1)
    write.write_table(table, path)
    assert found.splitlines() == path.read_text("utf-8").splitlines()
