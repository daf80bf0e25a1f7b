import re
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main


def test_the_demo_maps_jura_and_scores_it_beside_plain_kriging(tmp_path):
    command = [sys.executable, "-m", "resampcore", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    jura = rc.datasets.jura()
    data, test = (jura[["Xloc", "Yloc"]][:259], jura["Cd"][:259]), jura[259:]
    ours, plain = rc.AutoKriging().fit(*data), rc.Kriging().fit(*data)
    for level in (50, 80, 95):
        asked = {"targets": test, "confidence_level": level / 100}
        found = {
            "this map": ours.predict(**asked),
            "plain kriging": plain.predict(**asked, method="plugin"),
        }
        for name, prediction in found.items():
            low, high = prediction.interval
            miss = (low - test["Cd"]).clip(0) + (test["Cd"] - high).clip(0)
            shown = re.search(rf"{level}%  {name} +(\d+)% +\S+ +(\S+)", done.stderr)
            assert int(shown[1]) == (miss == 0).sum()
            score = (high - low + 200 / (100 - level) * miss).mean()
            assert float(shown[2]) == pytest.approx(score, abs=0.006)
    written = pd.read_csv(tmp_path / "jura_cadmium.csv")
    assert_allclose(written[["Xloc", "Yloc"]], rc.datasets.jura_grid()[["Xloc", "Yloc"]])
    assert written["value"].between(written["low"], written["high"]).all()
    assert written["low"].min() >= 0
    assert (tmp_path / "jura_cadmium.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_demo_says_how_to_get_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["demo", "--out", str(tmp_path / "map.csv")]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["map.csv"]
    assert 'pip install ".[plot]"' in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    script = "import sys, resampcore._cli; print({'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
