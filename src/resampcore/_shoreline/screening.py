"""Finds what does not belong in a table of positions: other columns, wild positions and dates."""

import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing
from resampcore.errors import _Notes

COUNTER_NAME = re.compile(r"[fo]?id|index|no\.?|row|survey|year|month|day|doy", re.IGNORECASE)
_UNNAMED = re.compile(r"(Unnamed: \d+|level_0)?")  # as pandas calls an index that became a column
# What shoreline tools and surveyors write beside the positions.
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(tides?|tidal|clouds?|cloudcover|(geo)?accuracy|uncertainty|rmse|slope|waves?|hs|tp"
    r"|runup|surge|wind|(water|sea)[\W_]?level)(?![a-z])",
    re.IGNORECASE,
)
_ODD_SPREAD = 5  # times more or less than the transects'
WILD = 10  # standard deviations of a position about its neighbours in time
# A gap sets surveys apart if it is this long both in spans of the record and in its intervals.
_APART_SPANS, _APART_INTERVALS = 0.5, 10
_HISTORICAL_SPANS = 2  # old maps and photographs often precede a record by up to this much
_FEWEST_RISES, _FEWEST_COUNTED, _MOST_NAMED = 12, 8, 6


def _counts(name: Hashable, column: pd.Series) -> bool:
    """Whether a column numbers the rows, or repeats a part of their dates."""
    values = column.dropna()
    numbers, dates = values.to_numpy(), pd.DatetimeIndex(values.index)
    if len(numbers) < 2 or (numbers != numbers.round()).any():
        return False
    if COUNTER_NAME.fullmatch(str(name)):
        return True
    steps = np.diff(np.sort(numbers))
    if _UNNAMED.fullmatch(str(name)) and (steps > 0).all():
        return True
    if len(numbers) < _FEWEST_COUNTED:  # a few positions in whole metres can run 11, 12, 13
        return np.array_equal(numbers, dates.year)
    parts = (dates.year, dates.month, dates.day, dates.day_of_year)
    return bool((steps == 1).all()) or any(np.array_equal(numbers, part) for part in parts)


def without_counters(
    table: pd.DataFrame, notes: _Notes, expects_row_numbers: bool = False
) -> pd.DataFrame:
    """The table without its row numbers and the like, unless it has nothing else.

    With `expects_row_numbers`, a column without a name, as CoastSat writes it, gets only a note.
    """
    counts = np.array([_counts(name, column) for name, column in table.items()])
    if counts.all() or not counts.any():
        return table
    is_unnamed = all(_UNNAMED.fullmatch(str(name)) for name in table.columns[counts])
    tell = notes.add if expects_row_numbers and is_unnamed else notes.warn
    tell(
        f"left out the column(s) {listing(table.columns[counts])}, which only count rows or dates "
        "and are no transects"
    )
    return table.loc[:, ~counts]


def _only_rises(column: pd.Series) -> bool:
    """As the time does in another unit, such as decimal years. A surveyed position has noise."""
    return column.dropna().is_monotonic_increasing and column.nunique() >= _FEWEST_RISES


def warn_of_other_quantities(table: pd.DataFrame, notes: _Notes) -> None:
    """They stay in the fit, because a transect can have an odd name, or lie along a sea wall."""
    # Columns whose names differ only in a number are a family, and are judged together, so that
    # one quiet transect among its numbered neighbours is taken on trust.
    stems = np.array([re.sub(r"[-\d.]+", "", str(name)) for name in table.columns])
    spreads = pd.Series((table.quantile(0.9) - table.quantile(0.1)).to_numpy())
    sizes = spreads.groupby(stems).transform("size").to_numpy()
    is_odd = np.array([bool(_OTHER_QUANTITY.search(stem)) for stem in stems])
    if is_odd.all():  # the transects themselves have such names, as in "T1_tide_corrected"
        is_odd = sizes < sizes.max()
    # The transects are the first of the largest families, or all columns if none is numbered.
    largest = np.where(is_odd, 0, sizes).argmax()
    usual = stems == stems[largest] if sizes[largest] > 1 else ~is_odd
    typical = np.quantile(spreads[usual], 0.5, method="higher")
    of_family = spreads.groupby(stems).transform("median").to_numpy()
    is_odd |= (_ODD_SPREAD * of_family < typical) | (of_family > _ODD_SPREAD * typical)
    rises = pd.Series([_only_rises(column) for _, column in table.items()])
    is_odd |= rises.groupby(stems).transform("all").to_numpy(bool) & ~rises.to_numpy().all()
    if is_odd.any():
        notes.warn(
            f"the column(s) {listing(table.columns[is_odd])} are fitted as transects, but are "
            "named or vary unlike the others; leave out any that hold something else, such as the "
            "tide, since each column moves every transect's forecast"
        )


