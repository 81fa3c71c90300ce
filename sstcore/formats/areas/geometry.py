"""Geometries here are shapely, in lon/lat, valid, 2-D, within ±180° and cut at the antimeridian."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.antimeridian import flattened, has_jump
from sstcore.formats.areas.boxes import union_bbox
from sstcore.formats.areas.geojson import geojson_shape
from sstcore.formats.areas.limits import check_degrees
from sstcore.formats.areas.repair import joined, made_valid, polygons_of, repaired

_LONLAT = "EPSG:4326"
# An edge of about a kilometre bends by a few centimetres between projections.
_STEP_DEG = 0.01
_STEP_M = 1000.0
_MAX_ADDED_VERTICES = 100_000
_SEAM_M = 0.05
_UTM_REACH_DEG = 60


def normalise(geometry: Mapping[str, Any] | BaseGeometry) -> BaseGeometry:
    """The polygons of a lon/lat geometry, in this module's form; empty if they enclose nothing.

    An edge longer than 180° of longitude is taken to go the short way, across the antimeridian.
    """
    shape = geometry if isinstance(geometry, BaseGeometry) else geojson_shape(geometry)
    area = joined(polygons_of(shapely.force_2d(shape)))
    if area.is_empty:
        return area
    points = shapely.get_coordinates(area)
    check_degrees(*points.min(axis=0), *points.max(axis=0))
    if (np.abs(points) > (180, 90)).any() or has_jump(area):
        area = joined(
            [piece for part in polygons_of(area) for piece in polygons_of(flattened(part))]
        )
    return shapely.orient_polygons(joined(polygons_of(repaired(area))))


def to_crs(geometry: BaseGeometry, crs: object, clip: BaseGeometry | None = None) -> BaseGeometry:
    """The geometry in a projection, with its edges still following their lon/lat course.

    What lies outside `clip` (lon/lat), or where the projection breaks down, is left out.
    """
    is_area = shapely.get_dimensions(geometry) == 2
    for window in (clip, _domain(str(crs))):
        if window is not None and not window.covers(geometry):
            geometry = geometry.intersection(window)
    if is_area:
        geometry = joined(polygons_of(geometry))
    if geometry.is_empty:
        return geometry
    projected = made_valid(_transformed(_densified(geometry, _STEP_DEG), _LONLAT, str(crs)))
    west, _, east, _ = geometry.bounds
    if is_area and east - west == 360 and is_projected(crs):
        return _rejoined(projected, geometry, str(crs))
    return projected


def from_crs(geometry: BaseGeometry, crs: object) -> BaseGeometry:
    """A geometry of any CRS in this module's form. x is the easting or the longitude."""
    source = _crs(str(crs))
    if source.is_projected:
        geometry = _densified(geometry, _STEP_M / source.axis_info[0].unit_conversion_factor)
    elif not source.is_geographic:
        raise InputError(f"{source.name} is no map projection. Export the area in EPSG:4326.")
    elif not geometry.is_empty:
        check_degrees(*geometry.bounds)
    lonlat = _transformed(geometry, str(crs), _LONLAT)
    return normalise(lonlat) if shapely.get_dimensions(lonlat) == 2 else lonlat


def is_projected(crs: object) -> bool:
    return _crs(str(crs)).is_projected


def stac_bbox(geometry: BaseGeometry) -> list[float]:
    """West, south, east, north, with west > east across the antimeridian."""
    return union_bbox(shapely.bounds(shapely.get_parts(geometry)).tolist())


def to_geojson(geometry: BaseGeometry) -> dict[str, Any]:
    """With lists throughout, so that it equals itself after a trip through JSON."""
    parts = [
        [shapely.get_coordinates(ring).tolist() for ring in (part.exterior, *part.interiors)]
        for part in polygons_of(geometry)
    ]
    if len(parts) == 1:
        return {"type": "Polygon", "coordinates": parts[0]}
    return {"type": "MultiPolygon", "coordinates": parts}


def swap_hint(geometry: BaseGeometry, target: BaseGeometry) -> str:
    """A sentence to add where `geometry` misses `target` but would meet it if mirrored, else ""."""
    mirrored = shapely.transform(geometry, lambda points: points[:, ::-1])
    if geometry.intersects(target) or not mirrored.intersects(target):
        return ""
    return " Latitude and longitude look swapped: give longitude first."


def _rejoined(projected: BaseGeometry, lonlat: BaseGeometry, crs: str) -> BaseGeometry:
    """Covers the hairline gap that rounding leaves where the two sides of the cut meet again."""
    east, west = (lonlat.intersection(shapely.LineString([(x, -90), (x, 90)])) for x in (180, -180))
    cut = east.intersection(shapely.transform(west, lambda points: points * (-1, 1)))
    seam = _transformed(_densified(cut, _STEP_DEG), _LONLAT, crs).buffer(_SEAM_M)
    # Near a pole, thousands of vertices fall within a centimetre.
    return projected.union(seam).simplify(_SEAM_M / 5)


def _densified(geometry: BaseGeometry, step: float) -> BaseGeometry:
    with np.errstate(over="ignore", invalid="ignore"):
        length = geometry.length
    if not np.isfinite(length):
        raise InputError("A coordinate is missing or far too large. Correct it.")
    step = max(step, length / _MAX_ADDED_VERTICES)
    if shapely.get_dimensions(geometry) < 2:
        return shapely.segmentize(geometry, step)
    # Ring by ring, since GEOS drops a lobe when it densifies a self-crossing polygon.
    parts = [shapely.segmentize(shapely.get_rings(part), step) for part in polygons_of(geometry)]
    return joined(
        [shapely.Polygon(rings[0], list(rings[1:])) for rings in parts if _all_rings(rings)]
    )


def _all_rings(rings: Any) -> bool:
    return bool((shapely.get_num_coordinates(rings) >= 4).all())


def _transformed(geometry: BaseGeometry, source: str, target: str) -> BaseGeometry:
    def move(points: Any) -> Any:
        moved = np.column_stack(_transformer(source, target).transform(*points.T))
        if not np.isfinite(moved).all():
            raise InputError(
                f"The coordinates cannot be converted from {_crs(source).name} to "
                f"{_crs(target).name}. Check that they are in the CRS that is named."
            )
        return moved

    return shapely.transform(geometry, move)


@lru_cache(maxsize=256)
def _crs(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"The CRS {text[:60]!r} is unknown. Export the area in EPSG:4326."
        ) from error


@lru_cache(maxsize=256)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(_crs(source), _crs(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{_crs(source).name} cannot be converted to {_crs(target).name}. "
            "Export the area in EPSG:4326."
        ) from error


@lru_cache(maxsize=256)
def _domain(crs: str) -> BaseGeometry | None:
    """Where Landsat's projections hold. Far beyond it they fold the Earth back onto the scene."""
    conversion = _crs(crs).coordinate_operation
    if conversion is None:
        return None
    # EPSG parameters: longitude of origin 8802, latitude of origin 8801, standard parallel 8832.
    values = {parameter.code: float(parameter.value) for parameter in conversion.params}
    if conversion.method_name == "Transverse Mercator":
        meridian = values["8802"]
        return normalise(shapely.box(meridian - _UTM_REACH_DEG, -90, meridian + _UTM_REACH_DEG, 90))
    if conversion.method_name.startswith("Polar Stereographic"):
        north = values.get("8832", values.get("8801", 0)) > 0
        return shapely.box(-180, 0, 180, 90) if north else shapely.box(-180, -90, 180, 0)
    return None
