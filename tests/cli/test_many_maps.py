"""Several columns of values, and groups of rows, in one call."""

import io
import json
import logging
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from distributed import LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from raster_files import HEIGHTS, UTM, gauges, write_raster

import resampcore as rc
from resampcore._cli import main, many_maps

GAUGES = gauges(24)
DAYS = ["2024-03-01", "2024-03-02", "2024-03-03", "2024-03-04", "2024-03-05"]
# The first day is dry, the third has one gauge, and the file has the newest day first.
READINGS = [
    GAUGES.assign(rain=0.0),
    GAUGES,
    GAUGES[:1],
    GAUGES.assign(rain=np.sqrt(GAUGES["rain"])),
    GAUGES[4:].assign(rain=GAUGES["rain"] ** 2),
]
RECORD = pd.concat([day.assign(date=date) for day, date in zip(READINGS, DAYS, strict=True)][::-1])
GRID = rc.Grid.covering(GAUGES[["x", "y"]], cells=20)
LINE = f"map rain.csv --value rain --by date --grid 20 --crs {UTM}"
COLUMNS = ["value", "standard_error", "low", "high", "median"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    RECORD.assign(**{"snow (cm/day)": RECORD["rain"] * 3}).to_csv("rain.csv", index=False)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.fixture(scope="module")
def expected():
    """Days x columns x targets, each day from a call of its own."""
    maps = np.full((len(DAYS), len(COLUMNS), len(GRID)), np.nan)
    maps[0, [0, 4]] = 0
    for day in (1, 3, 4):
        fit = rc.AutoKriging().fit(READINGS[day][["x", "y"]], READINGS[day]["rain"])
        maps[day] = fit.predict(GRID).to_frame()[COLUMNS].T
    return maps


@pytest.mark.parametrize("workers", [1, 2])
def test_each_day_has_its_own_map_and_a_dry_or_thin_one_stops_nothing(run, expected, workers):
    code, out, told = run(f"{LINE} --workers {workers}")
    table = pd.read_csv(io.StringIO(out))
    assert (code, list(table)) == (0, ["date", "x", "y", *COLUMNS])
    assert_array_equal(table["date"], np.repeat(DAYS, len(GRID)))
    assert_allclose(table[COLUMNS], np.vstack(expected.transpose(0, 2, 1)), rtol=1e-9)
    assert "not kriged: date 2024-03-01: all its values are 0" in told
    assert "not kriged: date 2024-03-03: " in told
    assert "repeated samples" not in told


def test_bands_and_variables_are_named_by_column_and_group(run, expected):
    both = LINE.replace("--value rain", "--value rain snow")
    assert (run(f"{both} --out maps.tif")[0], run(f"{both} --out maps.nc")[0]) == (0, 0)
    names = [
        f"{day}_{value}_{name}" for day in DAYS for value in ("rain", "snow") for name in COLUMNS
    ]
    with rasterio.open("maps.tif") as file:
        assert (list(file.descriptions), file.units[5]) == (names, "cm/day")
        bands = np.transpose(list(file.sample(GRID.points))).reshape(len(DAYS), 2, len(COLUMNS), -1)
    assert_allclose(bands, np.stack([expected, 3 * expected], axis=1), rtol=1e-5)
    dataset = xr.load_dataset("maps.nc")
    assert_array_equal(dataset["date"], pd.to_datetime(DAYS))
    assert (dataset["snow_low"].dims, dataset["snow_low"].units) == (("date", "y", "x"), "cm/day")
    with rasterio.open("netcdf:maps.nc:snow_low") as file:
        assert_array_equal(np.transpose(list(file.sample(GRID.points))), bands[:, 1, 2])
        assert file.crs == UTM


@pytest.mark.parametrize("out", ["means.gpkg", "means.geojson", "means.nc", "means.xlsx"])
def test_parcels_keep_their_names_in_each_group(run, out):
    RECORD.assign(date=RECORD["date"].str[-1] + "b").to_csv("rain.csv", index=False)
    Path("plots.csv").write_text(
        "plot,xmin,ymin,xmax,ymax\nA,691000,5653000,691500,5653400\n"
        "B,692000,5654000,692300,5654200\n"
    )
    model = "--partial-sill 2 --scale 600 --nugget 0.3 --threshold 20 --by date"
    assert (
        run(f"krige rain.csv --value rain --blocks plots.csv {model} --crs {UTM} --out {out}")[0]
        == 0
    )
    read = {
        ".nc": lambda: xr.load_dataset(out).to_dataframe(["date", "target"]).reset_index(),
        ".xlsx": lambda: pd.read_excel(out),
    }
    table = read.get(Path(out).suffix, lambda: gpd.read_file(out))()
    assert list(table["date"] + table["plot"]) == [
        f"{day}b{plot}" for day in "54321" for plot in "AB"
    ]
    fit = rc.Kriging(rc.Exponential(partial_sill=2, scale=600, nugget=0.3)).fit(
        GAUGES[["x", "y"]], GAUGES["rain"]
    )
    mean = fit.predict(rc.Block.rectangle(692_000, 5_654_000, 692_300, 5_654_200))
    assert table["upper_limit"][7] == pytest.approx(mean.upper_limit[0])


def test_the_json_has_each_maps_summary_and_a_message_of_many_comes_once(run):
    holed = RECORD.assign(day=RECORD["date"].str[-1], rain=RECORD["rain"].mask(RECORD.index == 9))
    holed.drop(columns="date").to_csv("rain.csv", index=False)
    line = "map rain.csv --value rain --by day --grid 20 --json --cross-validate"
    line += " --suggest 1 --suggested next.csv"
    document = json.loads(run(line)[1])
    assert [
        (each["name"], each["n_values"], "cross_validation" in each) for each in document["maps"]
    ] == [
        ("day 1", 23, False),
        ("day 2", 23, True),
        ("day 3", 1, False),
        ("day 4", 23, True),
        ("day 5", 19, True),
    ]
    [dropped] = [message for message in document["warnings"] if "dropped" in message]
    assert dropped.startswith("day 2: dropped 1 of 24 rows")
    assert dropped.endswith("(likewise for day 4; day 5)")
    assert len(document["results"]) == 5 * len(GRID)
    assert pd.read_csv("next.csv")["map"].tolist() == ["day 2", "day 4", "day 5"]


def test_a_cluster_gives_the_same_maps(run):
    line = f"{LINE} --covariate height={write_raster('dem.tif')}"
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    status = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, scheduler_kwargs=status, **local
    ) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}") == run(line)
        assert cluster.scheduler.n_tasks > len(DAYS)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--by x", "none of the maps"),
        ("--by date --save fit.rc", "--save keeps one fit"),
        ("--by date --grid 2000000 --out maps.gpkg", "write a .tif, .nc or .csv file"),
        ("snow --error-variance x", "belongs to one column"),
        ("--by day", "has no column 'day'"),
        ("--scheduler nonsense://127.0.0.1", "no Dask scheduler answers"),
    ],
)
def test_errors_leave_no_file(run, options, cause):
    code, _, told = run(f"map rain.csv --out maps.tif --value rain {options}")
    assert (code, [file.name for file in Path().iterdir()]) == (2, ["rain.csv"])
    assert cause in told


