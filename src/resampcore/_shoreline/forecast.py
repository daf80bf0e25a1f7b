"""A forecast of a shoreline."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _inputs
from resampcore._checks._inputs import Floats
from resampcore._plot import canvas, curves
from resampcore._support._notebook import Shown
from resampcore.errors import InputError
from resampcore.resampling._schemes import Blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Tables(NamedTuple):
    """The ends of intervals, by date and transect."""

    low: pd.DataFrame
    high: pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShorelineForecast(Shown):
    """What a survey would find. The tables have a row for each date and a column for each transect.

    Attributes
    ----------
    value, standard_error, interval
        The interval is for each date and transect by itself, and includes the noise of a survey.
    bootstrap_distribution
        Replicates x dates x transects, correlated along the shore and in time, so any function of
        them has its distribution too.
    scheme
        The blocks of surveys whose errors were drawn.
    seed
        Passed as ``rng``, it repeats the result.
    """

    value: pd.DataFrame
    standard_error: pd.DataFrame
    interval: Tables
    bootstrap_distribution: Floats
    scheme: Blocks
    confidence_level: float
    seed: int
    notes: tuple[str, ...]
    _surveys: pd.DataFrame

    def retreat_probability(
        self, line: Any, *, landward: str = "smaller", cumulative: bool = True
    ) -> pd.DataFrame:
        """The chance that a survey finds the shoreline landward of a line.

        Parameters
        ----------
        line
            One position, or one for each transect.
        landward
            Whether ``"smaller"`` or ``"larger"`` positions lie landward.
        cumulative
            On any of the forecast's dates up to each one, which grows with the number of dates; or
            else on that date alone.
        """
        transects = self.value.columns
        if isinstance(line, pd.Series | dict):
            if len(absent := transects.difference(pd.Series(line).index, sort=False)):
                raise InputError(f"line has no position for transect {_inputs.listing(absent)}")
            line = pd.Series(line)[transects]
        positions = _inputs.floats("line", line)
        if positions.shape not in ((), transects.shape) or np.isnan(positions).any():
            raise InputError(
                f"line must be a position, or one for each of {len(transects)} transects"
            )
        smaller = _inputs.choice("landward", landward, ["smaller", "larger"]) == "smaller"
        past = (np.less if smaller else np.greater)(self.bootstrap_distribution, positions)
        if _inputs.flag("cumulative", cumulative):
            order = self.value.index.argsort()
            past[:, order] = np.logical_or.accumulate(past[:, order], axis=1)
        return pd.DataFrame(past.mean(axis=0), self.value.index, transects)

    def to_frame(self) -> pd.DataFrame:
        """One row for each date and transect."""
        tables = {
            "value": self.value,
            "standard_error": self.standard_error,
        } | self.interval._asdict()
        dates, transects = self.value.index, self.value.columns
        labels = {"date": dates.repeat(len(transects)), "transect": np.tile(transects, len(dates))}
        return pd.DataFrame(
            labels | {name: table.to_numpy().ravel() for name, table in tables.items()}
        )

    def plot(
        self, ax: "Axes | None" = None, *, transect: Any = None, unit: str | None = None
    ) -> "Axes":
        """Draw a transect's surveys and the fan of its forecast; by default the middle one's."""
        names = list(self.value.columns)
        if transect is not None and transect not in names:
            raise InputError(
                f"there is no transect {transect!r}, only {_inputs.listing(names, 12)}"
            )
        k = len(names) // 2 if transect is None else names.index(transect)
        series = self._surveys[names[k]], self.value[names[k]], self.bootstrap_distribution[:, :, k]
        return curves.draw_fan(canvas.axes_of(ax), *series, self.confidence_level, unit)

    def __repr__(self) -> str:
        dates, last = self.value.index, self.value.index.max()
        table = self.to_frame().set_index("date").loc[[last]]
        lines = [
            f"Shoreline forecast for {len(dates):,} date(s), with "
            f"{100 * self.confidence_level:g}% intervals. On {_dates.shown(last)}:",
            *table.to_string(index=False, float_format="{:.5g}".format, max_rows=20).splitlines(),
            f"{len(self.bootstrap_distribution)} replicates of {self.scheme._summary()}, "
            f"seed {self.seed}",
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
