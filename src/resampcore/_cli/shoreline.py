"""``resampcore shoreline``"""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import listing, number
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.table import Table
from resampcore._plot import canvas
from resampcore._shoreline import Shoreline, storm_covariates
from resampcore._shoreline.screening import COUNTER_NAME
from resampcore._shoreline.surveys import mostly_repeats
from resampcore.errors import InputError

_DATE_NAMES = ["date|datetime|datum", ".*date.*", "time.*|day"]  # the likeliest first
_MOST_PANELS = 9


def _date_name(table: Table, given: str | None) -> str:
    named = [
        name for form in _DATE_NAMES for name in table.names if re.fullmatch(form, name.lower())
    ]
    return (given and table.find(given)) or next(
        iter(named + [n for n in table.names[:3] if n and table.is_dates(n)]), table.names[0]
    )


def _dates_in(table: Table, name: str) -> pd.DatetimeIndex:
    dates = table.dates(name)
    if dates.hasnans:
        raise InputError(f"{table.where(int(dates.isna().argmax()))}: the date is missing")
    return dates


def _by_date(table: Table, date: str, chosen: list[str] | None, what: str) -> pd.DataFrame:
    others = [name for name in table.names if name and name != date]
    counts = [name for name in others if COUNTER_NAME.fullmatch(name)]
    numeric = [name for name in others if name not in counts and not table.is_text(name)]
    names = [table.require(name) for name in chosen or numeric]
    if not names:
        raise InputError(f"{table.path} has no numbers beside its dates in {date!r}")
    tell(f"{what}: {listing(names, 12)}, by {date!r}")
    if not chosen and (words := [name for name in others if name not in names]):
        tell(f"Left out, as they count or hold words: {listing(words)}")
    columns = np.column_stack([table.numbers(name) for name in names])
    return pd.DataFrame(columns, _dates_in(table, date), names)


def _positions(table: Table, options: argparse.Namespace) -> pd.DataFrame:
    date = _date_name(table, options.date and table.require(options.date))
    if not options.by:
        positions = _by_date(table, date, options.value, "Transects")
        if mostly_repeats(positions):
            row = int(positions.index.duplicated().argmax())
            raise InputError(
                f"{table.where(row)}: the date {table.text(date)[row]!r} is repeated, as most are; "
                "if each row is one transect's, name that column with --by, and else give each "
                "date one row"
            )
        return positions
    if len(options.value or []) != 1:
        raise InputError("--by needs one --value, the column of the positions")
    names, values = table.text(options.by), table.numbers(options.value[0])
    dates, groups = _dates_in(table, date), table.groups(options.by)
    # A transect's second position on one date goes into a second row, which the fit averages.
    repeats = pd.Series(values).groupby([dates, names]).cumcount()
    index = pd.MultiIndex.from_arrays([dates, repeats])
    columns = {names[rows[0]]: pd.Series(values[rows], index[rows]) for rows in groups}
    # Their order along the shore is that of the numbers in their names, or else the file's.
    numbers = {name: re.findall(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", str(name)) for name in columns}
    if all(numbers.values()):
        columns = dict(sorted(columns.items(), key=lambda item: [*map(float, numbers[item[0]])]))
    tell(f"Transects: {listing(columns, 12)}, by {date!r}")
    return pd.DataFrame(columns).droplevel(1)


def _other_table(job: Job, path: Path) -> tuple[Table, str]:
    table = job.read(path)
    return table, _date_name(table, job.options.date)


def _covariates(job: Job) -> pd.DataFrame | None:
    options = job.options
    if options.wave_height and not options.covariates:
        raise InputError("--wave-height names a column of --covariates")
    if options.storm_height is not None and not options.wave_height:
        raise InputError("--storm-height goes with --wave-height")
    if not options.covariates:
        return None
    chosen = options.wave_height and [options.wave_height]
    table = _by_date(*_other_table(job, options.covariates), chosen, "Covariates")
    if not chosen:
        return table
    given = {} if options.storm_height is None else {"threshold": options.storm_height}
    return storm_covariates(table.iloc[:, 0], **given)


def _forecast_dates(job: Job, surveys: pd.Index) -> pd.DatetimeIndex:
    if (options := job.options).at:
        return _dates_in(*_other_table(job, options.at)).unique()
    last, end = surveys.max(), surveys.max() + (surveys.max() - surveys.min()) / 4
    if options.until:
        end = _dates.from_text(
            pd.Index([options.until]), "ISO8601", lambda _: "--until", "write it as 2030-12-31"
        )[0]
    if not (every := 30 if options.every is None else number("--every", options.every)) >= 1:
        raise InputError(f"--every must be at least one day, not {every:g}")
    end = end.normalize()
    before = np.arange(0, max((end - last).days, 1), every)[::-1]
    return pd.DatetimeIndex(end - pd.to_timedelta(before.round(), "D"))


def run(job: Job) -> None:
    options = job.options
    if options.landward and not options.line:
        raise InputError("--landward goes with --line")
    if options.at and options.every is not None:
        raise InputError("--at gives the dates; leave out --every")
    trend = options.trend if options.trend == "auto" else options.trend == "yes"
    model = Shoreline(
        method=options.method,
        season=not options.no_season,
        trend=trend,
        block_length=options.block_length,
    )
    surveys = job.read(options.file, [*(options.value or []), options.by, options.date])
    positions, covariates = _positions(surveys, options), _covariates(job)
    fit = job.show(model.fit(positions, covariates, **job.running))
    forecast = job.show(fit.forecast(_forecast_dates(job, positions.index), **job.resampling))
    table = forecast.to_frame()
    if options.line:
        line = options.line[0] if len(options.line) == 1 else options.line
        if len(options.line) == positions.shape[1]:  # by name, as some may have been left out
            line = dict(zip(positions.columns, options.line, strict=True))
        table["retreat_probability"] = (
            forecast.retreat_probability(line, landward=options.landward or "smaller")
            .to_numpy()
            .ravel()
        )
    if options.backtest is not None:
        scores = fit.backtest(options.backtest, **job.resampling).rename_axis("transect")
        job.show_table("backtest", f"Backtest on the last {options.backtest:g} years", scores)
    rates = fit.rates(confidence_level=options.confidence_level) if options.rates else None
    job.write_results(table)
    if rates is not None:
        job.write_table(rates.reset_index(names="transect"), options.rates)
    if options.plot:
        count = len(names := forecast.value.columns)
        figure, panels = canvas.panels(min(count, _MOST_PANELS), (5.5, 3.3))
        for ax, k in zip(panels, np.linspace(0, count - 1, len(panels)).round(), strict=True):
            forecast.plot(ax, transect=names[int(k)], unit=options.unit or surveys.common_unit)
        job.write_picture(figure)
