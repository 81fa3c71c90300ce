"""The box of a product's pixels around a station, and whether it is fit to compare."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import Transformer

from sstcore.retrieval.layers import SST, UNCERTAINTY
from sstcore.runtime.gdal import open_geotiff
from sstcore.scenes.window import Window
from sstcore.science.flags import Flag, Quality
from sstcore.store.published import StoredItem
from sstcore.validation.matchup.rules import Dropped, Rules


@dataclass(frozen=True)
class Box:
    window: Window
    # The pixels of the window that the means are taken over.
    good: NDArray[np.bool_]
    columns: dict[str, Any]


def grid_of(item: StoredItem) -> Affine:
    return Affine(*item.properties["proj:transform"][:6])


def pixel_at(item: StoredItem, lon: float, lat: float) -> Window | None:
    """The product's pixel under a point, or None beyond its edges."""
    properties = item.properties
    to_map = _from_lonlat(properties["proj:code"] or properties["proj:wkt2"])
    col, row = ~grid_of(item) @ to_map.transform(lon, lat)
    height, width = properties["proj:shape"]
    if not (0 <= row < height and 0 <= col < width):
        return None
    return Window(math.floor(row), math.floor(col), math.floor(row) + 1, math.floor(col) + 1)


def read_boxes(item: StoredItem, pixels: Sequence[Window], rules: Rules) -> Iterator[Box | Dropped]:
    extent = Window(0, 0, *item.properties["proj:shape"])
    with ExitStack() as stack:
        rasters = {
            name: stack.enter_context(open_geotiff(item.asset_href(name)))
            for name in ("sst", "quality", "flags", "uncertainty")
        }
        for pixel in pixels:
            window = pixel.grown(rules.box_px // 2) & extent
            bounds = (window.top, window.bottom), (window.left, window.right)
            layers = {name: raster.read(1, window=bounds) for name, raster in rasters.items()}
            yield _judge(layers, window, pixel, rules)


def _judge(
    layers: dict[str, NDArray[Any]], window: Window, pixel: Window, rules: Rules
) -> Box | Dropped:
    """The station's own pixel, and most of its box, must reach the least quality."""
    quality, centre = layers["quality"], pixel.within(window)
    good = quality >= rules.min_quality
    if layers["flags"][centre].item() & Flag.NO_DATA:
        return Dropped.NO_DATA
    if quality[centre].item() == Quality.NO_DATA:
        return Dropped.LAND
    if quality[centre].item() == Quality.BAD_DATA:
        return Dropped.CLOUD
    if not good[centre].item() or 2 * good.sum() <= rules.box_px**2:
        return Dropped.LOW_QUALITY
    sst_c = layers["sst"][good] * SST.scale
    sd_k = float(sst_c.std(ddof=1)) if sst_c.size > 1 else 0.0
    if sd_k > rules.max_sd_k:
        return Dropped.UNEVEN
    columns = {
        "sst_c": float(sst_c.mean()),
        # Neighbouring pixels share their error, so it does not shrink in the mean.
        "uncertainty_k": float(UNCERTAINTY.unpack(layers["uncertainty"][good]).mean()),
        "quality": int(quality[good].min()),
        "pixels": int(good.sum()),
        "sd_k": sd_k,
        "on_shoreline": int((layers["flags"][good] & Flag.SHORELINE).any()),
    }
    return Box(window, good, columns)


@lru_cache(maxsize=128)
def _from_lonlat(crs: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)
