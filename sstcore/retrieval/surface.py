"""Tells water from land by its spectrum, where the QA band cannot or may be wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval.strips import boxes_around, read_strips, strip_height
from sstcore.runtime import threads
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
_GAP_PX = 512


@dataclass(frozen=True)
class Ground:
    """`classes` cover `region`, and are changed in place."""

    reader: SceneReader
    classes: Classes
    region: Window
    readable: Window

    def mark_land(self) -> None:
        """For Collection 1, whose clear pixels all come as water."""
        reflectance = self.reader.metadata.reflectance
        for strip, bands in read_strips(self.reader, SPECTRUM_ROLES, self._strips()):
            green, nir, swir = (reflectance(role, bands[role]) for role in SPECTRUM_ROLES)
            part = self._over(strip)
            part[np.isnan(green + nir + swir)] = Flag.NO_DATA
            part[(part == 0) & ~qa.looks_like_water(green, nir, swir)] = Flag.LAND
        water = self.classes == 0
        self.classes[water & ~self._wide(water, self.region)] = Flag.LAND

    def recover_water(self) -> bool:
        """Marks turbid water that passed for land, shadow or snow. Says whether there was any."""
        found = None
        for likely_parts in threads.stream("read-ahead", self._likely_turbid, self._strips(), 2):
            for part, likely in likely_parts:
                has_bands = len(self.reader.usable(*SPECTRUM_ROLES)) == len(SPECTRUM_ROLES)
                if has_bands and (turbid := likely & self._is_turbid(part)).any():
                    found = np.zeros(self.classes.shape, bool) if found is None else found
                    found[part.within(self.region)] = turbid
        if found is None:
            return False
        # A pixel that is part land passes too, but not in a band as wide as real turbid water.
        wide = self._wide(found, self.region)
        self.classes[wide] = RECOVERED
        return bool(wide.any())

    def _likely_turbid(self, strip: Window) -> list[tuple[Window, Mask]]:
        """One band rules out nearly all: land is bright in the shortwave, shadow dull in green."""
        classes, level = self._over(strip), self.reader.source.product_id.level
        is_land = (classes == Flag.LAND) | (classes == Flag.SNOW_ICE)
        likely = is_land | (classes == Flag.SHADOW)
        self._rule_out(likely, is_land, strip, "swir", np.less, qa.BRIGHTEST_TURBID_SWIR)
        # Pixels that are part land pass that test along every shore.
        likely = self._wide(likely, strip)
        self._rule_out(likely, likely, strip, "green", np.greater, qa.DULLEST_TURBID_GREEN[level])
        likely = self._wide(likely, strip)
        return [(box, likely[box.within(strip)]) for box in boxes_around(likely, strip, _GAP_PX)]

    def _rule_out(
        self, likely: Mask, wanted: Mask, strip: Window, role: str, passes: np.ufunc, limit: float
    ) -> None:
        """Reads a band around the `wanted` pixels, and tests all that it reads."""
        for part in list(boxes_around(wanted, strip, _GAP_PX)):
            if not self.reader.usable(role):
                likely[:] = False
                return
            ends = np.array([1, 65_535], np.uint16)
            count = round(np.interp(limit, self.reader.metadata.reflectance(role, ends), ends))
            likely[part.within(strip)] &= passes(
                self.reader.read([role], *part.slices)[role], count
            )

    def _is_turbid(self, part: Window) -> Mask:
        metadata, role = (
            self.reader.metadata,
            "thermal11" if self.reader.usable("thermal11") else "st",
        )
        bands = self.reader.read([*SPECTRUM_ROLES, role], *part.slices)
        if role == "st":
            kelvin = bands[role] * np.float32(metadata.bands[role].scale or 1) + SURFACE_OFFSET_K
            celsius: Floats = kelvin - ZERO_C_IN_KELVIN
        else:
            celsius = metadata.thermal(role).celsius(bands[role])
        green, nir, swir = (metadata.reflectance(r, bands[r]) for r in SPECTRUM_ROLES)
        return qa.is_turbid(green, nir, swir, celsius, metadata.product_id.level)

    def _wide(self, water: Mask, window: Window) -> Mask:
        """Shadows in steep country pass for water, in patches smaller than a thermal footprint."""
        pixel_m = sum(self.reader.pixel_m) / 2
        if pixel_m > SPECK_RADIUS_M or not water.any():
            return water
        dry = ~water & (self._over(window) != Flag.NO_DATA)
        cores = water & ~dilate(dry, SPECK_RADIUS_M, pixel_m)
        return water & dilate(cores, SPECK_RADIUS_M, pixel_m)

    def _strips(self) -> list[Window]:
        return list((self.region & self.readable).strips(strip_height(self.region, times=2)))

    def _over(self, window: Window) -> Classes:
        return self.classes[window.within(self.region)]
