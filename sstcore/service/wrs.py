"""Where a WRS-2 path and row lie, from the orbit that defines the grid."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

PATHS, ROWS, CYCLE_DAYS = 233, 248, 16
INCLINATION_RAD = math.radians(98.2)
EQUATOR_ROW, PATH_1_EQUATOR_LON = 60, -64.6
EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
POLAR_TO_EQUATORIAL_SQUARED = (6356.7523 / 6378.137) ** 2
SWATH_KM = 185.0
# A nadir scene's corners are about 135 km from its centre. A notice does not say whether the
# satellite was rolled, and at the largest roll (15 degrees) the far corners are 315 km away.
REACH_KM = 340.0
# Landsat 4, 5, 7, 8 and 9.
MISSIONS = (
    (datetime(1982, 7, 16, tzinfo=UTC), datetime(1993, 12, 14, tzinfo=UTC)),
    (datetime(1984, 3, 1, tzinfo=UTC), datetime(2011, 11, 18, tzinfo=UTC)),
    (datetime(1999, 4, 15, tzinfo=UTC), datetime(2024, 1, 19, tzinfo=UTC)),
    (datetime(2013, 2, 11, tzinfo=UTC), None),
    (datetime(2021, 9, 27, tzinfo=UTC), None),
)

Box = Sequence[float]  # west, south, east, north; west > east across the antimeridian
WHOLE_EARTH: Box = (-180.0, -90.0, 180.0, 90.0)


def scene_centre(path: int, row: int) -> tuple[float, float]:
    """The nominal centre as (lon, lat). Rows 123 to 245 are the ascending, night side."""
    travel_rad = 2 * math.pi * (row - EQUATOR_ROW) / ROWS
    geocentric_rad = math.asin(-math.sin(travel_rad) * math.sin(INCLINATION_RAD))
    along_orbit_rad = math.atan2(
        math.sin(travel_rad) * math.cos(INCLINATION_RAD), math.cos(travel_rad)
    )
    earth_turn_rad = travel_rad * CYCLE_DAYS / PATHS
    node_lon = PATH_1_EQUATOR_LON - (path - 1) * 360 / PATHS
    return (
        _wrapped(node_lon + math.degrees(along_orbit_rad - earth_turn_rad)),
        math.degrees(math.atan(math.tan(geocentric_rad) / POLAR_TO_EQUATORIAL_SQUARED)),
    )


def scene_reach(path: int, row: int) -> Box:
    """A box that holds every scene with this path and row."""
    if not (1 <= path <= PATHS and 1 <= row <= ROWS):
        return WHOLE_EARTH  # Scenes aimed beyond the orbit's polar limit are numbered off the grid.
    lon, lat = scene_centre(path, row)
    reach_deg = REACH_KM / KM_PER_DEGREE
    # The orbit turns at 82 degrees, so the circle never holds a pole.
    half_width = math.degrees(
        math.asin(math.sin(math.radians(reach_deg)) / math.cos(math.radians(lat)))
    )
    return _wrapped(lon - half_width), lat - reach_deg, _wrapped(lon + half_width), lat + reach_deg


def boxes_touch(a: Box, b: Box) -> bool:
    if a[1] > b[3] or b[1] > a[3]:
        return False
    return (b[0] - a[0]) % 360 <= _width_deg(a) or (a[0] - b[0]) % 360 <= _width_deg(b)


def area_km2(box: Box) -> float:
    band = math.sin(math.radians(box[3])) - math.sin(math.radians(box[1]))
    return EARTH_RADIUS_KM**2 * math.radians(_width_deg(box)) * band


def scenes_per_day(box: Box) -> float:
    """About how many day scenes two satellites take of a box. For sizing work only."""
    poleward_lat = min(max(abs(box[1]), abs(box[3])), 82.0)
    swath_deg = SWATH_KM / KM_PER_DEGREE / math.cos(math.radians(poleward_lat))
    paths = min(PATHS, (_width_deg(box) + swath_deg) * PATHS / 360)
    rows = (box[3] - box[1] + SWATH_KM / KM_PER_DEGREE) * ROWS / 360
    return 2 * paths * rows / CYCLE_DAYS


def expected_scenes(box: Box, start: datetime, end: datetime) -> float:
    """As if each satellite took every scene from its launch to its last image."""
    days = sum(
        max((min(end, last or end) - max(start, first)) / timedelta(days=1), 0)
        for first, last in MISSIONS
    )
    return days * scenes_per_day(box) / 2


def _width_deg(box: Box) -> float:
    return box[2] - box[0] if box[2] >= box[0] else box[2] - box[0] + 360


def _wrapped(lon: float) -> float:
    return (lon + 180) % 360 - 180
