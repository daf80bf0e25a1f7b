"""A user's image, or values with coordinates, and a statistic of its tiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, Indices
from resampcore._core import MOST_CELLS, Places
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.resampling import _statistics
from resampcore.resampling._callables import explaining_arguments, numbers_of, takes, with_shape
from resampcore.resampling._estimators import Parts
from resampcore.resampling._low_level import LowLevel, as_low_level
from resampcore.resampling._recomputed import MakeSamples, Recomputed
from resampcore.resampling._series import Series, is_paired, named_members, read_single
from resampcore.resampling._tiles import Tiles

FEWEST_ROWS = 9

Call = Callable[[Indices, Floats, Floats], Any]  # takes a replicate's rows, places and values


def read_image(name: str, data: Any, notes: _Notes) -> Floats:
    if (size := getattr(data, "size", 0)) > MOST_CELLS:
        raise InputError(f"{name} has {size:,} cells, more than the limit of {MOST_CELLS:,}")
    if (
        any(isinstance(label, str) for label in _inputs.column_names(data) or ())
        and np.ndim(data) == 2
    ):
        raise InputError(
            f"{name} is a table with named columns; give the coordinates and the values apart, or "
            "if it is an image, pass its .to_numpy()"
        )
    image = _inputs.floats(name, data)
    if image.ndim == 2 and image.shape[1] <= 4 and len(image) > 20:
        notes.warn(
            f"{name} is taken as an image of shape {image.shape}; if its rows are sites, give the "
            "coordinates and the values apart"
        )
    if image.ndim not in (2, 3):
        raise InputError(
            f"{name} must be an image of two or three dimensions, or come with its coordinates, "
            f"but its shape is {image.shape}"
        )
    return image


@dataclass(frozen=True)
class Field:
    series: Series  # one row a site or cell
    places: Places  # of its complete rows
    is_image: bool

    @classmethod
    def of(cls, data: Any, coords: Any, notes: _Notes) -> "Field":
        given = named_members(data, is_paired(data))
        if coords is None:
            images = {name: read_image(name, member, notes) for name, member in given.items()}
            if len(shapes := {image.shape for image in images.values()}) > 1:
                raise InputError(f"the paired images differ in shape: {_inputs.listing(shapes)}")
            series = read_single({name: image.ravel() for name, image in images.items()})
        else:
            series = read_single(given)
            coords = _inputs.aligned("coords", coords, series.index, "data")
            sites = _inputs.points("coords", coords).array
            _inputs.require_length("coords", len(sites), len(series.table), "data")
            nowhere = np.isnan(sites).any(axis=1, keepdims=True)
            series = replace(series, table=np.where(nowhere, np.nan, series.table))
        series = replace(series, is_in_time=False)
        if (rows := len(series.values)) < FEWEST_ROWS:
            raise InputError(f"tiles need at least {FEWEST_ROWS} values, but there are {rows}")
        if coords is None:
            present = series.complete.reshape(shapes.pop())
            if series.n_dropped:
                notes.add(f"{series.n_dropped:,} of {present.size:,} cells are missing")
            return cls(series, Places.of_image(present, np.ones(present.ndim)), True)
        if series.n_dropped:
            notes.warn(f"dropped {series.n_dropped:,} of {len(sites):,} rows for missing values")
        return cls(series, Places.of(sites[series.complete]), False)

    def call_of(self, function: Callable[..., Any]) -> Call:
        places, wants_coords = self.places, takes(function, "coords")

        def on_images(rows: Indices, coordinates: Floats, values: Floats) -> Any:
            images = np.full((values.shape[1], *places.shape), np.nan)
            images[:, *coordinates.astype(np.intp).T] = values.T
            return function(*images)

        def on_rows(rows: Indices, coordinates: Floats, values: Floats) -> Any:
            options = {"coords": coordinates + places.origin} if wants_coords else {}
            return function(*self.series.arguments(values, rows), **options)

        return on_images if self.is_image else on_rows


class _Glued(Recomputed):
    """A Python function of a field."""

    def __init__(self, call: Call, field: Field, n_resamples: int, notes: _Notes) -> None:
        super().__init__(field.series, field.places, n_resamples, notes)
        self._call = call
        returned = call(*_core.Samples.whole(field.series.values, field.places).one(0))
        estimate = numbers_of(returned)
        self._shape, self.estimate = estimate.shape, estimate.ravel()
        labels = list(returned.index) if isinstance(returned, pd.Series) else range(estimate.size)
        self.parts = Parts([self], self._shape, labels)

    def _on(self, make: MakeSamples, run: Run) -> Floats:
        def of(batch: range, part: Run) -> Floats:
            samples, out = make(), np.full((len(batch), len(self.estimate)), np.nan)
            for row, number in enumerate(batch):
                if len((sample := samples.one(number))[0]):
                    out[row] = with_shape(numbers_of(self._call(*sample)), self._shape).ravel()
                part.report(row / len(batch))
            return out

        return run.rows(of, len(make()))


@dataclass(frozen=True)
class OnField:
    field: Field
    scheme: Tiles

    @property
    def series(self) -> Series:
        return self.field.series

    @property
    def size_is_given(self) -> bool:
        return self.scheme.size is not None

    def own_schemes(self, parts: Parts, run: Run) -> None:
        """All the columns of a field share one size of tile, so no estimator has its own."""

    def _of_function(self, statistic: Any, count: int, run: Run, notes: _Notes) -> Parts:
        field, series = self.field, self.series
        if pointer := as_low_level(statistic):
            parts = LowLevel(pointer, series, field.places, field.is_image, count, run, notes).parts
        else:
            with explaining_arguments(statistic, len(series.members)):
                parts = _Glued(field.call_of(statistic), field, count, notes).parts
        if field.is_image and series.n_dropped and np.isnan(parts.estimators[0].estimate).any():
            raise InputError(
                "the statistic is NaN on the image, whose missing cells it gets as NaN; use a "
                "function that skips them, such as np.nanmean"
            )
        return parts

    def parts(self, statistic: object, count: int, run: Run, notes: _Notes) -> Parts:
        if as_low_level(statistic) or (callable(statistic) and not isinstance(statistic, type)):
            return self._of_function(statistic, count, run, notes)
        if _statistics.reads_order(statistic, self.series):
            raise InputError(
                "that statistic needs the order of a series, which a field lacks; variogram() "
                "measures its correlation, and a regression on the coordinates its slopes"
            )
        parts = _statistics.parts_of(statistic, self.series, notes)
        if self.scheme.smoothing is None:
            return parts

        def estimate(rows: Indices, coordinates: Floats, values: Floats) -> Floats:
            series = Series(values, (len(values),), self.series.members, False, is_in_time=False)
            try:
                own = _statistics.parts_of(statistic, series, _Notes(quiet=True))
            except InputError:  # as for a correlation of constants
                return np.full(len(parts.labels), np.nan)
            return np.concatenate([estimator.estimate for estimator in own.estimators])

        # Smoothing changes the values, so sums over tiles no longer serve.
        return replace(parts, estimators=[_Glued(estimate, self.field, count, notes)])

    def resampler(
        self, parts: Parts, seed: int, count: int, run: Run, notes: _Notes
    ) -> tuple[_core.Resampler, Tiles]:
        values = self.series.values
        if parts.stationary_data or isinstance(parts.estimators[0], Recomputed):
            columns = iter(values.T)
        else:
            columns = (column for e in parts.estimators for column in e.influence(run).terms.T)
        request, quiet = self.scheme._request(seed, count), run.part(0, 0).report
        tiles, told = _core.choose_tiles(
            request, self.field.places, values, columns, run.workers, quiet
        )
        notes.extend(told)
        return tiles, self.scheme._as_drawn(tiles)
