import re
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main


def test_the_demo_maps_jura_on_the_fast_path(tmp_path):
    command = [sys.executable, "-m", "resampcore", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "fast refits" in done.stderr
    # A NumPy implementation of the same method scores 3.75 on this test set.
    score = float(re.search(r"calibrated +\S+ +\S+ +(\S+)", done.stderr)[1])
    assert score == pytest.approx(3.75, abs=0.03)
    written = pd.read_csv(tmp_path / "jura_cadmium.csv")
    assert_allclose(written[["Xloc", "Yloc"]], rc.datasets.jura_grid()[["Xloc", "Yloc"]])
    assert written["value"].between(written["low"], written["high"]).all()
    assert (tmp_path / "jura_cadmium.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_demo_says_how_to_get_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["demo", "--out", str(tmp_path / "map.csv")]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["map.csv"]
    assert 'pip install ".[plot]"' in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    script = "import sys, resampcore._cli; print({'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
