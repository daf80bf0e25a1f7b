"""--covariate, --like, and layers in other systems."""

import io
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_files import HEIGHTS, PLACE, UTM, ZONES, X, Y, gauges, sampled_by_hand, write_raster

import resampcore as rc
from resampcore._cli import main, rasters, target_files
from resampcore._cli.targets import Targets
from resampcore._io import geotiff

GAUGES = gauges()
SITES = gpd.GeoDataFrame(
    GAUGES[["rain"]], geometry=gpd.points_from_xy(GAUGES["x"], GAUGES["y"]), crs=UTM
)
SHAPES = [
    shapely.Point(691_000, 5_654_000).buffer(430),
    shapely.box(692_030, 5_653_010, 692_480, 5_653_390),
]
PARCELS = gpd.GeoDataFrame({"name": ["round", "square"]}, geometry=SHAPES, crs=UTM)
MODEL = "--partial-sill 2 --scale 600 --nugget 0.3"
DEM = "--covariate height=dem.tif --like dem.tif"
SHARED = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    GAUGES.assign(snow=GAUGES["rain"] ** 2, none=np.nan).to_csv("rain.csv", index=False)
    write_raster("dem.tif", np.where(HEIGHTS > 290, -1, HEIGHTS), nodata=-1)
    write_raster("zones.tif", ZONES.astype(np.uint8))
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/data is absent")
def test_the_swiss_rain_goes_to_exactly_the_grid_of_its_elevation_model(tmp_path):
    data, dem, out = (
        SHARED / "sic97_on_raster.csv",
        SHARED / "sic97_elevation.tif",
        tmp_path / "rain.tif",
    )
    options = ["--covariate", f"elevation={dem}", "--like", str(dem), "--out", str(out)]
    assert main(["krige", str(data), "--value", "rain", "--method", "plugin", *options]) == 0
    table = pd.read_csv(data)
    sites, points = table[["x", "y"]], rc.Grid.like(rc.read_raster(dem)).points[::997]
    fit = rc.Kriging(trend="h").fit(
        sites, table["rain"], covariates={"h": sampled_by_hand(dem, sites)}
    )
    expected = fit.predict(points, covariates={"h": sampled_by_hand(dem, points)}, method="plugin")
    with rasterio.open(out) as found, rasterio.open(dem) as model:
        assert (found.transform, found.shape) == (model.transform, model.shape)
        assert_allclose([value for value, *_ in found.sample(points)], expected.value, rtol=1e-10)


@pytest.mark.parametrize("out", ["map.tif", "map.nc"])
def test_a_covariate_enters_linearly_and_gdal_finds_the_map_in_its_place(run, out):
    code, _, told = run(f"map --value rain {DEM} --out {out} rain.csv")
    dem = {"height": rc.read_raster("dem.tif")}
    fit = rc.AutoKriging(trend="height").fit(SITES, GAUGES["rain"], covariates=dem)
    expected = fit.predict(rc.Grid.like(dem["height"]), covariates=dem).value.reshape(HEIGHTS.shape)
    assert (code, "they get that of dem.tif, EPSG:32631" in told) == (0, True)
    with rasterio.open(out if out == "map.tif" else f"netcdf:{out}:value") as file:
        assert (file.transform, file.crs) == (PLACE, UTM)
        assert_array_equal(file.read(1), expected)
    assert_array_equal(np.isnan(expected), HEIGHTS > 290)


