"""Sorts a job's pixels into water, land and cloud, from as little of the scene as will do."""

from dataclasses import dataclass, replace

import numpy as np

from sstcore.config.settings import Settings
from sstcore.errors import SceneError
from sstcore.retrieval import surface
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.strips import read_strips, strip_height
from sstcore.retrieval.surface import CLASS_BITS, Classes
from sstcore.retrieval.water_mask import water_from_file
from sstcore.runtime.addresses import is_remote
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import qa
from sstcore.science.arrays import Mask
from sstcore.science.flags import ANY_CLOUD, Flag, Quality
from sstcore.science.neighbourhood import box, connected, from_cells

_TOLERATED_LAND_SHARE = 0.01
_HIDING = ANY_CLOUD | Flag.SNOW_ICE


@dataclass(frozen=True)
class Census:
    """Pixels of the AOI."""

    water: int
    land: int
    cloud: int
    seen: int
    shadow: int
    """Which `cloud` includes."""
    hidden_water: int = 0
    """Under the cloud and ice that touch water. The rest of them is taken to lie over land."""


@dataclass(frozen=True)
class Survey:
    classes: Classes
    """Over the area's context."""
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
    has_water_bit = reader.source.product_id.collection > 1 and not why_water_is_unknown(reader)
    # Clearing specks looks a little further out than the cloud tests do.
    region = area.context.grown(2 * int(surface.SPECK_RADIUS_M / area.reach.pixel_m))
    with_rim = _by_qa(reader, region, area.readable, has_water_bit)
    classes, doubt, mask = with_rim[area.context.within(region)], None, settings.water_mask
    census = _census(classes, area)
    ground = surface.Ground(reader, with_rim, region, area.readable)
    notes = (
        _recover_water(ground, area, census, mask)
        if has_water_bit
        else _mark_land(ground, census, mask)
    )
    if notes:
        census = _census(classes, area)

    if mask == "scene":
        hidden = census.seen - census.water - census.land and _hidden_water(classes, area)
    elif mask == "aoi":
        doubt = _doubt_of_aoi(census if has_water_bit else None)
        # An AOI says nothing of what lies outside it, so there the scene's own land is the shore.
        if doubt:
            _take_aoi_as_water(classes, area, outside_is_known=has_water_bit)
            census = _census(classes, area)
        hidden = census.seen - census.water - census.land
        # So little land is an islet or a pier, which would pass for hot water of good quality.
        but = ", but for the little land that the scene shows" if census.land else ""
        notes.append(f"Every clear pixel of the AOI is taken to be water (water_mask=aoi){but}.")
    else:
        water = water_from_file(mask, area.grid_over(area.context))
        classes[(classes & CLASS_BITS == 0) & ~water] = Flag.LAND
        census, hidden = _census(classes, area), _count(area, water & (classes & _HIDING != 0))
        today = ", and the scene shows it that day" if has_water_bit or notes else ""
        notes.append(f"Water is where the water_mask file allows it{today}.")
    return Survey(classes, replace(census, hidden_water=hidden), tuple(notes), doubt)


def _recover_water(
    ground: surface.Ground, area: JobArea, by_qa: Census, water_mask: str
) -> list[str]:
    reader = ground.reader
    if by_qa.seen == by_qa.cloud - by_qa.shadow:
        return []
    # Over a network, an AOI with no water near it by the QA band is left at that.
    is_remote_scene = any(map(is_remote, reader.source.files.values()))
    near = ground.classes[area.reach.filtered(area.window).within(ground.region)]
    if water_mask == "scene" and is_remote_scene and near.all():
        return []
    mistaken = "Turbid water that the QA band takes for land, shadow or snow"
    if ground.recover_water():
        return [f"{mistaken} is recognised by its spectrum, and has quality 3 at most."]
    if by_qa.seen > by_qa.water and not all(map(reader.has, surface.SPECTRUM_ROLES)):
        return [f"{mistaken} is left out. Add the green, near and shortwave infrared bands."]
    return []


