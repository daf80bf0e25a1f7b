"""Covariates that are rasters, and their values at the sites."""

import dataclasses
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import Floats, Points, listing
from resampcore._geography import _crs
from resampcore._geography._reprojection import Reprojection
from resampcore._rasters import arrays
from resampcore._rasters.raster import Raster
from resampcore._sites.globe import could_be_degrees
from resampcore.errors import InputError, _Notes

_USUAL_CODES = [-999, -9999, -99999, -32767, -32768]
_HUGE = 1e30
_RASTER_ENDINGS = (".tif", ".tiff", ".asc", ".nc")
_BLUR_OF_REPROJECTING = 0.002  # metres, there and back


def split_covariates(covariates: Any) -> tuple[dict[Hashable, Raster], Any]:
    """The rasters among them, and the others: None if there are no others."""
    if arrays.is_raster(covariates):
        if not getattr(covariates, "name", None):
            raise InputError('a raster needs its name in the trend: covariates={"name": raster}')
        covariates = {covariates.name: covariates}
    if not isinstance(covariates, Mapping):
        return {}, covariates
    for name, each in covariates.items():
        if isinstance(each, str | os.PathLike) and str(each).lower().endswith(_RASTER_ENDINGS):
            raise InputError(
                f"the covariate {name!r} is the name of a file; pass rc.read_raster({str(each)!r})"
            )
    rasters = {
        name: arrays.as_raster(each, f"the covariate {name!r}")
        for name, each in covariates.items()
        if arrays.is_raster(each)
    }
    if not rasters:
        return {}, covariates
    others = {
        name: each
        for name, each in covariates.items()
        # A Dataset may hold its CRS as a variable without dimensions.
        if name not in rasters and not (arrays.is_array(each) and each.ndim == 0)
    }
    return rasters, others or None


def suspected_code(values: Floats) -> float | None:
    """A number that is likelier to stand for no data than to be a value."""
    known = values[~np.isnan(values)]
    for extreme in (known.min(), known.max()) if len(known) else ():
        others = known[known != extreme]
        is_apart = len(others) == 0 or np.abs(others - extreme).min() > abs(extreme) / 2
        if is_apart and (extreme in _USUAL_CODES or abs(extreme) > _HUGE):
            return float(extreme)
    return None


@dataclass(frozen=True)
class PlacedRaster:
    """A raster, with the way into its system from that of the points at which it is read."""

    raster: Raster
    onto: Reprojection
    crs: str | None  # of the points

    @classmethod
    def of(cls, raster: Raster, crs: str | None, sites_crs: str | None) -> "PlacedRaster":
        """A raster without a CRS shares the sites', even where the targets have another."""
        return cls(raster, Reprojection.between(crs, raster.crs or sites_crs), crs)

    def at(self, points: Floats, are_sites: bool = False) -> tuple[Floats, NDArray[np.bool_]]:
        """The values, and whether each point lies inside the raster."""
        if points.shape[1] < 2:
            raise InputError("a raster needs two coordinates, but the data have one")
        moved, frame = self.onto(points[:, :2]), self.raster._frame
        if are_sites and self.onto and _crs.unit_of(self.onto.target) == "m":
            # Sites with round coordinates often lie on a cell's edge, which reprojecting blurs.
            steps = frame.matrix[:, :2] / np.linalg.norm(frame.matrix[:, :2], axis=0)
            moved = moved + _BLUR_OF_REPROJECTING * steps @ frame.to_the_southeast
        return self.raster._sampled(moved)

    def tell(self, what: str, notes: _Notes, told: Reprojection | None = None) -> None:
        """Of how `what`, the points, were brought onto the raster, unless that has been `told`."""
        if self.onto != told:
            self.onto.tell(what, self.raster._origin, notes)
        if not self.raster.crs:
            notes.add(f"{self.raster._origin} has no CRS, so it is taken to share the sites'")

    def why_all_outside(self, points: Floats) -> str:
        raster = self.raster
        points = self.onto(points[~np.isnan(points).any(axis=1)][:, :2])
        points = points[~np.isnan(points).any(axis=1)]
        start = f"all the sites lie outside {raster._origin}, which spans {raster._extent()}"
        if len(points) == 0:
            return f"{start}; is their CRS the right one?"
        (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
        if raster._sampled(points[:, ::-1])[1].mean() > 0.5:
            cause = "are their two coordinates swapped?"
        elif not raster.crs:
            cause = "it has no CRS, so if it is in another system than the sites, assign it one"
        elif not self.crs:
            cause = f"if they are not in its system, {_crs.shown(raster.crs)}, name their CRS"
        else:
            cause = "is it the right raster, and are both reference systems right?"
        span = f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}"
        return f"{start}, while they span {span}; {cause}"


