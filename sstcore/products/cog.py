"""Writes an array as a Cloud-Optimized GeoTIFF."""

import uuid
from collections.abc import Mapping
from pathlib import Path
from threading import Lock
from typing import Any

import dask.array
import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from rasterio._err import CPLE_BaseError
from rasterio.enums import Resampling
from rasterio.errors import RasterioError

from sstcore.errors import StoreError
from sstcore.retrieval.layers import Packing
from sstcore.scenes.gdal import gdal_env

TILE_PX = 512
_LARGE_BYTES = 2**23
# STAC Browser reads no ZSTD. Higher deflate levels cost several times the time for a few percent.
_COG_OPTIONS = {"compress": "deflate", "level": 1, "blocksize": TILE_PX}


def write_cog(
    path: Path,
    raw: NDArray[Any],
    geobox: GeoBox,
    packing: Packing | None = None,
    *,
    description: str = "",
    tags: Mapping[str, str] | None = None,
) -> None:
    """One packed band, or with no `packing` the four bands of an RGBA picture.

    Overviews take the nearest pixel, so that every layer's overviews describe the same pixels.
    """
    plain = path.with_suffix(".plain.tif")
    data = _in_strips(raw) if packing and raw.nbytes > _LARGE_BYTES else raw
    array = xr.DataArray(data, dims=("y", "x") if packing else ("band", "y", "x"), attrs=tags)
    array.rio.write_crs(str(geobox.crs), inplace=True)
    array.rio.write_transform(geobox.transform, inplace=True)
    layout = {} if packing else {"photometric": "RGB", "alpha": "YES"}
    # Differences between neighbours shrink a smooth field, but not a field of classes.
    predictor = "YES" if packing is None or packing.scale != 1 else "NO"
    try:
        with gdal_env(str(path)):
            array.rio.to_raster(plain, recalc_transform=False, lock=Lock(), **layout)
            # A finished COG cannot be edited, and rioxarray cannot set a band's unit. Overviews
            # are quicker made here too, where they are not compressed twice.
            with rasterio.open(plain, "r+") as raster:
                raster.build_overviews(_overview_factors(max(geobox.shape)), Resampling.nearest)
                if packing:
                    raster.nodata, raster.descriptions = packing.nodata, [description]
                    raster.scales, raster.offsets = [packing.scale], [packing.offset]
                    raster.units = [packing.unit or ""]
            rasterio.shutil.copy(plain, path, driver="COG", predictor=predictor, **_COG_OPTIONS)
    except (RasterioError, CPLE_BaseError) as error:
        raise StoreError(
            f"could not write {path}, most likely because the disk is full ({error}). Free some "
            "space there, or point TMPDIR at a larger disk, then run again."
        ) from error
    finally:
        plain.unlink(missing_ok=True)


def _in_strips(raw: NDArray[Any]) -> dask.array.Array:
    """Views, which rioxarray writes one by one. A whole array it would copy several times."""
    name = f"strips-{uuid.uuid4().hex}"
    strips = np.split(raw, range(TILE_PX, len(raw), TILE_PX))
    graph = {(name, index, 0): strip for index, strip in enumerate(strips)}
    return dask.array.Array(graph, name, (tuple(map(len, strips)), raw.shape[1:]), raw.dtype)


def _overview_factors(longest_px: int) -> list[int]:
    """Halvings, until one tile holds it all."""
    return [2**level for level in range(1, ((longest_px - 1) // TILE_PX).bit_length() + 1)]
