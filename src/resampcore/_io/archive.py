"""A ZIP file of one JSON document and the arrays that it refers to. Nothing in it is code."""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._dates import zone_name
from resampcore._support._files import path_of, replacing
from resampcore.errors import InputError

_DOCUMENT = "resampcore.json"
_PLAIN_KINDS = "biufMm"


def is_archive(path: Path) -> bool:
    """Whatever it is called. A pipe is not looked into, as that would empty it."""
    with suppress(OSError, zipfile.BadZipFile):
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return _DOCUMENT in archive.namelist()
    return False


def write(path: str | os.PathLike[str], document: dict[str, Any]) -> None:
    """Each NumPy array in the document becomes a member of its own."""
    target, arrays = path_of(path), list[np.ndarray]()
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"{target} is a folder, or its own folder does not exist")

    def encoded(item: object) -> object:
        if isinstance(item, np.generic):
            return item.item()
        assert isinstance(item, np.ndarray)
        arrays.append(item)
        return {"array": f"{len(arrays)}.npy"}

    text = json.dumps(document, default=encoded, allow_nan=False, indent=1)
    with replacing(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text)
        for number, array in enumerate(arrays, 1):
            with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as member:
                np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def _array_in(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, _, kind = np.lib.format.read_array_header_1_0(stream)
    if kind.kind not in _PLAIN_KINDS or math.prod(shape) * kind.itemsize > len(content):
        raise ValueError("an array is not what its header says")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


@contextmanager
def reading(path: str | os.PathLike[str], kind: str, newest: int) -> Iterator[dict[str, Any]]:
    """The document. What goes wrong while it is used is put down to damage."""
    source = path_of(path)
    if not source.is_file():
        raise InputError(f"there is no file {source}")
    with source.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(info.file_size for info in archive.infolist()) > 200 * source.stat().st_size:
                    raise ValueError("it would unpack to too much")
                text = archive.read(_DOCUMENT)
                header = json.loads(text)
                is_newer = header["version"] > newest
                if header["format"] != kind or header["version"] < 1:
                    raise ValueError("it has another format")

                def decoded(item: dict[str, Any]) -> object:
                    return _array_in(archive.read(item["array"])) if "array" in item else item

                if not is_newer:
                    document = json.loads(text, object_hook=decoded)
            if not is_newer:
                yield document
        except (
            ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError,
            TypeError, ValueError, zipfile.BadZipFile, zlib.error,
        ) as error:  # fmt: skip
            raise InputError(f"{source} is damaged, or is not a saved fit ({error})") from error
    if is_newer:
        raise InputError(
            f"{source} has format version {header['version']}, but this resampcore reads up to "
            f"{newest}; upgrade it"
        )


def plain(item: object) -> object:
    """A label or a cell, as JSON can hold it."""
    if isinstance(item, np.generic) and item.dtype.kind not in "Mm":
        item = item.item()
    if isinstance(item, tuple):
        return [plain(part) for part in item]
    if isinstance(item, str | int) or (isinstance(item, float) and math.isfinite(item)):
        return item
    if item is None or item is pd.NA or item is pd.NaT or item != item:
        return None
    raise InputError(f"{item!r} is a {type(item).__name__}, which cannot be saved; make it text")


def restored(item: Any) -> Any:
    return tuple(map(restored, item)) if isinstance(item, list) else item


def from_column(column: "pd.Series[Any] | pd.Index") -> dict[str, Any]:
    kind = column.dtype
    if isinstance(kind, pd.CategoricalDtype):
        codes = pd.Categorical(column).codes
        return {"codes": codes, "categories": from_column(kind.categories), "ordered": kind.ordered}
    if isinstance(kind, pd.DatetimeTZDtype):
        return {
            "values": pd.DatetimeIndex(column).tz_convert(None).to_numpy(),
            "zone": zone_name(kind.tz),
        }
    if isinstance(kind, np.dtype) and kind.kind in _PLAIN_KINDS:
        return {"values": column.to_numpy()}
    named = kind.kind in "biuf" or isinstance(kind, pd.StringDtype)
    return {"items": [plain(item) for item in column], "type": str(kind) if named else "object"}


def to_column(stored: dict[str, Any]) -> "pd.Series[Any]":
    if "codes" in stored:
        categories = pd.Index(to_column(stored["categories"]))
        return pd.Series(pd.Categorical.from_codes(stored["codes"], categories, stored["ordered"]))
    if "zone" in stored:
        return pd.Series(stored["values"]).dt.tz_localize("UTC").dt.tz_convert(stored["zone"])
    if "items" in stored:
        # A type such as "U999999999" would reserve gigabytes for each item.
        kind = pd.api.types.pandas_dtype(stored["type"])
        if isinstance(kind, np.dtype) and kind.itemsize > 16:
            raise ValueError("a column has an unknown type")
        return pd.Series([restored(item) for item in stored["items"]], dtype=stored["type"])
    return pd.Series(stored["values"])
