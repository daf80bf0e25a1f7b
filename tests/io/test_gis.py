"""GeoDataFrames, masks, and layers as GDAL reads them."""

import json
import sys

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore._io import write

MEUSE = rc.datasets.meuse()[::3]
SITES = gpd.GeoDataFrame(MEUSE, geometry=gpd.points_from_xy(MEUSE["x"], MEUSE["y"]), crs=28992)
RING = shapely.Point(180_000, 331_500).buffer(900) - shapely.box(179_800, 331_300, 180_100, 331_600)
PAIR = shapely.box(179e3, 330e3, 179.4e3, 330.3e3) | shapely.box(181e3, 333e3, 181.2e3, 333.4e3)
PLOTS = gpd.GeoDataFrame({"dist": [0.1, 0.4]}, ["ring", "pair"], geometry=[RING, PAIR], crs=28992)
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84"
QUICK = {"rng": 0, "n_resamples": 39}


@pytest.fixture(scope="module")
def fit():
    return rc.Kriging(rc.Spherical()).fit(SITES, SITES["elev"])


def test_points_and_polygons_equal_arrays_and_blocks():
    model = rc.Kriging(trend="dist")
    found, plain = (
        model.fit(s, MEUSE["elev"], covariates=MEUSE) for s in (SITES, MEUSE[["x", "y"]])
    )
    moved = SITES[::-5].set_geometry(SITES[::-5].translate(30, 0))
    for shapes, same in (
        (moved, moved.get_coordinates()),
        (PLOTS, map(rc.Block.polygon, [RING, PAIR])),
    ):
        result = found.predict(shapes, **QUICK).to_geodataframe()
        same = same.to_numpy() if shapes is moved else list(same)
        expected = plain.predict(same, covariates={"dist": shapes["dist"].to_numpy()}, **QUICK)
        assert_array_equal(result["high"], expected.interval.high)
        assert result.crs == "EPSG:28992"
        assert result.geom_equals(shapes, align=False).all()
        assert result.index.equals(shapes.index)


def test_targets_and_masks_in_another_system_are_reprojected(fit, tmp_path):
    fit.save(tmp_path / "fit.rc")
    moved = SITES.set_geometry(SITES.translate(30, 0))
    for targets in (moved, PLOTS):
        found = rc.load(tmp_path / "fit.rc").predict(targets.to_crs(4326), method="plugin")
        assert_allclose(found.interval, fit.predict(targets, method="plugin").interval, rtol=1e-4)
        assert "reprojected the targets from EPSG:4326 to EPSG:28992" in found.notes[0]
        assert found.to_geodataframe().geom_equals(targets.to_crs(4326)).all()
    grid, same = (
        rc.Grid.covering(SITES, mask=m, cells=(31, 31)) for m in (PLOTS.to_crs(3857), PLOTS)
    )
    assert_array_equal(grid.mask[1:-1, 1:-1], same.mask[1:-1, 1:-1])
    assert "reprojected the mask from EPSG:3857" in fit.predict(grid, method="plugin").notes[0]
    unknown_datum = PLOTS.to_crs("+proj=utm +zone=31 +ellps=intl")
    with pytest.warns(rc.ResampcoreWarning, match="the shift between their datums is unknown"):
        fit.predict(unknown_datum, method="plugin")


def test_a_misused_crs_or_geometry_is_named():
    with pytest.raises(rc.InputError, match="EPSG:28992, is not in degrees"):
        rc.Kriging(geographic=True).fit(SITES, SITES["elev"])
    with pytest.raises(rc.InputError, match="row 'ring' is a Polygon"):
        rc.Kriging().fit(PLOTS, [1, 2])


