"""The predictive distributions of a job's targets, gathered from its chunks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices, read_only
from resampcore._checks._level import Level
from resampcore.kriging._scale import Scale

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


@dataclass(frozen=True)
class Predictive:
    """Holds the core's law as arrays, which can be pickled."""

    law: str  # its kind, which says what columns it has
    columns: Columns  # with `limits` if some targets may be samples that are censored
    scale: Scale
    level: Level

    def exceedance(self, thresholds: Floats) -> Floats:
        found = _core.exceedance(
            self.law, self.columns, self.scale.core, self.level.core, thresholds
        )
        if "limits" not in self.columns:
            return found
        least, greatest = self.columns["limits"].T
        return np.select([thresholds < least, thresholds >= greatest], [1.0, 0.0], found)

    def quantile(self, probabilities: Floats) -> Floats:
        found = _core.quantile(
            self.law, self.columns, self.scale.core, self.level.core, probabilities
        )
        return np.clip(found, *self.columns["limits"].T) if "limits" in self.columns else found

    def as_normal(self) -> tuple[Floats, Floats]:
        """The means and deviations of normal laws with the same intervals on the Gaussian scale."""
        untransformed = Scale(None, (-np.inf, np.inf), self.scale.observed)
        upper = replace(self, scale=untransformed).quantile(np.array(1 - self.level.tail))
        centre = self.columns["centre"]
        return centre, (upper - centre) / -ndtri(self.level.tail)


class Gatherer:
    """Joins the summaries and the laws of the chunks, and keeps columns that are equal once."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._columns: Columns = {}
        self.law = "normal"

    def add(self, rows: Indices, law: str, parts: Columns) -> None:
        if len(rows) == 0:
            return
        self.law = law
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
        found = self._columns or {name: np.full(self._count, np.nan) for name in names}
        twins = {name: found[twin] for name, twin in _TWINS.items()}
        return {name: read_only(column) for name, column in (twins | found).items()}
