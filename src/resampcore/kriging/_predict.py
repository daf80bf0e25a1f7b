"""Streams targets through the core, and assembles the prediction."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._engine import Run
from resampcore._inputs import read_only
from resampcore._level import Level
from resampcore.errors import _Notes
from resampcore.kriging import _averages, _cautions, _corrections, _normal_targets
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._kriger import Columns, Fitted, Kriger
from resampcore.kriging._prediction import Prediction, Resampling
from resampcore.kriging._request import Request
from resampcore.kriging._targets import Chunk, Targets

_TABLE_ENTRIES = 2**21  # replicates x targets at a time
_CELLS_OF_A_BLOCK = 256
_SINGLE_PRECISION = ("score", "score_slope")  # the knots outweigh all else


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


def predict(
    fitted: Fitted, targets: Targets, request: Request, run: Run, notes: _Notes
) -> Prediction:
    """Without a plan there is nothing to resample, and the plug-in answer stands."""
    scale, level, plan = fitted.scale, request.level, request.plan
    averages, most = bool(request.correction and targets.blocks), len(targets)
    if averages:
        most = _TABLE_ENTRIES // _CELLS_OF_A_BLOCK // max(plan.n_resamples if plan else 0, 256)
    elif plan and (request.draws_targets or request.bootstraps_bias):
        most = _TABLE_ENTRIES // plan.n_resamples
    kriger, resampling, chunks, run = _start(
        fitted, targets.chunks(most), targets.weight, level, plan, run, notes
    )
    if averages:
        compute = functools.partial(_averages.compute, kriger, targets, request)
    else:
        compute = functools.partial(_normal_targets.compute, kriger, request)
    columns = _gather(len(targets), chunks, compute, run)
    summary = (_averages if averages else _normal_targets).summarise(fitted, request, columns)

    if "plugin_coverage" not in columns:
        nominal = np.nan if request.method == "plugin" else level.confidence_level
        columns["plugin_coverage"] = read_only(np.where(np.isnan(summary.value), np.nan, nominal))
    if kriger.uncalibrated and request.method == "calibrated" and not request.root:
        notes.add(
            f"at {kriger.uncalibrated} target(s) the plug-in error is often next to zero, so no "
            "multiple of it covers; their intervals rest on the bootstrap standard error"
        )
    _cautions.note_prediction(fitted, targets, request, columns, summary, notes)
    return Prediction(
        value=read_only(scale.within_limits(summary.value)),
        median=read_only(scale.within_limits(summary.median)),
        correction=request.correction,
        standard_error=read_only(summary.standard_error),
        interval=summary.interval,
        plugin_standard_error=read_only(summary.plugin_standard_error),
        plugin_interval=summary.plugin_interval,
        plugin_coverage=columns["plugin_coverage"],
        method=request.method,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        resampling=resampling,
        notes=notes.messages,
        _locations=targets.locations,
        _limits=scale.limits,
        _distribution=summary.distribution,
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

    columns = _gather(len(targets), chunks, compute, run)
    _cautions.note_mspe(fitted, {name: both[:, 1] for name, both in columns.items()}, notes)
    frame = pd.DataFrame(
        {name: both[:, 0] for name, both in columns.items()}, index=targets.locations.index
    )
    frame.attrs = {"seed": plan.seed, "notes": notes.messages}
    return frame
