"""Checks that numbers are longitudes and latitudes, and says what else they seem to be."""

import math

from sstcore.errors import InputError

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