@pytest.mark.parametrize(
    "options",
    [
        "--value rain --threshold 25 --mask parcels.gpkg --out map.tif",
        f"--value rain none snow {MODEL} --out map.nc",
        f"--value rain {MODEL} --out map.csv",
    ],
)
def test_a_large_raster_goes_through_in_windows_with_the_same_result(run, options, monkeypatch):
    PARCELS.to_crs(4326).to_file("parcels.gpkg")
    write_raster("high.tif", np.where(X < 690_100, 900, HEIGHTS))
    out = Path(options.split()[-1])

    def result():
        line = "krige rain.csv --covariate height=high.tif --like dem.tif --n-resamples 99"
        code, document, _ = run(f"{line} --seed 1 --json {options}")
        assert code == 0
        if out.suffix == ".csv":
            return pd.read_csv(out).to_numpy(), json.loads(document)["warnings"]
        if out.suffix == ".nc":
            return xr.load_dataset(out).to_array().to_numpy(), json.loads(document)["warnings"]
        with rasterio.open(out) as file:
            assert file.transform == PLACE
            return file.read(), json.loads(document)["warnings"]

    expected, warnings = result()
    monkeypatch.setattr(target_files, "_MOST_CELLS_AT_ONCE", 100)
    monkeypatch.setattr(rasters, "_CELLS_A_WINDOW", 150)
    monkeypatch.setattr(rasters, "_CELLS_OF_AN_OVERVIEW", 100)
    monkeypatch.setattr(geotiff, "_MOST_CELLS_IN_MEMORY", 0)
    found, warned = result()
    assert_allclose(found, expected, rtol=1e-10)
    assert warned == warnings


def test_layers_in_three_systems_give_the_result_of_one(run):
    SITES.to_file("one.gpkg", layer="gauges")
    PARCELS.to_file("one.gpkg", layer="parcels")
    SITES.to_crs(4326).to_parquet("degrees.parquet")
    PARCELS.to_crs(28992).to_file("national.shp")
    model = (
        "--covariate height=dem.tif zone=zones.tif --trend height+C(zone) --threshold 26 --seed 1"
    )
    assert (
        "only 'gauges' has points"
        in run(f"map one.gpkg --blocks one.gpkg:parcels {model} --out a.gpkg")[2]
    )
    told = run(f"map degrees.parquet --blocks national.shp {model} --out b.gpkg")[2]
    assert "reprojected the sites from EPSG:4326 to EPSG:32631, the system of dem.tif" in told
    assert "reprojected the targets from EPSG:28992 to EPSG:4326" in told
    one, three = gpd.read_file("a.gpkg"), gpd.read_file("b.gpkg")
    assert (three.crs, three["name"].tolist()) == ("EPSG:28992", ["round", "square"])
    assert three.geom_equals(PARCELS.to_crs(28992)).all()
    assert np.abs((three["upper_limit"] - one["upper_limit"]) / one["standard_error"]).max() < 0.06


def test_a_saved_fit_takes_rasters_and_points_in_another_system(run):
    moved = SITES[:5].translate(40, 0)
    moved.to_file("own.shp")
    moved.to_crs(4326).to_file("other.shp")
    first = run(
        f"krige rain.csv --value rain {MODEL} --covariate height=dem.tif --at own.shp --save fit.rc"
    )
    second = run("krige fit.rc --covariate height=dem.tif --at other.shp")
    own, other = (pd.read_csv(io.StringIO(out)) for _, out, _ in (first, second))
    assert_allclose(other["high"], own["high"], rtol=1e-8)
    assert_allclose(other[["longitude", "latitude"]], moved.to_crs(4326).get_coordinates())


def test_few_whole_numbers_are_suspected_of_being_categories(run):
    told = run(f"krige rain.csv --value rain {MODEL} --covariate zone=zones.tif --grid 4")[2]
    assert "if they are categories, write C(zone) in --trend" in told


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--covariate dem.tif", "takes a name and a raster"),
        ("--covariate a=dem.tif a=zones.tif", "gives 'a' twice"),
        ("--covariate a=dem.tif:3", "has no band '3'"),
        ("--covariate a=dem.tif --trend linear", "such as --trend 'x + y + a'"),
        ("--covariate a=dem.tif --trend snow", "does not use 'a'"),
        ("--covariate a=dem.tif --out dem.tif", "is an input"),
        ("--covariate a=dem.tif --crs EPSG:32632", "all the sites lie outside dem.tif"),
        ("--trend snow --like dem.tif", "such as --covariate snow=FILE"),
        ("--like rain.csv", "is no GeoTIFF"),
        ("--at rain.csv:sites", "has no layers"),
    ],
)
def test_errors_name_the_cause(run, options, cause):
    code, out, told = run(f"map rain.csv --value rain {options}")
    assert (code, out) == (2, "")
    assert cause in told


