"""The replicates that tiles draw from a field."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from resampcore import _core, _engine
from resampcore._inputs import Floats
from resampcore._sites.places import MOST_CELLS, Indices, Places
from resampcore.errors import InputError, _Notes
from resampcore.resampling._draws import Draws
from resampcore.resampling._field_error import FEWEST_PARTS, FieldError
from resampcore.resampling._long_run import LongRun, Support
from resampcore.resampling._tiles import Tiles

FEWEST_TILES = 4
_STEPS_A_TILE = 8  # in which a tile moves over scattered points
_ROWS_A_GAP = 10  # an empty box that should hold as many is no accident


def _in_three(cells: Floats | tuple[int, ...]) -> list[int]:
    return [1] * (3 - len(cells)) + [int(count) for count in cells]


def _sides(lengths: Floats) -> str:
    return " x ".join(f"{length:.6g}" for length in lengths)


@dataclass(frozen=True, eq=False)
class Raster:
    """The cells by which tiles move."""

    places: Places
    widths: Floats
    shape: tuple[int, ...]
    tile: Floats  # whole numbers of cells

    @classmethod
    def of(cls, places: Places, sides: Floats) -> "Raster":
        """The sides are rounded up to a lattice's cells, and cut down to the region."""
        if places.steps is not None:
            tile = np.clip(np.ceil(sides / places.steps - 1e-6), 1, places.shape)
            return cls(places, places.steps, places.shape, tile)
        for steps in range(_STEPS_A_TILE, 0, -1):
            shape = np.ceil(steps * places.extent / sides - 1e-9).clip(1)
            if shape.prod() <= min(max(100 * len(places), 1e5 if steps > 2 else 4e6), MOST_CELLS):
                whole = tuple(shape.astype(int).tolist())
                return cls(places, sides / steps, whole, np.minimum(steps, shape))
        raise InputError(
            f"tiles of {_sides(sides)} are so small that nearly all are empty; their size is in "
            f"the unit of the coordinates, which span {_sides(places.extent)}"
        )

    @cached_property
    def order(self) -> Indices:
        return np.argsort(self.places.cells_in(self.widths, self.shape), kind="stable")

    def tiling(self, kind: _core.TileKind) -> _core.Tiling:
        places, gap = self.places, None
        if places.steps is not None:
            side = places.spacing * _ROWS_A_GAP ** (1 / (places.spans > 0).sum())
            gap = _in_three(
                np.minimum(np.maximum(np.ceil(side / self.widths), self.tile // 4), self.shape)
            )
        cells = places.cells_in(self.widths, self.shape)[self.order]
        return _core.Tiling(_in_three(self.shape), gap, cells, kind, _in_three(self.tile))

    def tile_of_each_row(self) -> Indices:
        shape = tuple(np.ceil(self.shape / self.tile).astype(int).tolist())
        return self.places.cells_in(self.tile * self.widths, shape)


@dataclass(frozen=True, eq=False)
class TileDraws(Draws):
    scheme: Tiles
    raster: Raster
    tiling: _core.Tiling
    error: FieldError
    seed: int
    count: int

    @classmethod
    def of(
        cls, scheme: Tiles, sides: Floats, error: FieldError, seed: int, count: int
    ) -> "TileDraws":
        raster = Raster.of(error.places, sides)
        used = sides if error.places.steps is None else raster.tile * raster.widths
        scheme = replace(scheme, size=tuple(float(f"{side:.12g}") for side in used))
        return cls._on(scheme, raster, error, seed, count)

    @classmethod
    def _on(
        cls, scheme: Tiles, raster: Raster, error: FieldError, seed: int, count: int
    ) -> "TileDraws":
        return cls(scheme, raster, raster.tiling(scheme._kind), error, seed, count)

    @classmethod
    def as_given(
        cls, scheme: Tiles, error: FieldError, seed: int, count: int, notes: _Notes
    ) -> "TileDraws":
        places, sides = error.places, np.array(scheme.size, float)
        if sides.ndim == 0:
            sides = np.where(
                places.spans > 0, sides, np.minimum(sides, places.extent + places.spacing)
            )
        if sides.shape != places.extent.shape:
            raise InputError(
                f"the tile has {len(sides)} side(s), but the data have {len(places.extent)} axes"
            )
        if (sides > np.where(places.spans > 0, places.extent * (1 + 1e-9), np.inf)).any():
            raise InputError(
                f"a tile of {_sides(sides)} is larger than the region, which spans "
                f"{_sides(places.extent)}; make it smaller, or leave the size out to have it chosen"
            )
        draws = cls.of(scheme, sides, error, seed, count)
        if not draws.has_enough_tiles:
            raise InputError(
                f"too few tiles: the region has room for {draws.tiling.tiles:.1f} of "
                f"{_sides(sides)}, and {draws.tiling.sources} to draw from, but {FEWEST_TILES} are "
                "needed; make them smaller, or leave the size out to have it chosen"
            )
        if not np.allclose(draws.sides[places.spans > 0], sides[places.spans > 0], 1e-6, 0):
            notes.add(f"the tile was rounded up to {_sides(draws.sides)}, which is whole cells")
        return draws

    @property
    def places(self) -> Places:
        return self.raster.places

    @property
    def sides(self) -> Floats:
        return np.array(self.scheme.size, float)

    @property
    def rows(self) -> int:
        return len(self.places)

    @property
    def has_enough_tiles(self) -> bool:
        return self.tiling.tiles >= FEWEST_TILES - 1e-9 and self.tiling.sources >= 3

    def __reduce__(self) -> tuple[Callable[..., "TileDraws"], tuple[object, ...]]:
        return self._on, (self.scheme, self.raster, self.error, self.seed, self.count)

    def core(self, first: int = 0, count: int | None = None) -> _core.TileDraws:
        count = self.count if count is None else count
        return _core.TileDraws(self.tiling, self._key, first, count)

    @cached_property
    def _key(self) -> tuple[int, int]:
        return _engine.key_of(self.seed)

    def arranged(self, table: Floats) -> Floats:
        return table[self.raster.order]

    def glued(self, values: Floats, replicate: int) -> tuple[Indices, Floats, Floats]:
        """A replicate's rows, the places that they have moved to, and their values."""
        drawn, shifts = self.core().glue(replicate)
        raster, rows = self.raster, self.raster.order[drawn]
        moves = shifts.reshape(-1, 3)[:, 3 - len(raster.shape) :] * raster.widths
        coordinates, values = self.places.coordinates[rows] + moves, values[rows]
        if (smoothing := self.scheme.smoothing) and smoothing.amount and len(rows):
            assert smoothing.neighborhood
            values = _core.smooth_seams(
                coordinates,
                values,
                (raster.tile * raster.widths).tolist(),
                self.places.extent.tolist(),
                smoothing.amount,
                smoothing.neighborhood,
                self.places.spacing,
            ).reshape(values.shape)
        return rows, coordinates, values

    def totals_by_tile(self, terms: Floats) -> Floats:
        tiles = np.unique(self.raster.tile_of_each_row(), return_inverse=True)[1]
        return np.column_stack([np.bincount(tiles, column) for column in terms.T])

    @cached_property
    def _batched(self) -> dict[int, "TileDraws"]:
        return {1: self}

    def of_batches(self, batch: int) -> "TileDraws":
        if batch not in self._batched:
            error = FieldError(batches_in(self.places, batch)[1])
            self._batched[batch] = self.of(self.scheme, self.sides, error, self.seed, self.count)
        return self._batched[batch]

    def by_row(self, terms: Floats, batch: int) -> Floats:
        owners = batches_in(self.places, batch)[0]
        return np.asarray((terms / np.bincount(owners))[owners])

    def long_run(self, terms: Floats, batch: int, support: Support | None) -> LongRun:
        return self.of_batches(batch).error.of(terms, support)

    def review(self, size_is_given: bool, notes: _Notes) -> None:
        if self.error.parts() < FEWEST_PARTS:
            notes.warn(
                "most rows crowd into a few spots, too few to show how spots differ, so an "
                "interval may be far too short"
            )
        if left := self.tiling.rows_never_drawn:
            tell = notes.warn if left > self.rows / 3 else notes.add
            tell(f"{left:,} of {self.rows:,} rows lie in no tile that can be drawn")


def batches_in(places: Places, batch: int) -> tuple[Indices, Places]:
    """The batch of each row, and the places of the batches."""
    if batch == 1:
        return np.arange(len(places)), places
    return places.pooled(math.ceil(len(places) / batch))
