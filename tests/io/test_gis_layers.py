"""GeoPackages, Shapefiles and Parquet files give the table of the same data as text."""

import io
import random
import sqlite3
import warnings
import zipfile
from contextlib import closing, suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

COLUMNS = pd.DataFrame(
    {
        "site": ["007", "Åsen", None, "d"],
        "Cd": np.array([0.125, np.nan, 2.5, 3], "f4"),
        "n": [1, 2, 3, 4],
    }
)
SITES = gpd.GeoDataFrame(
    COLUMNS, geometry=gpd.points_from_xy([1e5, 2e5, 3e5, 1.5], [4e5] * 4), crs=28992
)
SHAPES = [
    shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 2, 2),
    shapely.box(10, 0, 11, 1) | shapely.box(12, 0, 14, 1),
]
PARCELS = gpd.GeoDataFrame({"name": ["holed", "pair"]}, geometry=SHAPES, crs=28992)


def zipped(layers, path):
    for name, layer in layers.items():
        layer.to_file(path.with_name(f"{name}.shp"))
    parts = [each for each in path.parent.iterdir() if each.stem in layers]
    with zipfile.ZipFile(path, "w") as archive:
        for part in parts:
            archive.write(part, f"GIS data/{part.stem}{part.suffix.upper()}")
            archive.writestr(f"__MACOSX/GIS data/._{part.name}", "")


WRITERS = {
    "a!b#c.gpkg": lambda layer, path: (
        layer.to_file(path.with_name("t.gpkg")) or path.with_name("t.gpkg").rename(path)
    ),
    "layer.shp": lambda layer, path: layer.to_file(path),
    "layer.zip": lambda layer, path: zipped({"inner": layer}, path),
    "layer.parquet": lambda layer, path: layer.to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_points_and_polygons_come_with_their_columns_and_crs(name, tmp_path):
    WRITERS[name](SITES, path := tmp_path / name)
    before = set(tmp_path.iterdir())
    table = rc.read_table(path)
    text = "x,y,site,Cd,n\n1e5,4e5,007,0.125,1\n2e5,4e5,Åsen,,2\n3e5,4e5,,2.5,3\n1.5,4e5,d,3,4\n"
    pd.testing.assert_frame_equal(table, rc.read_table(io.StringIO(text)), check_exact=True)
    assert (table.attrs["crs"], set(tmp_path.iterdir())) == ("EPSG:28992", before)
    path.unlink()
    WRITERS[name](PARCELS, path)
    table = rc.read_table(path)
    assert table["name"].tolist() == ["holed", "pair"]
    assert shapely.equals(list(map(shapely.geometry.shape, table["geometry"])), SHAPES).all()


def test_plain_parquet_keeps_dates_and_non_detects(tmp_path):
    dates = pd.to_datetime(["2020-01-02", "2020-02-01"])
    given = pd.DataFrame(
        {"date": dates, "Cd": ["<0.2", "1.5"], "x": np.float32([0.1, 2])}, index=[7, 3]
    )
    given.to_parquet(tmp_path / "lab.parquet")
    table = rc.read_table(tmp_path / "lab.parquet", below_limit="censored")
    assert {name: list(column) for name, column in table.items()} == {
        "date": list(dates),
        "Cd": [0.2, 1.5],
        "Cd_below": [True, False],
        "x": [0.1, 2],
    }


@pytest.mark.parametrize("name", ["project.gpkg", "project.zip"])
def test_one_of_several_layers_must_be_named(name, tmp_path):
    layers, path = {"sites": SITES, "parcels": PARCELS}, tmp_path / name
    if path.suffix == ".zip":
        zipped(layers, path)
    else:
        for title, layer in layers.items():
            layer.to_file(path, layer=title)
    with pytest.raises(
        rc.InputError, match=r"has the layers .*'parcels'.*choose one, as in layer="
    ):
        rc.read_table(path)
    with pytest.raises(rc.InputError, match="Did you mean 'parcels'"):
        rc.read_table(path, layer="parcel")
    assert [len(rc.read_table(path, layer=each)) for each in layers] == [4, 2]


def test_edits_that_a_gis_has_not_merged_are_read(tmp_path):
    SITES.to_file(path := tmp_path / "sites.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE sites SET n = 9")
        assert rc.read_table(path)["n"].tolist() == [9] * 4


def test_a_missing_part_of_a_shapefile_is_named(tmp_path):
    SITES.to_file(path := tmp_path / "sites.shp")
    path.with_suffix(".prj").unlink()
    assert "has no CRS, as sites.prj is missing" in rc.read_table(path).attrs["notes"][0]
    path.with_suffix(".dbf").unlink()
    with pytest.warns(rc.ResampcoreWarning, match=r"sites\.dbf is missing"):
        assert list(rc.read_table(path)) == ["x", "y"]
    path.with_suffix(".shx").unlink()
    with pytest.raises(rc.InputError, match=r"sites\.shx, the index of .* is missing"):
        rc.read_table(path)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (
            shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 3)]),
            r"invalid \(Self-intersection.*makevalid",
        ),
        (shapely.MultiPolygon([shapely.box(0, 0, 2, 2), shapely.box(1, 1, 3, 3)]), "is invalid"),
        (None, "it has no polygon"),
        (shapely.LineString([(0, 0), (1, 1)]), "a LineString is no polygon"),
    ],
    ids=range(4),
)
def test_an_invalid_polygon_is_named(shape, cause, tmp_path):
    gpd.GeoSeries([SHAPES[0], shape], crs=28992).to_file(tmp_path / "parcels.gpkg")
    with pytest.raises(rc.InputError, match=f"feature 2: .*{cause}"):
        rc.read_table(tmp_path / "parcels.gpkg")


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short_loses_no_rows_silently(part, tmp_path):
    SITES.to_file(path := tmp_path / "sites.shp")
    path.with_suffix(part).write_bytes(path.with_suffix(part).read_bytes()[:-9])
    with pytest.raises(rc.InputError, match=r"cut short|damaged"):
        rc.read_table(path)


