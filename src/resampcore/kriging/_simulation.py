"""Simulated fields, and what they say about functions of the map."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from resampcore._checks._inputs import Floats, floats, listing, read_only, whole_number
from resampcore._checks._level import Level, quantiles
from resampcore._plot import canvas, curves, maps
from resampcore._plot.colours import ColourScale
from resampcore._plot.layout import drawn_on
from resampcore._plot.sites import ShownSites
from resampcore._support._notebook import Shown
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Estimate, Interval
from resampcore.kriging._grade_tonnage import grade_tonnage
from resampcore.kriging._locations import Locations
from resampcore.kriging._section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _thresholds(name: str, given: ArrayLike) -> Floats:
    limits = np.atleast_1d(floats(name, given))
    if limits.ndim > 1 or len(limits) == 0 or np.isnan(limits).any():
        raise InputError(f"{name} must be one number, or a list of them")
    return limits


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
    _sites: ShownSites

    def __len__(self) -> int:
        return len(self.values)

    def estimate(
        self,
        function: Callable[[Floats], ArrayLike],
        *,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
    ) -> Estimate:
        """The mean, standard deviation and interval of what a function makes of a field.

        The share of the map above 0.8 is ``estimate(lambda field: (field > 0.8).mean())``. If the
        function returns an array, the results have its shape, and each entry has its own interval.
        """
        level = Level(confidence_level, alternative)
        level.check_replicates(len(self), _Notes())
        if not callable(function):
            raise InputError(f"estimate takes a function of a field, not {function!r}")
        results = [floats("the function's result", function(row.copy())) for row in self.values]
        if len(shapes := {result.shape for result in results}) > 1:
            raise InputError(f"the function must return one shape, not {listing(sorted(shapes))}")
        draws = np.array(results)
        columns = draws.reshape(len(draws), -1)
        if failed := int(np.isnan(columns).any(axis=1).sum()):
            raise InputError(
                f"the function is NaN on {failed} of {len(draws)} fields"
                + bool(np.isnan(self.values[0]).any()) * ", which are NaN at missing targets"
            )
        ends = quantiles(columns, np.array([level.tail, 1 - level.tail]))
        low, high = (end.reshape(draws.shape[1:]) for end in ends.T)
        value, error = draws.mean(axis=0), draws.std(axis=0, ddof=len(draws) > 1)
        return Estimate(
            value=value if value.ndim else float(value),
            interval=Interval(
                np.where(alternative == "less", -np.inf, low)[()],
                np.where(alternative == "greater", np.inf, high)[()],
            ),
            standard_error=error if error.ndim else float(error),
            bootstrap_distribution=read_only(draws),
        )

    def area_above(self, thresholds: ArrayLike, *, confidence_level: float = 0.95) -> pd.DataFrame:
        """How much of the map is above each of the thresholds, with intervals.

        Returns
        -------
        DataFrame
            One row a threshold, with the ``share`` of the map, ``share_low`` and ``share_high``.
            On a `Grid` of two axes each target stands for its cell, and there are an ``area``,
            ``area_low`` and ``area_high`` too: in the square of the coordinates' unit, or for
            degrees in square kilometres. Its ``attrs`` hold that ``unit``, if it is known, and the
            map's ``total`` area.
        """
        if self._locations.sides is not None:
            raise InputError("area_above is not supported for boxes; use grade_tonnage")
        if self._locations.maps > 1:
            raise InputError("area_above takes the fields of one time; simulate each by itself")
        limits, known = _thresholds("thresholds", thresholds), self._known()
        areas, unit = self._locations.cell_areas()
        weights = np.ones(known.sum()) if areas is None else areas[known]
        found = self.estimate(
            lambda field: (field[known] > limits[:, None]) @ weights / weights.sum(),
            confidence_level=confidence_level,
        )
        shares = {"": found.value, "_low": found.interval.low, "_high": found.interval.high}
        totals = {"share": 1} | ({} if areas is None else {"area": weights.sum()})
        table = pd.DataFrame(
            {name + end: total * shares[end] for name, total in totals.items() for end in shares},
            pd.Index(limits, name="threshold"),
        )
        table.attrs = {"unit": unit, "total": None if areas is None else float(weights.sum())}
        return table

    def grade_tonnage(
        self, cutoffs: ArrayLike, *, density: ArrayLike = 1, confidence_level: float = 0.95
    ) -> pd.DataFrame:
        """What the boxes whose average is above each cutoff hold, with intervals.

        It is what mining would recover if it knew each block's true grade.

        Parameters
        ----------
        density
            The mass in a unit of volume: one number, or one a box. By default tonnages are volumes.

        Returns
        -------
        DataFrame
            One row a cutoff, with the ``tonnage``, its mean ``grade``, and the ``metal``, which is
            their product. Each has a column ``_low`` and ``_high`` too. A grade counts only the
            fields in which some box is above the cutoff.
        """
        if (sides := self._locations.sides) is None:
            raise InputError(
                "a grade-tonnage curve needs fields of boxes, as from Grid.blocks or Block.box"
            )
        level, limits = Level(confidence_level, "two-sided"), _thresholds("cutoffs", cutoffs)
        level.check_replicates(len(self), _Notes())
        known = self._known()
        tonnes = np.broadcast_to(
            self._locations.one_or_each("density", density) * sides.prod(axis=-1), known.shape
        )[known]
        if not ((tonnes >= 0) & (tonnes < np.inf)).all():
            raise InputError("density must be zero or more, and not missing, in every box")
        return grade_tonnage(self.values[:, known], tonnes, limits, level)

    def plot_grade_tonnage(
        self,
        cutoffs: ArrayLike,
        ax: "Axes | None" = None,
        *,
        density: ArrayLike = 1,
        confidence_level: float = 0.95,
    ) -> "Axes":
        """Draw the curves of `grade_tonnage`, with their bands."""
        table = self.grade_tonnage(cutoffs, density=density, confidence_level=confidence_level)
        label = self._locations.legend.label
        return curves.draw_grade_tonnage(
            canvas.axes_of(ax), table.sort_index(), confidence_level, label
        )

    def _known(self) -> NDArray[np.bool_]:
        if not (known := ~np.isnan(self.values[0])).any():
            raise InputError("the fields have no target that is not NaN")
        return np.asarray(known)

    def exceedance(self, threshold: ArrayLike) -> Floats:
        """The share of the fields that exceed `threshold`, one number or one a target, at each."""
        limit = self._locations.one_or_each("threshold", threshold)
        missing = np.isnan(self.values[0]) | np.isnan(limit)
        return np.where(missing, np.nan, (self.values > limit).mean(axis=0))

    def plot(self, ax: "Axes | None" = None, *, field: int = 0, at: Any = None) -> "Axes":
        """Draw one of the fields. `at` is as in `Prediction.plot`."""
        if whole_number("field", field, 0) >= len(self):
            raise InputError(f"field counts from 0 to {len(self) - 1}, and cannot be {field}")
        part = Section.of(self._locations, {"value": self.values[field]}, self._sites, at)
        values, sites = self.values[field, part.rows], part.sites
        scale = ColourScale.of("viridis", values, sites.values if self.conditional else None)
        shown = values, part.titled(f"Simulated field {field}"), part.layer.legend.label, scale
        return drawn_on(ax, maps.map_panel(part.layer, *shown, sites, self.conditional))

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
