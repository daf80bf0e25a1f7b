"""``krige`` with polygons, layers, checks and its report."""

import io
import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import saving
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore._cli import main
from resampcore._io import write
from resampcore._io.lattice import Lattice

DATA = rc.datasets.meuse()[["x", "y", "elev", "dist"]][::3].reset_index(drop=True)
SITES, CLEAN, QUICK = DATA[["x", "y"]], DATA.to_csv(index=False), {"rng": 1, "n_resamples": 99}
SHAPES = [shapely.Point(180e3, 331e3).buffer(300), shapely.box(179e3, 330e3, 179.5e3, 330.5e3)]
LABELS = [{"id": 7, "name": "=SUM(A1)"}, {"id": 8, "name": "007"}]


@pytest.fixture
def krige(on_file):
    Path("plots.json").write_bytes(
        saving.geojson(map(shapely.geometry.mapping, SHAPES), LABELS, "EPSG:28992")
    )
    return lambda options, content=CLEAN: on_file(
        "krige", content, "--value", "elev", *options.split()
    )


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(rc.ResampcoreWarning, match="the scale is at its upper bound"):
        return rc.Kriging().fit(SITES, DATA["elev"])


def test_polygons_keep_their_shapes_properties_and_crs(krige, fit):
    assert krige("--blocks plots.json --out out.geojson")[0] == 0
    layer = gpd.read_file("out.geojson")
    assert (layer.crs, layer[["id", "name"]].to_dict("records")) == ("EPSG:28992", LABELS)
    assert layer.geom_equals(gpd.GeoSeries(SHAPES, crs=28992)).all()
    assert_array_equal(layer["low"], fit.predict(SHAPES, **QUICK).interval.low)


def test_a_masked_raster_and_its_table(krige, fit):
    options = "--mask plots.json --cell-size 100 --threshold 8"
    table = pd.read_csv(io.StringIO(krige(options)[1]))
    assert shapely.intersects_xy(
        shapely.union_all(SHAPES).buffer(1e-3), table["x"], table["y"]
    ).all()
    assert_allclose(table["high"], fit.predict(table, **QUICK).interval.high)
    krige(f"{options} --out map.tif")
    with rasterio.open("map.tif") as file:
        assert (file.crs.to_epsg(), file.res) == (28992, (100, 100))
        assert_allclose(list(file.sample(table[["x", "y"]].values)), table.iloc[:, 2:])
        assert (file.read_masks(1) > 0).sum() == len(table)


def test_a_saved_fit_predicts_at_points_of_other_names(krige, capsys):
    points = DATA[:4].assign(x=DATA["x"] + 5, id=list("abcd")).drop(columns="elev")
    Path("at.json").write_bytes(saving.points(points))
    options = ["--at", "at.json", "--keep", "id"]
    renamed = CLEAN.replace("x,y", "Easting,Northing").replace("dist", "DIST")
    code, out, _ = krige("--trend dist --save fit.rc " + " ".join(options), renamed)
    assert (code, out.splitlines()[1][:9]) == (0, f"a,{DATA['x'][0] + 5}.")
    assert main(["krige", "fit.rc", *options, "--seed", "1", "--n-resamples", "99"]) == 0
    assert capsys.readouterr().out == out
    assert main(["krige", "fit.rc", *options, "--nugget", "0"]) == 2


def test_checks_and_fields_equal_the_python_calls(krige, fit):
    options = (
        "--json --grid 12 --cross-validate 5 --parameter-intervals --simulate 50 --threshold 8"
    )
    document = json.loads(krige(options)[1])
    fields = fit.simulate(rc.Grid.covering(SITES, cells=12), rng=1, n_resamples=50)
    assert document["fit"]["parameters"]["scale"] == fit.covariance.scale
    assert document["cross_validation"]["crps"] == fit.cross_validate(5, rng=1).crps
    assert_array_equal(
        pd.DataFrame(document["parameter_intervals"])["low"],
        fit.parameter_intervals(**QUICK)["low"],
    )
    assert_array_equal(pd.DataFrame(document["results"])["field_50"], fields.values[-1])
    assert document["share_above_threshold"]["value"] == pytest.approx((fields.values > 8).mean())


def test_the_report_of_one_model_has_its_parameters_and_warnings(krige, fit):
    assert krige("--grid 30 --report page.html", CLEAN + "1,1,,1\n")[0] == 0
    page, ends = (
        Path("page.html").read_text("utf-8"),
        fit.parameter_intervals(**QUICK).loc["nugget"],
    )
    assert f"{ends['low']:.3g} to {ends['high']:.3g}</td>" in page
    assert '<ul class="warnings"><li>dropped 1 of 53 rows' in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--crs nowhere", "no coordinate reference system"),
        ("--blocks degrees.json", "is in degrees, but the survey is projected"),
        ("--at plots.json", "holds polygons"),
        ("--at data.csv --out map.tif", "evenly spaced grid"),
        ("--blocks plots.json --out plots.json", "is an input"),
        ("--blocks plots.json --mask hull", "goes with a grid"),
        ("--grid 2000000 --out map.xlsx", "more than a sheet"),
        ("--plot same.png --report same.png", "both called"),
    ],
)
def test_errors_come_before_the_fit(krige, options, cause):
    square = shapely.geometry.mapping(shapely.box(5, 50, 6, 51))
    Path("degrees.json").write_bytes(saving.geojson([square], [{}]))
    code, out, err = krige(options)
    assert (code, out, "Kriging fit" in err) == (2, "", False)
    assert cause in err


