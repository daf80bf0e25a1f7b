"""The rasters of --covariate and --like, and the windows in which a large one is mapped."""

import argparse
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from resampcore._checks._inputs import listing
from resampcore._cli.job import Job
from resampcore._cli.sources import covariate_files, split_source
from resampcore._io.dialect import is_number
from resampcore._io.numbers import read_numbers
from resampcore._rasters.files import open_raster
from resampcore._rasters.raster import Raster
from resampcore._sites.trend import DEGREES, linear_formula
from resampcore.blocks import Block
from resampcore.errors import InputError
from resampcore.geometry import Grid

MOST_CELLS = 4_000_000_000
_CELLS_A_WINDOW, _CELLS_OF_AN_OVERVIEW = 2**18, 160_000


@dataclass(frozen=True)
class Rasters:
    covariates: dict[Hashable, Raster]
    like: Raster | None

    @classmethod
    def of(cls, job: Job) -> "Rasters":
        options, opened = job.options, {}
        files, like = covariate_files(options), getattr(options, "like", None)
        codes = read_numbers(list(filter(is_number, options.missing or ())))[0]
        for source in dict.fromkeys(filter(None, [*files.values(), like])):
            path, band = split_source(source)
            # Of --like only the cells matter, which all the times of a variable share.
            opened[source] = open_raster(
                path,
                band,
                f"as in {path}:NAME",
                None,
                codes,
                takes_first_layer=source not in files.values(),
            )
        return cls(
            {name: opened[source] for name, source in files.items()}, opened[like] if like else None
        )

    @property
    def systems(self) -> dict[str, str | None]:
        """The CRS of each, by its file."""
        rasters = filter(None, [*self.covariates.values(), self.like])
        return {raster._origin: raster.crs for raster in rasters}


def trend_of(options: argparse.Namespace) -> str | float:
    """Covariates without a --trend enter linearly."""
    trend: str | float = options.trend
    if not (names := list(covariate_files(options))) or (
        isinstance(trend, str) and trend not in DEGREES
    ):
        return trend
    formula = linear_formula(names)
    if trend != "constant":
        kind = (
            f"{trend} is in the coordinates alone"
            if isinstance(trend, str)
            else f"{trend:g} is a known mean"
        )
        raise InputError(
            f"--trend {kind}, and would not use {listing(names)}; "
            f"leave it out, or write a formula such as --trend 'x + y + {formula}'"
        )
    return formula


@dataclass(frozen=True)
class Windows(Sequence[Grid]):
    """The grid of a large raster, as strips of rows that are made one at a time."""

    raster: Raster
    areas: tuple[Block, ...]  # of the mask
    n_maps: int = 1  # that are made side by side, and share the memory

    @property
    def first_rows(self) -> range:
        height, width = self.raster.shape
        return range(0, height, max(_CELLS_A_WINDOW // (width * self.n_maps), 1))

    def __len__(self) -> int:
        return len(self.first_rows)

    def __getitem__(self, index: int) -> Grid:  # type: ignore[override]
        (height, width), first = self.raster.shape, self.first_rows[index]
        rows = range(first, min(first + self.first_rows.step, height))
        return Grid._on(self.raster, rows, range(width), self.areas)

    @property
    def thinning(self) -> int:
        return math.ceil(math.sqrt(self.raster._frame.size / _CELLS_OF_AN_OVERVIEW))

    def overview(self) -> Grid:
        """Every few cells of the whole."""
        step = self.thinning
        rows, columns = (range(min(step, count) // 2, count, step) for count in self.raster.shape)
        return Grid._on(self.raster, rows, columns, self.areas)
