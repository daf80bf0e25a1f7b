"""The rows at the end of a spreadsheet that sum up those above."""

import re

import numpy as np

from resampcore import _core
from resampcore._io.dialect import is_number
from resampcore._io.numbers import Rows

_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|mean|average|avg|mittelwert)\b\.?(\s*\(.*\))?:?", re.IGNORECASE
)
# Alone, one of these could be a site's name.
_BESIDE_A_TOTAL = re.compile(
    r"(min(imum)?|max(imum)?|median|count|n|s\.?d|std?\.? ?(dev)?|standard dev\w*|variance)\.?:?",
    re.IGNORECASE,
)
_MOST_ROWS = 12


def _label(cells: _core.Cells, rows: Rows) -> str:
    """That of the last row, unless it is a category that others have too."""
    column, label = next((k, cell) for k, cell in enumerate(cells.row(rows[-1])) if cell)
    is_summary = _TOTAL.fullmatch(label) or _BESIDE_A_TOTAL.fullmatch(label)
    return label if is_summary and label not in cells.texts(rows[:-1], column) else ""


def _is_bare_sum(cells: _core.Cells, rows: Rows) -> bool:
    """A last row with a gap, in which each number is its column's sum."""
    last = cells.row(rows[-1])
    if len(rows) < 5 or not all(is_number(cell) or not cell for cell in last):
        return False
    if all(own or not above for own, above in zip(last, cells.row(rows[-2]), strict=False)):
        return False
    columns = (cells.numbers(rows, k, [], 1)[0] for k, cell in enumerate(last) if cell)
    return all(
        abs(values[-1]) > np.fmax.reduce(np.abs(values[:-1]))
        and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3, atol=0)
        for values in columns
    )


def count_summaries(cells: _core.Cells, rows: Rows) -> int:
    labels: list[str] = []
    while len(labels) < min(_MOST_ROWS, len(rows) - 1):
        if not (label := _label(cells, rows[: len(rows) - len(labels)])):
            break
        labels.append(label)
    if len(labels) > 2 or any(map(_TOTAL.fullmatch, labels)):
        return len(labels)
    with np.errstate(all="ignore"):
        return int(_is_bare_sum(cells, rows))