def test_without_by_a_record_of_many_days_points_to_it(run):
    assert "map each with --by date" in run("map rain.csv --value rain --grid 4")[2]


def test_the_columns_of_an_earlier_result_do_not_clash_with_the_new_ones(run):
    earlier = {"rain_value": 1, "block_rain_value": 2, "value": 3}
    corners = {"xmin": 691_000, "ymin": 5_653_000, "xmax": 691_500, "ymax": 5_653_500}
    pd.DataFrame([earlier | corners]).to_csv("old.csv", index=False)
    GAUGES.assign(snow=GAUGES["rain"] * 2).to_csv("day.csv", index=False)
    names = run("krige day.csv --value rain snow --method plugin --blocks old.csv")[1].split()[0]
    assert names.startswith("block_block_rain_value,block_rain_value,value,xmin")
    assert names.split(",").count("rain_value") == 1


def test_a_category_that_one_day_lacks_costs_it_only_those_targets(run):
    zones = np.resize(["dune", "clay", "peat"], len(GAUGES))
    days = [GAUGES.assign(rain=0.0), GAUGES[zones != "peat"], GAUGES]
    record = pd.concat([day.assign(day=k, zone=pd.Series(zones)) for k, day in enumerate(days)])
    record.to_csv("zones.csv", index=False)
    GAUGES[["x", "y"]].assign(zone=zones)[:3].to_csv("at.csv", index=False)
    _, out, told = run(
        "krige zones.csv --value rain --by day --trend zone --at at.csv --method plugin"
    )
    assert np.flatnonzero(pd.read_csv(io.StringIO(out))["value"].isna()).tolist() == [5]
    assert "day 1: no site has the category 'peat' of 'zone'" in told


def test_days_that_are_all_dry_are_named_as_constant(run):
    pd.concat([READINGS[0].assign(day=day) for day in (1, 2)]).to_csv("dry.csv", index=False)
    assert "the values of each are constant" in run("map dry.csv --value rain --by day --grid 4")[2]


def test_names_that_are_one_number_do_not_merge_unsaid(run):
    fields = np.resize(["1.1", "1.10", "1.2"], len(GAUGES))
    GAUGES.assign(field=fields).to_csv("fields.csv", index=False)
    told = run("krige fields.csv --value rain --by field --grid 4 --method plugin")[2]
    assert "'1.1', '1.10' are one group" in told


def test_a_dry_day_keeps_the_cells_without_data_of_a_covariate(run):
    write_raster("dem.tif", np.where(HEIGHTS > 270, np.nan, HEIGHTS))
    out = run(
        "krige rain.csv --value rain --by date --grid 60 --covariate h=dem.tif --method plugin"
    )[1]
    dry, wet = pd.read_csv(io.StringIO(out))["value"].to_numpy().reshape(len(DAYS), -1)[:2]
    assert np.isnan(wet).any()
    assert_array_equal(dry, wet * 0)


def test_large_groups_are_not_fitted_side_by_side(run, monkeypatch):
    monkeypatch.setattr(many_maps, "_MOST_SITES_SIDE_BY_SIDE", len(GAUGES) - 1)
    monkeypatch.setattr(many_maps, "_side_by_side", lambda *_: pytest.fail("they share the memory"))
    assert run(f"{LINE} --workers 2")[0] == 0


def test_a_mesh_of_many_maps_is_refused_before_any_fit(run, monkeypatch):
    RECORD.assign(z=RECORD["rain"]).to_csv("rain.csv", index=False)
    monkeypatch.setattr(rc.AutoKriging, "fit", lambda *_, **__: pytest.fail("it was fitted"))
    code, _, told = run("map rain.csv --value rain --coords x y z --by date --grid 20 --out a.vtu")
    assert code != 0
    assert "holds one map without a time" in told
