"""Streams targets through the core, and assembles the prediction."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from resampcore._engine import Run
from resampcore._inputs import Floats, read_only
from resampcore.errors import _Notes
from resampcore.intervals import Interval
from resampcore.kriging import _corrections, _roots
from resampcore.kriging._averages import krige_averages
from resampcore.kriging._bootstrap import Level, Plan
from resampcore.kriging._distribution import Distribution, Standardised, Tabulated
from resampcore.kriging._kriger import Columns, Fitted, Kriger
from resampcore.kriging._prediction import Prediction, Resampling
from resampcore.kriging._scale import UNBOUNDED, Scale
from resampcore.kriging._targets import Chunk, Targets

METHODS = ("calibrated", "normal", "plugin", *_roots.METHODS)

_TABLE_ENTRIES = 2**21  # replicates x targets at a time
_CELLS_OF_A_BLOCK = 256
_SINGLE_PRECISION = ("score", "score_slope")  # the knots outweigh all else


@dataclass(frozen=True)
class Request:
    method: str
    level: Level
    correction: str | None  # None without a transform
    draws_targets: bool  # instead of integrating them out
    plan: Plan | None  # None if there is nothing to resample

    @property
    def root(self) -> str | None:
        """With drawn targets, calibrating a multiple of the standard error is a bootstrap-t."""
        if not self.draws_targets or self.method == "normal":
            return None
        if self.method != "calibrated":
            return self.method
        return "symmetric" if self.level.alternative == "two-sided" else "studentized"

    @property
    def bootstraps_bias(self) -> bool:
        by_bootstrap = self.correction in _corrections.BY_BOOTSTRAP
        return by_bootstrap and self.plan is not None and self.plan.varies_bias


def _start(
    fitted: Fitted,
    chunks: Iterator[Chunk],
    count: int,
    level: Level,
    plan: Plan | None,
    run: Run,
    notes: _Notes,
) -> tuple[Kriger, Resampling | None, Iterator[Chunk], Run]:
    """Refits the replicates, once the first chunk has shown that the targets are sound."""
    chunks = itertools.chain([next(chunks)], chunks)
    if plan is None:
        return Kriger(fitted, level, None, None), None, chunks, run
    refit_share = 2000 / (2000 + count)  # about as dear as that many points
    replicates, resampling = plan.run(fitted.system, run.part(0, refit_share), notes)
    return Kriger(fitted, level, plan, replicates), resampling, chunks, run.part(refit_share, 1)


def _gather(
    count: int, chunks: Iterator[Chunk], compute: Callable[[Chunk, Run], Columns], run: Run
) -> dict[str, NDArray[Any]]:
    """The columns that `compute` gives for each chunk, with NaN at the targets left out."""
    columns: dict[str, NDArray[Any]] = {}
    for chunk in chunks:
        for name, part in compute(chunk, run.part(*chunk.share)).items():
            if name not in columns:
                kind = np.float32 if name in _SINGLE_PRECISION else np.float64
                columns[name] = np.full((count, *part.shape[1:]), np.nan, kind)
            columns[name][chunk.rows] = part
    return {name: read_only(column) for name, column in columns.items()}


def _on_data_scale(scale: Scale, columns: Columns, correction: str, terms: Columns) -> Columns:
    """The predictor, and its errors if the target is normal on the Gaussian scale."""
    centre, plugin_error = columns["value"], columns["plugin_standard_error"]
    value = scale.within_limits(_corrections.predictor(correction, terms))

    def root_mspe(deviation: Floats) -> Floats:
        mean, variance = scale.moments(centre, deviation)
        return np.where(deviation > 0, np.hypot(np.sqrt(variance), mean - value), 0.0)

    found = {"data_value": value, "data_plugin_error": root_mspe(plugin_error)}
    if "standard_error" in columns:
        found["data_error"] = root_mspe(columns["standard_error"])
    return found


def _widen(columns: Columns, drawn: _roots.Drawn | None, level: Level) -> _roots.Drawn | None:
    """Stretches each target's error by its factor, in the columns and in the replicates."""
    factor = columns.pop("widening")
    if "margin" in columns:
        columns |= {name: factor * columns[name] for name in ("margin", "spread", "standard_error")}
        sides = len(level.normal_ends)
        tail = np.clip(1 - columns["plugin_coverage"], 0, 1) / sides
        columns["plugin_coverage"] = 1 - sides * ndtr(ndtri(tail) / factor)
    return drawn and replace(drawn, target=drawn.value + factor * (drawn.target - drawn.value))


