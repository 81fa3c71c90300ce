"""Turns rings that jump across ±180°, run past it or circle a pole into flat, valid regions."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.repair import joined, polygons_of, repaired

_WORLD = shapely.box(-180, -90, 180, 90)
_MAX_SPAN_DEG = 720


def has_jump(geometry: BaseGeometry) -> bool:
    """Whether any edge is to be read as going the other way round the Earth."""
    west, _, east, _ = geometry.bounds
    return east - west > 180 and any(
        _turns(_corners(ring)[:, 0]).any() for ring in shapely.get_rings(polygons_of(geometry))
    )


def flattened(polygon: shapely.Polygon) -> BaseGeometry:
    """The same place within ±180°, cut at the antimeridian."""
    shell, *holes = (_inside(_corners(ring)) for ring in shapely.get_rings(polygon))
    region = shell.difference(repaired(joined([p for hole in holes for p in polygons_of(hole)])))
    # No edge may stay so long that a second reading would take it for a jump.
    return shapely.segmentize(region, 180)


def _corners(ring: BaseGeometry) -> NDArray[np.float64]:
    points = shapely.get_coordinates(ring)
    return np.compress(np.append(True, np.diff(points, axis=0).any(axis=1)), points, axis=0)


def _inside(ring: NDArray[np.float64]) -> BaseGeometry:
    if len(ring) < 4:
        return shapely.Polygon()
    lon, lat = ring.T
    turns = _turns(lon)
    unwrapped = lon + 360 * turns
    if abs(turns[-1]) > 1 or np.ptp(unwrapped) > _MAX_SPAN_DEG:
        raise InputError("An outline winds round the Earth more than once. Check its longitudes.")
    if turns[-1]:
        return _polar_cap(lon, lat, turns)
    first, last = (math.floor((end + 180) / 360) for end in (unwrapped.min(), unwrapped.max()))
    return shapely.union_all(
        [_within_world(lon + 360 * (turns - lap), lat) for lap in range(first, last + 1)]
    )


def _turns(lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """The whole turns to add to each longitude, so that every edge goes the shorter way round."""
    step = np.diff(lon)
    jumps = np.where(np.abs(step) > 180, -np.round(step / 360), 0)
    # A full-width edge between two meridians is the side of a band or of the whole world.
    jumps[(np.abs(step) == 360) & (np.roll(step, 1) == 0) & (np.roll(step, -1) == 0)] = 0
    return np.append(0.0, np.cumsum(jumps))


def _polar_cap(
    lon: NDArray[np.float64], lat: NDArray[np.float64], turns: NDArray[np.float64]
) -> BaseGeometry:
    """All between a ring and its nearer pole. Laps to either side leave no seam at its start."""
    pole = math.copysign(90, lat.mean())
    laps = np.concatenate([lon[:-1] + 360 * (turns[:-1] + lap * turns[-1]) for lap in range(-4, 5)])
    eastward = laps * turns[-1]
    kept = np.arange(np.argmax(eastward >= -180) - 1, np.flatnonzero(eastward <= 180)[-1] + 2)
    lon, lat = laps[kept], lat[kept % (len(lat) - 1)]
    return _within_world(np.append(lon, [lon[-1], lon[0]]), np.append(lat, [pole, pole]))


def _within_world(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> BaseGeometry:
    region = repaired(shapely.Polygon(np.column_stack([lon, lat])))
    return shapely.MultiPolygon(polygons_of(region.intersection(_WORLD)))
