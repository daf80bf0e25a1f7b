"""The change of each transect, in the statistics of the USGS's DSAS, from two surveys up."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._level import Level
from resampcore._plot import along_shore, canvas
from resampcore._runtime import _engine
from resampcore._shoreline import screening, tables
from resampcore._shoreline.slopes import Errors, Slope, line_shares, pooled, rate_table
from resampcore._shoreline.surveys import FEWEST_SURVEYS, MOST_SURVEYS
from resampcore._shoreline.uncertainty import uncertainty_of
from resampcore.errors import InputError, _Notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TRANSECTS, _MOST_POSITIONS = 50_000, 20_000_000
# A beach can forget a storm in days, however seldom it is surveyed.
_SHORTEST_MEMORY = 10 / _dates.YEAR
# Among fewer surveys a yearly cycle passes for noise, and fitting it costs more than it saves.
_FEWEST_FOR_A_SEASON = 16
_SHORT_RECORD = 2  # years


@dataclass(frozen=True)
class _Record:
    """Positions by rising date, and any uncertainties of the same shape."""

    table: pd.DataFrame
    days: Floats
    uncertainty: Floats | None

    @classmethod
    def of(cls, positions: Any, uncertainty: Any, notes: _Notes) -> "_Record":
        dates = max(len(positions), 1) if hasattr(positions, "shape") and positions.shape else 1
        tables.check_size(positions, MOST_SURVEYS, min(_MOST_TRANSECTS, _MOST_POSITIONS // dates))
        table = tables.read_dated("positions", positions, notes)
        if isinstance(uncertainty, str):
            if uncertainty not in table.columns or table.shape[1] == 1:
                raise InputError(
                    f"uncertainty names the column {uncertainty!r}, but positions has none such "
                    f"beside its transects; its columns are {listing(table.columns, 12)}"
                )
            uncertainty = table.pop(uncertainty).to_numpy()
        table = screening.without_counters(table, notes, expects_row_numbers=True)
        errors = None if uncertainty is None else uncertainty_of(uncertainty, table)
        table = tables.by_unique_date("positions", table, notes)
        if table.count().max() < 2:
            raise InputError("no transect has positions on two dates, which a rate needs")
        surveyed = table.notna().any(axis=1)
        days = _dates.days_of(pd.DatetimeIndex(table.index[surveyed]))
        if errors is None:
            return cls(table[surveyed], days, None)
        # The errors of one day's surveys are seldom independent, so their mean is no more certain.
        averaged = (errors**2).groupby(level=0).mean() ** 0.5
        return cls(table[surveyed], days, averaged[surveyed].to_numpy())

    def screen(self, notes: _Notes) -> None:
        """Warn of what is doubtful. All of it is used, so that the rates are those of DSAS."""
        counts = self.table.count()
        screening.warn_of_other_names(self.table.columns, notes)
        if (counts >= FEWEST_SURVEYS).any():
            full = self.table.loc[:, counts >= FEWEST_SURVEYS].dropna(how="all")
            screening.warn_of_wild_surveys(full, screening.wildness(full), notes)
        if (counts < 2).any():
            notes.warn(
                f"the transect(s) {listing(counts.index[counts < 2])} have fewer than two "
                "surveys, so their rates are NaN"
            )
        if (counts == 2).any():
            notes.add(
                f"the transect(s) {listing(counts.index[counts == 2])} have two surveys, which "
                "show no scatter about a line, so their regression rates have no interval"
            )


def _end_points(record: _Record, level: Level, notes: _Notes) -> pd.DataFrame:
    table, positions = record.table, record.table.to_numpy()
    counts, present, each = table.count(), table.notna().to_numpy(), np.arange(table.shape[1])
    first, last = present.argmax(axis=0), len(table) - 1 - present[::-1].argmax(axis=0)
    years = np.where(counts > 1, record.days[last] - record.days[first], np.nan) / _dates.YEAR
    if (is_short := years < _SHORT_RECORD).any():
        notes.warn(
            f"the surveys of transect(s) {listing(table.columns[is_short])} span less than "
            f"{_SHORT_RECORD} years, so their rates may be those of a season or a storm"
        )
    movement = np.where(counts > 1, positions[last, each] - positions[first, each], np.nan)
    columns = {
        "surveys": counts,
        "first_date": table.index[first].where(counts.to_numpy() > 0),
        "last_date": table.index[last].where(counts.to_numpy() > 0),
        "nsm": movement,
        "sce": (table.max() - table.min()).where(counts > 1),
        "epr": movement / years,
    }
    if (errors := record.uncertainty) is not None:
        error = np.hypot(errors[first, each], errors[last, each]) / years
        margin = -ndtri(level.tail) * error
        columns["epr_standard_error"] = error
        columns["epr_low"] = movement / years - margin
        columns["epr_high"] = movement / years + margin
    return pd.DataFrame(columns, table.columns)


def _regressions(record: _Record, weighted: bool, level: Level, run: _engine.Run) -> pd.DataFrame:
    table, days = record.table, record.days
    grid = Errors.of(days, _SHORTEST_MEMORY, weighted)
    values, explained, of_surveys = np.full((3, table.shape[1]), np.nan)
    slopes = {}
    for k, positions in enumerate(table.to_numpy().T):
        run.report(k / table.shape[1])
        if (count := (kept := ~np.isnan(positions)).sum()) < 2:
            continue
        errors = np.ones(len(days)) if record.uncertainty is None else record.uncertainty[:, k]
        weights = errors[kept] ** -2.0 if weighted else np.ones(count)
        shares = line_shares((days[kept] - days[kept][0]) / _dates.YEAR, weights)
        centred = positions[kept] - np.average(positions[kept], weights=weights)
        values[k], of_surveys[k] = shares @ centred, np.linalg.norm(shares * errors[kept])
        if count == 2:
            continue
        if np.ptp(positions[kept]) > 0:
            explained[k] = values[k] ** 2 / (shares**2 @ (1 / weights)) / (weights @ centred**2)
        seasonal, stated = count >= _FEWEST_FOR_A_SEASON, errors if weighted else None
        slopes[k] = Slope.of(
            days, positions, grid, seasonal=seasonal, plain=True, uncertainty=stated
        )

    found = pooled([*slopes.values()], grid) if slopes else []
    rates = rate_table(found, pd.Index([*slopes], dtype=int), level).reindex(range(len(values)))
    error, margin = rates["standard_error"].to_numpy(), (rates["high"] - rates["value"]).to_numpy()
    if record.uncertainty is not None:
        # A few positions can line up by chance, better than their uncertainty allows.
        error = np.maximum(error, of_surveys)
        margin = np.maximum(margin, -ndtri(level.tail) * of_surveys)
    name = "wlr" if weighted else "lrr"
    columns = {
        name: values,
        f"{name}_standard_error": error,
        f"{name}_low": values - margin,
        f"{name}_high": values + margin,
        f"{name}_r2": explained,
    }
    return pd.DataFrame(columns, table.columns)


def shoreline_rates(
    positions: Any,
    uncertainty: Any = None,
    *,
    confidence_level: float = 0.95,
    progress: _engine.Progress = None,
) -> pd.DataFrame:
    """Each transect's movement and rates of change, from two surveys up.

    The statistics are those of the USGS's Digital Shoreline Analysis System (DSAS). The regression
    rates' intervals are not: they allow for a season and for a level that wanders.

    Parameters
    ----------
    positions
        A DataFrame with one row a date and one column a transect, and NaN where one was not
        surveyed. The dates are its index, or a column.
    uncertainty
        The standard deviation of a position's error: one number; one for each survey, as a Series
        by date, a list in the order of the rows, or the name of a column; a Series by transect; or
        a table like `positions`.

    Returns
    -------
    DataFrame
        One row a transect, with its ``surveys``, ``first_date`` and ``last_date``; the net movement
        ``nsm`` and the envelope ``sce``; and, for a year of 365.25 days, the end-point rate ``epr``
        and the regression rate ``lrr``. That has ``lrr_standard_error``, ``lrr_low``, ``lrr_high``
        and ``lrr_r2`` from three surveys up. An `uncertainty` adds the weighted rate ``wlr`` with
        the same four, and the first three for ``epr``. The notes are in ``attrs["notes"]``.

    Examples
    --------
    >>> import pandas as pd, resampcore as rc
    >>> dates = ["1980-06-01", "2000-06-01", "2020-06-01"]
    >>> positions = pd.DataFrame({"north": [90, 82, 70], "south": [40, 47, 44]}, dates)
    >>> rates = rc.shoreline_rates(positions, uncertainty=[8, 4, 1])
    >>> rates[["nsm", "sce", "epr", "lrr", "wlr"]].round(2)  # doctest: +NORMALIZE_WHITESPACE
               nsm   sce  epr  lrr   wlr
    transect
    north    -20.0  20.0 -0.5 -0.5 -0.55
    south      4.0   7.0  0.1  0.1 -0.02
    """
    level, notes = Level(confidence_level, "two-sided"), _Notes()
    record = _Record.of(positions, uncertainty, notes)
    record.screen(notes)
    parts = [_end_points(record, level, notes)]
    with _engine.running("Fitting rates", 1, progress) as run:
        if record.uncertainty is None:
            parts.append(_regressions(record, False, level, run))
        else:
            parts.append(_regressions(record, False, level, run.part(0, 0.3)))
            parts.append(_regressions(record, True, level, run.part(0.3, 1)))
    rates = pd.concat(parts, axis=1)
    if rates.index.nlevels == 1:
        rates = rates.rename_axis("transect")
    rates.attrs = {"confidence_level": level.confidence_level, "notes": notes.messages}
    return rates


def plot_shoreline_rates(
    rates: pd.DataFrame,
    ax: "Axes | None" = None,
    *,
    rate: str | None = None,
    unit: str | None = None,
) -> "Axes":
    """Draw a rate and its interval along the shore, with the other rates as marks.

    Parameters
    ----------
    rates
        The result of `shoreline_rates`, or some of its rows. Transects that are labelled by
        numbers in order, such as distances, are placed by them.
    rate
        ``"wlr"``, ``"lrr"`` or ``"epr"``. By default it is the first of those that has intervals.
    unit
        Of the positions, such as ``"m"``.
    """
    columns = rates.columns if isinstance(rates, pd.DataFrame) and len(rates) else ()
    if not (names := [name for name in along_shore.RATES if name in columns]):
        raise InputError("rates must be a table from shoreline_rates, with at least one transect")
    if rate is None:
        bounded = [name for name in names if rates.filter([f"{name}_low"]).notna().any(axis=None)]
        rate = bounded[0] if bounded else names[-1]
    elif rate not in names:
        raise InputError(f"rate must be one of the table's, {listing(names)}, not {rate!r}")
    level = rates.attrs.get("confidence_level")
    return along_shore.draw_rates(canvas.axes_of(ax), rates, rate, level, unit)