def _compute(kriger: Kriger, targets: Targets, request: Request, chunk: Chunk, run: Run) -> Columns:
    scale, correction = kriger.fitted.scale, request.correction
    if correction and chunk.quadratures:
        own, drawn, terms = krige_averages(kriger, targets, chunk, correction, run)
    else:
        own, table = kriger.bootstrap(chunk, run, request.draws_targets or request.bootstraps_bias)
        drawn = table.drawn(kriger.innovations(1)) if table and request.draws_targets else None
        terms = _corrections.terms(correction, kriger, own) if correction else {}
        if table and request.bootstraps_bias:
            terms |= _corrections.bootstrap_expectations(kriger, table)
        if power_error := kriger.fitted.power_error:
            drift = kriger.power_drift(chunk, own, run)
            drifts = [drift(end * own.error) for end in request.level.normal_ends]
            own.columns["widening"] = power_error.widening(drifts, own.error)
    columns = {k: v for k, v in own.columns.items() if k not in ("known_mean_variance", "lagrange")}
    if "widening" in columns:
        drawn = _widen(columns, drawn, request.level)
    if drawn:
        gaussian = kriger.plan and kriger.plan.bootstrap != "semiparametric" and "margin" in columns
        integrated = ("standard_error", "plugin_coverage") if gaussian else ()
        columns = {name: columns[name] for name in ("value", "plugin_standard_error", *integrated)}
        if not integrated:
            columns["standard_error"] = np.sqrt(((drawn.target - drawn.value) ** 2).mean(axis=0))
            columns["plugin_coverage"] = _roots.plugin_coverage(drawn, request.level)
        if request.root:
            columns["quantiles"] = _roots.target_quantiles(
                request.root, own.value, own.error, drawn, scale, request.level
            )
    if correction:
        columns |= _on_data_scale(scale, columns, correction, terms)
    return columns


def _interval(low: Floats, high: Floats, scale: Scale, alternative: str) -> Interval:
    """From ends on the data's scale."""
    if alternative == "less":
        low = np.where(np.isnan(low), np.nan, -np.inf)
    elif alternative == "greater":
        high = np.where(np.isnan(high), np.nan, np.inf)
    return Interval(read_only(scale.within_limits(low)), read_only(scale.within_limits(high)))


def _note_range(fitted: Fitted, columns: Columns, interval: Interval, notes: _Notes) -> None:
    scale = fitted.scale
    below = int(((interval.low < 0) & np.isfinite(interval.low)).sum())
    if below and fitted.least_datum >= 0 and np.isinf(scale.bounds[0]):
        notes.add(
            f"{below} interval(s) reach below zero, though no datum does; if the quantity cannot "
            "be negative, say so with bounds=(0, None), or --min 0"
        )
    if scale.caps == UNBOUNDED:
        return
    centre, reach = columns["value"], 3 * columns["plugin_standard_error"]
    for cap, limit, near in zip(
        scale.caps,
        scale.limits,
        (centre - reach < scale.caps[0], centre + reach > scale.caps[1]),
        strict=True,
    ):
        if near.any() and np.isinf(limit):
            notes.add(
                f"the inverse of {scale.transform!r} has a pole, so the field has no finite mean: "
                f"at {near.sum()} target(s) the value and its error depend on a cap at "
                f"{scale.to_data(np.array(cap)):.4g}. The median and the interval do not; bounds= "
                "sets the cap"
            )


