"""Simulated fields, and what they say about functions of the map."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, floats, read_only, whole_number
from resampcore._checks._level import Level, quantiles
from resampcore._plot import canvas, maps
from resampcore._support._notebook import Shown
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Estimate, Interval
from resampcore.kriging._targets import Locations

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Shown):
    """What `KrigingFit.simulate` returns.

    Attributes
    ----------
    values
        One row a field, and one column a target; read-only, and on the data's scale. A row's
        ``reshape(grid.shape)`` is its image.
    conditional, parameter_uncertainty
        As they were given.
    seed
        Passed as ``rng``, it repeats the result.
    notes
        What else bears on the result, in words.
    """

    values: Floats
    conditional: bool
    parameter_uncertainty: bool
    seed: int
    notes: tuple[str, ...]
    _locations: Locations
    _sites: Floats

    def __len__(self) -> int:
        return len(self.values)

    def estimate(
        self,
        function: Callable[[Floats], float],
        *,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
    ) -> Estimate:
        """The mean, standard deviation and interval of a number that a function makes of a field.

        The share of the map above 0.8 is ``estimate(lambda field: (field > 0.8).mean())``.
        """
        level = Level(confidence_level, alternative)
        level.check_replicates(len(self), _Notes())
        if not callable(function):
            raise InputError(f"estimate takes a function of a field, not {function!r}")
        draws = floats("the function's result", [function(row.copy()) for row in self.values])
        if draws.ndim != 1:
            raise InputError(
                f"the function must return one number, not the shape {draws.shape[1:]}; for "
                "several, call estimate for each"
            )
        if failed := int(np.isnan(draws).sum()):
            raise InputError(
                f"the function is NaN on {failed} of {len(draws)} fields"
                + bool(np.isnan(self.values[0]).any()) * ", which are NaN at missing targets"
            )
        low, high = quantiles(draws[:, None], np.array([level.tail, 1 - level.tail]))[0]
        return Estimate(
            value=float(draws.mean()),
            interval=Interval(
                np.array(-np.inf if alternative == "less" else low)[()],
                np.array(np.inf if alternative == "greater" else high)[()],
            ),
            standard_error=float(draws.std(ddof=len(draws) > 1)),
            bootstrap_distribution=read_only(draws),
        )

    def exceedance(self, threshold: ArrayLike) -> Floats:
        """The share of the fields that exceed `threshold`, one number or one a target, at each."""
        limit = self._locations.one_or_each("threshold", threshold)
        missing = np.isnan(self.values[0]) | np.isnan(limit)
        return np.where(missing, np.nan, (self.values > limit).mean(axis=0))

    def plot(self, ax: "Axes | None" = None, *, field: int = 0) -> "Axes":
        """Draw one of the fields."""
        if whole_number("field", field, 0) >= len(self):
            raise InputError(f"field counts from 0 to {len(self) - 1}, and cannot be {field}")
        layer = self._locations.layer({"value": self.values[field]})
        texts, sites = (f"Simulated field {field}", layer.legend.label), self._sites
        return maps.draw_map(canvas.axes_of(ax), layer, self.values[field], *texts, sites)

    def __repr__(self) -> str:
        count, targets = self.values.shape
        kind = "conditional" if self.conditional else "unconditional"
        carried = "with" if self.parameter_uncertainty else "without"
        lines = [
            f"{count:,} {kind} fields at {targets:,} targets",
            f"{carried} the uncertainty of the parameters, seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
