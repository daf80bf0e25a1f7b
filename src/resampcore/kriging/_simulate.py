"""Fields from a fit: their parameters, their smooth part, their nugget and the way back."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from resampcore._checks._inputs import Floats, Indices, read_only
from resampcore._runtime import _engine
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._fields import (
    MOST_EXACT_TARGETS,
    ExactFields,
    Model,
    SequentialFields,
    square_root,
)
from resampcore.kriging._simulation import Simulation
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk, Targets

MOST_TARGETS, MOST_VALUES = 4_000_000, 250_000_000
_MOST_COVARIANCES = 100  # each costs a factorisation, so the fields take turns among them
_VALUES_AT_A_TIME, _TARGETS_AT_A_TIME = 2**24, 2**17
_MOST_PILOTS, _FEW_PILOTS, _PILOT_VALUES = 4000, 200, 2**25
_SHARE_WORTH_A_NOTE = 0.001
_STREAM = 3  # the replicates of the parameters use the streams before it


def check_size(targets: Targets, count: int) -> None:
    if targets.blocks:
        raise InputError("fields are simulated at points; average them over a grid of the block")
    if len(targets) > MOST_TARGETS:
        raise InputError(f"{len(targets):,} targets are more than the limit of {MOST_TARGETS:,}")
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


def _kriged(fit: FitState, targets: Chunk, run: Run) -> tuple[Floats, Floats, Floats]:
    """The predictions and their errors, and the errors just beside the targets."""
    at, beside = (
        fit.gaussian.predict(
            dataclasses.replace(targets, off_sites=off).core(),
            run.workers,
            run.part(off / 2, (off + 1) / 2).report,
        )
        for off in (False, True)
    )
    return at["value"], at["plugin_standard_error"], beside["plugin_standard_error"]


def _models(fit: FitState, plan: Plan, run: Run, notes: _Notes) -> tuple[int, Iterator[Model]]:
    """The ensemble of covariances that stands for the error of the fitted one, and its size."""
    if plan.refit == "none":
        return 1, iter([Model(fit.covariance, fit.gaussian)])
    few = dataclasses.replace(plan, n_resamples=min(plan.n_resamples, _MOST_COVARIANCES))
    replicates = few.run(fit.gaussian, run.part(0, 0.5), notes)
    ensemble = replicates.ensemble(run.workers, run.part(0.5, 1).report)
    if len(ensemble) > plan.n_resamples:  # plausible ones come in an order, so take them evenly
        chosen = (np.arange(plan.n_resamples) + 0.5) * len(ensemble) / plan.n_resamples
        ensemble = [ensemble[int(k)] for k in chosen]
    covariances = map(fit.survey.covariance._completed, ensemble)
    if fit.survey.approximation:  # among many sites the trend hardly depends on the covariance
        return len(ensemble), (Model(c, fit.gaussian) for c in covariances)
    return len(ensemble), (Model(c, fit.gaussian_under(c, run.workers)) for c in covariances)


def _root_of_trend(model: Model, terms: int) -> Floats:
    """Turns standard normal numbers into errors of the trend's coefficients."""
    covariance = model.gaussian.coefficient_covariance.reshape(terms, terms)
    return square_root(covariance) if terms else covariance


def _white_variance(fit: FitState, model: Model) -> float:
    """That of the part of a target that no other target shares."""
    nugget = 0 if fit.model.measurement_error else model.covariance.nugget or 0
    return nugget + model.gaussian.jitter


def _spread_factors(wanted: Floats, pilots: Floats) -> Floats:
    """What gives each target's errors the `wanted` variance, judged from some pilot fields."""
    found = np.einsum("ij,ij->i", pilots, pilots) / pilots.shape[1]
    usable = (wanted > 0) & (found > 0)
    logs = np.log(np.where(usable, wanted, 1) / np.where(usable, found, 1))
    # As far as the gaps are only the pilots' own noise, correcting them would add that noise.
    noise = 2 / pilots.shape[1]
    real_share = 1 - noise / max(float(np.mean(logs**2)), noise)
    return np.asarray(np.exp(real_share * logs / 2))


