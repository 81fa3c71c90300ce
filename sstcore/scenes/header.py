"""What a band's file says of itself, before any pixel is read."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import rasterio
from odc.geo.geobox import GeoBox
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioIOError

from sstcore.errors import SceneError
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.gdal import open_only_geotiff, read_raster
from sstcore.scenes.bands import Band
from sstcore.scenes.names import band_suffix
from sstcore.scenes.product_id import ProductId, find_acquisition
from sstcore.scenes.signing import read_signed

T = TypeVar("T")
MOST_PIXELS = 200_000_000
USE_THE_ORIGINAL = "Use the band as USGS delivers it, or a crop of it."


@dataclass(frozen=True)
class BandFile:
    band: Band
    href: str
    name: str
    """What an error calls it."""
    grid: GeoBox
    index: int
    """Of the band in its file, from 1."""
    dtype: str

    def inspect(self, look: Callable[[rasterio.DatasetReader], T]) -> T:
        """Calls `look` with the open file, on its own grid, and again after a passing fault."""
        return _inspect(self.href, self.name, look)


def open_band(band: Band, href: str, name: str, scene: ProductId) -> BandFile:
    def describe(raster: rasterio.DatasetReader) -> BandFile:
        if raster.width * raster.height > MOST_PIXELS:
            problem = f"has over {MOST_PIXELS:,} pixels, far more than a scene"
        elif raster.dtypes[0].startswith("complex"):
            problem = "holds complex numbers, not the sensor's raw counts"
        else:
            index = _index(raster, band, name, scene)
            return BandFile(band, href, name, grid_of(raster), index, raster.dtypes[0])
        raise SceneError(f"{name} {problem}. {USE_THE_ORIGINAL}")

    return _inspect(href, name, describe)


def _inspect(href: str, name: str, look: Callable[[rasterio.DatasetReader], T]) -> T:
    def read(path: str) -> T:
        with open_only_geotiff(path) as raster:
            if raster.crs and not (raster.transform.is_identity or raster.transform.is_degenerate):
                return look(raster)
        if is_remote(href):
            raise RasterioIOError("GDAL opens a header that was cut short all the same")
        raise SceneError(f"{name} has no projection, or is truncated. {USE_THE_ORIGINAL}")

    return read_signed(href, lambda url: read_raster(url, name, read))


def grid_of(raster: rasterio.DatasetReader) -> GeoBox:
    return GeoBox(raster.shape, raster.transform, raster.crs and _shortest(raster.crs.to_wkt()))


def same_grid(one: GeoBox, other: GeoBox) -> bool:
    """To a hundredth of a pixel at each corner, whatever the unit."""
    rows, cols = one.shape
    corners = np.array([0, cols, 0]), np.array([0, 0, rows])
    moved = (~one.transform @ other.transform) @ corners
    return (
        one.shape == other.shape and one.crs == other.crs and np.allclose(moved, corners, 0, 0.01)
    )


@functools.lru_cache(maxsize=64)
def _shortest(wkt: str) -> str:
    """The look-up in PROJ's database takes longer than opening the file."""
    epsg = rasterio.CRS.from_wkt(wkt).to_epsg()
    return f"EPSG:{epsg}" if epsg else wkt


def _index(raster: rasterio.DatasetReader, band: Band, name: str, scene: ProductId) -> int:
    if raster.count == 1 or raster.colorinterp[1:] == (ColorInterp.alpha,):
        return 1
    found = [
        index
        for index, text in enumerate(raster.descriptions, 1)
        if band_suffix(text or "") == band.suffix
        and find_acquisition(text) in (None, scene.acquisition)
    ]
    if len(found) == 1:
        return found[0]
    raise SceneError(
        f"{name} holds {raster.count} bands, and {len(found) or 'none'} of them are named "
        f"{band.suffix}. Export one scene's bands under USGS's names, or each to its own file."
    )
