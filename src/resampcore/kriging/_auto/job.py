"""The job of an ensemble."""

import functools
from dataclasses import dataclass

from resampcore import _core
from resampcore.kriging._auto.state import EnsembleState
from resampcore.kriging._job import Job


@dataclass
class EnsembleJob(Job[EnsembleState]):
    @functools.cached_property
    def core(self) -> _core.EnsembleJob:
        return _core.EnsembleJob(self.fit.core, self.level.core, self.blocks is not None)

    @property
    def _predictor(self) -> str:
        return "mean"
