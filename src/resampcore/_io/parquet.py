"""Parquet and GeoParquet, through pyarrow."""

import json
from typing import Any

from resampcore._geography import _crs
from resampcore._io import geometries, typed
from resampcore._io.dialect import Dialect
from resampcore._io.table import Table
from resampcore._support import _extras
from resampcore.errors import InputError, _Notes

_MOST_UNPACKED_BYTES = 2_000_000_000


def _geometry_column(file: Any, path: str) -> tuple[str | None, str, str | None]:
    """Its name, its encoding and its CRS, which GeoParquet takes for WGS 84 if it is left out."""
    if (metadata := (file.schema_arrow.metadata or {}).get(b"geo")) is None:
        return None, "", None
    try:
        document = json.loads(metadata)
        about = document["columns"][name := document["primary_column"]]
        crs = about.get("crs", _crs.WGS84)
        file.schema_arrow.field(name)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} describes its geometry in a way that is not GeoParquet") from None
    text = json.dumps(crs) if isinstance(crs, dict) else crs
    return name, str(about.get("encoding", "WKB")), geometries.crs_of(text, path)


def _places(column: Any, encoding: str, path: str) -> geometries.Places:
    if encoding == "point":
        return [
            [point[axis] for axis in "xyz" if axis in point] if point else []
            for point in column.to_pylist()
        ]
    if encoding != "WKB":
        raise InputError(f"{path} has its geometry as {encoding!r}; write it with the encoding WKB")
    return geometries.places_of(column.to_numpy(), path)


def _cells(pyarrow: Any, column: Any) -> list[object]:
    if pyarrow.types.is_decimal(column.type):
        column = column.cast(pyarrow.float64())
    if pyarrow.types.is_floating(column.type):
        return geometries.cells_of(column.to_numpy())
    if pyarrow.types.is_nested(column.type):
        return [None if cell is None else str(cell) for cell in column.to_pylist()]
    return [None if isinstance(cell, bytes) else cell for cell in column.to_pylist()]


def table_of(content: bytes, path: str, dialect: Dialect, notes: _Notes) -> Table:
    pyarrow = _extras.need("pyarrow", "geo", f"reading {path}")
    parquet = _extras.need("pyarrow.parquet", "geo", f"reading {path}")
    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        typed.check_size(path, about.num_rows * about.num_columns)
        sizes = (about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        if sum(sizes) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of 2 GB")
        geometry, encoding, crs = _geometry_column(file, path)
        data = file.read()
        places: geometries.Places = (
            _places(data[geometry], encoding, path) if geometry else [[]] * data.num_rows
        )
        columns = {
            name: _cells(pyarrow, data[name])
            for name in data.column_names
            if name != geometry and not name.startswith("__index_level_")  # pandas' row numbers
        }
    except InputError:
        raise
    except (
        pyarrow.ArrowException,
        OSError,
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
    ) as error:
        raise InputError(f"{path} is a damaged Parquet file ({error})") from None
    details = {
        "crs": crs,
        "why_no_crs": "names no CRS",
        "row_word": "feature" if geometry else "row",
    }
    return geometries.table_of_features(places, columns, path, dialect, notes, **details)
