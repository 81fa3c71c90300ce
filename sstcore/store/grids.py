"""One grid for products that lie on several."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from sstcore.errors import InputError
from sstcore.scenes import ground
from sstcore.scenes.window import Window
from sstcore.store.published import StoredItem

MAX_PIXELS = 150_000_000
_EDGE_STEP_M = 5000


class _Grid(GeoBox):
    def __hash__(self) -> int:
        """A GeoBox writes its CRS out for every hash, which takes longer than reading a pixel."""
        return hash((*self.shape, self.transform))


def grid_of(item: StoredItem) -> GeoBox:
    properties = item.properties
    crs = properties["proj:code"] or properties["proj:wkt2"]
    return _grid(tuple(properties["proj:shape"]), tuple(properties["proj:transform"][:6]), crs)


@lru_cache(maxsize=256)
def _grid(shape: tuple[int, int], transform: tuple[float, ...], crs: str) -> GeoBox:
    return _Grid(shape, Affine(*transform), crs)


@lru_cache(maxsize=256)
def pixel_m(grid: GeoBox) -> float:
    """On the ground, which is not the transform's: older products may be in Web Mercator."""
    return math.sqrt(math.prod(ground.pixel_m(grid)))


def common_grid(items: Sequence[StoredItem]) -> GeoBox:
    """The finest grid of true scale, and of those the most used, extended to cover every item."""
    if len(items) == 1:
        return grid_of(items[0])
    uses = Counter(grid_of(item) for item in items)
    true = list(filter(ground.is_on_the_ground, uses))
    base = min(true or uses, key=lambda grid: (round(pixel_m(grid)), -uses[grid]))
    extent = extent_of(base)
    for grid in uses:
        extent |= window_of(grid, base)
    return part_of(base, extent)


def check_size(grid: GeoBox, aoi: str) -> None:
    height, width = grid.shape
    if height * width > MAX_PIXELS:
        raise InputError(
            f"AOI '{aoi}' spans {width:,} × {height:,} pixels, and the limit for one map is "
            f"{MAX_PIXELS // 10**6} million. Split it into smaller AOIs."
        )


def extent_of(grid: GeoBox) -> Window:
    return Window(0, 0, *grid.shape)


def part_of(grid: GeoBox, window: Window) -> GeoBox:
    """Unlike slicing, this can reach past the grid's edges."""
    transform = grid.transform @ Affine.translation(window.left, window.top)
    return _Grid(window.shape, transform, grid.crs)


def window_of(grid: GeoBox, on: GeoBox) -> Window:
    """The pixels of `on` that `grid` touches, which may lie past its edges."""
    if grid.crs == on.crs:
        corners = grid.transform @ np.array([(0, grid.width), (0, grid.height)])
    else:
        assert on.crs is not None
        box = grid.extent.to_crs(on.crs, resolution=_EDGE_STEP_M).boundingbox
        corners = np.array([(box.left, box.right), (box.top, box.bottom)])
    cols, rows = np.round(~on.transform @ corners, 3)
    top, left = (int(np.floor(edges.min())) for edges in (rows, cols))
    bottom, right = (int(np.ceil(edges.max())) for edges in (rows, cols))
    return Window(top, left, bottom, right)


class Overlap(NamedTuple):
    wanted: Window
    held: Window
    aligned: bool


@lru_cache(maxsize=1024)
def overlap(grid: GeoBox, on: GeoBox) -> Overlap:
    """The pixels of `on` that `grid` touches, those of them that exist, and if they line up."""
    wanted = window_of(grid, on)
    return Overlap(wanted, wanted & extent_of(on), _is_aligned(on, grid))


def _is_aligned(first: GeoBox, second: GeoBox) -> bool:
    """Whether the two grids share their pixels."""
    step = ~first.transform @ second.transform
    whole = Affine.translation(round(step.c), round(step.f))
    return first.crs == second.crs and bool(step.almost_equals(whole, 1e-6))
