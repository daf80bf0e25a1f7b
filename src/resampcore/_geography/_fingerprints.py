"""Tells whether a column still holds the numbers that `read_table` gave a unit, a CRS or limits.

pandas copies a table's ``attrs`` to whatever is computed from it, so ``table[["x", "y"]] / 1000``
would claim the CRS of metres. A fingerprint is a sample of a column's values that is chosen by
their hashes. So a selection of the rows, in any order, can be checked against it too.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

KEY = "_fingerprints"
_SAMPLE = 256
_SHARE = 0.9  # of the values that must agree: to correct a few cells changes no unit
_MIXER = np.uint32(0x9E3779B1)


class Fingerprints(dict[str, dict[str, Any]]):
    """By column. They hold only what JSON can, because pandas stores ``attrs`` as that."""

    def __eq__(self, other: object) -> bool:
        # pd.concat drops all attrs unless they are equal, also the CRS that two files share.
        return isinstance(other, Fingerprints)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __deepcopy__(self, memo: object) -> "Fingerprints":
        return self  # pandas copies attrs in each operation, and these never change


def _numbers(column: "pd.Series[Any]") -> NDArray[np.float32]:
    """The finite ones, in single precision, so that a change of the type alone changes nothing."""
    if column.dtype.kind not in "iuf":
        column = pd.to_numeric(column, errors="coerce")
    with np.errstate(over="ignore"):
        values = column.to_numpy(np.float32, na_value=np.nan)
    return np.asarray(values[np.isfinite(values)] + np.float32(0))  # which turns -0 into 0


def _hashes(values: NDArray[np.float32]) -> NDArray[np.uint32]:
    mixed = values.view(np.uint32) + np.uint32(1)
    for _ in range(2):
        mixed *= _MIXER
        mixed ^= mixed >> np.uint32(15)
    return mixed


def _lowest(hashes: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """The sample, which is mostly among so few of a long column's hashes that they sort quickly."""
    few = np.unique(hashes[hashes < 2**26])
    return (few if len(few) >= _SAMPLE else np.sort(pd.unique(hashes)))[:_SAMPLE]


def _limits(values: NDArray[np.float64], sides: NDArray[np.float64]) -> dict[str, Any]:
    below, measured, above = (set(values[sides == side].tolist()) for side in (-1, 0, 1))
    are_apart = len(below | measured | above) == len(below) + len(measured) + len(above)
    return {"below": sorted(below), "above": sorted(above), "are_apart": are_apart}


def take(
    table: pd.DataFrame, attrs: Mapping[Any, Any], sides: Mapping[str, NDArray[np.float64]]
) -> Fingerprints:
    """Of the columns of numbers to which `attrs` give a unit or a CRS, or that have `sides`.

    The attrs are not yet the table's, because pandas would copy them for each column.
    """
    found = Fingerprints()
    # pandas 2 caches each column that is looked up, and the user would get it without the attrs.
    table = table.copy(deep=False)
    for name in table.columns:
        unit, crs = attrs["units"].get(name), attrs["crs"] if name in attrs["coordinates"] else None
        if (
            (unit or crs or name in sides)
            and table[name].dtype.kind in "iuf"
            and len(values := _numbers(table[name]))
        ):
            found[str(name)] = {
                "unit": unit,
                "crs": crs,
                "range": [float(values.min()), float(values.max())],
                "hashes": _lowest(_hashes(values)).astype(">u4").tobytes().hex(),
            }
            if name in sides:
                found[name]["limits"] = _limits(table[name].to_numpy(), sides[name])
    return found


def _agrees(column: "pd.Series[Any]", fingerprint: dict[str, Any], wholly: bool = False) -> bool:
    known = np.frombuffer(bytes.fromhex(fingerprint["hashes"]), ">u4")
    if len(values := _numbers(column)) == 0:
        return True
    hashes = _hashes(values)
    if len(known) == _SAMPLE:  # larger hashes were not kept
        hashes = hashes[hashes <= known[-1]]
    hashes = np.unique(hashes)
    shared = np.count_nonzero(np.isin(hashes, known))
    # A lattice that is shifted by one step keeps most of its values, but not its range.
    (low, high), least, most = fingerprint["range"], values.min(), values.max()
    if wholly:
        return bool(low <= least and most <= high and shared == len(hashes))
    are_selected = low <= least and most <= high and shared >= _SHARE * len(hashes)
    are_extended = least <= low and high <= most and shared >= _SHARE * len(known)
    return bool(are_selected or are_extended)


def is_outdated(data: "pd.DataFrame | pd.Series[Any]", name: object, kind: str, label: Any) -> bool:
    """Whether the column's "unit" or "crs" is the one that was read, but its numbers are not.

    A label that the user has put into ``attrs`` is trusted.
    """
    fingerprints = data.attrs.get(KEY)
    fingerprint = fingerprints.get(name) if isinstance(fingerprints, dict) else None
    if not fingerprint or fingerprint[kind] != label:
        return False
    column = data if isinstance(data, pd.Series) else data[name]
    return isinstance(column, pd.Series) and not _agrees(column, fingerprint)


def limits_of(column: Any) -> tuple[dict[str, Any], bool] | None:
    """Those that the column was read with, and whether it still holds only the numbers of then."""
    fingerprints = column.attrs.get(KEY) if isinstance(column, pd.Series) else None
    fingerprint = fingerprints.get(column.name) if isinstance(fingerprints, dict) else None
    if not fingerprint or "limits" not in fingerprint:
        return None
    return fingerprint["limits"], _agrees(column, fingerprint, wholly=True)
