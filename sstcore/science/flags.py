"""Why a pixel has no value, or a doubtful one, and the quality level that follows."""

import functools
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Flag:
    """The bits of the `flags` asset. Plain ints, so that they keep an array's own type."""

    LAND = 1 << 0
    CLOUD = 1 << 1
    SHADOW = 1 << 2
    CIRRUS = 1 << 3
    SNOW_ICE = 1 << 4
    NO_DATA = 1 << 5
    SATURATED = 1 << 6
    SHORELINE = 1 << 7
    NEAR_CLOUD = 1 << 8
    COLD_OUTLIER = 1 << 9
    OUT_OF_RANGE = 1 << 10
    IMPLAUSIBLE = 1 << 11
    CLOUD_EDGE = 1 << 12
    CLOUDY_AREA = 1 << 13
    HUMID = 1 << 14
    NEAR_SHORE = 1 << 15


DESCRIPTIONS = {
    "land": "Clear land",
    "cloud": "Cloud, by the scene's QA band",
    "shadow": "Cloud shadow, by the scene's QA band",
    "cirrus": "Cirrus, by the scene's QA band",
    "snow_ice": "Snow or ice, by the scene's QA band",
    "no_data": "Fill, or outside the area of interest; no other bit is set",
    "saturated": "A thermal band is saturated",
    "shoreline": "Within the shoreline distance (100 m by default) of land or ice",
    "near_cloud": "Within the cloud buffer (500 m by default) of cloud or a cold outlier",
    "cold_outlier": "Cloud that the QA band missed, found by the thermal tests",
    "out_of_range": "Outside the range that the algorithm was made for",
    "implausible": "A temperature or band difference that no such surface gives",
    "cloud_edge": "Within 100 m of cloud or a cold outlier",
    "cloudy_area": "In a mostly cloudy neighbourhood",
    "humid": "The two thermal bands differ by over 2 K, here or around",
    "near_shore": "Within twice the shoreline distance of land or ice",
}
ANY_CLOUD = Flag.CLOUD | Flag.SHADOW | Flag.CIRRUS
REJECTED = ANY_CLOUD | Flag.SNOW_ICE | Flag.SATURATED | Flag.COLD_OUTLIER | Flag.IMPLAUSIBLE
NOT_WATER = Flag.LAND | Flag.NO_DATA | REJECTED


class Quality(IntEnum):
    """GHRSST's quality levels."""

    NO_DATA = 0
    BAD_DATA = 1
    WORST_QUALITY = 2
    LOW_QUALITY = 3
    ACCEPTABLE_QUALITY = 4
    BEST_QUALITY = 5


LOWEST_WITH_VALUE = int(Quality.WORST_QUALITY)


@functools.cache
def quality_table(
    ceiling: int, is_regional: bool, keep_land: bool, is_unmixed: bool
) -> NDArray[np.uint8]:
    """The quality level of every combination of flags: the lowest that any of them allows."""
    flags = np.arange(1 << 16, dtype=np.uint16)
    table = np.full(flags.shape, ceiling, np.uint8)
    for bits, level in (
        (Flag.HUMID, Quality.ACCEPTABLE_QUALITY),
        (Flag.NEAR_CLOUD | Flag.CLOUDY_AREA, Quality.LOW_QUALITY),
        (Flag.OUT_OF_RANGE, Quality.WORST_QUALITY if is_regional else Quality.LOW_QUALITY),
        (Flag.SHORELINE, Quality.LOW_QUALITY if is_unmixed else Quality.WORST_QUALITY),
        (Flag.CLOUD_EDGE, Quality.WORST_QUALITY),
        (REJECTED, Quality.BAD_DATA),
        (Flag.NO_DATA | (0 if keep_land else Flag.LAND), Quality.NO_DATA),
    ):
        np.minimum(table, int(level), out=table, where=flags & bits != 0)
    return table