def predict(
    fitted: Fitted, targets: Targets, request: Request, run: Run, notes: _Notes
) -> Prediction:
    """Without a plan there is nothing to resample, and the plug-in answer stands."""
    scale, level, plan = fitted.scale, request.level, request.plan
    most = len(targets)
    if request.correction and targets.blocks:
        most = _TABLE_ENTRIES // _CELLS_OF_A_BLOCK // max(plan.n_resamples if plan else 0, 256)
    elif plan and (request.draws_targets or request.bootstraps_bias):
        most = _TABLE_ENTRIES // plan.n_resamples
    kriger, resampling, chunks, run = _start(
        fitted, targets.chunks(most), targets.weight, level, plan, run, notes
    )
    columns = _gather(
        len(targets), chunks, functools.partial(_compute, kriger, targets, request), run
    )

    centre, plugin_error = columns["value"], columns["plugin_standard_error"]
    error, normal_multiple = columns.get("standard_error", plugin_error), -ndtri(level.tail)

    def around(margin: Floats) -> Interval:
        low, high = scale.to_data(centre - margin), scale.to_data(centre + margin)
        return _interval(low, high, scale, level.alternative)

    plugin_interval, median = around(normal_multiple * plugin_error), scale.to_data(centre)
    distribution: Distribution = Standardised(scale, centre, error)
    if plan is None:
        interval = plugin_interval
        nominal = np.nan if request.method == "plugin" else level.confidence_level
        columns["plugin_coverage"] = read_only(np.where(np.isnan(centre), np.nan, nominal))
    elif request.root:
        knots = _roots.probits(level)
        distribution = Tabulated(knots, columns["quantiles"])
        wanted = np.searchsorted(knots, [-normal_multiple, 0, normal_multiple])
        low, median, high = columns["quantiles"].T[wanted]
        interval = _interval(low, high, scale, level.alternative)
    elif request.method == "normal":
        interval = around(normal_multiple * error)
    else:
        interval = around(columns["margin"])
        table = columns["spread"], columns["score"], columns["score_slope"]
        distribution = Standardised(scale, centre, *table)
        if kriger.uncalibrated:
            notes.add(
                f"at {kriger.uncalibrated} target(s) the plug-in error is often next to zero, so "
                "no multiple of it covers; their intervals rest on the bootstrap standard error"
            )
    if missing := int(np.isnan(centre).sum()):
        notes.add(f"{missing} target(s) with a missing coordinate or covariate are NaN")
    _note_range(fitted, columns, interval, notes)
    plugin_error = columns.get("data_plugin_error", plugin_error)
    return Prediction(
        value=read_only(scale.within_limits(columns.get("data_value", centre))),
        median=read_only(scale.within_limits(median)),
        correction=request.correction,
        standard_error=columns.get("data_error", plugin_error if plan is None else error),
        interval=interval,
        plugin_standard_error=plugin_error,
        plugin_interval=plugin_interval,
        plugin_coverage=columns["plugin_coverage"],
        method=request.method,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        resampling=resampling,
        notes=notes.messages,
        _locations=targets.locations,
        _limits=scale.limits,
        _distribution=distribution,
    )


def bootstrap_mspe(
    fitted: Fitted, targets: Targets, plan: Plan, run: Run, notes: _Notes
) -> pd.DataFrame:
    chunks = targets.chunks(_TABLE_ENTRIES // 4 // plan.n_resamples)
    level = Level(0.95, "two-sided")
    kriger, _, chunks, run = _start(fitted, chunks, targets.weight, level, plan, run, notes)

    def compute(chunk: Chunk, part: Run) -> Columns:
        own, table = kriger.bootstrap(chunk, part, True, with_lagrange=True)
        assert table
        return _corrections.mspes(kriger, own, table)

    frame = pd.DataFrame(_gather(len(targets), chunks, compute, run), index=targets.locations.index)
    frame.attrs = {"seed": plan.seed, "notes": notes.messages}
    return frame