@pytest.mark.parametrize(
    "line", ["--value rain rain.csv", "--value rain --covariate h=dem.tif rain.csv"]
)
def test_the_file_may_follow_an_option_of_several_words(run, line):
    assert run(f"krige {MODEL} --grid 4 {line}")[0] == 0


@pytest.fixture
def fiji(run):
    """The gauges, spread over three degrees on both sides of the date line."""
    longitudes = (GAUGES["x"] - 690_000) / 1000 + 178.5
    places = {"lon": (longitudes + 180) % 360 - 180, "lat": (GAUGES["y"] - 5_670_000) / 1000}
    pd.DataFrame(places | {"rain": GAUGES["rain"]}).to_csv("fiji.csv", index=False)
    return "krige fiji.csv --value rain --partial-sill 2 --scale 60 --nugget 0.3"


def test_the_hull_on_a_global_raster_takes_the_short_way_across_the_date_line(run, fiji):
    write_raster("globe.tif", np.ones((8, 360)), rasterio.Affine(1, 0, -180, 0, -1, -12), 4326)
    table = pd.read_csv(io.StringIO(run(f"{fiji} --like globe.tif --mask hull")[1]))
    assert {-179.5, 179.5} == {*table["lon"]}


@pytest.mark.parametrize("order", [1, -1])
def test_the_points_within_parcels_lie_on_both_sides_of_the_date_line(order):
    parcels = [rc.Block.rectangle(179, -17, 179.9, -16), rc.Block.rectangle(-179.9, -17, -179, -16)]
    grid = Targets(where=parcels[::order], crs=None).points_within(True, 400)
    longitudes = grid.points[grid.mask.ravel(), 0] % 360
    assert len(longitudes) == pytest.approx(400, rel=0.2)
    assert np.mean(longitudes > 180) == pytest.approx(0.5, abs=0.05)


def test_a_geopackage_that_also_holds_a_raster_is_not_replaced(run):
    write_raster("project.gpkg", HEIGHTS.astype("f4"), driver="GPKG")
    SITES.to_file("project.gpkg", layer="gauges")
    code, _, told = run(f"krige rain.csv --value rain {MODEL} --grid 4 --out project.gpkg")
    assert code == 2
    assert "holds the raster 'project', which would be lost" in told


def test_a_full_disk_under_a_geopackage_is_one_message(run):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        code, _, told = run(f"krige rain.csv --value rain {MODEL} --grid 4 --quiet --out map.gpkg")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (code, Path("map.gpkg").exists()) == (2, False)
    assert told.endswith("File too large: 'map.gpkg'\n")


def test_a_raster_in_degrees_for_sites_without_a_crs_names_the_flag(run):
    write_raster("degrees.tif", HEIGHTS, rasterio.Affine(0.01, 0, 5.6, 0, -0.01, 51.1), 4326)
    assert "system with --crs" in run("map rain.csv --value rain --like degrees.tif")[2]


def test_a_known_mean_with_a_covariate_is_called_so(run):
    assert "5 is a known mean" in run("krige rain.csv --covariate a=dem.tif --trend 5")[2]


def test_a_netcdf_variable_with_many_times_gives_its_grid_but_is_no_covariate(run):
    axes = {"time": [1, 2], "y": Y[:3], "x": X[:4]}
    xr.DataArray(np.ones((2, 3, 4)), axes, name="model").to_netcdf("days.nc")
    line = f"krige rain.csv --value rain {MODEL} --like days.nc"
    assert pd.read_csv(io.StringIO(run(line)[1]))["x"].tolist() == [*X[:4]] * 3
    assert "has 2 layers along 'time'" in run(f"{line} --covariate model=days.nc")[2]
