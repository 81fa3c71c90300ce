"""An AOI's plumes through time: their outlines, a row for each pass, and how often they occur."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from odc.geo.geobox import GeoBox
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.background import Scale
from sstcore.analysis.detection import FOOTPRINT_M, THRESHOLDS_K, Plume, Survey, find_plumes
from sstcore.analysis.morphology import outline
from sstcore.analysis.outputs import DIFFERENCE, packed, writing
from sstcore.formats.areas.geometry import from_crs, to_crs, to_geojson
from sstcore.formats.stac import Document
from sstcore.formats.tables.writing import write_table
from sstcore.products import quicklook
from sstcore.products.cog import write_cog
from sstcore.retrieval.area import window_around
from sstcore.retrieval.layers import FLAGS, SST, Packing
from sstcore.runtime.storage import Store
from sstcore.scenes.window import Window
from sstcore.store.grids import check_size, common_grid, extent_of, part_of, pixel_m, window_of
from sstcore.store.layout import FORMAT_VERSION
from sstcore.store.looks import add_ground, rasters_of, read_look
from sstcore.store.passes import Pass, items_of

FREQUENCY = Packing("int16", SST.nodata, 0.01, unit="percent")
LOOKS = Packing("uint16", 0)
# Water further from an outfall than this many windows has no bearing on its plume.
STUDIED_WINDOWS = 4
# An outfall may lie on the shore, a little outside an outline of the water.
OUTFALL_OFF_MAP_M = 1000.0
AREA_COLUMNS = {threshold: f"area_{threshold}k_km2" for threshold in THRESHOLDS_K}
COLUMNS = [
    *("aoi", "time", "status", "plumes", *AREA_COLUMNS.values(), "peak_k", "reach_m", "ambient_c"),
    *("caveats", "undecided_km2", "platform", "scenes", "algorithm", "temperature_kind"),
]
DEGREE_DIGITS = 7


def is_near(outfall: shapely.Point, passes: Sequence[Pass]) -> bool:
    grid = common_grid(items_of(passes))
    distance_m = to_crs(outfall, grid.crs).distance(shapely.box(*grid.boundingbox))
    return bool(distance_m <= OUTFALL_OFF_MAP_M)


class PlumeStudy:
    """Takes one AOI's passes in turn, and keeps only counts and outlines."""

    def __init__(
        self,
        passes: Sequence[Pass],
        out: Store,
        outfall: shapely.Point | None,
        window_m: float,
        min_quality: int,
    ) -> None:
        self.out, self.folder, self.min_quality = out, passes[0].aoi_key, min_quality
        self.grid = common_grid(items_of(passes))
        self.scale = Scale(pixel_m(self.grid), window_m)
        self.outfall = outfall and to_crs(outfall, self.grid.crs)
        if self.outfall:
            reach = self.outfall.buffer(STUDIED_WINDOWS * window_m)
            self.grid = part_of(self.grid, window_around(reach, self.grid) or extent_of(self.grid))
        check_size(self.grid, passes[0].aoi)
        self.method = {
            "format_version": FORMAT_VERSION,
            "outfall": outfall and [outfall.x, outfall.y],
            "window_km": window_m / 1000,
            "min_quality": min_quality,
            "synthetic": any(each.own("synthetic") for each in passes),
        }
        shape = extent_of(self.grid).shape
        self.looks, self.ground = LOOKS.empty(shape), FLAGS.empty(shape)
        self.hits = {threshold: LOOKS.empty(shape) for threshold in THRESHOLDS_K}
        self.rows: list[Document] = []
        self.features: list[Document] = []

    def add(self, overpass: Pass) -> None:
        seen = window_of(common_grid(overpass.items), self.grid) & extent_of(self.grid)
        if not seen.size:
            return
        grid = part_of(self.grid, seen)
        look = read_look(rasters_of(overpass), grid, self.min_quality, "sst", "flags")
        outfall_px = (~grid.transform @ self.outfall.coords[0])[::-1] if self.outfall else None
        sst_c = np.where(look["sst"] == SST.nodata, np.nan, look["sst"] * np.float32(SST.scale))
        survey = find_plumes(sst_c, look["flags"], self.scale, outfall_px)
        add_ground(self.ground[seen.slices], look["flags"])
        self._count(survey, seen)
        features = [
            feature
            for number, plume in enumerate(survey.plumes, 1)
            for feature in self._features(overpass, number, plume, grid)
        ]
        self.features += features
        self.rows.append(self._row(overpass, survey, [each["properties"] for each in features]))
        with writing(self.out, f"{self.folder}/excess/{overpass.items[0].id}.tif") as path:
            title = "Excess over the surrounding water"
            write_cog(
                path, packed(survey.excess_k, DIFFERENCE), grid, DIFFERENCE, description=title
            )

    def finish(self) -> pd.DataFrame:
        """Writes everything but the maps of excess, and returns the table of passes."""
        with writing(self.out, f"{self.folder}/looks.tif") as path:
            write_cog(path, self.looks, self.grid, LOOKS, description="Clear looks")
        for threshold, hits in self.hits.items():
            with np.errstate(invalid="ignore"):
                frequency = packed(np.float32(100) * hits / self.looks, FREQUENCY)
            with writing(self.out, f"{self.folder}/frequency_{threshold}k.tif") as path:
                title = f"Share of clear looks in a plume of +{threshold} K or more"
                write_cog(path, frequency, self.grid, FREQUENCY, description=title)
            with writing(self.out, f"{self.folder}/frequency_{threshold}k.png") as path:
                quicklook.write_png(path, quicklook.thumbnail(frequency, self.ground, (0, 100)))
        collection = {
            "type": "FeatureCollection",
            **{f"thermoshore:{name}": value for name, value in self.method.items()},
            "features": self.features,
        }
        self.out.put(f"{self.folder}/plumes.geojson", json.dumps(collection).encode())
        table = pd.DataFrame(self.rows, columns=COLUMNS).astype({"reach_m": "Int64"})
        with writing(self.out, f"{self.folder}/plumes.csv") as path:
            write_table(table, path)
        return table

    def _count(self, survey: Survey, seen: Window) -> None:
        # A pass with cloud on the outfall can show a plume but not its absence, so it would bias.
        if self.outfall and (not survey.mostly_seen or survey.status == "undecided"):
            return
        self.looks[seen.slices] += survey.judged
        for threshold, hits in self.hits.items():
            inside = np.zeros(seen.shape, bool)
            for plume in survey.plumes:
                inside[plume.window] |= plume.excess_k >= threshold
            hits[seen.slices] += inside & survey.judged

    def _features(self, overpass: Pass, number: int, plume: Plume, grid: GeoBox) -> list[Document]:
        coarse = self.scale.pixel_m > FOOTPRINT_M
        properties = {
            "aoi": overpass.aoi,
            "time": f"{overpass.time:%Y-%m-%dT%H:%M:%SZ}",
            "plume": number,
            "peak_k": round(float(np.nanmax(plume.excess_k)), 2),
            "ambient_c": round(plume.ambient.temperature_c, 2),
            "ambient_spread_k": round(plume.ambient.spread_k, 2),
            "caveats": " ".join([*plume.caveats, *(["coarse-pixels"] if coarse else [])]),
            **overpass.provenance(),
        }
        features = []
        for threshold in THRESHOLDS_K:
            shape = outline(plume.excess_k >= threshold, grid[plume.window].transform)
            if not shape.is_empty:
                size = {
                    "threshold_k": threshold,
                    "area_km2": round(shape.area / 1e6, 4),
                    "reach_m": self.outfall and _reach_m(shape, self.outfall),
                }
                lonlat = shapely.transform(
                    from_crs(shape, grid.crs), lambda xy: xy.round(DEGREE_DIGITS)
                )
                features.append(
                    {
                        "type": "Feature",
                        "geometry": to_geojson(lonlat),
                        "properties": properties | size,
                    }
                )
        return features

    def _row(self, overpass: Pass, survey: Survey, outlines: list[Document]) -> Document:
        """A pass that could not be judged has no areas, rather than areas of zero."""
        row: Document = {"aoi": overpass.aoi, "time": overpass.time, "status": survey.status}
        row["plumes"] = len(survey.plumes)
        row["undecided_km2"] = round(survey.undecided_pixels * self.scale.pixel_m**2 / 1e6, 4)
        if row["status"] in ("plume", "none"):
            for threshold, column in AREA_COLUMNS.items():
                areas = (each["area_km2"] for each in outlines if each["threshold_k"] == threshold)
                row[column] = round(sum(areas, 0.0), 4)
        if outlines:
            row["peak_k"] = max(each["peak_k"] for each in outlines)
            row["reach_m"] = self.outfall and max(each["reach_m"] for each in outlines)
            row["ambient_c"] = outlines[0]["ambient_c"]
            row["caveats"] = " ".join(sorted({c for o in outlines for c in o["caveats"].split()}))
        return row | overpass.provenance()


def _reach_m(shape: BaseGeometry, outfall: BaseGeometry) -> int:
    offsets = shapely.get_coordinates(shape) - shapely.get_coordinates(outfall)
    return int(round(np.hypot(*offsets.T).max(), -1))
