"""Kriges one chunk of targets on the Gaussian scale, for the survey and for its replicates."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._level import Level
from resampcore.covariance import Covariance
from resampcore.kriging._bootstrap import Plan
from resampcore.kriging._power import PowerError
from resampcore.kriging._roots import Drawn
from resampcore.kriging._scale import Scale
from resampcore.kriging._targets import Chunk

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Fitted:
    """What prediction needs of a fit."""

    system: _core.KrigingFit
    covariance: Covariance
    scale: Scale
    known_mean: float
    measurement_error: bool
    observed: Floats
    power_error: PowerError | None  # to be carried into the intervals

    def variance(self, parameters: _core.CovarianceParameters | None = None) -> float:
        """Of the field at a point, under the fitted parameters or a replicate's."""
        parameters = parameters or self.covariance._core_parameters()
        return parameters.partial_sill + (0 if self.measurement_error else parameters.nugget)

    def datum_near(self, values: Floats) -> Floats:
        """The datum that each value is a rounding of, if there is one."""
        data = np.sort(self.observed)
        nearest = data[np.searchsorted((data[1:] + data[:-1]) / 2, values)]
        close = np.abs(nearest - values) <= 1e-9 * np.abs(nearest) + 1e-12 * np.ptp(data)
        return np.where(close, nearest, values)


@dataclass(frozen=True)
class Kriged:
    """The survey's own results, by the core's names for them."""

    columns: Columns
    trend: Floats

    @property
    def value(self) -> Floats:
        return self.columns["value"]

    @property
    def error(self) -> Floats:
        return self.columns["plugin_standard_error"]

    @property
    def lost_variance(self) -> Floats:
        """By how much the target's variance exceeds the predictor's."""
        return self.error**2 - 2 * self.columns["lagrange"]


@dataclass(frozen=True)
class Table:
    """Replicates x targets. Given a replicate, the target has a `centre` and a `deviation`."""

    value: Floats
    standard_error: Floats
    centre: Floats
    deviation: Floats  # the same for every replicate
    lagrange: Floats

    def __getitem__(self, targets: slice) -> "Table":
        parts = self.value, self.standard_error, self.centre, self.deviation, self.lagrange
        return Table(*(part[..., targets] for part in parts))

    def drawn(self, innovations: Floats) -> Drawn:
        return Drawn(self.value, self.standard_error, self.centre + innovations * self.deviation)


@dataclass
class Kriger:
    fitted: Fitted
    level: Level
    plan: Plan | None
    replicates: _core.KrigingBootstrap | None
    uncalibrated: int = 0  # counts the targets so far
    _innovations: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def _kriged(self, chunk: Chunk, columns: Columns) -> Kriged:
        trend = self.fitted.known_mean + chunk.basis @ self.fitted.system.coefficients
        return Kriged(columns, trend)

    def plugin(self, chunk: Chunk, run: Run) -> Kriged:
        return self._kriged(
            chunk, self.fitted.system.predict(chunk.core(), run.workers, run.report)
        )

    def bootstrap(
        self, chunk: Chunk, run: Run, with_table: bool, with_lagrange: bool = False
    ) -> tuple[Kriged, Table | None]:
        if self.replicates is None:
            return self.plugin(chunk, run), None
        columns, uncalibrated, (value, error, spread, lagrange) = self.replicates.predict(
            chunk.core(),
            self.level.core,
            with_table,
            with_lagrange,
            run.workers,
            run.report,
        )
        self.uncalibrated += uncalibrated
        own = self._kriged(chunk, columns)
        if not with_table:
            return own, None
        if not len(chunk.rows):
            value = error = spread = lagrange = np.empty((len(self.innovations(1)), 0))
        deviation = own.error if self.conditional else np.sqrt(columns["known_mean_variance"])
        # A datum comes back exactly; the interpolated tables hold only rounding error there.
        error[:, columns["standard_error"] == 0] = 0
        return own, Table(value, spread, value - error, deviation, lagrange)

    def power_drift(self, chunk: Chunk, own: Kriged, run: Run) -> Callable[[Floats], Floats]:
        """How far one standard error of the power moves the quantiles at given offsets."""
        error = self.fitted.power_error
        assert error
        kriged_change = error.changes.predict(chunk.core(), run.workers, None)["value"]
        return functools.partial(error.drift, own.value, kriged_change)

    @property
    def conditional(self) -> bool:
        return self.plan is not None and self.plan.bootstrap == "conditional"

    def innovations(self, count: int) -> Floats:
        """Replicates x count. Every target gets the same, so that none depends on the others."""
        assert self.replicates
        if count > self._innovations.shape[1]:
            self._innovations = self.replicates.innovations(count, 1)
        return self._innovations[:, :count]
