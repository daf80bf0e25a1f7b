"""Opens a file, and tells its format by its content."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from resampcore._io import features, formats, parquet, text, vector, workbook
from resampcore._io.dialect import Dialect
from resampcore._io.encoding import as_utf8
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes

Source = str | os.PathLike[str] | IO[Any]

MOST_BYTES = 500_000_000
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x0e-\x1f]")  # a header may begin with those letters too
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*\{)')


def _check_size(size: int, path: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")


def _drained(stream: Any, path: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**26):
        pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        _check_size(size := size + len(piece), path)
    return b"".join(pieces)


def _content(source: Source) -> tuple[bytes | memoryview, str]:
    """With what messages call it."""
    if hasattr(source, "read"):
        return _drained(source, path := str(getattr(source, "name", "the stream"))), path
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table is read from a path or a file, not a {type(source).__name__}")
    if (path := os.fspath(source)) == "-":
        stream = getattr(sys.stdin, "buffer", sys.stdin) or io.BytesIO()
        return _drained(stream, "standard input"), "standard input"
    try:
        _check_size(size := os.stat(path).st_size, path)
        with open(path, "rb") as file:
            # NumPy's memory comes in large pages, which halves the time. A pipe has no size.
            buffer = np.empty(size + 1, np.uint8).data
            if (count := file.readinto(buffer)) <= size:
                return buffer[:count], path
            return bytes(buffer) + _drained(file, path), path
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _refuse_sheet(path: str, dialect: Dialect) -> None:
    if dialect.sheet is not None:
        raise InputError(f"{path} is no workbook; leave out {dialect.option('sheet')}")


def _gis_table(
    raw: bytes | memoryview, source: Source, path: str, dialect: Dialect, notes: _Notes
) -> Table | None:
    """None for a file that is no GeoPackage, Shapefile or Parquet file."""
    file = (
        Path(source) if isinstance(source, str | os.PathLike) and os.path.isfile(source) else None
    )
    if vector.GEOPACKAGE.match(raw):
        return vector.table_of_geopackage(bytes(raw), file, path, dialect, notes)
    if raw[:4] == b"PK\x03\x04":
        return vector.table_of_zipped_shapefile(bytes(raw), path, dialect, notes)
    if vector.SHAPEFILE.match(raw) and dialect.layer is None:
        return vector.table_of_shapefile(file, path, dialect, notes)
    if _PARQUET.match(raw) and dialect.layer is None:
        return parquet.table_of(bytes(raw), path, dialect, notes)
    return None


def open_table(source: Source, wanted: Sequence[str], dialect: Dialect, notes: _Notes) -> Table:
    """`wanted` are names that its header should have, which helps to find that."""
    raw, path = _content(source)
    if raw[:2] == b"\x1f\x8b":
        try:
            raw = _drained(gzip.GzipFile(fileobj=io.BytesIO(raw)), path)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error})") from None
    if (layer := _gis_table(raw, source, path, dialect, notes)) is not None:
        _refuse_sheet(path, dialect)
        return layer
    if dialect.layer is not None:
        raise InputError(f"{path} has no layers, so {dialect.layer!r} cannot be chosen")
    if raw[:4] == b"PK\x03\x04":
        return workbook.table_of(bytes(raw), path, wanted, dialect, notes)
    formats.refuse_other_format(bytes(raw[:4096]), path)
    _refuse_sheet(path, dialect)
    content = as_utf8(raw, path, wanted, dialect, notes)
    if _JSON.match(content):
        return features.table_of(bytes(content), path, dialect, notes)
    return text.table_of(content, path, wanted, dialect, notes)
