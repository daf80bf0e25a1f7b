"""Fields at points under one covariance: their smooth part, their nugget and the way back."""

import dataclasses

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.errors import _Notes
from resampcore.kriging._components import ComponentFields, StandIns
from resampcore.kriging._fields import (
    MOST_EXACT_TARGETS,
    ExactFields,
    Model,
    SequentialFields,
    check_reach,
    is_smooth,
    square_root,
)
from resampcore.kriging._state import FitState
from resampcore.kriging._targets import Chunk

_MOST_PILOTS, _FEW_PILOTS, _PILOT_VALUES = 4000, 200, 2**25


def _kriged(
    fit: FitState, targets: Chunk, stand_ins: StandIns | None, run: Run
) -> tuple[Floats, Floats, Floats]:
    """The predictions and their errors, and the errors just beside the targets."""
    if stand_ins:
        parts = [fit.gaussian.predict(some, run.workers, None) for some in stand_ins.boxes]
        value, error = (
            np.concatenate([part[name] for part in parts]).repeat(stand_ins.counts)
            for name in ("value", "plugin_standard_error")
        )
        return value, error, error
    at, beside = (
        fit.gaussian.predict(
            dataclasses.replace(targets, off_sites=off).core(),
            run.workers,
            run.part(off / 2, (off + 1) / 2).report,
        )
        for off in (False, True)
    )
    return at["value"], at["plugin_standard_error"], beside["plugin_standard_error"]


def _root_of_trend(model: Model, terms: int) -> Floats:
    """Turns standard normal numbers into errors of the trend's coefficients."""
    covariance = model.gaussian.coefficient_covariance.reshape(terms, terms)
    return square_root(covariance) if terms else covariance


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
    """Draws fields of one fit at some targets, under its covariance or under others.

    Points that are to be averaged come with their `stand_ins`. Averages lose the nugget and much of
    any short structure, so no few neighbours tell what the data say about them.
    """

    def __init__(
        self,
        fit: FitState,
        targets: Chunk,
        conditional: bool,
        uncertain: bool,
        run: Run,
        stand_ins: StandIns | None = None,
    ) -> None:
        self._fit, self._with_trend = fit, conditional or uncertain
        self.chunk = dataclasses.replace(targets, off_sites=True)
        count, approximation = len(targets.rows), fit.survey.approximation
        has_weights = bool(fit.covariance._weights)
        self.is_exact = count <= MOST_EXACT_TARGETS and not (
            approximation if conditional else has_weights
        )
        if stand_ins and (self.is_exact or not conditional or is_smooth(fit)):
            stand_ins = None
        self._value, self._error, error_beside = _kriged(fit, targets, stand_ins, run.part(0, 0.5))
        # Without a fitted nugget the two errors are equal, but a replicate's must not move a datum.
        is_datum = (self._error == 0) & (not fit.model.measurement_error)
        self._on_sites = np.flatnonzero(conditional & (is_datum | (self._error != error_beside)))
        self._limits_on_sites = fit.limits_at(targets.places[self._on_sites])
        self._place_of = np.unique(self.chunk.places, axis=0, return_inverse=True)[1].ravel()
        self._offset, self.size = np.zeros(count), count
        self._fields: ExactFields | SequentialFields | ComponentFields
        if self.is_exact or count == 0:
            self._fields = ExactFields(fit, self.chunk, conditional)
        elif has_weights or stand_ins:
            check_reach(fit, targets.places)
            part = run.part(0.5, 0.8)
            self._fields = ComponentFields(fit, self.chunk, conditional, stand_ins, part)
            self.size = self._fields.size
        else:
            check_reach(fit, targets.places)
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
        follows_it = self._lacks_anchors or isinstance(self._fields, ComponentFields)
        self.leaves_the_map = conditional and is_local and not follows_it
        if isinstance(self._fields, SequentialFields) and conditional and not self.leaves_the_map:
            self._follow_the_map(error_beside, run.part(0.8, 1))

    def white_variance(self, model: Model) -> float:
        """That of the part of a target that no other target shares."""
        nugget = 0 if self._fit.model.measurement_error else model.covariance.nugget or 0
        return nugget + model.gaussian.jitter

    def _follow_the_map(self, errors_of_map: Floats, run: Run) -> None:
        """Corrects what the few neighbours get wrong, which is all but the same for any model."""
        fit, (count, terms) = self._fit, self.chunk.basis.shape
        self._pilots = min(_MOST_PILOTS, _PILOT_VALUES // count) if self._lacks_anchors else 0
        # A stream of their own, so that the correction does not depend on the user's seed.
        normals = np.random.default_rng(0).standard_normal((count + terms, self._pilots))
        fitted = Model(fit.covariance, fit.gaussian)
        trend_errors = _root_of_trend(fitted, terms) @ normals[count:]
        mean, errors = self._fields.draw(fitted, lambda _: normals[:count], trend_errors, run)
        self._offset = self._value - mean
        if self._pilots:
            wanted = errors_of_map**2 - self.white_variance(fitted)
            self._spread_factors = _spread_factors(wanted, errors)[:, None]

    def _deviations(self, model: Model, streams: list[np.random.Generator]) -> Floats:
        """Where the variance is free, it is drawn given the correlations, as in Student's t."""
        survey = self._fit.survey
        given = survey.covariance
        fixed = given.nugget or given._weights or given._variance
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

    def _gaussian(
        self, model: Model, streams: list[np.random.Generator], with_nugget: bool, run: Run
    ) -> tuple[Floats, Floats, Floats]:
        """The fields, their errors, and the standard normal numbers of their nugget."""

        def normals(count: int) -> Floats:
            return np.column_stack([stream.standard_normal(count) for stream in streams])

        count, terms = self.chunk.basis.shape
        trend_errors = self._with_trend * _root_of_trend(model, terms) @ normals(terms)
        mean, errors = self._fields.draw(model, normals, trend_errors, run)
        errors *= self._spread_factors
        white = normals(count)[self._place_of] if with_nugget else np.zeros((1, 1))
        errors += np.sqrt(self.white_variance(model)) * white
        errors *= self._deviations(model, streams)
        mean = mean + self._offset
        fields = mean[:, None] + errors
        if self._power_changes is not None:
            fields += normals(1) * self._power_drifts(mean, errors, self._power_changes)
        return fields, errors, white

    def draw_smooth(
        self, model: Model, streams: list[np.random.Generator], run: Run
    ) -> tuple[Floats, Floats]:
        """Targets x fields and their errors, on the Gaussian scale and without the nugget."""
        return self._gaussian(model, streams, False, run)[:2]

    def draw(self, model: Model, streams: list[np.random.Generator], run: Run) -> Floats:
        """Targets x fields, on the data's scale, but not yet cut off at any bounds."""
        fit, on_sites = self._fit, self._on_sites
        fields, _, white = self._gaussian(model, streams, True, run)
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
        if not isinstance(self._fields, ExactFields):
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
