"""A user's own water mask: polygons of water, or a GeoTIFF that is not 0 on water."""

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from rasterio.vrt import WarpedVRT

from sstcore.errors import InputError, NotFoundError, SceneError
from sstcore.formats.areas.files import read_areas
from sstcore.retrieval.area import on_grid, pixels_of
from sstcore.runtime.addresses import without_query
from sstcore.runtime.gdal import open_geotiff
from sstcore.science.arrays import Mask


def water_from_file(href: str, grid: GeoBox) -> Mask:
    try:
        if without_query(href).lower().endswith((".tif", ".tiff")):
            return _from_raster(href, grid)
        water = shapely.union_all([area.geometry for area in read_areas(href)])
    except (NotFoundError, SceneError) as error:
        raise InputError(f"water_mask: {error}") from error
    return pixels_of(on_grid(water, grid), grid)


def _from_raster(href: str, grid: GeoBox) -> Mask:
    with open_geotiff(href) as raster:
        if raster.crs is None:
            raise InputError(f"water_mask: {without_query(href)} has no CRS. Give it one.")
        height, width = grid.shape
        with WarpedVRT(
            raster, crs=str(grid.crs), transform=grid.transform, width=width, height=height
        ) as warped:
            return np.asarray(np.nan_to_num(warped.read(1, masked=True).filled(0)) != 0)
