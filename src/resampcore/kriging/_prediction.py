"""The result of a prediction."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks._inputs import Floats, choice, flag, number
from resampcore._io import gis, write
from resampcore._io.layer import Layer, stacked_dataset
from resampcore._plot import canvas, maps
from resampcore._plot.colours import ColourScale
from resampcore._plot.layout import Panel, drawn_on
from resampcore._plot.sites import ShownSites
from resampcore._support._files import path_of
from resampcore._support._notebook import Shown
from resampcore.blocks import Block
from resampcore.errors import InputError, _Notes
from resampcore.geometry import _areas
from resampcore.intervals import Interval
from resampcore.kriging._locations import Locations
from resampcore.kriging._predictive import Predictive
from resampcore.kriging._section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURES = ["value", "width", "standard_error", "low", "high", "exceedance"]
_PREDICTORS = {
    "mean": "the conditional mean",
    "none": "back-transformed without correction",
    "delta": "corrected by the delta method",
    "additive": "with the additive bootstrap correction",
    "multiplicative": "with the multiplicative bootstrap correction",
}


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """How the replicates behind a result were made.

    Attributes
    ----------
    bootstrap, n_resamples
        As they were given.
    seed
        Passed as ``rng``, it repeats the result.
    refit
        ``"fast"`` for quicker refits that passed their self-check, ``"exact"``, or
        ``"none"`` if the replicates kept the fitted covariance.
    check_error
        How far the self-check puts an interval's end from that of exact refits, in standard
        errors; NaN if none ran.
    n_at_bound
        Replicates whose scale, shape or ratio is at an end of its range. They count in full.
    """

    bootstrap: str
    n_resamples: int
    seed: int
    refit: str
    check_error: float
    n_at_bound: int

    def __str__(self) -> str:
        drawn = f"{self.n_resamples} {self.bootstrap} replicates, seed {self.seed}"
        if self.refit == "none":
            return f"{drawn}, no refits"
        return f"{drawn}, {self.refit} refits, {self.n_at_bound} at a bound"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction(Shown):
    """Kriged values with their errors: read-only arrays with one entry a target.

    Attributes
    ----------
    value
        The kriging predictor under the fitted covariance, on the data's scale like all the rest.
    correction
        Under a transform, which predictor `value` is: ``"mean"``, ``"none"``, ``"delta"``,
        ``"additive"`` or ``"multiplicative"``. None without a transform, but ``"mean"`` for
        `AutoKriging`.
    median
        The number that the target is as likely to exceed as not.
    standard_error
        The root of the bootstrap mean squared prediction error. Under a transform it is the one
        given the data, which follows the local level. `KrigingFit.mspe` averages over surveys.
    interval
        The prediction interval of `method`.
    plugin_standard_error, plugin_interval
        What kriging reports if the fitted covariance is taken as true.
    plugin_coverage
        The bootstrap's estimate of what `plugin_interval` covers; NaN for ``method="plugin"``.
    resampling
        How the replicates were made; None if none were needed.
    neighbors
        How many of its nearest sites krige each point; None if all do.
    notes
        What else bears on the result, in words.
    """

    value: Floats
    correction: str | None
    median: Floats
    standard_error: Floats
    interval: Interval
    plugin_standard_error: Floats
    plugin_interval: Interval
    plugin_coverage: Floats
    method: str
    confidence_level: float
    alternative: str
    resampling: Resampling | None
    neighbors: int | None
    notes: tuple[str, ...]
    _locations: Locations = field(repr=False)
    _sites: ShownSites = field(repr=False)
    _predictive: Predictive = field(repr=False)

    @property
    def seed(self) -> int | None:
        """Passed as ``rng``, it repeats the result; None if nothing was random."""
        return self.resampling.seed if self.resampling else None

    @property
    def upper_limit(self) -> Floats:
        """The number that each target stays below with the probability `confidence_level`.

        It is one-sided, whatever the `interval` is. For a block it is the upper confidence limit of
        the mean, which a parcel is judged by. For a `Kriging` with a transform, predict with
        ``alternative="less"`` to get the best calibrated limit, which is about 2% higher.
        """
        if self.alternative == "less":
            return self.interval.high
        return self.quantile(self.confidence_level)

    def __len__(self) -> int:
        return len(self.value)

    def exceedance(self, threshold: ArrayLike) -> Floats:
        """The probability that each target exceeds `threshold`: one number, or one a target.

        It comes from the same distribution as `interval`.
        """
        return self._predictive.exceedance(self._locations.one_or_each("threshold", threshold))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The number that each target stays below with `probability`: one, or one a target.

        It is the inverse of `exceedance`, and the finite ends of `interval` are its quantiles.
        """
        return self._predictive.quantile(self._locations.one_or_each("probability", probability))

    def _columns(self, threshold: ArrayLike | None = None) -> dict[str, Floats]:
        return {
            "value": self.value,
            "standard_error": self.standard_error,
            "low": self.interval.low,
            "high": self.interval.high,
            **({"median": self.median} if self.correction else {}),
            "plugin_standard_error": self.plugin_standard_error,
            "plugin_low": self.plugin_interval.low,
            "plugin_high": self.plugin_interval.high,
            "plugin_coverage": self.plugin_coverage,
            **({} if threshold is None else {"exceedance": self.exceedance(threshold)}),
        }

    def _layer(self) -> Layer:
        return self._locations.layer(self._columns())

    def _as_table(self, table_of: Callable[[Layer], Any]) -> Any:
        """The maps of a grid at several times follow each other, with a column for the time."""
        layers, times = self._locations.layers(self._columns())
        if times is None:
            return table_of(layers[0])
        tables = [
            table_of(dataclasses.replace(layer, times=times[[k]].repeat(len(layer.points))))
            for k, layer in enumerate(layers)
        ]
        return pd.concat(tables, ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        """The coordinates and results as a table, with the index that the targets had.

        A block's coordinates are those of its centroid. Under a transform there is a ``median``.
        """
        table: pd.DataFrame = self._as_table(Layer.to_frame)
        return table

    def to_geodataframe(self) -> Any:
        """The results at their points or polygons, with their CRS, and without masked cells."""
        return self._as_table(Layer.to_geodataframe)

    def to_xarray(self) -> Any:
        """A Dataset: on the axes of a `Grid` and any times, or else along ``target``."""
        layers, times = self._locations.layers(self._columns())
        return layers[0].to_xarray() if times is None else stacked_dataset(layers, times)

    def to_file(self, path: str | os.PathLike[str], *, threshold: ArrayLike | None = None) -> None:
        """Write a .csv, .tsv, .xlsx, .json, .geojson, .gpkg, .tif, .nc or .vtu file.

        It is written whole or not at all. A `threshold` adds the column, or band, ``exceedance``.
        The targets' index is written too, if it has a name or holds more than row numbers.
        """
        write.check_output(path := path_of(path), gis.EXTENSIONS)
        layers, times = self._locations.layers(self._columns(threshold))
        gis.write_layers([layer.with_its_index() for layer in layers], path, times)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        what: str | None = None,
        threshold: float | None = None,
        sites: bool = True,
        outlines: Any = None,
        at: Any = None,
    ) -> "Axes":
        """Draw a map; or for one coordinate, or one place at many times, a profile with its band.

        Skewed values get a log or a square-root colour scale. A site that is over eight times as
        long as it is broad is stretched across, as its axis then says.

        Parameters
        ----------
        what
            ``"value"``, ``"width"`` (of the interval), ``"standard_error"``, ``"low"``, ``"high"``
            or ``"exceedance"``. By default the value, or with a `threshold` the exceedance.
        sites
            Whether to show the data: on a map of values in its colours, and limits as triangles.
        outlines
            Polygons to draw, in any form that blocks take. By default those of the grid's mask.
        at
            Which part to draw. Of a volume, a height, or a plane such as ``{"x": 500}``, and by
            default the middle height. Of several times, one of them, and by default the first.
            For both, as in ``{"time": "2006-01-01", "x": 500}``.
        """
        what = choice("what", what or ("value" if threshold is None else "exceedance"), _PICTURES)
        if (what == "exceedance") == (threshold is None):
            raise InputError('what="exceedance" and a threshold go together')
        limit = None if threshold is None else number("threshold", threshold)
        part = Section.of(self._locations, self._columns(limit), self._sites, at)
        crs, axes = part.layer.legend.crs, part.layer.axes
        drawn = () if outlines is None else _areas(outlines, crs, axes, _Notes())[0]
        return drawn_on(
            ax, self._panel(part.layer, what, limit, flag("sites", sites), drawn, part=part)
        )

    def _panel(
        self,
        layer: Layer,
        what: str,
        threshold: float | None = None,
        sites: bool = True,
        outlines: Sequence[Block] = (),
        title: str | None = None,
        scale: ColourScale | None = None,
        part: Section | None = None,
    ) -> Panel:
        """`layer` gives the places and the names of these targets, or of a `part` of them."""
        part = part or Section(layer, np.arange(len(self)), self._sites)
        level, legend, columns = (
            canvas.percent(self.confidence_level),
            layer.legend,
            self._columns(threshold),
        )
        data = part.sites if sites else None
        if what == "value" and len(layer.axes) == 1:
            return maps.profile_panel(layer, level, data, title or part.where)
        limit = f"{threshold or 0:g} {legend.unit or ''}".strip()
        titles = {
            "value": "Mean of each block"
            if self._locations.sides is not None
            else "Mean of each parcel"
            if layer.blocks
            else "Prediction",
            "width": f"Width of the {level} interval",
            "standard_error": "Standard error",
            "low": f"Lower {level} limit",
            "high": f"Upper {level} limit",
            "exceedance": f"Chance that {legend.name} exceeds {limit}",
        }
        title = title or part.titled(titles[what])
        colours = (np.ptp(self.interval, axis=0) if what == "width" else columns[what])[part.rows]
        if (endless := np.isinf(colours)).any():
            open_ends = {"less": ("width", "low"), "greater": ("width", "high")}
            if what in open_ends.get(self.alternative, ()):
                raise InputError(f"a one-sided interval has no finite {what}; plot its other end")
            colours = np.where(endless, np.nan, colours)  # past the pole of a transform
            title += f"\n(blank where infinite: {endless.sum():,})"
        label, is_value = legend.label, what == "value"
        if what == "exceedance":
            label, scale = "probability", ColourScale("magma_r", 0, 1)
        palette = "cividis" if what in ("width", "standard_error") else "viridis"
        scale = scale or ColourScale.of(
            palette, colours, data.values if data and is_value else None
        )
        return maps.map_panel(layer, colours, title, label, scale, data, is_value, outlines)

    def _preview(self) -> pd.DataFrame:
        rows = np.flatnonzero(~np.isnan(self.value))[:5]
        index = self._locations.index
        columns = {name: column[rows] for name, column in self._columns().items()}
        return pd.DataFrame(columns, rows if index is None else index[rows]).iloc[:, :4]

    def __repr__(self) -> str:
        count = len(self) - self._locations.n_masked
        lines = [
            f"Prediction at {count:,} targets: {100 * self.confidence_level:g}% "
            f"{self.method} intervals, {self.alternative}"
        ]
        known = ~np.isnan(self.value)
        if known.any():
            value, error = self.value[known], self.standard_error[known]
            kind = f", {_PREDICTORS[self.correction]}" if self.correction else ""
            lines.append(f"  value: {value.min():.4g} to {value.max():.4g}{kind}")
            lines.append(
                f"  mean standard error: {error.mean():.4g} "
                f"(plug-in {self.plugin_standard_error[known].mean():.4g})"
            )
        if known.any() and self.method != "plugin":
            lines.append(f"  plug-in intervals cover: {self.plugin_coverage[known].mean():.3f}")
        if self.resampling:
            lines.append(f"  {self.resampling}")
        return "\n".join(lines + [f"  note: {note}" for note in self.notes])
