"""Where to sample next: the candidates that would best settle the map, one after another.

Each point keeps the distribution that the fit predicts for it, and the points' normal scores are
correlated as their kriging errors are. A new sample explains a share of each score's variance,
whatever its value turns out to be. What a point's loss is expected to be then follows from that
share alone.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import eval_hermitenorm, ndtr, ndtri, owens_t

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, Indices
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.kriging._cautions import warn_if_transposed
from resampcore.kriging._job import Job, predict
from resampcore.kriging._prediction import Prediction
from resampcore.kriging._simulate import complete_targets
from resampcore.kriging._specification import core_model
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

MOST_SUGGESTIONS, _MOST_POINTS, _MOST_SITES = 500, 1500, 2500
_MOST_CANDIDATES = 1_000_000
# A loss is tabulated at these correlations between a point's score and its best prediction.
_CORRELATIONS = np.linspace(0, 1, 33)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS /= _WEIGHTS.sum()


class ErrorModel(NamedTuple):
    """One of the single models whose errors' correlations are averaged."""

    weight: float
    fit: FitState
    points: Chunk  # with its own trend


def _squared_errors(prediction: Prediction, rows: Indices) -> Floats:
    """Rows x correlations. Of Hermite's term of degree k, the share's k-th power is explained."""
    quantiles = np.column_stack([prediction.quantile(p)[rows] for p in ndtr(_NODES)])
    degrees = np.arange(1, len(_NODES))[:, None]
    norms = np.sqrt([[math.factorial(k)] for k in degrees.ravel()])
    terms = quantiles @ (_WEIGHTS * eval_hermitenorm(degrees, _NODES) / norms).T
    return np.asarray(terms**2 @ (1 - _CORRELATIONS ** (2 * degrees)))


def _misclassified(prediction: Prediction, rows: Indices, threshold: float) -> Floats:
    """The same for the chance of being put on the wrong side."""
    probits = ndtri(prediction.exceedance(threshold)[rows]).clip(-8, 8)
    slopes = np.sqrt(1 - _CORRELATIONS**2) / np.maximum(_CORRELATIONS, 1e-12)
    grid = np.linspace(0, 8, 401)
    columns = 2 * owens_t(grid, slopes[:, None])
    return np.column_stack([np.interp(np.abs(probits), grid, column) for column in columns])


def _representatives(places: Floats, losses: Floats, run: Run) -> tuple[Indices, Floats]:
    """Well-spread points where there is something to gain, and the losses that each stands for."""
    if len(places) <= _MOST_POINTS:
        return np.arange(len(places)), losses
    order = np.argsort(-losses[:, 0], kind="stable")
    enough = np.searchsorted(np.cumsum(losses[order, 0]), 0.99 * losses[:, 0].sum()) + 1
    pool = np.sort(order[: max(int(enough), _MOST_POINTS)])
    spread, rank, _ = _core.order_points(_core.untied(places[pool]), 1, run.workers, None)
    chosen = np.sort(pool[spread[rank < _MOST_POINTS]])
    owners = _core.nearest_rows(_core.untied(places[chosen]), places, 1, run.workers).ravel()
    summed = [np.bincount(owners, column, len(chosen)) for column in losses.T]
    return chosen, np.column_stack(summed)


def _dense_fit(fit: FitState, places: Floats, run: Run) -> _core.GaussianFit:
    """The fit itself, or if it is from neighbours, one to the sites nearest to the points."""
    survey = fit.survey
    if not survey.approximation:
        return fit.gaussian
    nearest = _core.nearest_rows(_core.untied(survey.places()), places, 8, run.workers)
    rows = pd.unique(nearest.T.ravel())
    rows = np.sort(rows[rows >= 0][:_MOST_SITES])
    # So many sites leave no doubt about the trend.
    data = _core.Observations(
        survey.places()[rows],
        fit.gaussian.values[rows],
        np.empty((len(rows), 0)),
        fit.gaussian.error_variance[rows],
        0,
        None,
        np.empty((0, 0), np.int32),
        survey.globe is not None,
        np.zeros(len(rows)),
        _core.Domain.space,
        0,
    )
    model = core_model(fit.model, fit.covariance)
    return _core.GaussianFit(data, model, fit.covariance._core_parameters(), run.workers)


def _score_covariance(models: Iterable[ErrorModel], run: Run) -> tuple[Floats, Floats]:
    """Of the points' scores, without what no other point shares; and a new sample's variance."""
    covariance, sample_variance = np.zeros(()), np.zeros(())
    for weight, fit, points in models:
        if fit.survey.approximation:
            points = dataclasses.replace(points, basis=points.basis[:, :0])
        field, trend, _ = _dense_fit(fit, points.places, run).error_covariance(points.core())
        field += trend
        nugget, smooth = fit.covariance.nugget or 0, field.diagonal().clip(0)
        floor = 1e-9 * (fit.covariance._variance or nugget)
        variance = smooth + floor + nugget * (not fit.model.measurement_error)
        covariance = covariance + weight * field / np.sqrt(np.outer(variance, variance))
        sample_variance = sample_variance + weight * (smooth + floor + nugget) / variance
    return covariance, sample_variance


