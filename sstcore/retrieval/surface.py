"""Tells water from land by its spectrum, where the QA band cannot or may be wrong."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval.strips import read_strips, strip_height
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import qa
from sstcore.science.arrays import Floats, Mask
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import dilate
from sstcore.science.radiometry import SURFACE_OFFSET_K, ZERO_C_IN_KELVIN

Classes = NDArray[np.uint8]
"""The low bits of `Flag`, with 0 for clear water, and these marks above them."""
CLASS_BITS, BEYOND_THE_AOI, RECOVERED = 0x3F, 0x40, 0x80
SPECTRUM_ROLES = ("green", "nir", "swir")
SPECK_RADIUS_M = 70.0
_MISTAKEN = np.isin(np.arange(256), (Flag.LAND, Flag.SHADOW, Flag.SNOW_ICE))


def mark_land(
    reader: SceneReader, classes: Classes, region: Window, readable: Window, pixel_m: float
) -> None:
    """For Collection 1, whose clear pixels all come as water."""
    strips = list((region & readable).strips(strip_height(region)))
    for strip, bands in read_strips(reader, SPECTRUM_ROLES, strips):
        green, nir, swir = (reader.metadata.reflectance(r, bands[r]) for r in SPECTRUM_ROLES)
        part = classes[strip.within(region)]
        part[np.isnan(green + nir + swir)] = Flag.NO_DATA
        part[(part == 0) & ~qa.looks_like_water(green, nir, swir)] = Flag.LAND
    water = classes == 0
    classes[water & ~_in_wide_water(water, classes, pixel_m)] = Flag.LAND


def recover_water(
    reader: SceneReader, classes: Classes, region: Window, readable: Window, pixel_m: float
) -> bool:
    """Marks the turbid water that passed for land, shadow or snow. Says whether there was any."""
    metadata, found = reader.metadata, None
    strips = list(_mistaken_parts(classes, region, region & readable))
    if not strips or not reader.usable("swir"):
        return False
    for strip, bands in read_strips(reader, ["swir"], strips):
        dark = _MISTAKEN.take(classes[strip.within(region)])
        dark &= metadata.reflectance("swir", bands["swir"]) < qa.BRIGHTEST_TURBID_SWIR
        # Most dark pixels are shadows on the sea, and the green band alone rules those out.
        if dark.any() and reader.usable("green"):
            part = _around(dark, strip)
            green = metadata.reflectance("green", reader.read(["green"], *part.slices)["green"])
            swir = metadata.reflectance("swir", bands["swir"][part.within(strip)])
            likely = dark[part.within(strip)] & qa.may_be_turbid(
                green, swir, metadata.product_id.level
            )
            if likely.any() and reader.usable("nir"):
                found = np.zeros(classes.shape, bool) if found is None else found
                found[part.within(region)] = likely & _is_liquid(reader, part, green)
    if found is None:
        return False
    # A pixel that is part land passes too, but not in a band as wide as real turbid water.
    wide = _in_wide_water(found, np.where(found, 0, classes | (classes == 0)), pixel_m)
    classes[wide] = RECOVERED
    return bool(wide.any())


def _is_liquid(reader: SceneReader, part: Window, green: Floats) -> Mask:
    """Thin ice and shaded snow have turbid water's colours, but are cold."""
    metadata = reader.metadata
    role = "thermal11" if reader.has("thermal11") else "st"
    bands = reader.read(["nir", role], *part.slices)
    if role == "st":
        celsius = (
            bands[role] * (metadata.bands[role].scale or 1) + SURFACE_OFFSET_K - ZERO_C_IN_KELVIN
        )
    else:
        celsius = metadata.thermal(role).celsius(bands[role])
    return qa.is_turbid(green, metadata.reflectance("nir", bands["nir"]), celsius)


def _in_wide_water(water: Mask, classes: Classes, pixel_m: float) -> Mask:
    """Shadows in steep country pass for water, in patches smaller than a thermal footprint."""
    if pixel_m > SPECK_RADIUS_M:
        return water
    dry = ~water & (classes != Flag.NO_DATA)
    return water & dilate(water & ~dilate(dry, SPECK_RADIUS_M, pixel_m), SPECK_RADIUS_M, pixel_m)


def _mistaken_parts(classes: Classes, region: Window, window: Window) -> Iterator[Window]:
    for strip in window.strips(strip_height(region)):
        columns = strip.left + np.flatnonzero(
            _MISTAKEN.take(classes[strip.within(region)]).any(axis=0)
        )
        if columns.size:
            yield Window(strip.top, int(columns[0]), strip.bottom, int(columns[-1]) + 1)


def _around(mask: Mask, window: Window) -> Window:
    rows, cols = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    top, left = window.top, window.left
    return Window(
        top + int(rows[0]), left + int(cols[0]), top + int(rows[-1]) + 1, left + int(cols[-1]) + 1
    )
