"""The ground that a product covers: its AOI, less the fill around the scene's tilted swath."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.formats.areas.geometry import from_crs
from sstcore.retrieval.retriever import Retrieval
from sstcore.science.flags import Flag

_BAND_ROWS = 8


def footprint(retrieval: Retrieval) -> BaseGeometry:
    """In lon/lat, good to a few pixels."""
    flags, area = retrieval.layers["flags"], retrieval.area
    height, corners = flags.shape[0], []
    step = _BAND_ROWS if height > 256 else 1
    if not (flags[::step, ::step] != Flag.NO_DATA).any():
        step = 1
    for top in range(0, height, step):
        seen = np.flatnonzero(flags[top : top + 1] != Flag.NO_DATA)
        if seen.size:
            rows = max(top - step + 1, 0), min(top + step, height)
            corners += [(col, row) for col in (seen[0], seen[-1] + 1) for row in rows]
    x, y = area.geobox.transform @ np.array(corners, float).T
    covered: BaseGeometry = shapely.LineString(np.column_stack([x, y])).convex_hull
    if area.shape is not None:
        covered = covered.intersection(area.shape)
    # An AOI may have a hundred thousand vertices, and an item is read often.
    tolerance_m = min(max(flags.shape) * area.reach.pixel_m / 1000, covered.area**0.5 / 100)
    return from_crs(covered.simplify(tolerance_m), area.geobox.crs).simplify(tolerance_m / 200_000)
