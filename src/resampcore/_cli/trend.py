"""``resampcore trend``"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import listing
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._cli.time_order import times_of
from resampcore._io import netcdf
from resampcore._plot import canvas
from resampcore._rasters.files import opened_netcdf
from resampcore._trend import Trend, trend
from resampcore._trend.records import variable_of
from resampcore.errors import InputError

_MOST_PANELS = 6


def _is_netcdf(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in (".nc", ".nc4", ".cdf")


def _array(options: argparse.Namespace) -> Any:
    if options.by or len(options.value or ()) > 1:
        raise InputError("a netCDF file takes one variable as --value, and no --by")
    with opened_netcdf(options.file, decode_times=True) as dataset:
        if options.value and options.value[0] not in dataset.data_vars:
            raise InputError(
                f"{options.file} has no variable {options.value[0]!r}, but "
                f"{listing(dataset.data_vars, 12)}"
            )
        array = dataset[options.value[0]] if options.value else variable_of(dataset, "with --value")
        array = array.load()
    try:
        codes = [float(code) for code in options.missing or ()]
    except ValueError:
        raise InputError("--missing takes numbers for a netCDF file") from None
    # A single level or member would keep the result from being a map.
    return (array.where(~array.isin(codes)) if codes else array).squeeze()


def _table(job: Job) -> tuple[pd.DataFrame, str | None]:
    """One column a series, by time; and the unit that they share."""
    options = job.options
    table = job.read(options.file, [*(options.value or []), options.time, options.by])
    by = table.require(options.by) if options.by else None
    names = [table.require(name) for name in options.value or []]
    times, used = times_of(table, options.time and table.require(options.time), [*names, by])
    tell(f"Time: {listing(used)} (--time chooses another)")
    if not names:
        others = [name for name in table.names if name and name not in (*used, by)]
        # A single column is read whatever it holds, so that the error names its odd cell.
        names = others if len(others) == 1 else [n for n in table.numeric_names() if n in others]
        if not names:
            raise InputError(
                f"{table.path} has no numbers to analyse in {listing(table.names, 20)}"
            )
        tell(f"Values: {listing(names)} (--value chooses others)")
    units = {table.unit(name) for name in names}
    values = pd.DataFrame({name: table.numbers(name) for name in names}, times)
    if by is not None:
        if len(names) > 1:
            raise InputError(f"--by needs one --value, such as {names[-1]!r}")
        labels = table.text(by)
        groups = {labels[rows[0]]: values.iloc[rows, 0] for rows in table.groups(by)}
        for name, group in groups.items():
            if group.index.has_duplicates:
                raise InputError(
                    f"{by} {name!r} has the time {group.index[group.index.duplicated()][0]} twice; "
                    "average those rows, or analyse it alone"
                )
        values = pd.concat(groups, axis=1, sort=True).rename_axis(columns=by)
    return values, units.pop() if len(units) == 1 else None


def _write_picture(job: Job, result: Trend) -> None:
    shape = np.shape(result.value)
    if len(shape) == 1 and shape[0] <= _MOST_PANELS:
        figure, panels = canvas.panels(shape[0], (7.0 if shape[0] == 1 else 5.5, 4.4))
        for name, ax in zip(result.to_frame().index, panels, strict=True):
            result.plot(ax, column=name)
    else:
        figure, (ax,) = canvas.panels(1, (8.0, 5.5))
        result.plot(ax)
    job.write_picture(figure)


def _write_netcdf(job: Job, result: Trend) -> None:
    dataset = result.to_xarray()
    for each in dataset.coords.values():
        each.attrs.pop("bounds", None)  # those variables are not written
    variables = {str(name): each.attrs for name, each in dataset.data_vars.items()}
    coordinates, dims = dataset.drop_vars(list(variables)), dataset["value"].dims
    if not dims:
        raise InputError("a single series has no map; write it to a table such as trend.csv")
    with netcdf.writing(job.options.out, coordinates, dims, variables) as put:
        for name in variables:
            put(name, (slice(None),), dataset[name].to_numpy().astype(float))
    job.wrote(job.options.out)


def run(job: Job) -> None:
    options = job.options
    if _is_netcdf(options.file):
        values, dim = _array(options), options.time
        unit = values.attrs.get("units")
    else:
        (values, unit), dim = _table(job), None
    settings = {name: getattr(options, name) for name in ("season", "method", "alternative")}
    result = trend(
        values, dim=dim, confidence_level=options.confidence_level, **settings, **job.running
    )
    result = job.show(replace(result, _unit=options.unit or unit))
    job.summary["per"] = result.per
    if _is_netcdf(options.out):
        _write_netcdf(job, result)
    else:
        table = result.to_frame()
        names = [name or "column" for name in table.index.names]
        names = [f"{name}_group" if name in table else name for name in names]
        job.write_results(table.rename_axis(names).reset_index())
    if options.plot:
        _write_picture(job, result)
