"""What a pass shows of each watched place: its mean, and how much of it was seen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.config.aoi import Aoi
from sstcore.formats.stac import Document
from sstcore.products.zone_statistics import statistics_of
from sstcore.scenes.window import Window
from sstcore.science.flags import Quality
from sstcore.store.grids import common_grid, extent_of, part_of, pixel_m
from sstcore.store.looks import PassReader, rasters_of
from sstcore.store.passes import Pass
from sstcore.store.published import StoredItem
from sstcore.store.zones import Places, configured_rows, measured_rows

_BLOCK_PX = 1024


@dataclass(frozen=True)
class Reading:
    overpass: Pass
    zone: str | None
    """None stands for the whole AOI."""
    item: StoredItem
    """Of the pass's scenes, the one that shows most of the place."""
    mean_c: float | None
    uncertainty_k: float | None
    clear_m2: float
    clear_fraction: float
    """Of the water that was imaged."""
    imaged_fraction: float | None
    """None if the place's outline is unknown."""


class Gauge:
    """Reads `zones` in one AOI's passes: from `places` if given, and else as configured.

    `aoi` gives the outline of the whole, and of zones that older products lack or drew otherwise.
    """

    def __init__(
        self,
        zones: Collection[str | None],
        aoi: Aoi | None,
        places: Mapping[str, BaseGeometry] | None,
        min_quality: int,
    ) -> None:
        self._zones, self._aoi, self._min_quality = zones, aoi, min_quality
        self._trusts_items = places is None
        if places is None:
            places = {n: shape(zone) for n, zone in aoi.zones.items() if n in zones} if aoi else {}
        self._places = Places({name: place for name, place in places.items() if name in zones})

    def read(self, overpass: Pass) -> list[Reading]:
        readings = [self._of_zone(overpass, row) for row in self._rows(overpass)]
        return readings + ([self._of_whole(overpass)] if None in self._zones else [])

    def _rows(self, overpass: Pass) -> list[Document]:
        if not any(self._zones):
            return []
        if self._in_items(overpass):
            rows = configured_rows(overpass, self._min_quality)
            return [row for row in rows if row["zone"] in self._zones]
        return measured_rows(overpass, self._places, self._min_quality)

    def _in_items(self, overpass: Pass) -> bool:
        digests = {item.own("fingerprint")["aoi"] for item in overpass.items}
        return self._trusts_items and (self._aoi is None or digests == {self._aoi.digest})

    def _of_zone(self, overpass: Pass, row: Document) -> Reading:
        name, items = row["zone"], overpass.items
        place, stated = self._places.geometries.get(name), []
        if self._in_items(overpass):
            parts = [(item.own("zones") or {}).get(name, {}) for item in items]
            stated = [part["imaged_fraction"] for part in parts if "imaged_fraction" in part]
            if place is None and (outlines := [p["outline"] for p in parts if p.get("outline")]):
                place = shapely.from_wkt(outlines[0])
            shown = [part.get("pixels", 0) for part in parts]
        else:
            assert place is not None
            shown = [_imaged(place, [item]) for item in items]
        if isinstance(place, shapely.Point):
            stated = [1.0]  # It has a row, so its pixel was imaged.
        elif place is not None and (len(items) > 1 or not stated):
            stated.append(_imaged(place, items))
        return Reading(
            overpass,
            name,
            items[int(np.argmax(shown))],
            row["mean_c"],
            row["uncertainty_k"],
            row["pixels"] * pixel_m(common_grid(items)) ** 2,
            row["clear_fraction"],
            max(stated, default=None),
        )

    def _of_whole(self, overpass: Pass) -> Reading:
        items = overpass.items
        blocks, with_value = _block_statistics(overpass, self._min_quality)
        pixels = [block["pixels"] for block in blocks]

        def mean(name: str) -> float | None:
            values = [block[name] for block in blocks]
            return round(float(np.average(values, weights=pixels)), 3) if blocks else None

        # The items' own share tells cloud over water from cloud over land, as the rasters cannot.
        clear_km2 = np.array([item.own("clear_water_km2") for item in items])
        water_km2 = clear_km2 / [max(item.own("clear_water_fraction"), 1e-4) for item in items]
        valued_fraction = float(clear_km2.sum() / max(water_km2.sum(), 1e-9))
        outline = self._aoi.geometry if self._aoi else None
        return Reading(
            overpass,
            None,
            items[int(clear_km2.argmax())],
            mean("mean_c"),
            mean("uncertainty_k"),
            sum(pixels) * pixel_m(common_grid(items)) ** 2,
            valued_fraction * sum(pixels) / max(with_value, 1),
            None if outline is None else _imaged(outline, items),
        )


def _imaged(place: BaseGeometry, items: list[StoredItem]) -> float:
    footprints = shapely.make_valid([shape(item.document["geometry"]) for item in items])
    covered = shapely.union_all(footprints)
    if place.area:
        return float(covered.intersection(place).area / place.area)
    return float(covered.intersects(place))


def _block_statistics(overpass: Pass, min_quality: int) -> tuple[list[Document], int]:
    """Of each block with clear water, and the number of pixels with a value at any quality.

    A whole scene at once would not fit in the function that sends alerts.
    """
    grid, blocks, with_value = common_grid(overpass.items), [], 0
    scene_sigma_k = np.array([item.scene_sigma_k for item in overpass.items])
    footprint_px = (overpass.items[0].properties["gsd"] / pixel_m(grid)) ** 2
    whole = extent_of(grid)
    with PassReader(rasters_of(overpass), min_quality) as reader:
        for top in range(0, whole.bottom, _BLOCK_PX):
            for left in range(0, whole.right, _BLOCK_PX):
                window = Window(top, left, top + _BLOCK_PX, left + _BLOCK_PX) & whole
                look = reader.read(part_of(grid, window), "sst", "uncertainty")
                with_value += int(np.count_nonzero(look["quality"] >= Quality.WORST_QUALITY))
                if (look["quality"] >= min_quality).any():
                    common_k = scene_sigma_k[look["scene"]]
                    blocks.append(statistics_of(look, min_quality, common_k, footprint_px))
    return blocks, with_value
