"""Temperature statistics of named zones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely.geometry import shape

from sstcore.formats.stac import Document
from sstcore.retrieval.area import on_grid, pixels_of, window_around
from sstcore.retrieval.layers import SST
from sstcore.retrieval.retriever import Retrieval
from sstcore.science.flags import Flag, Quality

LEAST_QUALITY = int(Quality.LOW_QUALITY)
"""Leaves out the shoreline and cloud edges, which would bias a small zone."""


def summarise(sst: NDArray[np.int16], water_pixels: int) -> Document:
    """`sst` is the raw values that count, of `water_pixels` that could have had one."""
    summary: Document = dict.fromkeys(("mean_c", "min_c", "p10_c", "median_c", "p90_c", "max_c"))
    if sst.size:
        values = [sst.mean(), *np.percentile(sst, (0, 10, 50, 90, 100))]
        summary = {k: round(float(v) * SST.scale, 3) for k, v in zip(summary, values, strict=True)}
    return summary | {
        "pixels": sst.size,
        "clear_fraction": round(sst.size / max(water_pixels, 1), 4),
    }


def zone_statistics(retrieval: Retrieval, zones: Mapping[str, Mapping[str, Any]]) -> Document:
    grid, statistics = retrieval.area.geobox, {}
    not_counted = Flag.NO_DATA | (Flag.LAND if retrieval.plan.settings.surface == "water" else 0)
    for name, geojson in zones.items():
        outline = on_grid(shape(dict(geojson)), grid)
        sst, water_pixels = np.empty(0, np.int16), 0
        if window := window_around(outline, grid):
            inside = pixels_of(outline, grid[window.slices])
            layer = {k: values[window.slices][inside] for k, values in retrieval.layers.items()}
            sst = layer["sst"][layer["quality"] >= LEAST_QUALITY]
            water_pixels = int(np.count_nonzero(layer["flags"] & not_counted == 0))
        statistics[name] = summarise(sst, water_pixels)
    return statistics
