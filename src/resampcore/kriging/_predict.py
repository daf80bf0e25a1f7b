"""Streams targets through the core, and assembles the prediction."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats, read_only
from resampcore.errors import _Notes
from resampcore.intervals import Interval
from resampcore.kriging._bootstrap import ALTERNATIVES, Level, Plan
from resampcore.kriging._prediction import Distribution, Prediction
from resampcore.kriging._targets import Chunk, Targets

Columns = dict[str, NDArray[Any]]


def _gather(
    count: int,
    chunks: Iterator[Chunk],
    compute: Callable[[Chunk, Run], dict[str, Floats]],
    run: Run,
) -> Columns:
    """The columns that `compute` gives for each chunk, with NaN at the targets left out."""
    columns: Columns = {}
    for chunk in chunks:
        for name, part in compute(chunk, run.part(*chunk.share)).items():
            if name not in columns:
                kind = np.float32 if part.ndim > 1 else np.float64  # the knots outweigh all else
                columns[name] = np.full((count, *part.shape[1:]), np.nan, kind)
            columns[name][chunk.rows] = part
    return {name: read_only(column) for name, column in columns.items()}


def _interval(value: Floats, margin: Floats, alternative: str) -> Interval:
    low = value - (np.inf if alternative == "less" else margin)
    high = value + (np.inf if alternative == "greater" else margin)
    return Interval(read_only(low), read_only(high))


def predict(
    fit: _core.KrigingFit,
    targets: Targets,
    method: str,
    level: Level,
    plan: Plan | None,
    run: Run,
    notes: _Notes,
) -> Prediction:
    """Without a plan there is nothing to refit, and the plug-in answer stands for the method's."""
    # The first chunk is made before the refits, so that a bad covariate is reported at once.
    chunks = targets.chunks()
    chunks = itertools.chain([next(chunks)], chunks)
    resampling, uncalibrated = None, 0
    if plan is None:

        def compute(chunk: Chunk, part: Run) -> dict[str, Floats]:
            return fit.predict(chunk.coordinates, chunk.basis, part.workers, part.report)

    else:
        refit_share = 2000 / (2000 + len(targets))  # about as dear as that many targets
        replicates, resampling = plan.run(fit, run.part(0, refit_share), notes)
        run = run.part(refit_share, 1)

        def compute(chunk: Chunk, part: Run) -> dict[str, Floats]:
            nonlocal uncalibrated
            columns, count = replicates.predict(
                chunk.coordinates,
                chunk.basis,
                level.confidence_level,
                ALTERNATIVES[level.alternative],
                part.workers,
                part.report,
            )
            uncalibrated += count
            return columns

    columns = _gather(len(targets), chunks, compute, run)
    value, plugin_error = columns["value"], columns["plugin_standard_error"]
    error = columns.get("standard_error", plugin_error)
    normal_multiple = -ndtri(level.tail)
    plugin_interval = _interval(value, normal_multiple * plugin_error, level.alternative)
    distribution = Distribution(error)
    if plan is None:
        interval = plugin_interval
        nominal = np.nan if method == "plugin" else level.confidence_level
        columns["plugin_coverage"] = read_only(np.where(np.isnan(value), np.nan, nominal))
    elif method == "normal":
        interval = _interval(value, normal_multiple * error, level.alternative)
    else:
        interval = _interval(value, columns["margin"], level.alternative)
        distribution = Distribution(columns["spread"], columns["score"], columns["score_slope"])
        if uncalibrated:
            notes.add(
                f"at {uncalibrated} target(s) the plug-in error is often next to zero, so no "
                "multiple of it covers; their intervals rest on the bootstrap standard error"
            )
    if missing := int(np.isnan(value).sum()):
        notes.add(f"{missing} target(s) with a missing coordinate or covariate are NaN")
    return Prediction(
        value=value,
        standard_error=error,
        interval=interval,
        plugin_standard_error=plugin_error,
        plugin_interval=plugin_interval,
        plugin_coverage=columns["plugin_coverage"],
        method=method,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        resampling=resampling,
        notes=notes.messages,
        _locations=targets.locations,
        _distribution=distribution,
    )
