"""What cross-validation of one variable does with the others."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore._sites.rows import Rows
from resampcore.errors import _Notes
from resampcore.kriging._cokriging.state import CokrigingState, fit_surveys
from resampcore.kriging._folds import Numbers
from resampcore.kriging._state import FitState
from resampcore.kriging._survey import without


def _rows_at(places: Floats, others: Floats) -> Indices:
    """For each of the others, one of the places that it lies at, or else -1."""
    codes = np.unique(np.vstack([places, others]), axis=0, return_inverse=True)[1].ravel()
    rows = np.full(codes.max() + 1, -1)
    rows[codes[: len(places)]] = np.arange(len(places))
    return rows[codes[len(places) :]]


@dataclasses.dataclass(frozen=True)
class WithOthers:
    """Leaves out folds of one variable, and unless it keeps them, the others at those sites."""

    state: CokrigingState
    variable: int
    keeps_others: bool

    def _of_each(self, folds: Numbers) -> list[Numbers]:
        """Fold -1 is never left out."""
        surveys, each = self.state.joint.surveys, []
        for variable, survey in enumerate(surveys):
            rows = _rows_at(surveys[self.variable].coordinates, survey.coordinates)
            theirs = np.where((rows < 0) | self.keeps_others, -1, folds[rows]).astype(np.int32)
            each.append(folds if variable == self.variable else theirs)
        return each

    def folds_of_all(self, folds: Numbers) -> Numbers:
        return np.concatenate(self._of_each(folds))

    def refitted(self, inside: NDArray[np.bool_], run: Run) -> tuple[FitState, Rows]:
        state, quiet = self.state, _Notes(quiet=True)
        parts = [
            without(variable, survey, folds == 1, run.part(0, 0))
            for variable, survey, folds in zip(
                state.variables,
                state.joint.surveys,
                self._of_each(inside.astype(np.int32)),
                strict=True,
            )
        ]
        training = [survey for survey, _ in parts]
        fit = fit_surveys(state.model, state.names, state.variables, training, run, quiet)
        return fit.of(self.variable), parts[self.variable][1]
