"""Cross-validation of an ensemble."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.kriging import _simulate, _validation
from resampcore.kriging._auto.state import EnsembleState, train
from resampcore.kriging._censored import Held
from resampcore.kriging._folds import folds_of
from resampcore.kriging._predictive import Columns, Predictive
from resampcore.kriging._survey import without


def _judged(fit: EnsembleState, tables: Floats, held: Held, level: Level) -> Columns:
    columns = fit.core.judge(tables, held.observed, level.core) | {"truth": held.observed}
    if not held.sides.any():
        return columns
    z = held.probits(columns["z"])
    law = Predictive("ensemble", {"quantiles": tables}, fit.scale, level)
    imputed = law.quantile(np.nan_to_num(ndtr(z), nan=0.5).clip(1e-15, 1 - 1e-15))
    truth = np.where(held.sides == 0, held.observed, imputed)
    return fit.core.judge(tables, truth, level.core) | {"z": z, "truth": truth}


def _one_fold(whole: EnsembleState, level: Level, inside: NDArray[np.bool_], run: Run) -> Columns:
    # What is held out is a measurement, with its nugget. Bounds stay, even if they were assumed.
    model = dataclasses.replace(whole.model, bounds=whole.scale.bounds)
    training, held = without(model, whole.survey, inside, run.part(0, 0))
    model = dataclasses.replace(model, measurement_error=False)
    fit = train(model, training, run.part(0, 0.8), _Notes(quiet=True))
    ensemble = fit.factorised(run.part(0.8, 0.9))
    points = _simulate.complete_targets(_validation.held_out_targets(fit, held))
    points = dataclasses.replace(points, off_sites=True)
    tables = ensemble.tables(
        points.core(), held.error_variance, run.workers, run.part(0.9, 1).report
    )
    return _judged(
        fit,
        tables,
        Held.of(whole.survey.coordinates, whole.survey.observed, whole.sides)[inside],
        level,
    )


def cross_validate(
    fit: EnsembleState, folds: Any, block_size: float | None, level: Level, seed: int, run: Run
) -> _validation.CrossValidation:
    numbers, is_random = folds_of(folds, block_size, fit.survey, seed)
    if folds is None and block_size is None:
        method, tables = "leave-one-out", fit.core.leave_one_out(run.workers, run.report)
        columns = _judged(
            fit, tables, Held.of(fit.survey.coordinates, fit.survey.observed, fit.sides), level
        )
    else:
        method, predict = "refitted", functools.partial(_one_fold, fit, level)
        columns = _validation.fold_by_fold(fit.survey, numbers, predict, run)
    return _validation.scored(
        fit.survey, columns, numbers, method, level, seed if is_random else None, _Notes()
    )
