"""Nothing in a raster or a layer makes us open an address. The server here counts any request."""

import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, suppress

import geopandas as gpd
import pytest
import rasterio
from numpy.testing import assert_array_equal
from raster_files import HEIGHTS, write_raster

import resampcore as rc

# In a process of its own, because GDAL may hold Python's lock while it waits for an answer.
SERVER = """
import http.server, sys

class Counting(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        with open(sys.argv[1], "a") as log:
            print(self.path, file=log)

server = http.server.HTTPServer(("127.0.0.1", 0), Counting)
print(server.server_port, flush=True)
server.serve_forever()
"""
POINT = gpd.GeoDataFrame({"Cd": [1.0]}, geometry=gpd.points_from_xy([1e5], [4e5]), crs=28992)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    (log := tmp_path_factory.mktemp("server") / "requests").touch()
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log
        process.kill()


@pytest.fixture
def address(server, request, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    before = server[1].read_text()
    yield f"{server[0]}/{abs(hash(request.node.name))}.tif"
    was_asked = server[1].read_text() != before
    assert was_asked == ("plain_gdal" in request.node.name)


def virtual_raster(address):
    return (
        '<VRTDataset rasterXSize="30" rasterYSize="24"><Metadata>'
        '<MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        '<VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f"<SourceFilename>/vsicurl/{address}</SourceFilename></SimpleSource></VRTRasterBand>"
        "</VRTDataset>"
    )


def virtual_layer(address):
    source = f"<SrcDataSource>/vsicurl/{address}</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="layer">{source}</OGRVRTLayer></OGRVRTDataSource>'


def test_plain_gdal_does_follow_such_a_file(address, tmp_path):
    write_raster(path := tmp_path / "dem.tif")
    (tmp_path / "dem.tif.msk").write_text(virtual_raster(address))
    with suppress(rasterio.errors.RasterioError), rasterio.open(path) as file:
        file.read(masked=True)


@pytest.mark.parametrize("name", ["dem.tif", "dem.tif.msk"])
def test_a_virtual_raster_is_refused(name, address, tmp_path):
    write_raster(tmp_path / "dem.tif")
    (tmp_path / name).write_text(virtual_raster(address))
    with pytest.raises(rc.InputError, match=r"no GeoTIFF|damaged"):
        rc.read_raster(tmp_path / "dem.tif")


@pytest.mark.parametrize(("ending", "start"), [(".ovr", ""), (".aux", "EHFA_HEADER_TAG")])
def test_what_lies_beside_a_raster_is_not_followed(ending, start, address, tmp_path):
    write_raster(path := tmp_path / "dem.tif")
    (tmp_path / f"dem.tif{ending}").write_text(start + virtual_raster(address))
    assert_array_equal(rc.read_raster(path).values, HEIGHTS)


def test_a_crs_is_not_fetched(address, tmp_path):
    write_raster(path := tmp_path / "dem.tif")
    (tmp_path / "dem.tif.aux.xml").write_text(f"<PAMDataset><SRS>{address}</SRS></PAMDataset>")
    with suppress(rc.InputError):  # as some versions of GDAL complain, and others pass over it
        assert rc.read_raster(path).crs == "EPSG:32631"


def test_overviews_that_a_raster_names_are_not_followed(address, tmp_path):
    with rasterio.open(write_raster(path := tmp_path / "dem.tif"), "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}")
    with pytest.raises(rc.InputError, match="refers to another file"):
        rc.read_raster(path)


@pytest.mark.parametrize("read", [rc.read_raster, rc.read_table])
@pytest.mark.parametrize("prefix", ["", "/vsicurl/"])
def test_an_address_is_no_file(read, prefix, address):
    with pytest.raises(rc.InputError, match="cannot be read"):
        read(prefix + address)


def test_a_virtual_layer_is_refused_under_any_name(address, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "sites.zip", "w") as archive:
        for ending in ("shp", "shx", "dbf"):
            archive.writestr(f"../sites.{ending}", virtual_layer(address))
    with pytest.raises(rc.InputError, match="is no Shapefile"):
        rc.read_table(path)
    (path := tmp_path / "sites.gpkg").write_text(virtual_layer(address))
    with pytest.raises(rc.InputError):
        rc.read_table(path, columns="Cd")


def test_a_geopackages_query_is_not_run(tmp_path):
    POINT.to_file(path := tmp_path / "sites.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW endless AS WITH RECURSIVE n(fid) AS "
            "(SELECT 1 UNION ALL SELECT fid + 1 FROM n) SELECT max(fid) AS fid FROM n;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes')"
        )
    with pytest.raises(rc.InputError, match=r"'endless' of .* is a query, which is not run"):
        rc.read_table(path, layer="endless")
    assert rc.read_table(path, layer="sites")["Cd"].tolist() == [1]
