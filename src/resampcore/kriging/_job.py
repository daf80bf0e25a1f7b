"""Streams targets through the core, and assembles the prediction."""

import abc
import dataclasses
import functools
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Indices
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore._sites.target_covariates import Findings
from resampcore.errors import _Notes
from resampcore.geometry import Grid
from resampcore.intervals import Interval
from resampcore.kriging import _cautions, _flat
from resampcore.kriging._prediction import Prediction, Resampling
from resampcore.kriging._predictive import Columns, Gatherer, Predictive
from resampcore.kriging._targets import Chunk, Fit, Targets

_Fit = TypeVar("_Fit", bound=Fit)
_Result = TypeVar("_Result")


@dataclass
class Job(abc.ABC, Generic[_Fit]):
    """The core's job in a form that Dask can send. Each worker makes and prepares its own."""

    fit: _Fit
    method: str
    level: Level
    blocks: Targets | None = field(default=None, kw_only=True)  # the targets, if they are blocks
    kind: _core.TargetKind = field(default=_core.TargetKind.points, kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    @abc.abstractmethod
    def core(self) -> _core.Job: ...

    @property
    @abc.abstractmethod
    def _predictor(self) -> str | None:
        """What the values are, as `Prediction.correction` names it."""

    def _prepare(self, run: Run, notes: _Notes) -> Resampling | None:
        notes.extend(self.core.prepare(run.workers, run.report))
        return None

    def _krige(self, chunk: Chunk, run: Run) -> tuple[Indices, str, Columns, _core.Tally]:
        # A Dask worker's threads share its job, and none may prepare it while another predicts.
        with vars(self).setdefault("_lock", threading.Lock()):
            if not self.core.is_prepared:
                self._prepare(run, _Notes(quiet=True))
        trend = functools.partial(self.blocks.basis_in_cells, chunk) if self.blocks else None
        law, columns, tally = self.core.predict(
            chunk.core(), chunk.core_blocks(), trend, chunk.times, run.workers, run.report
        )
        if self.fit.sides.any() and not (self.blocks or chunk.off_sites):
            columns["limits"] = self.fit.limits_at(chunk.places).ravel()
        return chunk.rows, law, columns, tally

    def _stream(
        self,
        work: Callable[[Self, Chunk, Run], _Result],
        targets: Targets,
        run: Run,
        notes: _Notes,
    ) -> tuple[Resampling | None, Iterator[_Result]]:
        most = self.core.most_targets
        if run.cluster:
            each = targets.locations.times.a_target if targets.locations.times else 1
            most = min(most, each * len(run.cluster.batches(max(len(targets), 1))[0]))
        chunks, resampling = targets.chunks(most), None
        chunks = itertools.chain([next(chunks)], chunks)  # unsound targets fail before the refits
        if not self.core.is_prepared:
            share = self.core.share_of_preparing(len(targets))
            resampling, run = self._prepare(run.part(0, share), notes), run.part(share, 1)
        return resampling, run.map(work, self, chunks, lambda chunk: chunk.share)

    def predict(self, targets: Targets, run: Run, notes: _Notes) -> Prediction:
        """The targets that are left out are NaN."""
        [prediction] = self.predict_parts([(targets, run)], notes)
        return dataclasses.replace(prediction, notes=notes.messages)

    def predict_parts(
        self, parts: Iterable[tuple[Targets, Run]], notes: _Notes
    ) -> Iterator[Prediction]:
        """Of the parts of one map, of which there is at least one. The notes come at the end."""
        total, findings, n_missing, resampling = _core.Tally(), Findings(), 0, None
        for targets, run in parts:
            refits, chunks = self._stream(type(self)._krige, targets, run, notes)
            resampling, gatherer = resampling or refits, Gatherer(len(targets))
            for rows, law, some, tally in chunks:
                gatherer.add(rows, law, some)
                total.add(tally)
            prediction = self._assembled(targets, gatherer, resampling)
            findings.add(targets.findings)
            n_missing += int(np.isnan(prediction.value).sum()) - targets.locations.n_masked
            yield prediction
        notes.extend(self.core.finish(total))
        targets.tell(findings, n_missing, notes)

    def _assembled(
        self, targets: Targets, gatherer: Gatherer, resampling: Resampling | None
    ) -> Prediction:
        columns = gatherer.finished()
        approximation = targets.survey.approximation
        return Prediction(
            value=columns["value"],
            median=columns["median"],
            correction=self._predictor,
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
            notes=(),
            _locations=targets.locations,
            _sites=targets.locations.sites_of(targets.survey),
            _predictive=Predictive(gatherer.law, columns, self.fit.scale, self.level),
        )


def predict(job: Job[Any], targets: Targets, run: Run, notes: _Notes) -> Prediction:
    """Blocks on the globe are kriged on a projection, and reported in degrees again."""
    sites = targets.locations.sites_of(targets.survey)
    if targets.blocks and targets.survey.globe:
        job.fit, targets = _flat.flattened(job.fit, targets)
    job.kind, job.blocks = targets.kind, targets if targets.are_averages else None
    _cautions.warn_if_far(targets, notes)
    notes.extend(job.core.review())
    return dataclasses.replace(job.predict(targets, run, notes), _sites=sites)


def predict_windows(
    job: Job[Any], windows: Sequence[Grid], covariates: Any, run: Run, notes: _Notes
) -> Iterator[Prediction]:
    """For a map that does not fit in memory. Each window is made only when its turn comes."""
    notes.extend(job.core.review())
    parts = (
        (job.fit.targets(window, covariates), run.part(k / len(windows), (k + 1) / len(windows)))
        for k, window in enumerate(windows)
    )
    return job.predict_parts(parts, notes)
