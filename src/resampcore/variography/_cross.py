"""The variograms and cross-variograms of several variables."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._legend import Legend
from resampcore._geography._column_names import name_and_unit
from resampcore._plot import curves
from resampcore._runtime import _engine
from resampcore._sites.globe import Globe, check_degrees, is_on_globe
from resampcore._sites.rows import Censoring, read_rows
from resampcore._support._notebook import Shown
from resampcore.errors import InputError, _Notes
from resampcore.kriging import CokrigingFit
from resampcore.kriging._cokriging.reading import columns_of
from resampcore.variography._estimate import _direction_of, _edges_of
from resampcore.variography._sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Samples = Mapping[Hashable, tuple[Floats, Floats]]  # each variable's places and values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossVariogram(Shown):
    """What `cross_variogram` returns.

    Attributes
    ----------
    variables
        Their names.
    notes
        What else bears on the result, in words.
    """

    variables: tuple[Hashable, ...]
    notes: tuple[str, ...]
    _table: pd.DataFrame
    _fit: CokrigingFit | None
    _azimuth: float | None
    _unit: str | None  # of the lags

    def to_frame(self) -> pd.DataFrame:
        """One row for each bin of each pair of variables, `first` and `second`."""
        return self._table.copy()

    def plot(self) -> "Figure":
        """Draw a panel for each pair, with the model's curve if it was made from a fit."""
        fit, table, drawn = self._fit, self._table, {}
        lags = np.linspace(1e-9, 1, 200) * table["lag"].max()
        for first, second in itertools.combinations_with_replacement(self.variables, 2):
            own = table[(table["first"] == first) & (table["second"] == second)]
            model = (
                fit.semivariance(first, second, lags, azimuth=self._azimuth or 0) if fit else None
            )
            drawn[first, second] = own["lag"].to_numpy(), own["semivariance"].to_numpy(), model
        return curves.draw_cross_variograms(self.variables, drawn, lags, self._unit)

    def _preview(self) -> pd.DataFrame:
        return self._table

    def __repr__(self) -> str:
        scale = ", on the scales of the fit" if self._fit else ""
        lines = [f"Variograms and cross-variograms of {listing(self.variables)}{scale}"]
        return "\n  ".join(lines + [f"note: {note}" for note in self.notes])


def _samples_of_fit(fit: CokrigingFit) -> _Samples:
    samples = {}
    for name, survey in zip(fit.variables, fit._state.joint.surveys, strict=True):
        residuals = survey.values - survey.basis @ (survey.basis.T @ survey.values)
        samples[name] = survey.places(), residuals
    return samples


def _samples_of_table(
    sites: _inputs.Points, table: Any, geographic: bool, notes: _Notes
) -> _Samples:
    places, is_placed = sites.array, ~np.isnan(sites.array).any(axis=1)
    if not is_placed.all():
        notes.warn(f"dropped {(~is_placed).sum()} row(s) with a missing coordinate")
    if geographic and is_placed.any():
        check_degrees("coords", places, sites.names)
        places = Globe.of(places[is_placed]).places(places)
    samples = {}
    for name, column in columns_of(table).items():
        values = read_rows(sites, column, None, None, Censoring()).values
        if (known := is_placed & ~np.isnan(values)).sum() < 2:
            raise InputError(f"a variogram needs two values, but {name!r} has {known.sum()}")
        samples[name] = places[known], values[known]
    return samples


def _shared(
    first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """The places of both, and the values there. Repeated samples are paired in their order."""
    tables = [pd.DataFrame(places).assign(value=values) for places, values in (first, second)]
    axes = list(range(first[0].shape[1]))
    numbered = [table.assign(sample=table.groupby(axes).cumcount()) for table in tables]
    both = numbered[0].merge(numbered[1], on=[*axes, "sample"])
    return both[axes].to_numpy(), both["value_x"].to_numpy(), both["value_y"].to_numpy()


def cross_variogram(
    coords: Any,
    table: Any = None,
    *,
    edges: Any = None,
    cutoff: float | None = None,
    bins: int | None = None,
    azimuth: float | None = None,
    tolerance: float = 22.5,
    geographic: bool = False,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> CrossVariogram:
    """Half the mean product of two variables' differences between sites, by the sites' distance.

    Each pair of variables counts at the sites where both were sampled. Options that are not listed
    are those of `variogram`.

    Parameters
    ----------
    coords, table
        As in `Cokriging.fit`. Or a `CokrigingFit` alone, whose transformed values less their
        least-squares trends are then set beside its model.

    Examples
    --------
    >>> import resampcore as rc
    >>> jura = rc.datasets.jura()
    >>> found = rc.cross_variogram(jura[["Xloc", "Yloc"]], jura[["Cd", "Zn"]], bins=5).to_frame()
    >>> len(found)
    15
    """
    notes, fit = _Notes(), coords if isinstance(coords, CokrigingFit) else None
    if (fit is None) == (table is None):
        raise InputError("cross_variogram takes coords and a table, or else a CokrigingFit alone")
    if fit and geographic and not fit.model.geographic:
        raise InputError("this fit is planar; give geographic=True to Cokriging, and fit it again")
    if not 0 <= (tolerance := _inputs.number("tolerance", tolerance)) <= 90:
        raise InputError(f"tolerance is an angle from 0 to 90 degrees, and cannot be {tolerance:g}")
    if fit:
        first = fit._state.joint.surveys[0]
        samples, legend, axis = _samples_of_fit(fit), first.legend, first.axes[0]
    else:
        sites = _inputs.points("coords", coords)
        geographic = is_on_globe(sites, _inputs.flag("geographic", geographic), notes)
        samples = _samples_of_table(sites, table, geographic, notes)
        legend, axis = Legend.of(sites, None, geographic), (sites.names or "x")[0]
    everywhere = _core.Places.of(np.vstack([places for places, _ in samples.values()]))
    used = _edges_of(edges, cutoff, bins, everywhere)
    direction, parts = _direction_of(azimuth, None, len(everywhere.extent)), []
    pairs = list(itertools.combinations_with_replacement(samples, 2))
    with _engine.running("Pairing", workers, progress) as run:
        for k, (one, other) in enumerate(pairs):
            points, a, b = _shared(samples[one], samples[other])
            if len(np.unique(points, axis=0)) < 2:
                notes.add(f"{one!r} and {other!r} share {len(points)} site(s), so they have none")
                continue
            # A product is a difference of two squares, which keeps its digits at equal sizes.
            units = [float(values.std()) or 1 for values in (a, b)]
            both = np.column_stack([a / units[0] + sign * b / units[1] for sign in (1, -1)])
            places = _core.Places.of(points)
            sample = Sample(places, a, None, used, direction, tolerance, "matheron")
            binned = sample.binned(places, both, run.part(k / len(pairs), (k + 1) / len(pairs)))
            semivariance = binned.semivariance @ [1, -1] * units[0] * units[1] / 4
            found = {
                "lag": binned.lag,
                "semivariance": semivariance,
                "pairs": binned.pairs.astype(int),
            }
            names = {"first": [one] * len(semivariance), "second": [other] * len(semivariance)}
            parts.append(pd.DataFrame(names | found)[binned.pairs > 0])
    if not parts or (table := pd.concat(parts, ignore_index=True)).empty:
        raise InputError("no pair of sites falls in any bin; give a larger cutoff")
    return CrossVariogram(
        variables=tuple(samples),
        notes=notes.messages,
        _table=table,
        _fit=fit,
        _azimuth=azimuth,
        _unit="km" if legend.in_degrees else legend.axis_unit or name_and_unit(str(axis))[1],
    )