def test_a_crs_in_degrees_gives_the_projected_answer(fit):
    """To the 0.3% by which the sphere differs from the Dutch grid's ellipsoid."""
    degrees = SITES.to_crs(4326)
    on_globe = rc.Kriging(rc.Spherical()).fit(degrees, degrees["elev"])
    assert on_globe.covariance.scale == pytest.approx(fit.covariance.scale / 1000, rel=0.01)
    assert rc.variogram(degrees, degrees["elev"]).lag.max() == pytest.approx(2.1, abs=0.1)
    found, expected = on_globe.predict(PLOTS.to_crs(4326), **QUICK), fit.predict(PLOTS, **QUICK)
    assert_allclose(found.value, expected.value, atol=0.01 * expected.standard_error.min())
    assert_allclose(found.plugin_standard_error, expected.plugin_standard_error, rtol=0.01)
    assert found.to_geodataframe().to_crs(28992).area.tolist() == pytest.approx(
        [RING.area, PAIR.area]
    )


@pytest.mark.filterwarnings("ignore:all the targets lie far outside")
@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_swapped_or_foreign_targets_do_not_pass_in_silence(fit):
    by_name, in_order = (fit.predict(MEUSE[list(axes)], method="plugin") for axes in ("yx", "xy"))
    assert_array_equal(by_name.value, in_order.value)
    assert "columns swapped" in fit.predict(MEUSE[["y", "x"]].values, method="plugin").notes[0]
    assert "another system" in fit.predict([[5.7, 51]], method="plugin").notes[0]
    with pytest.raises(rc.InputError, match=r"in degrees.*projected"):
        rc.Kriging().fit(MEUSE[["x", "y"]], MEUSE["elev"]).predict(PLOTS.to_crs(4326))


@pytest.mark.filterwarnings("ignore:dropped 2 of 52 rows")
@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_a_missing_point_is_dropped_or_nan(fit):
    gappy = SITES.set_geometry([None, shapely.Point(), *SITES.geometry[2:]], crs=28992)
    assert rc.Kriging().fit(gappy, SITES["elev"]).n_dropped == 2
    result = fit.predict(gappy[:3], method="plugin").to_geodataframe()
    assert result["value"].isna().tolist() == result.geometry.isna().tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("mask", "shape"),
    [
        ("hull", SITES.union_all().convex_hull),
        (PLOTS, RING | PAIR),
        (RING.exterior.coords, RING.convex_hull),
    ],
)
def test_a_mask_keeps_the_cells_inside_and_changes_none(mask, shape, fit):
    grid = rc.Grid.covering(SITES, cell_size=50, mask=mask)
    inside = shapely.intersects_xy(shape.buffer(1e-5), *grid.points.T)
    assert_array_equal(grid.mask.ravel(), inside)
    assert_allclose(grid.points[0], shape.bounds[:2])
    masked, whole = (fit.predict(each, **QUICK) for each in (grid, rc.Grid(*grid.axes)))
    assert_allclose(masked.interval.low, np.where(inside, whole.interval.low, np.nan))
    assert masked.notes == whole.notes
    assert len(masked.to_geodataframe()) == inside.sum()


@pytest.mark.parametrize(
    "targets",
    [
        rc.Grid.covering(SITES, cells=(7, 9), mask="hull"),
        rc.Grid([331e3, 330.5e3, 330e3], [180e3, 179.9e3], names=["y", "x"]),
        rc.datasets.meuse_grid()[["x", "y"]][::-1],
        rc.Grid([180e3, 180.1e3], [331e3]),
    ],
    ids=["masked", "falling and swapped", "a table", "one row"],
)
def test_gdal_finds_each_value_at_its_place(targets, tmp_path):
    coords = MEUSE[["x", "y"]].copy()
    coords.attrs = {"crs": "EPSG:28992", "coordinates": ["x", "y"]}
    result = rc.Kriging(rc.Spherical()).fit(coords, MEUSE["elev"]).predict(targets, method="plugin")
    table = result.to_frame().assign(exceedance=result.exceedance(8))
    result.to_file(tmp_path / "map.tif", threshold=8)
    result.to_file(tmp_path / "map.geojson")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert (file.crs.to_epsg(), file.descriptions) == (28992, tuple(table)[2:])
        assert file.transform.e < 0 < file.transform.a
        assert_array_equal(list(file.sample(table[["x", "y"]].values)), table.iloc[:, 2:])
        assert_allclose(file.xy(*file.index(*table.iloc[0, :2])), table.iloc[0, :2], rtol=1e-12)
    layer, known = gpd.read_file(tmp_path / "map.geojson"), table.dropna(subset="value")
    assert layer.crs == "EPSG:28992"
    assert_allclose(layer.get_coordinates().assign(v=layer["value"]), known.iloc[:, :3], rtol=1e-14)
    if isinstance(targets, rc.Grid):
        dataset = result.to_xarray()
        found = [dataset["low"].sel(x=x, y=y).item() for x, y in table[["x", "y"]].values]
        assert_array_equal(found, table["low"])
        assert "28992" in dataset["spatial_ref"].attrs["crs_wkt"]
        assert dataset["low"].dims == ("y", "x")


