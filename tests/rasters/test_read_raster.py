"""Each format gives the same raster, and what is wrong with a file is named."""

import pickle

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_files import HEIGHTS, PLACE, UTM, X, Y, gauges, sampled_by_hand, write_raster

import resampcore as rc
from resampcore._rasters import raster as raster_module
from resampcore._rasters.coverage import covered_cells

POINTS = gauges()[["x", "y"]].to_numpy()
HOLED = np.where(HEIGHTS > 270, np.nan, HEIGHTS)
CODED = np.nan_to_num(HOLED, nan=-9999)
ARRAY = xr.DataArray(HOLED, {"y": Y, "x": X}, name="height", attrs={"grid_mapping": "projection"})
DATASET = ARRAY.to_dataset().assign(projection=((), 0, pyproj.CRS(UTM).to_cf()))


def with_a_mask(path, is_internal):
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal),
        rasterio.open(write_raster(path), "r+") as file,
    ):
        file.write_mask(~np.isnan(HOLED))


def packed(path):
    hundredths = np.nan_to_num((HOLED - 100) * 100, nan=-1).round().astype(np.int16)
    with rasterio.open(write_raster(path, hundredths, nodata=-1), "r+") as file:
        file.scales, file.offsets = [0.01], [100]


WRITERS = {
    "plain.tif": lambda path: write_raster(path, CODED, nodata=-9999),
    "packed.tif": packed,
    "masked.tif": lambda path: with_a_mask(path, True),
    "masked beside.tif": lambda path: with_a_mask(path, False),
    "with sidecars.tif": lambda path: write_raster(path, HOLED, profile="BASELINE", tfw=True),
    "grid.asc": lambda path: write_raster(path, CODED, driver="AAIGrid", nodata=-9999),
    "new.nc": lambda path: DATASET.to_netcdf(path),
    "old, south up.nc": lambda path: DATASET.sortby("y").to_netcdf(path, engine="scipy"),
    "x first, one day.nc": lambda path: DATASET.assign(
        height=ARRAY.T.expand_dims(day=[1])
    ).to_netcdf(path),
    "in km.nc": lambda path: DATASET.assign_coords(
        x=("x", X / 1000, {"units": "km"}), y=("y", Y / 1000, {"units": "km"})
    ).to_netcdf(path),
}


