"""What a fit needs of a way of forecasting."""

import math
from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore._shoreline.covariates import Record
from resampcore.resampling._schemes import Blocks


class Forecaster(ABC):
    scheme: Blocks  # of surveys
    coefficients: pd.DataFrame  # of the time effect
    trends: Floats  # each transect's change in a year, as the forecast carries it on

    @abstractmethod
    def forecast(
        self, days: Floats, record: Record | None, seed: int, count: int, run: Run
    ) -> tuple[Floats, Floats]:
        """The values, days x transects, and their replicates. The days rise."""

    def _drawn_rows(self, surveys: int, steps: int, seed: int, count: int, run: Run) -> Indices:
        """Replicates x steps: the surveys whose errors recur, on all transects at once."""
        joined = math.ceil(steps / surveys)
        rows = self.scheme.indices(
            surveys, n_resamples=count * joined, rng=seed, workers=run.workers
        )
        return np.asarray(rows.reshape(count, -1)[:, :steps])


def coefficient_table(names: list[object], estimates: Floats, errors: Floats) -> pd.DataFrame:
    return pd.DataFrame({"estimate": estimates, "standard_error": errors}, pd.Index(names))
