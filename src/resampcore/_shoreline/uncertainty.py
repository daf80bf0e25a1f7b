"""The uncertainty of each position, from the forms in which users have it."""

from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _frames, _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._shoreline.tables import are_years, read_dated
from resampcore.errors import InputError, _Notes

_WIDEST_RATIO = 1e4  # beyond it, rounding errors would decide a weighted fit


def _by_date(given: Any, positions: pd.DataFrame) -> Floats:
    table = read_dated("uncertainty", given, _Notes())
    if isinstance(given, pd.DataFrame) and (
        table.shape[1] > 1 or table.columns[0] in positions.columns
    ):
        if len(absent := positions.columns.difference(table.columns, sort=False)):
            raise InputError(f"uncertainty has no column for transect {listing(absent)}")
        table = table[positions.columns]
    if table.index.sort_values().equals(positions.index.sort_values()):
        # The rows of a repeated date pair off in their order.
        ranks = np.argsort(np.argsort(positions.index, kind="stable"))
        return table.to_numpy()[np.argsort(table.index, kind="stable")][ranks]
    if table.index.has_duplicates:
        repeated = _dates.shown(table.index[table.index.duplicated()][0])
        raise InputError(f"uncertainty repeats the date {repeated}; give each date once")
    return table.reindex(positions.index).to_numpy()


def _unchecked(given: Any, positions: pd.DataFrame) -> Floats:
    given = _frames.by_date(pd.Series(given) if isinstance(given, dict) else given)
    if isinstance(given, pd.Series) and positions.columns.isin(given.index).all():
        if isinstance(given.index, pd.RangeIndex) and len(given) == len(positions):
            raise InputError(
                "the numbers that label uncertainty can be those of rows or of transects; give a "
                "list for the rows, or a table like the positions"
            )
        return _inputs.floats("uncertainty", given[positions.columns])[None, :]
    # An index that only numbers the rows says nothing, and they are taken in their order.
    if isinstance(given, pd.Series | pd.DataFrame) and (
        given.index.dtype.kind not in "iu" or are_years(given.index)
    ):
        return _by_date(given, positions)
    numbers = _inputs.floats("uncertainty", given)
    if numbers.shape not in ((), (len(positions),), positions.shape):
        raise InputError(
            f"uncertainty has the shape {numbers.shape}; give one number, one for each of the "
            f"{len(positions):,} surveys, or a table like the positions"
        )
    return numbers[:, None] if numbers.ndim == 1 else numbers


def uncertainty_of(given: Any, positions: pd.DataFrame) -> pd.DataFrame:
    """Shaped like `positions`, whose rows are in the user's order, and NaN where they are."""
    numbers = np.broadcast_to(_unchecked(given, positions), positions.shape)
    surveyed = positions.notna().to_numpy()
    if (is_bad := surveyed & ~(numbers >= _inputs.SMALLEST_SPREAD)).any():
        row, column = np.argwhere(is_bad)[0]
        found = "missing" if np.isnan(numbers[row, column]) else f"{numbers[row, column]:g}"
        raise InputError(
            f"the uncertainty on {_dates.shown(positions.index[row])} at transect "
            f"{listing([positions.columns[column]])} is {found}; each position needs one above zero"
        )
    used = numbers[surveyed]
    if len(used) and used.max() > _WIDEST_RATIO * used.min():
        raise InputError(
            f"the uncertainties run from {used.min():g} to {used.max():g}, more than "
            f"{_WIDEST_RATIO:,.0f} times as much; check their units, and for a missing-value code"
        )
    return pd.DataFrame(np.where(surveyed, numbers, np.nan), positions.index, positions.columns)