def _mark_land(ground: surface.Ground, by_qa: Census, water_mask: str) -> list[str]:
    reader, roles = ground.reader, surface.SPECTRUM_ROLES
    if not by_qa.water or water_mask == "aoi" or why_water_is_unknown(reader):
        return []
    if water_mask != "scene" and len(reader.usable(*roles)) < len(roles):
        return []
    reader.require(roles, "finding water in Collection 1 (or set water_mask)")
    ground.mark_land()
    return [
        "Collection 1 has no water bit: water is where green outshines both near and "
        "shortwave infrared, and is at least 150 m wide."
    ]


def _by_qa(reader: SceneReader, region: Window, readable: Window, has_water_bit: bool) -> Classes:
    classes = np.full(region.shape, Flag.NO_DATA, np.uint8)
    strips = list((region & readable).strips(strip_height(region, times=2)))
    for strip, bands in read_strips(reader, ["qa"], strips):
        if qa.is_interpolated(bands["qa"]):
            raise SceneError(
                "the QA band holds values that USGS never writes, as after bilinear or average "
                "resampling. Resample it by nearest neighbour."
            )
        classes[strip.within(region)] = qa.classify(
            bands["qa"], reader.source.product_id.collection, trust_water_bit=has_water_bit
        )
    return classes


def _hidden_water(classes: Classes, area: JobArea) -> int:
    """From one pixel in each cell. The QA band cannot say what lies under a cloud."""
    step = area.reach.cell_px
    sampled = classes[::step, ::step]
    hiding, water = sampled & _HIDING != 0, sampled & CLASS_BITS == 0
    over_water = connected(box(np.logical_or, np.pad(water, 1), 1), hiding)
    over_land = box(np.logical_or, np.pad(hiding & ~over_water, 1), 1) & ~over_water
    hidden = 0
    for strip in area.window.aligned(step).strips(16 * step):
        rows, cols = strip.within(area.context)
        cells = over_land[
            rows.start // step : rows.stop // step, cols.start // step : cols.stop // step
        ]
        part = strip & area.window
        counted = (classes[rows, cols] & _HIDING != 0) & ~from_cells(cells, step)
        counted = counted[part.within(strip)]
        if area.inside is not None:
            counted &= area.inside[part.within(area.window)]
        hidden += int(np.count_nonzero(counted))
    return hidden


def _count(area: JobArea, mask: Mask) -> int:
    """Of a mask over the context, within the AOI."""
    mask = mask[area.window.within(area.context)]
    return int(np.count_nonzero(mask if area.inside is None else mask & area.inside))


def _doubt_of_aoi(by_qa: Census | None) -> tuple[str, Quality] | None:
    remedy = "Draw the AOI over water alone, or give water_mask a file."
    if by_qa is None:
        return f"Any land in or beside the AOI passes for sea. {remedy}", Quality.LOW_QUALITY
    share = by_qa.land / max(by_qa.land + by_qa.water, 1)
    if share <= _TOLERATED_LAND_SHARE:
        return None
    return f"The scene shows {share:.0%} of the AOI as land. {remedy}", Quality.WORST_QUALITY


def _take_aoi_as_water(classes: Classes, area: JobArea, outside_is_known: bool) -> None:
    inside = np.zeros(classes.shape, bool)
    inside[area.window.within(area.context)] = True if area.inside is None else area.inside
    if not outside_is_known:
        classes[~inside & (classes == 0)] = Flag.NO_DATA | surface.BEYOND_THE_AOI
    classes[inside & (classes == Flag.LAND)] = 0


def _census(classes: Classes, area: JobArea) -> Census:
    counts = np.zeros(5, np.int64)
    for strip in area.window.strips(128):
        part = classes[strip.within(area.context)] & CLASS_BITS
        if area.inside is not None:
            part = np.where(area.inside[strip.within(area.window)], part, Flag.NO_DATA)
        kinds = (
            part == 0,
            part == Flag.LAND,
            part & ANY_CLOUD,
            part != Flag.NO_DATA,
            part == Flag.SHADOW,
        )
        counts += [np.count_nonzero(kind) for kind in kinds]
    return Census(*counts.tolist())
