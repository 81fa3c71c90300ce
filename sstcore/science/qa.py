"""USGS's quality bands as surface classes: the low bits of `Flag`, with 0 for clear water."""

import functools

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import Flag

# Snow and ice in shadow are greener than they are infrared too, but far brighter than water.
_BRIGHTEST_WATER_GREEN = 0.3
BRIGHTEST_TURBID_SWIR = 0.05
DULLEST_TURBID_GREEN = {1: 0.07, 2: 0.045}
"""By level: Level 1 includes the light that the air scatters. Shadows are duller."""
_COLDEST_TURBID_C = 1.0
WARMEST_TURBID_EXCESS_K = 5.0
"""Over the water around. Shallows seldom reach it, and mud in the sun does."""


def classify(qa: Counts, collection: int, *, trust_water_bit: bool) -> NDArray[np.uint8]:
    """Without the water bit, which Collection 1 lacks, every clear pixel comes out as water."""
    table, classes = _class_table(collection, trust_water_bit), np.empty(qa.shape, np.uint8)
    # A look-up first widens its indices to 64 bits, which should happen in the cache.
    for top in range(0, len(qa), 16):
        table.take(qa[top : top + 16], out=classes[top : top + 16], mode="wrap")
    return classes


def is_interpolated(qa: Counts) -> bool:
    """Fill is 1, or a cropping tool's padding, so any other odd value is a blend of bit fields."""
    sample = qa[:: max(qa.size // 100_000, 1)]
    return bool(
        np.count_nonzero((sample & 1 == 1) & (sample != 1) & (sample != 0xFFFF))
        > 0.002 * sample.size
    )


@functools.cache
def _class_table(collection: int, trust_water_bit: bool) -> NDArray[np.uint8]:
    qa = np.arange(1 << 16)

    def bit(position: int) -> Mask:
        return np.asarray(qa >> position & 1 == 1)

    def confident(position: int) -> Mask:
        return bit(position) & bit(position + 1)

    if collection == 1:
        cloud, shadow, snow, cirrus = bit(4), confident(7), confident(9), confident(11)
    else:
        cloud, shadow, snow, cirrus = bit(1) | bit(3), bit(4), bit(5), bit(2)
    table = cloud * Flag.CLOUD + shadow * Flag.SHADOW + snow * Flag.SNOW_ICE + cirrus * Flag.CIRRUS
    if trust_water_bit and collection > 1:
        # The water bit is never set under cloud, so only a clear pixel can be called land. The
        # "clear" bit is of no use: Landsat 4 to 7 never set it on water.
        table[(table == 0) & ~bit(7)] = Flag.LAND
    # Cropping tools pad with 0, which has no fill bit but is no value that USGS writes.
    table[bit(0) | (qa == 0)] = Flag.NO_DATA
    return np.asarray(table, np.uint8)


def looks_like_water(green: Floats, nir: Floats, swir: Floats) -> Mask:
    """Water is darker in the infrared than in the green, under sun glint as well."""
    return (green > nir) & (green > swir) & (green < _BRIGHTEST_WATER_GREEN)


def is_turbid(green: Floats, nir: Floats, swir: Floats, celsius: Floats, level: int) -> Mask:
    """Sediment is bright, but not in the shortwave infrared, as mud that has fallen dry is.

    Plants are brighter in the near infrared, and thin ice and shaded snow are cold.
    """
    bright = (green > DULLEST_TURBID_GREEN[level]) & (green < _BRIGHTEST_WATER_GREEN)
    wet = (swir < BRIGHTEST_TURBID_SWIR) & (green > 2.5 * swir)
    return bright & wet & (nir < 1.3 * green) & (celsius > _COLDEST_TURBID_C)