def test_rounded_coordinates_still_make_a_geotiff(fit, tmp_path):
    points = (rc.Grid(np.arange(7) / 3, np.arange(4) / 3).points * 100 + [180e3, 331e3]).round(1)
    (result := fit.predict(points, method="plugin")).to_file(tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert_array_equal(file.read(1)[::-1].ravel(), result.value)


def predicted(targets, crs):
    sites = gpd.GeoSeries.from_xy([0, 1, 2], [0, 2, 1], crs=crs)
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=100, nugget=0.1))
    return model.fit(sites, [1, 2, 4]).predict(targets, method="plugin")


@pytest.mark.parametrize(
    ("crs", "name", "unit"),
    [
        (4326, "longitude", "degrees_east"),
        (2263, "projection_x_coordinate", "US_survey_foot"),
        (ROTATED, "grid_longitude", "degrees"),
    ],
)
def test_axes_are_described_as_cf_asks(crs, name, unit):
    dataset = predicted(rc.Grid([0, 1], [0, 1]), crs).to_xarray()
    assert dataset["x"].attrs == {"axis": "X", "standard_name": name, "units": unit}


def test_a_geotiff_never_loses_its_crs(tmp_path):
    grid = rc.Grid([0, 1], [0, 1])
    with pytest.raises(rc.InputError, match="cannot hold the CRS"):
        predicted(grid, ROTATED).to_file(tmp_path / "map.tif")
    if tuple(map(int, rasterio.__gdal_version__.split(".")[:2])) >= (3, 10):
        predicted(grid, "+proj=eqearth +lon_0=3").to_file(tmp_path / "map.tif")
        with rasterio.open(tmp_path / "map.tif") as file:
            assert file.crs.to_dict()["lon_0"] == 3


def test_angles_in_grads_do_not_pass_for_degrees():
    with pytest.raises(rc.InputError, match="EPSG:4807 are in grad"):
        predicted([[1, 1]], 4807)


def test_geojson_has_longitudes_within_180_degrees(tmp_path):
    predicted([rc.Block.rectangle(358, 0, 359, 1)], 4326).to_file(tmp_path / "map.geojson")
    assert_array_equal(gpd.read_file(tmp_path / "map.geojson").total_bounds, [-2, 0, -1, 1])


def on_the_date_line(blocks):
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=100, nugget=0.1), geographic=True)
    return model.fit([[179, 0], [-179, 2], [180, 1]], [1, 2, 4]).predict(blocks, method="plugin")


@pytest.mark.parametrize("turn", [0, -360])
def test_geojson_cuts_a_polygon_at_the_date_line(turn, tmp_path):
    def holed(west, east, hole):
        return shapely.box(west, 0, east, 2) - shapely.box(hole - 0.5, 0.5, hole + 0.5, 1.5)

    result = on_the_date_line([holed(179 + turn, 182 + turn, 180 + turn)])
    result.to_file(path := tmp_path / "map.geojson")
    [found] = gpd.read_file(path).geometry
    assert found.equals(holed(179, 180, 180) | holed(-180, -178, -180))
    assert [part.exterior.is_ccw for part in found.geoms] == [True, True]
    again = on_the_date_line(rc.read_table(path, crs=4326)["geometry"])
    assert_allclose(again.interval, result.interval, rtol=1e-3)


