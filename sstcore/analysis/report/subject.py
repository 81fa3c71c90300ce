"""What a report is about, and what several of its sections need to know."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.climate import Climate, climates_of
from sstcore.analysis.report.wording import Units
from sstcore.analysis.series import WHOLE_AOI, has_zones, place_rows, series_table
from sstcore.analysis.watching import Progress
from sstcore.config.watch import Watch
from sstcore.formats.stac import Document
from sstcore.products.zone_statistics import statistics_of
from sstcore.runtime import threads
from sstcore.store.grids import common_grid, pixel_m
from sstcore.store.looks import rasters_of, read_look, readers_for
from sstcore.store.passes import Pass, items_of
from sstcore.store.published import Span

LARGEST_MAP_PX = 800


@dataclass(frozen=True)
class Subject:
    passes: list[Pass]
    """Of one AOI, oldest first."""
    span: Span
    min_quality: int
    units: Units
    watch: Watch
    outfall: shapely.Point | None
    places: Mapping[str, BaseGeometry] | None
    """None stands for the items' zones, or for the whole AOI if they have none."""
    pairs: pd.DataFrame | None
    """Matchups with thermometers in the water."""
    progress: Progress

    @cached_property
    def grid(self) -> GeoBox:
        """Of the maps. It takes every nth pixel of a large AOI, which bounds the memory."""
        full = common_grid(items_of(self.passes))
        step = math.ceil(max(full.shape) / LARGEST_MAP_PX)
        shape = math.ceil(full.height / step), math.ceil(full.width / step)
        return GeoBox(shape, full.transform @ Affine.scale(step), full.crs)

    @cached_property
    def outlines(self) -> Mapping[str, BaseGeometry]:
        """Of the places, as far as they are known: older items hold none."""
        texts = {
            name: zone["outline"]
            for item in items_of(self.passes)
            for name, zone in (item.own("zones") or {}).items()
            if zone.get("outline")
        }
        return self.places or {name: shapely.from_wkt(text) for name, text in texts.items()}

    @cached_property
    def climates(self) -> list[Climate]:
        if self.places or has_zones(self.passes):
            rows = place_rows(self.passes, self.places, self.min_quality, self.progress)
        else:
            found = threads.stream("tasks", self._whole, self.passes, readers_for(self.passes))
            rows = list(self.progress(found, "pass", len(self.passes)))
        return climates_of(series_table(rows))

    def _whole(self, overpass: Pass) -> Document:
        look = read_look(rasters_of(overpass), self.grid, self.min_quality, "sst", "uncertainty")
        sigma_k = max(item.scene_sigma_k for item in overpass.items)
        footprint_px = (overpass.items[0].properties["gsd"] / pixel_m(self.grid)) ** 2
        statistics = statistics_of(look, self.min_quality, sigma_k, footprint_px)
        head = {"aoi": overpass.aoi, "zone": WHOLE_AOI, "time": overpass.time}
        return head | statistics | overpass.provenance()


def place_name(zone: str | None) -> str:
    return "the whole area" if zone in (None, WHOLE_AOI) else str(zone)


def place_heading(zone: str | None) -> str:
    return "The whole area" if zone in (None, WHOLE_AOI) else str(zone)


def clear_share(overpass: Pass) -> float:
    """Of the water that the pass imaged."""
    shares = [max(item.own("clear_water_fraction"), 1e-4) for item in overpass.items]
    areas = [max(item.own("clear_water_km2"), 1e-6) for item in overpass.items]
    return float(sum(areas) / sum(area / share for area, share in zip(areas, shares, strict=True)))
