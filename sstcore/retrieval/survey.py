"""Sorts a job's pixels into water, land and cloud, from as little of the scene as will do."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.config.settings import Settings
from sstcore.errors import SceneError
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.strips import read_strips, strip_height
from sstcore.retrieval.water_mask import water_from_file
from sstcore.scenes.reader import SceneReader
from sstcore.science import qa
from sstcore.science.arrays import Counts
from sstcore.science.flags import ANY_CLOUD, Flag, Quality
from sstcore.science.neighbourhood import dilate

_WATER_INDEX_ROLES = ("green", "nir", "swir")
_SPECK_RADIUS_M = 70.0
_TOLERATED_LAND_SHARE = 0.01


@dataclass(frozen=True)
class Census:
    """Pixels of the AOI."""

    water: int
    land: int
    cloud: int
    seen: int


@dataclass(frozen=True)
class Survey:
    classes: NDArray[np.uint8]
    """Over the area's context: the low bits of `Flag`, with 0 for clear water."""
    census: Census
    notes: tuple[str, ...]
    doubt: tuple[str, Quality] | None = None
    """A warning, and the quality level that it leaves."""


def why_water_is_unknown(reader: SceneReader) -> str | None:
    if reader.metadata.is_night:
        return "it is a night scene, so the reflective bands cannot tell water from land"
    if "green" not in reader.bands:
        return "it is a TIRS-only scene, with no reflective bands to tell water from land"
    return None


def survey(reader: SceneReader, area: JobArea, settings: Settings) -> Survey:
    collection = reader.source.product_id.collection
    by_scene = settings.water_mask == "scene"
    has_water_bit = collection > 1 and why_water_is_unknown(reader) is None
    # An AOI says nothing of what lies outside it, so there the scene's own land is the shore.
    trust_water_bit = has_water_bit and settings.water_mask in ("scene", "aoi")

    by_spectrum = by_scene and not has_water_bit
    # Clearing specks looks a little further out than the cloud tests do.
    rim_px = 2 * int(_SPECK_RADIUS_M / area.reach.pixel_m) if by_spectrum else 0
    region = area.context.grown(rim_px)
    with_rim = np.full(region.shape, Flag.NO_DATA, np.uint8)
    classes = with_rim[area.context.within(region)]
    strips = list((region & area.readable).strips(strip_height(region)))
    for strip, bands in read_strips(reader, ["qa"], strips):
        if qa.is_interpolated(bands["qa"]):
            raise SceneError(
                "the QA band holds values that USGS never writes, as after bilinear or average "
                "resampling. Resample it by nearest neighbour."
            )
        with_rim[strip.within(region)] = qa.classify(
            bands["qa"], collection, trust_water_bit=trust_water_bit
        )

    notes, doubt = [], None
    if by_spectrum and _census(classes, area).water:
        reader.require(_WATER_INDEX_ROLES, "finding water in Collection 1 (or set water_mask)")
        for strip, bands in read_strips(reader, _WATER_INDEX_ROLES, strips):
            _mark_land(reader, bands, with_rim[strip.within(region)])
        if rim_px:
            _clear_specks(with_rim, area.reach.pixel_m)
        notes.append(
            "Collection 1 has no water bit: water is where green outshines both near and "
            "shortwave infrared, and is at least 150 m wide."
        )
    elif settings.water_mask == "aoi":
        doubt = _doubt_of_aoi(_census(classes, area) if has_water_bit else None)
        _take_aoi_as_water(classes, area, outside_is_known=has_water_bit)
        notes.append("Every clear pixel of the AOI is taken to be water (water_mask=aoi).")
    elif not by_scene:
        water = water_from_file(settings.water_mask, area.grid_over(area.context))
        classes[(classes == 0) & ~water] = Flag.LAND
        notes.append("Water and land are as the water_mask file gives them.")
    return Survey(classes, _census(classes, area), tuple(notes), doubt)


def _mark_land(
    reader: SceneReader, bands: Mapping[str, Counts], classes: NDArray[np.uint8]
) -> None:
    green, nir, swir = (reader.metadata.reflectance(r, bands[r]) for r in _WATER_INDEX_ROLES)
    classes[np.isnan(green + nir + swir)] = Flag.NO_DATA
    classes[(classes == 0) & ~qa.looks_like_water(green, nir, swir)] = Flag.LAND


def _clear_specks(classes: NDArray[np.uint8], pixel_m: float) -> None:
    """Shadows in steep country pass for water, in patches smaller than a thermal footprint."""
    water = classes == 0
    dry = ~water & (classes != Flag.NO_DATA)
    cores = water & ~dilate(dry, _SPECK_RADIUS_M, pixel_m)
    classes[water & ~dilate(cores, _SPECK_RADIUS_M, pixel_m)] = Flag.LAND


def _doubt_of_aoi(by_qa: Census | None) -> tuple[str, Quality] | None:
    remedy = "Draw the AOI over water alone, or give water_mask a file."
    if by_qa is None:
        return f"Any land in or beside the AOI passes for sea. {remedy}", Quality.LOW_QUALITY
    share = by_qa.land / max(by_qa.land + by_qa.water, 1)
    if share <= _TOLERATED_LAND_SHARE:
        return None
    return f"The scene shows {share:.0%} of the AOI as land. {remedy}", Quality.WORST_QUALITY


def _take_aoi_as_water(classes: NDArray[np.uint8], area: JobArea, outside_is_known: bool) -> None:
    inside = np.zeros(classes.shape, bool)
    inside[area.window.within(area.context)] = True if area.inside is None else area.inside
    if not outside_is_known:
        classes[~inside & (classes == 0)] = Flag.NO_DATA
    classes[inside & (classes == Flag.LAND)] = 0


def _census(classes: NDArray[np.uint8], area: JobArea) -> Census:
    counts = np.zeros(4, np.int64)
    for strip in area.window.strips(128):
        part = classes[strip.within(area.context)]
        if area.inside is not None:
            part = np.where(area.inside[strip.within(area.window)], part, Flag.NO_DATA)
        kinds = (part == 0, part == Flag.LAND, part & ANY_CLOUD, part != Flag.NO_DATA)
        counts += [np.count_nonzero(kind) for kind in kinds]
    return Census(*counts.tolist())
