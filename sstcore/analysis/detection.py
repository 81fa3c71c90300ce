"""Finds the warm plumes in one map of SST. Arrays in, arrays out."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sstcore.analysis.background import (
    BEYOND_SHALLOWS_M,
    COASTAL_STRIP_M,
    SKIRT_K,
    Ambient,
    Scale,
    ambient_around,
    open_water_level_c,
    ring_cells,
    shore_warming_k,
)
from sstcore.analysis.morphology import Blob, Window, blobs, box_mean, cell_means, distance_px
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import REJECTED, Flag
from sstcore.science.neighbourhood import dilate, from_cells

THRESHOLDS_K = (1, 2, 3)
FOOTPRINT_M = 100.0
LEAST_AREA_M2, LEAST_PIXELS = 50_000.0, 4
OUTFALL_REACH_M = 500.0
# Shares of a patch's rim.
MOST_SHORE, MOST_HIDDEN, LEAST_OPEN = 0.4, 0.25, 0.2
CORE_RATIO = 0.75
# The sea makes fainter patches by itself.
LEAST_PEAK_WITHOUT_OUTFALL_K = 1.5
UNEVEN_AMBIENT_K = 0.5
LONGEST_IN_WINDOWS = 0.75
DOUBTFUL = REJECTED | Flag.NEAR_CLOUD | Flag.CLOUD_EDGE | Flag.CLOUDY_AREA

Pixel = tuple[float, float]
Verdict = Literal["plume", "other", "undecided"]


@dataclass(frozen=True)
class Plume:
    window: Window
    excess_k: Floats  # within `window`; NaN outside the plume
    ambient: Ambient
    caveats: tuple[str, ...]


@dataclass
class Survey:
    excess_k: Floats
    judged: Mask  # clear water that is known to be in a plume, or known not to be
    plumes: list[Plume] = field(default_factory=list)
    undecided_pixels: int = 0  # warm water that may or may not be a plume
    mostly_seen: bool = True  # of the water at the outfall, or with none, of all that may be water

    @property
    def status(self) -> str:
        if self.plumes:
            return "plume"
        if self.undecided_pixels:
            return "undecided"
        return "none" if self.mostly_seen else "obscured"


@dataclass(frozen=True)
class _Rim:
    """What lies just outside a patch, as shares of its outline."""

    cooler_water: float
    shore: float
    cloud: float
    edge: float
    near_cloud: float  # water that may only look cooler

    @property
    def encloses(self) -> bool:
        """Warm shallows lie along the shore, and a front's warm side runs off the map."""
        hidden = self.cloud + self.near_cloud + self.edge
        return self.shore <= MOST_SHORE and hidden <= MOST_HIDDEN * (1 - self.shore)


def find_plumes(sst_c: Floats, flags: Counts, scale: Scale, outfall: Pixel | None) -> Survey:
    """`sst_c` is NaN where unusable. `outfall` is a row and column; pixel corners are whole."""
    return _Search(sst_c, flags, scale, outfall).run()


