"""Makes polygons valid, and refuses scribbles on which that would take hours."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.areas.limits import MAX_SELF_CROSSINGS, refuse_over
from sstcore.errors import InputError

_NEVER_SLOW_VERTICES = 140
_SAMPLED_EDGES = 500
_MAX_NEIGHBOUR_PAIRS = 30_000_000
_EDGES_AT_ONCE = 64
_CHECK_ORDER = "Check the order of its points, or redraw it."


def polygons_of(geometry: BaseGeometry) -> list[shapely.Polygon]:
    """Every polygon in a geometry, without its points and lines."""
    if isinstance(geometry, shapely.Polygon):
        return [] if geometry.is_empty else [geometry]
    return [polygon for part in getattr(geometry, "geoms", ()) for polygon in polygons_of(part)]


def joined(polygons: list[shapely.Polygon]) -> BaseGeometry:
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def repaired(geometry: BaseGeometry) -> BaseGeometry:
    """Keeps every lobe of a self-crossing ring, and merges parts that overlap."""
    if shapely.get_num_coordinates(geometry) > _NEVER_SLOW_VERTICES:
        _refuse_tangles(geometry)
    return made_valid(geometry)


def made_valid(geometry: BaseGeometry) -> BaseGeometry:
    if geometry.is_valid:
        return geometry
    return shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def _refuse_tangles(geometry: BaseGeometry) -> None:
    """Checking costs a step for each two edges whose boxes overlap; repair, far more a crossing."""
    points, ring = shapely.get_coordinates(
        shapely.get_rings(polygons_of(geometry)), return_index=True
    )
    ends = np.stack([points[:-1], points[1:]], axis=1)[np.diff(ring) == 0]
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    if len(ends) ** 2 > _MAX_NEIGHBOUR_PAIRS:
        (west, south), (east, north) = ends.min(axis=1).T.copy(), ends.max(axis=1).T.copy()
        sample = np.random.default_rng(0).integers(len(ends), size=_SAMPLED_EDGES)
        neighbours = [
            np.count_nonzero(
                (west <= east[i]) & (east >= west[i]) & (south <= north[i]) & (north >= south[i])
            )
            for i in sample
        ]
        if np.mean(neighbours) * len(ends) > _MAX_NEIGHBOUR_PAIRS:
            raise InputError(f"The outline is a tangle of long edges. {_CHECK_ORDER}")
    if geometry.is_valid:
        return
    edges = np.asarray(shapely.linestrings(ends))
    tree, crossings = shapely.STRtree(edges), 0.0
    for first in range(0, len(edges), _EDGES_AT_ONCE):
        crossings += tree.query(edges[first : first + _EDGES_AT_ONCE], "crosses").shape[1] / 2
        refuse_over(
            MAX_SELF_CROSSINGS, crossings, "places where the outline crosses itself", _CHECK_ORDER
        )
