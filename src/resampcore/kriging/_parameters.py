"""Confidence intervals for a fit's parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level, quantiles
from resampcore._runtime._engine import Run
from resampcore._sites.trend import Trend
from resampcore.covariance import Covariance
from resampcore.errors import InputError, _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._profile import MOST_SITES, obstacle, profile_intervals
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk
from resampcore.transforms import _Power


class _ParameterRow(NamedTuple):
    parameter: str
    estimate: float
    standard_error: float
    low: float
    high: float


def _in_one_turn(name: str, draws: Floats, fitted: Mapping[str, float | None]) -> Floats:
    """Angles that are a half turn apart mean one axis, so each is taken next to the fitted one."""
    if not name.removeprefix("space_").startswith(("azimuth", "dip", "tilt")):
        return draws
    return np.asarray(draws - 180 * np.round((draws - (fitted[name] or 0)) / 180))


def _covariance_rows(
    given: Covariance, fitted: Covariance, replicates: _core.KrigingBootstrap, level: Level
) -> list[_ParameterRow]:
    refits = np.array([list(given._read(each).values()) for each in replicates.parameters()])
    estimates, rows = fitted._parameters(), []
    for name, column in zip(given._free(), refits.T, strict=True):
        draws = _in_one_turn(name, column, estimates)
        low, high = quantiles(draws[:, None], [level.tail, 1 - level.tail])[0]
        rows.append(_ParameterRow(name, estimates[name] or 0.0, float(draws.std()), low, high))
    return rows


def _power_row(power: float, error: float, level: Level) -> _ParameterRow:
    margin = -ndtri(level.tail) * error
    return _ParameterRow("power", power, error, power - margin, power + margin)


def _coefficient_rows(
    fit: _core.GaussianFit,
    replicates: _core.KrigingBootstrap | None,
    trend: Trend,
    level: Level,
    run: Run,
) -> list[_ParameterRow]:
    """A coefficient is kriged as a target that has a trend but no place in the field."""
    sizes = np.linalg.norm(trend.to_coefficients, axis=1)
    nowhere = Chunk(
        np.arange(len(sizes)), np.empty(0), trend.to_coefficients / sizes[:, None]
    ).core()
    if replicates is None:
        columns = fit.predict(nowhere, run.workers, None)
        error = columns["plugin_standard_error"]
        margin = -ndtri(level.tail) * error
    else:
        columns, _ = replicates.predict(nowhere, level.core, False, run.workers, None)
        error, margin = columns["standard_error"], columns["margin"]
    value = columns["value"]
    table = np.column_stack([value, error, value - margin, value + margin]) * sizes[:, None]
    return [_ParameterRow(name, *row) for name, row in zip(trend.columns.names, table, strict=True)]


def _takes_profile(fit: FitState, method: str, notes: _Notes) -> bool:
    if method == "percentile" or not fit.survey.covariance._free():
        return False
    reason = obstacle(fit)
    if reason and method == "profile":
        raise InputError(f'there is no profile likelihood, as {reason}; use method="percentile"')
    if method == "auto" and fit.n_sites > MOST_SITES:
        reason = reason or f"there are over {MOST_SITES} sites"
    if reason:
        notes.add(f"the covariance's intervals are percentiles of the replicates, as {reason}")
    return not reason


def parameter_table(
    fit: FitState, method: str, level: Level, plan: Plan, run: Run, notes: _Notes
) -> pd.DataFrame:
    given, profiles = fit.survey.covariance, _takes_profile(fit, method, notes)
    refitted = 0.3 if profiles else 0.8  # its share of the work
    replicates = plan.run(fit.gaussian, run.part(0, refitted), notes) if given._free() else None
    rows = _covariance_rows(given, fit.covariance, replicates, level) if replicates else []
    if profiles:
        ends = profile_intervals(fit, level, run.part(refitted, 0.8))
        rows = [_ParameterRow(*row[:3], *ends[row.parameter]) for row in rows]
    if unbounded := [row.parameter for row in rows if row.high == np.inf]:
        names = " or ".join(unbounded)
        notes.add(f"there is no upper limit on {names}, as a range far beyond the survey fits")
    rows += _coefficient_rows(fit.gaussian, replicates, fit.survey.trend, level, run)
    if not given._has_sill:
        rows = [row for row in rows if row.parameter != "Intercept"]
        notes.add("a power variogram sets no level for the field, so the intercept has no interval")
    if isinstance(fit.transform, _Power) and fit.power_standard_error:
        rows.insert(0, _power_row(fit.transform.power or 0, fit.power_standard_error, level))
    table = pd.DataFrame(rows, columns=_ParameterRow._fields).set_index("parameter")
    taken = "profile" if profiles else "percentile"
    table.attrs = {"method": taken, "seed": plan.seed, "notes": notes.messages}
    return table
