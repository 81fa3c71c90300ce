"""What to ask a catalog for an area, and which of its answers really touch the area."""

import math
from collections.abc import Mapping
from itertools import pairwise, product
from typing import Any

import numpy as np
import shapely

from sstcore.errors import InputError
from sstcore.formats.areas.geometry import normalise

Box = tuple[float, float, float, float]

TILE_DEG = 5.0
MOST_TILES_ACROSS = 8
# A scene's diagonal is under 270 km.
SCENE_REACH_DEG = 2.5


class SearchArea:
    def __init__(self, geojson: Mapping[str, Any]) -> None:
        self._area = normalise(geojson)
        if self._area.is_empty:
            raise InputError("The area to search encloses nothing. Give a polygon.")
        shapely.prepare(self._area)

    def boxes(self) -> list[Box]:
        """Plain boxes that cover the area, however many vertices it has.

        None crosses the antimeridian, because pgstac reads such a box the long way round.
        """
        west, south, east, north = self._area.bounds
        tile_deg = max(TILE_DEG, max(east - west, north - south) / MOST_TILES_ACROSS)
        pieces = (
            shapely.clip_by_rect(self._area, left, bottom, right, top)
            for (left, right), (bottom, top) in product(
                _tiles(west, east, tile_deg), _tiles(south, north, tile_deg)
            )
        )
        boxes = [piece.bounds for piece in pieces if not piece.is_empty]
        return [*boxes, *filter(None, map(_beyond_antimeridian, boxes))]

    def touches(self, item: Mapping[str, Any]) -> bool:
        """An item with no usable footprint counts as touching: its rasters will tell."""
        try:
            footprint = normalise(item["geometry"])
        except (KeyError, InputError):
            return True
        return footprint.is_empty or self._area.intersects(footprint)


def _tiles(low: float, high: float, tile_deg: float) -> list[tuple[float, float]]:
    return list(pairwise(np.linspace(low, high, math.ceil((high - low) / tile_deg) + 1)))


def _beyond_antimeridian(box: Box) -> Box | None:
    """Where a catalog may have filed a scene that covers `box` and crosses ±180°.

    Such a footprint can run past -180° or +180°, or jump from one to the other. A server that
    compares on a plane then finds it only from the other side.
    """
    west, south, east, north = box
    south, north = max(south - SCENE_REACH_DEG, -90), min(north + SCENE_REACH_DEG, 90)
    reach_deg = SCENE_REACH_DEG / math.cos(math.radians(min(max(-south, north), 85)))
    if east > 180 - reach_deg:
        return -180, south, reach_deg - 180, north
    if west < reach_deg - 180:
        return 180 - reach_deg, south, 180, north
    return None
