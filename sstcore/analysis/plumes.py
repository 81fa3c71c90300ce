"""An AOI's plumes through time: their outlines, a row for each pass, and how often they occur."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.background import Scale
from sstcore.analysis.detection import find_plumes
from sstcore.analysis.mixing import judge
from sstcore.analysis.outputs import DIFFERENCE, packed, writing
from sstcore.analysis.plume_looks import Baseline, baseline_of, known_land, survey_of
from sstcore.analysis.plume_rows import COLUMNS, Findings
from sstcore.analysis.watching import Progress, unwatched
from sstcore.analysis.water import OUTFALL_REACH_M, THRESHOLDS_K, Pixel
from sstcore.config.aoi import Aoi
from sstcore.config.watch import MixingZone
from sstcore.errors import InputError
from sstcore.formats.areas.geometry import to_crs, to_geojson
from sstcore.formats.areas.shapes import circle_area
from sstcore.formats.stac import Document
from sstcore.products.cog import write_cog
from sstcore.retrieval.area import pixels_of, window_around
from sstcore.retrieval.layers import SST, Packing
from sstcore.runtime.storage import Store
from sstcore.scenes.ground import ground_grid, is_on_the_ground, pixel_m
from sstcore.scenes.window import Window
from sstcore.science.flags import Flag
from sstcore.store.grids import check_size, common_grid, extent_of, part_of, window_of
from sstcore.store.looks import add_ground, rasters_of, read_look
from sstcore.store.passes import Pass, items_of
from sstcore.store.watch import read_watch

log = logging.getLogger(__name__)

FREQUENCY = Packing("int16", SST.nodata, 0.01, unit="percent")
LOOKS, GROUND = Packing("uint16", 0), Packing("uint8", Flag.NO_DATA)
DEFAULT_WINDOW_M = 6000.0
# Water further from an outfall than this many windows has no bearing on its plume.
STUDIED_WINDOWS = 4
# The side of the most that is searched at once. With no outfall, tiles overlap by two windows.
TILE_PX, HALO_WINDOWS = 2560, 2
# An outfall may lie on the shore, a little outside an outline of the water.
OUTFALL_OFF_MAP_M = 1000.0


@dataclass(frozen=True)
class Snapshot:
    """One pass's findings, for a picture. The rasters are on the study's grid."""

    row: Document
    features: list[Document]
    excess: NDArray[np.int16]


def is_near(outfall: shapely.Point, passes: Sequence[Pass]) -> bool:
    grid = _grid_on_the_ground(passes)
    distance_m = to_crs(outfall, grid.crs).distance(shapely.box(*grid.boundingbox))
    return bool(distance_m <= OUTFALL_OFF_MAP_M)


def discharge_of(
    passes: Sequence[Pass], aoi: Aoi | None = None, outfall: shapely.Point | None = None
) -> tuple[shapely.Point | None, MixingZone | None]:
    """As `aoi` configures them, or else as the store does. A circle follows a given `outfall`."""
    at = (aoi and aoi.outfall) or passes[-1].own("outfall")
    zone = (
        aoi.watch if aoi else read_watch(passes[0].items[0].store, passes[0].aoi_key)
    ).mixing_zone
    if outfall and zone and zone.radius_m:
        zone = circular_zone(outfall, zone.radius_m, zone.limit_k)
    return outfall or (shapely.Point(at) if at else None), zone


def circular_zone(outfall: shapely.Point, radius_m: float, limit_k: float) -> MixingZone:
    return MixingZone(to_geojson(circle_area(outfall.x, outfall.y, radius_m)), limit_k, radius_m)


def plume_record(
    passes: Sequence[Pass],
    min_quality: int = 3,
    aoi: Aoi | None = None,
    progress: Progress = unwatched,
) -> "PlumeStudy | None":
    """One AOI's study, in memory. None if it has neither an outfall nor a mixing zone."""
    outfall, zone = discharge_of(passes, aoi)
    if not outfall and not zone:
        return None
    study = PlumeStudy(passes, None, outfall, DEFAULT_WINDOW_M, min_quality, zone)
    for overpass in progress(passes, "pass", len(passes)):
        study.add(overpass)
    return study if study.rows else None


