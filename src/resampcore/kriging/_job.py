"""Streams targets through the core, and assembles the prediction."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.intervals import Interval
from resampcore.kriging import _cautions, _flat
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._prediction import Prediction, Resampling
from resampcore.kriging._predictive import Columns, Gatherer, Predictive
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

METHODS = tuple(_core.KrigingMethod.__members__)
CORRECTIONS = tuple(_core.Correction.__members__)

_Result = TypeVar("_Result")


@dataclass
class Job:
    """The core's job in a form that Dask can send. Each worker makes and prepares its own."""

    fit: FitState
    method: str
    level: Level
    correction: str
    plan: Plan
    blocks: Targets | None = None  # the targets, if they are blocks
    estimates: dict[int, Floats] = field(default_factory=dict)  # of the replicates, by route

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def core(self) -> _core.Job:
        return _core.Job(
            self.fit.core,
            _core.KrigingMethod.__members__[self.method],
            self.level.core,
            _core.Correction.__members__.get(self.correction),
            self.plan.options(),
            self.blocks is not None,
        )

    def _estimate(self, task: tuple[int, range], run: Run) -> Floats:
        route, batch = task
        return _core.KrigingBootstrap.estimate_rows(
            self.fit.gaussian, self.plan.options(), route, batch.start, len(batch), run.workers
        )

    def _prepare(self, run: Run, notes: _Notes) -> Resampling:
        def spread(route: int) -> Floats:
            if route not in self.estimates:
                assert run.cluster
                tasks = [(route, batch) for batch in run.cluster.batches(self.plan.n_resamples)]
                self.estimates[route] = np.concatenate(list(run.map(Job._estimate, self, tasks)))
            return self.estimates[route]

        delegate = spread if run.cluster else self.estimates.__getitem__ if self.estimates else None
        report, told = self.core.prepare(delegate, run.workers, run.report)
        notes.extend(told)
        return self.plan.described(report)

    def _krige(self, chunk: Chunk, run: Run) -> tuple[Indices, str, Columns, _core.Tally]:
        if not self.core.is_prepared:
            self._prepare(run, _Notes(quiet=True))
        trend = functools.partial(self.blocks.basis_in_blocks, chunk.rows) if self.blocks else None
        found = self.core.predict(chunk.core(), chunk.quadratures, trend, run.workers, run.report)
        return chunk.rows, *found

    def _mspes(self, chunk: Chunk, run: Run) -> tuple[Indices, Floats]:
        return chunk.rows, self.core.mspes(chunk.core(), run.workers, run.report)

    def _stream(
        self,
        work: Callable[["Job", Chunk, Run], _Result],
        targets: Targets,
        run: Run,
        notes: _Notes,
    ) -> tuple[Resampling | None, Iterator[_Result]]:
        most = self.core.most_targets
        if run.cluster:
            most = min(most, len(run.cluster.batches(max(len(targets), 1))[0]))
        chunks, resampling = targets.chunks(most), None
        chunks = itertools.chain([next(chunks)], chunks)  # unsound targets fail before the refits
        if not self.core.is_prepared:
            share = self.core.share_of_preparing(len(targets))
            resampling, run = self._prepare(run.part(0, share), notes), run.part(share, 1)
        return resampling, run.map(work, self, chunks, lambda chunk: chunk.share)

    def predict(self, targets: Targets, run: Run, notes: _Notes) -> Prediction:
        """The targets that are left out are NaN."""
        resampling, parts = self._stream(Job._krige, targets, run, notes)
        gatherer, total = Gatherer(len(targets)), _core.Tally()
        for rows, law, some, tally in parts:
            gatherer.add(rows, law, some)
            total.add(tally)
        notes.extend(self.core.finish(total))
        columns = gatherer.finished()
        if missing := int(np.isnan(columns["value"]).sum()) - targets.locations.n_masked:
            notes.add(f"{missing} target(s) with a missing coordinate or covariate are NaN")
        correction, approximation = self.core.correction, targets.survey.approximation
        return Prediction(
            value=columns["value"],
            median=columns["median"],
            correction=None if correction is None else correction.name,
            standard_error=columns["standard_error"],
            interval=Interval(columns["low"], columns["high"]),
            plugin_standard_error=columns["plugin_standard_error"],
            plugin_interval=Interval(columns["plugin_low"], columns["plugin_high"]),
            plugin_coverage=columns["plugin_coverage"],
            method=self.method,
            confidence_level=self.level.confidence_level,
            alternative=self.level.alternative,
            resampling=resampling,
            neighbors=approximation.predictors if approximation else None,
            notes=notes.messages,
            _locations=targets.locations,
            _data=(targets.survey.on_the_map, targets.survey.observed),
            _predictive=Predictive(gatherer.law, columns, self.fit.scale, self.level),
        )

    def mspe(self, targets: Targets, run: Run, notes: _Notes) -> pd.DataFrame:
        table = np.full((len(targets), len(CORRECTIONS), 2), np.nan)
        for rows, found in self._stream(Job._mspes, targets, run, notes)[1]:
            table[rows] = found.reshape(-1, *table.shape[1:])
        mspes, shares = (dict(zip(CORRECTIONS, part, strict=True)) for part in table.T)
        _cautions.note_mspe(self.fit.core, targets.survey, mspes, shares, notes)
        frame = pd.DataFrame(table[..., 0], targets.locations.index, list(CORRECTIONS))
        frame.attrs = {"seed": self.plan.seed, "notes": notes.messages}
        return frame


def predict(job: Job, targets: Targets, run: Run, notes: _Notes) -> Prediction:
    """Blocks on the globe are kriged on a projection, and reported in degrees again."""
    survey, locations = targets.survey, targets.locations
    if targets.blocks:
        if survey.globe:
            job.fit, targets = _flat.flattened(job.fit, targets)
        job.blocks = targets
    _cautions.warn_if_far(targets, notes)
    notes.extend(job.core.review())
    data = survey.on_the_map, survey.observed
    return dataclasses.replace(job.predict(targets, run, notes), _locations=locations, _data=data)
