"""``resampcore shoreline``"""

import argparse
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing, number
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.table import Table
from resampcore._plot import canvas
from resampcore._shoreline import Shoreline, plot_shoreline_rates, shoreline_rates, storm_covariates
from resampcore._shoreline.screening import COUNTER_NAME
from resampcore._shoreline.surveys import FEWEST_SURVEYS
from resampcore._shoreline.tables import DATE_NAMES, mostly_repeats
from resampcore.errors import InputError

_MOST_PANELS, _MOST_ROWS_SHOWN = 9, 40
# The options that only a forecast uses, with the values that they have when they are not given.
_OF_FORECAST = dict.fromkeys(["until", "at", "every", "line", "landward", "backtest", "covariates"])
_OF_MODEL = dict.fromkeys(["wave_height", "storm_height", "block_length"]) | {
    "method": "averaged",
    "trend": "auto",
    "no_season": False,
    "keep_outliers": False,
}


def _date_name(table: Table, given: str | None) -> str:
    named = [
        name for form in DATE_NAMES for name in table.names if re.fullmatch(form, name.lower())
    ]
    return (given and table.find(given)) or next(
        iter(named + [n for n in table.names[:3] if n and table.is_dates(n)]), table.names[0]
    )


def _dates_in(table: Table, name: str) -> pd.DatetimeIndex:
    dates = table.dates(name)
    if dates.hasnans:
        raise InputError(f"{table.where(int(dates.isna().argmax()))}: the date is missing")
    return dates


def _by_date(
    table: Table, date: str, chosen: list[str] | None, what: str, apart: str | None = None
) -> pd.DataFrame:
    others = [name for name in table.names if name and name not in (date, apart)]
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


def _stated_uncertainty(table: Table, given: str | None) -> tuple[str | None, Floats | None]:
    """The name of its column, if it has one, and its value in each row."""
    if given is None:
        return None, None
    if table.find(given) is None:
        with suppress(ValueError):
            return None, np.full(len(table), float(given))
    name = table.require(given)
    return name, table.numbers(name)