@pytest.mark.parametrize("stays_in_its_file", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_raster(name, stays_in_its_file, tmp_path, monkeypatch):
    if stays_in_its_file:
        monkeypatch.setattr(raster_module, "CELLS_A_READ", 64)
        monkeypatch.setattr(raster_module, "_TILE_SIDE", 8)
    WRITERS[name](tmp_path / name)
    raster = pickle.loads(pickle.dumps(rc.read_raster(tmp_path / name)))
    expected = sampled_by_hand(write_raster(tmp_path / "reference.tif", HOLED), POINTS)
    assert 0 < np.isnan(expected).sum() < len(expected)
    assert_allclose(raster.sample(POINTS), expected, rtol=1e-12)
    assert_allclose(raster.values, HOLED[:: -1 if "south" in name else 1], rtol=1e-12)
    assert_allclose(raster.bounds, [690_000, 5_652_600, 693_000, 5_655_000], rtol=1e-12)
    assert pyproj.CRS(raster.crs).equals(UTM)


def test_points_are_reprojected_and_those_outside_are_nan(tmp_path):
    raster = rc.read_raster(path := write_raster(tmp_path / "dem.tif"))
    degrees = gpd.GeoSeries.from_xy(*POINTS.T, crs=UTM).to_crs(4326)
    assert_array_equal(raster.sample(degrees), sampled_by_hand(path, POINTS))
    corners = [[690_000, 5_655_000], [693_000, 5_652_600], [689_999, 5_654_000], [np.nan, 0]]
    assert_array_equal(raster.sample(corners), [HEIGHTS[0, 0], HEIGHTS[-1, -1], np.nan, np.nan])


def test_a_rotated_raster_is_sampled_but_is_no_grid(tmp_path):
    a, b, c, d, e, f = PLACE[:6]
    path = write_raster(
        tmp_path / "turned.tif", transform=rasterio.Affine(a, b + 20, c, d + 20, e, f)
    )
    points = np.transpose(
        rasterio.transform.xy(rasterio.Affine(a, 20, c, 20, e, f), [3, 20], [7, 1])
    )
    assert_array_equal(rc.read_raster(path).sample(points), HEIGHTS[[3, 20], [7, 1]])
    with pytest.raises(rc.InputError, match="is rotated"):
        rc.Grid.like(rc.read_raster(path))


def test_longitudes_may_run_from_0_to_360(tmp_path):
    east, north = np.arange(5, 360, 10.0), np.arange(-85, 90, 10.0)
    xr.DataArray(north[:, None] + 1000 * east, {"lat": north, "lon": east}).to_netcdf(
        tmp_path / "globe.nc"
    )
    globe = rc.read_raster(tmp_path / "globe.nc")
    assert (globe.crs, globe.sample([[-12, 41], [12, 41]]).tolist()) == (
        "EPSG:4326",
        [345_045, 15_045],
    )
    inside = rc.Grid.like(globe, mask=shapely.box(-10, 0, 10, 10))
    assert inside.points[inside.mask.ravel()].tolist() == [[5, 5], [355, 5]]


def test_bands_and_variables_are_chosen_by_name_or_number(tmp_path):
    with rasterio.open(
        write_raster(path := tmp_path / "two.tif", [HEIGHTS, -HEIGHTS]), "r+"
    ) as file:
        file.descriptions = "up", "down"
    DATASET.assign(depth=-ARRAY).to_netcdf(tmp_path / "two.nc")
    for name, band in (("two.tif", "down"), ("two.tif", 2), ("two.nc", "depth")):
        assert rc.read_raster(tmp_path / name, band=band).values[0, 0] == -HEIGHTS[0, 0]
    for name, choices in ((path, "2 bands.*'up', 'down'"), ("two.nc", "2 variables.*'depth'")):
        with pytest.raises(rc.InputError, match=f"{choices}.*band="):
            rc.read_raster(tmp_path / name)


def test_a_crs_and_a_code_can_be_given(tmp_path):
    path = write_raster(tmp_path / "bare.tif", CODED, crs=None)
    assert "no CRS" in repr(rc.read_raster(path))
    raster = rc.read_raster(path, crs=32631, missing=-9999)
    assert_array_equal(raster.values, HOLED)
    assert raster.crs == UTM
    with pytest.raises(rc.InputError, match=r"crs= is EPSG:28992, but .*dem.tif's is EPSG:32631"):
        rc.read_raster(write_raster(tmp_path / "dem.tif"), crs=28992)


def cut_short(path):
    path.write_bytes(write_raster(path).read_bytes()[:2000])


def without_its_world_file(path):
    write_raster(path, profile="BASELINE", tfw=True)
    for other in set(path.parent.iterdir()) - {path}:
        other.unlink()


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "cannot be read: No such file"),
        (lambda path: path.write_text("x,y\n1,2\n"), "no GeoTIFF, ESRI ASCII grid or netCDF"),
        (cut_short, "damaged or incomplete"),
        (
            lambda path: path.write_text(
                "ncols 2\nnrows 2\nxllcorner 5\nyllcorner 5\ncellsize 1\n1 2\n"
            ),
            "damaged or incomplete",
        ),
        (lambda path: path.write_bytes(b"CDF\x01" + b"\xff" * 40), "damaged or incomplete"),
        (without_its_world_file, r"world file, such as dem\.tfw, missing"),
        (lambda path: ARRAY.expand_dims(day=[1, 2]).to_netcdf(path), "2 layers along 'day'"),
        (lambda path: ARRAY.isel(x=[0, 1, 5]).to_netcdf(path), "'x' .* is not evenly spaced"),
        (lambda path: ARRAY.rename(x="i", y="j").to_netcdf(path), "no variable along x and y"),
    ],
    ids=range(9),
)
def test_errors_name_the_cause(write, cause, tmp_path):
    write(path := tmp_path / "dem.tif")
    with pytest.raises(rc.InputError, match=cause):
        rc.read_raster(path)


@pytest.mark.parametrize("transform", [PLACE, rasterio.Affine(70, 25, 689_000, 10, 55, 5_652_000)])
def test_the_cells_under_a_polygon_have_their_shares_of_its_area(transform, tmp_path):
    frame = rc.read_raster(write_raster(tmp_path / "dem.tif", transform=transform))._frame
    ring = shapely.Point(691_000, 5_654_000).buffer(3100, 3) - shapely.box(
        690_900, 5_653_800, 691_600, 5_654_100
    )
    centres, shares = map(
        np.concatenate, zip(*covered_cells(rc.Block.polygon(ring)._edges, frame), strict=True)
    )
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2 @ frame.matrix[:, :2].T
    exact = shapely.area(shapely.polygons(centres[:, None] + corners) & ring) / ring.area
    assert_allclose(shares, exact, atol=1e-12)
    assert shares.sum() == pytest.approx(1)


@pytest.mark.parametrize("north", [1, -1])
@pytest.mark.parametrize("east", [1, -1])
def test_a_point_on_an_edge_gets_one_cell_in_any_order_of_storage(east, north, tmp_path):
    x, y = 7.05 + 0.1 * np.arange(30), 47.95 - 0.1 * np.arange(24)
    xr.DataArray(HEIGHTS, {"lat": y, "lon": x})[::north, ::east].to_netcdf(tmp_path / "dem.nc")
    corners = np.round(np.column_stack([x[:24] - 0.05, y + 0.05]), 1)
    assert_array_equal(rc.read_raster(tmp_path / "dem.nc").sample(corners), HEIGHTS.diagonal())


def test_the_name_of_a_file_as_a_covariate_points_to_read_raster():
    with pytest.raises(rc.InputError, match=r"pass rc\.read_raster\('dem\.tif'\)"):
        rc.Kriging(trend="height").fit(POINTS, gauges()["rain"], covariates={"height": "dem.tif"})
