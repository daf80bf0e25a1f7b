"""Rasters as covariates and as grids, beside columns that were sampled by hand."""

import pickle

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_files import HEIGHTS, PLACE, UTM, ZONES, X, Y, gauges, sampled_by_hand, write_raster

import resampcore as rc

GAUGES = gauges()
SITES, RAIN = gpd.GeoSeries.from_xy(GAUGES["x"], GAUGES["y"], crs=UTM), GAUGES["rain"]
POINTS = GAUGES[["x", "y"]].to_numpy()
COARSE = rasterio.Affine(130, 0, 689_950, 0, -130, 5_655_040)  # another grid, about the first
GIVEN = rc.Exponential(partial_sill=2, scale=600, nugget=0.3)
PARCELS = gpd.GeoSeries(
    [
        shapely.Point(691_000, 5_654_000).buffer(430),
        shapely.box(692_030, 5_653_010, 692_480, 5_653_390),
    ],
    crs=UTM,
)
TREND = "log(height) + C(zone)"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rasters")
    zones = write_raster(folder / "zones.tif", ZONES.astype(np.uint8), COARSE)
    return {"height": write_raster(folder / "dem.tif"), "zone": zones}


@pytest.fixture(scope="module")
def rasters(files):
    return {name: rc.read_raster(path) for name, path in files.items()}


def by_hand(files, points):
    return {name: sampled_by_hand(path, points) for name, path in files.items()}