class _Search:
    def __init__(self, sst_c: Floats, flags: Counts, scale: Scale, outfall: Pixel | None) -> None:
        self.flags, self.scale, self.outfall = flags, scale, outfall
        self.shore = flags & (Flag.LAND | Flag.SHORELINE) != 0
        self.clear = np.isfinite(sst_c) & ~self.shore
        measured_c = np.where(self.clear, sst_c, np.nan)
        shore_m = distance_px(flags & Flag.LAND != 0, scale.pixels(BEYOND_SHALLOWS_M))
        shore_m *= scale.pixel_m
        self.shore_m = shore_m
        near_outfall = self._around_outfall(scale.window_m / 2)
        self.sst_c = measured_c - shore_warming_k(measured_c, shore_m, near_outfall, scale)
        self.shallows = measured_c - self.sst_c >= THRESHOLDS_K[0]

        shore_cells_m = cell_means(np.where(self.clear, shore_m, np.nan), scale.cell_px)
        self.cells_c = cell_means(self.sst_c, scale.cell_px)
        self.level_c = open_water_level_c(self.cells_c, shore_cells_m, scale)
        measured_cells_c = cell_means(measured_c, scale.cell_px)
        self.measured_dome_k = measured_cells_c - open_water_level_c(
            measured_cells_c, shore_cells_m, scale
        )
        excess_k = np.where(self.clear, self._pixels_of(self.cells_c - self.level_c), np.nan)
        self.survey = Survey(excess_k, np.isfinite(excess_k))

    def run(self) -> Survey:
        domes = self.cells_c - self.level_c > SKIRT_K
        for dome in blobs(domes, ring_cells(self.scale)):
            # Taking out the shore's warmth must not itself make a dome.
            if (self.measured_dome_k[dome.window][dome.mask] > SKIRT_K).any():
                self._examine(dome)
        survey = self.survey
        watched = self._around_outfall(OUTFALL_REACH_M) if self.outfall else np.True_
        water = watched & ~self.shore & (self.flags & Flag.NO_DATA == 0)
        seen = np.isfinite(survey.excess_k) & water
        survey.mostly_seen = bool(2 * np.count_nonzero(seen) > np.count_nonzero(water))
        survey.plumes.sort(key=lambda plume: -np.count_nonzero(np.isfinite(plume.excess_k)))
        return survey

    def _examine(self, dome: Blob) -> None:
        scale, survey = self.scale, self.survey
        rows, cols = (slice(s.start * scale.cell_px, s.stop * scale.cell_px) for s in dome.window)
        window = rows, cols
        level_c = float(self.level_c[dome.window][dome.mask].max())
        if self.cells_c[dome.window][dome.mask].max() - level_c < 0.8 * THRESHOLDS_K[0]:
            return
        inside = self._pixels_of(dilate(dome.mask, 2, 1), window) & self.clear[window]
        near_cloud = (
            cell_means(np.float32(1) * (self.flags[window] & DOUBTFUL != 0), scale.cell_px) > 0
        )
        ambient = ambient_around(dome.mask, self.cells_c[dome.window], near_cloud, level_c, scale)
        if ambient is None:
            survey.judged[window] &= ~inside
            survey.undecided_pixels += int(inside.sum())
            return
        # One pixel's noise must not set the peak: the sensor resolves no less than its footprint.
        smoothed_c = box_mean(self.sst_c[window], int(FOOTPRINT_M / 2 / scale.pixel_m))
        excess_k = np.where(inside, smoothed_c - ambient.temperature_c, np.nan)
        survey.excess_k[window][inside] = np.maximum(excess_k[inside], 0)
        least_pixels = max(round(LEAST_AREA_M2 / scale.pixel_m**2), LEAST_PIXELS)
        for patch in blobs(excess_k >= THRESHOLDS_K[0], 2, least_pixels):
            patch_rows, patch_cols = (
                slice(outer.start + inner.start, outer.start + inner.stop)
                for outer, inner in zip(window, patch.window, strict=True)
            )
            placed = Blob((patch_rows, patch_cols), patch.mask)
            patch_k = np.where(patch.mask, excess_k[patch.window], np.nan)
            rim = self._rim(placed)
            verdict = self._verdict(placed, patch_k, rim, ambient)
            if verdict == "plume":
                windows = max(patch.mask.shape) * scale.pixel_m / scale.window_m
                caveats = _caveats(rim, ambient, windows)
                survey.plumes.append(Plume(placed.window, patch_k, ambient, caveats))
            elif verdict == "undecided":
                survey.judged[placed.window] &= ~patch.mask
                survey.undecided_pixels += int(patch.mask.sum())

    def _rim(self, patch: Blob) -> _Rim:
        padded = np.pad(patch.mask, 1)
        around = dilate(padded, 1, 1) & ~padded
        rim, length = around[1:-1, 1:-1], np.count_nonzero(around)
        flags, clear = self.flags[patch.window][rim], self.clear[patch.window][rim]
        shore, doubtful = self.shore[patch.window][rim], flags & DOUBTFUL != 0
        # Warm shallows are not cooler water, even though their warmth has been taken out.
        shore, clear = (
            shore | self.shallows[patch.window][rim],
            clear & ~self.shallows[patch.window][rim],
        )
        masked = ~clear & ~shore & (flags & Flag.NO_DATA == 0)
        return _Rim(
            cooler_water=np.count_nonzero(clear & ~doubtful) / length,
            shore=np.count_nonzero(shore) / length,
            cloud=np.count_nonzero(masked) / length,
            edge=(length - np.count_nonzero(clear | shore | masked)) / length,
            near_cloud=np.count_nonzero(clear & doubtful) / length,
        )

    def _verdict(self, patch: Blob, excess_k: Floats, rim: _Rim, ambient: Ambient) -> Verdict:
        peak_k = np.nanmax(excess_k)
        # A plume fades from a core, whereas the water behind a front is evenly warm.
        has_core = np.nanmedian(excess_k) <= CORE_RATIO * peak_k
        if self.outfall is None:
            if peak_k < LEAST_PEAK_WITHOUT_OUTFALL_K:
                return "other"
            # A gap in thin cloud looks just like this.
            if rim.cloud + rim.near_cloud > 0 and ambient.spread_k > UNEVEN_AMBIENT_K:
                return "undecided"
            convincing = has_core and rim.shore <= MOST_SHORE and rim.cooler_water >= 0.5
        elif self._joins_outfall(patch, self.outfall):
            leaves_shore = self.shore_m[patch.window][patch.mask].max() > COASTAL_STRIP_M
            is_open = rim.cooler_water + rim.near_cloud >= LEAST_OPEN
            convincing = has_core and leaves_shore and is_open
        else:
            return "other"
        return "plume" if rim.encloses or convincing else "undecided"

    def _joins_outfall(self, patch: Blob, outfall: Pixel) -> bool:
        """Whether the patch starts at the outfall, or nothing but cloud or plume lies between."""
        corner = np.array([side.start for side in patch.window])
        centres = np.argwhere(patch.mask) + corner + 0.5
        distances = np.hypot(*(centres - outfall).T)
        gap, reach = float(distances.min()), self.scale.pixels(OUTFALL_REACH_M)
        if gap <= reach or gap > self.scale.pixels(self.scale.window_m / 2):
            return gap <= reach
        line = np.linspace(centres[distances.argmin()], outfall, round(gap))[: -reach or None]
        rows, cols = np.clip(line.astype(int), 0, np.array(self.flags.shape) - 1).T
        cool = self.clear[rows, cols] & ~(self.survey.excess_k[rows, cols] > SKIRT_K)
        hidden = self.flags[rows, cols] & DOUBTFUL != 0
        return bool(hidden.any() and not (cool | self.shore[rows, cols]).any())

    def _around_outfall(self, radius_m: float) -> Mask:
        if self.outfall is None:
            return np.zeros(self.flags.shape, bool)
        rows, cols = (
            (np.arange(size, dtype=np.float32) + 0.5 - at) ** 2
            for size, at in zip(self.flags.shape, self.outfall, strict=True)
        )
        around: Mask = rows[:, None] + cols <= self.scale.pixels(radius_m) ** 2
        return around

    def _pixels_of(self, cells: NDArray[Any], window: Window = np.s_[:, :]) -> NDArray[Any]:
        height, width = self.flags[window].shape
        return from_cells(cells, self.scale.cell_px)[:height, :width]


def _caveats(rim: _Rim, ambient: Ambient, length_in_windows: float) -> tuple[str, ...]:
    applies = {
        "partly-clouded": rim.cloud > 0,
        "near-cloud": rim.near_cloud > 0 and not rim.cloud,
        "leaves-the-map": rim.edge > 0,
        "fills-the-window": length_in_windows > LONGEST_IN_WINDOWS,
        "uneven-ambient": ambient.spread_k > UNEVEN_AMBIENT_K,
    }
    return tuple(name for name, does in applies.items() if does)
