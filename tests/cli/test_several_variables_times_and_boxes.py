"""``resampcore krige`` with --with, --time and boxes gives what the library gives."""

import io
import json
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")

REFERENCE = Path(__file__).parents[1] / "reference"
SOIL = rc.datasets.meuse()[["x", "y", "lead", "zinc", "elev"]][::3].reset_index(drop=True)
SOIL["lead"] = SOIL["lead"].where(SOIL.index % 2 == 0)
RECORD = pd.read_csv(REFERENCE / "space_time_readings.csv").drop([3, 20, 21])
RECORD["date"] = pd.Timestamp("2020-01-11") + pd.to_timedelta(RECORD.pop("day"), "D")
HOLES = pd.read_csv(REFERENCE / "box_samples.csv")
QUICK = {"n_resamples": 99, "rng": 1}
IN_TIME = ["--time", "date", "--separable"]


@pytest.fixture
def krige(on_file):
    def run(table, *options, **saving):
        code, out, err = on_file("krige", table.to_csv(index=False, **saving), *options)
        assert code == 0, err
        return pd.read_csv(io.StringIO(out)) if out and "--json" not in options else out

    return run


def assert_same(table, prediction):
    assert_allclose(
        table[["value", "low", "high"]], prediction.to_frame()[["value", "low", "high"]]
    )


@pytest.fixture(scope="module")
def in_time():
    model = rc.Kriging(rc.SpaceTime(separable=True))
    return model.fit(RECORD[["x", "y"]], RECORD["value"], times=RECORD["date"])


def test_with_cokriges_and_its_saved_fit_maps_again(krige):
    SOIL[:9].to_csv("at.csv")
    options = "--value lead --with zinc elev=none --transform log --covariance exponential"
    found = krige(SOIL, *options.split(), "--at", "at.csv", "--save", "fit.rc", "--cross-validate")
    model = rc.Cokriging(rc.Exponential(), transform={"lead": "log", "zinc": "log"})
    wanted = model.fit(SOIL[["x", "y"]], SOIL[["lead", "zinc", "elev"]]).predict(SOIL[:9], **QUICK)
    assert_same(found, wanted)
    again = "krige fit.rc --at at.csv --seed 1 --n-resamples 99 --crs EPSG:28992 --out again.csv"
    assert main(again.split()) == 0
    assert_same(pd.read_csv("again.csv"), wanted)


def test_a_cokriged_map_has_its_picture_decisions_and_summary(krige):
    options = "--value lead --with zinc --grid 60 --threshold 200 --area --plot map.png --json"
    summary = json.loads(krige(SOIL, *options.split(), "--method", "plugin", "--simulate", "399"))
    assert (summary["fit"]["variables"], summary["fit"]["n_sites"]) == (["lead", "zinc"], [26, 52])
    assert np.shape(summary["fit"]["sills"]) == (2, 2, 2)
    assert 0 < summary["share_above_threshold"]["value"] < 1
    assert Path("map.png").stat().st_size > 10_000


def test_time_maps_every_date_of_the_record_into_netcdf(krige, in_time):
    krige(RECORD, *IN_TIME, "--grid", "30", "--out", "maps.nc", "--plot", "map.png")
    grid = rc.Grid.covering(RECORD[["x", "y"]], cells=30)
    wanted = in_time.predict(grid, times=RECORD["date"].unique(), **QUICK).to_xarray()
    with xarray.open_dataset("maps.nc") as found:
        xarray.testing.assert_allclose(found["high"], wanted["high"])


@pytest.mark.parametrize("saving", [{}, {"date_format": "%d/%m/%Y", "sep": ";", "decimal": ","}])
def test_gaps_are_the_missing_readings(krige, in_time, saving):
    found = krige(RECORD, *IN_TIME, "--gaps", "--plot", "gaps.png", "--out", "-", **saving)
    assert sorted(found["time"]) == ["2020-01-11", "2020-01-13", "2020-01-13"]
    assert_same(found, in_time.predict(found, times=found["time"], **QUICK))


def test_a_day_that_no_station_has_is_a_gap_too(krige):
    found = krige(RECORD[RECORD["date"] != "2020-01-15"], *IN_TIME, "--gaps")
    assert (found["time"] == "2020-01-15").sum() == 8


def test_targets_have_their_own_times_or_those_of_when(krige, in_time):
    places = pd.DataFrame({"x": [10, 50], "y": [20, 60], "name": ["a", "b"]})
    places.assign(date=["2020-01-12", "2020-01-19"]).to_csv("timed.csv")
    places.to_csv("places.csv")
    own = krige(RECORD, *IN_TIME, "--at", "timed.csv", "--save", "fit.rc")
    assert_same(own, in_time.predict(places, times=["2020-01-12", "2020-01-19"], **QUICK))
    when = ["--at", "places.csv", "--keep", "name", "--when", "2020-01-12", "2020-01-19"]
    each = krige(RECORD, *IN_TIME, *when)
    assert list(each["name"]) == list("aabb")
    assert_allclose(each["high"][[0, 3]], own["high"])
    assert main(["krige", "fit.rc", *when, "--out", "again.csv"]) == 0
    assert_allclose(pd.read_csv("again.csv")["value"], each["value"])


