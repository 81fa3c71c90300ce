"""What Thermoshore takes in AOI and configuration files: sizes, and the range of positions."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from sstcore.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_CONFIG_BYTES = 16 * 2**20
MAX_AREA_VERTICES = 500_000
MAX_TOTAL_VERTICES = 4_000_000
MAX_RINGS = 50_000
MAX_SELF_CROSSINGS = 50_000
MAX_AREAS = 50_000
MAX_ZONES = 1_000
MAX_RULES = 4_000
MAX_ARCHIVE_MEMBERS = 1_000
MAX_NESTING = 32
MAX_VALUES = 4_000_000
MAX_XML_ELEMENTS = 1_000_000
MAX_NAME_CHARACTERS = 200
MAX_RADIUS_M = 1_000_000

SIMPLIFY = "Simplify the outline, or keep only the part that you need."


def refuse_over(limit: int, count: float, things: str, remedy: str = SIMPLIFY) -> None:
    if count > limit:
        raise InputError(f"There are more than {limit:,} {things}, which is the limit. {remedy}")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Puts a file, line or feature before the message of any `InputError` from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from error


# Both -180..180 and 0..360 are in use, and an outline may run on past the end of either.
_MAX_LONGITUDE = 400
_ROUNDING_DEG = 1e-6


def check_degrees(west: float, south: float, east: float, north: float) -> None:
    if not all(map(math.isfinite, (west, south, east, north))):
        raise InputError("A coordinate is missing or not a finite number. Correct it.")
    lon, lat = max(west, east, key=abs), max(south, north, key=abs)
    if abs(lon) <= _MAX_LONGITUDE and abs(lat) <= 90 + _ROUNDING_DEG:
        return
    if abs(lon) <= 90 and abs(lat) <= 360:
        raise InputError(
            f"Latitude {lat:g} is impossible: latitude and longitude look swapped. "
            "Give longitude first, then latitude."
        )
    if max(abs(lon), abs(lat)) > 1000:
        raise InputError(
            f"Coordinates such as {lon:.0f}, {lat:.0f} are not degrees, and look projected. Give "
            "longitude and latitude, or a file that names its CRS (a GeoJSON 'crs', a shapefile's "
            ".prj, or SRID=32617; before WKT)."
        )
    raise InputError(
        f"Longitude {lon:g}, latitude {lat:g} is not on Earth. Give degrees: longitude from -180 "
        "to 180, then latitude from -90 to 90."
    )


def checked_point(lon: float, lat: float) -> tuple[float, float]:
    """The point, with its longitude within ±180°."""
    check_degrees(lon, lat, lon, lat)
    return (lon if abs(lon) <= 180 else (lon + 180) % 360 - 180), max(-90.0, min(90.0, lat))
