"""Makes polygons valid, and refuses scribbles on which that would take hours."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.limits import MAX_SELF_CROSSINGS, refuse_over

_NEVER_SLOW_VERTICES = 20
_SAMPLED_BOXES = 500
# Pairs whose bounding boxes overlap. Each costs a step, and the steps differ in cost.
_MAX_EDGE_PAIRS_TO_CHECK = 30_000_000
_MAX_EDGE_PAIRS_TO_REPAIR = 3_000_000
_MAX_RING_PAIRS = 1_000_000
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
    if shapely.get_num_coordinates(geometry) <= _NEVER_SLOW_VERTICES:
        return made_valid(geometry)
    rings = shapely.get_rings(polygons_of(geometry))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)[np.diff(ring) == 0]
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    boxes = np.hstack([ends.min(axis=1), ends.max(axis=1)])
    _refuse_tangle(shapely.bounds(rings), _MAX_RING_PAIRS)
    _refuse_tangle(boxes, _MAX_EDGE_PAIRS_TO_CHECK)
    if geometry.is_valid:
        return geometry
    _refuse_tangle(boxes, _MAX_EDGE_PAIRS_TO_REPAIR)
    # One ring with more crossings than corners has its points in the wrong order.
    limit = min(MAX_SELF_CROSSINGS, len(ends)) if len(rings) == 1 else MAX_SELF_CROSSINGS
    _refuse_crossings(np.asarray(shapely.linestrings(ends)), limit)
    return made_valid(geometry)


def made_valid(geometry: BaseGeometry) -> BaseGeometry:
    if geometry.is_valid:
        return geometry
    return shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def _refuse_tangle(boxes: NDArray[np.float64], most_pairs: int) -> None:
    """From a sample, since counting every pair of overlapping boxes is itself the slow step."""
    if len(boxes) ** 2 <= most_pairs:
        return
    west, south, east, north = boxes.T.copy()
    overlaps = [
        np.count_nonzero((west <= e) & (east >= w) & (south <= n) & (north >= s))
        for w, s, e, n in np.random.default_rng(0).choice(boxes, _SAMPLED_BOXES)
    ]
    if np.mean(overlaps) * len(boxes) > most_pairs:
        raise InputError(f"The outline is a tangle of edges or overlapping parts. {_CHECK_ORDER}")


def _refuse_crossings(edges: NDArray[np.object_], limit: int) -> None:
    tree, crossings = shapely.STRtree(edges), 0.0
    for first in range(0, len(edges), _EDGES_AT_ONCE):
        crossings += tree.query(edges[first : first + _EDGES_AT_ONCE], "crosses").shape[1] / 2
        refuse_over(limit, crossings, "places where the outline crosses itself", _CHECK_ORDER)
