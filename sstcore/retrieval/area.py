"""Where a job lies on its scene's grid, and how far beyond that it must read."""

from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.features import geometry_mask
from shapely.geometry.base import BaseGeometry

from sstcore.config.settings import Settings
from sstcore.formats.areas.geometry import from_crs, stac_bbox, to_crs
from sstcore.runtime.gdal import gdal_env
from sstcore.runtime.lazy import lazy
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science.arrays import Mask
from sstcore.science.cloud_tests import CELL_M, MARGIN_CELLS
from sstcore.science.fine_structure import SQUARES_ACROSS
from sstcore.science.neighbourhood import reach_px

CLOUD_EDGE_M = 100.0
_LARGEST_CELL_PX = 64


@dataclass(frozen=True)
class Reach:
    """How many pixels away a pixel's result can depend on."""

    pixel_m: float
    cell_px: int
    lattice_px: int
    """A side of the smoothing's squares; 0 for none."""
    filters_px: int

    @classmethod
    def of(cls, settings: Settings, pixel_m: float) -> "Reach":
        lattice_px = int(settings.smoothing_m / SQUARES_ACROSS / pixel_m + 0.5)
        filters_px = max(
            reach_px(max(settings.cloud_buffer_m, 2 * settings.shoreline_m), pixel_m),
            reach_px(max(settings.shoreline_m, CLOUD_EDGE_M), pixel_m) + 3 * lattice_px,
        )
        cell_px = min(max(round(CELL_M / pixel_m), 1), _LARGEST_CELL_PX)
        return cls(pixel_m, cell_px, lattice_px, filters_px)

    def filtered(self, core: Window) -> Window:
        """What the buffers and the smoothing see. Cells lie on the scene's grid, not the AOI's."""
        return core.grown(self.filters_px).aligned(self.cell_px)

    def context(self, core: Window) -> Window:
        """What the cloud tests see."""
        return self.filtered(core).grown(MARGIN_CELLS * self.cell_px)


@dataclass(frozen=True)
class JobArea:
    scene_grid: GeoBox
    window: Window
    shape: BaseGeometry | None
    """The AOI in the scene's projection; None for the whole scene."""
    reach: Reach
    readable: Window
    """The pixels that may be read: the whole raster, but for a sample."""
    pixel_km2: float

    @property
    def geobox(self) -> GeoBox:
        return self.grid_over(self.window)

    def grid_over(self, window: Window) -> GeoBox:
        """Unlike slicing, this can reach past the scene's edges."""
        transform = self.scene_grid.transform @ Affine.translation(window.left, window.top)
        return GeoBox(window.shape, transform, self.scene_grid.crs)

    @property
    def context(self) -> Window:
        return self.reach.context(self.window)

    @property
    def smoothed(self) -> Window:
        """What the smoothing sees."""
        return self.window.grown(3 * self.reach.lattice_px)

    @lazy
    def inside(self) -> Mask | None:
        """Which of the window's pixels belong to the AOI."""
        return None if self.shape is None else pixels_of(self.shape, self.geobox)

    @lazy
    def bbox_lonlat(self) -> list[float]:
        """With the pixels around the window that a first guess is interpolated from."""
        return stac_bbox(
            outline_lonlat(self.grid_over(self.smoothed.grown(2 * self.reach.cell_px)))
        )

    @property
    def centre_lonlat(self) -> tuple[float, float]:
        centre = from_crs(shapely.box(*self.geobox.boundingbox).centroid, self.geobox.crs)
        lon, lat = centre.coords[0]
        return lon, lat


def job_area(
    reader: SceneReader, geometry: BaseGeometry | None, settings: Settings
) -> JobArea | None:
    """None when the AOI lies off the scene's rasters."""
    grid = reader.geobox
    reach = Reach.of(settings, sum(reader.pixel_m) / 2)
    pixel_km2 = reader.pixel_m[0] * reader.pixel_m[1] / 1e6
    if geometry is None:
        return JobArea(grid, reader.extent, None, reach, reader.extent, pixel_km2)
    shape = on_grid(geometry, grid)
    window = window_around(shape, grid)
    return JobArea(grid, window, shape, reach, reader.extent, pixel_km2) if window else None


def window_around(shape: BaseGeometry, grid: GeoBox) -> Window | None:
    """The pixels that a shape on the grid touches; None when there are none."""
    if not shape.area:
        return None
    west, south, east, north = shape.bounds
    # Rounded, so that an edge which lies on a pixel's edge does not take in the next pixel.
    left, top = np.floor(np.round(~grid.transform @ (west, north), 3)).astype(int).tolist()
    right, bottom = np.ceil(np.round(~grid.transform @ (east, south), 3)).astype(int).tolist()
    window = Window(top, left, max(bottom, top + 1), max(right, left + 1))
    window &= Window(0, 0, *grid.shape)
    return window if window.size else None


def outline_lonlat(grid: GeoBox) -> BaseGeometry:
    return from_crs(shapely.box(*grid.boundingbox), grid.crs)


def on_grid(geometry: BaseGeometry, grid: GeoBox) -> BaseGeometry:
    """The part of a lon/lat geometry that lies on a grid, in the grid's projection."""
    return to_crs(geometry, grid.crs).intersection(shapely.box(*grid.boundingbox))


def pixels_of(shape: BaseGeometry, grid: GeoBox) -> Mask:
    """The pixels whose centres it holds; if it is too small to hold any, those that it touches."""
    mask = np.zeros(grid.shape, bool)
    for touched in (False, True):
        if shape.area and not mask.any():
            with gdal_env():
                mask = geometry_mask([shape], mask.shape, grid.transform, touched, invert=True)
    return mask
