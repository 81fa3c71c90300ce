"""Temperature statistics of named zones, for a product's item and for a series alike."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.formats.areas.geometry import to_crs
from sstcore.formats.stac import Document
from sstcore.retrieval.layers import PACKINGS, SST, UNCERTAINTY, Layers
from sstcore.scenes.window import Window
from sstcore.science.arrays import Mask, Values
from sstcore.science.flags import Flag, Quality
from sstcore.science.zones import mean_uncertainty_k, summarise

if TYPE_CHECKING:
    from sstcore.retrieval.retriever import Retrieval

LEAST_QUALITY = int(Quality.LOW_QUALITY)
"""Leaves out the shoreline and cloud edges, which would bias a small zone."""
# Every item repeats its zones' outlines, so intricate ones are smoothed by 2 m, or left out.
_EXACT_VERTICES, _MOST_VERTICES, _SMOOTHING_DEG = 200, 5000, 2e-5


def pixels_on(place: BaseGeometry, grid: GeoBox) -> tuple[Window, Mask] | None:
    """Of a lon/lat point or polygon; None if it is off the grid."""
    if isinstance(place, shapely.Point):
        point = to_crs(place, grid.crs)
        if point.is_empty:
            return None
        col, row = map(math.floor, ~grid.transform @ point.coords[0])
        pixel = Window(row, col, row + 1, col + 1) & Window(0, 0, *grid.shape)
        return (pixel, np.ones((1, 1), bool)) if pixel.size else None
    # That module loads the readers of scenes, which would be a third of a point's series.
    from sstcore.retrieval.area import on_grid, pixels_of, window_around

    outline = on_grid(place, grid)
    window = window_around(outline, grid)
    return (window, pixels_of(outline, grid[window.slices])) if window else None


def position_of(place: BaseGeometry) -> Document:
    """Its centre, or a point in it if the centre is not."""
    point = place.centroid if place.covers(place.centroid) else place.representative_point()
    return {"lon": round(point.x, 7), "lat": round(point.y, 7)}


def statistics_of(
    pixels: Layers, min_quality: int, scene_sigma_k: Values, footprint_px: float
) -> Document:
    """`pixels` are a zone's stored values. `scene_sigma_k` is one number, or one for each."""
    used = pixels["quality"] >= min_quality
    uncertainty_k = None
    if used.any():
        sigma_k = pixels["uncertainty"][used] * UNCERTAINTY.scale
        common_k = scene_sigma_k[used] if np.ndim(scene_sigma_k) else scene_sigma_k
        uncertainty_k = mean_uncertainty_k(sigma_k, common_k, footprint_px)
    return summarise(pixels["sst"][used] * SST.scale, pixels["quality"], min_quality, uncertainty_k)


def zone_statistics(retrieval: "Retrieval", zones: Mapping[str, Mapping[str, Any]]) -> Document:
    return {name: _in_item(retrieval, shape(dict(geojson))) for name, geojson in zones.items()}


def _in_item(retrieval: "Retrieval", zone: BaseGeometry) -> Document:
    grid = retrieval.area.geobox
    pixel_m2 = abs(grid.transform.determinant)
    pixels = {name: np.empty(0, packing.dtype) for name, packing in PACKINGS.items()}
    if placed := pixels_on(zone, grid):
        window, inside = placed
        pixels = {name: layer[window.slices][inside] for name, layer in retrieval.layers.items()}
    footprint_px = retrieval.metadata.sensor.footprint_m**2 / pixel_m2
    imaged_m2 = int(np.count_nonzero(pixels["flags"] != Flag.NO_DATA)) * pixel_m2
    imaged = min(imaged_m2 / max(to_crs(zone, grid.crs).area, 1), 1)
    return {
        **statistics_of(pixels, LEAST_QUALITY, round(retrieval.scene_sigma_k, 3), footprint_px),
        "imaged_fraction": math.ceil(imaged * 1e4) / 1e4,
        **position_of(zone),
        "outline": _outline(zone),
    }


def _outline(zone: BaseGeometry) -> str | None:
    """As WKT, so that a reader can measure the zone again: across scenes, or at another quality."""
    if shapely.get_num_coordinates(zone) > _EXACT_VERTICES:
        zone = shapely.transform(zone.simplify(_SMOOTHING_DEG), lambda xy: xy.round(7))
    if shapely.get_num_coordinates(zone) > _MOST_VERTICES or not zone.is_valid:
        return None
    return shapely.to_wkt(zone, rounding_precision=-1)