def shared_crs(sites: Floats, systems: Mapping[str, str | None], notes: _Notes) -> str | None:
    """That which sites without a CRS take from the rasters, whose `systems` are given by name.

    Degrees are not taken over, because they would change the meaning of every distance.
    """
    known = {origin: crs for origin, crs in systems.items() if crs}
    if not known:
        return None
    (origin, crs), *others = known.items()
    if differing := [name for name, other in others if _crs.differ(crs, other)]:
        raise InputError(
            f"{origin} and {differing[0]} are in different reference systems, and the sites have "
            "none; name the sites' CRS"
        )
    if not _crs.is_geographic(crs):
        notes.add(f"the sites have no CRS, so they get that of {origin}, {_crs.shown(crs)}")
        return crs
    if could_be_degrees(sites):
        notes.warn(
            f"{origin} is in degrees, but the sites have no CRS, so distances are planar; if they "
            "are in degrees too, make the model geographic"
        )
    return None


def as_column(values: Floats) -> Any:
    """Whole numbers become integers, so that categories are named as in a table."""
    known = values[~np.isnan(values)]
    is_whole = (known == known.round()).all() and (np.abs(known) < 2**53).all()
    if not is_whole:
        return values
    return (
        values.astype(np.int64)
        if len(known) == len(values)
        else pd.Series(values).astype("Int64").array
    )


def sample_at_sites(
    rasters: Mapping[Hashable, Raster],
    points: Floats,
    labels: pd.Index,
    crs: str | None,
    notes: _Notes,
) -> dict[Hashable, Any]:
    """A site outside a raster, or on a cell without data, gets a missing value."""
    columns, has_place = {}, ~np.isnan(points).any(axis=1)
    for name, raster in rasters.items():
        placed = PlacedRaster.of(raster, crs, crs)
        values, is_inside = placed.at(points, are_sites=True)
        if has_place.any() and not is_inside.any():
            raise InputError(placed.why_all_outside(points))
        placed.tell("the sites", notes)
        for where, rows in (
            ("outside", has_place & ~is_inside),
            ("on cells without data of", is_inside & np.isnan(values)),
        ):
            if rows.any():
                notes.warn(
                    f"{rows.sum():,} site(s) lie {where} {raster._origin}, so they have no "
                    f"{name!r} (row {listing(labels[rows])})"
                )
        if (code := suspected_code(values)) is not None:
            notes.warn(
                f"{raster._origin} has the value {code:.9g} at row "
                f"{listing(labels[values == code])}, which looks like a code for no data; if it "
                f"is, say so with missing={code!r}"
            )
        columns[name] = as_column(values)
    return columns


def with_rasters_sampled(
    sites: Points, covariates: Any, geographic: bool, notes: _Notes
) -> tuple[Points, Any]:
    """The sites, which may have got a CRS, and covariates that are all columns."""
    rasters, others = split_covariates(covariates)
    if not rasters:
        return sites, covariates
    if not (sites.crs or geographic):
        systems = {raster._origin: raster.crs for raster in rasters.values()}
        sites = dataclasses.replace(sites, crs=shared_crs(sites.array, systems, notes))
    labels = pd.RangeIndex(len(sites.array)) if sites.index is None else sites.index
    crs = sites.crs or (_crs.WGS84 if geographic else None)
    sampled = sample_at_sites(rasters, sites.array, labels, crs, notes)
    return sites, {**(others or {}), **sampled}
