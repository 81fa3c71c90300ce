"""Grids whose metres are metres on the ground.

Buffers, footprints and areas are all counted in pixels. So a scene that a GIS left in degrees,
in feet, in Web Mercator or askew is seen through a UTM grid, by nearest neighbour.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from pyproj import Geod, Transformer

from sstcore.runtime.lazy import lazy
from sstcore.scenes.window import Window
from sstcore.science.arrays import Counts

_USGS_PIXEL_M = 30
_USGS_ANTARCTIC_EPSG = 3031
_SCALE_TOLERANCE = 0.005
_MOST_OBLONG = 1.25
# Between exact points this far apart, a projection is straight to a thousandth of a pixel.
_NODE_PX = 32
_WORLD_WIDTHS = {3857: 2 * math.pi * 6378137}


def is_usgs_projection(grid: GeoBox) -> bool:
    return _is_utm(grid) or _epsg(grid) == _USGS_ANTARCTIC_EPSG


def is_on_the_ground(grid: GeoBox) -> bool:
    """Whether it is north-up, with pixels about square and as large as they claim to be."""
    step = grid.transform
    if not (step.b == step.d == 0 and step.a > 0 > step.e):
        return False
    return 1 / _MOST_OBLONG < -step.a / step.e < _MOST_OBLONG and _has_true_scale(grid)


def pixel_m(grid: GeoBox) -> tuple[float, float]:
    """A pixel's height and width on the ground, in the middle of a grid of any CRS.

    USGS's Antarctic grid is true only at 71° S.
    """
    if _epsg(grid) != _USGS_ANTARCTIC_EPSG and is_on_the_ground(grid):
        return abs(grid.transform.e), abs(grid.transform.a)
    return _sides_m(grid, 0.5, 0.5)


def crs_name(grid: GeoBox) -> str:
    assert grid.crs is not None
    return f"EPSG:{_epsg(grid)}" if _epsg(grid) else str(grid.crs.proj.name)


def ground_grid(source: GeoBox, usgs_zone: int | None) -> GeoBox:
    """A grid over `source`: USGS's own for the scene, unless the source is much coarser."""
    step, (rows, cols) = source.transform, source.shape
    box = source.boundingbox
    upright = Affine(abs(step.a), 0, box.left, 0, -abs(step.e), box.top)
    if step.b == step.d == 0 and is_on_the_ground(
        flipped := GeoBox((rows, cols), upright, source.crs)
    ):
        return flipped
    lon, _ = _lonlat(source, np.array([cols / 2]), np.array([rows / 2]))
    zone = int((lon[0] + 180) % 360 // 6) + 1
    if usgs_zone and (usgs_zone - zone) % 60 in (0, 1, 59):
        zone = usgs_zone
    # USGS gives southern scenes the northern zones too, and puts pixels' centres on multiples.
    crs = f"EPSG:{32600 + zone}"
    size = round(math.sqrt(math.prod(_sides_m(source, 0.5, 0.5))))
    size = size if size > 1.5 * _USGS_PIXEL_M else _USGS_PIXEL_M
    across, down = np.meshgrid(np.linspace(0, cols, 33), np.linspace(0, rows, 33))
    xs, ys = _transformer(source.crs, crs).transform(*_applied(step, across, down))
    left, bottom = (math.floor(values.min() / size + 0.5) for values in (xs, ys))
    right, top = (math.ceil(values.max() / size + 0.5) for values in (xs, ys))
    transform = Affine(size, 0, (left - 0.5) * size, 0, -size, (top - 0.5) * size)
    return GeoBox((top - bottom, right - left), transform, crs)


@dataclass(frozen=True)
class Picks:
    """Which pixel of the source lies under each pixel of a window."""

    source: Window
    places: NDArray[np.intp]
    """In the flattened `source` window."""
    outside: NDArray[np.bool_]

    def of(self, counts: Counts, fill: int) -> Counts:
        picked: Counts = counts.take(self.places)
        picked[self.outside] = fill
        return picked


@dataclass
class View:
    source: GeoBox
    grid: GeoBox

    def picks(self, window: Window) -> Picks | None:
        """None off the source. The nodes lie on the view's grid, so the window changes nothing."""
        nodes = window.aligned(_NODE_PX)
        across, down = np.meshgrid(
            np.arange(nodes.left, nodes.right + 1, _NODE_PX) + 0.5,
            np.arange(nodes.top, nodes.bottom + 1, _NODE_PX) + 0.5,
        )
        xs, ys = self._to_source.transform(*(self.grid.transform @ (across, down)))
        if width := self._world_width:
            xs -= width * np.round((xs - self._middle_x) / width)
        cols, rows = (
            np.floor(_between(at_nodes)[window.within(nodes)]).astype(np.int32)
            for at_nodes in ~self.source.transform @ (xs, ys)
        )
        source = Window(int(rows.min()), int(cols.min()), int(rows.max()) + 1, int(cols.max()) + 1)
        source &= Window(0, 0, *self.source.shape)
        if not source.size:
            return None
        outside = (rows < 0) | (cols < 0) | (rows >= source.bottom) | (cols >= source.right)
        places = (rows - source.top).astype(np.intp) * source.shape[1] + (cols - source.left)
        places[outside] = 0
        return Picks(source, places, outside)

    @lazy
    def _to_source(self) -> Transformer:
        return _transformer(self.grid.crs, self.source.crs)

    @lazy
    def _middle_x(self) -> float:
        return float(sum(self.source.boundingbox.range_x)) / 2

    @lazy
    def _world_width(self) -> float | None:
        """A raster across the antimeridian runs on past the edge of its world."""
        assert self.source.crs is not None
        return 360 if self.source.crs.geographic else _WORLD_WIDTHS.get(_epsg(self.source) or 0)


def _between(nodes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Bilinear, to each pixel."""
    share = np.arange(_NODE_PX) / _NODE_PX
    wide = (nodes[:, :-1, None] + np.diff(nodes, axis=1)[:, :, None] * share).reshape(
        len(nodes), -1
    )
    full = wide[:-1, None] + np.diff(wide, axis=0)[:, None] * share[:, None]
    return full.reshape(-1, wide.shape[1])


def _has_true_scale(grid: GeoBox) -> bool:
    assert grid.crs is not None
    if _epsg(grid) == _USGS_ANTARCTIC_EPSG:
        return True
    if _is_utm(grid):
        # UTM's scale leaves the tolerance some 660 km from its meridian.
        return all(abs(x - 500_000) < 660_000 for x in grid.boundingbox.range_x)
    if not grid.crs.projected or grid.crs.proj.axis_info[0].unit_conversion_factor != 1:
        return False
    claimed = abs(grid.transform.e), abs(grid.transform.a)
    places = (0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)
    sides = [_sides_m(grid, *place) for place in places]
    return bool(np.allclose(sides, claimed, rtol=_SCALE_TOLERANCE))


def _sides_m(grid: GeoBox, down: float, across: float) -> tuple[float, float]:
    """On the ellipsoid, of the pixel at those shares of the grid's height and width."""
    row, col = down * grid.shape[0], across * grid.shape[1]
    lon, lat = _lonlat(grid, col + np.array([0, 0, 1]), row + np.array([0, 1, 0]))
    height, width = Geod(ellps="WGS84").inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])[2]
    return float(height), float(width)


def _lonlat(
    grid: GeoBox, cols: NDArray[np.float64], rows: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    lon, lat = _transformer(grid.crs, "EPSG:4326").transform(*_applied(grid.transform, cols, rows))
    return lon, lat


def _applied(transform: Any, cols: NDArray[np.float64], rows: NDArray[np.float64]) -> Any:
    """affine takes arrays, though its types do not say so."""
    return transform @ (cols, rows)


def _transformer(source: object, target: object) -> Transformer:
    return Transformer.from_crs(str(source), str(target), always_xy=True)


def _epsg(grid: GeoBox) -> int | None:
    return grid.crs.epsg if grid.crs else None


def _is_utm(grid: GeoBox) -> bool:
    hundreds, zone = divmod(_epsg(grid) or 0, 100)
    return hundreds in (326, 327) and 1 <= zone <= 60
