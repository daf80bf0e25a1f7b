"""The positions that a forecast leaves out, because one of them would set its level and width."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats
from resampcore._shoreline import screening
from resampcore._shoreline.surveys import Surveys
from resampcore.errors import _Notes

_OUTLYING = 4  # standard deviations of a position about its neighbours in time
# Few surveys give that deviation poorly, so with n of them the limit grows by this over n.
_SMALL_SAMPLE = 8


def _isolation(days: Floats) -> Floats:
    """How many times further than usual each survey is from its nearer neighbours, and at least 1.

    A trend or a wandering level moves the shore further over a long gap, as before a historical
    survey, so a position there may differ by as much more.
    """
    reaches = days[2:] - days[:-2]
    nearer = np.minimum(np.r_[np.inf, np.inf, reaches], np.r_[reaches, np.inf, np.inf])
    return np.asarray(np.maximum(nearer / np.quantile(reaches, 0.75), 1))


def _outlying(surveys: Surveys, wildness: Floats) -> NDArray[np.bool_]:
    limits = np.full(wildness.shape, np.inf)
    for k, rows in enumerate(surveys.table.notna().to_numpy().T):
        limits[rows, k] = _isolation(surveys.days[rows]) * (1 + _SMALL_SAMPLE / rows.sum())
    return np.asarray(wildness > _OUTLYING * limits)


def without_outliers(surveys: Surveys, notes: _Notes) -> Surveys:
    """A date that loses all its positions goes too."""
    table = surveys.table
    wildness = screening.wildness(table)
    outlying = _outlying(surveys, wildness)
    screening.warn_of_wild_surveys(table, np.where(outlying, 0, wildness), notes)
    if not outlying.any():
        return surveys
    # Long satellite records always have a few mild ones, which deserve no warning.
    tell = notes.warn if wildness[outlying].max() > screening.WILD else notes.add
    tell(
        f"{outlying.sum():,} position(s) lie far from the surveys before and after them, and are "
        f"left out of the forecast and its rates: "
        f"{screening.named_positions(table, np.where(outlying, wildness, 0))}; if they are right, "
        "pass keep_outliers=True, or --keep-outliers"
    )
    return replace(surveys, table=table.mask(outlying).dropna(how="all"))


def left_out(surveys: Surveys, kept: Surveys) -> pd.DataFrame:
    """One row for each position that only `surveys` has."""
    table = surveys.table
    rows, columns = np.nonzero(table.notna() & kept.table.reindex(table.index).isna())
    labels = {"date": table.index[rows], "transect": table.columns[columns]}
    return pd.DataFrame(labels | {"position": table.to_numpy()[rows, columns]})