def test_without_shapely_a_polygon_stays_whole_with_a_warning(tmp_path, monkeypatch):
    result = on_the_date_line(rc.Block.rectangle(178, 0, 181, 1))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "shapely.geometry", None)
        with pytest.warns(rc.ResampcoreWarning, match="date line needs shapely"):
            result.to_file(tmp_path / "map.geojson")
    assert_array_equal(gpd.read_file(tmp_path / "map.geojson").total_bounds, [178, 0, 181, 1])


def test_a_named_index_labels_the_targets(tmp_path):
    index = pd.Index([7, None], dtype="Int64", name="well")
    predicted(pd.DataFrame([[0, 1], [1, 1]], index), 28992).to_file(tmp_path / "map.json")
    assert [row["well"] for row in json.loads((tmp_path / "map.json").read_text())] == [7, None]
    result = predicted(pd.DataFrame([[0, 1], [1, 1]], pd.Index([7, 9], name="well")), 28992)
    assert result.to_xarray()["value"].sel(target=9) == result.value[1]


def test_blocks_are_written_as_their_polygons(fit, tmp_path):
    result = fit.predict(PLOTS, alternative="less", **QUICK)
    result.to_file(tmp_path / "plots.geojson")
    layer = gpd.read_file(tmp_path / "plots.geojson")
    assert layer.geom_equals(PLOTS, align=False).all()
    assert layer["low"].isna().all()
    assert layer["label"].tolist() == ["ring", "pair"]
    assert result.to_xarray()["high"].sel(target="pair") == layer["high"][1]
    with pytest.raises(rc.InputError, match="evenly spaced grid"):
        result.to_file(tmp_path / "plots.tif")


@pytest.mark.filterwarnings("ignore:the scale is at its upper bound")
def test_a_workbook_holds_text_as_text(tmp_path):
    coords = MEUSE[["x", "y"]].set_axis(["=1+1", "\x1b[0m"], axis=1)
    result = rc.Kriging().fit(coords, MEUSE["elev"]).predict(coords[:3] + 9, method="plugin")
    result.to_file(tmp_path / "map.xlsx")
    first, second = openpyxl.load_workbook(tmp_path / "map.xlsx").active[1][:2]
    assert (first.value, first.data_type, second.value) == ("=1+1", "s", "\\x1b[0m")
    assert_allclose(pd.read_excel(tmp_path / "map.xlsx"), result.to_frame(), rtol=1e-14)


def test_what_excel_has_no_number_for_is_text(tmp_path):
    table = pd.DataFrame({"id": [2**60 + 1], "date": [pd.Timestamp("1850-06-01")]})
    write.write_table(table, tmp_path / "table.xlsx")
    row = openpyxl.load_workbook(tmp_path / "table.xlsx").active[2]
    assert [cell.value for cell in row] == [str(2**60 + 1), "1850-06-01"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rc.Grid.covering(SITES, mask="hul"), "Did you mean 'hull'"),
        (lambda: rc.Grid.covering([[0, 0], [1, 1], [2, 2]], mask="hull"), "on a line"),
        (lambda: rc.Grid.covering([0, 1], mask="hull"), "not of one"),
        (lambda: rc.Grid.covering(SITES, cell_size=1e-300), "limit"),
        (lambda: rc.Grid.covering(SITES, cell_size=5, cells=9), "takes the place"),
        (lambda: rc.Grid([0, 1], [0, 1], mask=RING), "no cell"),
        (lambda: rc.Grid([0, 1], [0], mask=np.ones((2, 1), bool)), "shape"),
        (lambda: rc.Grid([0], [0], crs="Dutch"), "no coordinate reference system"),
    ],
)
def test_errors(make, cause):
    with pytest.raises(rc.InputError, match=cause):
        make()
