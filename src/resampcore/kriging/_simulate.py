"""Fields from a fit, which take turns among the covariances that stand for its error."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from resampcore._checks._inputs import Floats, Indices, read_only
from resampcore._runtime import _engine
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._box_fields import FEWEST_POINTS, BoxDrawer
from resampcore.kriging._drawer import Drawer
from resampcore.kriging._fields import Model
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

MOST_TARGETS, MOST_VALUES = 4_000_000, 250_000_000
_MOST_COVARIANCES = 100  # each costs a factorisation, so the fields take turns among them
_MOST_DEAR_COVARIANCES = 20  # for boxes, and where each must also krige the whole map
_VALUES_AT_A_TIME, _TARGETS_AT_A_TIME = 2**24, 2**17
_SHARE_WORTH_A_NOTE = 0.001
_STREAM = 3  # the replicates of the parameters use the streams before it


def check_size(targets: Targets, count: int) -> None:
    if targets.blocks:
        raise InputError(
            "fields are simulated at points or boxes; average them over a grid of the block"
        )
    has_boxes = targets.locations.sides is not None
    drawn = len(targets) - targets.locations.n_masked if has_boxes else len(targets)
    if drawn > (most := MOST_TARGETS // FEWEST_POINTS if has_boxes else MOST_TARGETS):
        raise InputError(f"{drawn:,} targets are more than the limit of {most:,}")
    if count * max(len(targets), 100) > MOST_VALUES:
        raise InputError(
            f"n_resamples={count:,} is more than the limit of "
            f"{MOST_VALUES // max(len(targets), 100):,} fields at {len(targets):,} targets; draw "
            "them in parts, with different seeds"
        )


def complete_targets(targets: Targets) -> Chunk:
    """All that have no missing coordinate or covariate."""
    parts = [
        (chunk.rows, chunk.places, chunk.basis) for chunk in targets.chunks(_TARGETS_AT_A_TIME)
    ]
    rows, places, basis = map(np.concatenate, zip(*parts, strict=True))
    return Chunk(rows, places, basis)


def _spans_many_ranges(fit: FitState) -> bool:
    """Whether the trend is so well known that its error hardly depends on the covariance."""
    centre = fit.survey.basis.mean(axis=0)
    covariance = fit.gaussian.coefficient_covariance.reshape(len(centre), len(centre))
    return bool(centre @ covariance @ centre <= 0.05 * fit.core.variance)


def _models(
    fit: FitState, plan: Plan, most: int, run: Run, notes: _Notes
) -> tuple[int, Iterator[Model]]:
    """The ensemble of covariances that stands for the error of the fitted one, and its size."""
    if plan.refit == "none":
        return 1, iter([Model(fit.covariance, fit.gaussian)])
    few = dataclasses.replace(plan, n_resamples=min(plan.n_resamples, most))
    replicates = few.run(fit.gaussian, run.part(0, 0.5), notes)
    ensemble = replicates.ensemble(run.workers, run.part(0.5, 1).report)
    if len(ensemble) > few.n_resamples:  # plausible ones come in an order, so take them evenly
        chosen = (np.arange(few.n_resamples) + 0.5) * len(ensemble) / few.n_resamples
        ensemble = [ensemble[int(k)] for k in chosen]
    covariances = map(fit.survey.covariance._completed, ensemble)
    if fit.survey.approximation and _spans_many_ranges(fit):  # which saves a pass over the sites
        return len(ensemble), (Model(c, fit.gaussian) for c in covariances)
    return len(ensemble), (Model(c, fit.gaussian_under(c, run.workers)) for c in covariances)


def _cut_off_at_bounds(fit: FitState, values: Floats, rows: Indices, notes: _Notes) -> None:
    """In place. `rows` are the targets that are not NaN."""
    cut, shift, total = 0, 0.0, len(values) * len(rows)
    step = max(_VALUES_AT_A_TIME // 16 // max(values.shape[1], 1), 1)
    for first in range(0, len(values), step):
        fields = values[first : first + step]
        bounded = fit.core.scale.within_limits(fields)
        is_cut = (bounded < fields) | (bounded > fields)
        cut, shift = cut + int(is_cut.sum()), shift + (bounded[is_cut] - fields[is_cut]).sum()
        fields[:] = bounded
    if fit.model.bounds and cut > _SHARE_WORTH_A_NOTE * total:
        notes.add(
            f"{cut / total:.1%} of the values were cut off at the bounds, which "
            f"{'raises' if shift > 0 else 'lowers'} the fields' mean by {abs(shift) / total:.3g}. "
            "The kriged map is cut off only after averaging, so the two differ; a transform keeps "
            "both inside the bounds"
        )


def fill_fields(
    values: Floats,
    fields: Sequence[int],
    rows: Indices,
    draw: Callable[[list[np.random.Generator], Run], Floats],
    seed: int,
    run: Run,
    size: int = 0,
) -> None:
    """Draws some of the fields at the targets `rows`, in batches, each from a stream of its own.

    `size` is the number of points at which a field is drawn, if those are more than the targets.
    """
    key = np.array(_engine.key_of(seed), np.uint64)
    step = max(_VALUES_AT_A_TIME // max(len(rows), size, 1000), 1)
    for first in range(0, len(fields), step):
        batch = fields[first : first + step]
        streams = [
            np.random.Generator(np.random.Philox(key=key, counter=[0, _STREAM, b, 0]))
            for b in batch
        ]
        part = run.part(first / len(fields), (first + len(batch)) / len(fields))
        values[np.ix_(np.array(batch), rows)] = draw(streams, part).T
        part.report(1)


def as_simulation(
    values: Floats,
    targets: Targets,
    rows: Indices,
    conditional: bool,
    uncertain: bool,
    seed: int,
    notes: _Notes,
) -> Simulation:
    """`rows` are the targets that were drawn."""
    targets.tell(targets.findings, len(targets) - len(rows) - targets.locations.n_masked, notes)
    return Simulation(
        values=read_only(values),
        conditional=conditional,
        parameter_uncertainty=uncertain,
        seed=seed,
        notes=notes.messages,
        _locations=targets.locations,
        _sites=targets.locations.sites_of(targets.survey),
    )


def simulate(
    fit: FitState,
    targets: Targets,
    conditional: bool,
    uncertain: bool,
    plan: Plan,
    run: Run,
    notes: _Notes,
) -> Simulation:
    count = plan.n_resamples
    check_size(targets, count)
    if not conditional and not fit.covariance._has_sill:
        raise InputError(
            "a power variogram sets no level for a field, so its fields must be conditional"
        )
    boxes = None
    if targets.locations.sides is None:
        drawer = Drawer(fit, complete_targets(targets), conditional, uncertain, run.part(0, 0.1))
    else:
        drawer = (boxes := BoxDrawer(fit, targets, conditional, uncertain, run.part(0, 0.1))).points
    rows, values = (
        boxes.rows if boxes else drawer.chunk.rows,
        np.full((count, len(targets)), np.nan),
    )
    plan = plan if uncertain and len(rows) else dataclasses.replace(plan, refit="none")
    most = _MOST_DEAR_COVARIANCES if boxes or fit.covariance._weights else _MOST_COVARIANCES
    turns, models = _models(fit, plan, most, run.part(0.1, 0.2), notes)
    for turn, model in enumerate(models if len(rows) else ()):
        part = run.part(0.2, 1).part(turn / turns, (turn + 1) / turns)
        draw = functools.partial((boxes or drawer).draw, model)
        fill_fields(values, range(turn, count, turns), rows, draw, plan.seed, part, drawer.size)
    _cut_off_at_bounds(fit, values, rows, notes)
    drawer.note_unsupported(notes)
    drawer.note_approximations(notes)
    if (scale := fit.core.scale).has_pole and (values == scale.pole_cap).any():
        notes.add(f"the transform's inverse has a pole, so values stop at {scale.pole_cap:.4g}")
    return as_simulation(values, targets, rows, conditional, uncertain, plan.seed, notes)
