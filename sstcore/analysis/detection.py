"""Finds the warm plumes in one map of SST. Arrays in, arrays out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from sstcore.analysis.background import (
    COASTAL_STRIP_M,
    SKIRT_K,
    Ambient,
    Scale,
    ambient_around,
    ring_cells,
)
from sstcore.analysis.morphology import Blob, Window, blobs
from sstcore.analysis.water import (
    DOUBTFUL,
    FOOTPRINT_M,
    OUTFALL_REACH_M,
    THRESHOLDS_K,
    Pixel,
    Water,
)
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import dilate

LEAST_AREA_M2, LEAST_PIXELS = 50_000.0, 4
# Shares of a patch's rim.
MOST_SHORE, MOST_HIDDEN, LEAST_OPEN, LEAST_BAY_SHORE = 0.4, 0.25, 0.2, 0.25
# A patch fills a bay if this much of it lies between the shores that it touches.
BAY_SHARE = 0.5
HIDDEN_SOURCE_SHARE = 0.1
# Shares of a patch's peak.
CORE_RATIO, SHARP_CORE_RATIO, SOURCE_RATIO = 0.75, 0.3, 0.75
# The sea makes fainter patches by itself.
LEAST_PEAK_WITHOUT_OUTFALL_K = 1.5
UNEVEN_AMBIENT_K = 0.5
LONGEST_IN_WINDOWS = 0.75
MAY_BE_NATURAL = frozenset({"fills-a-bay", "peaks-elsewhere", "outfall-hidden"})


@dataclass(frozen=True)
class Plume:
    window: Window
    excess_k: Floats  # within `window`; NaN outside the plume
    ambient: Ambient
    caveats: tuple[str, ...]

    @property
    def mask(self) -> Mask:
        return np.isfinite(self.excess_k)

    @property
    def is_certain(self) -> bool:
        return MAY_BE_NATURAL.isdisjoint(self.caveats)


@dataclass
class Survey:
    water: Water
    excess_k: Floats
    judged: Mask  # clear water that is known to be in a plume, or known not to be
    plumes: list[Plume] = field(default_factory=list)
    doubted: list[Plume] = field(default_factory=list)  # patches that may or may not be plumes
    undecided: list[Blob] = field(default_factory=list)  # those, and domes with no ambient

    @property
    def watched(self) -> Mask:
        """The water at the outfall, or with none, all that may be water."""
        water = self.water
        near = water.around_outfall(OUTFALL_REACH_M) if water.outfall else np.True_
        watched: Mask = near & ~water.shore & (water.flags & Flag.NO_DATA == 0)
        return watched

    @property
    def status(self) -> str:
        watched = self.watched
        seen = np.count_nonzero(watched & np.isfinite(self.excess_k))
        return status_of(len(self.plumes), len(self.undecided), int(seen), int(watched.sum()))


def status_of(plumes: int, undecided: int, seen_pixels: int, watched_pixels: int) -> str:
    if plumes or undecided:
        return "plume" if plumes else "undecided"
    return "none" if 2 * seen_pixels > watched_pixels else "obscured"


def least_pixels(scale: Scale) -> int:
    return max(int(np.ceil(LEAST_AREA_M2 / scale.pixel_m**2)), LEAST_PIXELS)


def find_plumes(
    sst_c: Floats,
    flags: Counts,
    scale: Scale,
    outfall: Pixel | None,
    *,
    bays_are_known: bool = False,
    **about_water: Any,
) -> Survey:
    """The arguments are `Water`'s. Bays are known if a baseline has taken their warmth out."""
    return _Search(Water(sst_c, flags, scale, outfall, **about_water), bays_are_known).run()


@dataclass(frozen=True)
class _Rim:
    """What lies just outside a patch, as shares of its outline."""

    cooler_water: float
    shore: float
    cloud: float
    edge: float
    near_cloud: float  # water that may only look cooler
    is_bay: bool

    @property
    def encloses(self) -> bool:
        """Warm shallows lie along the shore, and a front's warm side runs off the map."""
        hidden = self.cloud + self.near_cloud + self.edge
        return self.shore <= MOST_SHORE and hidden <= MOST_HIDDEN * (1 - self.shore)


