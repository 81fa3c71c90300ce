"""The track and the view zenith angle, from Landsat's orbit."""

import math
from collections.abc import Sequence

import numpy as np

from sstcore.science.arrays import Values

EARTH_RADIUS_M = 6_371_000.0
ORBIT_HEIGHT_M = 705_000.0
_INCLINATION_RAD = math.radians(98.2)
# The orbit's plane turns with the Sun, so the Earth turns under it once a solar day.
_EARTH_TURNS_PER_ORBIT = 16 / 233


def spherical_mean(lons: Sequence[float], lats: Sequence[float]) -> tuple[float, float]:
    """The centre of some points, also across the antimeridian."""
    lon, lat = np.radians(lons), np.radians(lats)
    x, y, z = (
        (np.cos(lat) * np.cos(lon)).sum(),
        (np.cos(lat) * np.sin(lon)).sum(),
        np.sin(lat).sum(),
    )
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def is_descending(wrs_row: int) -> bool:
    """WRS-2 rows run south from the orbit's northern turn (246) to its southern one (122)."""
    return not 122 < wrs_row <= 246


def track_azimuth_deg(latitude: float, descending: bool, over_ground: bool = True) -> float:
    """The heading, clockwise from north: of the ground track, or of the orbit itself."""
    geocentric = math.atan(0.993306 * math.tan(math.radians(latitude)))
    east = max(math.cos(_INCLINATION_RAD) / math.cos(geocentric), -1.0)
    north = math.sqrt(1 - east**2) * (-1 if descending else 1)
    drift = over_ground * _EARTH_TURNS_PER_ORBIT * math.cos(geocentric)
    return math.degrees(math.atan2(east - drift, north))


def view_zenith_deg(from_track_m: Values) -> Values:
    """At the ground, for a pixel this far from the point below the satellite."""
    arc = abs(from_track_m) / EARTH_RADIUS_M
    ratio = EARTH_RADIUS_M / (EARTH_RADIUS_M + ORBIT_HEIGHT_M)
    return np.degrees(np.arctan2(np.sin(arc), np.cos(arc) - ratio))
