"""Confidence intervals for a fit's parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore._sites.trend import Trend
from resampcore.covariance import Covariance
from resampcore.kriging._targets import Chunk


class ParameterRow(NamedTuple):
    parameter: str
    estimate: float
    standard_error: float
    low: float
    high: float


def _in_one_turn(name: str, draws: Floats, fitted: Mapping[str, float | None]) -> Floats:
    """Angles that are a half turn apart mean one axis, so each is taken next to the fitted one."""
    if not name.startswith(("azimuth", "dip", "tilt")):
        return draws
    return np.asarray(draws - 180 * np.round((draws - (fitted[name] or 0)) / 180))


def covariance_rows(
    given: Covariance, fitted: Covariance, replicates: _core.KrigingBootstrap, level: Level
) -> list[ParameterRow]:
    refits = np.array([list(given._read(each).values()) for each in replicates.parameters()])
    estimates, rows = fitted._parameters(), []
    for name, column in zip(given._free(), refits.T, strict=True):
        draws = _in_one_turn(name, column, estimates)
        # The (B + 1) p-th order statistic, as is usual for the bootstrap.
        low, high = np.quantile(draws, [level.tail, 1 - level.tail], method="weibull")
        rows.append(ParameterRow(name, estimates[name] or 0.0, float(draws.std()), low, high))
    return rows


def power_row(power: float, error: float, level: Level) -> ParameterRow:
    margin = -ndtri(level.tail) * error
    return ParameterRow("power", power, error, power - margin, power + margin)


def coefficient_rows(
    fit: _core.KrigingFit,
    replicates: _core.KrigingBootstrap | None,
    trend: Trend,
    level: Level,
    run: Run,
) -> list[ParameterRow]:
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
        columns, _, _ = replicates.predict(nowhere, level.core, False, False, run.workers, None)
        error, margin = columns["standard_error"], columns["margin"]
    value = columns["value"]
    table = np.column_stack([value, error, value - margin, value + margin]) * sizes[:, None]
    return [ParameterRow(name, *row) for name, row in zip(trend.columns.names, table, strict=True)]