def test_north_before_east_is_put_right(krige):
    content = CLEAN.replace("x,y", "Easting,Northing")
    assert krige("--grid 6 --coords northing easting", content)[1] == krige("--grid 6", content)[1]


def test_a_survey_across_the_date_line_stays_in_one_piece(krige):
    degrees = DATA.assign(x=(DATA["x"] / 1000 + 180) % 360 - 180, y=DATA["y"] / 1000 - 331)
    halves = shapely.box(179, 0, 180, 1) | shapely.box(-180, 0, -179, 1)
    Path("island.json").write_bytes(saving.geojson([shapely.geometry.mapping(halves)], [{}]))
    options = "--mask island.json --cell-size 0.5 --out map.geojson"
    assert krige(options, degrees.to_csv(index=False).replace("x,y", "lon,lat"))[0] == 0
    layer = gpd.read_file("map.geojson")
    assert (len(layer), layer.intersects(halves).all()) == (15, True)


def test_a_grids_raster_is_found_once(krige, monkeypatch):
    counts, find = [], Lattice.of
    monkeypatch.setattr(Lattice, "of", lambda points: counts.append(len(points)) or find(points))
    assert krige("--grid 30 --out map.tif")[0] == 0
    with rasterio.open("map.tif") as file:
        assert counts == [file.width * file.height]


def test_masked_cells_do_not_count_against_a_sheets_rows(krige, monkeypatch):
    rows = len(krige("--grid 100 --mask hull")[1].splitlines()) - 1
    monkeypatch.setattr(write, "_MOST_SHEET_ROWS", rows)
    assert krige("--grid 100 --mask hull --out map.xlsx")[0] == 0
    assert len(pd.read_excel("map.xlsx")) == rows
    assert "more than a sheet" in krige("--grid 100 --out map.xlsx")[2]


def test_the_notes_of_the_parameter_intervals_reach_the_json(krige):
    document = json.loads(krige("--json --grid 4 --parameter-intervals --estimator wls")[1])
    assert any("are percentiles of the replicates" in note for note in document["notes"])


@pytest.mark.parametrize("names", [("E", "N"), ("east", "north")])
def test_north_before_east_is_put_in_order(krige, names):
    content = DATA.rename(columns=dict(zip("xy", names, strict=True))).to_csv(index=False)
    Path("at.csv").write_text("x,y\n179500,331000\n")
    one, other = (
        krige(f"--at at.csv --coords {' '.join(order)}", content)[1]
        for order in (names, names[::-1])
    )
    assert one == other != ""


@pytest.mark.parametrize(
    ("option", "text", "code"),
    [
        ("--at", "x (km),y (km)\n179.5,331\n", 2),
        ("--at", "x,y\nkm,km\n179.5,331\n", 2),
        ("--blocks", "xmin (km),ymin (km),xmax (km),ymax (km)\n179,330,180,331\n", 2),
        ("--at", "x (metres),y (metres)\n179500,331000\n", 0),
    ],
)
def test_targets_in_another_unit_are_refused(krige, option, text, code):
    Path("at.csv").write_text(text)
    found, _, told = krige(f"{option} at.csv", CLEAN.replace("x,y", "x (m),y (m)"))
    assert (found, "is in km" in told) == (code, code != 0)


@pytest.mark.parametrize(("name", "is_scored"), [("elev", True), ("elev (ft)", False)])
def test_targets_are_scored_if_their_values_lack_only_the_unit(krige, name, is_scored):
    Path("at.csv").write_text(f"x,y,{name}\n179500,331000,8\n179600,331100,9\n")
    told = krige("--at at.csv", CLEAN.replace("elev", "elev (m)"))[2]
    assert ("RMSE" in told.upper()) == is_scored


def test_a_saved_fit_is_known_by_its_content(fit, tmp_path, capsys):
    fit.save(path := tmp_path / "soil.fit")
    assert main(["krige", str(path), "--grid", "4", "--method", "plugin", "--refit", "exact"]) == 0
    assert "have no effect" in capsys.readouterr().err


def test_a_prediction_is_written_to_paths_only(fit):
    with pytest.raises(rc.InputError, match="StringIO"):
        fit.predict(SITES[:2], method="plugin").to_file(io.StringIO())
