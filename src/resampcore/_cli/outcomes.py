"""What became of each of many maps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from resampcore._cli.job import Job
from resampcore._cli.one_map import Map
from resampcore._io.layer import Layer
from resampcore.kriging import CrossValidation

MOST_CHAPTERS = 24  # maps that each get a panel of the picture, and a chapter of the report


@dataclass(frozen=True)
class Outcome:
    name: str
    job: Job  # its own, with its notes and its summary
    n_values: int
    problem: str = ""  # why it was not kriged
    error: type[Exception] | None = None
    constant: float = np.nan  # its value everywhere, if it has only one
    span: tuple[float, ...] = (np.nan,) * 3  # the least, the mean and the greatest prediction
    layer: Layer | None = None
    found: Map | None = None  # if it is needed whole
    check: CrossValidation | None = None
    suggested: pd.DataFrame | None = None

    def record(self) -> dict[str, Any]:
        """For --json."""
        told = {"warnings": self.job.warnings, "notes": self.job.remarks}
        start = {"name": self.name, "n_values": self.n_values, "problem": self.problem or None}
        return start | ({} if self.problem else self.job.summary | told)


def table_of(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The scores are those of a cross-validation, or else an ensemble's own."""

    def row(outcome: Outcome) -> dict[str, Any]:
        summary = outcome.job.summary
        fit = summary.get("fit", {})
        own = fit.get("scores", {})
        scores = summary.get("cross_validation") or {
            "rmse": own.get("rmse"),
            "coverage": own.get(f"coverage_{100 * outcome.job.options.confidence_level:g}"),
        }
        return {
            "map": outcome.name,
            "sites": fit.get("n_sites", outcome.n_values),
            **dict(zip(["least", "mean", "greatest"], outcome.span, strict=True)),
            "RMSE": scores["rmse"],
            "coverage": scores["coverage"],
        }

    table = pd.DataFrame(map(row, outcomes)).astype({"RMSE": float, "coverage": float})
    return table.drop(columns=[name for name in ("RMSE", "coverage") if table[name].isna().all()])
