"""Names the formats that hold no table for us, and says how to get one out of them."""

import re
from collections.abc import Sequence

from resampcore.errors import InputError

_RASTER = "make a table of it with gdal_translate -of XYZ"
_COVARIATE = f"it serves as a covariate or as the map's grid, or {_RASTER}"
_VECTOR = "convert it with ogr2ogr -f GPKG"
_EXPORT = "export its table as CSV"
_UNPACK = "unpack it first"
_PICTURE = "it holds no table of numbers"
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")

# A header may begin with the same letters, so these count only if a control byte follows soon.
_BINARY = [
    (rb"SQLite format 3\0", "an SQLite database that is no GeoPackage", f"{_EXPORT}, or {_VECTOR}"),
    (rb"fgb\x03", "a FlatGeobuf file", _VECTOR),
    (
        rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0",
        "a dBASE table, such as the attributes of a Shapefile",
        f"name the .shp file, or {_EXPORT}",
    ),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF or GeoTIFF raster", _COVARIATE),
    (rb"DSBB|DSRB", "a Surfer grid", _RASTER),
    (rb"EHFA_HEADER_TAG", "an Erdas Imagine raster", _RASTER),
    (rb"GRIB", "a GRIB file", _RASTER),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", f"{_EXPORT}, as with xarray"),
    (rb"\x89HDF\r\n|\x0e\x03\x13\x01", "an HDF or netCDF-4 file", f"{_EXPORT}, as with xarray"),
    (rb"LASF", "a LAS point cloud", "export its points as CSV"),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", f"{_EXPORT}, as with pandas"),
    (rb"\x93NUMPY", "a NumPy array", "write it as text with numpy.savetxt"),
    (rb"\x80[\x02-\x05][\x95c\]}(]", "a Python pickle", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"RD[XB][23]\n|X\n\0\0\0[\x02\x03]", "a data file of R", f"{_EXPORT}, with write.csv"),
    (rb"\$FL[23]", "an SPSS file", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _EXPORT),
    (rb"BZh[1-9]1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ\0", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"PK\x05\x06", "an empty zip archive", "it holds no table"),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\x89PNG", "a PNG picture", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG picture", _PICTURE),
    (rb"GIF8[79]a", "a GIF picture", _PICTURE),
]
_PROLOGUE = rb"(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)?"
_UNMISTAKABLE = [
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted workbook", "save it as plain .xlsx or CSV"),
    (rb"%PDF-\d", "a PDF document", "copy its table into a CSV file"),
    (rb"(?i:ncols\s+\d+\s+nrows\s)", "an ESRI grid", _COVARIATE),
    (rb"DSAA\s+\d+\s+\d+\s", "a Surfer grid", _RASTER),
    (rb"north:\s*\S+\s+south:\s*\S+\s+east:\s*\S+\s+west:\s*\S+\s+rows:", "a GRASS grid", _RASTER),
    (_PROLOGUE + rb"<kml\b", "a KML file", _VECTOR),
    (_PROLOGUE + rb"<gpx\b", "a GPX file", _VECTOR),
    (_PROLOGUE + rb"(?i:<!doctype html|<html\b)", "an HTML page", "save its table as CSV"),
    (rb"<\?xml\s", "an XML file", f"{_EXPORT}; or if it is GML, {_VECTOR}"),
    (rb"(?:PROJ|GEOG)CR?S\[", "the WKT of a reference system", "name the file of the data"),
]
_ZIP_MEMBERS = [
    (r".*\.gdb/.*", "a zip archive of a geodatabase", f"unpack it, and {_VECTOR}"),
    (r".*\.kml", "a KMZ file", _VECTOR),
    (r"resampcore\.json", "a saved fit", "resampcore.load opens it, and so does map or krige"),
    (r"content\.xml", "an OpenDocument file, such as .ods", "save it as .xlsx or CSV"),
    (r"xl/workbook\.bin", "a binary workbook (.xlsb)", "save it as .xlsx or CSV"),
    (r"(word|ppt)/.*", "a Word or PowerPoint document", "copy its table into a CSV file"),
    (r".*\.npy", "a zip archive of NumPy arrays", "write one as text with numpy.savetxt"),
]


def refuse_other_format(start: bytes, path: str) -> None:
    """`start` is the first few kilobytes of the file."""
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    binary = _BINARY if _CONTROL_BYTE.search(start) else []
    for content, formats in ((text, _UNMISTAKABLE), (start, binary)):
        for signature, kind, cure in formats:
            if re.match(signature, content, re.DOTALL):
                raise InputError(f"{path} is {kind}, which is not read as a table; {cure}")


def refuse_other_archive(members: Sequence[str], path: str) -> None:
    """Of all zip archives, only a workbook is read."""
    for pattern, kind, cure in _ZIP_MEMBERS:
        if any(re.fullmatch(pattern, name, re.IGNORECASE) for name in members):
            raise InputError(f"{path} is {kind}, which is not read as a table; {cure}")
    if "[Content_Types].xml" not in members:
        raise InputError(f"{path} is a zip archive, but no .xlsx workbook; {_UNPACK}")
