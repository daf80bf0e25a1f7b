"""Streams targets through the core, and assembles the prediction."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats, read_only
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


Compute = Callable[[Kriger, Chunk, Run], Columns]


@dataclass
class _Job:
    """All that kriges a chunk. Another machine factorises and refits when it first needs to."""

    make_fitted: Callable[[], Fitted]
    level: Level
    plan: Plan | None
    compute: Compute
    estimates: dict[int, Floats] = field(default_factory=dict)  # of the replicates, by route
    replicates: _core.KrigingBootstrap | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"replicates": None}

    def estimate(self, task: tuple[int, range], run: Run) -> Floats:
        assert self.plan
        route, batch = task
        return _core.KrigingBootstrap.estimate_rows(
            self.make_fitted().system,
            self.plan.options(),
            route,
            batch.start,
            len(batch),
            run.workers,
        )

    def refit(self, run: Run, notes: _Notes) -> Resampling:
        assert self.plan
        count = self.plan.n_resamples

        def spread(route: int) -> Floats:
            if route not in self.estimates:
                assert run.cluster
                tasks = [(route, batch) for batch in run.cluster.batches(count)]
                self.estimates[route] = np.concatenate(list(run.map(_Job.estimate, self, tasks)))
            return self.estimates[route]

        delegate = spread if run.cluster else self.estimates.__getitem__ if self.estimates else None
        self.replicates, resampling = self.plan.run(self.make_fitted().system, run, notes, delegate)
        return resampling

    def krige(self, chunk: Chunk, run: Run) -> tuple[NDArray[np.intp], Columns, int]:
        """With the chunk's rows, and how many of them could not be calibrated."""
        if self.plan and self.replicates is None:
            self.refit(run, _Notes(quiet=True))
        kriger = Kriger(self.make_fitted(), self.level, self.plan, self.replicates)
        return chunk.rows, self.compute(kriger, chunk, run), kriger.uncalibrated


def _stream(
    job: _Job, targets: Targets, most: int, run: Run, notes: _Notes
) -> tuple[dict[str, NDArray[Any]], Resampling | None, int]:
    """The job's columns, with NaN at the targets left out, and the count of uncalibrated ones."""
    if run.cluster:
        most = min(most, len(run.cluster.batches(max(len(targets), 1))[0]))
    chunks, resampling = targets.chunks(most, run.workers), None
    chunks = itertools.chain([next(chunks)], chunks)  # unsound targets fail before the refits
    if job.plan:
        refit_share = 2000 / (2000 + targets.weight)  # about as dear as that many points
        resampling, run = job.refit(run.part(0, refit_share), notes), run.part(refit_share, 1)
    columns: dict[str, NDArray[Any]] = {}
    uncalibrated = 0
    for rows, parts, count in run.map(_Job.krige, job, chunks, lambda chunk: chunk.share):
        uncalibrated += count
        for name, part in parts.items():
            if name not in columns:
                kind = np.float32 if name in _SINGLE_PRECISION else np.float64
                columns[name] = np.full((len(targets), *part.shape[1:]), np.nan, kind)
            columns[name][rows] = part
    return {name: read_only(column) for name, column in columns.items()}, resampling, uncalibrated


def predict(
    make_fitted: Callable[[], Fitted], targets: Targets, request: Request, run: Run, notes: _Notes
) -> Prediction:
    """Without a plan there is nothing to resample, and the plug-in answer stands."""
    fitted = make_fitted()
    scale, level, plan = fitted.scale, request.level, request.plan
    averages, most = bool(request.correction and targets.blocks), len(targets)
    compute: Compute = functools.partial(_normal_targets.compute, request)
    if averages:
        most = _TABLE_ENTRIES // _CELLS_OF_A_BLOCK // max(plan.n_resamples if plan else 0, 256)
        compute = functools.partial(_averages.compute, targets, request)
    elif plan and (request.draws_targets or request.bootstraps_bias):
        most = _TABLE_ENTRIES // plan.n_resamples
    job = _Job(make_fitted, level, plan, compute)
    columns, resampling, uncalibrated = _stream(job, targets, most, run, notes)
    summary = (_averages if averages else _normal_targets).summarise(fitted, request, columns)

    if "plugin_coverage" not in columns:
        nominal = np.nan if request.method == "plugin" else level.confidence_level
        columns["plugin_coverage"] = read_only(np.where(np.isnan(summary.value), np.nan, nominal))
    if uncalibrated and request.method == "calibrated" and not request.root:
        notes.add(
            f"at {uncalibrated} target(s) the plug-in error is often next to zero, so no "
            "multiple of it covers; their intervals rest on the bootstrap standard error"
        )
    _cautions.note_prediction(fitted, targets, request, columns, summary, notes)
    approximation = targets.survey.approximation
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
        neighbors=approximation.predictors if approximation else None,
        notes=notes.messages,
        _locations=targets.locations,
        _data=(targets.survey.on_the_map, targets.survey.observed),
        _limits=scale.limits,
        _distribution=summary.distribution,
    )


def gaussian_columns(
    make_fitted: Callable[[], Fitted], targets: Targets, request: Request, run: Run
) -> Columns:
    """The core's results at points, on the transformed scale."""
    job = _Job(
        make_fitted,
        request.level,
        request.plan,
        functools.partial(_normal_targets.compute, request),
    )
    return _stream(job, targets, len(targets), run, _Notes(quiet=True))[0]


def _mspes(kriger: Kriger, chunk: Chunk, run: Run) -> Columns:
    own, table = kriger.bootstrap(chunk, run, True, with_lagrange=True)
    assert table
    return _corrections.mspes(kriger, own, table)


def bootstrap_mspe(
    make_fitted: Callable[[], Fitted], targets: Targets, plan: Plan, run: Run, notes: _Notes
) -> pd.DataFrame:
    job, fitted = _Job(make_fitted, Level(0.95, "two-sided"), plan, _mspes), make_fitted()
    columns = _stream(job, targets, _TABLE_ENTRIES // 4 // plan.n_resamples, run, notes)[0]
    _cautions.note_mspe(fitted, {name: both[:, 1] for name, both in columns.items()}, notes)
    frame = pd.DataFrame(
        {name: both[:, 0] for name, both in columns.items()}, index=targets.locations.index
    )
    frame.attrs = {"seed": plan.seed, "notes": notes.messages}
    return frame
