"""The job of a single model, which refits its replicates before it predicts."""

import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.kriging import _cautions
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._job import Job
from resampcore.kriging._prediction import Resampling
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

METHODS = tuple(_core.KrigingMethod.__members__)
CORRECTIONS = tuple(_core.Correction.__members__)


@dataclass
class KrigingJob(Job[FitState]):
    correction: str
    plan: Plan
    estimates: dict[int, Floats] = field(default_factory=dict)  # of the replicates, by route

    @functools.cached_property
    def core(self) -> _core.KrigingJob:
        return _core.KrigingJob(
            self.fit.core,
            _core.KrigingMethod.__members__[self.method],
            self.level.core,
            _core.Correction.__members__.get(self.correction),
            self.plan.options(),
            self.kind,
        )

    @property
    def _predictor(self) -> str | None:
        return None if self.core.correction is None else self.core.correction.name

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
                self.estimates[route] = np.concatenate(
                    list(run.map(KrigingJob._estimate, self, tasks))
                )
            return self.estimates[route]

        delegate = spread if run.cluster else self.estimates.__getitem__ if self.estimates else None
        report, told = self.core.refit(delegate, run.workers, run.report)
        notes.extend(told)
        return self.plan.described(report)

    def _mspes(self, chunk: Chunk, run: Run) -> tuple[Indices, Floats]:
        return chunk.rows, self.core.mspes(chunk.core(), run.workers, run.report)

    def mspe(self, targets: Targets, run: Run, notes: _Notes) -> pd.DataFrame:
        table = np.full((len(targets), len(CORRECTIONS), 2), np.nan)
        for rows, found in self._stream(KrigingJob._mspes, targets, run, notes)[1]:
            table[rows] = found.reshape(-1, *table.shape[1:])
        mspes, shares = (dict(zip(CORRECTIONS, part, strict=True)) for part in table.T)
        _cautions.note_mspe(self.fit.core, targets.survey, mspes, shares, notes)
        n_missing = int(np.isnan(table[..., 0]).all(axis=1).sum()) - targets.locations.n_masked
        targets.tell(targets.findings, n_missing, notes)
        frame = pd.DataFrame(table[..., 0], targets.locations.index, list(CORRECTIONS))
        frame.attrs = {"seed": self.plan.seed, "notes": notes.messages}
        return frame