def _expected(losses: Floats, explained: Floats) -> Floats:
    """The total loss for each column of the shares of the points' variances that are explained."""
    position = np.sqrt(explained.clip(0, 1)) * (len(_CORRELATIONS) - 1)
    left = np.minimum(position.astype(np.intp), len(_CORRELATIONS) - 2)
    below, rise = (np.take_along_axis(table, left, 1) for table in (losses, np.diff(losses)))
    return np.asarray((below + (position - left) * rise).sum(axis=0))


def _greedy(
    covariance: Floats, sample_variance: Floats, losses: Floats, count: int, run: Run
) -> tuple[list[int], list[float]]:
    """The points in order, and the total loss after each."""
    explained = np.zeros(len(losses))
    chosen: list[int] = []
    totals: list[float] = []
    for step in range(count):
        gains = covariance**2 / sample_variance.clip(1e-9)
        after = _expected(losses, explained[:, None] + gains)
        after[chosen] = np.inf
        # Rounding must not choose between points that are alike by symmetry.
        best = int(np.argmax(after <= after.min() * (1 + 1e-9)))
        chosen.append(best)
        totals.append(float(after[best]))
        explained, sample_variance, covariance = (
            explained + gains[:, best],
            sample_variance - gains[:, best],
            covariance - np.outer(covariance[best], covariance[best]) / sample_variance[best],
        )
        run.report((step + 1) / count)
    return chosen, totals


def _checked_candidates(candidates: Targets, count: object) -> tuple[Targets, int]:
    """A candidate on a site stands for a new sample there."""
    wanted = _inputs.whole_number("the number of sites", count, 1)
    if candidates.are_averages:
        raise InputError(
            "the candidates must be points or a Grid, such as one masked to the blocks"
        )
    if wanted > MOST_SUGGESTIONS:
        raise InputError(f"{wanted:,} sites are more than the limit of {MOST_SUGGESTIONS}")
    if len(candidates) > _MOST_CANDIDATES:
        raise InputError(
            f"{len(candidates):,} candidates are more than the limit of {_MOST_CANDIDATES:,}; "
            "use a coarser grid"
        )
    return dataclasses.replace(candidates, off_sites=True), wanted


def suggest_sites(
    job: Job[Any],
    models_at: Callable[[Chunk], Iterable[ErrorModel]],
    given: Any,
    covariates: Any,
    count: int,
    threshold: float | None,
    run: Run,
) -> pd.DataFrame:
    """`given` are the candidates, as the user has them, and `job` predicts them."""
    (candidates, count), notes = (
        _checked_candidates(job.fit.targets(given, covariates), count),
        _Notes(),
    )
    warn_if_transposed(given, candidates, notes)
    prediction, run = predict(job, candidates, run.part(0, 0.2), notes), run.part(0.2, 1)
    points = complete_targets(candidates)
    if count > len(points.rows):
        raise InputError(f"{count} sites are wanted, but there are {len(points.rows)} candidates")
    if threshold is None:
        criterion, losses = "mean squared error", _squared_errors(prediction, points.rows)
    else:
        criterion = "misclassified share"
        losses = _misclassified(prediction, points.rows, _inputs.number("threshold", threshold))
    if not np.isfinite(losses).all():
        raise InputError("some candidates' errors are infinite; give a threshold, or use a log")
    losses /= len(losses)
    before = float(losses[:, 0].sum())
    if threshold is not None and before < 1e-4:
        notes.warn(f"the map leaves no doubt on which side of {threshold:g} the candidates are")
    some, losses = _representatives(points.places, losses, run)
    if len(some) < len(points.rows):
        notes.add(f"the sites are chosen among {len(some):,} well-spread candidates")
    few = Chunk(points.rows[some], points.places[some], points.basis[some], off_sites=True)
    chosen, totals = _greedy(*_score_covariance(models_at(few), run), losses, count, run)

    rows, locations = few.rows[chosen], candidates.locations
    table = pd.DataFrame(
        locations.coordinates(slice(0, len(candidates)))[rows],
        rows if locations.index is None else locations.index[rows],
        list(locations.axes),
    )
    table = table.assign(gain=-np.diff([before, *totals]), remaining=totals)
    table.attrs = {"criterion": criterion, "before": before, "notes": notes.messages}
    return table
