"""Reads passes for a plume search: each pixel's own error, the land under cloud, a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.background import QUARTILES_APART, Scale
from sstcore.analysis.composite import median_and_count
from sstcore.analysis.detection import Survey, find_plumes
from sstcore.analysis.outputs import DIFFERENCE
from sstcore.analysis.stacks import Stacks
from sstcore.analysis.watching import Progress
from sstcore.analysis.water import Pixel
from sstcore.retrieval.layers import SST, UNCERTAINTY, Layers
from sstcore.scenes.window import Window
from sstcore.science.arrays import Floats, Mask
from sstcore.science.flags import NOT_WATER, REJECTED, Flag, Quality
from sstcore.science.levels import look_levels
from sstcore.science.sensors import find_sensor
from sstcore.store.grids import extent_of
from sstcore.store.looks import rasters_of, read_look
from sstcore.store.passes import Pass

PATTERN_SHARE = 0.3
"""How much a natural pattern is taken to vary at least, however few looks show it."""
SAME_SEASON_DAYS = 45
_CLEAREST_PASSES = 8
_SAMPLED_PX = 100_000


@dataclass(frozen=True)
class Baseline:
    """The water's pattern without the discharge: each pixel's usual difference from the rest."""

    times: list[datetime]
    pattern: NDArray[np.int16]
    spread: NDArray[np.uint8]

    def knows_season_of(self, time: datetime) -> bool:
        gaps = (abs(time.timetuple().tm_yday - each.timetuple().tm_yday) for each in self.times)
        return any(min(gap, 365 - gap) <= SAME_SEASON_DAYS for gap in gaps)


def baseline_of(
    passes: Sequence[Pass], grid: GeoBox, min_quality: int, progress: Progress
) -> Baseline:
    stacks, extent = Stacks(passes, grid, min_quality, progress), extent_of(grid)
    step = max(round((extent.size * len(passes) / _SAMPLED_PX) ** 0.5), 1)
    sample = [stack[:, ::step, ::step].reshape(len(passes), -1) for _, stack in stacks.blocks()]
    levels_c = look_levels(DIFFERENCE.unpack(np.concatenate(sample, axis=1)))
    levels = np.rint(np.nan_to_num(levels_c) / SST.scale).astype(np.int16)[:, None, None]
    pattern, spread = DIFFERENCE.empty(extent.shape), UNCERTAINTY.empty(extent.shape)
    for window, raw in stacks.blocks():
        unseen = (raw == SST.nodata) | np.isnan(levels_c)[:, None, None]
        stack = np.where(unseen, np.int16(SST.nodata), raw - levels)
        pattern[window.slices] = median = median_and_count(stack)[0]
        misfit = median_and_count(np.where(stack == SST.nodata, stack, np.abs(stack - median)))[0]
        steps = misfit * (2 / QUARTILES_APART * SST.scale / UNCERTAINTY.scale)
        spread[window.slices] = np.clip(np.rint(steps), 0, 255)
    times = [each.time for each, level in zip(passes, levels_c, strict=True) if np.isfinite(level)]
    return Baseline(times, pattern, spread)


def known_land(passes: Sequence[Pass], grid: GeoBox) -> Mask:
    """A scene cannot tell land from sea under its cloud, but the clearest other passes can."""
    land, water = (np.zeros(extent_of(grid).shape, bool) for _ in range(2))
    clearest = sorted(passes, key=lambda each: -(each.own("clear_water_km2") or 0))
    for each in clearest[:_CLEAREST_PASSES]:
        flags = read_look(rasters_of(each), grid, Quality.WORST_QUALITY, "flags")["flags"]
        land |= flags & Flag.LAND != 0
        water |= flags & NOT_WATER == 0
    return land & ~water


def survey_of(
    overpass: Pass,
    look: Layers,
    scale: Scale,
    outfall: Pixel | None,
    window: Window,
    baseline: Baseline | None,
    land: Mask | None,
) -> Survey:
    """`look` covers `window` of the grid that the baseline and the known land are on."""
    sst_c = np.where(look["sst"] == SST.nodata, np.nan, look["sst"] * np.float32(SST.scale))
    flags, sigma_k = look["flags"], _own_sigma_k(overpass, look)
    if land is not None:
        flags[land[window.slices] & (flags & (REJECTED | Flag.NO_DATA) != 0)] = Flag.LAND
    if baseline:
        pattern_k = DIFFERENCE.unpack(baseline.pattern[window.slices])
        sst_c -= pattern_k
        # Only the pattern's contrast with the water nearby enters an excess.
        pattern_k -= _usual_k(pattern_k, outfall, scale)
        spread_k = baseline.spread[window.slices] * np.float32(UNCERTAINTY.scale)
        sigma_k = np.hypot(sigma_k, np.fmax(PATTERN_SHARE * np.abs(pattern_k), spread_k))
    applied = [bool((item.own("shore_correction") or {}).get("applied")) for item in overpass.items]
    sensor = find_sensor(overpass.items[0].properties["platform"])
    return find_plumes(
        sst_c,
        flags,
        scale,
        outfall,
        bays_are_known=bool(baseline and baseline.knows_season_of(overpass.time)),
        sigma_k=sigma_k,
        corrected=np.array(applied)[look["scene"]] & (look["quality"] >= Quality.LOW_QUALITY),
        footprint_sigma_m=sensor.footprint_sigma_m,
    )


def _own_sigma_k(overpass: Pass, look: Layers) -> Floats:
    """The stated uncertainty without the part that is common to the scene."""
    sigma_k = np.zeros(look["scene"].shape, np.float32)
    # In good open water the rest is the air's, which a plume and its ambient share.
    has_more = (look["quality"] <= Quality.LOW_QUALITY) | (look["flags"] & Flag.NEAR_SHORE != 0)
    least_k = (np.arange(256) - 0.5) * UNCERTAINTY.scale
    for number, item in enumerate(overpass.items):
        noise_k = (
            item.own("pixel_uncertainty_k") or find_sensor(item.properties["platform"]).noise_k
        )
        table = np.sqrt(np.maximum(least_k**2 - item.scene_sigma_k**2, noise_k**2), dtype="f4")
        own_k = np.where(has_more, table[look["uncertainty"]], np.float32(noise_k))
        np.copyto(sigma_k, own_k, where=look["scene"] == number)
    return sigma_k


def _usual_k(pattern_k: Floats, outfall: Pixel | None, scale: Scale) -> float:
    if outfall:
        reach = scale.pixels(scale.window_m / 2)
        pattern_k = pattern_k[
            tuple(slice(max(int(at) - reach, 0), int(at) + reach) for at in outfall)
        ]
    known_k = pattern_k[np.isfinite(pattern_k)]
    return float(np.median(known_k)) if known_k.size else 0.0
