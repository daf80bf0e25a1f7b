"""GeoPackages and Shapefiles, through pyogrio.

GDAL gets a copy under a plain name in an empty folder. So it cannot take a name for an address, it
finds no other file to follow, and it leaves nothing beside the user's.
"""

import io
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path, PurePosixPath

from resampcore._checks._inputs import listing, suggestion
from resampcore._io import geometries, typed
from resampcore._io.dialect import Dialect
from resampcore._io.table import Table
from resampcore._support import _extras
from resampcore.errors import InputError, _Notes

GEOPACKAGE = re.compile(rb"SQLite format 3\0.{52}GP", re.DOTALL)
SHAPEFILE = re.compile(rb"\0\0\x27\x0a")
_PARTS = [".shp", ".shx", ".dbf", ".prj", ".cpg"]
_TABLES, _RASTERS = ("features", "attributes"), ("tiles", "2d-gridded-coverage")
_MOST_UNPACKED_BYTES = 500_000_000
_SHAPE_KINDS = {1: "POINT", 3: "LINESTRING", 5: "POLYGON", 8: "MULTIPOINT"}  # plus 10 or 20


def _chosen(kinds: Mapping[str, str], path: str, dialect: Dialect, notes: _Notes) -> str:
    """`kinds` has the type of each layer's geometry, which is empty for a plain table."""
    if dialect.layer is not None:
        if dialect.layer not in kinds:
            raise InputError(
                f"{path} has no layer {dialect.layer!r}; its layers are {listing(kinds, 20)}."
                + suggestion(dialect.layer, list(kinds))
            )
        return dialect.layer
    if len(kinds) == 1:
        return next(iter(kinds))
    if not kinds:
        raise InputError(f"{path} holds no layer of features; save a raster as a GeoTIFF")
    wanted = {"points": "POINT|^GEOMETRY", "polygons": "POLYGON|SURFACE|^GEOMETRY"}
    pattern = wanted.get(dialect.geometry or "")
    suited = [name for name, kind in kinds.items() if pattern and re.search(pattern, kind.upper())]
    example = (suited or list(kinds))[0]
    how = f"{path}:{example}" if dialect.from_shell else f"layer={example!r}"
    if len(suited) != 1:
        raise InputError(f"{path} has the layers {listing(kinds, 20)}; choose one, as in {how}")
    notes.add(f"of the {len(kinds)} layers of {path}, only {example!r} has {dialect.geometry}")
    return example


def _table(
    copy: Path, layer: str, path: str, dialect: Dialect, notes: _Notes, why_no_crs: str
) -> Table:
    pyogrio = _extras.need("pyogrio", "geo", f"reading {path}")
    encoding = dialect.encoding if copy.suffix == ".shp" else None
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            about = pyogrio.read_info(copy, layer=layer, encoding=encoding)
            typed.check_size(path, about["features"] * (len(about["fields"]) + 1))
            meta, identifiers, shapes, fields = pyogrio.raw.read(
                copy, layer=layer, encoding=encoding, datetime_as_string=True, return_fids=True
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError) as error:
        reason = str(error).replace(str(copy.with_suffix("")), Path(path).stem).partition("; It")[0]
        raise InputError(f"{path} is damaged or incomplete ({reason})") from None
    for message in dict.fromkeys(str(each.message) for each in complaints):
        notes.add(f"{path}: {message.replace(str(copy), path)}")
    columns = dict(zip(meta["fields"], map(geometries.cells_of, fields), strict=True))
    places: geometries.Places = (
        [[] for _ in identifiers] if shapes is None else geometries.places_of(shapes, path)
    )
    # The key of a GeoPackage's table may be all that names a parcel.
    if (key := about.get("fid_column")) and places and not isinstance(places[0], list):
        columns = {key: identifiers.tolist(), **columns}
    crs = geometries.crs_of(meta["crs"], path)
    return geometries.table_of_features(
        places, columns, path, dialect, notes, crs=crs, why_no_crs=why_no_crs
    )


def layers_of_geopackage(file: Path, path: str) -> tuple[dict[str, str], set[str], list[str]]:
    """The type of each layer's geometry, the names that are queries, and those of any rasters."""
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database:
            computed = (
                "SELECT name FROM sqlite_master "
                "WHERE type = 'view' OR (type = 'table' AND rootpage = 0)"
            )
            queries = {str(name).casefold() for (name,) in database.execute(computed)}
            if own := [name for name in queries if name.startswith("gpkg")]:
                raise InputError(f"{path} has a query in place of its table {own[0]!r}")
            contents = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
            kinds = {str(name): "" for name, kind in contents.items() if kind in _TABLES}
            rasters = [str(name) for name, kind in contents.items() if kind in _RASTERS]
            kinds.pop("layer_styles", None)  # where QGIS keeps its colours
            if database.execute("PRAGMA table_info(gpkg_geometry_columns)").fetchall():
                shapes = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
                kinds |= {
                    name: str(kind) for name, kind in database.execute(shapes) if name in kinds
                }
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{path} is a damaged GeoPackage ({error})") from None
    return kinds, queries, rasters