@pytest.mark.parametrize("name", ["layer.zip", "layer.parquet", "a!b#c.gpkg"])
def test_damage_gives_a_table_or_an_input_error(name, tmp_path):
    WRITERS[name](PARCELS, path := tmp_path / name)
    rng, n_read = random.Random(0), 0
    for _ in range(25):
        content = bytearray(path.read_bytes())
        content[rng.choice(np.flatnonzero(content).tolist())] = rng.randrange(256)
        with suppress(rc.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.ResampcoreWarning)
            n_read += len(rc.read_table(io.BytesIO(content))) == 2
    assert n_read > 0


@pytest.mark.parametrize(
    "targets", [PARCELS.set_index("name"), SITES.rename_axis("fid")], ids=range(2)
)
def test_a_geopackage_is_written_with_the_targets_shapes_and_labels(targets, tmp_path):
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=1e5, nugget=0))
    result = model.fit(SITES, SITES["n"]).predict(targets)
    for _ in range(2):
        result.to_file(path := tmp_path / "2024 map.gpkg", threshold=2)
    found = gpd.read_file(path)
    assert (found.crs, found.geom_equals(targets.geometry, align=False).all()) == (
        "EPSG:28992",
        True,
    )
    assert_array_equal(found[targets.index.name], targets.index)
    assert_allclose(found["exceedance"], result.exceedance(2))
    SITES.to_file(path, layer="samples")
    with pytest.raises(rc.InputError, match=r"holds the layers .*'samples'.*would be lost"):
        result.to_file(path)


def test_a_repaired_polygon_is_read_without_its_stray_line(tmp_path):
    spiked = shapely.Polygon([(0, 0), (4, 0), (4, 4), (9, 9), (4, 4), (0, 4)])
    PARCELS.set_geometry([shapely.make_valid(spiked), SHAPES[1]]).to_file(tmp_path / "a.gpkg")
    assert [block.area for block in rc.read_table(tmp_path / "a.gpkg")["geometry"]] == [16, 3]
