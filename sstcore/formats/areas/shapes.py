"""The areas that users describe (boxes, circles, drawn features), checked and normalised."""

import logging
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.antimeridian import has_jump
from sstcore.formats.areas.features import Feature
from sstcore.formats.areas.geometry import from_crs, is_projected, normalise
from sstcore.formats.areas.limits import (
    MAX_AREA_VERTICES,
    MAX_RADIUS_M,
    MAX_RINGS,
    check_degrees,
    checked_point,
    refuse_over,
)
from sstcore.formats.areas.repair import polygons_of

log = logging.getLogger(__name__)

_CIRCLE_CORNERS = 64
_POLAR_CIRCLE_CORNERS = 720
_POLAR_LATITUDE = 75
_CENTIMETRE_DECIMALS = 7
_MIN_RADIUS_M = 1


def box_area(west: float, south: float, east: float, north: float) -> BaseGeometry:
    """West > east crosses the antimeridian."""
    check_degrees(west, south, east, north)
    order = "Give west, south, east, north."
    if south >= north:
        raise InputError(f"The box's south ({south:g}) is not below its north ({north:g}). {order}")
    if west == east or (west > east and not 0 < east + 360 - west <= 180):
        raise InputError(f"The box's west ({west:g}) is not left of its east ({east:g}). {order}")
    if west < east and east - west > 180:
        return normalise(shapely.segmentize(shapely.box(west, south, east, north), 90))
    return normalise(shapely.Polygon([(west, south), (east, south), (east, north), (west, north)]))


def circle_area(lon: float, lat: float, radius_m: float) -> BaseGeometry:
    """All within a distance of a point, measured on the WGS 84 ellipsoid."""
    lon, lat = checked_point(lon, lat)
    if not _MIN_RADIUS_M <= radius_m <= MAX_RADIUS_M:
        raise InputError(
            f"radius_m is {radius_m:g}. Give metres, from {_MIN_RADIUS_M} to {MAX_RADIUS_M:,}."
        )
    # Edges are straight in lon/lat, which near a pole is far from straight on the ground.
    corners = _POLAR_CIRCLE_CORNERS if abs(lat) > _POLAR_LATITUDE else _CIRCLE_CORNERS
    azimuths = np.linspace(0, 360, corners, endpoint=False)
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd(
        np.full(corners, lon), np.full(corners, lat), azimuths, np.full(corners, radius_m)
    )
    return normalise(shapely.Polygon(np.column_stack([lons, lats]).round(_CENTIMETRE_DECIMALS)))


def feature_area(feature: Feature, where: str) -> BaseGeometry | None:
    """A feature's polygons, or the circle of a point with `radius_m`; None if it has neither."""
    shape, radius_m = feature.shape, feature.attribute("radius_m")
    if isinstance(shape, shapely.Point) and not shape.is_empty and radius_m is not None:
        lon, lat, *_ = (_lonlat(shape, feature.crs) if feature.crs else shape).bounds
        return circle_area(lon, lat, _metres(radius_m))
    polygons = polygons_of(shape)
    if not polygons:
        return None
    _refuse_oversized(polygons)
    drawn = shapely.MultiPolygon(polygons)
    area = _lonlat(drawn, feature.crs) if feature.crs else normalise(drawn)
    if area.is_empty:
        raise InputError("The outline encloses no area. Give three corners that are not in line.")
    if feature.crs in (None, "EPSG:4326") and has_jump(drawn):
        log.warning("%s: an edge spans over 180°, and is read as crossing the antimeridian", where)
    elif not all(shapely.is_valid(polygons)):
        log.warning("%s: an outline crosses itself; all that it encloses is used", where)
    return area


def feature_points(feature: Feature) -> list[shapely.Point]:
    """A feature's pins, in lon/lat."""
    parts = shapely.get_parts(shapely.force_2d(feature.shape))
    pins = [part for part in parts if isinstance(part, shapely.Point) and not part.is_empty]
    placed = (_lonlat(pin, feature.crs) if feature.crs else pin for pin in pins)
    return [shapely.Point(checked_point(*pin.bounds[:2])) for pin in placed]


def merged(areas: Sequence[BaseGeometry]) -> BaseGeometry:
    if len(areas) == 1:
        return areas[0]
    polygons = [polygon for area in areas for polygon in polygons_of(area)]
    _refuse_oversized(polygons)
    return normalise(shapely.MultiPolygon(polygons))


def _lonlat(drawn: BaseGeometry, crs: str) -> BaseGeometry:
    if is_projected(crs) and (np.abs(drawn.bounds) <= (180, 90, 180, 90)).all():
        raise InputError(
            "The coordinates look like degrees, but the file names a projected CRS. "
            "Set its CRS to EPSG:4326."
        )
    return from_crs(drawn, crs)


def _refuse_oversized(polygons: list[shapely.Polygon]) -> None:
    holes = shapely.get_num_interior_rings(polygons).sum()
    refuse_over(MAX_RINGS, len(polygons) + holes, "parts and holes")
    refuse_over(MAX_AREA_VERTICES, shapely.get_num_coordinates(polygons).sum(), "vertices")


def _metres(value: object) -> float:
    try:
        return float(value if isinstance(value, str | int | float) else "")
    except (ValueError, OverflowError) as error:
        raise InputError("radius_m is not a number. Give metres, such as 500.") from error
