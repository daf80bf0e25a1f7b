"""Fields from an ensemble: standardised kriging errors, sent through each target's quantiles."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.kriging import _simulate
from resampcore.kriging._auto.state import EnsembleState
from resampcore.kriging._drawer import Drawer
from resampcore.kriging._scale import Scale
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._specification import Specification
from resampcore.kriging._state import FitState
from resampcore.kriging._suggest import ErrorModel
from resampcore.kriging._targets import Chunk, Targets


def _single_model(
    fit: EnsembleState, errors: _core.ErrorModel, points: Chunk
) -> tuple[FitState, Chunk]:
    """That which has this covariance and trend, and the points with its trend."""
    values, basis, error_variance = fit.core.survey_under(errors)
    covariance = fit.covariance_of(errors)
    single = FitState(
        model=Specification(covariance, measurement_error=fit.model.measurement_error),
        survey=dataclasses.replace(
            fit.survey,
            covariance=covariance,
            observed=values,
            values=values,
            basis=basis,
            error_variance=error_variance,
            sides=np.zeros(len(values)),
        ),
        covariance=covariance,
        scale=Scale(None, (-np.inf, np.inf), values),
        power_standard_error=0,
        found_no_correlation=False,
        log_likelihood=np.nan,
        jitter=0,
        notes=(),
    )
    trend = fit.core.trend_under(errors, points.places, points.basis)
    return single, dataclasses.replace(points, basis=trend)


def error_models(fit: EnsembleState, points: Chunk) -> Iterator[ErrorModel]:
    """Those among which the fields take turns."""
    models = fit.core.error_models()
    total = sum(errors.picks for errors in models)
    for errors in models:
        yield ErrorModel(errors.picks / total, *_single_model(fit, errors, points))


def _draw(
    fit: EnsembleState,
    drawer: Drawer,
    tables: Floats,
    streams: list[np.random.Generator],
    run: Run,
) -> Floats:
    freedom = fit.estimates["shared_freedom"]
    factors = np.sqrt([freedom / stream.chisquare(freedom) for stream in streams])
    return fit.core.to_fields(tables, factors * drawer.standardised_errors(streams, run))


def simulate(
    fit: EnsembleState, targets: Targets, count: int, seed: int, run: Run, notes: _Notes
) -> Simulation:
    _simulate.check_size(targets, count)
    points, values = _simulate.complete_targets(targets), np.full((count, len(targets)), np.nan)
    tables = fit.core.tables(points.core(), np.empty(0), run.workers, run.part(0, 0.1).report)
    models = fit.core.error_models() if len(points.rows) else []
    # The fields take turns among the picks, in an order that spreads a few fields over them all.
    picks = np.repeat(np.arange(len(models)), [errors.picks for errors in models])
    model_of_field = (
        picks[(5 * np.arange(count) + len(picks) // 2) % len(picks)] if models else picks
    )
    told = _Notes(quiet=True)
    for number in np.unique(model_of_field):
        part = run.part(0.1, 1).part(number / len(models), (number + 1) / len(models))
        drawer = Drawer(*_single_model(fit, models[number], points), True, False, part.part(0, 0.3))
        fields = np.flatnonzero(model_of_field == number).tolist()
        draw = functools.partial(_draw, fit, drawer, tables)
        _simulate.fill_fields(values, fields, points.rows, draw, seed, part.part(0.3, 1))
        drawer.note_approximations(told)
    if fit.sides.any():
        limits = fit.limits_at(points.places)
        on_sites = np.isfinite(limits).any(axis=1)
        rows = points.rows[on_sites]
        values[:, rows] = np.clip(values[:, rows], *limits[on_sites].T)
    for message in told.messages:
        (notes.warn if message in told.warnings else notes.add)(message)
    return _simulate.as_simulation(values, targets, points.rows, True, True, seed, notes)
