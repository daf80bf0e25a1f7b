"""``resampcore series``"""

import argparse
import re
from typing import Any

import numpy as np
import pandas as pd

from resampcore import resampling
from resampcore._checks import _dates
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._legend import with_unit
from resampcore._cli.block_bootstrap import bootstrap_options
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._cli.time_order import warn_of_disorder
from resampcore._io.table import Table
from resampcore._plot import canvas
from resampcore.errors import InputError

_TIME_NAME = re.compile(r"t|time|timestamp|date|datetime|year|month|day|index", re.IGNORECASE)
_MOST_PANELS = 12


def _statistic(options: argparse.Namespace) -> Any:
    name = options.statistic
    for option, owners in {
        "probability": ["quantile"],
        "lag": ["autocovariance", "autocorrelation"],
        "on": ["slope", "regression"],
    }.items():
        if getattr(options, option) and name not in owners:
            raise InputError(f"--{option} goes with --statistic {' or '.join(owners)}")
    if name == "quantile" and not options.probability:
        raise InputError("--statistic quantile needs --probability, such as 0.9")
    if name == "regression" and not options.on:
        raise InputError("--statistic regression needs its regressors, named with --on")
    if options.probability:
        return resampling.Quantile(options.probability)
    if options.lag:
        return getattr(resampling, name.capitalize())(options.lag)
    return name


def _value_names(table: Table, given: list[str] | None, used: list[str], count: int) -> list[str]:
    if given:
        return [table.require(name) for name in given]
    names = [name for name in table.numeric_names() if name not in used]
    if not names:
        raise InputError(f"{table.path} has no numbers to analyse in {listing(table.names, 20)}")
    if len(names) > count:
        names = [name for name in names if not _TIME_NAME.fullmatch(name)]
    if len(names) != count:
        raise InputError(
            f"cannot tell which of {listing(table.names, 20)} to analyse; name it with --value"
        )
    tell(f"Values: {listing(names)} (--value chooses others)")
    return names


def _regressor(table: Table, name: str) -> Floats:
    if not table.is_dates(name):
        numbers = table.numbers(name)
        if "date" in name.casefold() and (numbers > 10_000).any():
            table.notes.warn(
                f"{name!r} holds numbers, such as a spreadsheet's serial days, so it counts in its "
                "own unit and not in years; if they are dates, write them as 2030-12-31"
            )
        return numbers
    tell(f"The dates in {name!r} count in years")
    return _dates.years_of(table.dates(name))


def _data(table: Table, options: argparse.Namespace) -> tuple[Any, list[str]]:
    regressors = [table.require(name) for name in options.on or []]
    used = regressors + ([table.require(options.by)] if options.by else [])
    values = _value_names(table, options.value, used, 1 + (options.statistic == "correlation"))
    if regressors and (len(values) > 1 or (options.statistic == "slope" and len(regressors) > 1)):
        raise InputError("--on needs one --value, and for a slope one column")
    if options.statistic == "slope" and not regressors:
        tell("The slope is for each row; --on COLUMN gives it for each unit of that column")
    names = regressors + values
    columns = [*(_regressor(table, name) for name in regressors), *map(table.numbers, values)]
    if empty := [name for name, c in zip(names, columns, strict=True) if np.isnan(c).all()]:
        raise InputError(f"the column {empty[0]!r} of {table.path} is empty")
    if options.by:
        if len(values) > 1 and options.statistic != "correlation":
            raise InputError("--by needs one --value, or two for a correlation")
        runs = table.groups(options.by)
        return tuple([column[rows] for rows in runs] for column in columns), names
    if regressors:
        return tuple(pd.Series(c, name=name) for c, name in zip(columns, names, strict=True)), names
    return pd.DataFrame(np.column_stack(columns), columns=names), names


def _labels(options: argparse.Namespace, names: list[str]) -> pd.DataFrame:
    """The columns that say what each row of the results is."""
    if options.statistic == "regression":
        return pd.DataFrame({"term": ["Intercept", *names[:-1]]})
    if options.statistic == "correlation" or options.on:
        names = [" and ".join(names) if options.statistic == "correlation" else names[-1]]
    option = "probability" if options.probability else "lag" if options.lag else None
    if option is None:
        return pd.DataFrame({"column": names})
    rows = [(name, each) for each in getattr(options, option) for name in names]
    return pd.DataFrame(rows, columns=["column", option])


def run(job: Job) -> None:
    options = job.options
    statistic, settings = _statistic(options), bootstrap_options(job, "circular")
    table = job.read(options.file, [*(options.value or []), *(options.on or []), options.by])
    data, names = _data(table, options)
    if not options.by:
        table.note_empty_rows()
    runs = table.groups(options.by) if options.by else [np.arange(len(table))]
    is_slope_by_row = options.statistic == "slope" and not options.on
    warn_of_disorder(table, runs, names[len(options.on or []) :], is_slope_by_row)
    result = resampling.bootstrap(data, statistic, replicated=bool(options.by), **settings)
    tell(f"The {options.statistic} of {listing(names)}")
    job.show(result)
    labels = _labels(options, names)
    results = result.to_frame().rename(columns={"estimate": "value"}).reset_index(drop=True)
    job.write_results(
        pd.concat([labels, results.assign(block_length=result.scheme.length)], axis=1)
    )
    if options.plot:
        figure, panels = canvas.panels(min(len(results), _MOST_PANELS))
        for row, ax in enumerate(panels):
            name, *which = labels.iloc[row]
            has_unit = options.statistic in ("mean", "std", "median", "quantile")
            unit = (options.unit or table.unit(name)) if has_unit else None
            label = " ".join(map(str, [options.statistic, *which, "of", name]))
            result.plot(ax, row=row, label=with_unit(label, unit))
        job.write_picture(figure)
