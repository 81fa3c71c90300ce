"""The temperature that the water would have without a plume."""

import math
from dataclasses import dataclass

import numpy as np

from sstcore.analysis.morphology import (
    box_count,
    box_mean,
    box_minimum,
    cell_means,
    flooded,
)
from sstcore.science.arrays import Floats, Mask
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import dilate
from sstcore.science.uncertainty import CLOUD_K

CELL_M = 120.0
SHALLOWS_M, BEYOND_SHALLOWS_M = 900.0, 1200.0
COASTAL_STRIP_M, COASTAL_STRIP_WIDTH_M = 400.0, 300.0
LEAST_COAST_M = 3000.0
# The gap between a dome and its ring: at least, and as a share of the root of the dome's area.
LEAST_GAP_M, GAP_SHARE = 750.0, 0.45
LEAST_RING_CELLS = 10
SKIRT_K = 0.5
# The sea's own texture, and the plume's faintest skirt, lift the level that a dome stands on.
LEVEL_SLACK_K = 0.25
# A normal distribution's quartiles are this many standard deviations apart.
QUARTILES_APART = 1.35
LEAST_AMBIENT_SIGMA_K = 0.05


@dataclass(frozen=True)
class Scale:
    """Backgrounds are worked out on cells of about the thermal footprint's size."""

    pixel_m: float
    window_m: float

    @property
    def cell_px(self) -> int:
        return max(round(CELL_M / self.pixel_m), 1)

    def pixels(self, metres: float) -> int:
        return max(round(metres / self.pixel_m), 1)

    def cells(self, metres: float) -> int:
        return max(round(metres / self.pixel_m / self.cell_px), 1)


@dataclass(frozen=True)
class Ambient:
    temperature_c: float
    spread_k: float  # between the quartiles of the water that it was taken from
    sigma_k: float  # as a stand-in for the water under the plume, which does not average down


def shore_warming_k(
    sst_c: Floats, shore_m: Floats, near_outfall: Mask, scale: Scale
) -> tuple[Floats, Floats]:
    """How much warmer this coast typically is at each distance from the shore, and one sigma.

    A median along the coast, away from the outfall if there is coast enough. If there is not, all
    of that warmth may be the plume's own.
    """
    beyond = (shore_m > SHALLOWS_M) & (shore_m <= BEYOND_SHALLOWS_M)
    offshore_c = box_mean(
        cell_means(np.where(beyond, sst_c, np.nan), scale.cell_px), scale.cells(BEYOND_SHALLOWS_M)
    )
    rows, cols = np.nonzero((shore_m <= SHALLOWS_M) & np.isfinite(sst_c))
    warmer_k = sst_c[rows, cols] - offshore_c[rows // scale.cell_px, cols // scale.cell_px]
    distances = shore_m[rows, cols]
    steps = np.rint(distances / scale.pixel_m)
    usable, preferred = np.isfinite(warmer_k), ~near_outfall[rows, cols]
    least = scale.pixels(LEAST_COAST_M) / 2
    profile = []
    for step in np.unique(steps[usable]):
        sample = usable & (steps == step)
        if is_independent := np.count_nonzero(sample & preferred) >= least:
            sample &= preferred
        if np.count_nonzero(sample) >= least:
            lower, median = np.maximum(np.percentile(warmer_k[sample], [25, 50]), 0)
            sigma = (median - lower) * 2 / QUARTILES_APART if is_independent else median / 2
            profile.append((np.median(distances[sample]), median, sigma))
    warming_k, sigma_k = np.zeros(sst_c.shape, np.float32), np.zeros(sst_c.shape, np.float32)
    if profile:
        known_m, *known_k = np.transpose(profile)
        warming_k[rows, cols], sigma_k[rows, cols] = (
            np.interp(distances, known_m, each) for each in known_k
        )
    return warming_k, sigma_k


def open_water_level_c(cells_c: Floats, shore_cells_m: Floats, scale: Scale) -> Floats:
    """Each cell's temperature with warm domes cut off at the level of the water around them.

    Water that fills a whole window, or runs along the shore for a window's length, is no plume,
    and neither is any water that joins it without getting cooler. That keeps a front's warm side.
    """
    radius = max(scale.cells(scale.window_m / 2), 2)
    side = 2 * radius + 1
    water = box_count(np.isfinite(cells_c), radius)
    # An estuary or a small AOI never fills a quarter of a window.
    enough = water >= min(side**2 / 4, water.max() / 2)
    seeds = np.where(enough, box_minimum(cells_c, radius), np.nan)

    strip_c = np.where(shore_cells_m <= COASTAL_STRIP_M, cells_c, np.nan)
    strip_cells = 0.75 * side * COASTAL_STRIP_WIDTH_M / (scale.pixel_m * scale.cell_px)
    long_enough = (box_count(np.isfinite(strip_c), radius) >= strip_cells) & np.isfinite(strip_c)
    seeds = np.fmax(seeds, np.where(long_enough, box_minimum(strip_c, radius), np.nan))
    return flooded(seeds, cells_c)


def ambient_around(
    dome: Mask, cells_c: Floats, near_cloud: Mask, level_c: float, scale: Scale
) -> Ambient | None:
    """The median of a ring well clear of the dome, but never far below the level it stands on.

    So cold upwelling nearby cannot enlarge a plume. None if too little of the ring is clear.
    """
    ambient = None
    # The second ring closes in, if the first shows that the dome's foot is the sea's own warmth.
    for _ in range(2):
        gap = max(round(GAP_SHARE * np.count_nonzero(dome) ** 0.5), scale.cells(LEAST_GAP_M))
        gap = min(gap, ring_cells(scale) // 2)
        ring = dilate(dome, 2 * gap + 1, 1) & ~dilate(dome, gap, 1) & np.isfinite(cells_c)
        if is_clear := np.count_nonzero(ring & ~near_cloud) >= LEAST_RING_CELLS:
            ring &= ~near_cloud
        ring_c = cells_c[ring]
        if ring_c.size < LEAST_RING_CELLS:
            break
        lower, median, upper = np.percentile(ring_c, [25, 50, 75])
        temperature_c = max(float(median), level_c - LEVEL_SLACK_K)
        dome = dome & (cells_c > temperature_c + SKIRT_K)
        spread_k, cloud_k = float(upper - lower), 0 if is_clear else CLOUD_K[Flag.NEAR_CLOUD]
        terms = spread_k / QUARTILES_APART, temperature_c - median, cloud_k, LEAST_AMBIENT_SIGMA_K
        ambient = Ambient(temperature_c, spread_k, math.hypot(*terms))
    return ambient


def ring_cells(scale: Scale) -> int:
    """How far a ring can reach from its dome."""
    return 2 * scale.cells(max(scale.window_m / 3, LEAST_GAP_M)) + 1
