"""Opens a file, and tells its format by its content."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from resampcore._io import features, formats, text, workbook
from resampcore._io.dialect import Dialect
from resampcore._io.encoding import as_utf8
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes

Source = str | os.PathLike[str] | IO[Any]

MOST_BYTES = 500_000_000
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


def open_table(source: Source, wanted: Sequence[str], dialect: Dialect, notes: _Notes) -> Table:
    """`wanted` are names that its header should have, which helps to find that."""
    raw, path = _content(source)
    if raw[:2] == b"\x1f\x8b":
        try:
            raw = _drained(gzip.GzipFile(fileobj=io.BytesIO(raw)), path)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error})") from None
    if raw[:4] == b"PK\x03\x04":
        return workbook.table_of(bytes(raw), path, wanted, dialect, notes)
    formats.refuse_other_format(bytes(raw[:4096]), path)
    if dialect.sheet is not None:
        raise InputError(f"{path} is no workbook; leave out {dialect.option('sheet')}")
    content = as_utf8(raw, path, wanted, dialect, notes)
    if _JSON.match(content):
        return features.table_of(bytes(content), path, dialect, notes)
    return text.table_of(content, path, wanted, dialect, notes)
