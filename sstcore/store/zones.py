"""Points and zones in a pass: measured on its rasters, or as its items give them."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.geometry import swap_hint
from sstcore.formats.stac import Document
from sstcore.products.zone_statistics import LEAST_QUALITY, pixels_on, position_of, statistics_of
from sstcore.scenes.window import Window
from sstcore.science.arrays import Mask
from sstcore.science.flags import Flag
from sstcore.science.zones import combined
from sstcore.store.grids import common_grid, part_of, pixel_m
from sstcore.store.looks import PassReader, rasters_of
from sstcore.store.passes import Pass

WHOLE_AOI = "whole AOI"
# Places that start in one square of this side are read together.
_NEIGHBOURHOOD_PX = 512
Neighbours = dict[str, tuple[tuple[slice, slice], Mask]]


class Places:
    """Named lon/lat points or polygons, and the pixels that they take on each grid."""

    def __init__(self, geometries: Mapping[str, BaseGeometry]) -> None:
        self.geometries = geometries
        self.positions = {name: position_of(place) for name, place in geometries.items()}
        # An AOI's products come on only a few grids.
        self.on = lru_cache(maxsize=8)(self._on)

    def _on(self, grid: GeoBox) -> list[tuple[GeoBox, Neighbours]]:
        squares: dict[tuple[int, int], dict[str, tuple[Window, Mask]]] = {}
        for name, place in self.geometries.items():
            if placed := pixels_on(place, grid):
                corner = placed[0].top // _NEIGHBOURHOOD_PX, placed[0].left // _NEIGHBOURHOOD_PX
                squares.setdefault(corner, {})[name] = placed
        groups = []
        for square in squares.values():
            whole, *others = (window for window, _ in square.values())
            for window in others:
                whole |= window
            within = {name: (at.within(whole), inside) for name, (at, inside) in square.items()}
            groups.append((part_of(grid, whole), within))
        return groups


def measured_rows(overpass: Pass, places: Places, min_quality: int) -> list[Document]:
    """A row for each place that the pass imaged, cloudy or not."""
    rows, whole = [], common_grid(overpass.items)
    scene_sigma_k = np.array([item.scene_sigma_k for item in overpass.items])
    footprint_px = (overpass.items[0].properties["gsd"] / pixel_m(whole)) ** 2
    with PassReader(rasters_of(overpass), min_quality) as reader:
        for grid, neighbours in places.on(whole):
            look, flags = reader.read(grid, "sst", "uncertainty"), None
            for name, (window, inside) in neighbours.items():
                pixels = {layer: values[window][inside] for layer, values in look.items()}
                if not pixels["quality"].any():  # Land, or not imaged: only the flags tell.
                    flags = reader.read(grid, "flags")["flags"] if flags is None else flags
                    if (flags[window][inside] == Flag.NO_DATA).all():
                        continue
                common_k = scene_sigma_k[pixels["scene"]]
                statistics = statistics_of(pixels, min_quality, common_k, footprint_px)
                rows.append(_row(overpass, name, statistics | places.positions[name]))
    return rows


def configured_rows(overpass: Pass, min_quality: int = LEAST_QUALITY) -> list[Document]:
    """A row for each configured zone that the pass imaged.

    Rasters are read only for a zone that several scenes share, or for another quality. An item
    with no outline of its zone cannot be measured again; a row pooled from such is `approximate`.
    """
    parts: dict[str, list[Document]] = {}
    for item in overpass.items:
        for name, statistics in (item.own("zones") or {}).items():
            if statistics.get("imaged_fraction") != 0:
                stand_in = {"uncertainty_k": item.scene_sigma_k if statistics["pixels"] else None}
                parts.setdefault(name, []).append(stand_in | statistics)
    rows, outlines = [], []
    for name, found in parts.items():
        outline = next(filter(None, (part.get("outline") for part in found)), None)
        if outline and (len(found) > 1 or min_quality != LEAST_QUALITY):
            outlines.append((name, outline))
        elif min_quality == LEAST_QUALITY:
            statistics = combined(found)
            approximate = statistics["pixels"] > max(part["pixels"] for part in found)
            statistics.pop("outline", None)
            rows.append(_row(overpass, name, statistics | {"approximate": approximate}))
        else:
            raise InputError(
                f"{overpass.items[0].id} holds zone '{name}' only at quality {LEAST_QUALITY} and "
                "above. For another level, give the zones with --zones FILE."
            )
    if outlines:
        rows += measured_rows(overpass, _outlined(tuple(outlines)), min_quality)
    return rows


@lru_cache(maxsize=8)
def _outlined(outlines: tuple[tuple[str, str], ...]) -> Places:
    return Places({name: shapely.from_wkt(outline) for name, outline in outlines})


def _row(overpass: Pass, zone: str, statistics: Document) -> Document:
    head = {"aoi": overpass.aoi, "zone": zone, "time": overpass.time}
    return head | statistics | overpass.provenance()


def not_covered(name: str, place: BaseGeometry, example: Pass) -> InputError:
    item = example.items[0].document
    spans = " ".join(f"{degrees:.3f}" for degrees in item["bbox"])
    hint = swap_hint(place, shape(item["geometry"])) or " Check the coordinates."
    return InputError(
        f"no product covers {name}. AOI '{example.aoi}' spans {spans} (W S E N).{hint}"
    )