class _Search:
    def __init__(self, water: Water, bays_are_known: bool) -> None:
        self.water, self.scale, self.bays_are_known = water, water.scale, bays_are_known
        excess_k = np.where(water.clear, water.pixels_of(water.cells_c - water.level_c), np.nan)
        self.survey = Survey(water, excess_k, np.isfinite(excess_k))

    def run(self) -> Survey:
        water, survey = self.water, self.survey
        patches = [
            patch
            for dome in blobs(water.cells_c - water.level_c > SKIRT_K, ring_cells(self.scale))
            # Taking out the shore's warmth must not itself make a dome.
            if (water.measured_dome_k[dome.window][dome.mask] > SKIRT_K).any()
            for patch in self._patches(dome)
        ]
        # Only now is the excess known all round the outfall.
        for patch, ambient in patches:
            if water.outfall is None or self._joins_outfall(patch, water.outfall):
                self._judge(patch, ambient)
        for blob in survey.undecided:
            survey.judged[blob.window] &= ~blob.mask
        for found in (survey.plumes, survey.doubted):
            found.sort(key=lambda plume: -np.count_nonzero(plume.mask))
        return survey

    def _patches(self, dome: Blob) -> list[tuple[Blob, Ambient]]:
        water, scale, survey = self.water, self.scale, self.survey
        rows, cols = (slice(s.start * scale.cell_px, s.stop * scale.cell_px) for s in dome.window)
        window, cells_c = (rows, cols), water.cells_c[dome.window]
        level_c = float(water.level_c[dome.window][dome.mask].max())
        if cells_c[dome.mask].max() - level_c < 0.8 * THRESHOLDS_K[0]:
            return []
        inside = water.pixels_of(dilate(dome.mask, 2, 1), window) & water.clear[window]
        near_cloud = water.near_cloud_cells[dome.window]
        ambient = ambient_around(dome.mask, cells_c, near_cloud, level_c, scale)
        if ambient is None:
            if water.outfall is None or self._joins_outfall(Blob(window, inside), water.outfall):
                survey.undecided.append(Blob(window, inside))
            return []
        excess_k = np.where(inside, water.smoothed_c(window) - ambient.temperature_c, np.nan)
        survey.excess_k[window][inside] = np.maximum(excess_k[inside], 0)
        found = blobs(excess_k >= THRESHOLDS_K[0], 2, least_pixels(scale))
        return [(patch.moved(rows.start, cols.start), ambient) for patch in found]

    def _judge(self, patch: Blob, ambient: Ambient) -> None:
        water, rim = self.water, self._rim(patch)
        smoothed_c = water.smoothed_c(patch.window)
        excess_k = np.where(patch.mask, smoothed_c - ambient.temperature_c, np.nan)
        # The shoreline's own errors must not decide what a patch is.
        offshore = patch.mask & (water.shore_m[patch.window] > FOOTPRINT_M)
        peak_k = float(excess_k[offshore if offshore.any() else patch.mask].max())
        # A plume fades from a core, whereas the water behind a front is evenly warm.
        core_ratio = np.nanmedian(excess_k) / peak_k
        is_bay = rim.is_bay and not self.bays_are_known
        if water.outfall is None:
            if peak_k < LEAST_PEAK_WITHOUT_OUTFALL_K:
                return
            # A gap in thin cloud looks just like this.
            is_doubtful = rim.cloud + rim.near_cloud > 0 and ambient.spread_k > UNEVEN_AMBIENT_K
            spreads = rim.shore <= MOST_SHORE and rim.cooler_water >= 0.5
            misses_source = source_is_hidden = False
        else:
            at_source_k = np.nanmax(self.survey.excess_k[water.source], initial=0)
            misses_source = bool(at_source_k < min(SOURCE_RATIO * peak_k, peak_k - SKIRT_K))
            source_is_hidden = bool(
                water.hidden[water.source].sum() > HIDDEN_SOURCE_SHARE * water.source.sum()
            )
            is_doubtful = misses_source and not source_is_hidden
            leaves_shore = water.shore_m[patch.window][patch.mask].max() > COASTAL_STRIP_M
            spreads = leaves_shore and rim.cooler_water + rim.near_cloud >= LEAST_OPEN
        length_m = max(patch.mask.shape) * self.scale.pixel_m
        applies = {
            "fills-a-bay": is_bay,
            "peaks-elsewhere": misses_source and not source_is_hidden,
            "outfall-hidden": misses_source and source_is_hidden,
            "partly-clouded": rim.cloud > 0,
            "near-cloud": rim.near_cloud > 0 and not rim.cloud,
            "leaves-the-map": rim.edge > 0,
            "fills-the-window": length_m > LONGEST_IN_WINDOWS * self.scale.window_m,
            "uneven-ambient": ambient.spread_k > UNEVEN_AMBIENT_K,
        }
        plume = Plume(patch.window, excess_k, ambient, tuple(n for n, so in applies.items() if so))
        is_doubtful |= is_bay and core_ratio > SHARP_CORE_RATIO
        # Water that a baseline shows to be new needs no open sea around it.
        is_new = rim.is_bay and self.bays_are_known and water.outfall is not None
        if not is_doubtful and (rim.encloses or (core_ratio <= CORE_RATIO and (spreads or is_new))):
            self.survey.plumes.append(plume)
        else:
            self.survey.doubted.append(plume)
            self.survey.undecided.append(patch)

    def _rim(self, patch: Blob) -> _Rim:
        water, padded = self.water, np.pad(patch.mask, 1)
        around = dilate(padded, 1, 1) & ~padded
        rim, length = around[1:-1, 1:-1], int(np.count_nonzero(around))
        flags, clear, shore, shallows = (
            layer[patch.window][rim]
            for layer in (water.flags, water.clear, water.shore, water.shallows)
        )
        coast = shapely.convex_hull(shapely.multipoints(np.argwhere(rim)[shore]))
        between_shores = shapely.intersects_xy(coast, *np.argwhere(patch.mask).T).mean()
        is_bay = between_shores > BAY_SHARE and shore.sum() >= LEAST_BAY_SHORE * length
        # Warm shallows are not cooler water, even though their warmth has been taken out.
        shore, clear, doubtful = shore | shallows, clear & ~shallows, flags & DOUBTFUL != 0
        masked = ~clear & ~shore & (flags & Flag.NO_DATA == 0)
        return _Rim(
            cooler_water=np.count_nonzero(clear & ~doubtful) / length,
            shore=np.count_nonzero(shore) / length,
            cloud=np.count_nonzero(masked) / length,
            edge=(length - np.count_nonzero(clear | shore | masked)) / length,
            near_cloud=np.count_nonzero(clear & doubtful) / length,
            is_bay=bool(is_bay),
        )

    def _joins_outfall(self, patch: Blob, outfall: Pixel) -> bool:
        """Whether the patch starts at the outfall, or only plume and unseen water lie between."""
        water, corner = self.water, np.array([side.start for side in patch.window])
        centres = np.argwhere(patch.mask) + corner + 0.5
        distances = np.hypot(*(centres - outfall).T)
        gap, reach = float(distances.min()), self.scale.pixels(OUTFALL_REACH_M)
        if gap <= reach or gap > self.scale.pixels(self.scale.window_m / 2):
            return gap <= reach
        line = np.linspace(centres[distances.argmin()], outfall, round(gap))[: -reach or None]
        rows, cols = np.clip(line.astype(int), 0, np.array(water.flags.shape) - 1).T
        cool = water.clear[rows, cols] & ~(self.survey.excess_k[rows, cols] > SKIRT_K)
        hidden = (water.flags[rows, cols] & DOUBTFUL != 0) | water.hidden[rows, cols]
        return bool(hidden.any() and not (cool | water.shore[rows, cols]).any())
