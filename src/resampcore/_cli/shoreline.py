"""``resampcore shoreline``"""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd

from resampcore import _dates
from resampcore._cli.results import write_results
from resampcore._cli.terminal import tell
from resampcore._engine import seed_of
from resampcore._inputs import listing, number
from resampcore._io import write
from resampcore._io.read import Dialect, Table, read_table
from resampcore._shoreline import Shoreline
from resampcore.errors import InputError

_DATE_NAMES = ["date|datetime|datum", ".*date.*", "time.*|day"]  # the likeliest first
_CURE = "give the format with --date-format, such as %d/%m/%Y"


def _date_name(table: Table, given: str | None) -> str:
    named = [
        name for form in _DATE_NAMES for name in table.names if re.fullmatch(form, name.lower())
    ]
    return (given and table.find(given)) or [*named, table.names[0]][0]


def _dates_in(
    table: Table, name: str, form: str | None, groups: list[str | None] | None = None
) -> pd.DatetimeIndex:
    """A date may recur in different groups."""
    texts, lines = table.text(name), table.lines
    if None in texts:
        raise InputError(f"{table.path}, line {lines[texts.index(None)]}: the date is missing")
    dates = _dates.from_text(
        pd.Index(texts), form, lambda row: f"{table.path}, line {lines[row]}", _CURE
    )
    if (again := pd.DataFrame({"date": dates, "group": groups}).duplicated()).any():
        row = int(again.argmax())
        raise InputError(
            f"{table.path}, line {lines[row]}: the date {texts[row]!r} is repeated; keep one of "
            "its rows, or if each row is one transect's, name that column with --by"
        )
    return dates


def _by_date(
    table: Table, date: str, chosen: list[str] | None, form: str | None, what: str
) -> pd.DataFrame:
    others = [name for name in table.names if name and name != date]
    names = [table.require(name) for name in chosen or others if chosen or not table.is_text(name)]
    if not names:
        raise InputError(f"{table.path} has no numbers beside its dates in {date!r}")
    tell(f"{what}: {listing(names, 12)}, by {date!r}")
    if not chosen and (words := [name for name in others if name not in names]):
        tell(f"Left out, as they hold words: {listing(words)}")
    columns = np.column_stack([table.numbers(name) for name in names])
    return pd.DataFrame(columns, _dates_in(table, date, form), names)


def _positions(options: argparse.Namespace) -> pd.DataFrame:
    wanted = [*(options.value or []), *filter(None, [options.by, options.date])]
    table = read_table(options.file, wanted, Dialect.of(options), tell)
    date = _date_name(table, options.date and table.require(options.date))
    if not options.by:
        return _by_date(table, date, options.value, options.date_format, "Transects")
    if len(options.value or []) != 1:
        raise InputError("--by needs one --value, the column of the positions")
    names, values = table.text(options.by), table.numbers(options.value[0])
    dates = _dates_in(table, date, options.date_format, names)
    columns = {
        names[rows[0]]: pd.Series(values[rows], dates[rows]) for rows in table.groups(options.by)
    }
    # Their order along the shore is that of the numbers in their names, or else the file's.
    numbers = {name: re.findall(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", str(name)) for name in columns}
    if all(numbers.values()):
        columns = dict(sorted(columns.items(), key=lambda item: [*map(float, numbers[item[0]])]))
    tell(f"Transects: {listing(columns, 12)}, by {date!r}")
    return pd.DataFrame(columns)


def _other_table(path: Path, options: argparse.Namespace) -> tuple[Table, str]:
    table = read_table(path, [], Dialect.of(options), tell)
    return table, _date_name(table, options.date)


def _forecast_dates(options: argparse.Namespace, surveys: pd.Index) -> pd.DatetimeIndex:
    if options.at:
        return _dates_in(*_other_table(options.at, options), options.date_format)
    last, end = surveys.max(), surveys.max() + (surveys.max() - surveys.min()) / 4
    if options.until:
        end = _dates.from_text(
            pd.Index([options.until]), "ISO8601", lambda _: "--until", "write it as 2030-12-31"
        )[0]
    if not (every := number("--every", options.every)) >= 1:
        raise InputError(f"--every must be at least one day, not {every:g}")
    end = end.normalize()
    before = np.arange(0, max((end - last).days, 1), every)[::-1]
    return pd.DatetimeIndex(end - pd.to_timedelta(before.round(), "D"))


def run(options: argparse.Namespace) -> None:
    inputs = [path for path in (options.file, options.covariates, options.at) if path]
    write.check_tables([options.out, options.rates], inputs)
    if options.rates == write.STANDARD_OUTPUT and not options.out:
        raise InputError("--rates - needs --out FILE, or both would go to standard output")
    trend = options.trend if options.trend == "auto" else options.trend == "yes"
    model = Shoreline(
        method=options.method,
        season=not options.no_season,
        trend=trend,
        block_length=options.block_length,
    )
    positions, covariates = _positions(options), None
    if options.covariates:
        covariates = _by_date(
            *_other_table(options.covariates, options), None, options.date_format, "Covariates"
        )
    tell(fit := model.fit(positions, covariates, workers=options.workers))

    shared = {
        "confidence_level": options.confidence_level,
        "n_resamples": options.n_resamples,
        "rng": seed_of(options.seed),
        "workers": options.workers,
    }
    tell(forecast := fit.forecast(_forecast_dates(options, positions.index), **shared))
    table = forecast.to_frame()
    if options.line:
        line = options.line[0] if len(options.line) == 1 else options.line
        table["retreat_probability"] = (
            forecast.retreat_probability(line, landward=options.landward).to_numpy().ravel()
        )
    if options.backtest is not None:
        scores = fit.backtest(options.backtest, **shared)
        tell(f"Backtest on the last {options.backtest:g} years")
        tell(scores.to_string(float_format="{:.3g}".format))
    rates = fit.rates(**shared).reset_index(names="transect") if options.rates else None
    write_results(table, options.out)
    if rates is not None:
        write_results(rates, options.rates)
