"""What a table says about its coordinates and units, and how long that holds."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import saving
import shapely
from numpy.testing import assert_allclose
from saving import table_of

import resampcore as rc
from resampcore._geography import _crs
from resampcore._sites.places import DOWN_HOLES

RNG = np.random.default_rng(5)
SURVEY = pd.DataFrame(RNG.random((30, 3)).round(3) * [900, 900, 5] + 1000, columns=["x", "y", "Zn"])
DEGREES = SURVEY.assign(x=SURVEY["x"] / 100, y=SURVEY["y"] / 100 + 40)
MODEL = rc.Kriging(rc.Exponential(partial_sill=1, scale=300, nugget=0.2))


def text_of(table):
    return table.to_csv(index=False)


@pytest.mark.parametrize(
    ("north", "east"),
    [
        ("dec_lat_va", "dec_long_va"),
        ("LatitudeMeasure", "LongitudeMeasure"),
        ("station_lat", "station_lon"),
        ("LAT_NAD83", "LONG_NAD83"),
        ("SLAT", "SLON"),
        ("geo.lat", "geo.lng"),
        ("Latitud", "Longitud"),
    ],
)
def test_degrees_are_known_with_any_prefix_or_suffix(north, east):
    table = table_of(text_of(DEGREES[["y", "x", "Zn"]].set_axis([north, east, "Zn"], axis=1)))
    assert (table.attrs["coordinates"], table.attrs["geographic"]) == ([east, north], True)
    with pytest.raises(rc.InputError, match="swapped"):
        rc.Kriging(geographic=True).fit(table[[north, east]], table["Zn"])
    assert "degrees are taken as planar" in MODEL.fit(table[[east, north]], table["Zn"]).notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "plate,along",
        "lat_error,lon_error",
        "lateral,longitudinal",
        "long_dist,lat_dist",
        "LatOffset,LongOffset",
    ],
)
def test_other_names_with_such_letters_are_no_degrees(header):
    assert table_of(f"{header},v\n1,2,3\n4,5,6\n").attrs["coordinates"] == []


@pytest.mark.parametrize(
    ("north", "east", "row"), [("A", "B", "10°30'S,20°15'W"), ("x", "y", "10.5S,20.25W")]
)
def test_hemispheres_tell_the_degrees_and_their_order(north, east, row):
    table = table_of(f"{north},{east},v\n{row},1\n{row},2\n")
    assert table.attrs["geographic"]
    assert table[table.attrs["coordinates"]].iloc[0].tolist() == [-20.25, -10.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lat_deg,lat_min,lon_deg,lon_min\n10,30,20,15\n11,2,21,40\n", "minutes.*not added"),
        ("lat,ns,lon,ew\n10.5,N,20.5,W\n11.5,N,21.5,W\n", "hemisphere of 'lon'"),
    ],
)
def test_a_position_that_is_spread_over_further_columns_is_warned_of(content, cause):
    with pytest.warns(rc.ResampcoreWarning, match=cause):
        table_of(content)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("Z", [0, -5, -10]),
        ("depth_cm", [5, 15, 30]),
        ("horizon", ["A", "B", "C"]),
        ("year", [2001, 2002, 2003]),
        ("time", ["8:00", "12:00", "16:00"]),
        ("Zmid", [5, 0, 10]),
        ("mbgs", [5, 0, 10]),
        ("hzdept", [5, 0, 10]),
        ("SAMPFROM", [5, 0, 10]),
        ("YEARMODA", [20200113, 20190113, 20210113]),
        ("syvyys", [0, 5, 10]),  # no name that is known, but the same levels at every place
        ("sampled", ["2020-01-13", "2020-02-13", "2020-03-13"]),
    ],
)
def test_a_depth_or_a_time_that_is_left_out_is_warned_of(name, levels):
    holes = SURVEY.assign(x=SURVEY["x"][:10].tolist() * 3, y=SURVEY["y"][:10].tolist() * 3)
    table = table_of(text_of(holes.assign(**{name: np.repeat(levels, 10)})))
    for analyse in (MODEL.fit, rc.variogram):
        with pytest.warns(rc.ResampcoreWarning, match=f"differ in '{name}'.*third column"):
            analyse(table[["x", "y"]], table["Zn"])
    MODEL.fit(table[["x", "y"]][:10], table["Zn"][:10])
    if table[name].dtype.kind == "i":
        MODEL.fit(table[["x", "y", name]], table["Zn"])


def test_repeated_samples_at_one_depth_are_not_warned_of():
    twice = pd.concat([SURVEY, SURVEY[:5].assign(Zn=1002)]).assign(depth=lambda t: t["x"] / 10)
    table = table_of(text_of(twice))
    MODEL.fit(table[["x", "y"]], table["Zn"])


def test_field_duplicates_may_differ_in_their_hour_and_their_measurements():
    twice = pd.concat([SURVEY, SURVEY[:3]]).assign(
        time=[f"2020-05-13 9:{k:02}" for k in range(33)],
        plant_height=range(33),
        snow_depth=range(33),
    )
    table = table_of(text_of(twice))
    MODEL.fit(table[["x", "y"]], table["Zn"])


def test_replicates_and_row_numbers_are_no_levels():
    thrice = pd.concat([SURVEY] * 3).assign(rep=np.repeat([1, 2, 3], 30), k=range(90))
    table = table_of(text_of(thrice.assign(Cu=RNG.poisson(2, 90))))
    MODEL.fit(table[["x", "y"]], table["Zn"])


def test_the_depth_of_holes_that_drift_is_warned_of():
    down = np.tile([0, 1, 2], 10)
    holes = SURVEY.assign(x=np.repeat(SURVEY["x"][:10].to_numpy(), 3) + down / 5, z=80 - 6 * down)
    holes["y"] = np.repeat(SURVEY["y"][:10].to_numpy(), 3)
    table = table_of(text_of(holes))
    layer = gpd.GeoSeries.from_xy(holes["x"], holes["y"], holes["z"])
    for coords in (table[["x", "y"]], layer):
        with pytest.warns(rc.ResampcoreWarning, match="almost at one place and differ in .*z"):
            MODEL.fit(coords, table["Zn"])
    MODEL.fit(table[["x", "y", "z"]], table["Zn"])
    MODEL.fit(table[["x", "y"]][::3], table["Zn"][::3])


@pytest.mark.parametrize("roughness", [0, 3])
@pytest.mark.parametrize("layout", ["clusters", "transect"])
def test_the_elevation_of_a_surface_is_not_warned_of(layout, roughness):
    steps = np.arange(150)
    x = steps * 6.0 if layout == "transect" else steps // 5 * 30 + steps % 5 / 2
    y = x / 2 if layout == "transect" else steps // 5 % 7 * 100
    elevation = x / 20 + roughness * RNG.normal(size=150)
    table = table_of(text_of(pd.DataFrame({"x": x, "y": y, "elev": elevation, "v": np.sin(x)})))
    MODEL.fit(table[["x", "y"]], table["v"])


def test_a_dense_survey_that_is_sorted_by_elevation_has_no_holes():
    dense = pd.DataFrame(RNG.random((6000, 3)).round(4) * 900, columns=["x", "y", "elev"])
    assert DOWN_HOLES not in table_of(text_of(dense.sort_values("elev"))).attrs


def test_the_heights_of_a_layers_points_are_warned_of():
    points = gpd.points_from_xy(*np.tile(SURVEY[["x", "y"]][:15], (2, 1)).T, z=np.arange(30))
    with pytest.warns(rc.ResampcoreWarning, match="differ in .the points' z"):
        MODEL.fit(gpd.GeoSeries(points), SURVEY["Zn"])


def test_blocks_with_a_depth_are_not_kriged_as_flat_ones():
    fit = MODEL.fit(SURVEY[["x", "y"]], SURVEY["Zn"])
    blocks = pd.DataFrame({"geometry": [rc.Block.rectangle(1000, 1000, 1200, 1200)]})
    with pytest.raises(rc.InputError, match="depth in 'zmax', 'zmin'"):
        fit.predict(blocks.assign(zmin=0, zmax=5), method="plugin")
    with pytest.warns(rc.ResampcoreWarning, match="'depth' of targets is left out"):
        fit.predict(blocks.assign(depth=5), method="plugin")


def labels_of(coords, values):
    """The CRS and the units that a map of them gets."""
    legend = MODEL.fit(coords, values).predict([[0, 0]], method="plugin")._layer().legend
    return legend.crs, legend.axis_unit, legend.unit


@pytest.mark.parametrize("rows", [30, 600])
def test_a_crs_and_a_unit_hold_only_for_the_numbers_that_were_read(rows):
    lattice = pd.DataFrame({"x": np.arange(rows) * 10, "y": np.arange(rows) % 20 * 10})
    content = text_of(lattice.assign(Zn=RNG.random(rows) + 1)).replace("Zn\n", "Zn\nm,m,ppm\n")
    table = table_of(content, crs=28992)
    unchanged = [table, table[::-3], table.astype("float32"), pickle.loads(pickle.dumps(table))]
    for same in unchanged:
        assert labels_of(same[["x", "y"]], same["Zn"]) == ("EPSG:28992", "m", "ppm")
    coords = table[["x", "y"]]
    for changed in (coords / 1000, coords - coords.mean(), coords + 10):
        assert labels_of(changed, np.log(table["Zn"])) == (None, None, None)
    table["Zn"] *= 1000
    assert labels_of(table[["x", "y"]], table["Zn"]) == ("EPSG:28992", "m", None)
    table.attrs["units"]["Zn"] = "ppb"
    # A copy, because pandas 2 would give the column that it cached with the earlier attrs.
    assert labels_of(table[["x", "y"]], table.copy()["Zn"])[2] == "ppb"


def test_tables_that_are_joined_keep_the_crs_that_they_share():
    both = pd.concat(table_of(text_of(part), crs=28992) for part in (SURVEY[:15], SURVEY[15:]))
    assert labels_of(both[["x", "y"]], both["Zn"])[0] == "EPSG:28992"


def test_degrees_that_lose_their_crs_are_warned_of():
    table = table_of(text_of(DEGREES), crs=4326)
    with pytest.warns(rc.ResampcoreWarning, match="no longer the numbers.*geographic=True"):
        MODEL.fit(table[["x", "y"]] - [30, 0], table["Zn"])


def test_geojson_without_a_crs_is_warned_of_if_it_can_be_degrees():
    with pytest.warns(rc.ResampcoreWarning, match="longitude and latitude.*crs='EPSG:4326'"):
        table_of(saving.points(DEGREES))
    assert table_of(saving.points(DEGREES), crs="EPSG:4326").attrs["geographic"]
    assert "planar" in table_of(saving.points(SURVEY)).attrs["notes"][0]


def test_geojson_that_is_written_without_a_crs_is_warned_of(tmp_path):
    prediction = MODEL.fit(SURVEY[["x", "y"]], SURVEY["Zn"]).predict([[0, 0]], method="plugin")
    with pytest.warns(rc.ResampcoreWarning, match="no CRS.*as longitude and latitude"):
        prediction.to_file(tmp_path / "map.geojson")


@pytest.mark.parametrize("dialect", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2019"])
@pytest.mark.parametrize("code", [3035, 31467, 2193, 3006, 2180, 27700, 4258])
def test_a_system_equals_its_own_wkt(code, dialect):
    sites = gpd.GeoSeries.from_xy([1, 5], [1, 5], crs=code)
    mask = gpd.GeoSeries([shapely.box(0, 0, 6, 6)], crs=pyproj.CRS(code).to_wkt(dialect))
    grid = rc.Grid.covering(sites, mask=mask, cells=50)
    assert (grid.crs, grid._notes, grid.axes[0][-1]) == (f"EPSG:{code}", (), 6)
    assert _crs.differ("EPSG:31468", _crs.text_of(mask.crs))


@pytest.mark.parametrize("kind", [np.float32, np.float16, np.int16])
def test_a_parameter_may_have_a_narrow_type(kind):
    assert rc.Exponential(scale=kind(300)) == rc.Exponential(scale=300)


@pytest.mark.parametrize("longitudes", [[177, 179, -179, -177], [357, 359, 1, 3]])
def test_a_grid_takes_the_short_way_across_the_date_line(longitudes):
    sites = pd.DataFrame({"lon": longitudes, "lat": [-18, -14, -15, -17]})
    for grid in (
        rc.Grid.covering(sites),
        rc.Grid.covering(sites, mask="hull"),
        rc.Grid.covering(sites.to_numpy(), geographic=True),
        rc.Grid.covering(gpd.GeoSeries.from_xy(sites["lon"], sites["lat"], crs=4326)),
    ):
        assert_allclose(np.ptp(grid.axes[0]), 6, atol=0.2)
    with pytest.warns(rc.ResampcoreWarning, match="long way round.*geographic=True"):
        rc.Grid.covering(sites.to_numpy())
    assert np.ptp(rc.Grid.covering(sites, geographic=False).axes[0]) > 350


def test_a_table_of_vertices_is_matched_to_a_grid_by_name():
    outline = table_of("y,x\n0,0\n0,30\n10,30\n10,0\n")
    grid = rc.Grid.covering(SURVEY[["x", "y"]], mask=outline)
    assert_allclose(np.ptp(grid.points, axis=0), [30, 10], rtol=0.02)