def table_of_geopackage(
    content: bytes, source: Path | None, path: str, dialect: Dialect, notes: _Notes
) -> Table:
    """`source` is the file, if it is one on the disk."""
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "layer.gpkg")).write_bytes(content)
        # While a GIS has the file open, its latest edits are in this journal.
        if source and (journal := source.with_name(f"{source.name}-wal")).is_file():
            shutil.copyfile(journal, f"{copy}-wal")
        kinds, queries, _ = layers_of_geopackage(copy, path)
        if (layer := _chosen(kinds, path, dialect, notes)).casefold() in queries:
            raise InputError(
                f"the layer {layer!r} of {path} is a query, which is not run; export it as a layer"
            )
        return _table(copy, layer, path, dialect, notes, "names no CRS")


def _table_of_shapefile(
    parts: Mapping[str, bytes], stem: str, path: str, dialect: Dialect, notes: _Notes
) -> Table:
    # GDAL tells a file's format by its first bytes, whatever it is called.
    if not SHAPEFILE.match(parts[".shp"]):
        raise InputError(f"{stem}.shp of {path} is no Shapefile")
    if ".shx" not in parts:
        raise InputError(
            f"{stem}.shx, the index of {path}, is missing; a Shapefile is several files, so copy "
            "its .shx, .dbf and .prj along with it"
        )
    if 2 * int.from_bytes(parts[".shp"][24:28]) > len(parts[".shp"]):
        raise InputError(f"{path} is cut short: {stem}.shp is smaller than its header says")
    if ".dbf" not in parts:
        notes.warn(f"{stem}.dbf is missing, so {path} has its shapes but none of their columns")
    why_no_crs = "names no CRS" if ".prj" in parts else f"has no CRS, as {stem}.prj is missing"
    with tempfile.TemporaryDirectory() as folder:
        for ending, content in parts.items():
            Path(folder, f"layer{ending}").write_bytes(content)
        table = _table(Path(folder, "layer.shp"), "layer", path, dialect, notes, why_no_crs)
    if ".dbf" in parts and len(table.names) == len(table.axes) and len(parts[".dbf"]) < 65:
        raise InputError(f"{stem}.dbf, which holds the columns of {path}, is damaged")
    return table


def table_of_shapefile(source: Path | None, path: str, dialect: Dialect, notes: _Notes) -> Table:
    if source is None:
        raise InputError(f"{path} is one part of a Shapefile; name its .shp file, or zip all parts")
    if source.suffix.lower() == ".shx":
        raise InputError(f"{path} is the index of a Shapefile; name its .shp file")
    parts = {".shp": source.read_bytes()}
    for ending in _PARTS[1:]:
        files = (source.with_suffix(spelt) for spelt in (ending, ending.upper()))
        if file := next(filter(Path.is_file, files), None):
            _check_unpacked_size(file.stat().st_size, str(file))
            parts[ending] = file.read_bytes()
    return _table_of_shapefile(parts, source.stem, path, dialect, notes)


def _check_unpacked_size(size: int, path: str) -> None:
    if size > _MOST_UNPACKED_BYTES:
        raise InputError(f"{path} is larger than the limit of {_MOST_UNPACKED_BYTES // 10**6} MB")


def _shapefiles_in(archive: zipfile.ZipFile) -> dict[str, dict[str, zipfile.ZipInfo]]:
    """The parts of each, by their endings. macOS adds files of its own that start with ._"""
    found: dict[PurePosixPath, dict[str, zipfile.ZipInfo]] = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename)
        if name.suffix.lower() in _PARTS and not name.name.startswith("._"):
            found.setdefault(name.with_suffix(""), {})[name.suffix.lower()] = member
    found = {name: parts for name, parts in found.items() if ".shp" in parts}
    are_distinct = len({name.name for name in found}) == len(found)
    return {name.name if are_distinct else str(name): parts for name, parts in found.items()}


def table_of_zipped_shapefile(
    content: bytes, path: str, dialect: Dialect, notes: _Notes
) -> Table | None:
    """None if the archive holds no Shapefile."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    if not (shapefiles := _shapefiles_in(archive)):
        return None
    try:
        kinds = {}
        for name, members in shapefiles.items():
            with archive.open(members[".shp"]) as file:
                kinds[name] = _SHAPE_KINDS.get(
                    int.from_bytes(file.read(36)[32:], "little") % 10, ""
                )
        members = shapefiles[stem := _chosen(kinds, path, dialect, notes)]
        _check_unpacked_size(sum(member.file_size for member in members.values()), path)
        parts = {ending: archive.read(member) for ending, member in members.items()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise InputError(f"{path} cannot be unpacked ({error})") from None
    return _table_of_shapefile(parts, stem, path, dialect, notes)