class PlumeStudy:
    """Takes one AOI's passes in turn, and keeps only counts, outlines and the latest plume."""

    def __init__(
        self,
        passes: Sequence[Pass],
        out: Store | None,
        outfall: shapely.Point | None,
        window_m: float,
        min_quality: int,
        zone: MixingZone | None = None,
    ) -> None:
        """Each pass's map of excess is written to `out`, if there is one."""
        self.passes, self.out, self.folder = passes, out, passes[0].aoi_key
        self.outfall, self.zone, self.min_quality = outfall, zone, min_quality
        self.grid = _grid_on_the_ground(passes)
        self.outfall_xy = to_crs(outfall, self.grid.crs) if outfall else None
        self.zone_xy = to_crs(zone.geometry, self.grid.crs) if zone else None
        if outfall and zone and not shapely.dwithin(self.zone_xy, self.outfall_xy, OUTFALL_REACH_M):
            log.warning("%s: the outfall is not in the mixing zone, so no verdicts", passes[0].aoi)
            self.zone = self.zone_xy = None
        self.land = None
        if centre := self.outfall_xy or self.zone_xy:
            reach_m = min(STUDIED_WINDOWS * window_m, TILE_PX / 2 * pixel_m(self.grid)[0])
            studied = centre.buffer(reach_m).union(self.zone_xy or centre)
            self.grid = part_of(
                self.grid, window_around(studied, self.grid) or extent_of(self.grid)
            )
        check_size(self.grid, passes[0].aoi)
        if centre and len(passes) > 1:
            self.land = known_land(passes, self.grid)
        self.scale = Scale(math.sqrt(math.prod(pixel_m(self.grid))), window_m)
        shape = extent_of(self.grid).shape
        self.looks, self.ground = LOOKS.empty(shape), GROUND.empty(shape)
        self.hits = {threshold: LOOKS.empty(shape) for threshold in THRESHOLDS_K}
        self.baseline: Baseline | None = None
        self.latest: Snapshot | None = None
        self.rows: list[Document] = []
        self.features: list[Document] = []
        self.added: list[Pass] = []

    def take_baseline(self, passes: Sequence[Pass], progress: Progress = unwatched) -> None:
        """Passes from a time with no discharge, whose pattern is then taken out of every pass."""
        self.baseline = baseline_of(passes, self.grid, self.min_quality, progress)
        aoi, pattern, at = passes[0].aoi, self.baseline.pattern, self._outfall_px(self.grid)
        if not (pattern != DIFFERENCE.nodata).any():
            raise InputError(f"no water of '{aoi}' is clear in the baseline. Widen its dates.")
        if at is None:
            return
        flags = np.zeros(pattern.shape, np.uint16)
        flags[known_land(passes, self.grid)] = Flag.LAND
        survey = find_plumes(DIFFERENCE.unpack(pattern), flags, self.scale, at)
        if survey.status == "obscured":
            raise InputError(f"the outfall of '{aoi}' is hidden in the baseline. Widen its dates.")
        if any(plume.is_certain for plume in survey.plumes):
            log.warning(
                "%s: the baseline itself has what looks like a plume at the outfall, of %.1f K. If "
                "the plant was running then, every excess is too low and no `within` holds.",
                aoi,
                np.nanmax(survey.plumes[0].excess_k),
            )

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=COLUMNS).astype({"reach_m": "Int64"})

    def frequency(self, threshold_k: int) -> NDArray[np.int16]:
        """Packed as `FREQUENCY`."""
        frequency = np.empty(self.looks.shape, np.int16)
        for strip in extent_of(self.grid).strips(256):
            looks = self.looks[strip.slices]
            hits = np.minimum(self.hits[threshold_k][strip.slices], looks)
            with np.errstate(invalid="ignore"):
                frequency[strip.slices] = packed(np.float32(100) * hits / looks, FREQUENCY)
        return frequency

    def add(self, overpass: Pass) -> None:
        seen = window_of(common_grid(overpass.items), self.grid) & extent_of(self.grid)
        if not seen.size:
            return
        findings = Findings(overpass, self.scale, self.outfall_xy)
        excess = DIFFERENCE.empty(self.looks.shape)
        for core, tile in self._tiles(seen):
            self._search(overpass, core, tile, findings, excess)
        row = findings.row()
        if self.zone:
            row["limit_k"] = self.zone.limit_k
        if self.baseline:
            row["in_baseline"] = overpass.time in self.baseline.times
        self.rows.append(row)
        self.added.append(overpass)
        self.features += findings.features
        if findings.features and (self.outfall or self.zone):
            self.latest = Snapshot(row, findings.features, excess)
        if self.out:
            with writing(self.out, f"{self.folder}/{excess_name(overpass)}") as path:
                title, grid = "Excess over the surrounding water", part_of(self.grid, seen)
                raw = np.ascontiguousarray(excess[seen.slices])
                write_cog(path, raw, grid, DIFFERENCE, description=title)

    def _tiles(self, seen: Window) -> Iterator[tuple[Window, Window]]:
        """Parts that do not overlap, each with the water around it that its search needs."""
        if self.outfall or self.zone or seen.size <= TILE_PX**2:
            yield seen, seen
            return
        halo = min(self.scale.pixels(HALO_WINDOWS * self.scale.window_m), TILE_PX // 4)
        for strip in seen.strips(TILE_PX - 2 * halo):
            for core in strip.columns(TILE_PX - 2 * halo):
                yield core, core.grown(halo).aligned(self.scale.cell_px) & seen

    def _search(
        self, overpass: Pass, core: Window, tile: Window, found: Findings, excess: NDArray[np.int16]
    ) -> None:
        grid, own = part_of(self.grid, tile), core.within(tile)
        layers = "sst", "flags", "uncertainty"
        look = read_look(rasters_of(overpass), grid, self.min_quality, *layers)
        add_ground(self.ground[core.slices], look["flags"][own])
        at = self._outfall_px(grid)
        survey = survey_of(overpass, look, self.scale, at, tile, self.baseline, self.land)
        excess[core.slices] = packed(survey.excess_k[own], DIFFERENCE)
        if core != tile:
            survey.plumes = found.claim(survey.plumes, core, tile)
        extents = found.add(survey, grid, own)
        if self.zone and self.zone_xy is not None:
            found.judgement = judge(survey, pixels_of(self.zone_xy, grid), self.zone.limit_k)
        # A pass with cloud on the outfall can show a plume but not its absence, so it would bias.
        if self.outfall and (not found.is_mostly_seen or found.status == "undecided"):
            return
        self.looks[core.slices] += survey.judged[own]
        for extent in extents:
            for threshold, hits in self.hits.items():
                hits[tile.slices][extent.window][extent.seen[threshold]] += 1

    def _outfall_px(self, grid: GeoBox) -> Pixel | None:
        if self.outfall_xy is None:
            return None
        col, row = ~grid.transform @ self.outfall_xy.coords[0]
        return row, col


def excess_name(overpass: Pass) -> str:
    return f"excess/{overpass.items[0].id}.tif"


def _grid_on_the_ground(passes: Sequence[Pass]) -> GeoBox:
    """An old store may hold Web Mercator, whose metres are not metres."""
    grid = common_grid(items_of(passes))
    return grid if is_on_the_ground(grid) else ground_grid(grid, None)
