"""A user's image, or values with coordinates, and a statistic of its tiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from resampcore import _inputs
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._sites.places import MOST_CELLS, Indices, Places
from resampcore.errors import InputError, _Notes
from resampcore.resampling import _statistics
from resampcore.resampling._callables import numbers_of, takes, with_shape
from resampcore.resampling._draws import Draws
from resampcore.resampling._estimators import Estimator, Influence, Parts, Replicates
from resampcore.resampling._long_run import Support
from resampcore.resampling._series import Series, is_paired, named_members, read_single
from resampcore.resampling._tile_choice import tile_draws
from resampcore.resampling._tile_draws import TileDraws, batches_in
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
            return function(*self.series.arguments(values.copy(), rows), **options)

        return on_images if self.is_image else on_rows


class _Glued(Estimator):
    """A statistic that is computed anew on each replicate."""

    def __init__(self, call: Call, field: Field, most_calls: int) -> None:
        self._call, self._field, self._most_calls = call, field, most_calls
        self._rows = np.arange(len(field.places))
        returned = call(self._rows, field.places.coordinates, field.series.values)
        estimate = numbers_of(returned)
        if field.is_image and field.series.n_dropped and np.isnan(estimate).any():
            raise InputError(
                "the statistic is NaN on the image, whose missing cells it gets as NaN; use a "
                "function that skips them, such as np.nanmean"
            )
        self._shape, self.estimate = estimate.shape, estimate.ravel()
        labels = list(returned.index) if isinstance(returned, pd.Series) else range(estimate.size)
        self.parts = Parts([self], self._shape, labels)

    def _on(self, rows: Indices, coordinates: Floats, values: Floats) -> Floats:
        if len(rows) == 0:
            return np.full(len(self.estimate), np.nan)
        return with_shape(numbers_of(self._call(rows, coordinates, values)), self._shape).ravel()

    def _on_each(
        self, make: Callable[[int], tuple[Indices, Floats, Floats]], count: int, run: Run
    ) -> Floats:
        def of(batch: range, part: Run) -> Floats:
            out = np.empty((len(batch), len(self.estimate)))
            for row, number in enumerate(batch):
                out[row] = self._on(*make(number))
                part.report(row / len(batch))
            return out

        return run.rows(of, count)

    def replicates(self, draws: Draws, with_errors: bool, run: Run) -> Replicates:
        assert isinstance(draws, TileDraws)
        values = self._field.series.values
        return Replicates(self._on_each(lambda b: draws.glued(values, b), draws.count, run))

    def influence(self, run: Run) -> Influence:
        """From giving each batch of rows the values of a typical one, which keeps the shape."""
        places, values = self._field.places, self._field.series.values
        batch = math.ceil(len(values) / self._most_calls)
        owners = batches_in(places, batch)[0]
        sizes = np.bincount(owners)
        batches = np.split(np.argsort(owners, kind="stable"), sizes.cumsum()[:-1])
        typical = values[batches[np.argsort(sizes, kind="stable")[len(sizes) * 3 // 4]]]

        def without(k: int) -> tuple[Indices, Floats, Floats]:
            changed = values.copy()
            changed[batches[k]] = typical[np.arange(len(batches[k])) % len(typical)]
            return self._rows, places.coordinates, changed

        terms = self.estimate - self._on_each(without, len(batches), run)
        terms[~np.isfinite(terms)] = 0
        terms -= np.outer(sizes / len(values), terms.sum(axis=0))
        return Influence(
            len(terms) * terms, batch, None if batch == 1 else Support(sizes.astype(float))
        )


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

    def parts(self, statistic: object, calls: int, notes: _Notes) -> Parts:
        if callable(statistic) and not isinstance(statistic, type):
            return _Glued(self.field.call_of(statistic), self.field, calls).parts
        if _statistics.reads_order(statistic, self.series):
            raise InputError(
                "that statistic needs the order of a series, which a field lacks; variogram() "
                "measures its correlation, and a regression on the coordinates its slopes"
            )
        parts = _statistics.parts_of(statistic, self.series, notes)
        if self.scheme.smoothing is None:
            return parts

        def estimate(rows: Indices, coordinates: Floats, values: Floats) -> Floats:
            series = Series(values, (len(values),), self.series.members, False)
            try:
                own = _statistics.parts_of(statistic, series, _Notes(quiet=True))
            except InputError:  # as for a correlation of constants
                return np.full(len(parts.labels), np.nan)
            return np.concatenate([estimator.estimate for estimator in own.estimators])

        # Smoothing changes the values, so sums over tiles no longer serve.
        return replace(parts, estimators=[_Glued(estimate, self.field, calls)])

    def draws(self, parts: Parts, seed: int, count: int, run: Run, notes: _Notes) -> TileDraws:
        values = self.series.values
        if (
            any(isinstance(estimator, _Glued) for estimator in parts.estimators)
            or parts.stationary_data
        ):
            columns = iter(values.T)
        else:
            columns = (column for e in parts.estimators for column in e.influence(run).terms.T)
        terms = ((column, None) for column in columns)
        return tile_draws(self.scheme, self.field.places, values, terms, seed, count, run, notes)
