"""The level of an interval, and the order statistics that stand for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats
from resampcore.errors import InputError, _Notes


@dataclass(frozen=True)
class Level:
    confidence_level: float
    alternative: str

    def __post_init__(self) -> None:
        _inputs.choice("alternative", self.alternative, ["two-sided", "less", "greater"])
        level = _inputs.number("confidence_level", self.confidence_level)
        if not 1e-9 < level < 1 - 1e-9:
            raise InputError(
                f"confidence_level must lie between 0 and 1, as 0.95 does, not {level}"
            )
        object.__setattr__(self, "confidence_level", level)

    @property
    def core(self) -> _core.Level:
        alternative = _core.Alternative.__members__[self.alternative.replace("-", "_")]
        return _core.Level(self.confidence_level, alternative)

    @property
    def tail(self) -> float:
        """The probability beyond each finite end."""
        return (1 - self.confidence_level) / (2 if self.alternative == "two-sided" else 1)

    def scored(self, low: Any, high: Any, truth: Any) -> tuple[Any, Any]:
        """Whether each interval covers, and its width plus Gneiting and Raftery's penalty."""
        missed = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
        return missed == 0, high - low + missed / self.tail

    def check_replicates(self, count: int, notes: _Notes) -> None:
        notes.extend(self.core.check_replicates(count))


def quantiles(roots: Floats, probabilities: Sequence[float] | Floats) -> Floats:
    """Columns x probabilities: the (B + 1) p-th order statistics of each column's B numbers."""
    return _core.quantiles(roots, list(probabilities))
