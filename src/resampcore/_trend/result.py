"""The result of ``trend``."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from resampcore._checks import _frames, _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._legend import with_unit
from resampcore._plot import canvas, trends
from resampcore._rasters.arrays import plane_of
from resampcore._support import _extras
from resampcore._support._notebook import Shown
from resampcore._trend.records import is_lazy
from resampcore._trend.times import Times
from resampcore.errors import InputError
from resampcore.intervals import Interval
from resampcore.resampling import _trends

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = {"ols": "least squares", "sen": "Sen's slope"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend(Shown):
    """The slopes of series. Each array is shaped and labelled like the data without their time.

    Attributes
    ----------
    value, interval, standard_error
        The slope and its error, in the values' unit for each `per`; NaN for too few values.
    p_value
        For the hypothesis of no slope. It is below one minus the `confidence_level` just where the
        interval leaves zero out.
    significant
        Whether it survives Benjamini and Hochberg's control of false discoveries among all the
        series, at a rate of one minus the `confidence_level`.
    is_bent
        Whether the trend clearly bends, so that its slope is that of these times only.
    may_wander
        Whether a random walk fits as well, under which the interval is far too short.
    count
        Of the values that were fitted.
    per
        Such as ``"year"`` or ``"row"``.
    """

    value: Any
    interval: Interval
    standard_error: Any
    p_value: Any
    significant: Any
    is_bent: Any
    may_wander: Any
    count: Any
    per: str
    method: str
    confidence_level: float
    alternative: str
    notes: tuple[str, ...]
    _found: Any = field(repr=False)  # with the core's fields along the last axis
    _times: Times = field(repr=False)
    _series: Floats | None = field(repr=False)  # one row each, if they can be drawn
    _name: str = field(repr=False)
    _unit: str | None = field(repr=False)

    @property
    def _columns(self) -> dict[str, Any]:
        names = ["standard_error", "p_value", "significant", "is_bent", "may_wander", "count"]
        others = {name: getattr(self, name) for name in names}
        return {"value": self.value, **self.interval._asdict(), **others}

    @property
    def _is_xarray(self) -> bool:
        return _frames.is_from("xarray", self.value, "DataArray")

    @property
    def _slope_unit(self) -> str:
        return f"{self._unit or ''} per {self.per}".strip()

    def to_xarray(self) -> Any:
        """A Dataset of all the arrays. Computing a lazy one fits each series once."""
        xarray = _extras.need("xarray", "geo", "a Dataset")
        if not self._is_xarray:
            return self.to_frame().to_xarray()
        dataset = xarray.Dataset(self._columns)
        for name in ("value", "low", "high", "standard_error"):
            dataset[name] = dataset[name].assign_attrs(units=self._slope_unit)
        settings = {"method": self.method, "confidence_level": self.confidence_level}
        return dataset.assign_attrs(settings, alternative=self.alternative)

    def to_frame(self) -> pd.DataFrame:
        """One row a series."""
        shape = np.shape(self.value)
        if self._is_xarray and shape:
            frame: pd.DataFrame = self.to_xarray().compute().to_dataframe(self.value.dims)
            return frame
        if isinstance(self.value, pd.Series):
            return pd.DataFrame(self._columns)
        index: pd.Index = pd.RangeIndex(*shape) if len(shape) == 1 else pd.Index([self._name])
        if len(shape) > 1:
            index = pd.MultiIndex.from_product([range(size) for size in shape])
        columns = {name: np.asarray(each).ravel() for name, each in self._columns.items()}
        return pd.DataFrame(columns, index)

    def _draw_series(self, ax: "Axes", place: int, name: str) -> "Axes":
        if self._series is None:
            raise InputError("this result keeps no series; pass the one to draw to trend()")
        found, times = _trends.as_records(self._found)[place], self._times
        elapsed = times.numbers - found["centre"]
        critical = stdtrit(found["freedom"], (1 + self.confidence_level) / 2)
        margin = critical * np.hypot(found["level_error"], elapsed * found["standard_error"])
        title = (
            f"{found['value']:.3g} ({found['low']:.3g} to {found['high']:.3g}) {self._slope_unit}"
        )
        trends.draw_series(
            ax,
            times.numbers if times.dates is None else times.dates,
            self._series[place],
            found["level"] + found["value"] * elapsed,
            margin,
            (_METHODS[self.method], f"{canvas.percent(self.confidence_level)} band of the line"),
        )
        return canvas.labelled(ax, times.name, with_unit(name, self._unit), title)

    def _draw_map(self, ax: "Axes", label: str) -> "Axes":
        rate = canvas.percent(round(1 - self.confidence_level, 9))
        title = f"Dots: significant at a false discovery rate of {rate}"
        if not self._is_xarray:
            values, marks = np.asarray(self.value), np.asarray(self.significant)
            rows, columns = (np.arange(size) for size in values.shape)
            trends.draw_map(ax, columns, rows, values, marks, label)
            return canvas.labelled(ax, "column", "row", title)
        x, y = plane_of(self.value) or self.value.dims[::-1]
        both = self.to_xarray()[["value", "significant"]].compute().sortby([x, y]).transpose(y, x)
        values, marks = both["value"].to_numpy(), both["significant"].to_numpy()
        trends.draw_map(ax, both[x].to_numpy(), both[y].to_numpy(), values, marks, label)
        if plane_of(self.value):
            ax.set_aspect("equal")
        return canvas.labelled(ax, str(x), str(y), title)

    def plot(self, ax: "Axes | None" = None, *, column: Hashable | None = None) -> "Axes":
        """Draw a series with its line and band, the slopes of several, or a map of slopes.

        Parameters
        ----------
        column
            The one of several series to draw.
        """
        shape, label = np.shape(self.value), f"trend of {self._name} ({self._slope_unit})"
        if len(shape) > 2 or (len(shape) == 2 and column is not None):
            raise InputError(f"the slopes have the shape {shape}; pass trend() the part to draw")
        if len(shape) == 2:
            return self._draw_map(canvas.axes_of(ax), label)
        table = self.to_frame()
        if column is None and len(table) > 1:
            ax = canvas.axes_of(ax)
            trends.draw_slopes(ax, table)
            title = f"{canvas.percent(self.confidence_level)} intervals"
            return canvas.labelled(ax, str(table.index.name or ""), label, title)
        if column is not None and column not in table.index:
            raise InputError(
                f"column must be one of {_inputs.listing(table.index)}, not {column!r}"
            )
        place = 0 if column is None else list(table.index).index(column)
        return self._draw_series(canvas.axes_of(ax), place, str(table.index[place]))

    def __repr__(self) -> str:
        heading = (
            f"Trend per {self.per} by {_METHODS[self.method]}: "
            f"{canvas.percent(self.confidence_level)} interval, {self.alternative}"
        )
        if is_lazy(self._found):
            lines = [f"lazy, of the shape {self.value.shape}"]
        elif np.ndim(self.value) > 1:
            slopes = np.asarray(self.value)
            lines = [
                f"{np.count_nonzero(~np.isnan(slopes)):,} of {slopes.size:,} cells have a slope, "
                f"from {np.nanmin(slopes):.4g} to {np.nanmax(slopes):.4g}; "
                f"{int(self.significant.sum()):,} are significant"
            ]
        else:
            table = self.to_frame().drop(columns=["is_bent", "may_wander"])
            lines = table.to_string(float_format="{:.4g}".format, max_rows=20).splitlines()
        return "\n  ".join([heading, *lines, *(f"note: {note}" for note in self.notes)])
