"""Longitudes and latitudes, as points in space whose straight distances are chords in km.

Every covariance that is valid in space is valid on chords. On arcs, the smooth ones are not.
"""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from resampcore._checks._inputs import Floats, Points
from resampcore._geography import _crs
from resampcore._geography._column_names import are_longitude_and_latitude, is_latitude
from resampcore.errors import InputError, _Notes

EARTH_RADIUS = 6371.0088  # km: the mean radius of WGS 84
KM_A_DEGREE = 111.195  # along a great circle
_SWAP = "the longitude comes first and the latitude second; are the columns swapped?"


def check_degrees(what: str, degrees: Floats, names: tuple[Hashable, ...] | None = None) -> None:
    if degrees.shape[1] != 2:
        raise InputError(
            f"geographic=True takes a longitude and a latitude, but {what} has "
            f"{degrees.shape[1]} column(s)"
        )
    if names and (is_latitude(names[0]) or are_longitude_and_latitude(*names[::-1])):
        raise InputError(f"{what} starts with {names[0]!r}, but {_SWAP}")
    longitude, latitude = np.nanmax(np.abs(degrees), axis=0, initial=0)
    if longitude > 360 or latitude > 360:
        raise InputError(
            f"{what} reaches {max(longitude, latitude):g}, which is no angle in degrees; for "
            "projected coordinates, leave geographic off"
        )
    if latitude > 90:
        raise InputError(f"{what} has a latitude of {latitude:g}, beyond 90: {_SWAP}")


def could_be_degrees(points: Floats) -> bool:
    return points.shape[1] == 2 and not (np.abs(points) > [360, 90]).any()


def _has_names_of_degrees(names: tuple[Hashable, ...]) -> bool:
    pairs = itertools.permutations(names, 2)
    return any(map(is_latitude, names)) or any(itertools.starmap(are_longitude_and_latitude, pairs))


def is_on_globe(sites: Points, geographic: bool, notes: _Notes) -> bool:
    """A CRS in degrees says so, also if the option does not."""
    in_degrees = bool(sites.crs and _crs.is_geographic(sites.crs))
    if sites.crs and geographic and not in_degrees:
        raise InputError(
            f"the sites' CRS, {_crs.shown(sites.crs)}, is not in degrees; leave geographic off"
        )
    if in_degrees and not geographic:
        notes.add("the sites' CRS is in degrees, so distances and scales are geographic, in km")
    elif not geographic and _has_names_of_degrees(sites.names or ()):
        notes.add("degrees are taken as planar; the option geographic gives true distances")
    return geographic or in_degrees


def _unit_vectors(degrees: Floats) -> Floats:
    at_pole = np.abs(degrees[:, 1]) == 90
    longitude, latitude = np.radians(degrees[:, 0] % 360), np.radians(degrees[:, 1])
    level = np.where(at_pole, 0, np.cos(latitude))
    return np.column_stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])


@dataclass(frozen=True)
class Globe:
    """Its axes point east, north and up at the centre of a survey."""

    axes: Floats
    longitude: float  # of the centre, in the survey's own convention

    @classmethod
    def of(cls, degrees: Floats) -> "Globe":
        x, y, z = _unit_vectors(degrees).mean(axis=0)
        turn, rise = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        east = np.array([-np.sin(turn), np.cos(turn), 0])
        up = np.array([np.cos(rise) * np.cos(turn), np.cos(rise) * np.sin(turn), np.sin(rise)])
        longitude = float(np.degrees(turn))
        turns = round((float(np.median(degrees[:, 0])) - longitude) / 360)
        return cls(np.array([east, np.cross(up, east), up]), longitude + 360 * turns)

    def unwrapped(self, degrees: Floats) -> Floats:
        """With each longitude within 180 degrees of the centre's."""
        turns = np.round((degrees[:, :1] - self.longitude) / 360)
        return np.asarray(degrees - turns * [360, 0])

    def places(self, degrees: Floats) -> Floats:
        # Not a matrix product, whose rounding could part two rows at one place.
        unit = _unit_vectors(degrees)
        return np.asarray(EARTH_RADIUS * sum(unit[:, [k]] * self.axes[:, k] for k in range(3)))

    def projected(self, degrees: Floats) -> Floats:
        """East and north in km, with true distances and directions from the centre."""
        places = self.places(degrees)
        across = np.hypot(places[:, 0], places[:, 1])
        arc = EARTH_RADIUS * np.arctan2(across, places[:, 2])
        return np.asarray(places[:, :2] * (arc / np.maximum(across, 1e-300))[:, None])
