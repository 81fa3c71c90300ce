"""What a report is about, and what several of its sections need to know."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.climate import Climate, climates_of
from sstcore.analysis.report.wording import Units
from sstcore.analysis.series import has_zones, place_rows, series_table
from sstcore.analysis.watching import Progress
from sstcore.config.aoi import Aoi
from sstcore.config.watch import Watch
from sstcore.formats.stac import Document
from sstcore.products.zone_statistics import statistics_of
from sstcore.retrieval.layers import SST, Layers
from sstcore.runtime import threads
from sstcore.science.flags import LOWEST_WITH_VALUE
from sstcore.store.grids import common_grid, pixel_m
from sstcore.store.looks import rasters_of, read_look, readers_for
from sstcore.store.passes import Pass, items_of, passes_of
from sstcore.store.published import ALWAYS, Span, StoredItem, published_items
from sstcore.store.watch import read_watch
from sstcore.store.zones import WHOLE_AOI

LARGEST_MAP_PX = 800


@dataclass(frozen=True)
class Subject:
    passes: list[Pass]
    """Of one AOI within `span`, oldest first."""
    span: Span
    min_quality: int
    units: Units
    aoi: Aoi | None
    """A configuration that overrides what the store holds."""
    places: Mapping[str, BaseGeometry] | None
    """None stands for the configured zones, or for the whole AOI if it has none."""
    pairs: pd.DataFrame | None
    """Matchups with thermometers in the water."""
    progress: Progress

    @cached_property
    def watch(self) -> Watch:
        first = self.passes[0]
        return self.aoi.watch if self.aoi else read_watch(first.items[0].store, first.aoi_key)

    @property
    def outfall(self) -> shapely.Point | None:
        at = (self.aoi and self.aoi.outfall) or self.passes[-1].own("outfall")
        return shapely.Point(at) if at else None

    @cached_property
    def record(self) -> list[Pass]:
        """The passes of any date that were made as these were. They say what is usual."""
        if self.span == ALWAYS:
            return self.passes

        def making(item: StoredItem) -> tuple[int, str]:
            return item.processing_version, item.own("temperature_kind")

        first, makings = self.passes[0], set(map(making, items_of(self.passes)))
        every = published_items(first.items[0].store, first.aoi_key)
        return passes_of(item for item in every if making(item) in makings)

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
        return self._to_measure or {name: shapely.from_wkt(text) for name, text in texts.items()}

    @cached_property
    def _to_measure(self) -> Mapping[str, BaseGeometry] | None:
        """None if the items' own zones will do."""
        if self.places or self.aoi is None:
            return self.places
        if all(item.own("fingerprint")["aoi"] == self.aoi.digest for item in items_of(self.record)):
            return None
        return {name: shape(zone) for name, zone in self.aoi.zones.items()} or None

    @property
    def has_zones(self) -> bool:
        return bool(self._to_measure) or has_zones(self.passes)

    @cached_property
    def climates(self) -> list[Climate]:
        """Of the span, but each with the seasonal cycle of the whole record."""
        if self.has_zones:
            rows = place_rows(self.record, self._to_measure, self.min_quality, self.progress)
        else:
            found = threads.stream("tasks", self._whole, self.record, readers_for(self.record))
            rows = list(self.progress(found, "pass", len(self.record)))
        series = series_table(rows)
        whole = climates_of(series)
        if self.span == ALWAYS:
            return whole
        cycles = {each.zone: each.cycle for each in whole}
        within = climates_of(series[series["time"].map(self.span.meets)])
        return [replace(each, cycle=cycles[each.zone]) for each in within]

    def _whole(self, overpass: Pass) -> Document:
        look = read_look(rasters_of(overpass), self.grid, self.min_quality, "sst", "uncertainty")
        sigma_k = max(item.scene_sigma_k for item in overpass.items)
        footprint_px = (overpass.items[0].properties["gsd"] / pixel_m(self.grid)) ** 2
        statistics = statistics_of(look, self.min_quality, sigma_k, footprint_px)
        head = {"aoi": overpass.aoi, "zone": WHOLE_AOI, "time": overpass.time}
        seen = {"clear_fraction": seen_share(overpass, look)}
        return head | statistics | seen | overpass.provenance()


def place_name(zone: str | None) -> str:
    return "the whole area" if zone in (None, WHOLE_AOI) else str(zone)


def place_heading(zone: str | None) -> str:
    return "The whole area" if zone in (None, WHOLE_AOI) else str(zone)


def clear_share(overpass: Pass) -> float:
    """Of the water that the pass imaged."""
    shares = [max(item.own("clear_water_fraction"), 1e-4) for item in overpass.items]
    areas = [max(item.own("clear_water_km2"), 1e-6) for item in overpass.items]
    return float(sum(areas) / sum(area / share for area, share in zip(areas, shares, strict=True)))


def seen_share(overpass: Pass, look: Layers) -> float:
    """At the chosen quality. Only the items tell cloud over water from cloud over land."""
    with_value = np.count_nonzero(look["quality"] >= LOWEST_WITH_VALUE)
    kept = np.count_nonzero(look["sst"] != SST.nodata) / max(int(with_value), 1)
    return clear_share(overpass) * float(kept)
