"""Gathers the columns of a prediction from its chunks, and keeps those that are equal once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Indices, read_only

Columns = dict[str, NDArray[Any]]

# Without a transform or a bootstrap they are equal, and make up half of a large map's memory.
_TWINS = {
    "median": "value",
    "centre": "value",
    "spread": "standard_error",
    "plugin_standard_error": "standard_error",
    "plugin_low": "low",
    "plugin_high": "high",
}


class Gatherer:
    def __init__(self, count: int) -> None:
        self._count = count
        self._columns: Columns = {}

    def add(self, rows: Indices, parts: Columns) -> None:
        for name, part in parts.items():
            if name not in self._columns:
                twin = _TWINS.get(name)
                if twin and np.array_equal(part, parts[twin]):
                    continue
                shape = self._count, *([len(part) // len(rows)] if len(part) > len(rows) else [])
                self._columns[name] = (
                    self._columns[twin].copy() if twin else np.full(shape, np.nan, part.dtype)
                )
            column = self._columns[name]
            column[rows] = part.reshape(-1, *column.shape[1:])

    def finished(self) -> Columns:
        """With NaN at the targets that no chunk had."""
        names = ["value", "standard_error", "low", "high", "plugin_coverage"]
        own = self._columns or {name: np.full(self._count, np.nan) for name in names}
        twins = {name: own[twin] for name, twin in _TWINS.items()}
        return {name: read_only(column) for name, column in (twins | own).items()}
