"""One map of SST made ready for a plume search, and how well an excess in it is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.analysis.background import (
    BEYOND_SHALLOWS_M,
    Ambient,
    Scale,
    open_water_level_c,
    shore_warming_k,
)
from sstcore.analysis.morphology import Window, box_mean, cell_means, distance_px
from sstcore.science.arrays import Counts, Floats, Mask, Values
from sstcore.science.flags import REJECTED, Flag
from sstcore.science.neighbourhood import from_cells, gaussian
from sstcore.science.sensors import SENSORS

THRESHOLDS_K = (1, 2, 3)
TIRS = SENSORS["landsat-8"]
FOOTPRINT_M = TIRS.footprint_m
OUTFALL_REACH_M = 500.0
# The discharge's own water: this far beyond the water that is nearest to the outfall.
SOURCE_M = 250.0
DOUBTFUL = REJECTED | Flag.NEAR_CLOUD | Flag.CLOUD_EDGE | Flag.CLOUDY_AREA
EVERYWHERE = np.s_[:, :]

COVERAGE = 2.0
"""Bounds lie this many sigma from the value, so that about 95% hold the truth."""
GAIN_SHARE = 0.1
"""The air damps a contrast at the surface, and the retrieval's gain restores it only this well."""
# Blurring once more shows what the footprint took. Three times that restores a jet as narrow as
# the footprint itself.
_FLATTENINGS = 3.0

Pixel = tuple[float, float]


@dataclass(frozen=True)
class Excess:
    """Over an ambient temperature. NaN where the water is not clear."""

    value_k: Floats
    sigma_k: Floats
    low_k: Floats
    high_k: Floats


class Water:
    def __init__(
        self,
        sst_c: Floats,
        flags: Counts,
        scale: Scale,
        outfall: Pixel | None,
        *,
        sigma_k: Values = TIRS.noise_k,
        corrected: Mask | bool = False,
        footprint_sigma_m: float = TIRS.footprint_sigma_m,
    ) -> None:
        """`sst_c` is NaN where unusable. `outfall` is a row and column; pixel corners are whole.

        `sigma_k` leaves out the error that is common to the scene, which cancels in an excess.
        The shoreline counts only where the land's heat has been `corrected`.
        """
        self.flags, self.scale, self.outfall = flags, scale, outfall
        self.footprint_sigma_m = footprint_sigma_m
        self.land = flags & Flag.LAND != 0
        self.shore_m = distance_px(self.land, scale.pixels(BEYOND_SHALLOWS_M)) * scale.pixel_m
        is_measured, is_imaged = np.isfinite(sst_c), flags & Flag.NO_DATA == 0
        strip = (flags & Flag.SHORELINE != 0) | (self.shore_m <= FOOTPRINT_M) & is_imaged
        strip &= ~(is_measured & corrected) & (flags & REJECTED == 0)
        self.shore = self.land | strip
        """Land, and the water that it hides."""
        self.clear = is_measured & ~self.shore
        self.hidden = ~self.clear & ~self.shore
        """Under cloud, or not imaged."""

        measured_c = np.where(self.clear, sst_c, np.nan)
        near_outfall = self.around_outfall(scale.window_m / 2)
        warming_k, warming_sigma_k = shore_warming_k(measured_c, self.shore_m, near_outfall, scale)
        self.sst_c = measured_c - warming_k
        self.sigma_k = np.hypot(warming_sigma_k, sigma_k, out=warming_sigma_k)
        self.shallows = warming_k >= THRESHOLDS_K[0]

        shore_cells_m = self.cells_of(np.where(self.clear, self.shore_m, np.nan))
        self.cells_c = self.cells_of(self.sst_c)
        self.level_c = open_water_level_c(self.cells_c, shore_cells_m, scale)
        measured_c = self.cells_of(measured_c)
        self.measured_dome_k = measured_c - open_water_level_c(measured_c, shore_cells_m, scale)
        self.near_cloud_cells = self.cells_of(np.float32(1) * (flags & DOUBTFUL != 0)) > 0

        self.source = self.around_outfall(OUTFALL_REACH_M) & ~self.shore & is_imaged
        if outfall and self.source.any():
            nearest_px = np.hypot(*(np.argwhere(self.source) + 0.5 - outfall).T).min()
            self.source &= self.around_outfall(nearest_px * scale.pixel_m + SOURCE_M)

    def smoothed_c(self, window: Window) -> Floats:
        """One pixel's noise must not set a peak: the sensor resolves no less than its footprint."""
        mean_c = box_mean(self.sst_c[window], int(FOOTPRINT_M / 2 / self.scale.pixel_m))
        return np.where(self.clear[window], mean_c, np.nan)

    def excess(self, ambient: Ambient, window: Window = EVERYWHERE) -> Excess:
        value_k, clear = self.smoothed_c(window) - ambient.temperature_c, self.clear[window]
        sigma_k = np.sqrt(
            self.sigma_k[window] ** 2 + ambient.sigma_k**2 + (GAIN_SHARE * value_k) ** 2
        )
        sigma_px = max(self.footprint_sigma_m / self.scale.pixel_m, 0.5)
        weight = np.maximum(gaussian(clear.astype(np.float32), sigma_px), 1e-6)
        lost_k = _FLATTENINGS * (value_k - gaussian(np.nan_to_num(value_k), sigma_px) / weight)
        low_k = value_k - COVERAGE * sigma_k + np.minimum(lost_k, 0)
        return Excess(value_k, sigma_k, low_k, value_k + COVERAGE * sigma_k + np.maximum(lost_k, 0))

    def around_outfall(self, radius_m: float) -> Mask:
        if self.outfall is None:
            return np.zeros(self.flags.shape, bool)
        rows, cols = (
            (np.arange(size, dtype=np.float32) + 0.5 - at) ** 2
            for size, at in zip(self.flags.shape, self.outfall, strict=True)
        )
        around: Mask = rows[:, None] + cols <= self.scale.pixels(radius_m) ** 2
        return around

    def cells_of(self, pixels: Floats) -> Floats:
        return cell_means(pixels, self.scale.cell_px)

    def pixels_of(self, cells: NDArray[Any], window: Window = EVERYWHERE) -> NDArray[Any]:
        height, width = self.flags[window].shape
        return from_cells(cells, self.scale.cell_px)[:height, :width]
