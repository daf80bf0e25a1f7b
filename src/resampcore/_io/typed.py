"""The cells of a file that stores numbers as such: a workbook, or JSON."""

import datetime
import json

import numpy as np
from numpy.typing import NDArray

from resampcore import _core
from resampcore.errors import InputError

MOST_CELLS = 20_000_000


def check_size(path: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than the limit of {MOST_CELLS:,} cells; save it as CSV")


def as_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, dict | list):
        cell = json.dumps(cell, ensure_ascii=False)
    return "" if cell is None else str(cell).encode(errors="backslashreplace").decode()


def cells_of(rows: list[list[object]], path: str) -> tuple[_core.Cells, NDArray[np.bool_]]:
    """Padded to one width, and whether each is a number."""
    width = max(map(len, rows), default=0)
    check_size(path, width * len(rows))
    rows = [row + [None] * (width - len(row)) for row in rows]
    is_typed = np.array([[type(cell) in (int, float) for cell in row] for row in rows])
    return _core.Cells.of([list(map(as_text, row)) for row in rows]), is_typed
