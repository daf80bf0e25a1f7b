"""Targets that are normal on the Gaussian scale: points, and blocks without a transform."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore.intervals import Interval
from resampcore.kriging import _corrections, _roots
from resampcore.kriging._distribution import Distribution, Standardised, Tabulated
from resampcore.kriging._kriger import Columns, Fitted, Kriged, Kriger, Table
from resampcore.kriging._request import Request, Summary
from resampcore.kriging._targets import Chunk


def _widened(columns: Columns, factor: Floats, level: Level) -> Columns:
    sides = len(level.normal_ends)
    tail = np.clip(1 - columns["plugin_coverage"], 0, 1) / sides
    stretched = {name: factor * columns[name] for name in ("margin", "spread", "standard_error")}
    return columns | stretched | {"plugin_coverage": 1 - sides * ndtr(ndtri(tail) / factor)}


def _from_drawn(kriger: Kriger, request: Request, columns: Columns, drawn: _roots.Drawn) -> Columns:
    """The core's summaries integrate over a normal target, so only a Gaussian draw keeps them."""
    kept = ("value", "plugin_standard_error", "standard_error", "plugin_coverage", "borrowed_trend")
    columns = {name: columns[name] for name in kept}
    if kriger.plan and kriger.plan.bootstrap == "semiparametric":
        columns["standard_error"] = np.sqrt(((drawn.target - drawn.value) ** 2).mean(axis=0))
        columns["plugin_coverage"] = _roots.plugin_coverage(drawn, request.level)
    scale, value = kriger.fitted.scale, columns["value"]
    if request.root == "ratio":
        on_data_scale = map(scale.capped, (value, drawn.value, drawn.target))
        columns |= _roots.by_ratio(*on_data_scale, level=request.level)
    elif request.root:
        error = columns["plugin_standard_error"]
        offsets = _roots.offsets(request.root, error, drawn, request.level)
        columns["quantiles"] = scale.to_data(value[:, None] + offsets)
    return columns


def _on_data_scale(
    kriger: Kriger, request: Request, own: Kriged, table: Table | None, error: Floats | None
) -> Columns:
    """The predictor, and its errors if the target is normal with the plug-in or the given error."""
    assert request.correction
    scale, terms = kriger.fitted.scale, _corrections.terms(request.correction, kriger, own)
    if table and request.bootstraps_bias:
        terms |= _corrections.bootstrap_expectations(kriger, table)
    value = scale.within_limits(_corrections.predictor(request.correction, terms, scale))

    def root_mspe(deviation: Floats) -> Floats:
        mean, variance = scale.moments(own.value, deviation)
        return np.where(deviation > 0, np.hypot(np.sqrt(variance), mean - value), 0.0)

    found = {"data_value": value, "data_plugin_error": root_mspe(own.error)}
    if scale.has_pole:
        found["near_pole"] = scale.near_pole(own.value, own.error)
    return found if error is None else found | {"data_error": root_mspe(error)}


def compute(request: Request, kriger: Kriger, chunk: Chunk, run: Run) -> Columns:
    own, table = kriger.bootstrap(chunk, run, request.draws_targets or request.bootstraps_bias)
    columns = {k: v for k, v in own.columns.items() if k not in ("known_mean_variance", "lagrange")}
    drawn = table.drawn(kriger.innovations(1)) if table and request.draws_targets else None
    if power_error := kriger.fitted.power_error:
        drift = kriger.power_drift(chunk, own, run)
        drifts = [drift(end * own.error) for end in request.level.normal_ends]
        factor = power_error.widening(drifts, own.error)
        columns = _widened(columns, factor, request.level)
        drawn = drawn and replace(drawn, target=drawn.value + factor * (drawn.target - drawn.value))
    if drawn:
        columns = _from_drawn(kriger, request, columns, drawn)
    if request.correction:
        columns |= _on_data_scale(kriger, request, own, table, columns.get("standard_error"))
    return columns


def summarise(fitted: Fitted, request: Request, columns: Columns) -> Summary:
    scale, centre, plugin_error = fitted.scale, columns["value"], columns["plugin_standard_error"]
    error, normal_multiple = columns.get("standard_error", plugin_error), -ndtri(request.level.tail)
    on_sites = np.flatnonzero(error == 0) if scale.transform else np.empty(0, int)
    data = fitted.datum_near(scale.to_data(centre[on_sites]))

    def exact_on_sites(results: Floats) -> Floats:
        """The way there and back rounds a datum."""
        if len(on_sites):
            results = results.copy()
            results.T[..., on_sites] = data
        return results

    def around(margin: Floats) -> Interval:
        low, high = (exact_on_sites(scale.to_data(centre + side * margin)) for side in (-1, 1))
        return request.interval(low, high, scale)

    plugin_interval = around(normal_multiple * plugin_error)
    median = exact_on_sites(scale.to_data(centre))
    distribution: Distribution = Standardised(scale, centre, error)
    if request.plan is None:
        interval = plugin_interval
    elif request.root:
        quantiles = exact_on_sites(columns["quantiles"])
        distribution = Tabulated(_roots.probits(request.level), quantiles)
        median, interval = request.read_quantiles(quantiles, scale)
    elif request.method == "normal":
        interval = around(normal_multiple * error)
    else:
        interval = around(columns["margin"])
        table = columns["spread"], columns["score"], columns["score_slope"]
        distribution = Standardised(scale, centre, *table)
    plugin_error = columns.get("data_plugin_error", plugin_error)
    return Summary(
        value=exact_on_sites(columns.get("data_value", centre)),
        median=median,
        standard_error=columns.get("data_error", error if request.plan else plugin_error),
        interval=interval,
        plugin_standard_error=plugin_error,
        plugin_interval=plugin_interval,
        distribution=distribution,
    )