class Drawer:
    """Draws fields of one fit at some targets, under its covariance or under others."""

    def __init__(
        self, fit: FitState, targets: Chunk, conditional: bool, uncertain: bool, run: Run
    ) -> None:
        self._fit, self._with_trend = fit, conditional or uncertain
        self.chunk = dataclasses.replace(targets, off_sites=True)
        self._value, self._error, error_beside = _kriged(fit, targets, run.part(0, 0.5))
        # Without a fitted nugget the two errors are equal, but a replicate's must not move a datum.
        is_datum = (self._error == 0) & (not fit.model.measurement_error)
        self._on_sites = np.flatnonzero(conditional & (is_datum | (self._error != error_beside)))
        self._limits_on_sites = fit.limits_at(targets.places[self._on_sites])
        self._place_of = np.unique(self.chunk.places, axis=0, return_inverse=True)[1].ravel()
        count, approximation = len(self._value), fit.survey.approximation
        self.is_exact = count <= MOST_EXACT_TARGETS and not (conditional and approximation)
        self._offset = np.zeros(count)
        self._fields: ExactFields | SequentialFields = ExactFields(fit, self.chunk, conditional)
        if count and not self.is_exact:
            self._fields = SequentialFields(fit, self.chunk, conditional, run.part(0.5, 0.8))
        self._power_changes = None
        self._ends = 2 * (error_beside if conditional else np.sqrt(fit.core.variance))
        if count and uncertain and fit.power_standard_error:
            # An unconditional field's mean is the trend alone, which a target without a place is.
            where = (
                self.chunk if conditional else dataclasses.replace(self.chunk, places=np.empty(0))
            )
            self._power_changes = fit.core.power_changes(where.core(), run.workers)
        self._spread_factors, self._pilots = np.ones((count, 1)), 0
        self._lacks_anchors = (
            isinstance(self._fields, SequentialFields) and self._fields.lacks_anchors
        )
        # Local kriging's map has the errors of its local trends, which the fields do not carry.
        is_local = bool(approximation and approximation.local)
        self.leaves_the_map = conditional and is_local and not self._lacks_anchors
        if count and conditional and not self.is_exact and not self.leaves_the_map:
            self._follow_the_map(error_beside, run.part(0.8, 1))

    def _follow_the_map(self, errors_of_map: Floats, run: Run) -> None:
        """Corrects what the few neighbours get wrong, which is all but the same for any model."""
        fit, (count, terms) = self._fit, self.chunk.basis.shape
        self._pilots = min(_MOST_PILOTS, _PILOT_VALUES // count) if self._lacks_anchors else 0
        # A stream of their own, so that the correction does not depend on the user's seed.
        normals = np.random.default_rng(0).standard_normal((count + terms, self._pilots))
        fitted = Model(fit.covariance, fit.gaussian)
        trend_errors = _root_of_trend(fitted, terms) @ normals[count:]
        mean, errors = self._fields.draw(fitted, normals[:count], trend_errors, run)
        self._offset = self._value - mean
        if self._pilots:
            wanted = errors_of_map**2 - _white_variance(fit, fitted)
            self._spread_factors = _spread_factors(wanted, errors)[:, None]

    def _deviations(self, model: Model, streams: list[np.random.Generator]) -> Floats:
        """Where the variance is free, it is drawn given the correlations, as in Student's t."""
        survey = self._fit.survey
        given = survey.covariance
        fixed = given.nugget or any(s.partial_sill for s in given._structures)
        if model.gaussian is self._fit.gaussian or fixed or self._fit.gaussian.error_variance.any():
            return np.ones(len(streams))
        sites, terms = survey.basis.shape
        freedom = sites - terms - (self._power_changes is not None)
        squares = model.gaussian.residual_squares(survey.values)
        return np.sqrt([squares / stream.chisquare(freedom) for stream in streams])

    def _power_drifts(self, mean: Floats, errors: Floats, changes: Floats) -> Floats:
        """How far the fields move for one standard error of the power, as intervals' ends do."""
        # Beyond those ends the drift grows as a square, and would decide every field's mean.
        within_ends = np.clip(errors.T, -self._ends, self._ends)
        return np.column_stack(
            [self._fit.core.power_drift(mean, changes, row) for row in within_ends]
        )

    def draw(self, model: Model, streams: list[np.random.Generator], run: Run) -> Floats:
        """Targets x fields, on the data's scale, but not yet cut off at any bounds."""

        def normals(count: int) -> Floats:
            return np.column_stack([stream.standard_normal(count) for stream in streams])

        fit, (count, terms), on_sites = self._fit, self.chunk.basis.shape, self._on_sites
        trend_errors = self._with_trend * _root_of_trend(model, terms) @ normals(terms)
        mean, errors = self._fields.draw(model, normals(count), trend_errors, run)
        white = normals(count)[self._place_of]
        errors *= self._spread_factors
        errors += np.sqrt(_white_variance(fit, model)) * white
        errors *= self._deviations(model, streams)
        mean = mean + self._offset
        fields = mean[:, None] + errors
        if self._power_changes is not None:
            fields += normals(1) * self._power_drifts(mean, errors, self._power_changes)
        fields[on_sites] = (
            self._value[on_sites, None] + self._error[on_sites, None] * white[on_sites]
        )
        fields = fit.core.scale.capped(fields)
        if fit.transform and len(data := on_sites[self._error[on_sites] == 0]):
            fields[data] = fit.core.scale.datum_near(fields[data])
        fields[on_sites] = np.clip(fields[on_sites], *np.hsplit(self._limits_on_sites, 2))
        return fields

    def standardised_errors(self, streams: list[np.random.Generator], run: Run) -> Floats:
        """Those of the kriged map, for a fit without a transform. They are zero at a datum."""
        fields = self.draw(Model(self._fit.covariance, self._fit.gaussian), streams, run)
        return (fields - self._value[:, None]) / np.where(self._error > 0, self._error, 1)[:, None]

    def note_unsupported(self, notes: _Notes) -> None:
        # Two errors reach about as far as the 95% interval of a prediction.
        found = self._fit.core.note_unsupported(self._value, 2 * self._error, self.chunk.basis)
        notes.extend(found)

    def note_approximations(self, notes: _Notes) -> None:
        if isinstance(self._fields, SequentialFields):
            notes.add(
                "each target is drawn given its nearest neighbours, which is an approximation"
            )
        if self._lacks_anchors and self._pilots < _FEW_PILOTS:
            notes.warn(
                "under a smooth covariance or a measurement error the fields' spread is corrected "
                "to the map's, and at so many targets that can be over 10% off; use fewer targets"
            )
        if self.leaves_the_map:
            notes.add(
                "the fields have the whole survey's trend, where predictions have a local one"
            )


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
) -> None:
    """Draws some of the fields at the targets `rows`, in batches, each from a stream of its own."""
    key = np.array(_engine.key_of(seed), np.uint64)
    step = max(_VALUES_AT_A_TIME // max(len(rows), 1000), 1)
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
    drawer = Drawer(fit, complete_targets(targets), conditional, uncertain, run.part(0, 0.1))
    rows, values = drawer.chunk.rows, np.full((count, len(targets)), np.nan)
    plan = plan if uncertain and len(rows) else dataclasses.replace(plan, refit="none")
    turns, models = _models(fit, plan, run.part(0.1, 0.2), notes)
    for turn, model in enumerate(models if len(rows) else ()):
        part = run.part(0.2, 1).part(turn / turns, (turn + 1) / turns)
        draw = functools.partial(drawer.draw, model)
        fill_fields(values, range(turn, count, turns), rows, draw, plan.seed, part)
    _cut_off_at_bounds(fit, values, rows, notes)
    drawer.note_unsupported(notes)
    drawer.note_approximations(notes)
    if (scale := fit.core.scale).has_pole and (values == scale.pole_cap).any():
        notes.add(f"the transform's inverse has a pole, so values stop at {scale.pole_cap:.4g}")
    return as_simulation(values, targets, rows, conditional, uncertain, plan.seed, notes)
