"""The covariates at the targets: read from rasters, and compared with those of the sites."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing
from resampcore._geography._reprojection import Reprojection
from resampcore._sites.rasters import PlacedRaster, suspected_code
from resampcore._sites.trend import Columns
from resampcore.errors import _Notes

# How far beyond the sites' range a covariate draws a note, and a warning, in shares of that range.
_NOTED, _WARNED = 0.25, 0.5
_LARGE_GAP = 0.1  # of a block


@dataclass
class Findings:
    """What bears on the covariates of some targets. Those of the parts of a map add up."""

    rasters: dict[Hashable, PlacedRaster] = field(default_factory=dict)
    site_ranges: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    ranges: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    unseen: dict[Hashable, set[float]] = field(default_factory=dict)  # the categories of no site
    counts: Counter[tuple[str, Hashable]] = field(default_factory=Counter)  # by kind and covariate
    gaps: list[float] = field(default_factory=list)  # the shares of blocks without a raster's data
    n_mostly_unknown: int = 0

    def widen(self, name: Hashable, low: float, high: float) -> None:
        before = self.ranges.get(name, (low, high))
        self.ranges[name] = min(low, before[0]), max(high, before[1])

    def add(self, other: "Findings") -> None:
        self.rasters |= other.rasters
        self.site_ranges |= other.site_ranges
        self.counts += other.counts
        self.gaps += other.gaps
        self.n_mostly_unknown += other.n_mostly_unknown
        for name, ends in other.ranges.items():
            self.widen(name, *ends)
        for name, categories in other.unseen.items():
            self.unseen.setdefault(name, set()).update(categories)

    def tell(self, onto_sites: Reprojection, notes: _Notes) -> None:
        """That the targets were brought `onto_sites` has been told."""
        for name, placed in self.rasters.items():
            placed.tell("the targets", notes, onto_sites)
            if outside := self.counts["outside", name]:
                tell = notes.warn if 2 * outside > self.counts["all", name] else notes.add
                raster = placed.raster
                tell(f"{outside:,} target(s) lie outside {raster._origin} ({raster._extent()})")
        for name, categories in self.unseen.items():
            notes.warn(
                f"no site has the category {listing([f'{each:g}' for each in sorted(categories)])} "
                f"of {name!r}, so its cells count as without data; merge it with a like one"
            )
        if gaps := self.gaps:
            (notes.warn if max(gaps) > _LARGE_GAP else notes.add)(
                f"{len(gaps):,} block(s) lack a raster's data in up to {max(max(gaps), 0.01):.0%} "
                "of their area; their trend is that of the rest"
            )
        if self.n_mostly_unknown:
            notes.warn(
                f"{self.n_mostly_unknown:,} block(s) lack a raster's data in most of their area, "
                "and are NaN"
            )
        for name in self.ranges:
            self._tell_of_range(name, notes)

    def _tell_of_range(self, name: Hashable, notes: _Notes) -> None:
        if not (count := self.counts["far", name]):
            return
        (low, high), (least, most) = self.site_ranges[name], self.ranges[name]
        message = (
            f"at {count:,} target(s) {name!r} lies far outside the sites' range of {low:.5g} to "
            f"{high:.5g} (the targets have {least:.5g} to {most:.5g}), so the trend is "
            "extrapolated there, and the intervals hold only if its form does"
        )
        code = suspected_code(np.array([least, low, high, most]))
        if code is not None and name in self.rasters:
            message += f"; if {code:.9g} is a code for no data, say so with missing={code!r}"
        is_very_far = max(low - least, most - high) > _WARNED * (high - low)
        (notes.warn if is_very_far else notes.add)(message)


@dataclass(frozen=True)
class TargetCovariates:
    """Reads the rasters at any points, and records what it finds."""

    categories: Mapping[Hashable, list[Any]]  # of the sites, for each covariate that has some
    findings: Findings

    @classmethod
    def of(
        cls, columns: Columns, at_sites: pd.DataFrame, rasters: dict[Hashable, PlacedRaster]
    ) -> "TargetCovariates":
        categories = columns.categories
        ranges: dict[Hashable, tuple[float, float]] = {
            name: (float(at_sites[name].min()), float(at_sites[name].max()))
            for name in columns.covariates
            if name not in categories and at_sites[name].dtype.kind in "iuf"
        }
        return cls(categories, Findings(rasters, ranges))

    def _as_categories(self, name: Hashable, codes: Floats) -> Any:
        """A raster's numbers also stand for categories that a table gave as text."""
        known = pd.Series(self.categories[name], dtype=object)
        numbers = pd.to_numeric(known, errors="coerce").astype(float).dropna().drop_duplicates()
        places = pd.Index(numbers).get_indexer(pd.Index(codes))
        if unseen := set(pd.unique(codes[(places < 0) & ~np.isnan(codes)]).tolist()):
            self.findings.unseen.setdefault(name, set()).update(unseen)
        return pd.Categorical.from_codes(places, pd.Index(known[numbers.index].tolist()))

    def at(self, points: Floats, counts_outside: bool = True) -> dict[Hashable, Any]:
        """A column for each raster."""
        columns = {}
        for name, placed in self.findings.rasters.items():
            values, is_inside = placed.at(points)
            if counts_outside:
                has_place = ~np.isnan(points[:, 0])
                self.findings.counts["all", name] += int(has_place.sum())
                self.findings.counts["outside", name] += int((has_place & ~is_inside).sum())
            columns[name] = self._as_categories(name, values) if name in self.categories else values
        return columns

    def compare_with_sites(self, table: pd.DataFrame) -> None:
        """`table` has a row for each target that is predicted."""
        for name, (low, high) in self.findings.site_ranges.items():
            if name not in table or table[name].dtype.kind not in "iuf":
                continue
            values = table[name].to_numpy(float, na_value=np.nan)
            if len(values := values[np.isfinite(values)]):
                self.findings.widen(name, float(values.min()), float(values.max()))
                is_far = np.abs(values - (low + high) / 2) > (0.5 + _NOTED) * (high - low)
                self.findings.counts["far", name] += int(is_far.sum())
