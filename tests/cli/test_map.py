import io
import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main

MEUSE = rc.datasets.meuse()[["x", "y", "zinc", "dist"]]
KNOWN, NEW = MEUSE[::2], MEUSE[1::8]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    KNOWN.to_csv("soil.csv", index=False)
    NEW.to_csv("new.csv", index=False)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_it_gives_the_librarys_numbers_in_the_columns_of_krige(run):
    shared = "soil.csv --value zinc --trend sqrt(dist) --at new.csv --threshold 500 --with-plugin"
    code, out, told = run(f"map {shared} --confidence-level 0.8 --max 3000")
    table = pd.read_csv(io.StringIO(out))
    fit = rc.AutoKriging(trend="sqrt(dist)", bounds=(None, 3000)).fit(
        KNOWN[["x", "y"]], KNOWN["zinc"], covariates=KNOWN
    )
    found = fit.predict(NEW, confidence_level=0.8)
    assert_allclose(
        table[["value", "low", "high", "exceedance"]].T,
        [found.value, *found.interval, found.exceedance(500)],
    )
    kriged = run(f"krige {shared} --transform log --method plugin")[1]
    assert (code, out.splitlines()[0]) == (0, kriged.splitlines()[0])
    assert "Scores at 20 test sites" in told


def test_it_says_how_to_lift_the_bound_that_it_assumed(run):
    assert "or --min=-inf" in run("map soil.csv --value zinc --grid 9")[2]
    summary = json.loads(run("map soil.csv --value zinc --grid 9 --min=-inf --json")[1])
    assert summary["fit"]["bounds"] == [None, None]
    assert sum(member["weight"] for member in summary["fit"]["members"]) == pytest.approx(1)


def test_a_saved_fit_maps_again_by_the_command_that_made_it(run):
    first = run("map soil.csv --value zinc --grid 9 --save all.rc")[1]
    assert run("map all.rc --grid 9")[1] == first
    assert "is a fit for resampcore map" in run("krige all.rc")[2]
    assert "leave out --min" in run("map all.rc --min 0")[2]
    run("krige soil.csv --value zinc --grid 9 --method plugin --save one.rc")
    assert "is a fit for resampcore krige" in run("map one.rc")[2]


def test_blocks_fields_checks_and_the_report(run):
    Path("plots.csv").write_text("xmin,ymin,xmax,ymax\n179500,331000,180000,331400\n")
    assert len(run("map soil.csv --value zinc --blocks plots.csv")[1].splitlines()) == 2
    line = "map soil.csv --value zinc --grid 30 --simulate 2 --cross-validate 3 --seed 1"
    assert run(f"{line} --out map.csv --report map.html")[0] == 0
    assert list(pd.read_csv("map.csv"))[-2:] == ["field_1", "field_2"]
    page = Path("map.html").read_text()
    assert "The model was learnt anew each time" in page
    assert "normal scores" in page


@pytest.mark.parametrize("options", ["--value zinc", "--value dist --auto"])
def test_krige_points_to_it(run, options):
    told = run(f"krige soil.csv {options} --grid 9 --method plugin")[2]
    assert told.count("resampcore map") == 1