@pytest.mark.parametrize("model", [rc.Kriging(GIVEN, trend=TREND), rc.AutoKriging(trend=TREND)])
def test_a_map_equals_that_of_covariates_sampled_by_hand(model, files, rasters, tmp_path):
    grid = rc.Grid.like(rasters["height"])
    model.fit(SITES, RAIN, covariates=rasters).save(tmp_path / "fit.rc")
    found = rc.load(tmp_path / "fit.rc").predict(grid, covariates=rasters)
    plain = model.fit(POINTS, RAIN, covariates=by_hand(files, POINTS))
    expected = plain.predict(grid.points, covariates=by_hand(files, grid.points))
    assert_allclose(found.interval, expected.interval, rtol=1e-10)
    found.to_file(tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert (file.transform, file.shape, file.crs) == (PLACE, HEIGHTS.shape, UTM)
        assert_array_equal(file.read(1).ravel(), found.value)


def test_xarrays_arrays_serve_and_the_result_aligns_with_them(rasters):
    array = xr.DataArray(HEIGHTS, {"y": Y, "x": X}, name="height").sortby("y").T
    model = rc.Kriging(GIVEN, trend="height")
    found = model.fit(POINTS, RAIN, covariates=array).predict(
        rc.Grid.like(array), covariates=array.to_dataset()
    )
    dem = {"height": rasters["height"]}
    expected = model.fit(POINTS, RAIN, covariates=dem).predict(
        rc.Grid.like(dem["height"]), covariates=dem
    )
    assert_allclose(
        xr.align(found.to_xarray(), array, join="exact")[0]["value"][::-1],
        expected.to_xarray()["value"],
    )
    assert "has no CRS, so it is taken to share the sites'" in " ".join(found.notes)


def test_selection_variograms_and_fields_take_rasters(files, rasters):
    dem, column = (
        {"height": rasters["height"]},
        {"height": sampled_by_hand(files["height"], POINTS)},
    )
    for found in (
        lambda given: rc.variogram(POINTS, RAIN, trend="height", covariates=given).semivariance,
        lambda given: (
            rc.select(
                POINTS, RAIN, covariates=given, covariances=[GIVEN], transforms=[None]
            ).best.coefficients
        ),
        lambda given: (
            rc.Kriging(GIVEN, trend="height")
            .fit(POINTS, RAIN, covariates=given)
            .simulate(POINTS, covariates=given, n_resamples=2, rng=0)
            .values
        ),
    ):
        assert_array_equal(found(dem), found(column))


def test_a_blocks_trend_is_the_mean_of_its_terms_over_the_cells_that_it_covers(files, rasters):
    """Each raster's exact zonal means, from shapely, enter a twin model as plain columns."""

    def zonal(image, transform):
        rows, columns = np.indices(image.shape).reshape(2, -1)
        west, north = transform.c + transform.a * columns, transform.f + transform.e * rows
        cells = shapely.box(west, north + transform.e, west + transform.a, north)
        return np.array(
            [shapely.area(cells & parcel) @ image.ravel() / parcel.area for parcel in PARCELS]
        )

    height, zone = by_hand(files, POINTS).values()
    terms = {"h": np.log(height), "two": 1.0 * (zone == 2), "three": 1.0 * (zone == 3)}
    means = {
        "h": zonal(np.log(HEIGHTS), PLACE),
        "two": zonal(ZONES == 2, COARSE),
        "three": zonal(ZONES == 3, COARSE),
    }
    twin = rc.Kriging(GIVEN, trend="h + two + three").fit(POINTS, RAIN, covariates=terms)
    fit = rc.Kriging(GIVEN, trend=TREND).fit(SITES, RAIN, covariates=rasters)
    found, expected = (
        fit.predict(PARCELS, covariates=rasters),
        twin.predict(PARCELS, covariates=means),
    )
    # The coarser raster is read at the centres of parts of the finer one's cells.
    assert np.abs((found.value - expected.value) / expected.standard_error).max() < 0.1
    dem = {"height": rasters["height"]}
    found = (
        rc.Kriging(GIVEN, trend="log(height)")
        .fit(SITES, RAIN, covariates=dem)
        .predict(PARCELS, covariates=dem)
    )
    expected = (
        rc.Kriging(GIVEN, trend="h")
        .fit(POINTS, RAIN, covariates=terms)
        .predict(PARCELS, covariates=means)
    )
    assert_allclose(found.interval, expected.interval, rtol=1e-9)


def test_under_a_transform_a_block_is_the_mean_of_its_points(rasters):
    """The mean of the covariate would give less, as the field is far from linear in it."""
    dem, values = {"height": rasters["height"]}, np.exp(RAIN / 5)
    fit = rc.Kriging(
        rc.Exponential(partial_sill=0.1, scale=600, nugget=0.01), trend="height", transform="log"
    )
    fit = fit.fit(SITES, values, covariates=dem)
    grid = rc.Grid.covering(SITES, mask=PARCELS[:1], cells=20_000)
    points, block = (
        fit.predict(each, covariates=dem, method="plugin") for each in (grid, PARCELS[:1])
    )
    assert block.value[0] == pytest.approx(np.nanmean(points.value), rel=0.01)
    level = {"height": [dem["height"].sample(grid.points[grid.mask.ravel()]).mean()]}
    assert (
        fit.predict(PARCELS[:1], covariates=level, method="plugin").value[0] < 0.97 * block.value[0]
    )


@pytest.mark.parametrize("model", [rc.Kriging(trend=TREND), rc.AutoKriging(trend=TREND)])
@pytest.mark.filterwarnings("ignore:the (nugget|scale) is")
def test_three_systems_give_the_result_of_one(model, rasters):
    """Distances on the sphere differ from UTM's by 0.3%, and its north by 2 degrees."""
    given = {"covariates": rasters, "rng": 0} | (
        {"n_resamples": 99} if isinstance(model, rc.Kriging) else {}
    )
    one, three = (
        model.fit(sites, RAIN, covariates=rasters) for sites in (SITES, SITES.to_crs(4326))
    )
    national, grid = PARCELS.to_crs(28992), rc.Grid.like(rasters["height"])
    for own, other in ((PARCELS, national), (grid, grid)):
        expected, found = one.predict(own, **given), three.predict(other, **given)
        assert (
            np.abs(np.subtract(found.interval, expected.interval) / expected.standard_error).max()
            < 0.06
        )
        assert any(note.startswith("reprojected the targets from EPSG:") for note in found.notes)
    assert found.to_xarray().spatial_ref.projected_crs_name == "WGS 84 / UTM zone 31N"
    # Between two planes nothing differs but the lattice on which a block is averaged.
    found = one.predict(national, **given)
    assert_allclose(found.interval, one.predict(PARCELS, **given).interval, rtol=2e-4)
    assert found.to_geodataframe().geom_equals(national).all()


def test_cells_without_data_stay_so(tmp_path):
    holed = np.where(X > 692_200, -1, HEIGHTS)
    dem = {"height": rc.read_raster(write_raster(tmp_path / "dem.tif", holed, nodata=-1))}
    with pytest.warns(rc.ResampcoreWarning) as told:
        fit = rc.Kriging(GIVEN, trend="height").fit([*POINTS, (0, 0)], [*RAIN, 9], covariates=dem)
    lost = (POINTS[:, 0] > 692_200).sum()
    assert "1 site(s) lie outside" in str(told[0].message)
    assert f"{lost} site(s) lie on cells without data" in str(told[1].message)
    assert fit.n_dropped == lost + 1
    grid = pickle.loads(pickle.dumps(rc.Grid.like(dem["height"])))
    assert_array_equal(np.isnan(fit.predict(grid, covariates=dem).value), holed.ravel() < 0)
    blocks = [
        rc.Block.rectangle(west, 5_653_000, west + 400, 5_653_400)
        for west in (691_900, 692_100, 8e5)
    ]
    with pytest.warns(rc.ResampcoreWarning) as told:
        assert np.isnan(fit.predict(blocks, covariates=dem).value).tolist() == [False, True, True]
    assert "1 block(s) lack a raster's data in up to 25%" in str(told[0].message)
    assert "2 block(s) lack a raster's data in most" in str(told[1].message)


def test_a_category_of_no_site_and_far_covariates_are_warned_of(rasters, tmp_path):
    fit = rc.Kriging(GIVEN, trend=TREND).fit(SITES, RAIN, covariates=rasters)
    changed = {
        "height": rc.read_raster(
            write_raster(tmp_path / "high.tif", np.where(X < 690_100, 900, HEIGHTS))
        ),
        "zone": rc.read_raster(
            write_raster(tmp_path / "new.tif", np.where(X > 692_900, 7.0, ZONES))
        ),
    }
    with pytest.warns(rc.ResampcoreWarning) as told:
        found = fit.predict(rc.Grid.like(changed["height"]), covariates=changed)
    assert "no site has the category '7' of 'zone'" in str(told[0].message)
    assert "at 24 target(s) 'height' lies far outside the sites' range" in str(told[1].message)
    assert np.isnan(found.value).sum() == 24


@pytest.mark.parametrize(
    ("sites", "crs", "cause"),
    [
        (POINTS[:, ::-1], UTM, "all the sites lie outside .* are their two coordinates swapped"),
        (POINTS / 1000, UTM, "all the sites lie outside .*x 690000 to 693000.* span x 690"),
        (SITES.to_crs(4326), None, "it has no CRS, so if it is in another system"),
        (POINTS[:, 0], UTM, "a raster needs two coordinates"),
    ],
    ids=range(4),
)
def test_sites_that_miss_the_raster_are_an_error(sites, crs, cause, tmp_path):
    dem = rc.read_raster(write_raster(tmp_path / "dem.tif", crs=crs))
    with pytest.raises(rc.InputError, match=cause):
        rc.Kriging(trend="height").fit(sites, RAIN, covariates={"height": dem})


def test_an_undeclared_code_is_warned_of(tmp_path):
    dem = rc.read_raster(write_raster(tmp_path / "dem.tif", np.where(X < 690_500, -9999, HEIGHTS)))
    with pytest.warns(rc.ResampcoreWarning, match="looks like a code for no data.*missing=-9999"):
        rc.Kriging(GIVEN, trend="height").fit(SITES, RAIN, covariates={"height": dem})