def warn_of_other_names(columns: pd.Index, notes: _Notes) -> None:
    """For rates, where a few surveys say too little about how a column varies."""
    is_odd = np.array([bool(_OTHER_QUANTITY.search(str(name))) for name in columns])
    if is_odd.any() and not is_odd.all():
        notes.warn(
            f"the column(s) {listing(columns[is_odd])} get rates as transects, but are named like "
            "something else; leave them out, or if one holds the surveys' uncertainty, name it "
            "with uncertainty=, or --uncertainty"
        )


def _middle_of(first: Floats, second: Floats, third: Floats) -> Floats:
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    return np.asarray(np.clip(third, lower, upper))


def _departures(positions: Floats) -> tuple[Floats, float]:
    """How far each position lies outside the levels before and after it, and their usual scatter.

    A storm or a nourishment moves the level for some surveys, so it agrees with one of the two.
    """
    levels = _middle_of(positions[:-2], positions[1:-1], positions[2:])
    # Near an end there is only one side, and it stands for both.
    before = np.concatenate([levels[1:4], levels[:-1]])
    after = np.concatenate([levels[1:], levels[-4:-1]])
    outside = positions - np.clip(positions, np.minimum(before, after), np.maximum(before, after))
    scatter = np.quantile(np.abs(positions - before), 0.75) / ndtri(0.875)
    return np.abs(outside), float(scatter)


def wildness(table: pd.DataFrame) -> Floats:
    """Of each position, in standard deviations. Each transect needs six, in order of date."""
    positions = table.to_numpy()
    departures, scatters = np.zeros(positions.shape), np.zeros(positions.shape[1])
    for k, surveyed in enumerate(~np.isnan(positions.T)):
        departures[surveyed, k], scatters[k] = _departures(positions[surveyed, k])
    # Few or rounded positions can agree by chance, so no transect is held to less than is typical.
    scatters = np.maximum(scatters, np.median(scatters))
    return departures / np.where(scatters > 0, scatters, np.inf)


def _first_few(named: list[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")


def named_positions(table: pd.DataFrame, sizes: Floats) -> str:
    """Those whose size is not zero, the largest first."""
    rows, columns = np.nonzero(sizes)
    positions = table.to_numpy()
    worst = np.argsort(-sizes[rows, columns], kind="stable")[:_MOST_NAMED]
    named = [
        f"{positions[row, k]:g} on {_dates.shown(table.index[row])} at transect "
        f"{listing([table.columns[k]])}"
        for row, k in zip(rows[worst], columns[worst], strict=True)
    ]
    return _first_few(named, len(rows))


def _doubted_surveys(days: Floats, is_wild: NDArray[np.bool_]) -> Iterator[tuple[slice, float]]:
    """The few first or last surveys that a long gap sets apart, with that gap in days."""
    few, gaps = max(2, len(days) // 10), np.diff(days)
    # The ends are in doubt, so the record's span is reckoned from the intervals between them.
    interval = gaps[few:-few].mean()
    span = interval * len(gaps)
    is_long = gaps > max(_APART_SPANS * span, _APART_INTERVALS * interval)
    if is_long[:few].any():
        count = int(np.flatnonzero(is_long[:few])[-1]) + 1
        if gaps[:count].max() > _HISTORICAL_SPANS * span or is_wild[:count].any():
            yield slice(count), gaps[count - 1]
    if is_long[-few:].any():
        count = few - int(is_long[-few:].argmax())
        yield slice(-count, None), gaps[-count]


def warn_of_wild_surveys(table: pd.DataFrame, sizes: Floats, notes: _Notes) -> None:
    """A mistyped year, or a program's zero date, puts a few surveys far from all the others.

    Their positions then look wild too, so it is their dates that are named. `sizes` is the
    `wildness` of the positions that are used.
    """
    dates, sizes = pd.DatetimeIndex(table.index), sizes.copy()
    is_wild = sizes.max(axis=1) > WILD
    for rows, gap in _doubted_surveys(_dates.days_of(dates), is_wild):
        sizes[rows] = 0
        named = _first_few([*map(_dates.shown, dates[rows][:_MOST_NAMED])], len(dates[rows]))
        subject = f"surveys of {named} lie" if len(dates[rows]) > 1 else f"survey of {named} lies"
        notes.warn(
            f"the {subject} {gap / _dates.YEAR:.3g} years from the rest, and so can set the trend; "
            "that may be right, as for historical surveys, but check for a mistyped date, and then "
            "for a wrong position"
        )
    if count := int((sizes > WILD).sum()):
        notes.warn(
            f"{count:,} position(s) lie far from the surveys before and after them, which shifts "
            f"and widens the results: {named_positions(table, np.where(sizes > WILD, sizes, 0))}; "
            "if they are errors, correct them or mark them as missing"
        )
