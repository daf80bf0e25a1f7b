"""A table of variables, as the survey of each."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import listing
from resampcore._checks._legend import Legend
from resampcore._runtime._engine import Run
from resampcore._sites.rows import Censoring, read_rows
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError, _Notes
from resampcore.kriging._cokriging.specification import VariableModel
from resampcore.kriging._cokriging.state import naming
from resampcore.kriging._survey import Survey, survey_of_rows


def columns_of(table: Any) -> dict[Hashable, Any]:
    """By name, or for an array by number."""
    if _frames.polars_names(table):
        table = pd.DataFrame(_frames.as_pandas(table))
    if isinstance(table, pd.DataFrame) and table.columns.has_duplicates:
        raise InputError(
            f"the table repeats the column {listing(table.columns[table.columns.duplicated()])}"
        )
    if isinstance(table, pd.DataFrame | Mapping):
        columns = {name: table[name] for name in table}
    else:
        array = _inputs.floats("table", table)
        if array.ndim != 2:
            raise InputError(
                f"the table needs a column for each variable, but its shape is {array.shape}"
            )
        _core.check_variable_count(array.shape[1])
        columns = dict(enumerate(array.T))
    _core.check_variable_count(len(columns))
    return columns


def uses_covariates(variable: VariableModel) -> bool:
    return isinstance(variable.trend, str) and variable.trend not in DEGREES


def read_surveys(
    variables: Sequence[VariableModel],
    sites: _inputs.Points,
    columns: Mapping[Hashable, Any],
    covariates: Any,
    run: Run,
    notes: _Notes,
) -> list[Survey]:
    """A missing value only means that its variable was not sampled there, so it gets no note."""
    if covariates is not None and not any(map(uses_covariates, variables)):
        raise InputError("covariates were given, but no trend uses them; name them in a formula")
    surveys: list[Survey] = []
    for variable, (name, values) in zip(variables, columns.items(), strict=True):
        with naming(name, notes) as own:
            censoring = Censoring().or_as_read(values, own)
            if any(mask is not None for mask in censoring):
                raise InputError(
                    "Cokriging does not take censored values, which this column has; map it alone "
                    "with AutoKriging, or replace its limits"
                )
            used = covariates if uses_covariates(variable) else None
            given = read_rows(sites, values, used, None, censoring)
            if np.isnan(given.values).all():
                raise InputError("it has no values; leave it out")
            survey = survey_of_rows(variable, sites, given[~np.isnan(given.values)], run, own)
        legend = dataclasses.replace(Legend.of(sites, values, variable.geographic), name=str(name))
        surveys.append(dataclasses.replace(survey, legend=legend))
    return surveys
