"""Each transect's rate of change."""

import numpy as np
import pandas as pd

from resampcore import _core, _dates
from resampcore._engine import Run
from resampcore._level import Level
from resampcore._shoreline.surveys import Surveys, season, shows_season
from resampcore.resampling._intervals import Request
from resampcore.resampling._statistics import least_squares
from resampcore.resampling._tiles import TorusTiles


def rates_of(
    surveys: Surveys, seasonal: bool, level: Level, seed: int, count: int, run: Run
) -> pd.DataFrame:
    rows = []
    for k, positions in enumerate(surveys.table.to_numpy().T):
        days, positions = surveys.days[~np.isnan(positions)], positions[~np.isnan(positions)]
        design, lengths = days[:, None] / _dates.YEAR, (len(days),)
        if seasonal and shows_season(days):
            design = np.hstack([design, season(days)])
        slope, quiet = least_squares(design, positions, True, slice(1, 2), lengths), run.part(0, 0)
        terms = slope.influence(quiet).terms.T
        # Tiles on the time axis are blocks of equal duration, however uneven the surveys.
        tiles, _ = _core.choose_tiles(
            TorusTiles()._request(seed, count),
            _core.Places.of(days),
            design,
            terms,
            run.workers,
            None,
        )
        part = run.part(k / surveys.table.shape[1], (k + 1) / surveys.table.shape[1])
        found = Request(_core.Method.calibrated, level, tiles, False).summarise(slope, part)
        rows.append(
            np.ravel([found.estimate, found.widening * found.standard_error, found.low, found.high])
        )
    return pd.DataFrame(rows, surveys.table.columns, ["value", "standard_error", "low", "high"])