def _positions(
    table: Table, options: argparse.Namespace
) -> tuple[pd.DataFrame, pd.DataFrame | Floats | None]:
    """By date and transect, with any uncertainties."""
    date = _date_name(table, options.date and table.require(options.date))
    apart, uncertainty = _stated_uncertainty(table, options.uncertainty)
    if not options.by:
        positions = _by_date(table, date, options.value, "Transects", apart)
        if mostly_repeats(positions):
            row = int(positions.index.duplicated().argmax())
            raise InputError(
                f"{table.where(row)}: the date {table.text(date)[row]!r} is repeated, as most are; "
                "if each row is one transect's, name that column with --by, and else give each "
                "date one row"
            )
        return positions, uncertainty
    if len(options.value or []) != 1:
        raise InputError("--by needs one --value, the column of the positions")
    names, values = table.text(options.by), table.numbers(options.value[0])
    dates, groups = _dates_in(table, date), table.groups(options.by)
    # A transect's second position on one date goes into a second row, which the fit averages.
    repeats = pd.Series(values).groupby([dates, names]).cumcount()
    index = pd.MultiIndex.from_arrays([dates, repeats])
    columns = {names[rows[0]]: rows for rows in groups}
    # Their order along the shore is that of the numbers in their names, or else the file's.
    numbers = {name: re.findall(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", str(name)) for name in columns}
    if all(numbers.values()):
        columns = dict(sorted(columns.items(), key=lambda item: [*map(float, numbers[item[0]])]))
    tell(f"Transects: {listing(columns, 12)}, by {date!r}")

    def by_transect(cells: Floats) -> pd.DataFrame:
        series = {name: pd.Series(cells[rows], index[rows]) for name, rows in columns.items()}
        return pd.DataFrame(series).droplevel(1)

    return by_transect(values), None if uncertainty is None else by_transect(uncertainty)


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


def _given_flags(options: argparse.Namespace, defaults: Mapping[str, object]) -> list[str]:
    given = [name for name, default in defaults.items() if getattr(options, name) != default]
    return [f"--{name.replace('_', '-')}" for name in given]


def _shown_rates(
    job: Job, positions: pd.DataFrame, uncertainty: pd.DataFrame | Floats | None
) -> pd.DataFrame:
    level = job.options.confidence_level
    rates = shoreline_rates(
        positions, uncertainty, confidence_level=level, progress=job.running["progress"]
    )
    shown = rates.filter(regex="^(surveys|nsm|sce|epr|lrr|wlr)(_low|_high)?$")
    tell(f"Shoreline change, with rates for a year and {canvas.percent(level)} intervals")
    tell(shown.to_string(float_format="{:.4g}".format, max_rows=_MOST_ROWS_SHOWN))
    for note in rates.attrs["notes"]:
        tell(f"  note: {note}")
    job.notes.messages += rates.attrs["notes"]
    return rates


def _write_rates_file(job: Job, rates: pd.DataFrame) -> None:
    """Without a fit, the four columns that the file always starts with are the plain line's."""
    if job.options.rates:
        usual = rates[["lrr", "lrr_standard_error", "lrr_low", "lrr_high"]]
        usual = usual.set_axis(["value", "standard_error", "low", "high"], axis=1)
        job.write_table(usual.join(rates).reset_index(), job.options.rates)


def _write_rates(job: Job, rates: pd.DataFrame, unit: str | None) -> None:
    job.write_results(rates.reset_index())
    _write_rates_file(job, rates)
    if job.options.plot:
        figure, (ax,) = canvas.panels(1, (8, 4.4))
        plot_shoreline_rates(rates, ax, unit=unit)
        job.write_picture(figure)


def _write_forecast(
    job: Job, positions: pd.DataFrame, uncertainty: pd.DataFrame | Floats | None, unit: str | None
) -> None:
    options = job.options
    if uncertainty is not None and not options.rates:
        raise InputError("a forecast does not use --uncertainty; add --rates-only, or --rates FILE")
    trend = options.trend if options.trend == "auto" else options.trend == "yes"
    model = Shoreline(
        method=options.method,
        season=not options.no_season,
        trend=trend,
        block_length=options.block_length,
        keep_outliers=options.keep_outliers,
    )
    fit = job.show(model.fit(positions, _covariates(job), **job.running))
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
    if rates is not None and uncertainty is not None:
        rates = rates.join(_shown_rates(job, positions, uncertainty), how="right")
    job.write_results(table)
    if rates is not None:
        job.write_table(rates.reset_index(names="transect"), options.rates)
    if options.plot:
        count = len(names := forecast.value.columns)
        figure, panels = canvas.panels(min(count, _MOST_PANELS), (5.5, 3.3))
        for ax, k in zip(panels, np.linspace(0, count - 1, len(panels)).round(), strict=True):
            forecast.plot(ax, transect=names[int(k)], unit=unit)
        job.write_picture(figure)


def run(job: Job) -> None:
    options = job.options
    if options.rates_only and (flags := _given_flags(options, _OF_FORECAST | _OF_MODEL)):
        raise InputError(f"--rates-only makes no forecast; leave out {flags[0]}")
    if options.landward and not options.line:
        raise InputError("--landward goes with --line")
    if options.at and options.every is not None:
        raise InputError("--at gives the dates; leave out --every")
    surveys = job.read(options.file, [*(options.value or []), options.by, options.date])
    positions, uncertainty = _positions(surveys, options)
    unit = options.unit or surveys.common_unit
    most = int(positions.groupby(level=0).mean().count().max())
    if not options.rates_only and most >= FEWEST_SURVEYS:
        return _write_forecast(job, positions, uncertainty, unit)

    rates = _shown_rates(job, positions, uncertainty)
    if not options.rates_only:
        cause = f"each transect has too few surveys to forecast, which takes {FEWEST_SURVEYS}"
        if flags := _given_flags(options, _OF_FORECAST):
            # Whoever asked for a forecast must not find rates in its file.
            _write_rates_file(job, rates)
            raise InputError(f"{cause}; for the rates alone, leave out {', '.join(flags)}")
        job.notes.warn(f"{cause}, so the results are rates; --rates-only asks for those")
    _write_rates(job, rates, unit)
