"""From the laboratory's sheet of the manual to its tables."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main

ROOT = Path(__file__).parents[2]
AXES, CADMIUM = ["easting (m)", "northing (m)"], "Cd (mg/kg)"
SHEET = pd.read_csv(ROOT / "examples/site/lab_results.csv")
BELOW = SHEET[CADMIUM].str.startswith("<")
VALUES = SHEET[CADMIUM].str.lstrip("<").astype(float)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples/site", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        code, printed = main([*line.split(), "--json", "--seed", "0"]), capsys.readouterr()
        return json.loads(printed.out) if code == 0 else printed.err

    return run


def test_map_fits_the_limits_and_judges_the_parcels(run):
    found = run("map --threshold 2 5 lab_results.csv --blocks parcels.csv --area")
    corners = pd.read_csv("parcels.csv").iloc[:, 1:].to_numpy()
    fit = rc.AutoKriging().fit(SHEET[AXES], VALUES, below=BELOW)
    wanted = fit.predict([rc.Block.rectangle(*row) for row in corners], alternative="less")
    table = pd.DataFrame(found["results"])
    assert_allclose(
        table[["value", "upper_limit", "exceedance_2", "exceedance_5"]].T,
        [wanted.value, wanted.interval.high, wanted.exceedance(2), wanted.exceedance(5)],
    )
    areas = pd.DataFrame(found["areas"])
    assert_allclose(areas["area"] / areas["share"], 225 * 150, rtol=1e-6)
    assert (areas["area_low"] < areas["area"]).all()

    page = (ROOT / "docs/contaminated-site.md").read_text("utf-8")
    for row in table.itertuples():
        numbers = row.value, row.upper_limit, row.exceedance_2
        assert f"| {row.parcel} | " + " | ".join(f"{number:.2f}" for number in numbers) in page


def test_a_qualifier_column_gives_what_the_cells_give(run):
    marked = SHEET.assign(**{CADMIUM: VALUES, "code": np.where(BELOW, "U", "")})
    marked.to_csv("coded.csv", index=False)
    marked.rename(columns={"code": "Lab qualifier"}).to_csv("named.csv", index=False)
    cells, coded, named = (
        run(f"map {source} --grid 9")["results"]
        for source in ("lab_results.csv", "coded.csv --qualifier code", "named.csv")
    )
    assert cells == coded == named
    assert "taken as measured" in run("krige named.csv --grid 9 --method plugin")["warnings"][0]


def test_krige_fits_limits_when_it_is_told_to(run):
    line = "krige lab_results.csv --transform log --method plugin --grid 9"
    assert "--below-limit=censored is better" in run(line)
    fit = rc.Kriging(transform="log").fit(SHEET[AXES], VALUES, below=BELOW)
    found = run(f"{line} --below-limit censored --at lab_results.csv".replace("--grid 9 ", ""))
    assert found["fit"]["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert found["scores"]["n_sites"] == len(SHEET)


def test_substituted_non_detects_at_one_site_count_once(run):
    pd.concat([SHEET, SHEET[BELOW][:3]]).to_csv("twice.csv", index=False)
    once, twice = (
        run(f"krige {name} --transform log --method plugin --grid 9 --below-limit half")
        for name in ("lab_results.csv", "twice.csv")
    )
    assert once["fit"] == twice["fit"]
    assert "repeats a non-detect at the same site" in " ".join(twice["notes"])
    assert "biases the result" in once["warnings"][0]


def test_suggestions_are_the_librarys_with_the_candidates_names(run):
    candidates = SHEET[["sample", *AXES]].assign(**{AXES[0]: SHEET[AXES[0]] + 10})
    candidates.to_csv("spots.csv", index=False)
    run(
        "map lab_results.csv --at spots.csv --keep sample --threshold 2 --suggest 3 "
        "--suggested next.csv --report site.html"
    )
    fit = rc.AutoKriging().fit(SHEET[AXES], VALUES, below=BELOW)
    wanted, found = fit.suggest_sites(candidates[AXES], 3, threshold=2), pd.read_csv("next.csv")
    assert found["sample"].tolist() == candidates.loc[wanted.index, "sample"].tolist()
    assert_allclose(found[[*AXES, "gain"]], wanted[[*AXES, "gain"]])
    assert "Where to sample next" in Path("site.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--area", "--area needs one or more values in --threshold"),
        ("--suggest 0", "--suggest must be"),
        ("--suggested next.csv", "--suggested names the file"),
        ("--qualifier lab", "has no column 'lab'"),
    ],
)
def test_options_that_cannot_be_met_are_refused(run, options, message):
    assert message in run(f"map lab_results.csv {options}")


def test_the_file_may_follow_the_coordinates(run):
    SHEET[AXES].set_axis(["x", "y"], axis=1).assign(v=VALUES).to_csv("plain.csv", index=False)
    run("map --value v --grid 9 --out a.csv --coords x y plain.csv")
    run("map plain.csv --value v --grid 9 --out b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_too_few_fields_for_an_area_are_cured_by_simulating_more(run):
    found = run("map lab_results.csv --value Cd --grid 9 --simulate 2 --threshold 1 --out a.csv")
    assert any("use --simulate 39 or more" in warning for warning in found["warnings"])
