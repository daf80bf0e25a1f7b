"""The groups of jobs, and their sizes. The help reads this, so it imports nothing heavy."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from resampcore._bench.jobs import Comparison


@dataclass(frozen=True)
class Group:
    name: str  # of its module too
    unit: str  # what its size counts
    default: int
    smallest: int
    largest: int

    @property
    def limits(self) -> str:
        return f"{self.smallest:,} to {self.largest:,} {self.unit}"

    def takes(self, size: int) -> bool:
        return self.smallest <= size <= self.largest

    def comparisons(self, size: int) -> "list[Comparison]":
        """Makes the data and imports the peers, so that neither is timed."""
        return list(import_module(f"resampcore._bench.{self.name}").comparisons(size))


GROUPS = {
    group.name: group
    for group in (
        Group("auto", "sites", 359, 30, 2500),
        Group("kriging", "sites", 359, 30, 2500),
        Group("families", "sites", 500, 30, 5000),
        Group("switch", "sites", 2450, 30, 5000),
        Group("skewed", "sites", 359, 30, 2500),
        Group("blocks", "sites", 359, 30, 2500),
        Group("large", "sites", 2000, 500, 2_000_000),
        Group("series", "rows", 10_000, 200, 10_000_000),
        Group("tiles", "cells", 40_000, 900, 16_000_000),
        Group("variogram", "sites", 20_000, 100, 200_000),
        Group("roughness", "points a line", 500, 100, 62_500),
        Group("shoreline", "surveys", 350, 30, 7200),
        Group("simulation", "targets", 2000, 10, 1_000_000),
    )
}