def test_one_place_is_predicted_and_drawn_along_the_whole_record(krige):
    RECORD[["x", "y"]][:1].to_csv("station.csv", index=False)
    found = krige(RECORD, *IN_TIME, "--at", "station.csv", "--plot", "record.png", "--out", "-")
    assert_allclose(found["value"], RECORD.query("x == x[0] and y == y[0]")["value"], atol=1e-9)


@pytest.mark.parametrize("period", [["2020-01"], ["2020-01-12", "2020-01-15"]])
def test_period_averages(krige, in_time, period):
    found = krige(
        RECORD, *IN_TIME, "--grid", "6", "--plot", "mean.png", "--out", "-", "--period", *period
    )
    wanted = in_time.predict(found[["x", "y"]], period=period if period[1:] else period[0], **QUICK)
    assert_same(found, wanted)


def test_times_may_be_numbers_in_a_trend(krige):
    years = RECORD.assign(date=RECORD["date"].dt.day + 1990)
    found = krige(years, *IN_TIME, "--trend", "time", "--grid", "6", "--when", "2008.5")
    model = rc.Kriging(rc.SpaceTime(separable=True), trend="time")
    fit = model.fit(years[["x", "y"]], years["value"], times=years["date"])
    assert_same(found, fit.predict(found[["x", "y"]], times=2008.5, **QUICK))


def test_zones_in_a_file_are_told_or_refused(on_file):
    texts = RECORD["date"].dt.strftime("%Y-%m-%dT%H:%M") + np.resize(["Z", "+01:00"], len(RECORD))
    options = [*IN_TIME, "--grid", "4", "--when", "2020-01-12"]
    code, _, told = on_file("krige", RECORD.assign(date=texts).to_csv(index=False), *options)
    assert code == 0
    assert "in several zones, so they are all taken in UTC" in told
    partly = RECORD.assign(date=texts.str.removesuffix("Z")).to_csv(index=False)
    code, _, told = on_file("krige", partly, *options)
    assert code == 2
    assert "some have none" in told


def test_a_block_model_goes_to_vtk_a_slice_and_a_grade_tonnage_table(krige):
    options = "--coords x y z --block-size 25 25 10 --threshold -99 1 --tonnage 2.5 "
    options += "--out blocks.vtu --json --plot x.png --plot-at x=40"
    summary = json.loads(krige(HOLES, *options.split()))
    assert summary["grade_tonnage"][0]["tonnage"] == 2.5 * 100 * 100 * 30
    mesh = meshio.read("blocks.vtu")
    corners = mesh.points[mesh.cells[0].data[5]]
    box = rc.Block.box(*corners.min(axis=0), *corners.max(axis=0))
    wanted = rc.Kriging().fit(HOLES[["x", "y", "z"]], HOLES["value"]).predict(box)
    assert mesh.cell_data["value"][0][5, 0] == pytest.approx(wanted.value[0])


def test_blocks_may_be_boxes(krige):
    Path("stopes.csv").write_text("name,xmin,xmax,ymin,ymax,zmin,zmax\nupper,0,30,10,50,20,28\n")
    found = krige(HOLES, "--coords", *"xyz", "--blocks", "stopes.csv")
    fit = rc.Kriging().fit(HOLES[["x", "y", "z"]], HOLES["value"])
    assert_same(found, fit.predict(rc.Block.box(0, 10, 20, 30, 50, 28), **QUICK))
    assert list(found["name"]) == ["upper"]


def test_the_power_variogram_and_the_stable_family_share_an_option(krige):
    for family, covariance in {
        "power --slope 0.01 --nugget 0": rc.Power(slope=0.01, exponent=1, nugget=0),
        "stable": rc.Stable(exponent=1),
    }.items():
        found = krige(SOIL, *f"--value elev --grid 6 --exponent 1 --covariance {family}".split())
        fit = rc.Kriging(covariance).fit(SOIL[["x", "y"]], SOIL["elev"])
        assert_same(found, fit.predict(found[["x", "y"]], **QUICK))


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (SOIL, "map --value lead --with zinc", "--with is an option of resampcore krige"),
        (RECORD, "map --time date", "--time is an option of resampcore krige"),
        (SOIL, "krige --value lead --with zinc --auto", "--auto is not supported by cokriging"),
        (SOIL, "krige --value lead elev --with zinc", "one column of --value"),
        (SOIL, "krige --value lead --with lead", "name each once"),
        (SOIL, "krige --value lead --with zink", "zink"),
        (SOIL, "krige --value lead --when 2020", "--when needs a fit with times"),
        (SOIL, "krige --value zinc --block-size 1 1 1", "needs three coordinates"),
        (SOIL, "krige --value zinc --plot a.png --plot-at 3", "--plot-at goes with"),
        (RECORD, "krige --time date --report a.html", "--report is not supported by kriging with"),
        (RECORD, "krige --time date --when soon", "soon"),
        (RECORD, "krige --time date --gaps --when 2020-01-12", "their own times"),
        (RECORD[:7], "krige --time date", "time"),
        (HOLES, "krige --coords x y z --block-size 1e-3 1e-3 1e-3", "more than the limit"),
        (HOLES, "krige --coords x y z --tonnage --threshold 1", "boxes"),
    ],
)
def test_errors_name_their_cause(on_file, table, options, cause):
    command, *others = options.split()
    code, _, told = on_file(command, table.to_csv(index=False), *others)
    assert code == 2
    assert cause in told.splitlines()[-1]
