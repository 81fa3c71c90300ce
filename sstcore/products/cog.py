"""Writes an array as a Cloud-Optimized GeoTIFF."""

import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path
from threading import Lock
from typing import Any

import dask.array
import dask.base
import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from sstcore.errors import StoreError
from sstcore.retrieval.layers import Packing
from sstcore.runtime.gdal import gdal_env
from sstcore.scenes.window import Window

TILE_PX = 512
_LARGE_BYTES = 2**23
# STAC Browser reads no ZSTD. Higher deflate levels cost several times the time for a few percent.
_COG_OPTIONS = {"compress": "deflate", "level": 1, "blocksize": TILE_PX, "resampling": "nearest"}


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
    is_large = packing is not None and raw.nbytes > _LARGE_BYTES
    dims = ("y", "x") if packing else ("band", "y", "x")
    array = xr.DataArray(_in_strips(raw) if is_large else raw, dims=dims, attrs=tags)
    array.rio.write_crs(str(geobox.crs), inplace=True)
    array.rio.write_transform(geobox.transform, inplace=True)
    layout = {} if packing else {"photometric": "RGB", "alpha": "YES"}
    # Differences between neighbours shrink a smooth field, but not a field of classes.
    predictor = "YES" if packing is None or packing.scale != 1 else "NO"

    # GDAL can lose a write to a full disk without a word. So it writes to memory where that is
    # affordable, and what it must write to disk is read back.
    on_disk = path.with_suffix(".plain.tif")
    if is_large and shutil.disk_usage(path.parent).free < 1.1 * raw.nbytes:
        raise _full_disk(path)
    try:
        with (
            gdal_env(COG_TMP_COMPRESSION="NONE"),
            rasterio.MemoryFile() as in_memory,
            rasterio.MemoryFile() as cog,
        ):
            plain = str(on_disk) if is_large else in_memory.name
            strips = array.rio.to_raster(
                plain, driver="GTiff", recalc_transform=False, lock=Lock(), compute=False, **layout
            )
            if is_large:
                dask.base.compute(strips, scheduler="synchronous")
            if packing:
                # rioxarray cannot set a band's unit, and a finished COG cannot be edited.
                with rasterio.open(plain, "r+") as raster:
                    raster.nodata, raster.descriptions = packing.nodata, [description]
                    raster.scales, raster.offsets = [packing.scale], [packing.offset]
                    raster.units = [packing.unit or ""]
                if is_large and not _holds(plain, raw, packing):
                    raise _full_disk(path)
            rasterio.shutil.copy(plain, cog.name, driver="COG", predictor=predictor, **_COG_OPTIONS)
            on_disk.unlink(missing_ok=True)
            path.write_bytes(cog.getbuffer())
    except (RasterioError, CPLE_BaseError) as error:
        raise _full_disk(path) from error
    finally:
        on_disk.unlink(missing_ok=True)


def _holds(path: str, raw: NDArray[Any], packing: Packing) -> bool:
    with gdal_env(GTIFF_DIRECT_IO="YES"), rasterio.open(path) as raster:
        return (raster.nodata, raster.scales) == (packing.nodata, (packing.scale,)) and all(
            np.array_equal(raster.read(1, window=strip.slices), raw[strip.slices])
            for strip in Window(0, 0, *raw.shape).strips(TILE_PX)
        )


def _full_disk(path: Path) -> StoreError:
    return StoreError(
        f"could not write in {path.parent}: the disk seems to be full. Free some space there, or "
        "point TMPDIR at a larger disk, then run again."
    )


def _in_strips(raw: NDArray[Any]) -> dask.array.Array:
    """Views, which rioxarray writes one by one. A whole array it would copy several times."""
    name = f"strips-{uuid.uuid4().hex}"
    strips = np.split(raw, range(TILE_PX, len(raw), TILE_PX))
    graph = {(name, index, 0): strip for index, strip in enumerate(strips)}
    return dask.array.Array(graph, name, (tuple(map(len, strips)), raw.shape[1:]), raw.dtype)
