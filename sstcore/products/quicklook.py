"""Pictures of a temperature layer. Only pixels with a temperature take the ramp's colours."""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray

from sstcore.retrieval.layers import SST
from sstcore.retrieval.spill import Layer
from sstcore.runtime.gdal import gdal_env
from sstcore.science.colours import CLOUD_RGB, LAND_RGB, thermal_ramp
from sstcore.science.flags import LOWEST_WITH_VALUE, Flag

THUMBNAIL_PX = 512
# A narrower range would dress up the sensor's noise as structure.
_NARROWEST_RANGE_C = 2.0

Picture = NDArray[np.uint8]
"""Red, green, blue and alpha planes."""


def display_range_c(sst: Layer, quality: Layer) -> tuple[float, float]:
    """Warm shoreline must not set the range; a plume, small as it is, should."""
    step = -(-max(sst.shape) // 1000)
    values = sst[::step, ::step][quality[::step, ::step] > LOWEST_WITH_VALUE]
    if values.size < 100:
        values = sst[:][sst[:] != SST.nodata]
    low, high = (np.percentile(values, (1, 99.8)) * SST.scale).tolist()
    widening = max(_NARROWEST_RANGE_C - (high - low), 0) / 2
    return round(low - widening, 1), round(high + widening, 1)


def colour(sst: NDArray[np.int16], range_c: tuple[float, float]) -> Picture:
    raw = np.arange(1 << 16, dtype=np.uint16).view(np.int16)
    ramp = thermal_ramp()
    position = np.interp(raw * SST.scale, range_c, (0, len(ramp) - 1)).round().astype(np.intp)
    table = np.column_stack([ramp[position], np.full(raw.shape, 255, np.uint8)])
    table[raw == SST.nodata] = 0
    pixels = table.view(np.uint32).ravel()[sst.view(np.uint16)]
    return pixels.view(np.uint8).reshape(*sst.shape, 4).transpose(2, 0, 1)


def thumbnail(sst: Layer, flags: Layer, range_c: tuple[float, float]) -> Picture:
    """Land is grey and cloud near white, for bearings; fill is transparent."""
    step = max(max(sst.shape) // (2 * THUMBNAIL_PX), 1)
    sst, flags = sst[::step, ::step], flags[::step, ::step]
    zoom = THUMBNAIL_PX / max(sst.shape)
    zoom = zoom if zoom < 1 else int(zoom)
    picks: Any = np.ix_(
        *(np.linspace(0, n, max(int(n * zoom), 1), endpoint=False).astype(int) for n in sst.shape)
    )
    picture, flags = colour(sst[picks], range_c).copy(), flags[picks]
    blank = (picture[3] == 0) & (flags != Flag.NO_DATA)
    for rgb, where in ((CLOUD_RGB, blank), (LAND_RGB, blank & (flags & Flag.LAND != 0))):
        picture[:, where] = np.array([*rgb, 255], np.uint8)[:, None]
    return picture


def write_png(path: Path, picture: Picture) -> None:
    count, height, width = picture.shape
    # A PNG keeps no transform, but rasterio warns unless it is given one.
    profile = {"count": count, "height": height, "width": width, "transform": Affine.scale(2)}
    with gdal_env(), rasterio.MemoryFile(ext="png") as memory:
        with memory.open(driver="PNG", dtype="uint8", zlevel=2, **profile) as png:
            png.write(picture)
        path.write_bytes(memory.read())
